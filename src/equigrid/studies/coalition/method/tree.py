"""One trading day's scenario tree, and fresh scenarios to test its offers on (section II-B).

Its branchings are `da` (day-ahead price), `adj` (adjustment price), `bal` (imbalance prices) and `gen`
(wind and sun). Later prices are differences from the day-ahead price, never ratios, so zero and negative
prices need no special care.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from equigrid.inputs.series.synthetic import generator
from equigrid.scenarios.sampling import Dependent, Normal, with_mean
from equigrid.scenarios.trees import branching
from equigrid.studies.coalition.paper.equipment import OWN
from equigrid.studies.coalition.settings import Tree

BRANCHINGS = ("da", "adj", "bal", "gen")
PRICES = ("day_ahead", "adjustment", "surplus", "deficit")
DECIMALS = 7
"""The last digits depend on the processor, and would lead the solver to other offers within its gap."""


def weather_in(names: Iterable[object]) -> list[str]:
    """Those of these series that are a plant's output."""
    return ["wind", "solar", *(str(name) for name in names if str(name).startswith(OWN))]


def day_tree(
    history: Mapping[str, np.ndarray], settings: Tree, name: str, cleared_at: np.ndarray | None = None
) -> xr.Dataset:
    """`history` has a row of 24 hours for each day. Variables that begin with `test_` are the fresh ones.

    With `cleared_at`, the one fresh scenario is that day-ahead price, and the later prices that it leads one to expect.
    """
    price, count, plants = history["day_ahead"], settings.samples, weather_in(history)
    day_ahead, weather = Normal.fit(price), Normal.fit(np.hstack([history[key] for key in plants]))
    spread = history["adjustment"] - price
    penalties = np.hstack([price - history["surplus"], history["deficit"] - price])
    # One price for both directions can lie on either side of the day-ahead price.
    least = -np.inf if np.array_equal(history["surplus"], history["deficit"]) else 0.0
    adjustment, balancing = Dependent.fit(spread, price), Dependent.fit(penalties, np.tile(price, 2))

    def draw(normal: Normal, stream: str, size: int, share: float) -> np.ndarray:
        return normal.sample(size, generator(settings.seed, f"{name} {stream}"), share)

    da = branching(draw(day_ahead, "da", count, settings.price_spread), settings.day_ahead, day_ahead.mean)
    adj = branching(draw(adjustment.residual, "adj", count, 1.0), settings.adjustment, adjustment.residual.mean)
    bal = branching(draw(balancing.residual, "bal", count, 1.0), settings.balancing, balancing.residual.mean)
    # The field's output passes 1 under a sun stronger than its design point.
    gen = branching(draw(weather, "gen", count, settings.weather_spread), settings.generation, weather.mean, 0.0)

    def variables(prices: np.ndarray, chance: np.ndarray, output: np.ndarray, dims: tuple[str, str]) -> xr.Dataset:
        first, last = dims
        rows = ((balancing.slope * np.tile(prices, 2))[:, None] + bal[0]).reshape(-1, 48)
        gaps = with_mean(rows, np.outer(chance, bal[1]).ravel(), penalties.mean(axis=0), least).reshape(
            len(prices), -1, 48
        )
        above = -gaps[..., :24] if least else gaps[..., 24:]
        outputs = zip(plants, np.hsplit(output, len(plants)), strict=True)
        return xr.Dataset(
            {
                "day_ahead": ((first, "hour"), prices),
                "adjustment": ((first, "adj", "hour"), ((1 + adjustment.slope) * prices)[:, None] + adj[0]),
                "surplus": ((first, "bal", "hour"), prices[:, None] - gaps[..., :24]),
                "deficit": ((first, "bal", "hour"), prices[:, None] + above),
                **{key: ((last, "hour"), each if key == "solar" else each.clip(max=1)) for key, each in outputs},
            }
        ).round(DECIMALS)

    tree = variables(da[0], da[1], gen[0], ("da", "gen"))
    fresh = xr.Dataset()
    if cleared_at is not None:
        fresh = variables(cleared_at[None], np.ones(1), weather.mean[None], ("test", "test"))
    elif size := settings.test_scenarios:
        # Drawn afresh, but centred as the tree is, so that the test shows the cost of a coarse tree, not luck.
        even = np.full(size, 1 / size)
        prices = with_mean(draw(day_ahead, "test da", size, settings.price_spread), even, day_ahead.mean)
        output = with_mean(draw(weather, "test gen", size, settings.weather_spread), even, weather.mean, 0.0)
        fresh = variables(prices, even, output, ("test", "test"))
    tree = tree.merge(fresh.rename({key: f"test_{key}" for key in fresh.data_vars}))
    for dim, (_, chance, distance) in zip(BRANCHINGS, (da, adj, bal, gen), strict=True):
        tree[f"p_{dim}"], tree[f"distance_{dim}"] = (dim, chance), distance
    return tree.assign_coords({dim: np.arange(size) for dim, size in tree.sizes.items()})
