"""Every page's examples, run in order in a folder of their own.

YAML that starts with a file's name is saved under it. Snakemake only plans its run, except in the tutorial,
and `make` only prints its commands, because the full studies take most of an hour.
"""

import re
import shutil

import pytest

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
        if kind == "yaml":
            (project.folder / re.match(r"# (\S+)\n", text)[1]).write_text(text)
            continue
        if kind == "python":
            done = project.call("python", "-c", text)
        else:
            if page.stem not in ("own_network", "results"):
                text = re.sub(r"^(snakemake|make) (?!--unlock)", r"\1 --dry-run ", text, flags=re.MULTILINE)
            # An environment that borrows its libraries has none of their programs.
            text = f'snakemake() {{ python -m snakemake "$@"; }}\n{text}'
            done = project.call("bash", "-euc", text)
            for folder in re.findall(r"^cd (\S+)", text, re.MULTILINE):
                project.folder /= folder
        assert done.returncode == 0, f"{text}\n{done.stdout[-3000:]}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor
