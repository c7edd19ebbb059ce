"""How a region's price answers more output, and what a firm can gain along that curve.

Several demand curves add up to one with kinks, where a curve begins or ends. A firm's profit can then have several
peaks, so it is tried on each straight piece.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.model.model import Model
from equigrid.owners.outcome import Dispatch
from equigrid.solver.blocks import linked
from equigrid.solver.optimal_face import least_cost
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings


@dataclass(frozen=True)
class Pieces:
    """By piece and region. From `start` to `end` MW more output, the price changes by `rise - slope x output`.

    Each region's first is the one that it is on. A region with fewer pieces than another repeats its own.
    """

    start: np.ndarray
    end: np.ndarray
    rise: np.ndarray
    slope: np.ndarray


class Deviation(NamedTuple):
    """A firm's best other output. Its arrays are by region."""

    gain: float
    gain_there: np.ndarray
    """Of all the regions that its storage or ramps link to this one."""
    slope: np.ndarray
    """The slope that it would have to expect, to choose that output."""
    proven: bool


def pieces_at(model: Model, regions: sparse.csr_array, curves: np.ndarray, at: Dispatch) -> Pieces:
    """`regions` has a row for each region and step, and `curves` marks the columns of elastic demand."""
    program = model.program
    columns = np.flatnonzero(curves)
    into_regions = sparse.csr_array((regions @ program.matrix)[:, columns])
    reduced_costs = model.cost + 2 * model.curvature * at.values - at.duals @ program.matrix
    by_region = []
    for first, last in pairwise(into_regions.indptr):
        own = columns[into_regions.indices[first:last]]
        sign = into_regions.data[first:last]
        limits = np.array([program.lower[own], program.upper[own]])
        least, most = np.sort(sign * (limits - at.values[own]), axis=0).clip(-1e9, 1e9)
        response = sign**2 / (2 * model.curvature[own])
        by_region.append(_summed_curve(response, reduced_costs[own] / sign, least, most))
    count = max(each.shape[1] for each in by_region)
    repeating = [each[:, np.arange(count) % each.shape[1]] for each in by_region]
    return Pieces(*np.stack(repeating, axis=2))


def _summed_curve(response: np.ndarray, neutral_rise: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """One region's pieces, with a row for each field of `Pieces`. The arguments have an entry for each of its curves.

    If the price rises by r, a curve takes response x (r - neutral_rise) MW less, but from `least` to `most`.
    """
    kink_rises = np.unique(np.append(neutral_rise + least / response, neutral_rise + most / response))[::-1]
    kink_outputs = -np.clip(response * (kink_rises[:, None] - neutral_rise), least, most).sum(axis=1)
    widths = np.diff(kink_outputs)
    # Between two kinks at the same output, the price only jumps.
    wide = np.flatnonzero(widths > 1e-7 * np.ptp(kink_outputs.clip(-1e6, 1e6)))
    start = kink_outputs[wide]
    end = kink_outputs[wide + 1]
    slope = -np.diff(kink_rises)[wide] / widths[wide]
    rise = kink_rises[wide] + slope * start
    current = np.argmin(np.maximum(start, -end))
    return np.roll([start, end, rise, slope], -current, axis=1)


def best_deviation(
    own: Program, cost: np.ndarray, curvature: np.ndarray, now: np.ndarray, pieces: Pieces, settings: SolverSettings
) -> Deviation:
    """`own` is the firm alone, at today's prices. Its last rows and columns are its sales in each region.

    `now` are its columns' values today. The problem falls into parts that share no row, and each takes its best piece.
    """
    count = pieces.slope.shape[1]
    sales = slice(len(now) - count, len(now))
    sales_rows = slice(len(own.row_lower) - count, None)
    # Output beyond a piece is possible at a loss, so that a piece out of reach in one region spoils no other.
    beyond = own.matrix[:, sales]
    program = own.with_columns("output beyond the curve", sparse.csr_array(sparse.hstack([beyond, -beyond])), 0, np.inf)
    _, part_of_column = linked(own.matrix, ())
    part_of_region = part_of_column[sales]
    spent_now = (cost + curvature * now) * now

    best_gains = np.zeros(part_of_column.max() + 1)
    expected_slope = pieces.slope[0].copy()
    for start, end, rise, slope in zip(pieces.start, pieces.end, pieces.rise, pieces.slope, strict=True):
        # On this piece, sales s earn (rise - slope x (s - sales now)) x s more than at today's price.
        linear = cost.copy()
        linear[sales] = -rise - slope * now[sales]
        square = curvature.copy()
        square[sales] = slope
        on_piece = _with_bounds(program, sales, now[sales] + start, now[sales] + end)
        penalty = 10 * (np.abs(linear).max() + 2 * slope * (1 + np.abs(now).max()))
        with_penalties = np.concatenate([linear, penalty, penalty])
        solution, _, duals = least_cost(on_piece, with_penalties, np.pad(square, (0, 2 * count)), settings)
        values = solution[: len(now)]
        sold = values[sales]

        gains = np.bincount(part_of_column, spent_now - (linear + square * values) * values)
        sold_beyond = solution[len(now) :].reshape(2, -1).sum(axis=0)
        out_of_reach = sold_beyond > 1e-5 * (1 + np.abs(sold))
        gains[part_of_region[out_of_reach]] = 0.0

        is_better = (gains > best_gains)[part_of_region]
        sells = is_better & (np.abs(sold) > 1e-6 * (1 + np.abs(now[sales])))
        markup = rise - slope * (sold - now[sales]) - duals[sales_rows]
        expected_slope[is_better] = slope[is_better]
        expected_slope[sells] = markup[sells] / sold[sells]
        best_gains = np.maximum(best_gains, gains)

    # Where a part has several regions, not every combination of their pieces was tried.
    is_kinked = (pieces.start != pieces.start[0]).any(axis=0)
    shares_its_part = np.bincount(part_of_region)[part_of_region] > 1
    return Deviation(
        gain=float(best_gains.sum()),
        gain_there=best_gains[part_of_region],
        slope=expected_slope,
        proven=not (is_kinked & shares_its_part).any(),
    )


def _with_bounds(program: Program, columns: slice, lowest: np.ndarray, highest: np.ndarray) -> Program:
    lower = program.lower.copy()
    lower[columns] = lowest
    upper = program.upper.copy()
    upper[columns] = highest
    return replace(program, lower=lower, upper=upper)
