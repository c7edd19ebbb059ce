"""Compute every case's indicators."""

from typing import TYPE_CHECKING

from equigrid.results.indicator_files import write_indicators
from equigrid.runner.failures import require_solved
from equigrid.runner.jobs import reported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with reported(snakemake.wildcards.study, snakemake.log[0]):
    games = require_solved(snakemake.params.plan, snakemake.input)
    output = snakemake.output
    write_indicators(snakemake.params.plan, games, output.netcdf, output.csv, output.cash_flows)
