"""What the user has asked to run again although it is done, as with `--forcerun`."""

import json
from dataclasses import dataclass
from pathlib import Path

from equigrid.runner.execute.tasks import Task

FILE = "forced.json"


@dataclass(frozen=True)
class Forced:
    anything: bool = False
    steps: tuple[str, ...] = ()
    """The first step that is forced, and those after it."""
    files: frozenset[Path] = frozenset()
    """Single results, or the files of single tasks."""
    since_s: float = 0.0
    """When the run began."""

    def is_owed(self, task: Task) -> bool:
        """Whether a task that is done must still be done again in this run."""
        return task.step in self.steps and task.output.stat().st_mtime < self.since_s

    def save(self, resources: Path) -> None:
        """A cluster's job is not told what the user has typed, so it reads that here."""
        if self.steps:
            resources.mkdir(parents=True, exist_ok=True)
            (resources / FILE).write_text(json.dumps([self.steps, self.since_s]), encoding="utf-8")
        else:
            (resources / FILE).unlink(missing_ok=True)


UNFORCED = Forced()


def saved_forcing(resources: Path) -> Forced:
    if not (resources / FILE).exists():
        return UNFORCED
    steps, since_s = json.loads((resources / FILE).read_bytes())
    return Forced(steps=tuple(steps), since_s=since_s)
