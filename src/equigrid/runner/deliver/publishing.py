"""Solutions under their cases' names, where users look for them."""

from collections.abc import Mapping
from pathlib import Path

from equigrid.progress import tracked
from equigrid.results.files import read_netcdf
from equigrid.results.networks import copy_with_capital_costs
from equigrid.results.study import StudyCases
from equigrid.runner.deliver.solutions import files_of, link, write_checksums
from equigrid.scenarios.both_days import reported


def publish(plan: StudyCases, games: Mapping[str, Path], folder: Path) -> None:
    """`games` has the file of each case's record. Cases and `resources` share a file wherever they can."""
    costs_of = plan.study.capital_costs
    # By a solve's record and its capital costs.
    written: dict[tuple[Path, str], Path] = {}
    for case, game in tracked(list(games.items()), "cases published"):
        network, _ = files_of(game)
        target = folder / "networks" / f"{case}.nc"
        link(game, folder / "games" / f"{case}.nc")
        costs = costs_of(plan.settings[case], reported(read_netcdf(game))) if costs_of else None
        key = (game, repr(costs))
        if costs is None:
            link(network, target)
        elif key in written:
            link(written[key], target)
        else:
            copy_with_capital_costs(network, target, costs)
            written[key] = target
            # It says what its costs were when solved, so it can stand for that network.
            link(target, network)
            write_checksums(game)
