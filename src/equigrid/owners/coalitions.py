"""The network with only some of its owners, on one live model."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.errors import Infeasible
from equigrid.owners.roles import carriers, shedding
from equigrid.owners.steps import static
from equigrid.owners.system import LOOPS, System
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings
from equigrid.solver.squares import minimise_squares
from equigrid.solver.switchboard import NOBODY, Owned, Switchboard

# A gap of the whole system's cost can be most of a small owner's share, so commitment is proven this closely.
MIP_GAP = 1e-7


class Costs(NamedTuple):
    total: float
    blackout: float
    """The part of the total that is for unserved load."""
    unserved_mwh: float


class Coalitions:
    """Each is given by two sets of owners, as bits: those whose plant is there, and those whose loads are."""

    def __init__(self, system: System, settings: SolverSettings) -> None:
        self.system, self._settings, self._sunk = system, settings, system.sunk_costs()
        owned = _switchable(system)
        self._board = Switchboard(owned, settings, MIP_GAP)
        self._added = (0, len(owned.column_owner) - len(system.cost))
        self._unserved = unserved_energy(system)
        self.everyone = 2 ** len(system.owners) - 1
        self.solved: dict[tuple[int, int], Costs] = {}
        self.doubt = 0.0
        """The most by which any of the costs may be too high."""

    def costs(self, plants: int, loads: int) -> Costs:
        if (plants, loads) not in self.solved:
            values = self._solve(plants, loads)[: len(self.system.cost)]
            spent, sunk = self.system.spent(values), self._sunk @ np.append(self._present(plants), 1.0)
            self.solved[plants, loads] = Costs(
                spent.sum() - sunk, spent @ (self._unserved > 0), self._unserved @ values
            )
        return self.solved[plants, loads]

    def program(self, plants: int, loads: int) -> Program:
        """With any integers held at their best."""
        program = self._board.program_at(self._levels(plants, loads))
        return program.with_integers_at(self._solve(plants, loads)) if program.integer.any() else program

    def _solve(self, plants: int, loads: int) -> np.ndarray:
        levels, cost = self._levels(plants, loads), np.pad(self.system.cost, self._added)
        try:
            if self.system.curvature.any():
                curvature = np.pad(self.system.curvature, self._added)
                return minimise_squares(self._board.program_at(levels), cost, curvature, self._settings)
            found = self._board.solve(cost, levels)
        except Infeasible as error:
            members = ", ".join(np.array(self.system.owners)[self._present(plants) > 0]) or "no owner"
            raise Infeasible(
                f"with the components of {members}, {error} Every coalition needs a cost: add an unowned generator "
                "of last resort, or set components.unserved_cost_per_mwh."
            ) from None
        self.doubt = max(self.doubt, found.objective - found.bound)
        return found.values

    def _present(self, bits: int) -> np.ndarray:
        return np.array([bits >> i & 1 for i in range(len(self.system.owners))], dtype=float)

    def _levels(self, plants: int, loads: int) -> np.ndarray:
        return np.concatenate([self._present(plants), self._present(loads), 1 - self._present(plants)])


def unserved_energy(system: System) -> np.ndarray:
    """The MWh of unserved load for each unit of each column."""
    generators = static(system.network, "Generator").loc[shedding(system.network)]
    sizes = generators["sign"] * (carriers(system.network)[generators["bus"]] != "").to_numpy()
    return system.vector(system.columns("Generator", "p")[sizes.index], np.outer(system.weights, sizes))


def _switchable(system: System) -> Owned:
    """With three switches for each owner: for its plant, for its loads, and for its absence.

    A line that is absent carries nothing, but must not tie the voltage angles at its ends. So it has a stand-in that
    takes any value in the law of each loop, and nowhere else.
    """
    owned, count = system.owned, len(system.owners)
    in_loops = np.isin(np.arange(len(owned.priced)), system.rows(LOOPS))
    laws = sparse.csc_array(sparse.diags_array(1.0 * in_loops) @ system.program.matrix)
    lines = np.flatnonzero((abs(laws).sum(axis=0) > 0) & (owned.column_owner != NOBODY))
    none = sparse.csr_array(owned.demands.shape)
    return Owned(
        system.program.with_columns("an absent line", sparse.csr_array(laws[:, lines]), -np.inf, np.inf),
        np.append(owned.column_owner, 2 * count + owned.column_owner[lines]),
        owned.row_owner,
        owned.priced,
        sparse.csr_array(sparse.hstack([none, owned.demands, none])),
    )
