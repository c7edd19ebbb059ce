"""A rough answer for every day of the year, in hundredths of a second each. It only guides the sample of real days.

Storage units and thermal units may run in part, the plan's segments are searched only briefly, and the sender
chooses among a few prices.
"""

import itertools

import numpy as np
import pypsa
import xarray as xr

from equigrid.progress import tracked
from equigrid.scenarios.ties import first_highest
from equigrid.solver.live_lp import LiveLp
from equigrid.studies.cross_regional.method.market import Contract, margin_range
from equigrid.studies.cross_regional.method.model import CaseModel
from equigrid.studies.cross_regional.method.play import purchase_terms
from equigrid.studies.cross_regional.paper.equipment import Line
from equigrid.studies.cross_regional.settings import Operation

MAX_LAYOUTS = 500
# By delivery model. The hours at which the plan steps matter least where it is smooth anyway.
LAYOUTS_TRIED = {1: 16, 2: 24, 3: 3}
SCANNED_DAYS, SCANNED_PRICES, PRICES = 12, 30, 4


def rough_year(settings: Operation, network: pypsa.Network, year: xr.Dataset) -> list[np.ndarray]:
    """For each day: the sender's revenue, the receiver's cost, and the load that is lost."""
    model, days = CaseModel(network, settings, year), range(year.sizes["day"])
    layouts, last = _layouts(settings.line), None
    for day in tracked(days, "rough plans"):
        last = _plan(model, settings, day, layouts, last)
    receiver = _Receiver(model, settings)
    floor, ceiling = margin_range(settings, receiver.contract(0))
    margins = np.linspace(floor, ceiling, SCANNED_PRICES) if floor <= ceiling else np.array([np.nan])
    scanned = np.array([receiver.answers(day, margins)[:, 0] for day in days[:: len(days) // SCANNED_DAYS + 1]])
    margins = margins[_best_few(scanned)]
    answers = (receiver.answers(day, margins) for day in tracked(days, "rough prices"))
    return list(np.transpose([each[first_highest(each[:, 0])] for each in answers]))


def _layouts(line: Line) -> np.ndarray:
    """On (layout, hour, segment): 1 where the segment has begun."""
    spare = 24 - line.segments * line.min_hold_h
    delays = np.array(
        [(0, *each) for each in itertools.combinations_with_replacement(range(spare + 1), line.segments - 1)]
    )
    begins = delays[:: len(delays) // MAX_LAYOUTS + 1] + line.min_hold_h * np.arange(line.segments)
    return 1.0 * (np.arange(24)[:, None] >= begins[:, None, :])


def _plan(model: CaseModel, settings: Operation, day: int, layouts: np.ndarray, like: LiveLp | None) -> LiveLp:
    """Start from the layout that best fits a plan without steps. Each LP's reduced costs then bound the others."""
    problem = model.sender(day)
    cost = (
        model.penalties[problem.columns] - settings.market.benchmark_price_yuan_per_mwh * model.benefit[problem.columns]
    )
    plan, begun = (np.searchsorted(problem.columns, each[day].ravel()) for each in (model.plan, model.begun))
    lp = LiveLp(problem.program, cost, begun, settings.solver, like)
    lp.solve()
    within = -np.diff(layouts, axis=2, append=0)
    fit = ((lp.solution()[0][plan] @ within) ** 2 / within.sum(axis=1)).sum(axis=1)
    choices, index = layouts.reshape(len(layouts), -1), first_highest(fit)
    bound, least = np.full(len(layouts), -np.inf), np.inf
    for _ in range(LAYOUTS_TRIED[settings.delivery.model]):
        total = lp.solve(choices[index])
        values, slope = lp.solution()
        if total < least:
            least, model.values[problem.columns] = total, values
        bound = np.maximum(bound, total + (choices - choices[index]) @ slope)
        if bound[index := first_highest(-bound)] >= least - settings.game.plan_gap * abs(least):
            break
    return lp


class _Receiver:
    """Each day starts from the last one's basis."""

    def __init__(self, model: CaseModel, settings: Operation) -> None:
        self._model, self._settings = model, settings
        self._last: LiveLp | None = None

    def contract(self, day: int) -> Contract:
        return Contract.for_plan(self._settings, self._model.shape[day], self._model.values[self._model.offer[day]])

    def answers(self, day: int, margins: np.ndarray) -> np.ndarray:
        """Revenue, cost and lost load at each margin. At NaN nothing may be traded."""
        model = self._model
        problem = model.receiver(day, closed=bool(np.isnan(margins).any()))
        other_cost, quantity = purchase_terms(model, day, problem, self.contract(day))
        lp = self._last = LiveLp(problem.program, other_cost, np.zeros(0), self._settings.solver, self._last)
        lost, rows = np.searchsorted(problem.columns, model.lost[day]), np.empty((len(margins), 3))
        # There and back on alternate days, so that each begins at the price at which the last ended.
        for i in range(len(margins))[:: (-1) ** day]:
            lp.set_cost(other_cost + (margin := np.nan_to_num(margins[i])) * quantity)
            cost, values = lp.solve(), lp.solution()[0]
            rows[i] = margin * quantity @ values, cost, values[lost].sum().round(3)
        return rows


def _best_few(revenue: np.ndarray) -> list[int]:
    """Of the columns of a table by day and price, those among which the days can choose to earn most."""
    chosen, earned = [], np.zeros(len(revenue))
    for _ in range(PRICES):
        chosen.append(first_highest(np.maximum(revenue, earned[:, None]).sum(axis=0)))
        earned = np.maximum(earned, revenue[:, chosen[-1]])
    return sorted(set(chosen))
