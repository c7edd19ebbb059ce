"""A large MILP with a few binaries, solved only as closely as it is asked to be.

Its relaxation is slow to solve from nothing but quick to solve again, and nearly tight. So it is solved
once, rounded, and then branched on from that basis. A later call for a smaller gap goes on with the same
tree, which HiGHS's own search cannot do.
"""

import numpy as np

from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver, Solution
from equigrid.solver.program import Program
from equigrid.solver.search.best_first import Search
from equigrid.solver.settings import SolverSettings

# Devex pricing needs no weights to be set up again after each change of bounds.
OPTIONS = Options(highs_tuning={"simplex_dual_edge_weight_strategy": 1})
INTERIOR_FROM_COLUMNS = 20_000

Branch = tuple[int, int, float]
"""The side taken, the binary, and how far that moved it."""


class Commitment(Search[tuple[np.ndarray, Branch | None]]):
    """A node is the binaries' values, NaN if free, and the branch that made it."""

    def __init__(self, program: Program, cost: np.ndarray, settings: SolverSettings) -> None:
        super().__init__(settings)
        self._program, self._cost, self._binaries = program, cost, np.flatnonzero(program.integer)
        self._solver = LiveSolver(program.relaxed(), settings, options=OPTIONS)
        self._rise, self._tries = np.zeros((2, 2, len(self._binaries)))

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

    def explore(self, bound: float, node: tuple[np.ndarray, Branch | None], gap: float) -> None:
        step = self._descend(bound, *node, gap)
        while step:
            step = self._descend(*step, gap)

    def _start(self, hint: np.ndarray | None) -> None:
        large = len(self._cost) > INTERIOR_FROM_COLUMNS
        relaxed = self._solver.minimise(self._cost, interior_point=large)
        self.open.add(relaxed.objective, (np.full(len(self._binaries), np.nan), None))
        shares = relaxed.values[self._binaries]
        for choice in [1.0 * (shares > threshold) for threshold in (0.5, 0.7)] if hint is None else [hint]:
            self._solve(choice)

    def _solve(self, fixed: np.ndarray) -> Solution | None:
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        lower[self._binaries] = np.fmax(lower[self._binaries], fixed)
        upper[self._binaries] = np.fmin(upper[self._binaries], fixed)
        found = self._solver.attempt(self._cost, lower, upper)
        if not isinstance(found, Solution):
            return None
        if not self._fractions(found).any():
            self.offer(found.values, found.objective)
        return found

    def _fractions(self, found: Solution) -> np.ndarray:
        values = found.values[self._binaries]
        return np.where(np.abs(values - values.round()) > 1e-7, values, 0.0)

    def _descend(
        self, bound: float, fixed: np.ndarray, branch: Branch | None, gap: float
    ) -> tuple[float, np.ndarray, Branch] | None:
        """Solve a node, set one child aside, and return the other, unless the dive ends here."""
        if (found := self._solve(fixed)) is None:
            return None
        if branch:
            self._rise[branch[:2]] += (found.objective - bound) / branch[2]
            self._tries[branch[:2]] += 1
        share = self._fractions(found)
        if not share.any() or found.objective >= self.objective:
            return None
        if self.settles(found.objective, gap):
            self.open.add(found.objective, (fixed, None))
            return None
        # What each binary has cost so far when forced. One that was never tried counts as the dearest.
        unit = np.where(self._tries, self._rise / self._tries.clip(1), (self._rise / self._tries.clip(1)).max() + 1)
        index = int(((share > 0) * (1e-9 + unit.clip(1e-3).prod(axis=0) * share * (1 - share))).argmax())
        near = int(share[index].round())
        children = [
            (np.where(np.arange(len(fixed)) == index, side, fixed), (side, index, abs(side - share[index])))
            for side in (near, 1 - near)
        ]
        self.open.add(found.objective, children[1])
        return found.objective, *children[0]
