"""`equigrid run`, in a folder that is no study folder."""

import os
import pty
import subprocess

import pytest

from tests.projects import Project
from tests.workflow.town import config, wind_used_mw, write_town


def on_a_terminal(project, *command):
    """Its exit code, and all that it shows."""
    ours, theirs = pty.openpty()
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    process = subprocess.Popen(command, cwd=project.folder, env=project.env | {"TQDM_NROWS": "24"}, **streams)
    os.close(theirs)
    shown = b""
    with pytest.raises(OSError, match="Input/output error"):
        while True:
            shown += os.read(ours, 4096)
    os.close(ours)
    return process.wait(), shown.decode()


def test_a_config_runs_from_another_folder_with_a_bar_and_ends_with_the_verdict(tmp_path):
    own, elsewhere = Project(tmp_path / "own"), Project(tmp_path / "elsewhere")
    own.folder.mkdir()
    elsewhere.folder.mkdir()
    write_town(own.folder)
    own.configure(config(inputs={"network": "town"}), "mine.yaml")

    code, shown = on_a_terminal(elsewhere, "equigrid", "run", "../own/mine.yaml")
    assert code == 0, shown
    assert "% |" in shown and "localrule" not in shown and "Job stats" not in shown
    assert wind_used_mw(elsewhere) == [50]
    ending = f"{(elsewhere.results / 'summary.txt').read_text()}\nThe report is {elsewhere.results / 'report.html'}\n"
    ending += "It shows everything. Each owner's own page and workbook are in STUDY/owners beside it.\n"
    assert shown.replace("\r\n", "\n").endswith(ending)
    assert "mine.yaml" in (elsewhere.results / "report.html").read_text()
    assert {path.name for path in elsewhere.folder.iterdir()} == {".snakemake", "logs", "resources", "results"}

    assert "stale" not in elsewhere.equigrid("status", "../own/mine.yaml").stdout
    assert elsewhere.equigrid("run", "../own/mine.yaml").stdout == ending


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("studies: [own_network]\nown_network: {game: {leeder: a}}", "Did you mean leader?"),
        ("studies: [own_network]\nown_network: {inputs: {network: x.nc}}", "x.nc"),
        ("a0: &a0 [0, 0]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)), "values"),
        ("studies: [own_network\n", "line"),
    ],
)
def test_a_bad_config_is_refused_before_snakemake_starts(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    done = Project(tmp_path).equigrid("run", "mine.yaml")
    assert done.returncode == 1 and done.stdout.startswith("equigrid: ") and message in done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["mine.yaml"]
