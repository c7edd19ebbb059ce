"""The site as a PyPSA network. Its snapshots are all the years, which are weighted to make one.

    plants, stores, loads ---------------------------------+- site <- import
    plant under a PPA or CfD -> contracted -> [delivered] -+    +-> export
                             +-> [its excess] -------------+    +-> [connection] -> export and baseloads, if any

Contracts pay their premium only for as much as the site could export or use in that hour. Otherwise a store would earn
by wasting power. So any more takes its plant's link for the excess, whose cost gives that plant's premium back.
"""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.model.assembly import assemble
from equigrid.model.networks import new_network
from equigrid.model.parts import Parts, bus, link, load, sink, source
from equigrid.operation.years import each_year_alone
from equigrid.plant.renewables import renewable
from equigrid.plant.storage import in_turns, storage_unit
from equigrid.studies.hybrid_plant.profiles import series_name
from equigrid.studies.hybrid_plant.project.loads import demand_of, loads_by_owner, outage_cost, require_priced_outages
from equigrid.studies.hybrid_plant.project.rights import import_rights
from equigrid.studies.hybrid_plant.settings import Hybrid

SITE = "site"
UNSERVED = "unserved"
# In up to this share of the hours, an import that is cheaper than an export is priced as the export.
MAX_CHEAPER_IMPORTS = 0.05


def build_network(settings: Hybrid, years: xr.Dataset) -> pypsa.Network:
    """A size that is still to be chosen stands at the top of its range."""
    require_priced_outages(settings, years)
    network = new_network("hybrid_plant")
    network.set_snapshots(years.indexes["time"].rename("snapshot"))
    weights = years["year_share"].to_numpy().repeat(years["hours"])
    network.snapshot_weightings = network.snapshot_weightings.assign(objective=weights, generators=weights)

    export_price, import_price = grid_prices(settings, years)
    parts = bus(SITE, "AC") + _import(settings, years, import_price) + _export(settings, years, export_price)
    for name, plant in settings.plants.items():
        if plant.stores:
            parts += _store(settings, name)
        elif plant.generates:
            parts += _generator(settings, name, years)
        else:
            parts += _load(settings, name, years, import_price.max())
    parts += _delivery_of_contracted_output(settings, years)

    stores = [name for name, plant in settings.plants.items() if plant.stores]
    if stores:
        parts.append(in_turns(names=stores))
    if years.sizes["year"] > 1:
        parts.append(each_year_alone(hours=years["hours"].to_numpy().tolist()))
    if len(settings.actors) > 1:
        parts.append("An owner alone has only its own rights to the connection.")
    if any(each.is_on_output for each in settings.contracts.values()):
        parts.append("The marginal costs of plant under contract are lowered by what that pays above the price.")
    return assemble(network, parts)


def check(settings: Hybrid, years: xr.Dataset) -> None:
    """All that building the network may refuse."""
    require_priced_outages(settings, years)
    grid_prices(settings, years)


