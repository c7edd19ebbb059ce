"""Which solver takes a problem."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.solver.branching import branch_and_bound
from equigrid.solver.diving import dive
from equigrid.solver.highs import SMALL_MILP, Highs, Solution
from equigrid.solver.problem import Answer, Problem
from equigrid.solver.settings import SolverSettings

# Branching from Python is sure but slow. Past this many nodes SCIP's own tree is the better bet.
HANDOVER_NODES = 3000
LONG_ROW = 8000


@dataclass(frozen=True)
class Engines:
    settings: SolverSettings = field(default_factory=SolverSettings)
    max_nodes: int = 200_000
    allow_scip: bool = True
    thorough: ClassVar[bool] = True
    """Whether a search can afford every cut and tie-break that it knows."""

    def propose(self, problem: Problem, gap: float) -> Answer:
        """Where a point with a bound will do, even if the two are further apart than the gap."""
        return self.solve(problem, gap)

    def solve(self, problem: Problem, gap: float) -> Answer:
        first = Answer(None, -np.inf, complete=False)
        if problem.is_linear:
            nodes = min(self.max_nodes, HANDOVER_NODES) if self.allow_scip else self.max_nodes
            first = branch_and_bound(problem, self.settings, gap, nodes)
            if first.complete or nodes == self.max_nodes:
                return first
        if not self.allow_scip:
            raise SolveFailed("the problem is quadratic, which HiGHS cannot prove. Allow SCIP.")
        from equigrid.solver.scip import solve_with_scip

        second = solve_with_scip(problem, self.settings, gap, self.max_nodes)
        points = [answer.values for answer in (first, second) if answer.values is not None]
        best = min(points, key=problem.objective, default=None)
        value = np.inf if best is None else problem.objective(best)
        if second.bound > value + 1e-5 * max(abs(value), 1):
            # SCIP has pruned a point that HiGHS has shown to be feasible, so its bound proves nothing.
            return Answer(best, first.bound, complete=False)
        return Answer(best, max(first.bound, second.bound), second.complete)


class YearEngines(Engines):
    """For a linear game of every hour of a year, with a few integers for each month."""

    thorough = False

    def propose(self, problem: Problem, gap: float) -> Answer:
        plain, longest = problem.is_linear and not problem.pairs, np.diff(problem.program.matrix.indptr).max()
        found = dive(problem, self.settings, gap) if plain and longest > LONG_ROW else None
        return found or self.solve(problem, gap)

    def solve(self, problem: Problem, gap: float) -> Answer:
        if problem.pairs or not problem.is_linear:
            return super().solve(problem, gap)
        program, cost = problem.program, problem.objective.vector(problem.size)
        found = Highs(program, self.settings, gap, SMALL_MILP).attempt(cost, program.lower, program.upper)
        if not isinstance(found, Solution):
            return Answer(None, np.inf if found == "infeasible" else -np.inf)
        return Answer(found.values, found.bound + problem.objective.constant)
