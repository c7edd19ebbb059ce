"""Branch and bound on complementary pairs, with HiGHS solving each node. It needs no big-M."""

from dataclasses import replace

import numpy as np

from equigrid.errors import SolveFailed, TimedOut
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.problem import Answer, Problem
from equigrid.solver.search.best_first import Search
from equigrid.solver.settings import SolverSettings

ZERO = 1e-9
BOX = 1e6
TIGHT = Options(primal_tolerance=1e-9, integer_tolerance=1e-9, absolute_gap=1e-9)

Box = tuple[np.ndarray, np.ndarray]


def branch_and_bound(problem: Problem, settings: SolverSettings, gap: float, max_nodes: int) -> Answer:
    """For a linear problem. Without pairs it is one MILP."""
    tree = _Tree(problem, settings, gap)
    tree.run(gap, max_nodes)
    if tree.unbounded:
        return Answer(None, -np.inf)
    complete = tree.settles(tree.open.bound, gap) and not tree.stalled
    return Answer(tree.values, min(tree.open.bound, tree.closed_bound), complete, tree.explored)


class _Tree(Search[Box]):
    def __init__(self, problem: Problem, settings: SolverSettings, gap: float) -> None:
        # Among equal bounds the newest goes first, which dives towards a solution.
        super().__init__(settings, newest_first=True)
        self._pairs = np.array(problem.pairs, dtype=int).reshape(-1, 2)
        self._cost, self._constant = problem.objective.vector(problem.size), problem.objective.constant
        self._integer, self._box = problem.program.integer, problem.boxed(BOX).program
        # The simplex can go round in circles on these degenerate LPs. The search then ends with what it has.
        patience = {"simplex_iteration_limit": 1000 + 5 * sum(problem.program.matrix.shape)} if problem.pairs else {}
        program = problem.program.relaxed() if problem.pairs else problem.program
        self._solver = LiveSolver(program, settings, gap, replace(TIGHT, highs_tuning=patience))
        self.closed_bound, self.stalled, self.unbounded = np.inf, False, False
        self.explored = 0
        if problem.start is not None:
            self.offer(problem.start, problem.objective(problem.start))
        self.open.add(-np.inf, (problem.program.lower, problem.program.upper))

    def settles(self, bound: float, gap: float) -> bool:
        return self.unbounded or self.stalled or super().settles(bound, gap)

    def explore(self, bound: float, node: Box, gap: float) -> None:
        self.explored += 1
        try:
            found = self._solver.attempt(self._cost, *node)
        except SolveFailed as error:
            if isinstance(error, TimedOut) or not len(self._pairs):
                raise
            self.stalled = True
            self.open.add(bound, node)
            return
        if not isinstance(found, Solution):
            bound, children = -np.inf, [] if found == "infeasible" else self._split_unbounded(node)
        else:
            settled = self.settles(bound := found.bound + self._constant, gap)
            if not (children := [] if settled else self._split(node, found.values)):
                self.closed_bound = min(self.closed_bound, bound)
                if not settled:
                    self.offer(found.values, found.objective + self._constant)
        for child in children:
            self.open.add(bound, child)

    def _split(self, box: Box, values: np.ndarray) -> list[Box]:
        values = values.clip(*box)
        sides = values[self._pairs]
        broken = np.where(sides.min(axis=1, initial=np.inf) > ZERO, sides.prod(axis=1), 0.0)
        fraction = np.abs(values - values.round()) * self._integer
        if broken.any():
            pair = self._pairs[broken.argmax()]
            return [_with(box, 1, column, 0.0) for column in pair[np.argsort(-values[pair])]]
        if fraction.max(initial=0) > ZERO:
            i = int(fraction.argmax())
            return [_with(box, 1, i, np.floor(values[i])), _with(box, 0, i, np.ceil(values[i]))]
        return []

    def _split_unbounded(self, box: Box) -> list[Box]:
        """A far point shows which pair to split. The node keeps its bound of minus infinity."""
        undecided = self._pairs[(box[1][self._pairs] > 0).all(axis=1)]
        far = self._solver.attempt(self._cost, np.maximum(box[0], self._box.lower), np.minimum(box[1], self._box.upper))
        children = self._split(box, far.values) if isinstance(far, Solution) else []
        if not children and len(undecided):
            children = [_with(box, 1, column, 0.0) for column in undecided[0]]
        self.unbounded = not children
        return children


def _with(box: Box, side: int, column: int, value: float) -> Box:
    changed = box[side].copy()
    changed[column] = value
    return (box[0], changed) if side else (changed, box[1])
