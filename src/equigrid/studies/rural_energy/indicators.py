"""A case in numbers. One that solves a single season has daily figures, and none for a year."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.assets import Asset
from equigrid.finance.first_year import FirstYear, Project
from equigrid.finance.formulas import ratio
from equigrid.plant.costs import KindAndName, yearly_costs
from equigrid.results.actors import Actor, by_actor
from equigrid.results.indicators import Indicator, checks_of, typical_day_errors
from equigrid.results.records import yearly
from equigrid.results.year_error import roi_by_day, sampling_error, year_error
from equigrid.studies.rural_energy.settings import Appraisal, Cost, Operation


def daily_accounts(settings: Operation, record: xr.Dataset) -> dict[str, tuple[float, float]]:
    """Each actor's revenue and cost on the mean day."""
    accounts = _accounts(settings, record)
    return {actor: (_mean(record, revenue), _mean(record, cost)) for actor, (revenue, cost) in accounts.items()}


def changes_by_run(settings: Operation, record: xr.Dataset) -> pd.DataFrame:
    """Of an evolution, from the best member of its first generation to that of its last, as shares."""
    days = {name.removeprefix("run_"): record[name] for name in map(str, record) if name.startswith("run_")}
    found = {}
    for actor, (revenue, cost) in _accounts(settings, record.assign(days | {"exports": 0.0})).items():
        for name, values in (("profit", revenue - cost), ("cost", cost)):
            first, last = values.weighted(record["weight"]).mean("day").transpose("end", "run").to_numpy()
            found[f"{actor}'s {name}"] = (last - first) / abs(first)
    return pd.DataFrame(found).drop(columns="user's profit")


def _accounts(settings: Operation, record: xr.Dataset) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
    """Each actor's revenue and cost on each day (Eq. 3, 26 and 51). The user's revenue is its satisfaction."""
    plant, prices, user = settings.plant, settings.prices, settings.user
    exports, fixed = record["exports"], record["flow"].sel(component="fixed load", drop=True)
    # All biogas counts as sold outside, and the village pays more. The boiler's is bought back in `heating_cost`.
    outside = prices.outside_gas_yuan_per_m3
    in_chp = record["flow"].sel(component="biogas", drop=True).sum("hour") / prices.gas_kwh_per_m3
    # A planner dispatches at the gas's worth outside, but the supplier still pays the village's price.
    supply_cost = record["supply_cost"] + in_chp * (prices.gas_yuan_per_m3 - settings.chp_gas_yuan_per_m3)
    sales = (
        in_chp * (prices.gas_yuan_per_m3 - outside)
        + user.gas_m3_per_day * (prices.gas_yuan_per_m3 - outside)
        + plant.gas_m3_per_day * outside
        + plant.fertiliser_kg_per_day * plant.fertiliser_yuan_per_kg
    )
    warming = record["flow"].sel(component="digester", drop=True).sum("hour")
    upkeep = plant.gas_m3_per_day * plant.digester_om_yuan_per_m3 + plant.tank.om_yuan_per_kwh * warming
    satisfaction = fixed * (np.array(user.preference_yuan_per_kwh) + user.satiation_yuan_per_kwh_per_kw / 2 * fixed)
    return {
        "supplier": (record["plant_bill"] + record["user_bill"] + exports, supply_cost + exports),
        "plant": (
            sales,
            record["plant_bill"]
            + record["heating_cost"]
            + upkeep
            + plant.biomass_kg_per_day * plant.biomass_yuan_per_kg,
        ),
        "user": (
            satisfaction.sum("hour") - record["discomfort"],
            record["user_bill"] + user.gas_m3_per_day * prices.gas_yuan_per_m3,
        ),
    }


def compute(settings: Appraisal, record: xr.Dataset) -> dict[str, Indicator]:
    accounts = daily_accounts(settings, record)
    gains = {actor: revenue - cost for actor, (revenue, cost) in accounts.items()}
    prices = {
        f"{name}_price": Indicator(
            _mean(record, record["price"].sel(tariff=name)) / 24, "CNY/kWh", f"mean {name} price"
        )
        for name in record["tariff"].to_numpy()
    }
    burnt = _kwh(record, "biogas") + _kwh(record, "boiler") / settings.plant.boiler.efficiency
    used = burnt / settings.prices.gas_kwh_per_m3 + settings.user.gas_m3_per_day
    actors, daily = _actors(settings, record, accounts), _accounts(settings, record)
    errors = [
        sampling_error(record, roi_by_day(actor.project, *(each.to_numpy() for each in daily[name])))
        for name, actor in actors.items()
        if actor.project and "roi" in actor.reports
    ]
    return {
        **by_actor(actors, "CNY"),
        **checks_of(record),
        **year_error(max(errors, default=math.nan)),
        "daily_gain": Indicator(gains, "CNY/d", "operating profit; for the user, satisfaction less its bills"),
        "daily_cost": Indicator(
            {actor: cost for actor, (_, cost) in accounts.items()}, "CNY/d", "operating cost, or bills"
        ),
        "welfare": Indicator(sum(gains.values()), "CNY/d", "the three gains together"),
        "fitness": Indicator(_mean(record, record["fitness"]), "CNY/d", "what the supplier maximises"),
        "fitness_bound": Indicator(_mean(record, record["fitness_bound"]), "CNY/d", "no prices give a higher fitness"),
        **prices,
        "biogas_used": Indicator(
            ratio(used, settings.plant.gas_m3_per_day), "1", "biogas burnt in the village over biogas made"
        ),
        **typical_day_errors(record["error"].sel(series=["wind", "pv", "load", "heat"])),
    }


