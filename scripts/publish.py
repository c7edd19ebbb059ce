"""Copy each case's solution to the results, under the case's name."""

from typing import TYPE_CHECKING

from equigrid.pipeline.failures import require_solved
from equigrid.pipeline.job import reported
from equigrid.pipeline.publish import copy_by_case

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    require_solved(snakemake.params.plan, snakemake.input.games)
    copy_by_case(snakemake.params.plan, snakemake.input.networks, snakemake.output.networks)
    copy_by_case(snakemake.params.plan, snakemake.input.games, snakemake.output.games)
