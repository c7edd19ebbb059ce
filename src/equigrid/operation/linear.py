"""Some steps of a model as a live LP, which is solved again and again under other conditions."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.errors import SolveFailed
from equigrid.model.stepwise import Conditions, StepwiseModel, over_steps
from equigrid.operation.minimum_loads import rounded
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

# These change no answer. They halve the time, and keep a long warm solve's factors from filling a gigabyte.
LONG_LP = Options(highs_tuning={"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_update_limit": 500})


class Overdraft(NamedTuple):
    """By rationed variable: how many MWh it may use beyond its budget, and what each of them costs."""

    mwh: np.ndarray | float = 0.0
    cost: float = 0.0


class Worth(NamedTuple):
    """What the cost changes by for each unit that a limit moves, as `Conditions` has the limits.

    These are the duals of one solve. Under the same costs and any other limits, they give a bound on the least cost.
    """

    of_limits: np.ndarray
    """Positive for a lower limit, and negative for an upper one."""
    of_budgets: np.ndarray

    def bound_under(self, conditions: Conditions) -> float:
        limits = np.where(self.of_limits > 0, conditions.lower, conditions.upper)
        return float(np.vdot(self.of_limits, _finite(limits)) + self.of_budgets @ _finite(conditions.budget))

    def proves(self, model: StepwiseModel, conditions: Conditions, dispatch: np.ndarray) -> bool:
        """That no dispatch is cheaper. Each dual may be off by a solver's tolerance, over its variable's range."""
        excess = model.cost_of(dispatch, conditions) - self.bound_under(conditions)
        turnover = np.abs(conditions.cost * dispatch).sum() + np.abs(_finite(conditions.upper)).sum()
        return bool(excess <= 1e-6 * turnover)


NO_OVERDRAFT = Overdraft()


class StepsLP:
    """Its columns are each step's variables, those of the step before the first, the budgets' use, and overdrafts."""

    def __init__(self, model: StepwiseModel, steps: int, is_cyclic: bool, settings: SolverSettings) -> None:
        self._model = model
        self._shape = (steps, model.on_this_step.shape[1])
        variables = self._shape[1]
        equations = over_steps(model.on_this_step, model.on_step_before, steps, is_cyclic)
        first_step = sparse.eye_array(steps, 1) * (not is_cyclic)
        on_start = sparse.kron(first_step, model.on_step_before)
        is_rationed = sparse.eye_array(variables, format="csr")[model.rationed]
        sums = sparse.kron(np.full((1, steps), model.step_h), is_rationed)
        minus_one = -sparse.eye_array(len(model.rationed))
        matrix = sparse.block_array([[equations, on_start, None, None], [sums, None, minus_one, minus_one]])
        self._matrix = sparse.csr_array(matrix)
        self._matrix.eliminate_zeros()
        self._settings = settings
        self._solver = LiveSolver(self._program(-np.inf, np.inf), settings, options=LONG_LP, priced=True)

    def least_cost(
        self, conditions: Conditions, step_before: np.ndarray | float = 0.0, overdraft: Overdraft = NO_OVERDRAFT
    ) -> np.ndarray:
        """A dispatch by variable and step. Unless the LP is cyclic, it follows on the `step_before`."""
        dispatch = self._linear(conditions, step_before, overdraft)
        if not self._model.minimum_loads:
            return dispatch

        def attempt(narrower: Conditions) -> np.ndarray | None:
            found = self._solver.attempt(*self._columns(narrower, step_before, overdraft), confirm=False)
            return self.as_table(found.values) if isinstance(found, Solution) else None

        return rounded(self._model, conditions, dispatch, attempt)

    def _linear(self, conditions: Conditions, step_before: np.ndarray | float, overdraft: Overdraft) -> np.ndarray:
        """As if no plant had a minimum load."""
        found = self._solver.attempt(*self._columns(conditions, step_before, overdraft))
        if not isinstance(found, Solution):
            raise SolveFailed(f"the dispatch is {found}. Look for plant or loads that must run, or for extreme prices.")
        return self.as_table(found.values)

    def worth_of_limits(self, conditions: Conditions) -> Worth:
        """Every row equals zero, so the duals' worth lies wholly in the columns' reduced costs."""
        dispatch = self._linear(conditions, 0.0, NO_OVERDRAFT)
        cost, _, _ = self._columns(conditions, 0.0, NO_OVERDRAFT)
        reduced = cost - self._matrix.T @ self._solver.row_duals()
        of_budgets = np.zeros(len(conditions.budget))
        first_budget = dispatch.size + len(dispatch)
        of_budgets[self._model.rationed] = reduced[first_budget:][: len(self._model.rationed)].clip(max=0)
        worth = Worth(self.as_table(reduced), of_budgets)
        if not worth.proves(self._model, conditions, dispatch):
            raise SolveFailed("a dispatch costs more than its bound. Look for extreme prices or sizes.")
        return worth

    def program_under(self, conditions: Conditions) -> tuple[Program, np.ndarray]:
        """With its cost."""
        cost, lower, upper = self._columns(conditions, 0.0, NO_OVERDRAFT)
        return self._program(lower, upper), cost

    def as_table(self, columns: np.ndarray) -> np.ndarray:
        """From an amount for each column to one for each variable and step."""
        steps, variables = self._shape
        return columns[: steps * variables].reshape(self._shape).T.copy()

    def as_columns(self, by_variable: np.ndarray) -> np.ndarray:
        """From an amount for each variable to one for each column. Those of no step get zero."""
        in_steps = np.tile(by_variable, self._shape[0])
        return np.pad(in_steps, (0, self._matrix.shape[1] - len(in_steps)))

    def _program(self, lower: np.ndarray | float, upper: np.ndarray | float) -> Program:
        rows, columns = self._matrix.shape
        zeros = np.zeros(rows)
        is_integer = np.zeros(columns, dtype=bool)
        return Program(self._matrix, zeros, zeros, np.full(columns, lower), np.full(columns, upper), is_integer)

    def _columns(
        self, conditions: Conditions, step_before: np.ndarray | float, overdraft: Overdraft
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cost, the lower limit and the upper limit of each."""
        start = np.full(self._shape[1], step_before)
        budgets = conditions.budget[self._model.rationed]
        nothing = np.zeros(len(budgets))
        cost = [self._model.step_h * conditions.cost.T.ravel(), 0 * start, nothing, nothing + overdraft.cost]
        lower = [conditions.lower.T.ravel(), start, nothing - np.inf, nothing]
        upper = [conditions.upper.T.ravel(), start, budgets, nothing + overdraft.mwh]
        return np.concatenate(cost), np.concatenate(lower), np.concatenate(upper)


def _finite(limits: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(limits), limits, 0.0)
