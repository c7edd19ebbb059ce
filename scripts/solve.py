"""Build one case's network and solve its game."""

from typing import TYPE_CHECKING

from equigrid.pipeline.job import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.params.job.label, snakemake.log[0]):
    from equigrid.pipeline.stages import write_solution

    write_solution(snakemake.params.job, snakemake.input[0], snakemake.output.network, snakemake.output.game)
