"""Write the report of all studies."""

from typing import TYPE_CHECKING

from equigrid.report.chapters import write_report
from equigrid.results.finished import Results
from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported("html_report", snakemake.log[0]):
    studies = list(map(Results.open, snakemake.params.plans, snakemake.input.indicators, snakemake.input.games))
    write_report(studies, snakemake.output[0])
