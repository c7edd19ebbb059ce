"""What the user has told Snakemake, read from its settings."""

from pathlib import Path
from typing import Any

from equigrid.config.loading import Layer, read_layers
from equigrid.runner.execute.tasks import FOLDERS
from equigrid.runner.plan.forcing import Forced


def layers_of(config: Layer, given: Any) -> list[Layer]:
    """The user's files, each read again, and then the settings of `--config`.

    `config` is the Snakefile's, and `given` is Snakemake's `ConfigSettings`. Snakemake merges the files into one and
    reads `4:00` as 240, so its own reading counts only where a Snakefile or a module has changed it.
    """
    if config != given.overwrite_config:
        return [config]
    return [*read_layers(given.configfiles), given.config]


def forced_by(given: Any, studies: tuple[str, ...], since_s: float) -> Forced:
    """From Snakemake's `DAGSettings`, where the names of rules and of files stand together."""
    names = {*given.forcerun, *(given.targets if given.forcetargets else ())}
    # As a module of another workflow, a rule has a prefix. So does `network` in the study's rule `own_network`.
    rules = [name for name in names if "/" not in name and not name.endswith(studies)]
    steps: list[str] = []
    for step in FOLDERS:
        if steps or given.forceall or any(rule.endswith(step) for rule in rules):
            steps.append(step)
    anything = bool(names or given.forceall or given.forcetargets)
    return Forced(anything, tuple(steps), frozenset(map(Path, names)), since_s)
