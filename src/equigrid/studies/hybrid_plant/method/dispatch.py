"""The best operation of the site over some hours.

Only storage and yearly fuel budgets tie the hours together, and an LP settles those. All else follows from the merit
order of each hour, so that no curtailment hangs on how a solver breaks a tie.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.solver.settings import SolverSettings
from equigrid.studies.hybrid_plant.method.hours import Dispatch, Hours
from equigrid.studies.hybrid_plant.method.lp import Lp

MAX_GAP = 1e-6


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

    def dispatch(self, sizes: np.ndarray, hours: Hours | None = None) -> Dispatch:
        """`hours` may stand for the operator's own, with lower limits."""
        hours = hours or self.hours
        flows, power, _ = hours.parts(sizes)
        if power.any() or flows[np.isfinite(hours.budget_mwh)].any():
            return self.solved(sizes, hours)[0]
        idle = np.zeros((len(power), hours.cost.shape[1]))
        flow = merit_order(hours, hours.limits(sizes), np.zeros(idle.shape[1]))
        return Dispatch(flow, idle, idle, idle, np.zeros_like(hours.refund))

    def solved(self, sizes: np.ndarray, hours: Hours | None = None) -> tuple[Dispatch, Plane]:
        """The dispatch is checked against the plane, which is worked out from the LP's duals."""
        lp, hours = self._lp, hours or self.hours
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
    def _lp(self) -> Lp:
        return Lp(self.hours, self._settings, True, self.hours.pays_to_burn)


def settled(hours: Hours, sizes: np.ndarray, found: Dispatch) -> Dispatch:
    """Twins are run alike, and the flows without a budget follow the merit order."""
    flows, power, energy = hours.parts(sizes)
    rationed, limits = np.isfinite(hours.budget_mwh), hours.limits(sizes)
    stores = _alike(power, np.column_stack([hours.efficiency, hours.store_cost, _over(energy, power)]))
    charge, discharge, level = (stores @ each for each in found[1:4])
    traits = np.column_stack([hours.cost[rationed], _over(hours.budget_mwh[rationed], flows[rationed])])
    planned = _alike(flows[rationed], traits) @ found.flow[rationed]
    given = planned.sum(axis=0) + (discharge - charge).sum(axis=0)
    outlets, paid = limits[hours.sign < 0].sum(axis=0), hours.contracted & ~rationed
    limits[rationed] = 0.0
    if paid.any():
        # Where contracts fill all that can be delivered, the LP has said how much more is worth its refund.
        full = found.flow[hours.contracted].sum(axis=0) >= outlets - 1e-7
        among = merit_order(hours, limits * paid[:, None], -found.flow[paid].sum(axis=0))
        limits[paid] = np.where(full, among, limits)[paid]
    flow = merit_order(hours, limits, given)
    flow[rationed] = planned
    if np.abs(hours.sign @ flow + (discharge - charge).sum(axis=0)).max() > 1e-6 * (1 + sizes.max()):
        raise SolveFailed("a dispatch does not balance. Look for extreme prices or sizes.")
    excess = (flow[hours.contracted].sum(axis=0) - outlets).clip(0)
    return Dispatch(flow, charge, discharge, level, np.tile(excess, (len(hours.refund), 1)))


def _alike(sizes: np.ndarray, traits: np.ndarray) -> np.ndarray:
    """The matrix that pools the rows of units with the same traits, and shares them out by size."""
    same = np.isclose(traits[:, None], traits, rtol=1e-9, atol=0).all(axis=2)
    return same * _over(sizes, same @ sizes)[:, None]


def _over(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)
