"""Write a study's tables."""

from typing import TYPE_CHECKING

from equigrid.report.table_files import write_tables
from equigrid.results.finished import Results
from equigrid.runner.jobs import reported
from equigrid.runner.replacement import making

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]), making(snakemake.params.product) as folder:
    results = Results.open(snakemake.params.plan, folder.parent)
    write_tables(results, str(folder / "tables"))
