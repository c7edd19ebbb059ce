"""Small sites on a few made-up days, solved as the workflow does."""

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import model_validator

from equigrid.finance.cash_flows import COLUMNS
from equigrid.operation.unsolved import Unsolved
from equigrid.settings import merged, validated
from equigrid.studies.hybrid_plant.profiles import series_name
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.study import STUDY


class Toy(Hybrid):
    """Its years have a few days, so its plant may cost next to nothing."""

    @model_validator(mode="after")
    def _plants_are_real(self):
        return self


def settings_of(plants, export_mw, import_mw=0, connection=None, **more):
    """Unless the arguments say otherwise, nothing ages and all prices are known, so that a hand can work it out."""
    limits = {"export_mw": export_mw, "import_mw": import_mw, **(connection or {})}
    ideal = {"example": True, "finance": {"degradation": 0}, "operation": {"forecast": "perfect"}}
    return validated(Toy, merged(ideal, {"plants": plants, "connection": limits, **more}))


def plant(kind, owner, capacity_mw, **more):
    return {"kind": kind, "owner": owner, "capacity_mw": capacity_mw, **more}


def years_of(settings, price, count=1, step_h=1.0, forecast=None, **series):
    """Each series is repeated to the length of the price, which holds `count` years."""
    hourly = {"price": price} | {series_name(settings, name): values for name, values in series.items()}
    if forecast is not None:
        hourly["forecast"] = forecast
    shares = np.eye(count)[0] if settings.outlook.years == "in_order" else np.full(count, 1 / count)
    times = pd.date_range("2019", periods=len(price), freq=pd.Timedelta(hours=step_h))
    return xr.Dataset(
        {name: ("time", np.resize(values, len(price)).astype(float)) for name, values in hourly.items()}
        | {
            "local_time": ("time", times),
            "steps": ("year", [len(price) // count] * count),
            "step_h": ("year", [step_h] * count),
            "weather_years": count,
            "price_years": count,
            "year_share": ("year", shares),
            "weather_year": ("year", range(count)),
            "price_year": ("year", range(count)),
        },
        {"time": times, "year": [str(2019 + n) for n in range(count)]},
    )


def solved_on(settings, days):
    own = STUDY.settings_for("solve", settings)
    return STUDY.solve(own, Unsolved.built(STUDY.network, own, days))


def solved(settings, price, count=1, **series):
    """The network, the record, and the indicators' values."""
    network, record = solved_on(settings, years_of(settings, price, count, **series))
    return network, record, {name: found.value for name, found in STUDY.indicators(settings, record).items()}


def cash_flows(settings, record):
    """Each owner's table, by year."""
    tables = STUDY.indicators(settings, record)["npv"].cash_flows
    return {owner: pd.DataFrame(table.T, years, list(COLUMNS)) for owner, (years, table) in tables.items()}


def random_week(seed, mean_price=45):
    rng, hour = np.random.default_rng(seed), np.arange(168)
    price = mean_price + 30 * np.sin(hour / 24 * 4 * np.pi) + 12 * rng.standard_normal(168)
    sun = np.sin((hour % 24 - 6) / 12 * np.pi).clip(0) * rng.uniform(0.4, 1, 7).repeat(24)
    return price, (0.4 + 0.1 * rng.standard_normal(168).cumsum()) % 1, sun
