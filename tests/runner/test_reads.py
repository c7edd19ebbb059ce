"""Python's hook on opening files cannot be taken off again, so this runs in a process of its own."""

import subprocess
import sys

SCRIPT = """
import csv, json, pathlib
from equigrid.runner.execute import reads

reads.watch()
import colorsys, helper
pathlib.Path("limits.csv").read_text()
pathlib.Path("named.csv").read_text()
pathlib.Path("scratch.txt").write_text("x")
pathlib.Path("scratch.txt").read_text()
try:
    open("optional.csv")
except OSError:
    pass
print(*sorted(path for path, _ in reads.files_read(["named.csv"])))
"""


def test_a_users_tables_and_modules_count_but_not_libraries_named_inputs_or_what_the_code_wrote(tmp_path):
    for name in ("limits.csv", "named.csv", "helper.py"):
        (tmp_path / name).write_text("a = 1")
    # The second time, the module is there in its compiled form.
    for _ in range(2):
        assert subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path).split() == [
            b"helper.py",
            b"limits.csv",
            b"optional.csv",
        ]


def test_a_font_of_macos_is_no_input_of_the_user():
    script = """
import os, sys
from equigrid.runner.execute import reads

reads.watch()
sys.audit("open", "/System/Library/Fonts/Helvetica.ttc", "r", os.O_RDONLY)
print(reads.files_read([]))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
