"""Put each case's solution among the results, under the case's name."""

from typing import TYPE_CHECKING

from equigrid.runner.jobs import reported
from equigrid.runner.publishing import publish
from equigrid.runner.replacement import making

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]), making(snakemake.params.product) as folder:
    publish(snakemake.params.plan, snakemake.input.games, folder)
