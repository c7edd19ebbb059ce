"""A network's plant as it ages, is bought again, or is gone."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from equigrid.model.ownership import SIZES, components
from equigrid.model.roles import carriers
from equigrid.model.steps import by_step, static
from equigrid.plant.ageing import Ageing
from equigrid.studies.own_network.appraisal.plant_register import has_a_price, life_of, whole_years
from equigrid.studies.own_network.project.existing import BRANCHES, Layout, keys_of, years_left
from equigrid.studies.own_network.project.naming import ComponentKey
from equigrid.studies.own_network.settings import NetworkGameSettings

LIMITS = ("p_min_pu", "p_max_pu", "e_min_pu", "e_max_pu", "max_hours")
"""For each unit of a component's size."""
AMOUNTS = (
    *("p_set", "p_init", "p_dispatch_set", "p_store_set", "e_sum_min"),
    *("e_set", "e_initial", "state_of_charge_set", "state_of_charge_initial"),
)
"""In MW or MWh: what a component must give or hold. They shrink with it."""


def ageing_of(
    network: pypsa.Network, plant: pd.DataFrame, layout: Layout, settings: NetworkGameSettings
) -> dict[ComponentKey, Ageing]:
    """Of each row of `owned_plant`. Plant that is let ages on its owner's terms."""
    finance = settings.finance
    degrading = _what_degrades(network, layout)
    rates = {owner: finance.of(owner).degradation or 0.0 for owner in set(plant["owner"])}
    lives = _years_until_bought_again(plant, layout, finance.life_years)
    last_years = years_left(settings.components, plant)
    ageing = {}
    for key, owner, last_year in zip(keys_of(plant), plant["owner"], last_years, strict=True):
        ageing[key] = Ageing(
            degradation=rates[owner] if key in degrading else 0.0,
            renewed_after_years=lives.get(key),
            last_year=int(last_year) if np.isfinite(last_year) else None,
        )
    return ageing


def _what_degrades(network: pypsa.Network, layout: Layout) -> set[ComponentKey]:
    """Stores, generators that only give, and links that convert or serve a store. Connections and markets do not."""
    generators = static(network, "Generator")
    only_gives = (generators["sign"] > 0) & (by_step(network, "Generator", "p_min_pu") >= 0).all()
    carrier_at = carriers(network).to_dict()
    units_at = defaultdict(set)
    for key, buses in layout.buses.items():
        if key.kind not in BRANCHES:
            (bus,) = buses
            units_at[bus].add(key.kind)

    def degrades(key: ComponentKey) -> bool:
        if key.kind == "Generator":
            return bool(only_gives[key.name])
        if key.kind in ("Link", "Process"):
            converts = len({carrier_at[bus] for bus in layout.buses[key]}) > 1
            return converts or any(units_at[bus] == {"Store"} for bus in layout.buses[key])
        return key.kind in ("StorageUnit", "Store")

    return set(filter(degrades, layout.buses))


def _years_until_bought_again(plant: pd.DataFrame, layout: Layout, usual_life: int) -> dict[ComponentKey, int]:
    """Of the plant that has a price. A helper without one, such as a charger, is renewed with the plant it serves."""
    is_bought = has_a_price(plant)
    bought = plant[is_bought]
    lives = [whole_years(life_of(component, usual_life)) for _, component in bought.iterrows()]
    of_bought = dict(zip(keys_of(bought), lives, strict=True))
    of_helpers = {}
    for helper in keys_of(plant[~is_bought & ~layout.old_plant()]):
        if served := [life for key, life in of_bought.items() if layout.are_joined(helper, key)]:
            of_helpers[helper] = min(served)
    return of_bought | of_helpers


def shrink(network: pypsa.Network, shares: Mapping[ComponentKey, float]) -> None:
    """Leave each of these components this share of its power and energy. At a share of 0 it is gone.

    Its nominal size stays until it is gone, because a toll is paid on that.
    """
    for component in components(network):
        table = component.static
        share = _share_of_each(component, shares)
        is_gone = share == 0
        if (share == 1).all():
            continue
        for attribute in LIMITS:
            _multiply(component, attribute, share.mask(is_gone, 1.0))
        for attribute in AMOUNTS:
            _multiply(component, attribute, share)
        size = SIZES[component.name]
        table.loc[is_gone, [size, f"{size}_min", f"{size}_max"]] = 0.0
        if component.name in ("Line", "Transformer"):
            # A line of no size would still tie the voltage angles at its ends.
            table.loc[is_gone, "active"] = False


def price_by_what_is_left(network: pypsa.Network, shares: Mapping[ComponentKey, float]) -> None:
    """`shrink` also ages each MW that is still to be added. At this share of its cost, it is as good a buy as new."""
    for component in components(network):
        share = _share_of_each(component, shares)
        for attribute in ("capital_cost", "overnight_cost", "fom_cost"):
            _multiply(component, attribute, share)


def _share_of_each(component: Any, shares: Mapping[ComponentKey, float]) -> pd.Series:
    names = component.static.index.get_level_values(-1)
    return pd.Series([shares.get(ComponentKey(component.name, name), 1.0) for name in names], component.static.index)


def _multiply(component: Any, attribute: str, factors: pd.Series) -> None:
    """Both the static value and any series. What is infinite stays so."""
    if attribute not in component.defaults.index:
        return
    values = component.static[attribute]
    component.static[attribute] = values.where(np.isinf(values), values * factors)
    if attribute in component.dynamic and not component.dynamic[attribute].empty:
        series = component.dynamic[attribute]
        component.dynamic[attribute] = series * factors[series.columns].to_numpy()
