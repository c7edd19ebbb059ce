"""How a model is dispatched: stores, reserves and fuel are planned, and all else then follows the real prices."""

from collections.abc import Hashable, Mapping
from functools import cache, partial

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.games.ties import Optimum, Ties
from equigrid.model.step_rules import DISCHARGE, GENERATION, LEVEL
from equigrid.model.stepwise import Conditions, StepwiseModel
from equigrid.operation.fast.site import FastSite
from equigrid.operation.forecast import Forecast
from equigrid.operation.linear import StepsLP, Worth
from equigrid.operation.minimum_loads import as_in
from equigrid.operation.plans import planned_places
from equigrid.operation.rolling import day_by_day, with_peaks_at_full_cost
from equigrid.operation.storage_ties import DISCHARGE_TIE_COST, HOLDING_TIE_COST
from equigrid.solver.settings import SolverSettings


class Operator:
    """Runs one model under any conditions. It takes the fast way where that covers them, and else a live LP.

    At equal cost a generator of a lower rank runs first, and those of one rank share pro rata.
    """

    def __init__(
        self, model: StepwiseModel, ranks: Mapping[str, float], settings: SolverSettings, fast: bool = True
    ) -> None:
        self._model = model
        self._settings = settings
        self._ranks = np.zeros(len(model.as_built.cost))
        for name, place in model.places(GENERATION).items():
            self._ranks[place] = ranks.get(name, 0.0)
        self._fast = FastSite.of(model, self._ranks) if fast else None
        self._lp = cache(partial(StepsLP, model, settings=settings))
        self._warm_lps: dict[Hashable, StepsLP] = {}
        self._planned = planned_places(model)

    def dispatch(self, conditions: Conditions, forecast: Forecast | None = None) -> np.ndarray:
        """By variable and step. Without a forecast, all prices are known, and stores end the year as they began."""
        if self._fast and not self.needs_a_plan(conditions):
            return self.around(np.zeros_like(conditions.cost), conditions)
        expected = self._expected(conditions, forecast) if forecast else conditions
        if self._fast:
            plan = (
                self._fast.plan_day_by_day(expected, forecast.windows)
                if forecast
                else self._fast.plan_with_foresight(expected)
            )
            # The fast plan knows no minimum loads, and may count on a load below one.
            if plan is not None and (dispatch := self._fast.around(plan, conditions)) is not None:
                return dispatch
        expected = self._with_tie_costs(expected)
        if forecast:
            lp = self._lp(forecast.windows.length, False)
            plan = day_by_day(self._model, lp, expected, forecast.windows, forecast.outage_cost)
        else:
            plan = self._lp(conditions.cost.shape[1], True).least_cost(expected)
        return self.around(plan, conditions)

    def needs_a_plan(self, conditions: Conditions) -> bool:
        return bool(conditions.upper[[*self._planned, *self._model.rationed]].any())

    def worth_of_limits(self, conditions: Conditions, warm_start: Hashable) -> Worth:
        """Under foresight. Where it takes an LP, solves with the same `warm_start` begin from each other's answers."""
        worth = self._fast.worth_of_limits(conditions) if self._fast else None
        if worth is not None:
            return worth
        key = (warm_start, conditions.cost.shape[1])
        if key not in self._warm_lps:
            self._warm_lps[key] = StepsLP(self._model, conditions.cost.shape[1], True, self._settings)
        return self._warm_lps[key].worth_of_limits(conditions)

    def around(self, plan: np.ndarray, conditions: Conditions) -> np.ndarray:
        """The cheapest dispatch that keeps to this plan, and uses no more fuel than it allows."""
        held = conditions.with_own_limits()
        rationed = self._model.rationed
        held.upper[rationed] = np.maximum(plan[rationed], conditions.lower[rationed])
        dispatch = self._fast.around(plan, held) if self._fast else self._around_by_lp(plan, held)
        if dispatch is None:
            raise SolveFailed("the site is out of balance. Look for plant or loads that must run.")
        for peak in self._model.peaks:
            dispatch[peak.place] = peak.over_blocks(np.maximum, dispatch[peak.of], conditions)
        return dispatch

    def _around_by_lp(self, plan: np.ndarray, conditions: Conditions) -> np.ndarray:
        model = self._model
        held = as_in(plan, model, conditions)
        held.lower[self._planned] = plan[self._planned]
        held.upper[self._planned] = plan[self._planned]
        # With all flows held, the stores' levels no longer matter, nor do equations that hold only what is planned.
        levels = list(model.places(LEVEL).values())
        settled = [side for side, terms in model.equations.items() if terms.keys() <= set(self._planned)]
        held.lower[levels + settled] = -np.inf
        held.upper[levels + settled] = np.inf
        held.budget[:] = np.inf
        lp = self._lp(plan.shape[1], False)
        program, cost = lp.program_under(held)
        is_named = np.isin(np.arange(len(plan)), list(model.variables.values()))
        is_shared = lp.as_columns(is_named & ~np.isin(np.arange(len(plan)), levels))
        ties = Ties(0 * cost, is_shared, np.zeros(len(program.row_lower), dtype=bool), lp.as_columns(self._ranks))
        dispatch = lp.as_table(Optimum(program, cost, 0 * cost, ties, self._settings).even_dispatch())
        dispatch[levels] = plan[levels]
        return dispatch

    def _expected(self, conditions: Conditions, forecast: Forecast) -> Conditions:
        """In the steps of each window, one window after another."""
        expected = conditions.at(forecast.windows.seen)._replace(cost=forecast.cost)
        if not self._model.peaks:
            return expected
        return with_peaks_at_full_cost(self._model, conditions, expected, forecast.windows)

    def _with_tie_costs(self, conditions: Conditions) -> Conditions:
        """Of two stores that would do equally well, the first in the network runs."""
        cost = conditions.cost.copy()
        for number, (name, discharge) in enumerate(self._model.places(DISCHARGE).items(), start=1):
            cost[discharge] += number * DISCHARGE_TIE_COST
            cost[self._model.variables[LEVEL, name]] += HOLDING_TIE_COST
        return conditions._replace(cost=cost)
