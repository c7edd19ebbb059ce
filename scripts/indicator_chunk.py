"""Compute the indicators of some cases of a large sweep."""

from typing import TYPE_CHECKING

from equigrid.runner.chunks import write_chunk
from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    write_chunk(snakemake.params.part, snakemake.input, snakemake.output[0])
