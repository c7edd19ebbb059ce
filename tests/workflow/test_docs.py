"""Every page's examples, run in order in a folder of their own.

A block that starts with a file's name is saved under it. Snakemake only plans its run, except in the tutorial,
and `make` only prints its commands, because the full studies take most of an hour.
"""

import re
import shutil

import pytest
import xarray as xr

from tests.projects import ALL_STUDIES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|yaml|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.stem)
def test_the_examples_run(page, project, request):
    (project.folder / "load.csv").write_text("load\n" + "5\n7\n" * 4380)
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
            if page.stem not in ("hybrid_plant", "own_network", "own_study", "results"):
                text = re.sub(r"^(snakemake|make) (?!--unlock)", r"\1 --dry-run ", text, flags=re.MULTILINE)
            # An environment that borrows its libraries has none of their programs.
            text = f'snakemake() {{ python -m snakemake "$@"; }}\n{text}'
            done = project.call("bash", "-euc", text)
            for folder in re.findall(r"^cd (\S+)", text, re.MULTILINE):
                project.folder /= folder
        assert done.returncode == 0, f"{text}\n{done.stdout[-3000:]}"
    if page.stem == "own_study":
        check_the_tutorials_study(project)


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
