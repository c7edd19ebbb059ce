"""What the user has told Snakemake, read from its settings."""

from pathlib import Path
from typing import Any

from equigrid.config.loading import Layer, read_layers
from equigrid.runner.schedule import Forced


def layers_of(config: Layer, given: Any) -> list[Layer]:
    """The user's files, each read again, and then the settings of `--config`.

    `config` is the Snakefile's, and `given` is Snakemake's `ConfigSettings`. Snakemake merges the files into one and
    reads `4:00` as 240, so its own reading counts only where a Snakefile or a module has changed it.
    """
    if config != given.overwrite_config:
        return [config]
    return [*read_layers(given.configfiles), given.config]


def forced_by(given: Any) -> Forced:
    """From Snakemake's `DAGSettings`. Names of rules do no harm among the files."""
    names = {*given.forcerun, *(given.targets if given.forcetargets else ())}
    return Forced(bool(names or given.forceall or given.forcetargets), frozenset(map(Path, names)))
