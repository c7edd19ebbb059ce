"""What a solved case leaves behind beside its network."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from equigrid.games.cooperative import core_is_empty, in_core, is_convex
from equigrid.indicators.records import Entries, entry
from equigrid.scenarios.trees import expectation, probability, tail_mean
from equigrid.studies.coalition.bidding import leaf_profits
from equigrid.studies.coalition.equipment import MEMBERS
from equigrid.studies.coalition.settings import Operation
from equigrid.studies.coalition.tree import BRANCHINGS, PRICES
from equigrid.studies.coalition.trial import tested_profits
from equigrid.studies.coalition.values import Coalition, Shares

DECISIONS = {
    "on": ("1", "the block runs"),
    "charging": ("1", "the storage may charge; otherwise it may discharge"),
    "boiler_on": ("1", "the boiler may run"),
    "start_heat": ("MW", "heat that starts the block"),
    "offer_wind": ("MW", "day-ahead offer of the wind park"),
    "offer_block": ("MW", "day-ahead offer of the block"),
    "adjust_wind": ("MW", "sold by the wind park in the adjustment market; bought if negative"),
    "adjust_block": ("MW", "sold by the block in the adjustment market"),
    "block": ("MW", "the block's output"),
    "wind": ("MW", "the wind park's output"),
    "biomass": ("MW", "the boiler's heat"),
    "solar": ("MW", "the field's heat that is used"),
    "level": ("MWh", "heat in storage at the end of the hour"),
    "surplus": ("MW", "delivered beyond the schedule"),
    "deficit": ("MW", "scheduled but not delivered"),
}


def build_record(
    settings: Operation,
    tree: xr.Dataset,
    coalitions: Sequence[Coalition],
    plans: Sequence[xr.Dataset],
    shares: Shares | None,
) -> xr.Dataset:
    """The grand coalition's decisions in full, and every coalition's in the mean."""
    entries = {name: entry(plans[-1][name].dims, plans[-1][name], *about) for name, about in DECISIONS.items()}
    entries |= _tree(tree) | _means(settings, tree, coalitions, plans) | _shares(coalitions, shares)
    if "test" in tree.dims:
        tested = tested_profits(coalitions[-1].plants, tree, settings, plans[-1])
        entries["tested_profit"] = entry(tested.dims, tested, "EUR", "the grand coalition's profit in a fresh scenario")
    names = {"coalition": [coalition.name for coalition in coalitions], "member": list(MEMBERS)}
    record = xr.Dataset(entries, names | {dim: tree[dim] for dim in ("day", "hour", "da", "gen")})
    return record.merge(tree[[name for name in ("weight", "central_date", "error") if name in tree]])


def _tree(tree: xr.Dataset) -> Entries:
    entries = {f"{name}_price": entry(tree[name].dims, tree[name], "EUR/MWh", f"{name} price") for name in PRICES}
    for name in ("wind", "solar"):
        entries[f"{name}_available"] = entry(tree[name].dims, tree[name], "1", f"{name} output over its size")
    for dim in BRANCHINGS:
        entries[f"p_{dim}"] = entry(("day", dim), tree[f"p_{dim}"], "1", "probability")
        units = "1" if dim == "gen" else "EUR/MWh"
        entries[f"distance_{dim}"] = entry("day", tree[f"distance_{dim}"], units, "distance of the reduction")
    return entries


def _means(
    settings: Operation, tree: xr.Dataset, coalitions: Sequence[Coalition], plans: Sequence[xr.Dataset]
) -> Entries:
    chance = probability(tree, *BRANCHINGS).transpose("day", ...)
    leaves = [
        leaf_profits(c.plants, tree, plan).broadcast_like(chance).transpose(*chance.dims)
        for c, plan in zip(coalitions, plans, strict=True)
    ]
    tails = [
        [
            tail_mean(values.ravel(), weights.ravel(), settings.market.risk_share)
            for values, weights in zip(each.values, chance.values, strict=True)
        ]
        for each in leaves
    ]
    daily = ("coalition", "day")
    entries = {
        "value": entry(
            daily, [[-day.best.objective for day in c.days] for c in coalitions], "EUR", "what the offers maximise"
        ),
        "value_bound": entry(
            daily, [[-day.best.bound for day in c.days] for c in coalitions], "EUR", "no offers achieve more"
        ),
        "profit": entry(daily, [expectation(tree, each) for each in leaves], "EUR", "expected profit"),
        "cvar": entry(daily, tails, "EUR", "mean profit in the worst outcomes"),
        "unit_cost": entry(
            "member",
            [coalitions[-1].plants.cost_eur_per_mwh[name] for name in MEMBERS],
            "EUR/MWh",
            "of wind power, or of heat",
        ),
    }
    for name in ("offer_wind", "offer_block", "adjust_wind", "adjust_block", *MEMBERS, "deficit"):
        means = [expectation(tree, plan[name]).transpose("day", "hour") for plan in plans]
        entries[f"mean_{name}"] = entry((*daily, "hour"), means, "MW", f"expected: {DECISIONS[name][1]}")
    return entries


def _shares(coalitions: Sequence[Coalition], shares: Shares | None) -> Entries:
    if shares is None:
        return {}
    game, methods = np.array([0.0, *(coalition.range[0] for coalition in coalitions)]), list(shares.share)
    stable = [np.nan if np.isnan(shares.share[m]).any() else float(in_core(game, shares.share[m])) for m in methods]
    return {
        "allocation": ("allocation", methods, {}),
        "share": entry(("allocation", "member"), list(shares.share.values()), "EUR", "share; NaN if it does not exist"),
        "share_error": entry(
            ("allocation", "member"), list(shares.error.values()), "EUR", "what the gaps could move it by"
        ),
        "relative_share_error": entry((), shares.relative_error, "1", "largest error over the smallest surplus"),
        "in_core": entry("allocation", stable, "1", "1 if no group would earn more alone"),
        "core_empty": entry((), float(core_is_empty(game)), "1", "1 if no shares are stable"),
        "convex": entry((), float(is_convex(game)), "1", "1 if the game is convex"),
    }
