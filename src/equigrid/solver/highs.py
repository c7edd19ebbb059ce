"""A live HiGHS object, or its stand-in: built once, then solved again and again as costs and bounds change."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from time import process_time
from typing import Any, ClassVar, Literal

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from equigrid.errors import Infeasible, SolveFailed, TimedOut
from equigrid.solver.problem import Answer
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings
from equigrid.solver.watchdog import watched

# A day's MILP has about a hundred integers and needs a few hundred nodes. At that size HiGHS's
# sub-MIP heuristics, strong branching and large cut pool cost more than they save. None of these
# options changes what is proven.
SMALL_MILP: Mapping[str, Any] = {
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


@dataclass(frozen=True)
class Solution:
    values: np.ndarray
    objective: float
    bound: float
    """No solution has a lower objective."""

    @property
    def gap(self) -> float:
        return max(self.objective - self.bound, 0.0) / max(abs(self.objective), 1e-9)


class Highs:
    """Minimises over a program, on one thread so that the answer does not depend on the machine."""

    cpu_seconds: ClassVar[float] = 0.0
    """Spent inside HiGHS by this process."""

    def __init__(
        self,
        program: Program,
        settings: SolverSettings,
        gap: float = 0.0,
        options: Mapping[str, Any] = {},
        priced: np.ndarray | bool = False,
    ) -> None:
        """The `priced` rows get a dual even if they have only one variable."""
        self._program, self._settings = program, settings
        self._compact, self._rows = program.with_limits_as_bounds(priced), ~program.limits(priced)
        self._columns = np.arange(len(program.lower), dtype=np.int32)
        self._integers = self._columns[program.integer]
        self._highs = load_program(self._compact, {"mip_rel_gap": gap, **options}, settings.name)
        self._lower, self._upper, self._cost = self._compact.lower, self._compact.upper, np.zeros(len(self._columns))

    def minimise(self, cost: np.ndarray, start: np.ndarray | None = None) -> Solution:
        """A solution proven within the gap. `start` is a feasible point that may shorten the proof."""
        self._bound(self._compact.lower, self._compact.upper)
        return self._checked(cost, self._run_surely(cost, start))

    def _run_surely(self, cost: np.ndarray, start: np.ndarray | None) -> Status:
        status = self._run(cost, start)
        if status == Status.kSolveError:
            # HiGHS says so when its answer misses a tolerance once presolve is undone.
            _, usual = self._highs.getOptionValue("presolve")
            self._highs.setOptionValue("presolve", "off")
            status = self._run(cost, start)
            self._highs.setOptionValue("presolve", usual)
        return status

    def attempt(
        self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, confirm: bool = True
    ) -> Solution | Literal["infeasible", "unbounded"]:
        """Solve within tighter bounds, for a search in which a proof that there is no optimum is an answer.

        Without `confirm`, the first verdict of "infeasible" stands. A second look can take ten times as long.
        """
        lower, upper = np.maximum(lower, self._compact.lower), np.minimum(upper, self._compact.upper)
        if np.isnan(lower).any() or np.isnan(upper).any():
            # HiGHS would keep its old bounds.
            raise SolveFailed("a bound is NaN. Check the model's inputs for gaps.")
        if (lower > upper + 1e-9 * (1 + np.abs(upper))).any():
            return "infeasible"
        self._bound(np.minimum(lower, upper), upper)
        status = self._run(cost, None)
        if status not in (Status.kOptimal, Status.kTimeLimit) and (confirm or status != Status.kInfeasible):
            status = self._without_optimum(cost, status)
        if status in (Status.kInfeasible, Status.kUnbounded):
            return "infeasible" if status == Status.kInfeasible else "unbounded"
        return self._checked(cost, status)

    def _bound(self, lower: np.ndarray, upper: np.ndarray) -> None:
        if len(changed := self._columns[(lower != self._lower) | (upper != self._upper)]):
            self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._lower, self._upper = lower, upper

    def row_duals(self) -> np.ndarray:
        """Of the LP just solved. NaN for a row of one variable, which was passed as a bound."""
        duals = np.full(len(self._program.row_lower), np.nan)
        duals[self._rows] = self._highs.getSolution().row_dual
        return duals

    def _without_optimum(self, cost: np.ndarray, status: Status) -> Status:
        """Presolve can take an unbounded problem for an infeasible one, and a warm start can stall."""
        if status == Status.kInfeasible and self._highs.getInfo().simplex_iteration_count > 0:
            return status
        self._highs.clearSolver()
        if (feasibility := self._run(np.zeros_like(cost), None)) != Status.kOptimal:
            return feasibility
        status = self._run(cost, None)
        return Status.kUnbounded if status in (Status.kUnboundedOrInfeasible, Status.kInfeasible) else status

    def _checked(self, cost: np.ndarray, status: Status) -> Solution:
        """After a warm start HiGHS can miss a row and still say optimal, or lose its way. It then starts again cold."""
        if status in (Status.kOptimal, Status.kUnknown):
            with suppress(SolveFailed):
                if status == Status.kOptimal and (found := self._feasible_points()):
                    return self._solution(cost, found[0])
            self._highs.clearSolver()
            status = self._run(cost, None)
        if status != Status.kOptimal or not (found := self._feasible_points()):
            raise self._failure(status)
        return self._solution(cost, found[0])

    def _solution(self, cost: np.ndarray, values: np.ndarray) -> Solution:
        objective = float(cost @ values)
        bound = self._highs.getInfo().mip_dual_bound if len(self._integers) else objective
        return Solution(values, objective, min(bound, objective))

    def minimise_from_inside(self, cost: np.ndarray) -> Solution:
        """For a first solve of a very large LP. It leaves a basis, from which later solves use the simplex."""
        self._highs.setOptionValue("solver", "ipm")
        try:
            return self.minimise(cost)
        finally:
            self._highs.setOptionValue("solver", "choose")

    def search_within(self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, nodes: int) -> list[np.ndarray]:
        """The best feasible point, if any, met within so many nodes and these limits on the integers.

        It comes without a proof. A limit on nodes, unlike one on time, gives the same point on every run.
        """
        highs, integers, low, high = self._highs, self._integers, self._compact.lower.copy(), self._compact.upper.copy()
        low[integers], high[integers] = np.maximum(lower, low[integers]), np.minimum(upper, high[integers])
        self._bound(low, high)
        highs.setOptionValue("mip_max_nodes", nodes)
        try:
            status = self._run(cost, None)
            if status not in (Status.kOptimal, Status.kSolutionLimit, Status.kInfeasible):
                raise self._failure(status)
            return self._feasible_points()
        finally:
            highs.setOptionValue("mip_max_nodes", highspy.kHighsIInf)

    def within_nodes(self, cost: np.ndarray, start: np.ndarray | None, nodes: int, anytime: bool = False) -> Answer:
        """The best point and the bound of a MILP. The time limit ends it as the nodes do, if it is `anytime`."""
        self._highs.setOptionValue("mip_max_nodes", min(nodes, highspy.kHighsIInf))
        status = self._run_surely(cost, start)
        if status not in (Status.kOptimal, Status.kSolutionLimit, *[Status.kTimeLimit] * anytime):
            raise self._failure(status)
        info, values = self._highs.getInfo(), next(iter(self._feasible_points()), None)
        return Answer(values, info.mip_dual_bound, status == Status.kOptimal, max(info.mip_node_count, 0))

    def _run(self, cost: np.ndarray, start: np.ndarray | None) -> Status:
        if not np.isfinite(cost).all():
            raise SolveFailed("the objective holds a NaN or an infinite cost. Check its inputs for gaps.")
        highs = self._highs
        if len(self._integers):
            # HiGHS would otherwise start from the last answer, and the order of questions would matter.
            highs.clearSolver()
        if len(changed := self._columns[cost != self._cost]):
            self._cost = cost.astype(float)
            highs.changeColsCost(len(changed), changed, self._cost[changed])
        if start is not None:
            highs.setSolution(len(start), self._columns, start)
        # HiGHS's clock keeps running across the LP solves of one object, but restarts for each MILP.
        used = 0.0 if len(self._integers) else highs.getRunTime()
        highs.setOptionValue("time_limit", used + self._settings.time_limit_s)
        began = process_time()
        with solving(self._settings.time_limit_s):
            highs.run()
        Highs.cpu_seconds += process_time() - began
        return highs.getModelStatus()

    def _feasible_points(self) -> list[np.ndarray]:
        # An optimum can miss a very tight tolerance once it is unscaled. The check below then decides.
        optimal = self._highs.getModelStatus() == Status.kOptimal and self._highs.getSolution().value_valid
        if not optimal and self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return []
        values = np.array(self._highs.getSolution().col_value)
        self._compact.require_feasible(values)
        return [values]

    def _failure(self, status: Status) -> SolveFailed:
        if status == Status.kUnboundedOrInfeasible:
            probe = load_program(self._compact, {"time_limit": self._settings.time_limit_s})
            with solving(self._settings.time_limit_s):
                probe.run()
            status = Status.kUnbounded if probe.getModelStatus() == Status.kOptimal else probe.getModelStatus()
        if status == Status.kInfeasible:
            return Infeasible(f"no solution exists. {conflict(self._program)}")
        if status == Status.kUnbounded:
            return SolveFailed("the objective is unbounded. Give every variable a limit.")
        if status == Status.kMemoryLimit:
            raise MemoryError("the solver ran out of memory")
        if status == Status.kTimeLimit:
            return timed_out(self._settings)
        return SolveFailed(
            f"the solver stopped with '{self._highs.modelStatusToString(status)}'. "
            "Look for settings or inputs that are many orders of magnitude apart."
        )


@contextmanager
def solving(limit_s: float) -> Iterator[None]:
    """Goes round every run of HiGHS, to watch its time and give it a pool of threads of its own.

    HiGHS keeps the pool of its first solve, and refuses any later solve that asks for another number of threads.
    So the user's pool is closed before our solve, and ours after it. That takes a few microseconds.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        with watched(limit_s):
            yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def timed_out(settings: SolverSettings) -> TimedOut:
    return TimedOut(
        f"the solver proved no answer within {settings.time_limit_s:g} s. "
        "Raise solver.time_limit_s, or allow a wider gap."
    )


