import re
import subprocess
import sys

import pytest
import yaml


class Workflow:
    """The real Snakefile, run in a folder of its own."""

    def __init__(self, root, folder):
        self.root, self.folder = root, folder

    def run(self, config, *arguments):
        (self.folder / "run.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        command = [
            sys.executable,
            "-m",
            "snakemake",
            "-s",
            self.root / "Snakefile",
            "--cores",
            "2",
            *arguments,
        ]
        return subprocess.run(
            [*command, "--configfile", "run.yaml"],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def complete(self, config, *arguments):
        done = self.run(config, *arguments)
        assert done.returncode == 0, done.stdout
        return done.stdout

    def jobs(self, config):
        """How many jobs of each rule a run would start."""
        counts = dict(re.findall(r"^(\w+) +(\d+)$", self.complete(config, "--dry-run"), re.MULTILINE))
        return {rule: int(count) for rule, count in counts.items() if rule not in ("all", "total")}


@pytest.fixture(scope="session")
def workflow_in(root, tmp_path_factory):
    return lambda name: Workflow(root, tmp_path_factory.mktemp(name))
