"""The game cournot, in which firms choose quantities and elastic demand sets the price.

Each firm takes as given everyone else's output and the differences between the buses' prices, and expects its own
output to move the whole region's price along the sum of its demand curves (Hobbs, IEEE Transactions on Power Systems
16, 2001, the model with arbitrage). The equilibrium then minimises the system's cost plus, for each firm, region
and step, half the slope of that curve times the square of the firm's net sales.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from equigrid.errors import InputError
from equigrid.games.status import Status
from equigrid.games.ties import Optimum
from equigrid.model.model import Model
from equigrid.model.roles import carriers, elastic
from equigrid.model.steps import by_step, static
from equigrid.owners.demand_curves import Deviation, Pieces, best_deviation, pieces_at
from equigrid.owners.outcome import Detail, Dispatch, Play, competition, dispatch_of
from equigrid.owners.prosumers import bills_alone
from equigrid.owners.requirements import NO_ELASTIC_DEMAND
from equigrid.owners.settings import Game
from equigrid.solver.optimal_face import CLOSE
from equigrid.solver.owner_switches import NOBODY
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

# A link that loses more than this converts energy, even if its buses have the same carrier.
MAX_LOSS = 0.2
STILL = 1e-8
"""A gain below this share of the largest margin is rounding."""
UNSETTLED = (
    "The demand curves begin at different prices, and some firm would always rather serve another set of them. "
    "So these quantities are no equilibrium."
)
UNPROVEN = (
    "The demand curves have kinks, and a firm's storage or ramps link its hours. No small change of output gains it "
    "anything, but not every large one was tried."
)


class Round(NamedTuple):
    """The equilibrium for one set of expected slopes, and how it holds up on the true demand curves."""

    dispatch: Dispatch
    sales: np.ndarray
    """By firm and region."""
    margins: np.ndarray
    """Of every owner."""
    pieces: Pieces
    deviations: list[Deviation]
    """Of each firm."""


class ExpectedSlopes:
    """By how much the firms expect each region's price to fall for one more MW. Bisection corrects them."""

    def __init__(self, first: np.ndarray) -> None:
        self.values = first
        self._too_flat = np.zeros(len(first))
        self._too_steep = np.full(len(first), np.inf)

    def correct(self, deviations: list[Deviation], least_gain: float) -> bool:
        """The firm that gains most in a region corrects the slope that all expect there. False if none changes."""
        gains = np.array([each.gain_there for each in deviations])
        keenest = gains.argmax(axis=0)
        regions = np.arange(len(self.values))
        wanted = np.array([each.slope for each in deviations])[keenest, regions]

        moves = (gains[keenest, regions] > least_gain) & (wanted > 0)
        moves &= ~np.isclose(wanted, self.values, rtol=1e-4, atol=0)
        moves &= self._too_flat < (1 - 1e-4) * self._too_steep
        if not moves.any():
            return False
        steeper = wanted > self.values
        self._too_flat = np.where(moves & steeper, self.values, self._too_flat)
        self._too_steep = np.where(moves & ~steeper, self.values, self._too_steep)
        is_possible = (self._too_flat < wanted) & (wanted < self._too_steep)
        corrected = np.where(is_possible, wanted, (self._too_flat + self._too_steep) / 2)
        self.values = np.where(moves, corrected, self.values)
        return True


