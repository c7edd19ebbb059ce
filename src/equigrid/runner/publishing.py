"""Solutions under their cases' names, where users look for them."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from equigrid.progress import tracked
from equigrid.results.files import read_netcdf, replacing, write_netcdf
from equigrid.results.networks import with_capital_costs
from equigrid.runner.failures import require_solved
from equigrid.runner.plans import StudyPlan
from equigrid.scenarios.both_days import reported


def publish(plan: StudyPlan, networks: Sequence[str], games: Sequence[str], to_networks: str, to_games: str) -> None:
    """The files are one for each of `plan.solves`. They are copied, so that editing one spoils no rerun."""
    records, costs_of = require_solved(plan, games), plan.study.capital_costs
    for case, network in tracked(list(plan.by_case(networks).items()), "cases published"):
        _copy(records[case], Path(to_games, f"{case}.nc"))
        if costs_of:
            costs = costs_of(plan.settings[case], reported(read_netcdf(records[case])))
            write_netcdf(with_capital_costs(read_netcdf(network), costs), Path(to_networks, f"{case}.nc"))
        else:
            _copy(network, Path(to_networks, f"{case}.nc"))


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)
