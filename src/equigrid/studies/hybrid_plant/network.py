"""The site as a PyPSA network. Its snapshots are all the years, which are weighted to make one.

    plants, stores, loads, electrolysers ------------------+- site <- import
    plant under a PPA or CfD -> contracted -> [delivered] -+    +-> export, and any baseloads
                             +-> [its excess] -------------+

It is that of the project's first year.

Contracts pay their premium only for as much as the site could export or use in that hour. Otherwise a store would earn
by wasting power. So any more takes its plant's link for the excess, whose cost gives that plant's premium back.
"""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.markets.demand_charges import demand_charge, monthly_peaks, months_of
from equigrid.markets.reserves import blocks_of, held_on_connection, products_of, reserve_markets
from equigrid.model.assembly import assemble
from equigrid.model.networks import new_network
from equigrid.model.ownership import held_by
from equigrid.model.parts import Parts, bus, link, load, sink, source
from equigrid.model.step_rules import FLOW, GENERATION
from equigrid.operation.years import each_year_alone
from equigrid.plant.electrolyser import KG_IN_A_MWH, selling_at_a_price, serving_a_delivery, tank_of
from equigrid.plant.renewables import renewable
from equigrid.plant.storage import cycle_limit, in_turns, storage_unit
from equigrid.studies.hybrid_plant.profiles import series_name
from equigrid.studies.hybrid_plant.project.design import Size
from equigrid.studies.hybrid_plant.project.loads import demand_of, loads_by_owner, outage_cost, require_priced_outages
from equigrid.studies.hybrid_plant.project.prices import (
    GridPrices,
    InputPrices,
    excess_of,
    grid_prices,
    local_years,
    trade_costs,
)
from equigrid.studies.hybrid_plant.project.rights import import_rights
from equigrid.studies.hybrid_plant.project.years import first_year
from equigrid.studies.hybrid_plant.settings import Hybrid

SITE = "site"
UNSERVED = "unserved"
# In up to this share of the hours, an import that is cheaper than an export is priced as the export.
MAX_CHEAPER_IMPORTS = 0.05

TradeCosts = dict[tuple[str, str], pd.Series]


def build_network(settings: Hybrid, years: xr.Dataset) -> pypsa.Network:
    """A size that is still to be chosen stands at the top of its range."""
    check(settings, years)
    network = new_network("hybrid_plant")
    network.set_snapshots(years.indexes["time"].rename("snapshot"))
    steps = years["steps"].to_numpy()
    hours = years["step_h"].to_numpy().astype(float).repeat(steps)
    weights = hours * years["year_share"].to_numpy().repeat(steps)
    network.snapshot_weightings = network.snapshot_weightings.assign(
        objective=weights, generators=weights, stores=hours
    )

    prices = _first_prices(settings, years)
    costs = {key: _by_step(years, cost) for key, cost in trade_costs(settings, first_year(settings), prices).items()}
    parts = bus(SITE, "AC") + _import(settings, years, costs) + _export(settings, costs)
    for name, plant in settings.plants.items():
        if plant.stores:
            parts += _store(settings, name)
        elif plant.generates:
            parts += _generator(settings, name, years, costs)
        elif plant.kind == "electrolyser":
            parts += _electrolyser(settings, name, years, costs)
        else:
            parts += _load(settings, name, years)
    parts += _delivery_of_contracted_output(settings, years)
    parts += _reserves(settings, years, prices)
    parts += _demand_charge(years, prices)

    if settings.stores:
        parts.append(in_turns(names=settings.stores))
    if years.sizes["year"] > 1:
        parts.append(each_year_alone(steps=steps.tolist()))
    if len(settings.actors) > 1:
        parts.append("An owner alone has only its own rights to the connection.")
    if any(each.is_on_output for each in settings.contracts.values()):
        parts.append("The marginal costs of plant under contract are lowered by what that pays above the price.")
    if settings.plans_on_forecasts:
        parts.append("Storage and fuel are planned a day at a time, on a forecast of the prices.")
    return assemble(network, parts)


