"""Tabulate the cases that are solved so far, and name those that are not."""

from pathlib import Path
from typing import TYPE_CHECKING

from equigrid.runner.announcements import announce_partial
from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported("partial", snakemake.log[0]):
    # The log shows where another workflow has put this one's folders.
    top = Path(snakemake.log[0]).parents[1]
    for plan in snakemake.params.plans.values():
        announce_partial(plan, top / "resources", top / snakemake.params.results)
