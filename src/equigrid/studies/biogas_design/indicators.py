"""A case's year in numbers (Eq. 6, 28-36 and 58). The owner's revenue is the cost of separate production."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from equigrid.finance.assets import Asset
from equigrid.finance.first_year import FirstYear, Project
from equigrid.finance.formulas import difference, ratio
from equigrid.finance.settings import Lump, Terms
from equigrid.plant.costs import KindAndName
from equigrid.results.actors import Actor, by_actor
from equigrid.results.indicators import Indicator, checks, typical_day_errors
from equigrid.results.records import yearly
from equigrid.results.year_error import year_error
from equigrid.studies.biogas_design.method.exact_design import fixed_cost
from equigrid.studies.biogas_design.method.physics import cold_quality, feedstock_yuan_per_m3, heat_quality
from equigrid.studies.biogas_design.settings import Appraisal

UNITS = {"engine": "kW", "absorber": "kW", "chiller": "kW", "boiler": "kW", "store": "kWh", "digester": "m3"}
UNITS |= {"pv": "kW", "wind": "kW", "battery": "kWh"}


def compute(settings: Appraisal, record: xr.Dataset) -> dict[str, Indicator]:
    objective = float(record["objective"])
    gap = float(np.maximum(objective - record["bound"].to_numpy(), 0.0)) / max(abs(objective), 1e-9)
    status = "heuristic" if math.isnan(gap) else "optimal" if gap <= settings.game.tolerance else "bounded"
    regret, sizes = float(np.max(record["follower_regret"].to_numpy())), record["size"].to_series()
    if math.isnan(regret) and settings.game.operation == "optimised":
        status = "heuristic"
    owner, replay = _owner(settings, record), _replay(settings, record)
    return {
        **by_actor({"owner": owner}, "CNY"),
        # Every day is solved. What is left is the choice of the design, by days that err this much.
        **year_error(abs((1 + owner.figure("roi")) * float(replay["cost_error"].value))),  # type: ignore[arg-type]
        **checks(status, gap, regret),
        "saving": Indicator(1 - objective, "1", "the weighted saving that the owner maximises (Eq. 28)"),
        **_savings(settings, record),
        "biogas": Indicator(float(record["biogas"]), "m3/d", "the digester's yield"),
        **{
            f"{name}_size": Indicator(sizes.get(name, 0.0), unit, f"size of the {name}") for name, unit in UNITS.items()
        },
        "at_size_limit": Indicator(float(record["at_size_limit"]), "1", "1 if a size is the largest allowed"),
        **replay,
        **typical_day_errors(record["error"].drop_sel(series="air")),
    }


def capital_costs(settings: Appraisal, record: xr.Dataset) -> dict[KindAndName, float]:
    """They add up to `fixed_cost`."""
    places = {name: ("Generator", name) for name in ("pv", "wind")} | {
        "digester": ("Generator", "feedstock"),
        "store": ("Store", "store"),
        "battery": ("StorageUnit", "battery"),
    }
    sizes = record["size"].to_series().items()
    return {places.get(name, ("Link", name)): fixed_cost(settings.plant, {name: size}) for name, size in sizes}


def _yearly(record: xr.Dataset, name: str) -> dict[str, float]:
    return (record[name] * record["weight"]).sum("day").to_series().to_dict()


def _kwh(record: xr.Dataset, *components: str) -> float:
    return yearly(record, record["flow"].sel(component=list(components)))


def _fixed(settings: Appraisal, record: xr.Dataset, name: str) -> float:
    return fixed_cost(settings.plant, record[name].to_series().to_dict())


def _investment(settings: Appraisal, sizes: xr.DataArray) -> float:
    return _project(settings, sizes, settings.finance, FirstYear()).investment


def _project(settings: Appraisal, sizes: xr.DataArray, terms: Terms, first_year: FirstYear) -> Project:
    parts = [(getattr(settings.plant, name), size) for name, size in sizes.to_series().items()]
    assets = [Asset.lasting(part.investment_yuan * size, part.life_years) for part, size in parts]
    upkeep = first_year.fixed_cost + sum(part.upkeep_yuan * size for part, size in parts)
    return Project(assets, terms, replace(first_year, fixed_cost=upkeep))


def _owner(settings: Appraisal, record: xr.Dataset) -> Actor:
    """Its bill and the one that it avoids follow the same prices, so that only the saving grows or degrades."""
    ours, theirs = _yearly(record, "daily"), _yearly(record, "reference")
    terms = settings.finance.of("owner")
    # Separate production gets no grant, and would have to be removed too.
    plain = terms.model_copy(update={"grant": Lump(), "decommissioning": Lump(share=terms.decommissioning.share)})
    equipment = _project(settings, record["reference_size"], plain, FirstYear()).yearly_cost
    served, days = _kwh(record, "load", "heat", "cooling"), float(record["weight"].sum())
    feedstock = days * float(record["biogas"]) * feedstock_yuan_per_m3(settings.plant.digester)
    first_year = FirstYear(
        revenue=theirs["cost"],
        other_revenue=equipment * (1 + terms.inflation),
        purchases=ours["cost"] - feedstock,
        fixed_cost=feedstock,
        energy_mwh=served / 1000,
        avoided_co2_t=difference(theirs["co2"], ours["co2"]) / 1000,
        serves_load=True,
    )
    added = (record["size"] - record["reference_size"]).clip(min=0)
    its_year = replace(first_year, revenue=0.0, purchases=_fuel_of_added_plant(settings, record))
    return Actor(
        _project(settings, record["size"], terms, first_year),
        ratio(round(float(record["year_unmet"].sum()), 3), served),
        mitigation=_project(settings, added, terms, its_year),
    )


def _fuel_of_added_plant(settings: Appraisal, record: xr.Dataset) -> float:
    """Its yearly cost, apart from feedstock. The grid's power and the boiler's usual gas would be bought anyway."""
    supply, plant = settings.supply, settings.plant
    in_engine = _kwh(record, "engine fuel") * (plant.engine.fuel == "natural_gas")
    gas = max(in_engine, _kwh(record, "gas") - _kwh(record, "heat") / plant.boiler.efficiency)
    co2_kg = gas * supply.gas.co2_kg_per_kwh + _kwh(record, "biogas") * supply.biogas.co2_kg_per_kwh
    price = supply.gas.price_yuan_per_m3 / supply.gas.heating_value_kwh_per_m3
    return gas * price + co2_kg * supply.carbon_tax_yuan_per_kg


def _savings(settings: Appraisal, record: xr.Dataset) -> dict[str, Indicator]:
    ours, theirs = _yearly(record, "daily"), _yearly(record, "reference")
    fixed, separate = _fixed(settings, record, "size"), _fixed(settings, record, "reference_size") + theirs["cost"]
    built, otherwise = (_investment(settings, record[name]) for name in ("size", "reference_size"))
    saved = theirs["cost"] - ours["cost"]
    flow, air = record["flow"].to_dataset("component"), record["air"].to_numpy()
    useful = flow["heat"] * heat_quality(settings.supply, air) + flow["cooling"] * cold_quality(settings.supply, air)
    useful_kwh = yearly(record, useful) + _kwh(record, "load", "sale")
    return {
        "acsr": Indicator(1 - (fixed + ours["cost"]) / separate, "1", "annual cost saving ratio"),
        "aesr": Indicator(1 - ours["exergy"] / theirs["exergy"], "1", "annual exergy saving ratio"),
        "pesr": Indicator(1 - ours["primary"] / theirs["primary"], "1", "primary energy saving ratio"),
        "exergy_efficiency": Indicator(
            ratio(useful_kwh, ours["exergy"]), "1", "Eq. 6. It can pass 1, because renewables count as no input"
        ),
        "fixed_cost": Indicator(fixed, "CNY/a", "annuity and upkeep"),
        "operating_cost": Indicator(ours["cost"], "CNY/a", "feedstock, gas, grid and carbon tax"),
        "reference_cost": Indicator(separate, "CNY/a", "total cost of separate production"),
        "co2": Indicator(ours["co2"] / 1000, "t/a", "emitted"),
        "reference_co2": Indicator(theirs["co2"] / 1000, "t/a", "emitted by separate production"),
        "extra_payback": Indicator(
            max(built - otherwise, 0.0) / saved if saved > 0 else math.inf,
            "a",
            "Eq. 58: extra investment over operating cost saved, without upkeep",
        ),
    }


def _replay(settings: Appraisal, record: xr.Dataset) -> dict[str, Indicator]:
    ours, theirs = (record[name].sum("date").to_series() for name in ("year_daily", "year_reference"))
    fixed = _fixed(settings, record, "size")
    separate = _fixed(settings, record, "reference_size") + theirs["cost"]
    return {
        "acsr_all_hours": Indicator(1 - (fixed + ours["cost"]) / separate, "1", "ACSR over every hour"),
        "aesr_all_hours": Indicator(1 - ours["exergy"] / theirs["exergy"], "1", "AESR over every hour"),
        "cost_error": Indicator(
            round(float(record["planned_cost"]) / (fixed + ours["cost"]) - 1, 9),
            "1",
            "total cost on the days that chose the design over that of the year, less 1",
        ),
        "unmet_hours": Indicator(float((record["year_unmet"] > 1e-3).sum()), "h/a", "with load unmet"),
    }