def _mean(record: xr.Dataset, values: xr.DataArray) -> float:
    """The day's total, on the mean day."""
    return yearly(record, values) / float(record["weight"].sum())


def _kwh(record: xr.Dataset, *components: str) -> float:
    return _mean(record, record["flow"].sel(component=list(components)))


def _actors(settings: Appraisal, record: xr.Dataset, accounts: dict[str, tuple[float, float]]) -> dict[str, Actor]:
    demand, unserved = (
        _kwh(record, "industrial", "residential", "process heat", "user heat"),
        _kwh(record, "power unserved", "heat unserved"),
    )
    ulr, days = ratio(unserved, demand), float(record["weight"].sum())
    if settings.days.only:
        return {"supplier": Actor(ulr=ulr), "plant": Actor(), "user": Actor()}
    year = {actor: (days * revenue, days * cost) for actor, (revenue, cost) in accounts.items()}
    sold = days / 1000 * (demand - unserved + _kwh(record, "power export", "heat export"))
    # The user's revenue is satisfaction, which is not taxed.
    terms = settings.finance.of("user").model_copy(update={"tax_rate": 0.0, "degradation": 0.0})
    user = Project([], terms, FirstYear(revenue=year["user"][0], purchases=year["user"][1]))
    return {
        "supplier": replace(_supplier(settings, record, *year["supplier"], sold), ulr=ulr),
        "plant": Actor(_plant(settings, record, *year["plant"])),
        "user": Actor(user, reports=("profit",)),
    }


def _supplier(settings: Appraisal, record: xr.Dataset, revenue: float, cost: float, sold_mwh: float) -> Actor:
    """The plant is credited with the biogas that the CHP unit burns, so here that counts as natural gas."""
    finance, prices, flow = settings.finance, settings.prices, record["flow"].to_dataset("component")
    power, heat, gas = (
        yearly(record, kw) for kw in (flow["wind"] + flow["pv"] + flow["chp"], flow["chp heat"], flow["biogas"])
    )
    unserved = yearly(record, flow["power unserved"] + flow["heat unserved"])
    from_others = yearly(record, record["imports"]) + unserved * settings.supplier.unserved_yuan_per_kwh
    fuel = gas * prices.gas_yuan_per_m3 / prices.gas_kwh_per_m3
    first_year = FirstYear(
        revenue=revenue,
        purchases=from_others + fuel,
        variable_cost=cost - from_others - fuel,
        energy_mwh=sold_mwh,
        avoided_co2_t=(power * finance.power_co2_t_per_mwh + (heat - gas) * finance.heat_co2_t_per_mwh) / 1000,
        serves_load=True,
    )
    project = Project(list(_assets(settings)["supplier"].values()), finance.of("supplier"), first_year)
    return Actor(project, mitigation=project.with_first_year(revenue=0.0, purchases=fuel))


def _plant(settings: Appraisal, record: xr.Dataset, revenue: float, cost: float) -> Project:
    """The biogas that its own boiler burns replaces no other fuel, and nor does any that goes unsold."""
    plant, days = settings.plant, float(record["weight"].sum())
    made = days / 1000 * plant.gas_m3_per_day * settings.prices.gas_kwh_per_m3
    burnt = days / 1000 * _kwh(record, "boiler") / plant.boiler.efficiency
    if settings.prices.spare_gas_yuan_per_m3 == 0:
        made = burnt + days / 1000 * (
            _kwh(record, "biogas") + settings.user.gas_m3_per_day * settings.prices.gas_kwh_per_m3
        )
    fertiliser, bill = (
        days * plant.fertiliser_kg_per_day * plant.fertiliser_yuan_per_kg,
        yearly(record, record["plant_bill"]),
    )
    first_year = FirstYear(
        revenue=revenue - fertiliser,
        other_revenue=fertiliser,
        bills=bill,
        fixed_cost=cost - bill,
        energy_mwh=made,
        avoided_co2_t=(made - burnt) * settings.finance.heat_co2_t_per_mwh,
    )
    return Project(list(_assets(settings)["plant"].values()), settings.finance.of("plant"), first_year)


def capital_costs(settings: Appraisal, record: xr.Dataset) -> dict[KindAndName, float]:
    supplier, plant = (yearly_costs(own, settings.finance.of(actor)) for actor, own in _assets(settings).items())
    return supplier | plant


def _assets(settings: Appraisal) -> dict[str, dict[KindAndName, Asset]]:
    supplier, finance = settings.supplier, settings.finance

    def asset(cost: Cost, size: float) -> Asset:
        return Asset.lasting(cost.investment_yuan * size, cost.life_years, finance.salvage_rate)

    return {
        "supplier": {
            ("Generator", "wind"): asset(finance.wind, supplier.wind.capacity_kw),
            ("Generator", "pv"): asset(finance.pv, supplier.pv.capacity_kw),
            ("Link", "chp"): asset(finance.chp, supplier.chp.capacity_kw),
            ("Store", "battery"): asset(finance.battery, supplier.battery.capacity_kwh),
        },
        "plant": {("Generator", "feedstock"): asset(finance.plant, settings.plant.biomass_kg_per_day)},
    }
