"""Branch and bound on complementary pairs, with HiGHS solving each node. It needs no big-M."""

import heapq
import itertools
from time import monotonic

import numpy as np

from equigrid.errors import TimedOut
from equigrid.solver.highs import Highs, Solution
from equigrid.solver.problem import Answer, Problem
from equigrid.solver.settings import SolverSettings

ZERO = 1e-9
BOX = 1e6
TIGHT = {"primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-9, "mip_abs_gap": 1e-9}

Box = tuple[np.ndarray, np.ndarray]


def branch_and_bound(problem: Problem, settings: SolverSettings, gap: float, max_nodes: int) -> Answer:
    """For a linear problem. Without pairs it is one MILP."""
    tree = _Tree(problem, settings, gap)
    order, deadline = itertools.count(), monotonic() + settings.time_limit_s
    waiting: list[tuple[float, int, Box]] = [(-np.inf, 0, (problem.program.lower, problem.program.upper))]
    for _ in range(max_nodes):
        if not waiting or tree.settles(waiting[0][0]) or tree.unbounded:
            break
        if monotonic() > deadline:
            raise TimedOut(f"no answer was proven within {settings.time_limit_s:g} s. Raise the time limit.")
        bound, children = tree.expand(heapq.heappop(waiting)[2])
        for child in children:
            # Among equal bounds the newest goes first, which dives towards a solution.
            heapq.heappush(waiting, (bound, -next(order), child))
    if tree.unbounded:
        return Answer(None, -np.inf)
    lowest = waiting[0][0] if waiting else np.inf
    return Answer(tree.best, min(lowest, tree.closed_bound), not waiting or tree.settles(lowest))


class _Tree:
    def __init__(self, problem: Problem, settings: SolverSettings, gap: float) -> None:
        self._pairs = np.array(problem.pairs, dtype=int).reshape(-1, 2)
        self._cost, self._constant = problem.objective.vector(problem.size), problem.objective.constant
        self._integer, self._gap = problem.program.integer, gap
        program = problem.program.relaxed() if problem.pairs else problem.program
        self._highs = Highs(program, settings, gap, TIGHT)
        self._box = problem.boxed(BOX).program
        self.best: np.ndarray | None = None
        self._best_value = self.closed_bound = np.inf
        self.unbounded = False

    def settles(self, bound: float) -> bool:
        """Whether nothing at or above this bound is worth finding."""
        return self.best is not None and bound >= self._best_value - self._gap * max(abs(self._best_value), 1)

    def expand(self, box: Box) -> tuple[float, list[Box]]:
        found = self._highs.attempt(self._cost, *box)
        if found == "infeasible":
            return np.inf, []
        if not isinstance(found, Solution):
            return -np.inf, self._split_unbounded(box)
        bound = found.bound + self._constant
        children = [] if self.settles(bound) else self._split(box, found.values)
        if not children:
            self.closed_bound = min(self.closed_bound, bound)
            if not self.settles(bound) and found.objective + self._constant < self._best_value:
                self.best, self._best_value = found.values, found.objective + self._constant
        return bound, children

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
        far = self._highs.attempt(self._cost, np.maximum(box[0], self._box.lower), np.minimum(box[1], self._box.upper))
        children = self._split(box, far.values) if isinstance(far, Solution) else []
        if not children and len(undecided):
            children = [_with(box, 1, column, 0.0) for column in undecided[0]]
        self.unbounded = not children
        return children


def _with(box: Box, side: int, column: int, value: float) -> Box:
    changed = box[side].copy()
    changed[column] = value
    return (box[0], changed) if side else (changed, box[1])
