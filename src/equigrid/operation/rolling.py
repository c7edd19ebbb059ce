"""A model that is planned a day at a time on a warm LP, and sees only some hours beyond each day."""

import numpy as np

from equigrid.model.step_rules import GENERATION
from equigrid.model.stepwise import Conditions, StepwiseModel
from equigrid.operation.forecast import Windows
from equigrid.operation.linear import Overdraft, StepsLP


def day_by_day(
    model: StepwiseModel, lp: StepsLP, expected: Conditions, windows: Windows, outage_cost: float
) -> np.ndarray:
    """The dispatch that is planned for each day. `expected` has each window's steps in turn. Stores start empty.

    One day cannot see a budget for the whole year. So each day earns its share of the budget, and what it does not use
    is carried forward. Only fuel may be used ahead of that, and only for what is worth half an outage or more.
    """
    rationed = model.rationed
    may_overdraw = np.isin(rationed, list(model.places(GENERATION).values())) & np.isfinite(outage_cost)
    overdraft_cost = outage_cost / 2 if may_overdraw.any() else 0.0
    left = expected.budget[rationed]
    step_before = np.zeros(len(expected.cost))
    days = []
    for number, length in enumerate(windows.lengths):
        window = expected.at(number * windows.length + np.arange(windows.length)).with_own_limits()
        _lift_limits(model, window, slice(length, None))
        kept_for_later = (1 - windows.share_of_year[number]) * expected.budget[rationed]
        window.budget[rationed] = (left - kept_for_later).clip(min=0)
        overdraft = Overdraft(may_overdraw * (left - window.budget[rationed]), overdraft_cost)

        today = lp.least_cost(window, step_before, overdraft)[:, : windows.day]
        days.append(today)
        step_before = today[:, -1]
        left = (left - model.step_h * today[rationed].sum(axis=1)).clip(min=0)
    return np.hstack(days)


def with_peaks_at_full_cost(
    model: StepwiseModel, whole: Conditions, expected: Conditions, windows: Windows
) -> Conditions:
    """Each day may raise the month's peak so far, and then bears the whole month's charge on that rise."""
    expected = expected._replace(cost=expected.cost.copy(), upper=expected.upper.copy())
    for peak in model.peaks:
        charge = peak.over_blocks(np.add, whole.cost[peak.place], whole)[windows.seen]
        expected.upper[peak.change, :: windows.length] = np.inf
        expected.cost[peak.place] = np.where(expected.upper[peak.change] > 0, charge, 0.0)
    return expected


def _lift_limits(model: StepwiseModel, window: Conditions, after_the_year: slice) -> None:
    """After the year's end, nothing is earned and nothing is required."""
    window.cost[:, after_the_year] = 0.0
    window.lower[:, after_the_year] = window.lower[:, after_the_year].clip(max=0)
    sides = list(model.equations)
    window.lower[sides, after_the_year] = -np.inf
    window.upper[sides, after_the_year] = np.inf
