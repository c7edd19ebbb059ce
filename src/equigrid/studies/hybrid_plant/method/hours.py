"""Some hours of the site as arrays, and what it does in them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np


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
    contracted: np.ndarray
    """Whether a flow's cost includes what a contract pays above the market's price."""
    refund: np.ndarray
    """What is paid back for each MWh of contracted output that the site could not deliver in its hour. Without it,
    a store would earn by wasting power. One row, or none if nothing is contracted."""

    def during(self, hours: slice) -> Self:
        return replace(self, cost=self.cost[:, hours], shape=self.shape[:, hours], refund=self.refund[:, hours])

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
    excess: np.ndarray
    """The output that `refund` is for."""

    def cost(self, hours: Hours) -> float:
        stored = hours.store_cost @ self.discharge.sum(axis=1)
        return float((hours.cost * self.flow).sum() + stored + (hours.refund * self.excess).sum())
