"""The rules that the study adds to a network: one for typical days, or those for a short period."""

import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.ownership import SIZES
from equigrid.model.rules import Rule, rule, rules_of, store_rules
from equigrid.model.steps import by_step, static
from equigrid.studies.own_network.method.short_period_rules import STORES, NotedRule, StoreNames, rules_of_repeats
from equigrid.studies.own_network.project.naming import short_listing
from equigrid.studies.own_network.settings import NetworkGameSettings

LAST_HOURS = slice(23, None, 24)
"""The snapshots that end at midnight."""


def add_rules(network: pypsa.Network, settings: NetworkGameSettings, typical: bool, stocked: StoreNames) -> list[str]:
    """Store the study's rules in the network, in place of any earlier ones. Returns what to tell the user of them."""
    if typical:
        added = _rules_of_typical_days(network, settings.days.midnight_charge)
    elif settings.components.initial_state == "once":
        added = list(rules_of_repeats(network, stocked))
    else:
        added = []
    store_rules(network, rules_of_others(network) + [each.rule for each in added])
    return [each.note for each in added]


def rules_of_others(network: pypsa.Network) -> list[Rule]:
    """Those that the network brings from another study."""
    return [each for each in rules_of(network) if not each.name.startswith("own_network.")]


def _rules_of_typical_days(network: pypsa.Network, charge: float) -> list[NotedRule]:
    stores = [name for kind in STORES for name in static(network, kind).query("active").index]
    if not stores:
        return []
    note = (
        f"On typical days each store is {charge:.0%} full every midnight, so these carry nothing between "
        f"days and may be worth more than shown: {short_listing(stores)}. Set days.method to all to lift that."
    )
    return [NotedRule(_close_each_day(charge=charge), note)]


@rule("own_network.close_each_day", strict=False)
def _close_each_day(network: pypsa.Network, charge: float) -> None:
    """Each store is at the same level every midnight.

    level at 23:00 = size x (lowest share + charge x (highest share - lowest share))    (MWh)
    """
    model = network.model
    for kind, attributes in STORES.items():
        size = SIZES[kind]
        table = static(network, kind)
        mwh_per_size = _level_at_midnight(network, kind, charge)
        for is_extendable, stores in table[table["active"]].groupby(f"{size}_extendable"):
            names = stores.index
            level = model[f"{kind}-{attributes.level}"].sel(snapshot=network.snapshots[LAST_HOURS], name=names)
            capacity = model[f"{kind}-{size}"].sel(name=names) if is_extendable else xr.DataArray(stores[size])
            target = capacity * xr.DataArray(mwh_per_size[names])
            model.add_constraints(level == target, name=f"{kind}-midnight-{is_extendable}")


def _level_at_midnight(network: pypsa.Network, kind: str, charge: float) -> pd.Series:
    """For each unit of a store's size. It lies within the limits of every midnight."""
    if kind == "StorageUnit":
        return charge * static(network, kind)["max_hours"]
    lowest = by_step(network, kind, "e_min_pu").iloc[LAST_HOURS].max()
    highest = by_step(network, kind, "e_max_pu").iloc[LAST_HOURS].min()
    return lowest + charge * (highest - lowest)
