"""The site's loads and deliveries of hydrogen, and what it costs if one goes unserved."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.plant.ageing import State
from equigrid.plant.electrolyser import LEAST_KWH_PER_KG
from equigrid.scenarios.bad_years import BAD_YEAR, lognormal_factor
from equigrid.studies.hybrid_plant.profiles import series_name
from equigrid.studies.hybrid_plant.project.prices import InputPrices
from equigrid.studies.hybrid_plant.project.rights import import_rights
from equigrid.studies.hybrid_plant.project.years import last_year_of
from equigrid.studies.hybrid_plant.settings import Hybrid

NOISE_MW = 1e-9


def demand_of(settings: Hybrid, load: str, years: xr.Dataset) -> np.ndarray:
    """In MW, for each step of all years."""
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


def outage_cost(settings: Hybrid, years: xr.Dataset) -> float:
    """For a load that is always served: more than any other use or source of a MWh is worth. No result rests on it."""
    highest_price = max(float(abs(years[name]).max()) for name in ("price", "import_price") if name in years)
    dearest_import = max(settings.outlook.factor_in(1), 1) * highest_price + settings.connection.import_fee_per_mwh
    dearest_plant = max(plant.cost_per_mwh for plant in settings.plants.values())
    highest_penalty = max((each.penalty_per_mwh for each in settings.contracts.values()), default=0.0)
    of_hydrogen = [(each.price_per_kg or 0, each.shortfall_per_kg or 0) for each in settings.electrolysers.values()]
    best_hydrogen = 1000 / LEAST_KWH_PER_KG * float(np.max(of_hydrogen, initial=0.0))
    # One step without supply could lower a month's peak, or make room for a whole block of each reserve.
    per_mw = 1000 * settings.inputs.tariff.highest_demand_charge * max(settings.outlook.factor_in(1), 1)
    for name, price in InputPrices.of(settings, years).reserves.items():
        reserve = settings.reserves[name]
        per_mw += price.max() * (reserve.block_h + 1) * max(reserve.factor_in(1), 1)
    of_one_step = per_mw / float(years["step_h"].min())
    return 2 * (max(dearest_import + highest_penalty, dearest_plant, best_hydrogen, 500.0) + of_one_step)


def require_priced_outages(settings: Hybrid, years: xr.Dataset) -> None:
    """Avoided outages can be worth far more than the energy, and no typical value fits every load."""
    loads = loads_by_owner(settings, years)
    smallest = {name: plant.power.low * (not plant.is_sized) for name, plant in settings.electrolysers.items()}
    rights = import_rights(settings, built_mw=smallest, in_force=(), loads=loads)
    spare = {owner: rights[owner] + _sure_output(settings, owner, years) - loads[owner] for owner in settings.consumers}
    for name, plant in settings.loads.items():
        lacking = -spare[plant.owner].min()
        if plant.unserved_cost_per_mwh is None and lacking > NOISE_MW:
            raise SettingsError(
                f"{plant.owner} may import up to {lacking:.3g} MW less than its load needs. Raise or remove "
                "connection.import_mw and its import_mw under `owners`. If outages are meant, set "
                f"plants.{name}.unserved_cost_per_mwh to what they cost."
            )
    for name, plant in settings.electrolysers.items():
        if not plant.delivery_mw or plant.shortfall_per_kg:
            continue
        needed = plant.delivery_mw / plant.hydrogen_efficiency / _least_power(settings, name, while_it_stands=True)
        sure = min(plant.power.high, spare[plant.owner].min())
        if max(needed, plant.min_load * plant.power.high) > sure + NOISE_MW:
            raise SettingsError(
                f"the delivery of {name} takes {needed:.3g} MW when its stack is oldest, but it can be sure of only "
                f"{max(sure, 0):.3g}. Raise its capacity_mw or connection.import_mw, or set "
                f"plants.{name}.shortfall_per_kg to what it costs to buy hydrogen in."
            )
        spare[plant.owner] = spare[plant.owner] - needed


def _sure_output(settings: Hybrid, owner: str, years: xr.Dataset) -> np.ndarray:
    """What its own generators can give in each step, whatever sizes are chosen and however their fuel is spent.

    That is in a bad year, when they are oldest, and while or after contracts are in force.
    """
    output = np.zeros(years.sizes["time"])
    lasting = [name for name in settings.contracts if last_year_of(settings, name) == settings.horizon]
    for name, plant in settings.plants.items():
        if not plant.generates or plant.is_sized or plant.fuel_mwh_per_year is not None:
            continue
        available = years[series_name(settings, name)].to_numpy() if plant.follows_weather else 1.0
        share_held = min(_share_held(settings, name, owner, in_force) for in_force in (settings.contracts, lasting))
        output += share_held * _least_power(settings, name) * plant.power.high * available
    return lognormal_factor(settings.uncertainty.energy or 0.0, BAD_YEAR) * output


def _share_held(settings: Hybrid, plant: str, owner: str, in_force: Collection[str]) -> float:
    return sum(holding.share for holding in settings.holdings(plant, in_force) if holding.holder == owner)


def _least_power(settings: Hybrid, plant: str, while_it_stands: bool = False) -> float:
    """Of any project year, as a share of the first."""
    ageing = settings.ageing(plant)
    states = [State()]
    for year in range(1, settings.horizon):
        states.append(ageing.after(year, states[-1], cycles=0.0))
    return min(state.power for state in states if state.power or not while_it_stands)
