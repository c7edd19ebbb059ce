"""Which solver takes a problem in the workflow, where a search stops by nodes and reaching the time limit raises."""

from typing import ClassVar

import numpy as np

from equigrid.solver.live_solver import SMALL_MILP, LiveSolver, Solution, timed_out
from equigrid.solver.problem import Answer, Problem
from equigrid.solver.search.branching import branch_and_bound
from equigrid.solver.search.diving import dive
from equigrid.solver.settings import SolverSettings

# A row with more entries than this sums a whole year.
LONG_ROW = 8000


class Engines:
    thorough: ClassVar[bool] = True
    """Whether a search can afford every cut and tie-break that it knows."""
    anytime: ClassVar[bool] = False
    """Whether a search that runs out of time hands back what it has."""

    def __init__(self, settings: SolverSettings, max_nodes: int) -> None:
        self._settings = settings
        self.max_nodes = max_nodes

    @property
    def settings(self) -> SolverSettings:
        return self._settings

    def quick_point(self, problem: Problem, gap: float) -> Answer:
        """Where any good point will do, if it comes quickly."""
        return self.propose(problem, gap)

    def propose(self, problem: Problem, gap: float) -> Answer:
        """Where a point with a bound will do, even if the two are further apart than the gap."""
        return self.solve(problem, gap)

    def solve(self, problem: Problem, gap: float) -> Answer:
        if problem.is_linear:
            return branch_and_bound(problem, self.settings, gap, self.max_nodes)
        from equigrid.solver.backends.scip_problems import Scip

        scip = Scip()
        answer = scip.solve(problem, gap, self.max_nodes, self.settings.time_limit_s)
        if scip.timed_out:
            raise timed_out(self.settings)
        return answer


class YearEngines(Engines):
    """For a linear game of every hour of a year, with a few integers for each month."""

    thorough = False

    def propose(self, problem: Problem, gap: float) -> Answer:
        is_milp = problem.is_linear and not problem.pairs
        longest_row = np.diff(problem.program.matrix.indptr).max()
        if is_milp and longest_row > LONG_ROW and (found := dive(problem, self.settings, gap)):
            return found
        return self.solve(problem, gap)

    def solve(self, problem: Problem, gap: float) -> Answer:
        if problem.pairs or not problem.is_linear:
            return super().solve(problem, gap)
        program = problem.program
        cost = problem.objective.vector(problem.size)
        found = LiveSolver(program, self.settings, gap, SMALL_MILP).attempt(cost, program.lower, program.upper)
        if not isinstance(found, Solution):
            return Answer(None, np.inf if found == "infeasible" else -np.inf)
        return Answer(found.values, found.bound + problem.objective.constant)
