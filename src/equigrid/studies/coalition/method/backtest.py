"""The real year: each coalition's offers, settled at the prices and the weather that then came."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
from equigrid.studies.coalition.method.plants import plants_of
from equigrid.studies.coalition.method.tree import BRANCHINGS, PRICE_BRANCHING, PRICES, fresh_scenarios, weather_in
from equigrid.studies.coalition.method.trial import play_out
from equigrid.studies.coalition.method.values import Coalition, Offers, each_coalition, shares_within
from equigrid.studies.coalition.network import store_expected_dispatch
from equigrid.studies.coalition.paper.equipment import BLOCK
from equigrid.studies.coalition.record import build_record, mean_flows, share_entries
from equigrid.studies.coalition.settings import BiddingSettings, Tree

# Of all days that are in one model, so that its memory stays small.
MAX_BRANCHES = 3000
ROUGH_GAP = 0.1


class Settled(NamedTuple):
    """One coalition's offers, and what it then does on the real days."""

    offers: Offers
    done: xr.Dataset


def backtest(settings: BiddingSettings, year: xr.Dataset, network: pypsa.Network, days: xr.Dataset) -> Solved:
    """`profit` and the mean flows are what came. `expected_profit` and `value` are what the trees promised."""
    trees = real_trees(year, days, settings.tree)
    day_count = days.sizes["day"]
    batches = math.ceil(day_count * trees.sizes["da"] * trees.sizes["gen"] / MAX_BRANCHES)
    records = []
    done_by_all = []
    for rows in np.array_split(np.arange(day_count), min(batches, day_count)):
        record, done = _backtest_batch(network, settings, trees.isel(day=rows), days.isel(day=rows))
        records.append(record)
        done_by_all.append(done)
    record = xr.concat(records, "day", data_vars="minimal")
    done = xr.concat(done_by_all, "day", data_vars="minimal")
    store_expected_dispatch(network, plants_of(network, settings, settings.capacities_mw), _as_one_leaf(days), done)

    if settings.game.coalitions == "all":
        # The empty coalition comes first.
        earned = np.append(0.0, record["profit"] @ days["weight"])
        gaps = np.append(0.0, (record["value_bound"] - record["value"]) @ days["weight"])
        record = record.assign(share_entries(earned, shares_within(earned, earned + gaps)))
    return network, with_notes(record.merge(describing(days)), _capped_sizes(settings.tree))


def _capped_sizes(tree: Tree) -> Iterator[str]:
    for name in ("day_ahead", "generation"):
        asked_for = getattr(tree, name)
        if asked_for > tree.max_branches and asked_for != getattr(Tree(), name):
            yield f"The backtest uses {tree.max_branches} scenarios, not all of tree.{name}. Raise tree.max_branches."


def _backtest_batch(
    network: pypsa.Network, settings: BiddingSettings, trees: xr.Dataset, days: xr.Dataset
) -> tuple[xr.Dataset, xr.Dataset]:
    """The record of these days, and what the grand coalition does on them."""
    real = _as_one_leaf(days)
    settled = list(_settle_each(network, settings, trees, days))
    grand = settled[-1]
    record = build_record(settings, trees, [each.offers for each in settled])
    verify(record, settings, grand.offers.plants)
    verify_settled(grand.done, real, settings, grand.offers.plants)

    profits = [leaf_profits(offers.plants, real, done).squeeze(BRANCHINGS) for offers, done in settled]
    record = record.assign(mean_flows(settings, real, [each.done for each in settled]))
    record["expected_profit"] = record["profit"]
    record["profit"] = entry(("coalition", "day"), profits, "EUR", "profit at the prices and weather that came")
    return record, grand.done


def _settle_each(
    network: pypsa.Network, settings: BiddingSettings, trees: xr.Dataset, days: xr.Dataset, only: Sequence[int] = ()
) -> Iterator[Settled]:
    """`only` is as for `each_coalition`."""
    weather = {name: days[name].expand_dims(da=[0]) for name in weather_in(days.data_vars)}
    fresh = fresh_scenarios(trees, PRICES).assign(weather)
    # Only the offers are kept, so that a coalition's model is freed before the next is solved.
    for offers in map(Coalition.offers, each_coalition(network, settings, trees, only)):
        with located(f"settling the offers of {offers.name}"):
            delivery = play_out(offers.plants, trees, settings, offers.plan, fresh)
        yield Settled(offers, delivery.done)


def _as_one_leaf(days: xr.Dataset) -> xr.Dataset:
    """The real days, as a tree without a choice."""
    branching = PRICE_BRANCHING | dict.fromkeys(weather_in(days.data_vars), "gen")
    leaf = {name: days[name].expand_dims({dim: [0]}) for name, dim in branching.items()}
    return xr.Dataset(leaf | {f"p_{dim}": (dim, [1.0]) for dim in BRANCHINGS})


def rough_year(settings: BiddingSettings, network: pypsa.Network, year: xr.Dataset) -> list[np.ndarray]:
    """For each day, a backtest with few price scenarios and a wide gap. It only guides the sample of real days."""
    few_prices = {"day_ahead": min(2, settings.tree.day_ahead), "adjustment": 1, "balancing": 1}
    trees = real_trees(year, year, settings.tree.model_copy(update=few_prices))
    rough = settings.model_copy(update={"game": settings.game.model_copy(update={"gap": ROUGH_GAP})})
    # Each plant alone, and the two that share the block. The others add little to each other.
    bits = {settings.key(name): 2**place for place, name in enumerate(settings.capacities_mw)}
    of_block = sum(bits.get(name, 0) for name in BLOCK)
    only = sorted({*bits.values(), of_block} - {0})

    real = _as_one_leaf(year)
    found = []
    for offers, done in _settle_each(network, rough, trees, year, only):
        found.append(leaf_profits(offers.plants, real, done))
        if offers.name in ("wind", "solar"):
            found.append(done["deficit"].sum("hour").round(3))
        if offers.name == "wind":
            found.append((done["offer_wind"] + done["adjust_wind"]).sum("hour"))
    return [each.to_numpy().ravel() for each in found]
