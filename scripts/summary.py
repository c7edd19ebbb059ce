"""Put every study's headline indicators side by side."""

from typing import TYPE_CHECKING

from equigrid.pipeline.job import reported
from equigrid.pipeline.results import Results
from equigrid.pipeline.summary import write_summary

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported("summary", snakemake.log[0]):
    studies = list(map(Results.open, snakemake.params.plans, snakemake.input.indicators, snakemake.input.games))
    write_summary(studies, snakemake.output.netcdf, snakemake.output.csv, snakemake.output.text)
