"""Put every study's headline indicators side by side."""

from typing import TYPE_CHECKING

from equigrid.results.finished import Results
from equigrid.results.summary import write_summary
from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported("summary", snakemake.log[0]):
    studies = list(map(Results.open, snakemake.params.plans, snakemake.input.indicators, snakemake.input.games))
    write_summary(studies, snakemake.output.netcdf, snakemake.output.csv, snakemake.output.text)
