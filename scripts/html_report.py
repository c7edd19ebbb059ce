"""Write the report of all studies."""

from typing import TYPE_CHECKING

from equigrid.pipeline.chapters import write_report
from equigrid.pipeline.job import reported
from equigrid.pipeline.results import Results

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported("html_report", snakemake.log[0]):
    studies = list(map(Results.open, snakemake.params.plans, snakemake.input.indicators, snakemake.input.games))
    write_report(studies, snakemake.output[0])
