"""Write a study's tables."""

from typing import TYPE_CHECKING

from equigrid.report.table_files import write_tables
from equigrid.results.finished import Results
from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    results = Results.open(snakemake.params.plan, snakemake.input.indicators, snakemake.input.games)
    write_tables(results, snakemake.input.cash_flows, snakemake.output[0])
