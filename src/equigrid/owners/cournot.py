"""The game cournot, in which firms choose quantities and elastic demand sets the price.

Each firm takes as given everyone else's output and the differences between the buses' prices, and expects its own
output to move the whole region's price along the sum of its demand curves (Hobbs, IEEE Transactions on Power Systems
16, 2001, the model with arbitrage). The equilibrium then minimises the system's cost plus, for each firm, region
and step, half the slope of that curve times the square of the firm's net sales.
"""

import numpy as np
import pandas as pd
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


def play_cournot(system: Model, game: Game, settings: SolverSettings) -> Play:
    firms = [system.owners.index(name) for name in game.firms or system.owners]
    curves = system.vector(system.columns("Generator", "p")[elastic(system.network)]) * system.curvature > 0
    curves &= ~np.isin(system.owned.column_owner, firms) & (system.program.lower < system.program.upper)
    if not curves.any():
        raise InputError(NO_ELASTIC_DEMAND)
    regions = _regions(system)
    regions = regions[abs(regions @ system.program.matrix) @ curves > 0]
    in_region = (regions @ system.program.matrix).power(2)
    slopes = 1 / (in_region @ np.divide(0.5, system.curvature, where=curves, out=np.zeros(len(curves))))
    too_flat, too_steep = np.zeros(len(slopes)), np.full(len(slopes), np.inf)
    for rounds_left in range(game.max_rounds)[::-1]:
        optimum = _expecting(system, system.program, firms, regions, slopes, settings)
        values = optimum.even_dispatch()
        dispatch = dispatch_of(system, values, optimum.lowest_prices(), optimum.prices)
        margins, pieces = system.margins(dispatch.values, dispatch.duals), pieces_at(system, regions, curves, dispatch)
        tried = [_deviation(system, firm, regions, pieces, dispatch, settings) for firm in firms]
        # The firm that gains most in a region corrects the slope that all expect there.
        keenest = np.argmax([each.gain_there for each in tried], axis=0), np.arange(len(slopes))
        gain, wanted = np.array([(each.gain_there, each.slope) for each in tried])[keenest[0], :, keenest[1]].T
        moves = (gain > STILL * max(np.abs(margins[firms]).max(), 1) / len(slopes)) & (wanted > 0)
        moves &= ~np.isclose(wanted, slopes, rtol=1e-4, atol=0) & (too_flat < (1 - 1e-4) * too_steep)
        if not (moves.any() and rounds_left):
            break
        steeper = wanted > slopes
        too_flat, too_steep = np.where(moves & steeper, slopes, too_flat), np.where(moves & ~steeper, slopes, too_steep)
        within = (too_flat < wanted) & (wanted < too_steep)
        slopes = np.where(moves, np.where(within, wanted, (too_flat + too_steep) / 2), slopes)
    _require_a_price(pieces, slopes, values[len(curves) :].reshape(len(firms), -1))
    gains = np.full(len(system.owners), np.nan)
    gains[firms] = [each.gain for each in tried]
    gap = float(np.max(gains[firms] / np.maximum(np.abs(margins[firms]), 1)))
    status: Status = "unsettled" if gap > game.gap else "optimal" if all(e.proven for e in tried) else "heuristic"
    notes = {"unsettled": [UNSETTLED], "heuristic": [UNPROVEN]}.get(status, [])
    if idle := [system.owners[f] for f in firms if not (in_region @ (system.owned.column_owner == f)).any()]:
        notes.append(f"No elastic demand is connected to {', '.join(idle)}, so they take prices as given.")
    details = {
        "could_gain": Detail("owner", gains, "money", "what it expects to gain by changing its output alone"),
        **bills_alone(
            system,
            dispatch.duals,
            lambda program: _expecting(system, program, firms, regions, slopes, settings).lowest_prices(),
            settings,
        ),
    }
    gap = np.nan if status == "heuristic" else gap
    return Play(dispatch, margins, status, gap, 0.0, details, competition(system, settings), notes)


