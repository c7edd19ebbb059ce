"""HiGHS, the default solver. It also finds the constraints that conflict, whichever solver was chosen."""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from equigrid.errors import SolveFailed
from equigrid.solver.backends.base import Backend, Effort, Options, Termination
from equigrid.solver.program import Program

TERMINATIONS = {
    Status.kOptimal: Termination.OPTIMAL,
    Status.kInfeasible: Termination.INFEASIBLE,
    Status.kUnbounded: Termination.UNBOUNDED,
    Status.kUnboundedOrInfeasible: Termination.INFEASIBLE_OR_UNBOUNDED,
    Status.kTimeLimit: Termination.TIME_LIMIT,
    Status.kSolutionLimit: Termination.NODE_LIMIT,
    Status.kIterationLimit: Termination.ITERATION_LIMIT,
    Status.kMemoryLimit: Termination.MEMORY_LIMIT,
    Status.kUnknown: Termination.UNKNOWN,
}


class HighsBackend:
    def __init__(self, program: Program, gap: float, options: Options) -> None:
        self._highs = highspy.Highs()
        self._shape = program.matrix.shape
        self._has_integers = bool(program.integer.any())
        named_options = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": gap,
            "mip_abs_gap": options.absolute_gap,
            "primal_feasibility_tolerance": options.primal_tolerance,
            "dual_feasibility_tolerance": options.dual_tolerance,
            "mip_feasibility_tolerance": options.integer_tolerance,
            **options.highs_tuning,
        }
        for name, value in named_options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise SolveFailed(f"HiGHS does not accept the option {name} = {value!r}. Check its spelling.")
        if self._highs.passModel(_as_highs_lp(program)) == highspy.HighsStatus.kError:
            raise SolveFailed("HiGHS refused the model. Look for settings or inputs of an extreme size.")

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        self._highs.changeColsCost(len(columns), columns, costs)

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def forget(self) -> None:
        self._highs.clearSolver()

    def start_like(self, other: Backend) -> None:
        if isinstance(other, HighsBackend) and other._shape == self._shape:
            self._highs.setBasis(other._highs.getBasis())

    def solve(self, effort: Effort) -> Termination:
        highs = self._highs
        if effort.interior_point:
            highs.setOptionValue("solver", "ipm")
        status = self._run(effort)
        if status == Status.kSolveError:
            # HiGHS says so when its answer misses a tolerance once presolve is undone.
            _, usual = highs.getOptionValue("presolve")
            highs.setOptionValue("presolve", "off")
            status = self._run(effort)
            highs.setOptionValue("presolve", usual)
        if effort.interior_point:
            highs.setOptionValue("solver", "choose")
        return TERMINATIONS.get(status, Termination.ERROR)

    def _run(self, effort: Effort) -> Status:
        highs = self._highs
        if self._has_integers:
            # HiGHS would otherwise start from the last answer, and the order of questions would matter.
            highs.clearSolver()
            no_limit = highspy.kHighsIInf
            max_nodes = no_limit if effort.max_nodes is None else min(effort.max_nodes, no_limit)
            highs.setOptionValue("mip_max_nodes", max_nodes)
        if effort.start is not None:
            columns = np.arange(len(effort.start), dtype=np.int32)
            highs.setSolution(len(columns), columns, effort.start)
        # HiGHS's clock keeps running across the LP solves of one object, but restarts for each MILP.
        used_s = 0.0 if self._has_integers else highs.getRunTime()
        highs.setOptionValue("time_limit", used_s + effort.time_limit_s)
        with _own_threads():
            highs.run()
        return highs.getModelStatus()

    def values(self) -> np.ndarray | None:
        solution = self._highs.getSolution()
        # An optimum can miss a very tight tolerance once it is unscaled. The caller's own check then decides.
        is_optimal = self._highs.getModelStatus() == Status.kOptimal and solution.value_valid
        if is_optimal or self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            return np.array(solution.col_value)
        return None

    def objective(self) -> float:
        return self._highs.getObjectiveValue()

    def bound(self) -> float:
        return self._highs.getInfo().mip_dual_bound

    def nodes(self) -> int:
        return max(self._highs.getInfo().mip_node_count, 0)

    def simplex_iterations(self) -> int:
        return self._highs.getInfo().simplex_iteration_count

    def row_duals(self) -> np.ndarray:
        return np.array(self._highs.getSolution().row_dual)

    def column_duals(self) -> np.ndarray:
        return np.array(self._highs.getSolution().col_dual)

    def conflicting(self, time_limit_s: float) -> tuple[list[int], list[int]]:
        """Of an infeasible LP: rows, and columns' bounds, that cannot all hold and of which none can be left out."""
        strategies = highspy.IisStrategy
        strategy = int(strategies.kIisStrategyFromLp) | int(strategies.kIisStrategyIrreducible)
        self._highs.setOptionValue("iis_strategy", strategy)
        self._highs.setOptionValue("iis_time_limit", time_limit_s)
        with _own_threads():
            _, found = self._highs.getIis()
        free = int(highspy.IisBoundStatus.kIisBoundStatusFree)
        bounds = zip(found.col_index_, found.col_bound_, strict=False)
        return list(found.row_index_), [column for column, side in bounds if side > free]


@contextmanager
def _own_threads() -> Iterator[None]:
    """HiGHS keeps the pool of its first solve, and refuses any later solve that asks for another number of threads.

    So the user's pool is closed before our solve, and ours after it. That takes a few microseconds.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _as_highs_lp(program: Program) -> highspy.HighsLp:
    matrix = program.matrix.tocsc()
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.zeros(matrix.shape[1])
    lp.col_lower_ = program.lower
    lp.col_upper_ = program.upper
    lp.row_lower_ = program.row_lower
    lp.row_upper_ = program.row_upper
    lp.a_matrix_.start_ = matrix.indptr
    lp.a_matrix_.index_ = matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if program.integer.any():
        kinds = {False: highspy.HighsVarType.kContinuous, True: highspy.HighsVarType.kInteger}
        lp.integrality_ = [kinds[is_integer] for is_integer in program.integer.tolist()]
    return lp
