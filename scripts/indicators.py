"""Compute every case's indicators."""

from typing import TYPE_CHECKING

from equigrid.pipeline.indicator_files import write_indicators
from equigrid.pipeline.job import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    write_indicators(snakemake.params.plan, snakemake.input, snakemake.output.netcdf, snakemake.output.csv)
