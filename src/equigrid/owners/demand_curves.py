"""How a region's price answers more output, and what a firm can gain along that curve.

Several demand curves add up to one with kinks, where a curve begins or ends. A firm's profit can then have several
peaks, so it is tried on each straight piece.
"""

from dataclasses import dataclass, replace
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


def pieces_at(system: Model, regions: sparse.csr_array, curves: np.ndarray, at: Dispatch) -> Pieces:
    """`regions` has a row for each region and step, and `curves` marks the columns of elastic demand."""
    program, columns = system.program, np.flatnonzero(curves)
    into = sparse.csr_array((regions @ program.matrix)[:, columns])
    surplus = (system.cost + 2 * system.curvature * at.values - at.duals @ program.matrix)[columns]
    found = []
    for row in map(slice, into.indptr[:-1], into.indptr[1:]):
        own, sign = columns[into.indices[row]], into.data[row]
        response, now = sign**2 / (2 * system.curvature[own]), surplus[into.indices[row]] / sign
        ends = sign * (np.array([program.lower[own], program.upper[own]]) - at.values[own])
        least, most = np.sort(ends, axis=0).clip(-1e9, 1e9)
        rises = np.unique(np.append(now + least / response, now + most / response))[::-1]
        output = -np.clip(response * (rises[:, None] - now), least, most).sum(axis=1)
        wide = np.flatnonzero(np.diff(output) > 1e-7 * np.ptp(output.clip(-1e6, 1e6)))
        start, end, slope = output[wide], output[wide + 1], -np.diff(rises)[wide] / np.diff(output)[wide]
        here = np.argmin(np.maximum(start, -end))
        found.append(np.roll([start, end, rises[wide] + slope * start, slope], -here, axis=1))
    count = max(each.shape[1] for each in found)
    return Pieces(*np.stack([each[:, np.arange(count) % each.shape[1]] for each in found], axis=2))


def best_deviation(
    own: Program, cost: np.ndarray, curvature: np.ndarray, now: np.ndarray, pieces: Pieces, settings: SolverSettings
) -> Deviation:
    """`own` is the firm alone, at today's prices. Its last rows and columns are its sales in each region."""
    count = pieces.slope.shape[1]
    sales, stated = slice(len(now) - count, len(now)), slice(len(own.row_lower) - count, None)
    # Output beyond a piece is possible at a loss, so that a piece out of reach in one region spoils no other.
    beyond = own.matrix[:, sales]
    program = own.with_columns("output beyond the curve", sparse.csr_array(sparse.hstack([beyond, -beyond])), 0, np.inf)
    part, before = linked(own.matrix, ())[1], (cost + curvature * now) * now
    best, there, expected = np.zeros(part.max() + 1), part[sales], pieces.slope[0].copy()
    for start, end, rise, slope in zip(pieces.start, pieces.end, pieces.rise, pieces.slope, strict=True):
        linear, square, lower, upper = (each.copy() for each in (cost, curvature, program.lower, program.upper))
        linear[sales], square[sales] = -rise - slope * now[sales], slope
        lower[sales], upper[sales] = now[sales] + start, now[sales] + end
        loss = np.tile(10 * (np.abs(linear).max() + 2 * slope * (1 + np.abs(now).max())), 2)
        on_piece = replace(program, lower=lower, upper=upper)
        values, _, duals = least_cost(on_piece, np.append(linear, loss), np.pad(square, (0, 2 * count)), settings)
        values, outside = values[: len(now)], values[len(now) :].reshape(2, -1).sum(axis=0)
        gains = np.bincount(part, before - (linear + square * values) * values)
        gains[there[outside > 1e-5 * (1 + np.abs(values[sales]))]] = 0.0
        better, change = (gains > best)[there], values[sales] - now[sales]
        sells = better & (np.abs(values[sales]) > 1e-6 * (1 + np.abs(now[sales])))
        expected[better] = slope[better]
        expected[sells] = (rise - slope * change - duals[stated])[sells] / values[sales][sells]
        best = np.maximum(best, gains)
    kinked, joined = (pieces.start != pieces.start[0]).any(axis=0), np.bincount(there)[there] > 1
    return Deviation(float(best.sum()), best[there], expected, not (kinked & joined).any())
