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
from equigrid.owners.outcome import Detail, Dispatch, Play, competition, dispatch_of
from equigrid.owners.roles import carriers, elastic
from equigrid.owners.settings import Game
from equigrid.owners.steps import by_step, static
from equigrid.owners.system import System
from equigrid.solver.face import CLOSE, least_cost
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

# A link that loses more than this converts energy, even if its buses have the same carrier.
MAX_LOSS = 0.2


def play_cournot(system: System, game: Game, settings: SolverSettings) -> Play:
    firms = [system.owners.index(name) for name in game.firms or system.owners]
    curves = system.vector(system.columns("Generator", "p")[elastic(system.network)]) * system.curvature > 0
    curves &= ~np.isin(system.owned.column_owner, firms) & (system.program.lower < system.program.upper)
    if not curves.any():
        raise InputError(
            "the game cournot needs elastic demand that no firm owns. For the price a - b x demand, add a generator "
            "with sign -1, marginal_cost -a, marginal_cost_quadratic b / 2 and p_nom a / b. Or use the game bid."
        )
    regions = _regions(system)
    regions = regions[abs(regions @ system.program.matrix) @ curves > 0]
    program, counted = _with_net_sales(system, firms, regions), curves
    size, added = len(system.cost), (0, len(program.lower) - len(system.cost))
    cost, in_region = np.pad(system.cost, added), (regions @ system.program.matrix).power(2)
    while True:
        slopes = 1 / (in_region @ np.divide(0.5, system.curvature, where=counted, out=np.zeros(size)))
        curvature = np.append(system.curvature, np.tile(slopes / 2, len(firms)))
        optimum = Optimum(program, cost, curvature, system.ties.grown(program), settings)
        responding = curves & _inside(system.program, optimum.dispatches.values[:size])
        # A curve that is at its end does not respond, so it is dropped from the sum, unless it is the last.
        dropped = counted & ~responding & ((in_region @ (counted & responding) > 0) @ in_region > 0)
        if not dropped.any():
            break
        counted = counted & ~dropped
    values = optimum.even_dispatch()
    selling = (np.abs(values[size:]).reshape(len(firms), -1) > CLOSE * (1 + np.abs(values).max())).any(axis=0)
    if (stuck := selling & (in_region @ responding == 0)).any():
        raise InputError(
            f"in {stuck.sum()} steps the firms sell while demand is at the end of its curve, where it sets no price. "
            "Give the elastic demand a p_nom that covers the whole load and all that is bought at a price of zero."
        )
    dispatch = dispatch_of(system, values, optimum.lowest_prices(), optimum.prices)
    margins, gains = system.margins(dispatch.values, dispatch.duals), np.full(len(system.owners), np.nan)
    gains[firms] = [_could_gain(system, firm, regions, slopes, dispatch, settings) for firm in firms]
    gap = float(np.max(gains[firms] / np.maximum(np.abs(margins[firms]), 1)))
    at_a_kink = (responding & ~counted).any()
    status: Status = "heuristic" if at_a_kink else "bounded" if gap > game.gap else "optimal"
    notes = [
        "Some prices lie at a kink of the demand curve, where the firms' expectations hold one way only."
    ] * at_a_kink.item()
    if idle := [
        system.owners[f]
        for f in firms
        if not (abs(regions @ system.program.matrix) @ (system.owned.column_owner == f)).any()
    ]:
        notes.append(f"No elastic demand is connected to {', '.join(idle)}, so they take prices as given.")
    details = {"could_gain": Detail("owner", gains, "money", "what it expects to gain by changing its output alone")}
    return Play(
        dispatch, margins, status, np.nan if at_a_kink else gap, 0.0, details, competition(system, settings), notes
    )


def _regions(system: System) -> sparse.csr_array:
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


def _with_net_sales(system: System, firms: list[int], regions: sparse.csr_array) -> Program:
    """With a column for what each firm sells in each region, beyond its own loads and what it has sold forward."""
    program, count = system.program, len(firms) * regions.shape[0]
    sales = sparse.vstack([(regions @ program.matrix).multiply(system.owned.column_owner == firm) for firm in firms])
    due = (regions @ (system.owned.demands + system.sold_forward))[:, firms].toarray().T.ravel()
    rows = sparse.csr_array(sparse.hstack([sales, -sparse.eye_array(count)]))
    rows.eliminate_zeros()
    wider = program.with_columns("a firm's sales", sparse.csr_array((len(program.row_lower), count)), -np.inf, np.inf)
    return wider.with_rows("a firm's sales", rows, due, due)


def _inside(program: Program, values: np.ndarray) -> np.ndarray:
    return np.minimum(values - program.lower, program.upper - values) > CLOSE * (1 + np.abs(values))


def _could_gain(
    system: System, firm: int, regions: sparse.csr_array, slopes: np.ndarray, at: Dispatch, settings: SolverSettings
) -> float:
    """The firm's own problem, solved again alone."""
    owned, program = system.owned, _with_net_sales(system, [firm], regions)
    rows = np.flatnonzero(np.append(owned.row_owner == firm, np.ones(len(slopes), dtype=bool)))
    columns = np.flatnonzero(np.append(owned.column_owner == firm, np.ones(len(slopes), dtype=bool)))
    sales = (program.matrix[:, : len(at.values)] @ at.values - program.row_lower.clip(-1e30))[len(owned.priced) :]
    cost = np.append(system.cost - at.duals @ system.program.matrix, -slopes * sales)[columns]
    curvature, now = np.append(system.curvature, slopes)[columns], np.append(at.values, sales)[columns]
    best = least_cost(program.cut(rows, columns, 0.0), cost, curvature, settings)[0]
    return max(float((cost + curvature * now) @ now - (cost + curvature * best) @ best), 0.0)
