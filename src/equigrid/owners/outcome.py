"""What each of the games hands back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from equigrid.games.bilevel.search import relative_gap
from equigrid.games.status import Status
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.model.roles import ELECTRICITY, at_buses, carriers, elastic, withdrawals
from equigrid.solver.optimal_face import Face
from equigrid.solver.settings import SolverSettings


class Detail(NamedTuple):
    """A result that only some of the games have."""

    dims: str | tuple[str, ...]
    values: Any
    units: str
    long_name: str


@dataclass(frozen=True)
class Dispatch:
    values: np.ndarray
    duals: np.ndarray
    """Of the rows where owners meet."""
    mean_price: float
    price_range: tuple[float, float]
    """The lowest and highest mean of the prices that fit this dispatch equally well."""


@dataclass(frozen=True)
class Play:
    dispatch: Dispatch
    margins: np.ndarray
    """What each owner earns above its costs in the model. NaN where the game does not say."""
    status: Status
    gap: float
    regret: float
    details: dict[str, Detail]
    competitive: Dispatch | None = None
    """Where some act strategically: what happens if they do not."""
    notes: Sequence[str] = ()


def dispatch_of(system: Model, values: np.ndarray, duals: np.ndarray, valid: Face) -> Dispatch:
    """All three may go on beyond the system's own columns and rows."""
    values, duals = values[: len(system.cost)], duals[: len(system.owned.priced)] * system.owned.priced
    power = demand(system, values) * (system.balances >= 0)
    if (electric := power * (carriers(system.network) == ELECTRICITY).to_numpy()).any():
        power = electric
    if not power.any():
        return Dispatch(values, duals, np.nan, (np.nan, np.nan))
    shares = np.pad(system.by_row(power), (0, len(valid.values) - len(duals))) / power.max()
    scale = power.max() / (system.weights @ power.sum(axis=1))
    ends = scale * valid.lowest(shares), -scale * valid.lowest(-shares)
    return Dispatch(values, duals, float(scale * shares[: len(duals)] @ duals), ends)


def demand(system: Model, values: np.ndarray) -> np.ndarray:
    """For energy, by step and bus: the loads, and what elastic demand adds to them or takes off."""
    network = system.network
    loads = at_buses(network, "Load", withdrawals(network).clip(lower=0))
    responses = at_buses(network, "Generator", system.output(elastic(network), values))
    return (loads - responses).clip(lower=0).to_numpy() * (carriers(network) != "").to_numpy()


def graded(profit: float, bound: float, sold: float, tolerance: float) -> tuple[Status, float]:
    if bound == np.inf:
        return "heuristic", np.nan
    gap = relative_gap(-profit, -bound)
    return "bounded" if gap > tolerance else "optimal" if sold > 1e-6 else "no_trade", gap


def competition(system: Model, settings: SolverSettings) -> Dispatch:
    """Everyone at true cost. The system may have no integers."""
    return settled(system, system.optimum(system.program, settings))


def settled(system: Model, optimum: Optimum) -> Dispatch:
    return dispatch_of(system, optimum.even_dispatch(), optimum.lowest_prices(), optimum.prices)
