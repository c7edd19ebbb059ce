"""Every page's examples, run in order in a folder of their own.

A block that starts with a file's name is saved under it. A run is only planned, except in the tutorials,
and `make` only prints its commands, because the full studies take most of an hour.
"""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from tests.projects import ALL_STUDIES, ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(python|yaml|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.stem)
def test_the_examples_run(page, project, request):
    (project.folder / "load.csv").write_text("load\n" + "5\n7\n" * 4380)
    write_raw_files(project.folder / "my_project")
    shutil.copy(ROOT / "Makefile", project.folder)
    for name in ("requirements.txt", "pyproject.toml"):
        (project.folder / name).touch()
    if page.stem == "results":
        finished = request.getfixturevalue("finished").copy(project.folder.with_name("finished"))
        for study, section in ALL_STUDIES.items():
            finished.configure({study: section}, f"config/{study}.yaml")
        project = finished
    for kind, text in BLOCK.findall(page.read_text()):
        if named := re.match(r"# (\S+\.(?:yaml|py))\n", text):
            (project.folder / named[1]).parent.mkdir(exist_ok=True)
            (project.folder / named[1]).write_text(text)
            continue
        assert kind != "yaml", text
        if kind == "python":
            done = project.call("python", "-c", text)
        else:
            if page.parent.name != "tutorials" and page.stem != "results":
                text = re.sub(r"^(snakemake|make) (?!--unlock)", r"\1 --dry-run ", text, flags=re.MULTILINE)
                text = re.sub(r"^equigrid run ", "equigrid status ", text, flags=re.MULTILINE)
            # An environment that borrows its libraries has none of their programs.
            text = f'snakemake() {{ python -m snakemake "$@"; }}\n{text}'
            done = project.call("bash", "-euc", text)
            for folder in re.findall(r"^cd (\S+)", text, re.MULTILINE):
                project.folder /= folder
        assert done.returncode == 0, f"{text}\n{done.stdout[-3000:]}"
    if page.stem == "own_study":
        check_the_tutorials_study(project)
    if page.stem == "first_project":
        assert len(list(project.folder.glob("resources/hybrid_plant/games/*.nc"))) == 3
        assert "the best case of the sweep is cells " in (project.folder / "results/report.html").read_text()
    if page.stem == "README":
        config = yaml.safe_load((project.folder / "mine.yaml").read_text())
        project.run_in_process(config, "publish", "indicators", "summary")
        (quoted,) = re.findall(r"^```text\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
        assert " ".join(quoted.split()) in " ".join((project.results / "summary.txt").read_text().split())


def write_raw_files(folder):
    folder.mkdir()
    hours = pd.date_range("2019", periods=8760, freq="h", tz="UTC", name="time")
    sun = 700 * np.sin((hours.hour.to_numpy() - 5.7) / 12 * np.pi).clip(0)
    weather = {"ghi": sun, "temp_air": 15.0 + hours.hour / 4, "wind_speed": 4 + 2 * np.sin(np.arange(8760) / 17)}
    (folder / "weather.csv").write_text("Latitude: 45\nLongitude: 4.5\n" + pd.DataFrame(weather, hours).to_csv())
    pd.Series(40 + 2 * hours.hour, hours, name="price").to_csv(folder / "prices.csv")


def test_the_page_of_the_api_is_current():
    printed = subprocess.run([sys.executable, ROOT / "scripts" / "api_page.py"], capture_output=True, check=True).stdout
    assert printed == (ROOT / "docs" / "reference" / "api.md").read_bytes(), "run `make docs`"


def check_the_tutorials_study(project):
    """Alone, the farm sells 30 MW for 6 h at 50. The battery adds 40 MWh of the rest at 120, and each gets half."""
    assert len((project.folder / "studies" / "solar_farm.py").read_text().splitlines()) < 100
    assert len(list(project.folder.glob("resources/solar_farm/games/*.nc"))) == 2
    found = xr.load_dataset(project.results / "solar_farm" / "indicators.nc")
    found = found.sel(case="battery_mw=10+discount_rate=0.05")
    revenue, annuity = 365 * (30 * 6 * 50 + 40 * 120 / 2), 0.05 / (1 - 1.05**-20)
    assert found["profit"].sel(actor="Sun Co") == pytest.approx(revenue - 30e6 * annuity)
    assert found["curtailed"] == pytest.approx(365 * (240 - 220))
    assert (found["status"], found["year_error"]) == ("optimal", 0)
    assert "Solar farm with a battery" in (project.results / "report.html").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor
