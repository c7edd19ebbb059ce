"""The site as a PyPSA network of one bus. Its snapshots are all the years, which are weighted to make one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.model.assembly import assemble
from equigrid.model.networks import new_network
from equigrid.model.parts import Parts, bus, load, sink, source
from equigrid.plant.renewables import renewable
from equigrid.plant.storage import storage_unit
from equigrid.studies.hybrid_plant.method.contracts import premium
from equigrid.studies.hybrid_plant.profiles import series_name
from equigrid.studies.hybrid_plant.project.loads import demand_of, loads_by_owner, outage_cost, require_priced_outages
from equigrid.studies.hybrid_plant.project.rights import import_rights
from equigrid.studies.hybrid_plant.settings import Hybrid

SITE, UNSERVED = "site", "unserved"
# In up to this share of the hours, an import that is cheaper than an export is priced as the export.
MAX_CHEAPER_IMPORTS = 0.05


def build_network(settings: Hybrid, years: xr.Dataset) -> pypsa.Network:
    """A size that is still to be chosen stands at the top of its range."""
    require_priced_outages(settings, years)
    network = new_network("hybrid_plant")
    network.set_snapshots(years.indexes["time"].rename("snapshot"))
    weights = years["year_share"].to_numpy().repeat(years["hours"])
    network.snapshot_weightings = network.snapshot_weightings.assign(objective=weights, generators=weights)
    exported, imported = (pd.Series(each, network.snapshots) for each in grid_prices(settings, years))
    flat = {name: each for name, each in settings.contracts.items() if each.power_mw}
    left = settings.usable_export_mw - sum(each.power_mw or 0 for each in flat.values())
    rights = import_rights(settings, {}, loads_by_owner(settings, years))
    may_import = pd.Series(sum(rights.values()), network.snapshots).round(9)
    most = may_import.max()
    share = 1.0 if may_import.min() == most else may_import / most
    parts = bus(SITE, "AC")
    parts += source("import", SITE, most, imported, p_max_pu=share)
    parts += sink("export", SITE, max(left, 0), -exported)
    for name, contract in flat.items():
        earned = exported + contract.penalty_per_mwh
        parts += sink(name, SITE, contract.power_mw or 0, -earned, carrier="baseload", owner=contract.owner)
    for name in settings.plants:
        parts += _plant(settings, name, years, imported.max())
    return assemble(network, [*parts, *_rules(settings, years.sizes["year"])])


def check(settings: Hybrid, years: xr.Dataset) -> None:
    """All that building the network may refuse."""
    require_priced_outages(settings, years)
    grid_prices(settings, years)


def grid_prices(settings: Hybrid, years: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """What a MWh earns when it is exported, and costs when it is imported, after the fees."""
    fees = settings.connection
    exported = years["price"].to_numpy() - fees.export_fee_per_mwh
    imported = years.get("import_price", years["price"]).to_numpy() + fees.import_fee_per_mwh
    if settings.can_import and (hours := int((imported < exported).sum())) > MAX_CHEAPER_IMPORTS * len(imported):
        raise SettingsError(
            f"in {hours} hours an import costs less than an export earns, so power would be bought only to be sold. "
            "Raise inputs.tariff.import_per_mwh, or give the higher price to the plant as a ppa."
        )
    return exported, np.maximum(imported, exported)


def _plant(settings: Hybrid, name: str, years: xr.Dataset, dearest_import: float) -> Parts:
    plant, price = settings.plants[name], years["price"].to_numpy()
    size, about = plant.power.high, {"carrier": plant.kind, "owner": plant.owner}

    def hourly(values: np.ndarray | xr.DataArray | float) -> pd.Series:
        return pd.Series(np.broadcast_to(values, len(price)), years.indexes["time"].rename("snapshot"))

    if plant.stores:
        return storage_unit(
            name, SITE, size, plant.energy.high, plant.conversion, plant, marginal_cost=plant.cost_per_mwh, **about
        )
    if plant.kind == "load":
        demand = hourly(demand_of(settings, name, years))
        peak, about = demand.max(), about | {"carrier": UNSERVED}
        lost = plant.unserved_cost_per_mwh or outage_cost(settings, dearest_import)
        shed = source(name, SITE, peak, lost, p_max_pu=demand / (peak or 1), **about)
        return load(name, SITE, demand, owner=plant.owner) + shed
    paid = premium(settings, name, price)
    cost = hourly(plant.cost_per_mwh - paid) if np.any(paid) else plant.cost_per_mwh
    if plant.follows_weather:
        return renewable(name, SITE, size, hourly(years[series_name(settings, name)]), cost, **about)
    fuel = np.inf if plant.fuel_mwh_per_year is None else plant.fuel_mwh_per_year
    return source(name, SITE, size, cost, e_sum_max=fuel * plant.conversion, **about)


def _rules(settings: Hybrid, years: int) -> Iterator[str]:
    if any(plant.stores for plant in settings.plants.values()):
        yield "A store's charging and discharging in one hour together stay within its power."
        if any(each.kind in ("ppa", "cfd") for each in settings.contracts.values()):
            yield "Contracts pay nothing above the market's price for output that the site cannot deliver in its hour."
    if years > 1:
        yield "Each year is solved on its own: stores end it as they began it, and it has its own fuel budget."
