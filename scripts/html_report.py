"""Write the report of all studies."""

from typing import TYPE_CHECKING

from equigrid.report.chapters import write_report
from equigrid.report.origin import origin_of
from equigrid.results.finished import Results
from equigrid.runner.jobs import reported
from equigrid.runner.replacement import making

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported("html_report", snakemake.log[0]), making(snakemake.params.product) as folder:
    plans, given = snakemake.params.plans, snakemake.params.given
    studies = [Results.open(plan, folder.parent / name) for name, plan in plans.items()]
    sections = {name: plan.section for name, plan in plans.items()}
    write_report(studies, origin_of(studies, given.folder, given.files, sections), str(folder / "report.html"))
