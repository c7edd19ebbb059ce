"""A case in numbers. One that solves a single season has daily figures, and none for a year."""

import math

import numpy as np
import xarray as xr

from equigrid.finance.project import Asset, Project, ratio
from equigrid.plant.costs import KindAndName, yearly_costs
from equigrid.results.indicators import Indicator, appraise, by_actor, checks_of, typical_day_errors
from equigrid.results.records import yearly
from equigrid.results.year_error import roi_by_day, year_error
from equigrid.scenarios.real_days import sampling_error
from equigrid.studies.rural_energy.settings import Appraisal, Operation


def daily_accounts(settings: Operation, record: xr.Dataset, prefix: str = "") -> dict[str, tuple[float, float]]:
    """Each actor's revenue and cost on the mean day."""
    accounts = _accounts(settings, record, prefix)
    return {actor: (_mean(record, revenue), _mean(record, cost)) for actor, (revenue, cost) in accounts.items()}


def _accounts(settings: Operation, record: xr.Dataset, prefix: str) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
    """Each actor's revenue and cost on each day (Eq. 3, 26 and 51). The user's revenue is its satisfaction.

    With the prefix `first_`, those at the best member of an evolution's first generation, whose exports are
    not kept apart from the supplier's costs.
    """
    plant, prices, user = settings.plant, settings.prices, settings.user
    money = {
        name: record[prefix + name] for name in ("supply_cost", "plant_bill", "user_bill", "heating_cost", "discomfort")
    }
    exports, fixed = record["exports"] * (not prefix), record["flow"].sel(component="fixed load", drop=True)
    # All biogas counts as sold. What the boiler burns is bought back in `heating_cost`.
    sales = plant.gas_m3_per_day * prices.gas_yuan_per_m3 + plant.fertiliser_kg_per_day * plant.fertiliser_yuan_per_kg
    warming = record["flow"].sel(component="digester", drop=True).sum("hour")
    upkeep = plant.gas_m3_per_day * plant.digester_om_yuan_per_m3 + plant.tank.om_yuan_per_kwh * warming
    satisfaction = fixed * (np.array(user.preference_yuan_per_kwh) + user.satiation_yuan_per_kwh_per_kw / 2 * fixed)
    return {
        "supplier": (money["plant_bill"] + money["user_bill"] + exports, money["supply_cost"] + exports),
        "plant": (
            xr.full_like(upkeep, sales),
            money["plant_bill"] + money["heating_cost"] + upkeep + plant.biomass_kg_per_day * plant.biomass_yuan_per_kg,
        ),
        "user": (
            satisfaction.sum("hour") - money["discomfort"],
            money["user_bill"] + user.gas_m3_per_day * prices.gas_yuan_per_m3,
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
    actors, daily = _actors(settings, record, accounts), _accounts(settings, record, "")
    errors = [
        sampling_error(record, roi_by_day(actor, *(each.to_numpy() for each in daily[name])))
        for name, actor in actors.items()
        if "roi" in actor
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


def _actors(
    settings: Appraisal, record: xr.Dataset, accounts: dict[str, tuple[float, float]]
) -> dict[str, dict[str, float]]:
    demand, unserved = (
        _kwh(record, "industrial", "residential", "process heat", "user heat"),
        _kwh(record, "power unserved", "heat unserved"),
    )
    ulr, days, finance = ratio(unserved, demand), float(record["weight"].sum()), settings.finance
    if settings.days.only:
        return {"supplier": {"ulr": ulr}, "plant": {}, "user": {}}
    *own, digester = _assets(settings).values()
    supplier, plant = (
        Project(assets, finance, *(days * amount for amount in accounts[actor]))
        for actor, assets in (("supplier", own), ("plant", [digester]))
    )
    sold = days / 1000 * (demand - unserved + _kwh(record, "power export", "heat export"))
    power, heat = _kwh(record, "wind", "pv", "chp"), _kwh(record, "chp heat")
    avoided = days / 1000 * (power * finance.power_co2_t_per_mwh + heat * finance.heat_co2_t_per_mwh)
    gas = days / 1000 * settings.plant.gas_m3_per_day * settings.prices.gas_kwh_per_m3
    return {
        "supplier": appraise(supplier, ulr=ulr, energy_mwh=sold, avoided_co2_t=avoided),
        "plant": appraise(plant, ulr=math.nan, energy_mwh=gas, avoided_co2_t=gas * finance.heat_co2_t_per_mwh),
        "user": {"profit": days * (accounts["user"][0] - accounts["user"][1])},
    }


def capital_costs(settings: Appraisal, record: xr.Dataset) -> dict[KindAndName, float]:
    return yearly_costs(_assets(settings), settings.finance)


def _assets(settings: Appraisal) -> dict[KindAndName, Asset]:
    """The supplier's, and last the biogas plant."""
    supplier, finance = settings.supplier, settings.finance
    bought = {
        ("Generator", "wind"): (finance.wind, supplier.wind.capacity_kw),
        ("Generator", "pv"): (finance.pv, supplier.pv.capacity_kw),
        ("Link", "chp"): (finance.chp, supplier.chp.capacity_kw),
        ("Store", "battery"): (finance.battery, supplier.battery.capacity_kwh),
        ("Generator", "feedstock"): (finance.plant, settings.plant.biomass_kg_per_day),
    }
    return {
        component: Asset.lasting(cost.investment_yuan * size, cost.life_years, finance.salvage_rate)
        for component, (cost, size) in bought.items()
    }
