"""Storage between days, for a study that plays each day on its own.

A linear model of some days at a time chooses each store's level at every midnight. Each day then runs from its
first level to its last, whatever the other days do. So it can still be solved alone, and stand in a sample.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pypsa
import xarray as xr
from scipy import sparse

from equigrid.plant.store import Midnights, set_midnights
from equigrid.progress import tracked
from equigrid.solver.live_lp import LiveLp
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

KEPT_DAYS = 4
"""So many days of each plan are carried out, before the next plan is made."""
CARRIED_SHARE = 0.95
"""Of a planned level's distance from the usual one. A day's own model is stricter than the plan, and needs room."""


@dataclass(frozen=True)
class Stores:
    """The problem of whoever runs the stores, over all days."""

    program: Program
    cost: np.ndarray
    columns_of_day: Sequence[np.ndarray]
    """Those that the stores' owner decides."""
    names: Sequence[str]
    usual: np.ndarray
    """The level of each at the start and the end of the year, and of every plan."""
    levels: np.ndarray
    """The column of each level, by day, hour and store."""
    carrying_cost: float
    """For each unit that a store is off its usual level at a midnight. It breaks ties, so it must be small."""


def with_levels(year: xr.Dataset, stores: Stores, days_ahead: int, solver: SolverSettings) -> xr.Dataset:
    """The year's days, each with its `first_level` and `last_level` of every store."""
    midnights = planned_midnights(stores, days_ahead, solver)
    first, last = np.stack(list(midnights.values()), axis=-1)
    levels = {"first_level": (("day", "store"), first), "last_level": (("day", "store"), last)}
    return year.assign(levels).assign_coords(store=list(midnights))


def planned_midnights(stores: Stores, days_ahead: int, solver: SolverSettings) -> dict[str, Midnights]:
    """By the store's name.

    Each plan sees `days_ahead` days beyond those that it keeps, and ends at the usual levels, as the year does. The
    next plan could go on with it, so none is left without a solution, or does worse than days that all end there.
    """
    at_midnight = stores.levels[:, -1]
    usual = stores.usual
    closed = _with_closed_days(stores)
    values = np.full(len(stores.cost), np.nan)
    # A cyclic store begins the year at the level at which it ends it.
    values[at_midnight[-1]] = usual
    day_count = len(stores.columns_of_day)
    lp = None
    for first_day in tracked(range(0, day_count, KEPT_DAYS), "plans of storage"):
        last_kept = min(first_day + KEPT_DAYS, day_count)
        days = range(first_day, min(last_kept + days_ahead, day_count))
        columns = np.sort(np.concatenate([stores.columns_of_day[day] for day in days]))
        program, cost = _plan_of(stores, closed, days, columns, values)
        lp = LiveLp(program, cost, np.zeros(0), solver, like=lp)
        lp.solve()
        planned, _ = lp.solution()
        is_kept = np.isin(columns, np.concatenate(stores.columns_of_day[first_day:last_kept]))
        values[columns[is_kept]] = planned[: len(columns)][is_kept]

    last = usual + CARRIED_SHARE * (values[at_midnight] - usual)
    first = np.vstack([usual, last[:-1]])
    return {name: Midnights(first[:, place], last[:, place]) for place, name in enumerate(stores.names)}


def _with_closed_days(stores: Stores) -> Program:
    program = stores.program.with_limits_as_bounds()
    lower = program.lower.copy()
    upper = program.upper.copy()
    lower[stores.levels[:, -1]] = stores.usual
    upper[stores.levels[:, -1]] = stores.usual
    return replace(program, lower=lower, upper=upper)


def _plan_of(
    stores: Stores, closed: Program, days: range, columns: np.ndarray, known: np.ndarray
) -> tuple[Program, np.ndarray]:
    """The program and the costs of these days, with the levels free at each midnight but the last."""
    program = closed.part(columns, known)
    inner_days = stores.levels[days.start : days.stop - 1]
    free = np.searchsorted(columns, inner_days[:, -1].ravel())
    usual = program.lower[free]
    # At midnight a store has the room that it has an hour before.
    hour_before = inner_days[:, -2].ravel()
    lower = program.lower.copy()
    upper = program.upper.copy()
    lower[free] = closed.lower[hour_before]
    upper[free] = closed.upper[hour_before]
    program = _with_distances(replace(program, lower=lower, upper=upper), free, usual)

    cost = np.append(stores.cost[columns], np.full(2 * len(free), stores.carrying_cost))
    return program, cost


def _with_distances(program: Program, levels: np.ndarray, usual: np.ndarray) -> Program:
    """Two more columns for each of these levels: level - above + below = usual."""
    identity = sparse.eye_array(len(levels))
    chosen = sparse.eye_array(len(program.lower), format="csr")[levels]
    in_no_row = sparse.csr_array((len(program.row_lower), 2 * len(levels)))
    wider = program.with_columns("a level's distance from the usual", in_no_row, 0.0, np.inf)
    return wider.with_rows("a level's distance", sparse.hstack([chosen, -identity, identity]), usual, usual)


def levels_in(days: xr.Dataset) -> list[str]:
    """The names of the variables that hold their levels. There are none unless the days are linked."""
    return [name for name in ("first_level", "last_level") if name in days]


def plan_length(days_ahead: int) -> int:
    return KEPT_DAYS + days_ahead


def planned_days(days: xr.Dataset, days_ahead: int) -> int:
    """The length of the plans behind these days' levels. A day without any is its own plan."""
    return plan_length(days_ahead) if levels_in(days) else 1


def held_at_levels(network: pypsa.Network, days: xr.Dataset) -> pypsa.Network:
    """The network of these days, with the levels that they have for any of its `Store` components."""
    for name in network.stores.index.intersection(days.indexes.get("store", [])):
        own = days.sel(store=name)
        set_midnights(network, name, Midnights(own["first_level"].to_numpy(), own["last_level"].to_numpy()))
    return network
