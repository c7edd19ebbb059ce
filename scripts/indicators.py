"""Compute every case's indicators."""

from typing import TYPE_CHECKING

from equigrid.results.indicator_files import write_indicators
from equigrid.runner.chunks import appraised_cases
from equigrid.runner.jobs import reported
from equigrid.runner.replacement import making

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]), making(snakemake.params.product) as folder:
    write_indicators(snakemake.params.plan, appraised_cases(snakemake.params.plan, snakemake.input), folder)
    (folder.parent / "partial.csv").unlink(missing_ok=True)
