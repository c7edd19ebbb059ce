"""The best operation of the site over some hours.

Only storage and yearly fuel budgets tie the hours together, and an LP settles those. All else follows from the merit
order of each hour, so that no curtailment hangs on how a solver breaks a tie.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from equigrid.errors import SolveFailed
from equigrid.solver.highs import Highs
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

# Costs in the LP only, for each MWh that a store gives and for each that it holds for an hour. They make it do nothing
# that earns nothing, and charge as late as it can.
TIE_PER_MWH, TIE_PER_MWH_HELD = 1e-5, 1e-6
MAX_GAP = 1e-6
# These change no answer. They halve the time, and keep a long warm solve's factors from filling a gigabyte.
OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_update_limit": 500}


@dataclass(frozen=True)
class Hours:
    """A flow gives power to the site or takes it, as its `sign` says. Arrays have a row for each flow or store.

    Sizes come apart, in one vector: each flow's MW, then each store's MW, then each store's MWh.
    """

    sign: np.ndarray
    cost: np.ndarray
    """For each MWh. Negative for what earns."""
    shape: np.ndarray
    """The most that can flow, as a share of the size."""
    budget_mwh: np.ndarray
    rank: np.ndarray
    """At equal cost, a lower rank gives first, and takes last."""
    efficiency: np.ndarray
    """Of each store, in either direction."""
    store_cost: np.ndarray

    def during(self, hours: slice) -> Self:
        return replace(self, cost=self.cost[:, hours], shape=self.shape[:, hours])

    @property
    def pays_to_burn(self) -> bool:
        """Whether any power is paid for being taken. Losing some, in any hour, may then make room for more."""
        return bool((self.cost * self.shape)[self.sign > 0].min() < 0)

    def parts(self, sizes: np.ndarray) -> list[np.ndarray]:
        return np.split(sizes, [len(self.sign), len(self.sign) + len(self.efficiency)])

    def limits(self, sizes: np.ndarray) -> np.ndarray:
        return self.parts(sizes)[0][:, None] * self.shape


class Dispatch(NamedTuple):
    flow: np.ndarray
    charge: np.ndarray
    discharge: np.ndarray
    level: np.ndarray

    def cost(self, hours: Hours) -> float:
        return float((hours.cost * self.flow).sum() + hours.store_cost @ self.discharge.sum(axis=1))


class Plane(NamedTuple):
    """At any sizes, the least cost is at least `constant + slopes @ sizes`."""

    constant: float
    slopes: np.ndarray


def merit_order(hours: Hours, limits: np.ndarray, given: np.ndarray) -> np.ndarray:
    """The flows that balance what is `given` from elsewhere. Those of equal cost and rank share pro rata.

    Not taking power is a way of giving it, at the cost of what taking it would earn.
    """
    takes, cost = hours.sign < 0, (hours.sign[:, None] * hours.cost).round(9)
    needed, used = limits[takes].sum(axis=0) - given, np.zeros_like(limits)
    for flow in np.flatnonzero(limits.any(axis=1)):
        tied, rank = cost == cost[flow], hours.rank[:, None] - hours.rank[flow]
        before = (limits * ((cost < cost[flow]) | (tied & (rank < 0)))).sum(axis=0)
        beside = (limits * (tied & (rank == 0))).sum(axis=0)
        used[flow] = limits[flow] * ((needed - before).clip(0, beside) / np.where(beside > 0, beside, 1))
    return np.where(takes[:, None], limits - used, used)


class Operator:
    """One LP for these hours, solved again for any sizes. Stores end the hours as they began them."""

    def __init__(self, hours: Hours, settings: SolverSettings) -> None:
        self.hours, self._settings = hours, settings

    def dispatch(self, sizes: np.ndarray) -> Dispatch:
        hours = self.hours
        flows, power, energy = hours.parts(sizes)
        if (power * energy).any() or flows[np.isfinite(hours.budget_mwh)].any():
            return self.solved(sizes)[0]
        idle = np.zeros((len(power), hours.cost.shape[1]))
        return Dispatch(merit_order(hours, hours.limits(sizes), np.zeros(idle.shape[1])), idle, idle, idle)

    def solved(self, sizes: np.ndarray) -> tuple[Dispatch, Plane]:
        """The dispatch is checked against the plane, which is worked out from the LP's duals."""
        lp, hours = self._lp, self.hours
        cost, upper = lp.cost(hours), lp.upper(hours, sizes)
        found = settled(hours, sizes, lp.solved(cost, np.zeros_like(upper), upper))
        # Every row equals zero and every column starts at zero, so any duals give a bound.
        gains = (cost - lp.matrix.T @ lp.highs.row_duals()).clip(max=0)
        constant = gains @ lp.upper(hours, np.zeros_like(sizes))
        plane = Plane(constant, np.array([gains @ lp.upper(hours, unit) - constant for unit in np.eye(len(sizes))]))
        excess = found.cost(hours) - plane.constant - plane.slopes @ sizes
        # Each dual may be off by the solver's tolerance, over the whole range of its column.
        if excess > MAX_GAP * (np.abs(hours.cost * found.flow).sum() + upper.sum()):
            raise SolveFailed(f"a dispatch costs {excess:g} more than its bound. Look for extreme prices or sizes.")
        return found, plane

    @cached_property
    def _lp(self) -> "Lp":
        return Lp(self.hours, self._settings, True, self.hours.pays_to_burn)