def _expecting(
    system: Model,
    program: Program,
    firms: list[int],
    regions: sparse.csr_array,
    slopes: np.ndarray,
    settings: SolverSettings,
) -> Optimum:
    """The equilibrium if the firms expect these slopes. The program may have further columns than the system's."""
    wider, added = _with_net_sales(system, program, firms, regions), len(program.lower) - len(system.cost)
    curvature = np.concatenate([system.curvature, np.zeros(added), np.tile(slopes / 2, len(firms))])
    cost = np.pad(system.cost, (0, len(curvature) - len(system.cost)))
    return Optimum(wider, cost, curvature, system.ties.grown(wider), settings)


def _require_a_price(pieces: Pieces, slopes: np.ndarray, sales: np.ndarray) -> None:
    """Where something else than demand sets the price, that price is not on the curve."""
    most = np.abs(sales).max(axis=0)
    off = np.abs(pieces.rise[0]) > 1e-3 * (slopes * most + pieces.slope[0] * (pieces.end - pieces.start)[0].clip(max=1))
    if (stuck := off & (most > CLOSE * (1 + most.max()))).any():
        raise InputError(
            f"in {stuck.sum()} steps the firms sell while demand is at the end of its curve, where it sets no price. "
            "Give the elastic demand a p_nom that covers all that is on offer, even below a price of zero, and make "
            "fixed loads part of that curve."
        )


def _regions(system: Model) -> sparse.csr_array:
    """A row for each step and group of connected buses, with a 1 at each of their balances."""
    network, carrier, ends = system.network, carriers(system.network), []
    for kind, size in (("Line", "s_nom"), ("Transformer", "s_nom"), ("Link", "p_nom")):
        table = static(network, kind)
        joins = table["active"] & ((table[size] > 0) | table[f"{size}_extendable"])
        if kind == "Link":
            joins &= by_step(network, kind, "efficiency").mean().between(1 - MAX_LOSS, 1)
            joins &= carrier[table["bus0"]].to_numpy() == carrier[table["bus1"]].to_numpy()
        ends.append(table.loc[joins.astype(bool), ["bus0", "bus1"]])
    first, second = (system.buses.get_indexer(buses) for _, buses in pd.concat(ends).items())
    links = sparse.csr_array((np.ones(len(first)), (first, second)), (len(system.buses),) * 2)
    count, region = connected_components(links, directed=False)
    step, bus = np.nonzero(system.balances >= 0)
    places = step * count + region[bus], system.balances[step, bus]
    return sparse.csr_array((np.ones(len(step)), places), (len(system.weights) * count, len(system.owned.priced)))


def _with_net_sales(system: Model, program: Program, firms: list[int], regions: sparse.csr_array) -> Program:
    """With a column for what each firm sells in each region, beyond its own loads and what it has sold forward."""
    count, owner = len(firms) * regions.shape[0], np.full(len(program.lower), NOBODY)
    owner[: len(system.cost)] = system.owned.column_owner
    sales = sparse.vstack([(regions @ program.matrix).multiply(owner == firm) for firm in firms])
    due = (regions @ (system.owned.demands + system.sold_forward))[:, firms].toarray().T.ravel()
    rows = sparse.csr_array(sparse.hstack([sales, -sparse.eye_array(count)]))
    rows.eliminate_zeros()
    wider = program.with_columns("a firm's sales", sparse.csr_array((len(program.row_lower), count)), -np.inf, np.inf)
    return wider.with_rows("a firm's sales", rows, due, due)


def _deviation(
    system: Model, firm: int, regions: sparse.csr_array, pieces: Pieces, at: Dispatch, settings: SolverSettings
) -> Deviation:
    """The firm's own problem, solved again alone."""
    owned, program, count = system.owned, _with_net_sales(system, system.program, [firm], regions), regions.shape[0]
    rows = np.flatnonzero(np.append(owned.row_owner == firm, np.ones(count, dtype=bool)))
    columns = np.flatnonzero(np.append(owned.column_owner == firm, np.ones(count, dtype=bool)))
    sales = (program.matrix[:, : len(at.values)] @ at.values - program.row_lower.clip(-1e30))[len(owned.priced) :]
    cost = np.pad(system.cost - at.duals @ system.program.matrix, (0, count))[columns]
    curvature, now = np.pad(system.curvature, (0, count))[columns], np.append(at.values, sales)[columns]
    return best_deviation(program.cut(rows, columns, 0.0), cost, curvature, now, pieces, settings)