def play_cournot(model: Model, game: Game, settings: SolverSettings) -> Play:
    firms = [model.owners.index(name) for name in game.firms or model.owners]
    curves = _demand_curves(model, firms)
    regions = _regions(model)
    has_demand_curve = abs(regions @ model.program.matrix) @ curves > 0
    regions = regions[has_demand_curve]
    in_region = (regions @ model.program.matrix).power(2)
    # For each unit by which the price falls, a curve takes 1 / (2 x its curvature) more.
    responses = np.divide(0.5, model.curvature, where=curves, out=np.zeros(len(curves)))
    slopes = ExpectedSlopes(1 / (in_region @ responses))

    last = _play_round(model, firms, regions, curves, slopes.values, settings)
    for _ in range(game.max_rounds - 1):
        least_gain = STILL * max(np.abs(last.margins[firms]).max(), 1) / regions.shape[0]
        if not slopes.correct(last.deviations, least_gain):
            break
        last = _play_round(model, firms, regions, curves, slopes.values, settings)
    _require_a_price(last.pieces, slopes.values, last.sales)

    gains = np.full(len(model.owners), np.nan)
    gains[firms] = [each.gain for each in last.deviations]
    gap = float(np.max(gains[firms] / np.maximum(np.abs(last.margins[firms]), 1)))
    status: Status = "optimal"
    notes = []
    if gap > game.gap:
        status = "unsettled"
        notes.append(UNSETTLED)
    elif not all(each.proven for each in last.deviations):
        status = "heuristic"
        gap = np.nan
        notes.append(UNPROVEN)
    column_owner = model.owned.column_owner
    if idle := [model.owners[firm] for firm in firms if not (in_region @ (column_owner == firm)).any()]:
        notes.append(f"No elastic demand is connected to {', '.join(idle)}, so they take prices as given.")

    def duals_at_these_slopes(program: Program) -> np.ndarray:
        return _expecting(model, program, firms, regions, slopes.values, settings).lowest_prices()

    details = {
        "could_gain": Detail("owner", gains, "money", "what it expects to gain by changing its output alone"),
        **bills_alone(model, last.dispatch.duals, duals_at_these_slopes, settings),
    }
    return Play(last.dispatch, last.margins, status, gap, 0.0, details, competition(model, settings), notes)


def _demand_curves(model: Model, firms: list[int]) -> np.ndarray:
    """Whether each column is elastic demand that can move, and that no firm owns."""
    is_elastic = model.vector(model.columns("Generator", "p")[elastic(model.network)])
    curves = is_elastic * model.curvature > 0
    curves &= ~np.isin(model.owned.column_owner, firms)
    curves &= model.program.lower < model.program.upper
    if not curves.any():
        raise InputError(NO_ELASTIC_DEMAND)
    return curves


def _play_round(
    model: Model,
    firms: list[int],
    regions: sparse.csr_array,
    curves: np.ndarray,
    slopes: np.ndarray,
    settings: SolverSettings,
) -> Round:
    optimum = _expecting(model, model.program, firms, regions, slopes, settings)
    values = optimum.even_dispatch()
    dispatch = dispatch_of(model, values, optimum.lowest_prices(), optimum.prices)
    pieces = pieces_at(model, regions, curves, dispatch)
    return Round(
        dispatch=dispatch,
        sales=values[len(model.cost) :].reshape(len(firms), -1),
        margins=model.margins(dispatch.values, dispatch.duals),
        pieces=pieces,
        deviations=[_deviation(model, firm, regions, pieces, dispatch, settings) for firm in firms],
    )


def _expecting(
    model: Model,
    program: Program,
    firms: list[int],
    regions: sparse.csr_array,
    slopes: np.ndarray,
    settings: SolverSettings,
) -> Optimum:
    """The equilibrium if the firms expect these slopes. The program may have further columns than the model's."""
    with_sales = _with_net_sales(model, program, firms, regions)
    further = np.zeros(len(program.lower) - len(model.cost))
    curvature = np.concatenate([model.curvature, further, np.tile(slopes / 2, len(firms))])
    cost = np.pad(model.cost, (0, len(curvature) - len(model.cost)))
    return Optimum(with_sales, cost, curvature, model.ties.grown(with_sales), settings)


def _require_a_price(pieces: Pieces, slopes: np.ndarray, sales: np.ndarray) -> None:
    """Where something else than demand sets the price, that price is not on the curve."""
    largest_sales = np.abs(sales).max(axis=0)
    width = (pieces.end - pieces.start)[0].clip(max=1)
    tolerance = 1e-3 * (slopes * largest_sales + pieces.slope[0] * width)
    is_off_curve = np.abs(pieces.rise[0]) > tolerance
    firms_sell = largest_sales > CLOSE * (1 + largest_sales.max())
    stuck = is_off_curve & firms_sell
    if stuck.any():
        raise InputError(
            f"in {stuck.sum()} steps the firms sell while demand is at the end of its curve, where it sets no price. "
            "Give the elastic demand a p_nom that covers all that is on offer, even below a price of zero, and make "
            "fixed loads part of that curve."
        )


