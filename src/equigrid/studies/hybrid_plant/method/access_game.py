"""The connection's holder sets a yearly fee for each MW, and a newcomer chooses its sizes.

The newcomer keeps what its plant adds to the site's margin, less the fee, so the others lose nothing by it. A higher
fee never makes it build more. That bounds the holder's income between any two fees, and the next fee is tried where
the bound is highest.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from equigrid.studies.hybrid_plant.method.site import Site
from equigrid.studies.hybrid_plant.method.sizing import Choice, Planner

GAP = 0.01


class Reply(NamedTuple):
    fee: float
    """For each MW and year."""
    sizes: np.ndarray
    mw: float
    profit: float
    """The newcomer's in a year, after the fee and its investment."""
    regret: float
    """The most that it could earn on top."""
    most_mw: float
    """No reply that is as good has more."""

    @property
    def income(self) -> float:
        return self.fee * self.mw


class Outcome(NamedTuple):
    best: Reply
    bound: float
    """On the holder's income at any fee."""
    tried: list[Reply]

    @property
    def possible_fees(self) -> tuple[float, float]:
        """The best fee lies within these. They are far apart where the income hardly changes with the fee."""
        hopeful = [ends for ends in _stretches(self.tried) if _most_income(*ends) >= self.best.income * (1 - 1e-9)]
        fees = [self.best.fee, *(end.fee if end else math.inf for ends in hopeful for end in ends)]
        return min(fees), max(fees)

    @property
    def loss(self) -> float:
        """What the two together earn less than without a fee, which gives the joint plan."""
        return max(self.tried[0].profit - self.best.profit - self.best.income, 0.0)


def play(site: Site, planner: Planner, joint: np.ndarray) -> Outcome:
    """Other owners' ranges stay at the `joint` plan's sizes."""
    settings = site.settings
    plants = [name for name, plant in settings.sized.items() if plant.owner == settings.newcomer]
    power = np.isin(np.arange(len(joint)), [site.place(name) for name in plants]).astype(float)
    before = planner.operating_cost(planner.without(joint, plants))

    def reply(fee: float, found: Choice) -> Reply:
        charges = planner.charges + fee * power
        # Ties go the holder's way.
        sizes = planner.best_tried(charges - 1e-6 * fee * power, plants, joint).sizes
        cost = planner.operating_cost(sizes) + charges @ (sizes - planner.without(sizes, plants))
        most = planner.most(power, charges, plants, sizes) if power @ site.sizes else 0.0
        return Reply(fee, sizes, power @ sizes, before - cost, max(cost - found.bound, 0.0), max(most, power @ sizes))

    found: dict[float, Choice] = {}
    fee = 0.0
    while True:
        found[fee] = planner.best(planner.charges + fee * power, plants, joint)
        # Each new trial sharpens what is known of the earlier replies.
        replies = [reply(each, found[each]) for each in sorted(found)]
        low, high = max(_stretches(replies), key=lambda ends: _most_income(*ends))
        best, bound = max(replies, key=lambda each: each.income), _most_income(low, high)
        fee = _fee_between(low, high)
        if (
            bound <= (1 + GAP) * best.income
            or not replies[0].mw
            or fee in found
            or len(found) > settings.sizing.max_fees
        ):
            return Outcome(best, max(bound, best.income), replies)


def _stretches(replies: list[Reply]) -> list[tuple[Reply, Reply | None]]:
    return [*pairwise(replies), (replies[-1], None)]


def _most_income(low: Reply, high: Reply | None) -> float:
    """It is the fee times the size, and also what the two earn together less the newcomer's part."""
    together = low.fee * low.most_mw + low.profit + low.regret
    return min(high.fee * low.most_mw, together - high.profit) if high else together


def _fee_between(low: Reply, high: Reply | None) -> float:
    """Where the newcomer is indifferent between the two replies. Above all fees, between this one and nothing."""
    mw, surplus, top = (high.mw, high.profit + high.income, high.fee) if high else (0.0, 0.0, math.inf)
    crossing = (low.profit + low.income - surplus) / (low.mw - mw) if low.mw > mw else low.fee
    return crossing if low.fee * (1 + 1e-6) < crossing < top * (1 - 1e-6) else min((low.fee + top) / 2, 2 * low.fee)
