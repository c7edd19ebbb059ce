"""The sizes that match a share of the loads at least cost, step by step and in every year.

A surcharge on each MWh that is not matched stands for the target, as its multiplier does in an LP. The best sizes match
more as the surcharge rises, so the least that meets the target is found by bisection. At that surcharge the best sizes
may jump. All sizes between the two are then as good, and the smallest that meet the target are taken.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from equigrid.errors import SettingsError
from equigrid.results.wording import percent
from equigrid.studies.hybrid_plant.appraisal.items import ITEMS
from equigrid.studies.hybrid_plant.method.joint_plan import SitePlanner
from equigrid.studies.hybrid_plant.method.life import Life
from equigrid.studies.hybrid_plant.method.site import Site

HALVINGS = 10
# As multiples of the mean price of imports.
LEAST_SURCHARGE = 1e-3
MOST_SURCHARGE = 1e4
NOISE = 1e-7


def plan_for_the_target(site: Site) -> tuple[SitePlanner, np.ndarray]:
    """The planner, which holds the surcharge, and the sizes."""
    target = (site.settings.sizing.matched_share or 0.0) - NOISE
    free = SitePlanner(site)
    best_anyway = free.joint_plan().sizes
    if lowest_share(free, best_anyway) >= target:
        return free, best_anyway

    prices = site.years[0].prices
    usual_price = np.abs(prices.market if prices.import_tariff is None else prices.import_tariff).mean() or 1.0

    @cache
    def best_at(logarithm: float) -> tuple[SitePlanner, np.ndarray]:
        planner = SitePlanner(site, surcharge=usual_price * np.exp(logarithm))
        return planner, planner.planner.best(planner.charges, planner.candidates, planner.planner.top).sizes

    def is_met(logarithm: float) -> bool:
        return lowest_share(*best_at(logarithm)) >= target

    too_low, enough = np.log([LEAST_SURCHARGE, MOST_SURCHARGE])
    if is_met(enough):
        too_low, enough = _bisected(is_met, too_low, enough)
        planner, larger = best_at(enough)
        _, smaller = best_at(too_low)
    else:
        # The search sees mean years under foresight, so larger sizes may still serve the worst year as it is run.
        planner, smaller = best_at(enough)
        larger = planner.planner.top
        _require_within_reach(planner, target)

    def between(share: float) -> np.ndarray:
        sizes = smaller + share * (larger - smaller)
        return np.where(sizes > 0, np.maximum(sizes, planner.planner.low), 0.0)

    _, share = _bisected(lambda share: lowest_share(planner, between(share)) >= target, 0.0, 1.0)
    return planner, between(share)


def lowest_share(planner: SitePlanner, sizes: np.ndarray) -> float:
    """That is matched in any project year."""
    life = Life(planner.site, planner.design(sizes))
    life.run()
    by_year = np.array([outcome.accounts.sum(axis=0) for outcome in life.outcomes.values()])
    return float(1 - (by_year[:, ITEMS.index("unmatched")] / by_year[:, ITEMS.index("consumed")]).max())


def _bisected(is_met: Callable[[float], bool], too_low: float, enough: float) -> tuple[float, float]:
    for _ in range(HALVINGS):
        middle = (too_low + enough) / 2
        too_low, enough = (too_low, middle) if is_met(middle) else (middle, enough)
    return too_low, enough


def _require_within_reach(planner: SitePlanner, target: float) -> None:
    most = lowest_share(planner, planner.planner.top)
    if most < target:
        raise SettingsError(
            f"sizing.matched_share is {percent(target, 1)}, but the largest sizes match only {percent(most, 1)} in "
            "their worst year. Lower it, or raise the ranges."
        )
