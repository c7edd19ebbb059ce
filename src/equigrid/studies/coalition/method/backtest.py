"""The real year: each coalition's offers, settled at the prices and the weather that then came."""

from collections.abc import Iterator, Sequence

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import located
from equigrid.operation.unsolved import Solved
from equigrid.results.records import entry
from equigrid.scenarios.both_days import describing, with_notes
from equigrid.studies.coalition.method.bidding import leaf_profits
from equigrid.studies.coalition.method.checks import verify, verify_settled
from equigrid.studies.coalition.method.forecast import real_trees
from equigrid.studies.coalition.method.tree import BRANCHINGS, PRICES, weather_in
from equigrid.studies.coalition.method.trial import play_out
from equigrid.studies.coalition.method.values import Coalition, Offers, each_coalition, shares_within
from equigrid.studies.coalition.network import store_dispatch
from equigrid.studies.coalition.paper.equipment import BLOCK
from equigrid.studies.coalition.record import build_record, mean_flows, share_entries
from equigrid.studies.coalition.settings import Operation, Tree

# Of all days that are in one model, so that its memory stays small.
MAX_BRANCHES = 3000
ROUGH_GAP = 0.1


def backtest(settings: Operation, year: xr.Dataset, network: pypsa.Network, days: xr.Dataset) -> Solved:
    """`profit` and the mean flows are what came. `expected_profit` and `value` are what the trees promised."""
    trees = real_trees(year, days, settings.tree)
    batches = -(-trees.sizes["day"] * trees.sizes["da"] * trees.sizes["gen"] // MAX_BRANCHES)
    parts = [
        _backtest_part(network, settings, trees.isel(day=rows), days.isel(day=rows))
        for rows in np.array_split(np.arange(days.sizes["day"]), min(batches, days.sizes["day"]))
    ]
    record, played = (xr.concat(each, "day", data_vars="minimal") for each in zip(*parts, strict=True))
    store_dispatch(network, _came(days), played)
    if settings.game.coalitions == "all":
        earned, doubt = (
            np.append(0.0, each @ days["weight"])
            for each in (record["profit"], record["value_bound"] - record["value"])
        )
        record = record.assign(share_entries(earned, shares_within(earned, earned + doubt)))
    return network, with_notes(record.merge(describing(days)), _capped_sizes(settings.tree))


def _capped_sizes(tree: Tree) -> Iterator[str]:
    for name in ("day_ahead", "generation"):
        if tree.max_branches < getattr(tree, name) != getattr(Tree(), name):
            yield f"The backtest uses {tree.max_branches} scenarios, not all of tree.{name}. Raise tree.max_branches."


def _backtest_part(
    network: pypsa.Network, settings: Operation, trees: xr.Dataset, days: xr.Dataset
) -> tuple[xr.Dataset, xr.Dataset]:
    came, (offers, played) = _came(days), zip(*_played(network, settings, trees, days), strict=True)
    record = build_record(settings, trees, offers)
    verify(record, settings)
    verify_settled(played[-1], came, settings)
    profits = [
        leaf_profits(made.plants, came, done).squeeze(BRANCHINGS) for made, done in zip(offers, played, strict=True)
    ]
    return record.assign(mean_flows(settings, came, played)).assign(
        expected_profit=record["profit"],
        profit=entry(("coalition", "day"), profits, "EUR", "profit at the prices and weather that came"),
    ), played[-1]


def _played(
    network: pypsa.Network, settings: Operation, trees: xr.Dataset, days: xr.Dataset, only: Sequence[int] = ()
) -> Iterator[tuple[Offers, xr.Dataset]]:
    """Each coalition's offers, and what it then does."""
    fresh = trees[[f"test_{name}" for name in PRICES]].rename(
        {f"test_{name}": name for name in PRICES} | {"test": "da"}
    )
    fresh = fresh.assign({name: days[name].expand_dims(da=[0]) for name in weather_in(days.data_vars)})
    for offers in map(Coalition.offers, each_coalition(network, settings, trees, only)):
        with located(f"settling the offers of {offers.name}"):
            yield offers, play_out(offers.plants, trees, settings, offers.plan, fresh)[1]


def _came(days: xr.Dataset) -> xr.Dataset:
    """As a tree with one leaf."""
    branching = {
        "day_ahead": "da",
        "adjustment": "adj",
        "surplus": "bal",
        "deficit": "bal",
        **dict.fromkeys(weather_in(days.data_vars), "gen"),
    }
    leaf = {name: days[name].expand_dims({dim: [0]}) for name, dim in branching.items()}
    return xr.Dataset(leaf | {f"p_{dim}": (dim, [1.0]) for dim in BRANCHINGS})


def rough_year(settings: Operation, network: pypsa.Network, year: xr.Dataset) -> list[np.ndarray]:
    """For each day, a backtest with few price scenarios and a wide gap. It only guides the sample of real days."""
    tree = settings.tree.model_copy(
        update={"day_ahead": min(2, settings.tree.day_ahead), "adjustment": 1, "balancing": 1}
    )
    rough = settings.model_copy(update={"game": settings.game.model_copy(update={"gap": ROUGH_GAP})})
    came, found = _came(year), []
    # Each plant alone, and the two that share the block. The others add little to each other.
    bits = {settings.key(name): 2**place for place, name in enumerate(settings.capacities_mw)}
    only = sorted({*bits.values(), sum(bits.get(name, 0) for name in BLOCK)} - {0})
    for offers, done in _played(network, rough, real_trees(year, year, tree), year, only):
        found.append(leaf_profits(offers.plants, came, done))
        if offers.name in ("wind", "solar"):
            found.append(done["deficit"].sum("hour").round(3))
        if offers.name == "wind":
            found.append((done["offer_wind"] + done["adjust_wind"]).sum("hour"))
    return [each.to_numpy().ravel() for each in found]
