"""Copy each case's solution to the results, under the case's name."""

from typing import TYPE_CHECKING

from equigrid.runner.jobs import reported
from equigrid.runner.publishing import publish

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    given, made = snakemake.input, snakemake.output
    publish(snakemake.params.plan, given.networks, given.games, made.networks, made.games)