def grid_prices(settings: Hybrid, years: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """What a MWh earns when it is exported, and costs when it is imported, after the fees."""
    fees = settings.connection
    exported = years["price"].to_numpy() - fees.export_fee_per_mwh
    imported = years.get("import_price", years["price"]).to_numpy() + fees.import_fee_per_mwh
    hours = int((imported < exported).sum())
    if settings.can_import and hours > MAX_CHEAPER_IMPORTS * len(imported):
        raise SettingsError(
            f"in {hours} hours an import costs less than an export earns, so power would be bought only to be sold. "
            "Raise inputs.tariff.import_per_mwh, or give the higher price to the plant as a ppa."
        )
    return exported, np.maximum(imported, exported)


def premium_of(settings: Hybrid, plant: str, price: np.ndarray) -> np.ndarray:
    """What all its contracts add to the market's price, for each MWh of the plant's output."""
    premiums = [contract.premium(price) for contract in settings.contracts_on_output(plant).values()]
    return sum(premiums, np.zeros(len(price)))


def excess_of(plant: str) -> str:
    """The name of its link for output that earns no premium."""
    return f"{plant} excess"


def resize(network: pypsa.Network, settings: Hybrid, plant: str, mw: float, mwh: float) -> None:
    if settings.plants[plant].stores:
        network.storage_units.loc[plant, ["p_nom", "max_hours"]] = [mw, mwh / mw if mw else 0.0]
        return
    for component, _, share in settings.holdings(plant):
        network.generators.loc[component, "p_nom"] = share * mw
    if excess_of(plant) in network.links.index:
        network.links.loc[excess_of(plant), "p_nom"] = mw


def size_of(network: pypsa.Network, settings: Hybrid, plant: str) -> tuple[float, float]:
    """Its MW, and a store's MWh."""
    if settings.plants[plant].stores:
        mw = network.storage_units.at[plant, "p_nom"]
        return mw, mw * network.storage_units.at[plant, "max_hours"]
    return sum(network.generators.at[each.component, "p_nom"] for each in settings.holdings(plant)), 0.0


def _hourly(years: xr.Dataset, values: np.ndarray) -> pd.Series:
    return pd.Series(values, years.indexes["time"].rename("snapshot"))


def _share_of_peak(years: xr.Dataset, mw: np.ndarray) -> pd.Series | float:
    return 1.0 if mw.min() == mw.max() else _hourly(years, mw / mw.max())


def _import(settings: Hybrid, years: xr.Dataset, price: np.ndarray) -> Parts:
    rights = import_rights(settings, {}, loads_by_owner(settings, years))
    limit = np.sum(list(rights.values()), axis=0).round(9)
    return source("import", SITE, limit.max(), _hourly(years, price), p_max_pu=_share_of_peak(years, limit))


def _export(settings: Hybrid, years: xr.Dataset, price: np.ndarray) -> Parts:
    """A baseload earns the market's price like any export, and its penalty on top, since it then need not be paid."""
    limit = settings.usable_export_mw
    if not settings.baseloads:
        return sink("export", SITE, limit, _hourly(years, -price))
    parts = bus("grid", "AC") + link("connection", SITE, "grid", limit, carrier="AC")
    parts += sink("export", "grid", limit, _hourly(years, -price))
    for name, contract in settings.baseloads.items():
        earned = _hourly(years, price + contract.penalty_per_mwh)
        parts += sink(name, "grid", contract.power_mw or 0, -earned, carrier="baseload", owner=contract.owner)
    return parts


def _store(settings: Hybrid, name: str) -> Parts:
    plant = settings.plants[name]
    attributes = {
        "marginal_cost": plant.cost_per_mwh,
        "carrier": plant.kind,
        **_held_by(settings.operator(name), plant.owner),
    }
    return storage_unit(name, SITE, plant.power.high, plant.energy.high, plant.conversion, plant, **attributes)


def _generator(settings: Hybrid, name: str, years: xr.Dataset) -> Parts:
    plant = settings.plants[name]
    premium = premium_of(settings, name, years["price"].to_numpy())
    cost = _hourly(years, plant.cost_per_mwh - premium) if premium.any() else plant.cost_per_mwh
    fuel = np.inf if plant.fuel_mwh_per_year is None else plant.fuel_mwh_per_year
    at = SITE
    parts = Parts()
    if premium.max() > 0:
        at = f"{name} meter"
        refund = _hourly(years, premium.clip(min=0))
        parts += bus(at, "AC")
        parts += link(f"{name} contracted", at, "contracted", plant.power.high, carrier="AC")
        parts += link(excess_of(name), at, SITE, plant.power.high, cost=refund, carrier="AC")
    for component, holder, share in settings.holdings(name):
        size = share * plant.power.high
        about = {"carrier": plant.kind, **_held_by(holder, plant.owner)}
        if plant.follows_weather:
            output = _hourly(years, years[series_name(settings, name)].to_numpy())
            parts += renewable(component, at, size, output, cost, **about)
        else:
            parts += source(component, at, size, cost, e_sum_max=share * fuel * plant.conversion, **about)
    return parts


def _held_by(holder: str, owner: str) -> dict[str, str]:
    """In the network, the `owner` is whoever decides how a component runs."""
    return {"owner": holder} if holder == owner else {"owner": holder, "lessor": owner}


def _load(settings: Hybrid, name: str, years: xr.Dataset, dearest_import: float) -> Parts:
    """With a generator of the same name, whose output is what goes unserved."""
    plant = settings.plants[name]
    demand = _hourly(years, demand_of(settings, name, years))
    peak = demand.max()
    cost = plant.unserved_cost_per_mwh or outage_cost(settings, dearest_import)
    unserved = source(name, SITE, peak, cost, p_max_pu=demand / (peak or 1), carrier=UNSERVED, owner=plant.owner)
    return load(name, SITE, demand, owner=plant.owner) + unserved


def _delivery_of_contracted_output(settings: Hybrid, years: xr.Dataset) -> Parts:
    price = years["price"].to_numpy()
    if all(premium_of(settings, name, price).max() <= 0 for name in settings.plants):
        return []
    room = settings.usable_export_mw + np.sum(list(loads_by_owner(settings, years).values()), axis=0)
    delivery = link("delivered", "contracted", SITE, room.max(), p_max_pu=_share_of_peak(years, room), carrier="AC")
    return bus("contracted", "AC") + delivery
