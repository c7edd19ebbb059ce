"""The network with only some of its owners, on one live model."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.errors import Infeasible, InputError
from equigrid.model.model import LOOPS, Model
from equigrid.model.roles import carriers, shedding
from equigrid.model.steps import static
from equigrid.solver.backends.clarabel import minimise_squares
from equigrid.solver.owner_switches import NOBODY, Owned, OwnerSwitches
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

# A gap of the whole system's cost can be most of a small owner's share, so commitment is proven this closely.
MIP_GAP = 1e-7


class Costs(NamedTuple):
    cost: float
    blackout: float
    """The part of the cost that is for unserved load."""
    unserved_mwh: float


class Coalitions:
    """Each is given by two sets of owners, as bits: those whose plant is there, and those whose loads are."""

    def __init__(
        self, system: Model, settings: SolverSettings, owned: Owned | None = None, cost: np.ndarray | None = None
    ) -> None:
        """`owned` may be `switchable(system)` with more rows and columns, and `cost` another than the system's."""
        require_solvable(system)
        self.system, self._settings, self._sunk = system, settings, system.sunk_costs()
        owned = owned or switchable(system)
        self._board = OwnerSwitches(owned, settings, MIP_GAP)
        self._cost = system.cost if cost is None else cost
        self._unserved = unserved_energy(system)
        self.columns = len(owned.column_owner)
        self.everyone = 2 ** len(system.owners) - 1
        self.solved: dict[tuple[int, int], Costs] = {}
        self.doubt = 0.0
        """The most by which any of the costs may be too high."""

    def cost(self, plants: int, loads: int) -> float:
        return self.least(plants, loads).cost

    def least(self, plants: int, loads: int) -> Costs:
        if (plants, loads) not in self.solved:
            values = self.solve(plants, loads)
            blackout = self.system.spent(values) @ (self._unserved > 0)
            self.solved[plants, loads] = Costs(self.cost_of(values, plants), blackout, self._unserved @ values)
        return self.solved[plants, loads]

    def cost_of(self, values: np.ndarray, plants: int) -> float:
        """Of a dispatch, without the cost of what stands already."""
        spent = (self._cost + self.system.curvature * values) @ values
        return float(spent - self._sunk @ np.append(self._present(plants), 1.0))

    def program(self, plants: int, loads: int, at_most: np.ndarray | None = None) -> Program:
        """With any integers held at their best."""
        program = self._board.program_at(self._levels(plants, loads), at_most)
        return program.with_integers_at(self._solve(plants, loads, at_most)) if program.integer.any() else program

    def solve(self, plants: int, loads: int, at_most: np.ndarray | None = None) -> np.ndarray:
        """The system's columns at least cost. `at_most` holds each down, as far as its lower bound allows."""
        return self._solve(plants, loads, at_most)[: len(self._cost)]

    def _solve(self, plants: int, loads: int, at_most: np.ndarray | None) -> np.ndarray:
        added = (0, self.columns - len(self._cost))
        levels, cost = self._levels(plants, loads), np.pad(self._cost, added)
        try:
            if self.system.curvature.any():
                curvature = np.pad(self.system.curvature, added)
                return minimise_squares(self._board.program_at(levels, at_most), cost, curvature, self._settings)
            found = self._board.solve(cost, levels, at_most)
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


def require_solvable(system: Model) -> None:
    if system.curvature.any() and system.program.integer.any():
        raise InputError(
            "no game can handle quadratic costs beside unit commitment or modular sizes. Split each quadratic "
            "cost into linear blocks, or unset `committable`."
        )


def unserved_energy(system: Model) -> np.ndarray:
    """The MWh of unserved load for each unit of each column."""
    generators = static(system.network, "Generator").loc[shedding(system.network)]
    sizes = generators["sign"] * (carriers(system.network)[generators["bus"]] != "").to_numpy()
    return system.vector(system.columns("Generator", "p")[sizes.index], np.outer(system.weights, sizes))


def switchable(system: Model) -> Owned:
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
