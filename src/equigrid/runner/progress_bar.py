"""A run's output as one bar, with equigrid's own messages above it."""

import re
import sys

from tqdm import tqdm

from equigrid.runner.launching import OURS

STEPS = re.compile(r"(\d+) of (\d+) steps")


class ProgressBar:
    """It is drawn only on a terminal. Elsewhere, as in a log, the lines on the solves take its place."""

    def __init__(self) -> None:
        layout = "{percentage:3.0f}% |{bar:30}| {elapsed}{postfix}"
        self._bar = tqdm(total=1, bar_format=layout, leave=False, disable=None)
        self.shown: set[str] = set()

    def show(self, line: str) -> None:
        if steps := STEPS.match(line):
            self._bar.n, self._bar.total = map(int, steps.groups())
            self._bar.refresh()
        elif line.startswith(OURS) and " solves in " in line and not self._bar.disable:
            self._bar.set_postfix_str(line.removeprefix(OURS))
        elif line.startswith(OURS):
            self.shown.add(line)
            tqdm.write(line, file=sys.stderr)

    def close(self) -> None:
        self._bar.close()
