"""Put every study's headline indicators side by side."""

from typing import TYPE_CHECKING

from equigrid.results.finished import Results
from equigrid.results.summary import write_summary
from equigrid.runner.jobs import reported
from equigrid.runner.replacement import making

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported("summary", snakemake.log[0]), making(snakemake.params.product) as folder:
    studies = [Results.open(plan, folder.parent / plan.name) for plan in snakemake.params.plans.values()]
    write_summary(studies, *(str(folder / name) for name in snakemake.params.product.names))
