"""Compare a study with its paper."""

from typing import TYPE_CHECKING

from equigrid.pipeline.comparison import write_validation
from equigrid.pipeline.job import reported
from equigrid.pipeline.results import Results

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    results = Results.open(snakemake.params.plan, snakemake.input.indicators, snakemake.input.games)
    write_validation(results, snakemake.output[0])
