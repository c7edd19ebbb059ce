"""Read or synthesise a study's hourly year."""

from typing import TYPE_CHECKING

from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.params.job.label, snakemake.log[0]):
    from equigrid.runner.stages import write_profiles

    write_profiles(snakemake.params.job, snakemake.output[0])