def check(settings: Hybrid, years: xr.Dataset) -> None:
    """All that building the network may refuse."""
    require_priced_outages(settings, years)
    if settings.outlook.years == "in_order" and years.sizes["year"] < settings.horizon:
        raise SettingsError(
            f"outlook.years is in_order, but the price file has {years.sizes['year']} whole years for a horizon of "
            f"{settings.horizon}. Add later years to the file, lower finance.horizon_years, or remove outlook.years."
        )
    for name in settings.reserves:
        _blocks(settings, name, years)
    prices = _first_prices(settings, years)
    share_cheaper = np.mean(prices.asked_for_imports < prices.exported)
    if settings.can_import and share_cheaper > MAX_CHEAPER_IMPORTS:
        raise SettingsError(
            f"in {share_cheaper:.0%} of the hours an import costs less than an export earns, so power would be bought "
            "only to be sold. Raise inputs.tariff.import_per_mwh, or give the higher price to the plant as a ppa."
        )


def resize(network: pypsa.Network, settings: Hybrid, plant: str, size: Size) -> None:
    if settings.plants[plant].stores:
        network.storage_units.loc[plant, ["p_nom", "max_hours"]] = [size.mw, size.mwh / size.mw if size.mw else 0.0]
    elif settings.plants[plant].delivery_mw:
        network.links.loc[plant, "p_nom"] = size.mw
        if (tank := tank_of(plant)) in network.storage_units.index:
            network.storage_units.loc[tank, "max_hours"] = size.mwh / network.storage_units.at[tank, "p_nom"]
    else:
        for component, _, share in settings.holdings(plant, settings.contracts):
            network.generators.loc[component, "p_nom"] = share * size.mw


def size_of(network: pypsa.Network, settings: Hybrid, plant: str) -> Size:
    stores = network.storage_units
    held_mwh = stores["p_nom"] * stores["max_hours"]
    if settings.plants[plant].stores:
        return Size(float(stores.at[plant, "p_nom"]), float(held_mwh[plant]))
    if settings.plants[plant].delivery_mw:
        return Size(float(network.links.at[plant, "p_nom"]), float(held_mwh.get(tank_of(plant), 0.0)))
    return Size(float(network.generators.loc[settings.components(plant), "p_nom"].sum()))


def _first_prices(settings: Hybrid, years: xr.Dataset) -> GridPrices:
    return grid_prices(settings, first_year(settings), InputPrices.of(settings, years))


def _by_step(years: xr.Dataset, values: np.ndarray) -> pd.Series:
    return pd.Series(values, years.indexes["time"].rename("snapshot"))


def _share_of_peak(years: xr.Dataset, mw: np.ndarray) -> pd.Series | float:
    return 1.0 if mw.min() == mw.max() else _by_step(years, mw / mw.max())


def _import(settings: Hybrid, years: xr.Dataset, costs: TradeCosts) -> Parts:
    largest = {name: plant.power.high for name, plant in settings.electrolysers.items()}
    rights = import_rights(settings, built_mw=largest, in_force=(), loads=loads_by_owner(settings, years))
    limit = np.sum(list(rights.values()), axis=0).round(9)
    return source("import", SITE, limit.max(), costs[GENERATION, "import"], p_max_pu=_share_of_peak(years, limit))


def _export(settings: Hybrid, costs: TradeCosts) -> Parts:
    """A baseload earns at least what other exports do, so it has the first call on the connection."""
    parts = Parts()
    room = settings.usable_export_mw
    for name, contract in settings.baseloads.items():
        power = contract.power_mw or 0.0
        parts += sink(name, SITE, power, costs[GENERATION, name], carrier="baseload", owner=contract.owner)
        room -= power
    return sink("export", SITE, max(room, 0.0), costs[GENERATION, "export"]) + parts


def _store(settings: Hybrid, name: str) -> Parts:
    plant = settings.plants[name]
    attributes = {
        "marginal_cost": plant.cost_per_mwh,
        "carrier": plant.kind,
        **held_by(settings.operator(name, settings.contracts), plant.owner),
    }
    parts = storage_unit(name, SITE, plant.power.high, plant.energy.high, plant.conversion, plant, **attributes)
    if plant.max_cycles_per_day:
        parts.append(cycle_limit(name=name, per_day=plant.max_cycles_per_day))
    return parts