def settled(hours: Hours, sizes: np.ndarray, found: Dispatch) -> Dispatch:
    """Twins are run alike, and the flows without a budget follow the merit order."""
    flows, power, energy = hours.parts(sizes)
    rationed, limits = np.isfinite(hours.budget_mwh), hours.limits(sizes)
    stores = _alike(power, np.column_stack([hours.efficiency, hours.store_cost, _over(energy, power)]))
    charge, discharge, level = (stores @ each for each in found[1:])
    traits = np.column_stack([hours.cost[rationed], _over(hours.budget_mwh[rationed], flows[rationed])])
    planned = _alike(flows[rationed], traits) @ found.flow[rationed]
    given = planned.sum(axis=0) + (discharge - charge).sum(axis=0)
    flow = merit_order(hours, np.where(rationed[:, None], 0.0, limits), given)
    flow[rationed] = planned
    if np.abs(hours.sign @ flow + (discharge - charge).sum(axis=0)).max() > 1e-6 * (1 + sizes.max()):
        raise SolveFailed("a dispatch does not balance. Look for extreme prices or sizes.")
    return Dispatch(flow, charge, discharge, level)


def _alike(sizes: np.ndarray, traits: np.ndarray) -> np.ndarray:
    """The matrix that pools the rows of units with the same traits, and shares them out by size."""
    same = np.isclose(traits[:, None], traits, rtol=1e-9, atol=0).all(axis=2)
    return same * _over(sizes, same @ sizes)[:, None]


def _over(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)


class Lp:
    """Columns: each flow, then charge, discharge and level of each store, all by hour. Then each store's starting
    level, its use in each hour if `burning` pays, and each fuel budget.

    Where burning power pays, a store would charge and discharge at once. It may do them in turns within the hour,
    so the two together stay within its power.
    """

    def __init__(self, hours: Hours, settings: SolverSettings, cyclic: bool, burning: bool) -> None:
        self._count, self._burning = hours.cost.shape[1], burning * hours.cost.shape[1]
        self._rationed, stores = np.isfinite(hours.budget_mwh), np.eye(len(hours.efficiency))
        now, first = sparse.eye_array(self._count, format="csr"), sparse.eye_array(self._count, 1)
        earlier = sparse.eye_array(self._count, k=-1) + cyclic * sparse.eye_array(self._count, k=self._count - 1)
        busy = now[: self._burning]
        each, efficiency, budgets = np.ones((1, len(stores))), hours.efficiency, int(self._rationed.sum())
        rows: list[dict[int, tuple[np.ndarray, sparse.sparray]]] = [
            {0: (hours.sign[None], now), 1: (-each, now), 2: (each, now)},
            {
                **{1: (stores * efficiency, now), 2: (-stores / efficiency, now)},
                **{3: (stores, earlier - now), 4: (stores, (not cyclic) * first)},
            },
            {1: (stores, busy), 2: (stores, busy), 5: (-stores, sparse.eye_array(self._burning))},
            {
                0: (np.eye(len(hours.sign))[self._rationed], np.ones((1, self._count))),
                6: (-np.eye(budgets), sparse.eye_array(1)),
            },
        ]
        blocks = [[sparse.kron(*row[column]) if column in row else None for column in range(7)] for row in rows]
        self.matrix = sparse.block_array(blocks, format="csr")
        self.matrix.eliminate_zeros()
        zeros, width = np.zeros(self.matrix.shape[0]), self.matrix.shape[1]
        program = Program(self.matrix, zeros, zeros, np.zeros(width), np.full(width, np.inf), np.zeros(width, bool))
        self.highs = Highs(program, settings, options=OPTIONS, priced=True)
        self._flows, self._stores = len(hours.sign), len(stores)
        self.starts = (self._flows + 3 * self._stores) * self._count + np.arange(self._stores)
        """The columns of the starting levels."""

    def cost(self, hours: Hours) -> np.ndarray:
        by_store = np.concatenate(
            [np.zeros(self._stores), hours.store_cost + TIE_PER_MWH, np.full(self._stores, TIE_PER_MWH_HELD)]
        )
        known = np.append(hours.cost, by_store.repeat(self._count))
        return np.pad(known, (0, self.matrix.shape[1] - len(known)))

    def upper(self, hours: Hours, sizes: np.ndarray) -> np.ndarray:
        _, power, energy = hours.parts(sizes)
        hourly = np.concatenate([power, power, energy]).repeat(self._count)
        rest = [np.zeros(self._stores), power.repeat(self._burning), hours.budget_mwh[self._rationed]]
        return np.concatenate([hours.limits(sizes).ravel(), hourly, *rest])

    def solved(self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Dispatch:
        if isinstance(found := self.highs.attempt(cost, lower, upper), str):
            raise SolveFailed(f"the dispatch is {found}. Look for extreme prices or sizes.")
        hourly = found.values.clip(lower, upper)[: (self._flows + 3 * self._stores) * self._count]
        return Dispatch(*np.split(hourly.reshape(-1, self._count), self._flows + self._stores * np.arange(3)))
