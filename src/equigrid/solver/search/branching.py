"""Branch and bound on complementary pairs, with an LP solved at each node. It needs no big-M."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from equigrid.errors import SolveFailed, TimedOut
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.problem import Answer, Problem, pair_array
from equigrid.solver.search.best_first import Search
from equigrid.solver.settings import SolverSettings

ZERO = 1e-9
# Stands in for a missing bound, where some point of an unbounded problem is needed.
BOX = 1e6
TIGHT = Options(primal_tolerance=1e-9, integer_tolerance=1e-9, absolute_gap=1e-9)


class Bounds(NamedTuple):
    """A node of the tree: the bounds of every column."""

    lower: np.ndarray
    upper: np.ndarray

    def with_lower(self, column: int, value: float) -> "Bounds":
        lower = self.lower.copy()
        lower[column] = value
        return Bounds(lower, self.upper)

    def with_upper(self, column: int, value: float) -> "Bounds":
        upper = self.upper.copy()
        upper[column] = value
        return Bounds(self.lower, upper)


def branch_and_bound(problem: Problem, settings: SolverSettings, gap: float, max_nodes: int) -> Answer:
    """For a linear problem. Without pairs it is one MILP."""
    tree = _Tree(problem, settings, gap)
    tree.run(gap, max_nodes)
    if tree.unbounded:
        return Answer(None, -np.inf)
    complete = tree.settles(tree.open.bound, gap) and not tree.stalled
    return Answer(tree.values, min(tree.open.bound, tree.closed_bound), complete, tree.explored)


class _Tree(Search[Bounds]):
    def __init__(self, problem: Problem, settings: SolverSettings, gap: float) -> None:
        # Among equal bounds the newest goes first, which dives towards a solution.
        super().__init__(settings, newest_first=True)
        program = problem.program
        self._pairs = pair_array(problem.pairs)
        self._cost = problem.objective.vector(problem.size)
        self._constant = problem.objective.constant
        self._integer = program.integer
        self._boxed = problem.boxed(BOX).program
        if problem.pairs:
            # The simplex can go round in circles on these degenerate LPs. The search then ends with what it has.
            patience = {"simplex_iteration_limit": 1000 + 5 * sum(program.matrix.shape)}
            self._solver = LiveSolver(program.relaxed(), settings, gap, replace(TIGHT, highs_tuning=patience))
        else:
            self._solver = LiveSolver(program, settings, gap, TIGHT)
        self.closed_bound = np.inf
        """The lowest bound of the nodes that needed no children."""
        self.stalled = False
        self.unbounded = False
        self.explored = 0
        if problem.start is not None:
            self.offer(problem.start, problem.objective(problem.start))
        self.open.add(-np.inf, Bounds(program.lower, program.upper))

    def settles(self, bound: float, gap: float) -> bool:
        return self.unbounded or self.stalled or super().settles(bound, gap)

    def explore(self, bound: float, node: Bounds, gap: float) -> None:
        self.explored += 1
        try:
            found = self._solver.attempt(self._cost, node.lower, node.upper)
        except SolveFailed as error:
            if isinstance(error, TimedOut) or not len(self._pairs):
                raise
            self.stalled = True
            self.open.add(bound, node)
            return
        if isinstance(found, Solution):
            self._branch_or_close(node, found, gap)
        elif found == "unbounded":
            for child in self._split_unbounded(node):
                self.open.add(-np.inf, child)

    def _branch_or_close(self, node: Bounds, found: Solution, gap: float) -> None:
        bound = found.bound + self._constant
        if self.settles(bound, gap):
            self.closed_bound = min(self.closed_bound, bound)
            return
        children = self._split(node, found.values)
        for child in children:
            self.open.add(bound, child)
        if not children:
            self.closed_bound = min(self.closed_bound, bound)
            self.offer(found.values, found.objective + self._constant)

    def _split(self, node: Bounds, values: np.ndarray) -> list[Bounds]:
        """On the pair that is broken most, or else on the most fractional integer. Empty if `values` is a solution."""
        values = values.clip(node.lower, node.upper)
        sides = values[self._pairs]
        both_positive = sides.min(axis=1, initial=np.inf) > ZERO
        violation = np.where(both_positive, sides.prod(axis=1), 0.0)
        if violation.any():
            pair = self._pairs[violation.argmax()]
            larger_first = pair[np.argsort(-values[pair])]
            return [node.with_upper(column, 0.0) for column in larger_first]
        fraction = np.abs(values - values.round()) * self._integer
        if fraction.max(initial=0) > ZERO:
            column = int(fraction.argmax())
            return [node.with_upper(column, np.floor(values[column])), node.with_lower(column, np.ceil(values[column]))]
        return []

    def _split_unbounded(self, node: Bounds) -> list[Bounds]:
        """A far point shows which pair to split. If none is left to split, the problem itself is unbounded."""
        lower = np.maximum(node.lower, self._boxed.lower)
        upper = np.minimum(node.upper, self._boxed.upper)
        far = self._solver.attempt(self._cost, lower, upper)
        children = self._split(node, far.values) if isinstance(far, Solution) else []
        undecided = self._pairs[(node.upper[self._pairs] > 0).all(axis=1)]
        if not children and len(undecided):
            children = [node.with_upper(column, 0.0) for column in undecided[0]]
        self.unbounded = not children
        return children
