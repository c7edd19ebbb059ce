"""The config of a run that Snakemake starts."""

from typing import Any

from equigrid.config.loading import Layer, read_layers


def layers_of(config: Layer, given: Any) -> list[Layer]:
    """The user's files, each read again, and then the settings of `--config`.

    `config` is the Snakefile's, and `given` is Snakemake's `ConfigSettings`. Snakemake merges the files into one and
    reads `4:00` as 240, so its own reading counts only where a Snakefile or a module has changed it.
    """
    if config != given.overwrite_config:
        return [config]
    return [*read_layers(given.configfiles), given.config]
