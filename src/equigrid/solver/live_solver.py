"""A program that is loaded once, and solved again and again as costs and bounds change. Every answer is checked."""

from contextlib import suppress
from dataclasses import dataclass
from time import process_time
from typing import ClassVar, Literal

import numpy as np

from equigrid.errors import Infeasible, SolveFailed, TimedOut
from equigrid.solver.backends.base import Backend, Effort, Options, Termination
from equigrid.solver.backends.choice import backend_for
from equigrid.solver.conflicts import conflict
from equigrid.solver.problem import Answer
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings
from equigrid.solver.watchdog import watched

USUAL = Options()
TIGHT = Options(primal_tolerance=1e-9, dual_tolerance=1e-9)
# A day's MILP has about a hundred integers and needs a few hundred nodes. At that size HiGHS's
# sub-MIP heuristics, strong branching and large cut pool cost more than they save.
SMALL_MILP = Options(
    highs_tuning={
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_effort": 0.0,
        "mip_allow_restart": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_detect_symmetry": False,
        "mip_pscost_minreliable": 0,
        "mip_pool_soft_limit": 1,
    }
)


@dataclass(frozen=True)
class Solution:
    values: np.ndarray
    objective: float
    bound: float
    """No solution has a lower objective."""

    @property
    def gap(self) -> float:
        return max(self.objective - self.bound, 0.0) / max(abs(self.objective), 1e-9)


