"""Compare a study with its paper."""

from typing import TYPE_CHECKING

from equigrid.results.finished import Results
from equigrid.results.validation import write_validation
from equigrid.runner.jobs import reported
from equigrid.runner.replacement import making

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]), making(snakemake.params.product) as folder:
    results = Results.open(snakemake.params.plan, folder.parent)
    write_validation(results, str(folder / "validation.csv"))
