"""Reduce the year to the days or scenarios that are solved."""

from typing import TYPE_CHECKING

from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.params.job.label, snakemake.log[0]):
    from equigrid.runner.stages import write_scenarios

    write_scenarios(snakemake.params.job, snakemake.input[0], snakemake.output[0])
