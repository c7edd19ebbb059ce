"""The study's hourly year, and a scenario tree for each trading day."""

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.inputs.series.study_series import Year
from equigrid.inputs.series.synthetic import generator, persistent_noise
from equigrid.inputs.units.quantities import Quantity
from equigrid.plant.output import plant_share, solar_share, wind_share
from equigrid.scenarios.both_days import with_beside
from equigrid.scenarios.calendar import every_day, is_southern
from equigrid.scenarios.sampling import with_mean
from equigrid.scenarios.settings import Days, Groups
from equigrid.scenarios.typical_days import monthly_days, typical_days
from equigrid.studies.coalition.method.tree import day_tree
from equigrid.studies.coalition.settings import Profiles, Scenarios, Spread, StudyInputs, TradingDays

PRICE = Quantity(unit="EUR/MWh")
# The range of each later price less the day-ahead price. An imbalance never pays better than trading would.
SPREADS = {"adjustment": (-np.inf, np.inf), "surplus": (-np.inf, 0.0), "deficit": (0.0, np.inf)}
ONE_PRICE = dict.fromkeys(("adjustment", "imbalance"), (-np.inf, np.inf))


def hourly_year(settings: Profiles) -> xr.Dataset:
    inputs = settings.inputs
    year = Year(inputs, inputs.weather)
    price = year.series("day_ahead", inputs.day_ahead, PRICE)
    later = _later_prices(year, inputs, price)
    output = dict.fromkeys(("wind", "solar"), 0 * price)
    if "wind" in settings.from_paper:
        output["wind"] = wind_share(year, inputs.wind_output, settings.turbine)
    if "solar" in settings.from_paper:
        output["solar"] = solar_share(year, inputs.solar_output, settings.collector)
    for name, member in settings.members.items():
        if member.kind != "battery":
            plant = member.turbine if member.kind == "wind" else member.panel
            output[settings.key(name)] = plant_share(year, f"members.{name}.output", member.output, plant, 1.0)
    series = {name: (values, "MW/MW") for name, values in output.items()}
    series |= {name: (values, "EUR/MWh") for name, values in {"day_ahead": price, **later}.items()}
    return year.profiles(**series)


def _later_prices(year: Year, inputs: StudyInputs, day_ahead: pd.Series) -> dict[str, pd.Series]:
    """Those of an adjustment, a surplus and a deficit."""
    ranges = ONE_PRICE if inputs.one_imbalance_price else SPREADS
    prices = {}
    for name, limits in ranges.items():
        source = getattr(inputs, name)
        if source.file is None:
            spread = _synthetic_spread(source.synthetic, day_ahead, limits, generator(inputs.seed, name))
        else:
            spread = year.spread(name, source, PRICE, "day_ahead", limits)
        prices[name] = day_ahead + spread
    if inputs.one_imbalance_price:
        prices["surplus"] = prices["deficit"] = prices.pop("imbalance")
    return prices


def _synthetic_spread(
    spread: Spread, price: pd.Series, limits: tuple[float, float], rng: np.random.Generator
) -> np.ndarray:
    score = ((price - price.mean()) / (price.std() or 1.0)).to_numpy()
    noise = np.sqrt(1 - spread.correlation**2) * persistent_noise(len(price), spread.persistence_h, rng)
    values = spread.deviation_eur_per_mwh * (spread.correlation * score + noise)
    even = np.full(len(price), 1 / len(price))
    return with_mean(values[:, None], even, np.array([spread.mean_eur_per_mwh]), *limits)[:, 0]


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    southern = is_southern(year)
    days, histories = _trading_days(settings.days, year, southern)
    by_date = {str(name): values.to_numpy().reshape(-1, 24) for name, values in year.data_vars.items()}
    trees = []
    for day, dates in zip(days["day"].to_numpy(), histories, strict=True):
        history = {name: values[dates] for name, values in by_date.items()}
        trees.append(day_tree(history, settings.tree, str(day)))
    return with_beside(xr.concat(trees, days["day"]).merge(days), "real", every_day(year, southern))


def _trading_days(settings: TradingDays, year: xr.Dataset, southern: bool) -> tuple[xr.Dataset, list[np.ndarray]]:
    """The days, and the dates that are the history of each."""
    if settings.period == "date":
        dates = year["time"].to_index()[::24]
        centre = dates.get_loc(pd.Timestamp(dates[0].year, settings.month, settings.day))
        window = (centre + np.arange(settings.window_days) - settings.window_days // 2) % len(dates)
        one = {
            "day_kind": "date",
            "weight": ("day", [1], {"units": "d", "long_name": "days represented"}),
            "central_date": ("day", dates[[centre]].to_numpy()),
        }
        return xr.Dataset(one, {"day": [f"{dates[centre]:%d %B}"]}), [window]
    if settings.period == "months":
        days = monthly_days(year, Groups())
    else:
        days = typical_days(year, Days(per_season=1), southern)
    histories = [np.flatnonzero(days["day_of_date"] == day) for day in range(days.sizes["day"])]
    return days[["day_kind", "weight", "central_date", "error"]], histories
