"""The site's loads, and what it costs if one goes unserved."""

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.studies.hybrid_plant.profiles import series_name
from equigrid.studies.hybrid_plant.project.rights import import_rights
from equigrid.studies.hybrid_plant.settings import Hybrid

NOISE_MW = 1e-9


def demand_of(settings: Hybrid, load: str, years: xr.Dataset) -> np.ndarray:
    """In MW, for each hour of all years."""
    plant = settings.plants[load]
    if plant.demand.file:
        return years[series_name(settings, load)].to_numpy()
    return np.full(years.sizes["time"], plant.power.high)


def loads_by_owner(settings: Hybrid, years: xr.Dataset) -> dict[str, np.ndarray]:
    loads = {owner: np.zeros(years.sizes["time"]) for owner in settings.actors}
    for name, plant in settings.plants.items():
        if plant.kind == "load":
            loads[plant.owner] += demand_of(settings, name, years)
    return loads


def outage_cost(settings: Hybrid, dearest_import: float) -> float:
    """For a load that is always served: more than any other use or source of a MWh is worth. No result rests on it."""
    dearest_plant = max(plant.cost_per_mwh for plant in settings.plants.values())
    highest_penalty = max((each.penalty_per_mwh for each in settings.contracts.values()), default=0.0)
    return 2 * max(dearest_import + highest_penalty, dearest_plant, 500.0)


def require_priced_outages(settings: Hybrid, years: xr.Dataset) -> None:
    """Avoided outages can be worth far more than the energy, and no typical value fits every load."""
    loads = loads_by_owner(settings, years)
    rights = import_rights(settings, built_mw={}, loads=loads)
    for name, plant in settings.plants.items():
        if plant.kind != "load" or plant.unserved_cost_per_mwh is not None:
            continue
        lacking = loads[plant.owner] - rights[plant.owner] - _sure_output(settings, plant.owner, years)
        if lacking.max() > NOISE_MW:
            raise SettingsError(
                f"{plant.owner} may import up to {lacking.max():.3g} MW less than its load needs. Raise or remove "
                "connection.import_mw and its import_mw under `owners`. If outages are meant, set "
                f"plants.{name}.unserved_cost_per_mwh to what they cost."
            )


def _sure_output(settings: Hybrid, owner: str, years: xr.Dataset) -> np.ndarray:
    """What its own generators can give in each hour, whatever sizes are chosen and however their fuel is spent."""
    output = np.zeros(years.sizes["time"])
    for name, plant in settings.plants.items():
        if not plant.generates or plant.is_sized or plant.fuel_mwh_per_year is not None:
            continue
        available = years[series_name(settings, name)].to_numpy() if plant.follows_weather else 1.0
        share_held = sum(holding.share for holding in settings.holdings(name) if holding.holder == owner)
        output += share_held * plant.power.high * available
    return output