def _regions(model: Model) -> sparse.csr_array:
    """A row for each step and group of connected buses, with a 1 at each of their balances."""
    branches = _joining_branches(model.network)
    starts = model.buses.get_indexer(branches["bus0"])
    ends = model.buses.get_indexer(branches["bus1"])
    neighbours = sparse.csr_array((np.ones(len(starts)), (starts, ends)), (len(model.buses), len(model.buses)))
    count, region_of_bus = connected_components(neighbours, directed=False)

    step, bus = np.nonzero(model.balances >= 0)
    rows = step * count + region_of_bus[bus]
    shape = (len(model.weights) * count, len(model.owned.priced))
    return sparse.csr_array((np.ones(len(step)), (rows, model.balances[step, bus])), shape)


def _joining_branches(network: pypsa.Network) -> pd.DataFrame:
    """`bus0` and `bus1` of each line, transformer and link that makes one market of its two buses."""
    carrier = carriers(network)
    branches = []
    for kind, size in (("Line", "s_nom"), ("Transformer", "s_nom"), ("Link", "p_nom")):
        table = static(network, kind)
        joins = table["active"] & ((table[size] > 0) | table[f"{size}_extendable"])
        if kind == "Link":
            joins &= by_step(network, kind, "efficiency").mean().between(1 - MAX_LOSS, 1)
            joins &= carrier[table["bus0"]].to_numpy() == carrier[table["bus1"]].to_numpy()
        branches.append(table.loc[joins.astype(bool), ["bus0", "bus1"]])
    return pd.concat(branches)


def _with_net_sales(model: Model, program: Program, firms: list[int], regions: sparse.csr_array) -> Program:
    """With a column for what each firm sells in each region, and a row that defines it.

    what its plant puts in - net sales = its own loads + what it has sold forward    (MW)
    """
    count = len(firms) * regions.shape[0]
    owner = np.full(len(program.lower), NOBODY)
    owner[: len(model.cost)] = model.owned.column_owner
    into_regions = regions @ program.matrix
    put_in = sparse.vstack([into_regions.multiply(owner == firm) for firm in firms])
    owed_by_owner = regions @ (model.owned.demands + model.sold_forward)
    owed = owed_by_owner[:, firms].toarray().T.ravel()
    rows = sparse.csr_array(sparse.hstack([put_in, -sparse.eye_array(count)]))
    rows.eliminate_zeros()
    in_no_row = sparse.csr_array((len(program.row_lower), count))
    wider = program.with_columns("a firm's sales", in_no_row, -np.inf, np.inf)
    return wider.with_rows("a firm's sales", rows, owed, owed)


def _deviation(
    model: Model, firm: int, regions: sparse.csr_array, pieces: Pieces, at: Dispatch, settings: SolverSettings
) -> Deviation:
    """The firm's own problem, solved again alone."""
    owned = model.owned
    program = _with_net_sales(model, model.program, [firm], regions)
    count = regions.shape[0]
    rows = np.flatnonzero(np.append(owned.row_owner == firm, np.ones(count, dtype=bool)))
    columns = np.flatnonzero(np.append(owned.column_owner == firm, np.ones(count, dtype=bool)))

    sales_rows = slice(len(owned.priced), None)
    put_in = program.matrix[sales_rows, : len(at.values)] @ at.values
    sales = put_in - program.row_lower[sales_rows]
    now = np.append(at.values, sales)[columns]
    cost_less_revenue = model.cost - at.duals @ model.program.matrix
    cost = np.pad(cost_less_revenue, (0, count))[columns]
    curvature = np.pad(model.curvature, (0, count))[columns]
    return best_deviation(program.cut(rows, columns, 0.0), cost, curvature, now, pieces, settings)
