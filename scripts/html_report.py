"""Write the report of all studies."""

from typing import TYPE_CHECKING

from equigrid.report.chapters import write_report
from equigrid.results.finished import Results
from equigrid.runner.jobs import reported
from equigrid.runner.replacement import making

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported("html_report", snakemake.log[0]), making(snakemake.params.product) as folder:
    studies = [Results.open(plan, folder.parent / plan.name) for plan in snakemake.params.plans.values()]
    write_report(studies, str(folder / "report.html"))
