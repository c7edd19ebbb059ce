"""The site's hours as a linear programme, in which every row equals zero and every size is a column's bound."""

import numpy as np
from scipy import sparse

from equigrid.errors import SolveFailed
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings
from equigrid.studies.hybrid_plant.method.hours import Dispatch, Hours

# Costs in the LP only, for each MWh that a store gives and for each that it holds for an hour. They make it do nothing
# that earns nothing, and charge as late as it can.
TIE_PER_MWH, TIE_PER_MWH_HELD = 1e-5, 1e-6
# These change no answer. They halve the time, and keep a long warm solve's factors from filling a gigabyte.
OPTIONS = Options(highs_tuning={"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_update_limit": 500})


class Lp:
    """Columns by hour: each flow, the charge, discharge and level of each store, and the excess of contracted output.
    Then each store's starting level, and the columns that close the rows for use, fuel and delivery.

    Where `burning` power pays, a store would charge and discharge at once. It may do them in turns within the hour,
    so the two together stay within its power.
    """

    def __init__(self, hours: Hours, settings: SolverSettings, cyclic: bool, burning: bool) -> None:
        self._count, self._burning = hours.cost.shape[1], burning * hours.cost.shape[1]
        self._rationed, stores = np.isfinite(hours.budget_mwh), np.eye(len(hours.efficiency))
        now, first = sparse.eye_array(self._count, format="csr"), sparse.eye_array(self._count, 1)
        earlier = sparse.eye_array(self._count, k=-1) + cyclic * sparse.eye_array(self._count, k=self._count - 1)
        busy, each, refunds = now[: self._burning], np.ones((1, len(stores))), np.eye(len(hours.refund))
        flow, charge, discharge, level, excess, start, use, fuel, delivery = columns = range(9)
        rows: list[dict[int, tuple[np.ndarray, sparse.sparray]]] = [
            {flow: (hours.sign[None], now), charge: (-each, now), discharge: (each, now)},
            {
                charge: (stores * hours.efficiency, now),
                discharge: (-stores / hours.efficiency, now),
                level: (stores, earlier - now),
                start: (stores, (not cyclic) * first),
            },
            {charge: (stores, busy), discharge: (stores, busy), use: (-stores, sparse.eye_array(self._burning))},
            {
                flow: (np.eye(len(hours.sign))[self._rationed], np.ones((1, self._count))),
                fuel: (-np.eye(self._rationed.sum()), sparse.eye_array(1)),
            },
            {
                flow: (np.tile(1.0 * hours.contracted, (len(refunds), 1)), now),
                excess: (-refunds, now),
                delivery: (-refunds, now),
            },
        ]
        blocks = [[sparse.kron(*row[column]) if column in row else None for column in columns] for row in rows]
        self.matrix = sparse.block_array(blocks, format="csr")
        self.matrix.eliminate_zeros()
        zeros, width = np.zeros(self.matrix.shape[0]), self.matrix.shape[1]
        program = Program(self.matrix, zeros, zeros, np.zeros(width), np.full(width, np.inf), np.zeros(width, bool))
        self.highs = LiveSolver(program, settings, options=OPTIONS, priced=True)
        self._ends = np.cumsum([len(hours.sign), *[len(stores)] * 3, len(refunds)])
        self.starts = self._ends[-1] * self._count + np.arange(len(stores))
        """The columns of the starting levels."""

    def cost(self, hours: Hours) -> np.ndarray:
        free = np.zeros_like(hours.store_cost)
        by_store = np.concatenate([free, hours.store_cost + TIE_PER_MWH, free + TIE_PER_MWH_HELD])
        known = np.concatenate([hours.cost.ravel(), by_store.repeat(self._count), hours.refund.ravel()])
        return np.pad(known, (0, self.matrix.shape[1] - len(known)))

    def upper(self, hours: Hours, sizes: np.ndarray) -> np.ndarray:
        (_, power, energy), limits, refunds = hours.parts(sizes), hours.limits(sizes), len(hours.refund)
        excess, delivery = (np.tile(limits[rows].sum(axis=0), refunds) for rows in (hours.contracted, hours.sign < 0))
        hourly = [limits.ravel(), np.concatenate([power, power, energy]).repeat(self._count), excess]
        closing = [power.repeat(self._burning), hours.budget_mwh[self._rationed], delivery]
        return np.concatenate([*hourly, np.zeros_like(power), *closing])

    def solved(self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Dispatch:
        if isinstance(found := self.highs.attempt(cost, lower, upper), str):
            raise SolveFailed(f"the dispatch is {found}. Look for extreme prices or sizes.")
        hourly = found.values.clip(lower, upper)[: self._ends[-1] * self._count]
        return Dispatch(*np.split(hourly.reshape(-1, self._count), self._ends[:-1]))
