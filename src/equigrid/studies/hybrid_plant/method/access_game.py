"""The connection's holder sets a yearly fee for each MW, and a newcomer chooses its sizes.

The newcomer keeps what its plant adds to the site's margin, less the fee, so the others lose nothing by it. A higher
fee never makes it build more. That bounds the holder's income between any two fees, and the next fee is tried where
the bound is highest.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from equigrid.operation.sizing import Choice
from equigrid.studies.hybrid_plant.method.joint_plan import SitePlanner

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


class FeeSearch(NamedTuple):
    best: Reply
    bound: float
    """On the holder's income at any fee."""
    tried: list[Reply]

    @property
    def possible_fees(self) -> tuple[float, float]:
        """The best fee lies within these. They are far apart where the income hardly changes with the fee."""
        fees = [self.best.fee]
        for low, high in _stretches(self.tried):
            if _most_income(low, high) >= self.best.income * (1 - 1e-9):
                fees += [low.fee, high.fee if high else math.inf]
        return min(fees), max(fees)

    @property
    def loss(self) -> float:
        """What the two together earn less than without a fee, which gives the joint plan."""
        return max(self.tried[0].profit - self.best.profit - self.best.income, 0.0)


def play(site: SitePlanner, joint: np.ndarray) -> FeeSearch:
    """Other owners' ranges stay at the `joint` plan's sizes."""
    settings = site.settings
    planner = site.planner
    plants = [name for name, plant in settings.sized.items() if plant.owner == settings.newcomer]
    is_power = np.zeros(len(joint))
    is_power[[site.candidates[name].places[0] for name in plants]] = 1.0
    cost_without = planner.operating_cost(planner.without(joint, plants))

    def reply(fee: float, found: Choice) -> Reply:
        charges = site.charges + fee * is_power
        # Ties go the holder's way.
        sizes = planner.best_tried(charges - 1e-6 * fee * is_power, plants, joint).sizes
        cost = planner.operating_cost(sizes) + charges @ (sizes - planner.without(sizes, plants))
        mw = is_power @ sizes
        most_mw = planner.most(is_power, charges, plants, sizes) if is_power @ planner.top else 0.0
        return Reply(fee, sizes, mw, cost_without - cost, max(cost - found.bound, 0.0), max(most_mw, mw))

    choices: dict[float, Choice] = {}
    fee = 0.0
    while True:
        choices[fee] = planner.best(site.charges + fee * is_power, plants, joint)
        # Each new trial sharpens what is known of the earlier replies.
        replies = [reply(each, choices[each]) for each in sorted(choices)]
        best = max(replies, key=lambda each: each.income)
        low, high = max(_stretches(replies), key=lambda ends: _most_income(*ends))
        bound = _most_income(low, high)
        fee = _fee_between(low, high)
        is_settled = bound <= (1 + GAP) * best.income or not replies[0].mw or fee in choices
        if is_settled or len(choices) > settings.sizing.max_fees:
            return FeeSearch(best, max(bound, best.income), replies)


def _stretches(replies: list[Reply]) -> list[tuple[Reply, Reply | None]]:
    return [*pairwise(replies), (replies[-1], None)]


def _most_income(low: Reply, high: Reply | None) -> float:
    """It is the fee times the size, and also what the two earn together less the newcomer's part."""
    together = low.fee * low.most_mw + low.profit + low.regret
    return min(high.fee * low.most_mw, together - high.profit) if high else together


def _fee_between(low: Reply, high: Reply | None) -> float:
    """Where the newcomer is indifferent between the two replies. Above all fees, between this one and nothing."""
    mw = high.mw if high else 0.0
    surplus = high.profit + high.income if high else 0.0
    top = high.fee if high else math.inf
    crossing = (low.profit + low.income - surplus) / (low.mw - mw) if low.mw > mw else low.fee
    if low.fee * (1 + 1e-6) < crossing < top * (1 - 1e-6):
        return crossing
    return min((low.fee + top) / 2, 2 * low.fee)
