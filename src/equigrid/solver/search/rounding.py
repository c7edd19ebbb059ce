"""A large MILP with a few binaries, solved only as closely as it is asked to be.

Its relaxation is slow to solve from nothing but quick to solve again, and nearly tight. So it is solved
once, rounded, and then branched on from that basis. A later call for a smaller gap goes on with the same
tree, which HiGHS's own search cannot do.
"""

from typing import NamedTuple

import numpy as np

from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.program import Program
from equigrid.solver.search.best_first import Search
from equigrid.solver.settings import SolverSettings

# Devex pricing needs no weights to be set up again after each change of bounds.
OPTIONS = Options(highs_tuning={"simplex_dual_edge_weight_strategy": 1})
INTERIOR_FROM_COLUMNS = 20_000


class Branch(NamedTuple):
    """Forcing one binary to one side, 0 or 1."""

    side: int
    binary: int
    distance: float
    """From its value in the relaxation to that side."""


class Node(NamedTuple):
    fixed: np.ndarray
    """The value of each binary, or NaN if it is free."""
    branch: Branch | None = None
    """The one that made this node."""


class Commitment(Search[Node]):
    """The search for the best choice of the binaries, such as which units run in which hours."""

    def __init__(self, program: Program, cost: np.ndarray, settings: SolverSettings) -> None:
        super().__init__(settings)
        self._program = program
        self._cost = cost
        self._binaries = np.flatnonzero(program.integer)
        self._solver = LiveSolver(program.relaxed(), settings, options=OPTIONS)
        # By side and binary: the rises in the objective per unit of distance, summed over so many tries.
        self._rise = np.zeros((2, len(self._binaries)))
        self._tries = np.zeros((2, len(self._binaries)))

    @property
    def best(self) -> Solution:
        assert self.values is not None
        return Solution(self.values, self.objective, min(self.objective, self.open.bound))

    @property
    def choice(self) -> np.ndarray:
        return self.best.values[self._binaries].round()

    def prove(self, gap: float, hint: np.ndarray | None = None) -> None:
        """`hint` is a choice of the binaries that was good for a similar problem."""
        if self.values is None:
            self._start(hint)
        self.run(gap)
        if self.values is None:
            LiveSolver(self._program, self.settings).minimise(self._cost)  # Raises, and explains.

    def explore(self, bound: float, node: Node, gap: float) -> None:
        """Dive from this node. Each step sets one child aside, and goes on with the one nearer to the relaxation."""
        while (found := self._solve(node.fixed)) is not None:
            if node.branch:
                self._record(node.branch, found.objective - bound)
            bound = found.objective
            fractions = self._fractions(found)
            if not fractions.any() or bound >= self.objective:
                return
            if self.settles(bound, gap):
                self.open.add(bound, Node(node.fixed))
                return
            binary = self._binary_to_branch_on(fractions)
            nearer_side = int(fractions[binary].round())
            self.open.add(bound, _child(node, binary, 1 - nearer_side, fractions[binary]))
            node = _child(node, binary, nearer_side, fractions[binary])

    def _start(self, hint: np.ndarray | None) -> None:
        """Solve the relaxation, and try the hint, or else two roundings."""
        large = len(self._cost) > INTERIOR_FROM_COLUMNS
        relaxed = self._solver.minimise(self._cost, interior_point=large)
        all_free = np.full(len(self._binaries), np.nan)
        self.open.add(relaxed.objective, Node(all_free))
        if hint is not None:
            self._solve(hint)
            return
        for threshold in (0.5, 0.7):
            self._solve(1.0 * (relaxed.values[self._binaries] > threshold))

    def _solve(self, fixed: np.ndarray) -> Solution | None:
        """The relaxation with these binaries fixed. It is offered as a solution if the others come out whole."""
        lower = self._program.lower.copy()
        upper = self._program.upper.copy()
        lower[self._binaries] = np.fmax(lower[self._binaries], fixed)
        upper[self._binaries] = np.fmin(upper[self._binaries], fixed)
        found = self._solver.attempt(self._cost, lower, upper)
        if not isinstance(found, Solution):
            return None
        if not self._fractions(found).any():
            self.offer(found.values, found.objective)
        return found

    def _fractions(self, found: Solution) -> np.ndarray:
        """The value of each binary that is not whole, and 0 for the others."""
        values = found.values[self._binaries]
        return np.where(np.abs(values - values.round()) > 1e-7, values, 0.0)

    def _record(self, branch: Branch, rise: float) -> None:
        self._rise[branch.side, branch.binary] += rise / branch.distance
        self._tries[branch.side, branch.binary] += 1

    def _binary_to_branch_on(self, fractions: np.ndarray) -> int:
        """By pseudo-costs: the one whose two sides are expected to raise the objective most."""
        mean_rise = self._rise / self._tries.clip(1)
        # A side that was never tried counts as the dearest.
        pseudo_cost = np.where(self._tries, mean_rise, mean_rise.max() + 1)
        score = 1e-9 + pseudo_cost.clip(1e-3).prod(axis=0) * fractions * (1 - fractions)
        return int(np.where(fractions > 0, score, 0.0).argmax())


def _child(node: Node, binary: int, side: int, relaxed_value: float) -> Node:
    fixed = node.fixed.copy()
    fixed[binary] = side
    return Node(fixed, Branch(side, binary, abs(side - relaxed_value)))
