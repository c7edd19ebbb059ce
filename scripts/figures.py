"""Draw a study's figures."""

from typing import TYPE_CHECKING

from equigrid.report.figure_files import write_figures
from equigrid.results.finished import Results
from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    results = Results.open(snakemake.params.plan, snakemake.input.indicators, snakemake.input.games)
    write_figures(results, snakemake.output[0])
