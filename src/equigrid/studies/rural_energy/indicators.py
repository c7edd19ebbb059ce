"""A case in numbers. One that solves a single season has daily figures, and none for a year."""

import math

import pandas as pd
import xarray as xr

from equigrid.finance.formulas import ratio
from equigrid.finance.statement import Item
from equigrid.plant.costs import KindAndName, yearly_costs
from equigrid.results.actors import Actor, by_actor
from equigrid.results.indicators import Indicator, checks_of, typical_day_errors
from equigrid.results.records import yearly
from equigrid.results.year_error import roi_by_day, sampling_error, year_error
from equigrid.studies.rural_energy.method.accounts import (
    DEMAND,
    UNSERVED,
    DailyAccount,
    assets,
    daily_accounts,
    days_of,
    gas_use,
    open_ledger,
    total_kwh,
)
from equigrid.studies.rural_energy.settings import RuralEnergySettings, VillageSettings


def compute(settings: RuralEnergySettings, record: xr.Dataset) -> dict[str, Indicator]:
    accounts = daily_accounts(settings, record)
    costs = {actor: _mean(record, account.cost) for actor, account in accounts.items()}
    gains = {actor: _mean(record, account.revenue) - costs[actor] for actor, account in accounts.items()}
    prices = {}
    for tariff in record["tariff"].to_numpy():
        mean_price = _mean(record, record["price"].sel(tariff=tariff)) / 24
        prices[f"{tariff}_price"] = Indicator(mean_price, "CNY/kWh", f"mean {tariff} price")
    gas = gas_use(settings, record)
    actors = _actors(settings, record)
    return {
        **by_actor(actors, "CNY"),
        **checks_of(record),
        **year_error(_largest_roi_error(record, actors, accounts)),
        "daily_gain": Indicator(gains, "CNY/d", "operating profit; for the user, satisfaction less its bills"),
        "daily_cost": Indicator(costs, "CNY/d", "operating cost, or bills"),
        "welfare": Indicator(sum(gains.values()), "CNY/d", "the three gains together"),
        "fitness": Indicator(_mean(record, record["fitness"]), "CNY/d", "what the supplier maximises"),
        "fitness_bound": Indicator(_mean(record, record["fitness_bound"]), "CNY/d", "no prices give a higher fitness"),
        **prices,
        "biogas_used": Indicator(ratio(gas.in_village, gas.made), "1", "biogas burnt in the village over biogas made"),
        **typical_day_errors(record["error"].sel(series=["wind", "pv", "load", "heat"])),
    }


def capital_costs(settings: RuralEnergySettings, record: xr.Dataset) -> dict[KindAndName, float]:
    costs: dict[KindAndName, float] = {}
    for actor, owned in assets(settings).items():
        costs |= yearly_costs(owned, settings.finance.of(actor))
    return costs


def changes_by_run(settings: VillageSettings, record: xr.Dataset) -> pd.DataFrame:
    """Of an evolution, from the best member of its first generation to that of its last, as shares."""
    of_runs = {name.removeprefix("run_"): record[name] for name in map(str, record) if name.startswith("run_")}
    # The record has no exports by run, so the supplier's cost is net of them.
    accounts = daily_accounts(settings, record.assign(of_runs | {"exports": 0.0}))
    found = {}
    for actor, (revenue, cost) in accounts.items():
        for name, values in (("profit", revenue - cost), ("cost", cost)):
            on_mean_day = values.weighted(record["weight"]).mean("day")
            first, last = on_mean_day.transpose("end", "run").to_numpy()
            found[f"{actor}'s {name}"] = (last - first) / abs(first)
    return pd.DataFrame(found).drop(columns="user's profit")


def _mean(record: xr.Dataset, values: xr.DataArray) -> float:
    """The day's total, on the mean day."""
    return yearly(record, values) / days_of(record)


def _actors(settings: RuralEnergySettings, record: xr.Dataset) -> dict[str, Actor]:
    ulr = ratio(total_kwh(record, *UNSERVED), total_kwh(record, *DEMAND))
    if settings.days.only:
        return {"supplier": Actor(ulr=ulr), "plant": Actor(), "user": Actor()}
    books = open_ledger(settings, record).books
    supplier = books["supplier"].project()
    return {
        "supplier": Actor(supplier, ulr, mitigation=supplier.without(Item.PURCHASES)),
        "plant": Actor(books["plant"].project()),
        "user": Actor(books["user"].project(), reports=("profit",)),
    }


def _largest_roi_error(record: xr.Dataset, actors: dict[str, Actor], accounts: dict[str, DailyAccount]) -> float:
    """From solving only a sample of the days. NaN if no actor has an ROI."""
    errors = []
    for name, actor in actors.items():
        if actor.project and "roi" in actor.reports:
            revenue, cost = accounts[name]
            errors.append(sampling_error(record, roi_by_day(actor.project, revenue.to_numpy(), cost.to_numpy())))
    return max(errors, default=math.nan)
