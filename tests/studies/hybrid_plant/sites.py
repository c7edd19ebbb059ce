"""Small sites on a few made-up days, solved as the workflow does."""

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import model_validator

from equigrid.operation.unsolved import Unsolved
from equigrid.settings import validated
from equigrid.studies.hybrid_plant.profiles import series_name
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.study import STUDY


class Toy(Hybrid):
    """Its years have a few days, so its plant may cost next to nothing."""

    @model_validator(mode="after")
    def _plants_are_real(self):
        return self


def settings_of(plants, export_mw, import_mw=0, connection=None, **more):
    limits = {"export_mw": export_mw, "import_mw": import_mw, **(connection or {})}
    return validated(Toy, {"example": True, "plants": plants, "connection": limits, **more})


def plant(kind, owner, capacity_mw, **more):
    return {"kind": kind, "owner": owner, "capacity_mw": capacity_mw, **more}


def years_of(settings, price, count=1, **series):
    """Each series is repeated to the length of the price, which holds `count` years."""
    hourly = {"price": price} | {series_name(settings, name): values for name, values in series.items()}
    return xr.Dataset(
        {name: ("time", np.resize(values, len(price)).astype(float)) for name, values in hourly.items()}
        | {
            "hours": ("year", [len(price) // count] * count),
            "weather_years": count,
            "price_years": count,
            "year_share": ("year", [1 / count] * count),
            "weather_year": ("year", range(count)),
            "price_year": ("year", range(count)),
        },
        {"time": pd.date_range("2019", periods=len(price), freq="h"), "year": [str(2019 + n) for n in range(count)]},
    )


def solved(settings, price, count=1, **series):
    """The network, the record, and the indicators' values."""
    days = years_of(settings, price, count, **series)
    own = STUDY.settings_for("solve", settings)
    network, record = STUDY.solve(own, Unsolved.built(STUDY.network, own, days))
    return network, record, {name: found.value for name, found in STUDY.indicators(settings, record).items()}


def random_week(seed, mean_price=45):
    rng, hour = np.random.default_rng(seed), np.arange(168)
    price = mean_price + 30 * np.sin(hour / 24 * 4 * np.pi) + 12 * rng.standard_normal(168)
    sun = np.sin((hour % 24 - 6) / 12 * np.pi).clip(0) * rng.uniform(0.4, 1, 7).repeat(24)
    return price, (0.4 + 0.1 * rng.standard_normal(168).cumsum()) % 1, sun
