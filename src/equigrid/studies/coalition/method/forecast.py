"""Each real day's scenario tree, from what is known at noon of the day before.

By then that day's day-ahead prices are out, but its weather and its later prices are not complete. The year is
taken to repeat, so December stands in for the history of January.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from equigrid.inputs.series.synthetic import generator
from equigrid.scenarios.sampling import Normal
from equigrid.studies.coalition.method.tree import PRICES, day_tree, weather_in
from equigrid.studies.coalition.settings import Tree

Series = Mapping[str, np.ndarray]
"""Each with a row of 24 hours for each day."""

SAMPLES_PER_BRANCH = 50


def real_trees(year: xr.Dataset, days: xr.Dataset, settings: Tree) -> xr.Dataset:
    """For `days`, which are among the year's."""
    series = {name: year[name].to_numpy() for name in (*PRICES, *weather_in(year.data_vars))}
    small = {
        name: min(getattr(settings, name), settings.max_branches)
        for name in ("day_ahead", "adjustment", "balancing", "generation")
    }
    small["samples"] = min(settings.samples, SAMPLES_PER_BRANCH * settings.max_branches)
    spreads = {"price_spread": 1.0, "weather_spread": 1.0} if settings.forecast == "history" else {}
    trees, names = [], days["day"].to_numpy().tolist()
    for name, date in zip(names, year.indexes["day"].get_indexer(names), strict=True):
        history: Series = {key: rows[date - 2 - np.arange(settings.history_days)] for key, rows in series.items()}
        if settings.forecast == "history":
            history = _with_persistence(history, series["day_ahead"][date - 1 - np.arange(settings.history_days + 2)])
        else:
            history = _with_forecast(history, {key: rows[date] for key, rows in series.items()}, settings, name)
        trees.append(day_tree(history, settings.model_copy(update=small | spreads), name, series["day_ahead"][date]))
    return xr.concat(trees, days["day"]).assign(days[["weight", "central_date"]])


def _with_prices(history: Series, day_ahead: np.ndarray) -> Series:
    """Each later price keeps its distance from the day-ahead price."""
    return {**history, **{name: history[name] - history["day_ahead"] + day_ahead for name in PRICES}}


def _with_persistence(history: Series, latest: np.ndarray) -> Series:
    """Prices keep a share of their last distance from the mean. Each row is that forecast plus one past error of it.

    `latest` has the day-ahead prices from yesterday backwards.
    """
    away = latest - latest.mean(axis=0)
    kept = np.clip((away[:-1] * away[1:]).sum() / max((away[1:] ** 2).sum(), 1e-12), 0, 1)
    errors = away[1:-1] - kept * away[2:]
    return _with_prices(history, latest.mean(axis=0) + kept * away[0] + errors - errors.mean(axis=0))


def _with_forecast(history: Series, came: Series, settings: Tree, name: str) -> Series:
    """Centred on a forecast that is drawn so that its error has the spread which the tree assumes."""

    def centred(keys: tuple[str, ...], spread: float, least: float) -> list[np.ndarray]:
        rows, left = np.hstack([history[key] for key in keys]), min(spread, 1.0) ** 2
        usual, truth = Normal.fit(rows), np.hstack([came[key] for key in keys])
        blurred = usual.sample(1, generator(settings.seed, f"{name} {keys[0]} forecast"), np.sqrt(left * (1 - left)))
        forecast = (blurred + (1 - left) * (truth - usual.mean)).clip(min=least)
        return np.hsplit(rows - usual.mean + forecast, len(keys))

    plants = tuple(weather_in(history))
    output = dict(zip(plants, centred(plants, settings.weather_spread, 0.0), strict=True))
    (price,) = centred(("day_ahead",), settings.price_spread, -np.inf)
    return {**_with_prices(history, price), **output}