def _generator(settings: Hybrid, name: str, years: xr.Dataset, costs: TradeCosts) -> Parts:
    plant = settings.plants[name]
    fuel = np.inf if plant.fuel_mwh_per_year is None else plant.fuel_mwh_per_year
    at = SITE
    parts = Parts()
    if settings.contracts_on_output(name):
        at = f"{name} meter"
        parts += bus(at, "AC")
        parts += link(f"{name} contracted", at, "contracted", plant.power.high, carrier="AC")
        parts += link(excess_of(name), at, SITE, plant.power.high, cost=costs[FLOW, excess_of(name)], carrier="AC")
    for component, holder, share in settings.holdings(name, settings.contracts):
        size = share * plant.power.high
        cost = plant.cost_per_mwh + costs.get((GENERATION, component), 0.0)
        about = {"carrier": plant.kind, **held_by(holder, plant.owner)}
        if plant.follows_weather:
            output = _by_step(years, years[series_name(settings, name)].to_numpy())
            parts += renewable(component, at, size, output, cost, **about)
        else:
            parts += source(component, at, size, cost, e_sum_max=share * fuel * plant.conversion, **about)
    return parts


def _load(settings: Hybrid, name: str, years: xr.Dataset) -> Parts:
    """With a generator of the same name, whose output is what goes unserved."""
    plant = settings.plants[name]
    demand = _by_step(years, demand_of(settings, name, years))
    peak = demand.max()
    cost = plant.unserved_cost_per_mwh or outage_cost(settings, years)
    unserved = source(name, SITE, peak, cost, p_max_pu=demand / (peak or 1), carrier=UNSERVED, owner=plant.owner)
    return load(name, SITE, demand, owner=plant.owner) + unserved


def _electrolyser(settings: Hybrid, name: str, years: xr.Dataset, costs: TradeCosts) -> Parts:
    plant = settings.plants[name]
    if not plant.delivery_mw:
        cost = plant.cost_per_mwh + costs[GENERATION, name]
        return selling_at_a_price(name, SITE, plant.power.high, cost, plant, plant.owner)
    steps = years["steps"].to_numpy()
    hours_of_the_year = (steps * years["step_h"].to_numpy()).clip(min=8760).repeat(steps)
    delivery = _by_step(years, plant.delivery_mw * 8760 / hours_of_the_year)
    if plant.shortfall_per_kg:
        shortfall_cost = plant.shortfall_per_kg * KG_IN_A_MWH
    else:
        shortfall_cost = outage_cost(settings, years) / plant.hydrogen_efficiency
    sizes = (plant.power.high, plant.energy.high)
    return serving_a_delivery(name, SITE, sizes, (plant.cost_per_mwh, shortfall_cost), delivery, plant, plant.owner)


def _reserves(settings: Hybrid, years: xr.Dataset, prices: GridPrices) -> Parts:
    if not settings.reserves:
        return []
    products = products_of(settings.reserves, settings.stores)
    by_step = {name: _by_step(years, price) for name, price in prices.reserves.items()}
    blocks = {name: _blocks(settings, name, years) for name in settings.reserves}
    stored = [each._asdict() for each in products.values()]
    on_connection = held_on_connection(products=stored, exports=["export", *settings.baseloads], imports="import")
    return [*reserve_markets(products, by_step, blocks), on_connection]


def _blocks(settings: Hybrid, name: str, years: xr.Dataset) -> pd.Series:
    by_year = [
        blocks_of(name, settings.reserves[name], times, np.array([step_h])) for times, step_h in local_years(years)
    ]
    return _by_step(years, np.concatenate(by_year))


def _demand_charge(years: xr.Dataset, prices: GridPrices) -> Parts:
    if prices.peak is None:
        return []
    months = _by_step(years, months_of(pd.DatetimeIndex(years["local_time"])))
    return [*demand_charge("import", _by_step(years, prices.peak), months), monthly_peaks(names=["import"])]


def _delivery_of_contracted_output(settings: Hybrid, years: xr.Dataset) -> Parts:
    if not any(each.is_on_output for each in settings.contracts.values()):
        return []
    room = settings.usable_export_mw + np.sum(list(loads_by_owner(settings, years).values()), axis=0)
    room += sum(plant.power.high for plant in settings.electrolysers.values())
    delivery = link("delivered", "contracted", SITE, room.max(), p_max_pu=_share_of_peak(years, room), carrier="AC")
    return bus("contracted", "AC") + delivery