def load_program(program: Program, options: Mapping[str, Any], solver: str = "highs") -> highspy.Highs:
    if solver == "gurobi":
        from equigrid.solver.with_gurobi import Gurobi

        return Gurobi(program, options)
    if solver == "scip":
        from equigrid.solver.with_scip import ScipLp, ScipMilp

        return (ScipMilp if program.integer.any() else ScipLp)(program, options)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolveFailed(f"HiGHS does not accept the option {name} = {value!r}. Check its spelling.")
    lp, matrix = highspy.HighsLp(), program.matrix.tocsc()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(matrix.shape[1]), program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if program.integer.any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[flag] for flag in program.integer.tolist()]
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise SolveFailed("HiGHS refused the model. Look for settings or inputs of an extreme size.")
    return highs


def conflict(program: Program) -> str:
    """Name a set of constraints that cannot all hold, and from which none can be left out."""
    strategy = int(highspy.IisStrategy.kIisStrategyFromLp) | int(highspy.IisStrategy.kIisStrategyIrreducible)
    highs = load_program(program.relaxed(), {"iis_strategy": strategy, "iis_time_limit": 20.0, "time_limit": 20.0})
    with solving(20.0):
        highs.run()
    if highs.getModelStatus() == Status.kOptimal:
        return "It would with fractional on/off decisions, so relax a minimum load, duration or start limit."
    with solving(40.0):
        _, found = highs.getIis()
    free = int(highspy.IisBoundStatus.kIisBoundStatusFree)
    names = [program.row_name(row) for row in found.row_index_] + [
        f"the bound on {program.column_name(column)}"
        for column, side in zip(found.col_index_, found.col_bound_, strict=False)
        if side > free
    ]
    if not names:
        return "The conflict could not be isolated. Undo the latest change of settings to find it."
    return f"These constraints conflict: {_summary(names)}. Relax the settings or inputs behind one of them."


def _summary(names: list[str]) -> str:
    """One example of each kind, because a conflict across a day repeats the same few rules 24 times."""
    kinds: dict[str, list[str]] = {}
    for name in names:
        kinds.setdefault(name.partition("[")[0], []).append(name)
    return "; ".join(f"{same[0]}{f' and {len(same) - 1} more' if same[1:] else ''}" for same in kinds.values())