class LiveSolver:
    """Minimises over a program, on one thread so that the answer does not depend on the machine."""

    cpu_seconds: ClassVar[float] = 0.0
    """Spent inside a backend by this process."""

    def __init__(
        self,
        program: Program,
        settings: SolverSettings,
        gap: float = 0.0,
        options: Options = USUAL,
        priced: np.ndarray | bool = False,
    ) -> None:
        """A row of one variable is passed as a bound, unless it is `priced` and so needs a dual."""
        self._program = program
        self._settings = settings
        self._compact = program.with_limits_as_bounds(priced)
        self._kept_rows = ~program.limits(priced)
        self._columns = np.arange(len(program.lower), dtype=np.int32)
        self._integers = self._columns[program.integer]
        self._backend = backend_for(self._compact, settings.name, gap, options)
        self._lower = self._compact.lower
        self._upper = self._compact.upper
        self._cost = np.zeros(len(self._columns))

    def minimise(self, cost: np.ndarray, start: np.ndarray | None = None, interior_point: bool = False) -> Solution:
        """A solution proven within the gap. `start` is a feasible point that may shorten the proof.

        `interior_point` is for a first solve of a very large LP. It leaves a basis for the simplex of later solves.
        """
        self._set_bounds(self._compact.lower, self._compact.upper)
        termination = self._solve(cost, start, interior_point=interior_point)
        return self._checked(cost, termination)

    def attempt(
        self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, confirm: bool = True
    ) -> Solution | Literal["infeasible", "unbounded"]:
        """Solve within tighter bounds, for a search in which a proof that there is no optimum is an answer.

        Without `confirm`, the first verdict of "infeasible" stands. A second look can take ten times as long.
        """
        lower = np.maximum(lower, self._compact.lower)
        upper = np.minimum(upper, self._compact.upper)
        if np.isnan(lower).any() or np.isnan(upper).any():
            # The solver would keep its old bounds.
            raise SolveFailed("a bound is NaN. Check the model's inputs for gaps.")
        if (lower > upper + 1e-9 * (1 + np.abs(upper))).any():
            return "infeasible"
        self._set_bounds(np.minimum(lower, upper), upper)
        termination = self._solve(cost)
        if termination is Termination.INFEASIBLE:
            # Presolve can take an unbounded problem for an infeasible one. The simplex cannot.
            in_doubt = confirm and self._backend.simplex_iterations() <= 0
        else:
            in_doubt = termination not in (Termination.OPTIMAL, Termination.TIME_LIMIT)
        if in_doubt:
            termination = self._second_look(cost)
        if termination is Termination.INFEASIBLE:
            return "infeasible"
        if termination is Termination.UNBOUNDED:
            return "unbounded"
        return self._checked(cost, termination)

    def row_duals(self) -> np.ndarray:
        """Of the LP just solved. NaN for a row of one variable, which was passed as a bound."""
        duals = np.full(len(self._program.row_lower), np.nan)
        duals[self._kept_rows] = self._backend.row_duals()
        return duals

    def search_within(self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, nodes: int) -> list[np.ndarray]:
        """The best feasible point, if any, met within so many nodes and these limits on the integers.

        It comes without a proof. A limit on nodes, unlike one on time, gives the same point on every run.
        """
        integers = self._integers
        low = self._compact.lower.copy()
        high = self._compact.upper.copy()
        low[integers] = np.maximum(lower, low[integers])
        high[integers] = np.minimum(upper, high[integers])
        self._set_bounds(low, high)
        termination = self._solve(cost, max_nodes=nodes)
        if termination not in (Termination.OPTIMAL, Termination.NODE_LIMIT, Termination.INFEASIBLE):
            raise self._failure(termination)
        values = self._feasible_point()
        return [] if values is None else [values]

    def within_nodes(self, cost: np.ndarray, start: np.ndarray | None, nodes: int, anytime: bool = False) -> Answer:
        """The best point and the bound of a MILP. The time limit ends it as the nodes do, if it is `anytime`."""
        termination = self._solve(cost, start, max_nodes=nodes)
        accepted = {Termination.OPTIMAL, Termination.NODE_LIMIT}
        if anytime:
            accepted.add(Termination.TIME_LIMIT)
        if termination not in accepted:
            raise self._failure(termination)
        is_proven = termination is Termination.OPTIMAL
        return Answer(self._feasible_point(), self._backend.bound(), is_proven, self._backend.nodes())

    def _set_bounds(self, lower: np.ndarray, upper: np.ndarray) -> None:
        changed = self._columns[(lower != self._lower) | (upper != self._upper)]
        if len(changed):
            self._backend.set_bounds(changed, lower[changed], upper[changed])
        self._lower = lower
        self._upper = upper

    def _solve(
        self,
        cost: np.ndarray,
        start: np.ndarray | None = None,
        max_nodes: int | None = None,
        interior_point: bool = False,
    ) -> Termination:
        if not np.isfinite(cost).all():
            raise SolveFailed("the objective holds a NaN or an infinite cost. Check its inputs for gaps.")
        changed = self._columns[cost != self._cost]
        if len(changed):
            self._cost = cost.astype(float)
            self._backend.set_costs(changed, self._cost[changed])
        return run(self._backend, Effort(self._settings.time_limit_s, start, max_nodes, interior_point))

    def _second_look(self, cost: np.ndarray) -> Termination:
        """From a cold start, and first without costs, which tells an infeasible program from an unbounded one."""
        self._backend.forget()
        feasibility = self._solve(np.zeros_like(cost))
        if feasibility is not Termination.OPTIMAL:
            return feasibility
        termination = self._solve(cost)
        if termination in (Termination.INFEASIBLE_OR_UNBOUNDED, Termination.INFEASIBLE):
            return Termination.UNBOUNDED
        return termination

    def _checked(self, cost: np.ndarray, termination: Termination) -> Solution:
        """After a warm start HiGHS can miss a row and still say optimal, or lose its way. It then starts again cold."""
        if termination in (Termination.OPTIMAL, Termination.UNKNOWN):
            with suppress(SolveFailed):
                return self._optimum(cost, termination)
            self._backend.forget()
            termination = self._solve(cost)
        return self._optimum(cost, termination)

    def _optimum(self, cost: np.ndarray, termination: Termination) -> Solution:
        values = self._feasible_point() if termination is Termination.OPTIMAL else None
        if values is None:
            raise self._failure(termination)
        objective = float(cost @ values)
        bound = self._backend.bound() if len(self._integers) else objective
        return Solution(values, objective, min(bound, objective))

    def _feasible_point(self) -> np.ndarray | None:
        values = self._backend.values()
        if values is not None:
            self._compact.require_feasible(values)
        return values

    def _failure(self, termination: Termination) -> SolveFailed:
        if termination is Termination.INFEASIBLE_OR_UNBOUNDED:
            without_costs = backend_for(self._compact, "highs", 0.0, USUAL)
            termination = run(without_costs, Effort(self._settings.time_limit_s))
            if termination is Termination.OPTIMAL:
                termination = Termination.UNBOUNDED
        if termination is Termination.INFEASIBLE:
            return Infeasible(f"no solution exists. {conflict(self._program)}")
        if termination is Termination.UNBOUNDED:
            return SolveFailed("the objective is unbounded. Give every variable a limit.")
        if termination is Termination.MEMORY_LIMIT:
            raise MemoryError("the solver ran out of memory")
        if termination is Termination.TIME_LIMIT:
            return timed_out(self._settings)
        return SolveFailed(
            f"the solver stopped with '{termination.value}'. "
            "Look for settings or inputs that are many orders of magnitude apart."
        )


def run(backend: Backend, effort: Effort) -> Termination:
    """One solve, with its time watched and counted."""
    began = process_time()
    with watched(effort.time_limit_s):
        termination = backend.solve(effort)
    LiveSolver.cpu_seconds += process_time() - began
    return termination


def timed_out(settings: SolverSettings) -> TimedOut:
    return TimedOut(
        f"the solver proved no answer within {settings.time_limit_s:g} s. "
        "Raise solver.time_limit_s, or allow a wider gap."
    )
