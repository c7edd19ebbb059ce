"""Compare a study with its paper."""

from typing import TYPE_CHECKING

from equigrid.results.finished import Results
from equigrid.results.validation import write_validation
from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    results = Results.open(snakemake.params.plan, snakemake.input.indicators, snakemake.input.games)
    write_validation(results, snakemake.output[0])
