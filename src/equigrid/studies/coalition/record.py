"""What a solved case leaves behind beside its network."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from equigrid.games.cooperative.shares import core_is_empty, in_core, is_convex
from equigrid.results.records import Entries, entry
from equigrid.scenarios.trees import expectation, probability, tail_mean
from equigrid.studies.coalition.method.bidding import leaf_profits
from equigrid.studies.coalition.method.tree import BRANCHINGS, PRICES, weather_in
from equigrid.studies.coalition.method.values import Offers, Shares
from equigrid.studies.coalition.paper.equipment import MEMBERS, OWN
from equigrid.studies.coalition.settings import BiddingSettings

# Each offer, and the flow that meets it.
UNITS = {"wind": "farm", "block": "block"}
DECISIONS = {
    "on": ("1", "the block runs"),
    "charging": ("1", "the storage may charge; otherwise it may discharge"),
    "boiler_on": ("1", "the boiler may run"),
    "start_heat": ("MW", "heat that starts the block"),
    "offer_wind": ("MW", "day-ahead offer of all plants beside the block"),
    "offer_block": ("MW", "day-ahead offer of the block"),
    "adjust_wind": ("MW", "sold by them in the adjustment market; bought if negative"),
    "adjust_block": ("MW", "sold by the block in the adjustment market"),
    "block": ("MW", "the block's output"),
    "wind": ("MW", "the wind park's output"),
    "farm": ("MW", "net output of all plants beside the block"),
    "biomass": ("MW", "the boiler's heat"),
    "solar": ("MW", "the field's heat that is used"),
    "level": ("MWh", "heat in storage at the end of the hour"),
    "surplus": ("MW", "delivered beyond the schedule"),
    "deficit": ("MW", "scheduled but not delivered"),
}


def build_record(settings: BiddingSettings, tree: xr.Dataset, offers: Sequence[Offers]) -> xr.Dataset:
    """The grand coalition's decisions in full, and every coalition's in the mean."""
    grand = offers[-1].plan
    entries = {}
    for name, (units, long_name) in (DECISIONS | _own_flows(grand)).items():
        entries[name] = entry(grand[name].dims, grand[name], units, long_name)
    entries |= _tree(tree)
    entries |= _profits(settings, tree, offers)
    entries |= mean_flows(settings, tree, [each.plan for each in offers])
    names = {"coalition": [each.name for each in offers], "member": list(settings.capacities_mw)}
    return xr.Dataset(entries, names | {dim: tree[dim] for dim in ("day", "hour", "da", "gen")})


def _own_flows(plan: xr.Dataset) -> dict[str, tuple[str, str]]:
    flows = {}
    for name in map(str, plan.data_vars):
        if name.startswith(OWN):
            units = "MWh" if name.endswith("_level") else "MW"
            flows[name] = (units, "a member's output, or its battery's charge or level")
    return flows


def _tree(tree: xr.Dataset) -> Entries:
    entries = {f"{name}_price": entry(tree[name].dims, tree[name], "EUR/MWh", f"{name} price") for name in PRICES}
    for name in weather_in(tree.data_vars):
        entries[f"{name}_available"] = entry(tree[name].dims, tree[name], "1", f"{name} output over its size")
    for dim in BRANCHINGS:
        entries[f"p_{dim}"] = entry(("day", dim), tree[f"p_{dim}"], "1", "probability")
        units = "1" if dim == "gen" else "EUR/MWh"
        entries[f"distance_{dim}"] = entry("day", tree[f"distance_{dim}"], units, "distance of the reduction")
    return entries


def _profits(settings: BiddingSettings, tree: xr.Dataset, offers: Sequence[Offers]) -> Entries:
    chance = probability(tree, *BRANCHINGS).transpose("day", ...)
    profits = []
    tails = []
    for each in offers:
        leaves = leaf_profits(each.plants, tree, each.plan).broadcast_like(chance).transpose(*chance.dims)
        profits.append(expectation(tree, leaves))
        tails.append(_daily_cvar(leaves.to_numpy(), chance.to_numpy(), settings.market.risk_share))
    unit_costs = [offers[-1].plants.cost_eur_per_mwh[settings.key(name)] for name in settings.capacities_mw]
    daily = ("coalition", "day")
    return {
        "value": entry(daily, [each.value for each in offers], "EUR", "what the offers maximise"),
        "value_bound": entry(daily, [each.bound for each in offers], "EUR", "no offers achieve more"),
        "profit": entry(daily, profits, "EUR", "expected profit"),
        "cvar": entry(daily, tails, "EUR", "mean profit in the worst outcomes"),
        "unit_cost": entry("member", unit_costs, "EUR/MWh", "of power; for the boiler and the field, of heat"),
    }


def _daily_cvar(profits: np.ndarray, chances: np.ndarray, share: float) -> list[float]:
    """Both have the days on their first axis, and the leaves on the others."""
    return [tail_mean(profit.ravel(), chance.ravel(), share) for profit, chance in zip(profits, chances, strict=True)]


def mean_flows(settings: BiddingSettings, tree: xr.Dataset, plans: Sequence[xr.Dataset]) -> Entries:
    """Of each coalition."""
    common = ("offer_wind", "offer_block", "adjust_wind", "adjust_block", *MEMBERS, "deficit")
    long_names = {name: DECISIONS[name][1] for name in common}
    for name in settings.capacities_mw:
        if name in settings.members:
            long_names[settings.key(name)] = "what the member gives"
    for unit in UNITS:
        long_names[f"{unit}_deficit"] = f"scheduled for the {unit} but not delivered by it"

    plans = [_with_deficit_of_each_unit(plan) for plan in plans]
    entries = {}
    for name, long_name in long_names.items():
        means = [expectation(tree, plan[name]).transpose("day", "hour") for plan in plans]
        entries[f"mean_{name}"] = entry(("coalition", "day", "hour"), means, "MW", f"mean: {long_name}")
    return entries


def _with_deficit_of_each_unit(plan: xr.Dataset) -> xr.Dataset:
    """One unit's may be made up by the other, and then is no deficit of the coalition."""
    deficits = {}
    for unit, flow in UNITS.items():
        schedule = plan[f"offer_{unit}"] + plan[f"adjust_{unit}"]
        deficits[f"{unit}_deficit"] = (schedule - plan[flow]).clip(min=0)
    return plan.assign(deficits)


def share_entries(game: np.ndarray, shares: Shares) -> Entries:
    methods = list(shares.share)
    stable = []
    for share in shares.share.values():
        stable.append(np.nan if np.isnan(share).any() else float(in_core(game, share)))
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
