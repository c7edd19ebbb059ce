"""One trading day's scenario tree, and fresh scenarios to test its offers on (section II-B).

Its branchings are `da` (day-ahead price), `adj` (adjustment price), `bal` (imbalance prices) and `gen`
(wind and sun). Later prices are differences from the day-ahead price, never ratios, so zero and negative
prices need no special care.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from equigrid.inputs.series.synthetic import generator
from equigrid.scenarios.sampling import Dependent, Normal, with_mean
from equigrid.scenarios.trees import branching
from equigrid.studies.coalition.paper.equipment import OWN
from equigrid.studies.coalition.settings import Tree

BRANCHINGS = ("da", "adj", "bal", "gen")
PRICE_BRANCHING = {"day_ahead": "da", "adjustment": "adj", "surplus": "bal", "deficit": "bal"}
PRICES = tuple(PRICE_BRANCHING)
DECIMALS = 7
"""The last digits depend on the processor, and would lead the solver to other offers within its gap."""

Series = Mapping[str, np.ndarray]
"""Each with a row of 24 hours for each day."""


class Branches(NamedTuple):
    values: np.ndarray
    probability: np.ndarray
    distance: float
    """From the sample that they stand for."""


def weather_in(names: Iterable[object]) -> list[str]:
    """Those of these series that are a plant's output."""
    own = [str(name) for name in names if str(name).startswith(OWN)]
    return ["wind", "solar", *own]


def fresh_scenarios(tree: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """These series of a tree's fresh scenarios, under their plain names, with each scenario as one `da`."""
    plain_names = {f"test_{name}": name for name in names}
    return tree[list(plain_names)].rename(plain_names | {"test": "da"})


def day_tree(history: Series, settings: Tree, name: str, cleared_at: np.ndarray | None = None) -> xr.Dataset:
    """Variables that begin with `test_` are the fresh scenarios.

    With `cleared_at`, the one fresh scenario is that day-ahead price, and the later prices that it leads one to expect.
    """
    fit = HistoryFit(history, settings, name)
    day_ahead = fit.branches["da"]
    tree = fit.scenarios(day_ahead.values, day_ahead.probability, fit.branches["gen"].values, "da", "gen")
    if cleared_at is not None:
        fresh = fit.scenarios(cleared_at[None], np.ones(1), fit.weather.mean[None], "test", "test")
    elif settings.test_scenarios:
        fresh = fit.test_scenarios()
    else:
        fresh = xr.Dataset()
    tree = tree.merge(fresh.rename({key: f"test_{key}" for key in fresh.data_vars}))
    for dim, branches in fit.branches.items():
        tree[f"p_{dim}"] = (dim, branches.probability)
        tree[f"distance_{dim}"] = branches.distance
    return tree.assign_coords({dim: np.arange(size) for dim, size in tree.sizes.items()})


class HistoryFit:
    """The distributions of one day's prices and weather, and the few branches that stand for each."""

    def __init__(self, history: Series, settings: Tree, name: str) -> None:
        self._settings = settings
        self._name = name
        self._plants = weather_in(history)
        price = history["day_ahead"]
        self._day_ahead = Normal.fit(price)
        self.weather = Normal.fit(np.hstack([history[key] for key in self._plants]))
        self._adjustment = Dependent.fit(history["adjustment"] - price, price)
        # What an imbalance loses against the day-ahead price: 24 hours of a surplus, and then 24 of a deficit.
        self._penalties = np.hstack([price - history["surplus"], history["deficit"] - price])
        self._balancing = Dependent.fit(self._penalties, np.tile(price, 2))
        self._has_one_price = np.array_equal(history["surplus"], history["deficit"])
        self.branches = {
            "da": self._reduced(self._day_ahead, "da", settings.day_ahead, settings.price_spread),
            "adj": self._reduced(self._adjustment.residual, "adj", settings.adjustment, 1.0),
            "bal": self._reduced(self._balancing.residual, "bal", settings.balancing, 1.0),
            # It has no upper limit, as the field's output passes 1 under a sun stronger than its design point.
            "gen": self._reduced(self.weather, "gen", settings.generation, settings.weather_spread, least=0.0),
        }

    def _draw(self, normal: Normal, stream: str, count: int, spread: float) -> np.ndarray:
        return normal.sample(count, generator(self._settings.seed, f"{self._name} {stream}"), spread)

    def _reduced(self, normal: Normal, stream: str, count: int, spread: float, least: float = -np.inf) -> Branches:
        sample = self._draw(normal, stream, self._settings.samples, spread)
        return Branches(*branching(sample, count, normal.mean, least))

    def test_scenarios(self) -> xr.Dataset:
        """Drawn afresh, but centred as the tree is, so that the test shows the cost of a coarse tree, not luck."""
        settings = self._settings
        count = settings.test_scenarios
        even = np.full(count, 1 / count)
        prices = self._draw(self._day_ahead, "test da", count, settings.price_spread)
        prices = with_mean(prices, even, self._day_ahead.mean)
        output = self._draw(self.weather, "test gen", count, settings.weather_spread)
        output = with_mean(output, even, self.weather.mean, 0.0)
        return self.scenarios(prices, even, output, "test", "test")

    def scenarios(
        self, prices: np.ndarray, probability: np.ndarray, output: np.ndarray, price_dim: str, weather_dim: str
    ) -> xr.Dataset:
        """These day-ahead prices with the later prices that follow each, and these outputs of the plants."""
        adjustment = ((1 + self._adjustment.slope) * prices)[:, None] + self.branches["adj"].values
        penalties = self._penalties_after(prices, probability)
        surplus = prices[:, None] - penalties[..., :24]
        deficit = surplus if self._has_one_price else prices[:, None] + penalties[..., 24:]
        variables = {
            "day_ahead": ((price_dim, "hour"), prices),
            "adjustment": ((price_dim, "adj", "hour"), adjustment),
            "surplus": ((price_dim, "bal", "hour"), surplus),
            "deficit": ((price_dim, "bal", "hour"), deficit),
        }
        for key, of_plant in zip(self._plants, np.hsplit(output, len(self._plants)), strict=True):
            variables[key] = ((weather_dim, "hour"), of_plant if key == "solar" else of_plant.clip(max=1))
        return xr.Dataset(variables).round(DECIMALS)

    def _penalties_after(self, prices: np.ndarray, probability: np.ndarray) -> np.ndarray:
        """By day-ahead price and branch of `bal`. Their mean is that of history."""
        branches = self.branches["bal"]
        expected = self._balancing.slope * np.tile(prices, 2)
        rows = (expected[:, None] + branches.values).reshape(-1, 48)
        of_rows = np.outer(probability, branches.probability).ravel()
        # One price for both directions can lie on either side of the day-ahead price.
        least = -np.inf if self._has_one_price else 0.0
        return with_mean(rows, of_rows, self._penalties.mean(axis=0), least).reshape(len(prices), -1, 48)
