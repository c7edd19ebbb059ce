"""The sender's revenue in 8 cross-regional games, against a scan in steps of 0.5 yuan at a MIP gap of 1e-5."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks._games import sample, typical_days
from benchmarks._tools import report
from equigrid.games.prices.buyer import MilpBuyer
from equigrid.games.prices.price_search import Effort
from equigrid.studies.cross_regional.method.market import price_floor
from equigrid.studies.cross_regional.method.model import DailyProblems
from equigrid.studies.cross_regional.method.play import buyer_of, play_day
from equigrid.studies.cross_regional.network import build_network
from equigrid.studies.cross_regional.settings import CrossRegionalSettings


def scan(buyer: MilpBuyer, prices: np.ndarray) -> tuple[float, float]:
    """The best price and its revenue. Purchases never rise with price, so hopeless prices need no solve."""
    most = np.full(len(prices), np.inf)
    solved = np.zeros(len(prices), dtype=bool)
    revenue = np.zeros(len(prices))
    while len(hopeful := np.flatnonzero(~solved & (prices * most > revenue.max()))):
        index = hopeful[len(hopeful) // 2]
        quantity = buyer.respond(prices[index], Effort.EXACT, None)[0].quantity
        solved[index] = True
        revenue[index] = prices[index] * quantity
        most[index:] = np.minimum(most[index:], quantity)
    return float(prices[revenue.argmax()]), float(revenue.max())


def compare(game: tuple[str, CrossRegionalSettings, int]) -> float:
    name, settings, index = game
    day = typical_days().isel(day=[index])
    model = DailyProblems(build_network(settings, day), settings, day)
    result = play_day(model, settings, 0)
    revenue = result.margin * model.sold_mw(0).sum()
    tight = CrossRegionalSettings(
        **vars(settings) | {"game": {"receiver_gap": 1e-5, "prove": True}, "solver": {"time_limit_s": 36_000}}
    )
    prices = np.arange(price_floor(settings), settings.market.benchmark_price_yuan_per_mwh, 0.5)
    price, best = scan(buyer_of(model, tight, 0, model.receiver(0), result.contract), prices)
    print(
        f"  {name}, day {index}: {result.margin:.1f} against {price:.1f} CNY/MWh, "
        f"revenue {revenue / best - 1:+.2%}, proven gap {result.gap:.1%}",
        flush=True,
    )
    return revenue / best - 1


def main() -> None:
    typical_days()
    with ProcessPoolExecutor(2) as pool:
        errors = np.array(list(pool.map(compare, sample(8, seed=1))))
    measured = f"{errors.min():+.2%} to {errors.max():+.2%}, {errors.mean():+.2%} on average"
    report("revenue against the scan's best", measured, "within 0.5 %", bool(np.abs(errors).max() <= 0.005))
