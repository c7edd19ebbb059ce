"""What each of the games hands back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from equigrid.games.bilevel.search import relative_gap
from equigrid.games.status import Status
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.model.ownership import SYSTEM
from equigrid.model.roles import ELECTRICITY, at_buses, carriers, elastic, withdrawals
from equigrid.operation import planner
from equigrid.solver.optimal_face import OptimalFace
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
    """In every game but the market: what happens in the market, with everyone at cost."""
    notes: Sequence[str] = ()


def dispatch_of(model: Model, values: np.ndarray, duals: np.ndarray, valid: OptimalFace) -> Dispatch:
    """`valid` holds all the duals that fit the dispatch. All three may go on beyond the model's columns and rows.

    The mean price is weighted by the demand for electricity, or for all energy where there is none.
    """
    priced = model.owned.priced
    values = values[: len(model.cost)]
    duals = duals[: len(priced)] * priced
    power = demand(model, values) * (model.balances >= 0)
    electric = power * (carriers(model.network) == ELECTRICITY).to_numpy()
    if electric.any():
        power = electric
    if not power.any():
        return Dispatch(values, duals, np.nan, (np.nan, np.nan))

    # The solver gets weights of at most 1, and `scale` turns their sum with the duals into a mean price.
    weights = np.pad(model.by_row(power), (0, len(valid.values) - len(duals))) / power.max()
    scale = power.max() / (model.weights @ power.sum(axis=1))
    lowest = scale * valid.lowest(weights)
    highest = -scale * valid.lowest(-weights)
    mean_price = float(scale * weights[: len(duals)] @ duals)
    return Dispatch(values, duals, mean_price, (lowest, highest))


def demand(model: Model, values: np.ndarray) -> np.ndarray:
    """For energy, by step and bus: the loads, and what elastic demand adds to them or takes off."""
    network = model.network
    loads = at_buses(network, "Load", withdrawals(network).clip(lower=0))
    responses = at_buses(network, "Generator", model.output(elastic(network), values))
    is_energy = (carriers(network) != "").to_numpy()
    return (loads - responses).clip(lower=0).to_numpy() * is_energy


def total_cost(cost: np.ndarray, curvature: np.ndarray, values: np.ndarray) -> float:
    """The sum over all columns of (cost + curvature x value) x value."""
    return (cost + curvature * values) @ values


def graded(profit: float, bound: float, sold: float, tolerance: float) -> tuple[Status, float]:
    """The status and the gap of a leader's profit, against a proven bound on it."""
    if bound == np.inf:
        return "heuristic", np.nan
    gap = relative_gap(-profit, -bound)
    if gap > tolerance:
        return "bounded", gap
    if sold > 1e-6:
        return "optimal", gap
    return "no_trade", gap


def competition(model: Model, settings: SolverSettings) -> Dispatch:
    """Everyone at true cost. With unit commitment, the prices are those with each unit held on or off."""
    if model.program.integer.any():
        return settled(model, planner.least_cost(model, settings))
    return settled(model, model.optimum(model.program, settings))


def settled(model: Model, optimum: Optimum) -> Dispatch:
    usual_duals = model.by_row(model.weights[:, None] * model.usual_prices)
    return dispatch_of(model, optimum.even_dispatch(), optimum.prices_near(usual_duals), optimum.prices)


def nodal_margins(model: Model, dispatch: Dispatch) -> np.ndarray:
    """Of each owner, with a line paid the difference of the prices at its ends.

    The laws of the loops would share that rent out otherwise.
    """
    return model.margins(dispatch.values, dispatch.duals * model.ties.prices)


def gains_of(model: Model, play: Play) -> pd.Series:
    """Each owner's change from everyone acting at cost, and last the system's. An owner without a margin is part of it.

    Prices only move money, so all gains add up to the fall in true cost.
    """
    if play.competitive is None:
        return pd.Series(0.0, [*model.owners, SYSTEM])
    at_cost = play.competitive
    gains = pd.Series(play.margins - model.margins(at_cost.values, at_cost.duals), model.owners)
    saved = model.truly_spent(at_cost.values).sum() - model.truly_spent(play.dispatch.values).sum()
    gains[SYSTEM] = saved - gains.sum()
    return gains
