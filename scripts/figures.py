"""Draw a study's figures."""

from typing import TYPE_CHECKING

from equigrid.report.figure_files import write_figures
from equigrid.results.finished import Results
from equigrid.runner.jobs import reported
from equigrid.runner.replacement import making

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]), making(snakemake.params.product) as folder:
    results = Results.open(snakemake.params.plan, folder.parent)
    write_figures(results, str(folder / "figures"))
