"""The receiver's commitment of its thermal units (Eq. 17-21, A.20-A.22), with equal units in clusters.

A unit starts at its minimum output and stops from it. Each day repeats, so ramps and minimum times
reach round midnight.
"""

from typing import Any, NamedTuple

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.days import earlier, variable_of
from equigrid.model.rules import rule
from equigrid.studies.cross_regional.method.fuel import breakpoints_mw, fuel_yuan_per_h
from equigrid.studies.cross_regional.paper.equipment import Receiver

UNITS_ON = "Generator-units_on"
STARTS = "thermal starts"
STOPS = "thermal stops"
PIECES = "thermal pieces"
COMMITMENT_VARIABLES = (UNITS_ON, STARTS, STOPS, PIECES)


@rule("cross_regional.unit_commitment")
def unit_commitment(network: pypsa.Network, receiver: dict[str, Any]) -> None:
    """The receiver commits whole thermal units, with minimum loads, minimum times, ramps and quadratic fuel costs.

    For each cluster, with on[t] of its `count` units running, and output in MW:

        on[t] - on[t - 1] = starts[t] - stops[t]
        starts in the last min_up_h hours <= on[t] <= count - stops in the last min_down_h hours
        output[t] = min_mw x on[t] + above[t], where 0 <= above[t] <= (max_mw - min_mw) x on[t]
        |above[t] - above[t - 1]| <= ramp_mw_per_h x (on[t] - starts[t])

    `receiver` has the keys of the settings `receiver`. In the objective, `hourly_cost` takes the place of the marginal
    costs of the clusters and of lost load, which serve only a solved network's statistics.
    """
    model = network.model
    settings = Receiver(**receiver)
    fleet = _Fleet(model, settings)
    fleet.count_starts_and_stops()
    fleet.keep_minimum_times()
    fleet.keep_output_in_range()
    fleet.keep_ramps()

    names = [*settings.clusters, "lost load"]
    marginal_costs = network.get_switchable_as_dense("Generator", "marginal_cost")[names]
    output = model["Generator-p"].sel(name=names)
    counted = (output * xr.DataArray(marginal_costs, dims=("snapshot", "name"))).sum("name")
    hours = xr.DataArray(network.snapshot_weightings["objective"].to_numpy(), [network.snapshots])
    correction = ((hourly_cost(model, settings) - counted) * hours).sum()
    model.add_objective(model.objective.expression + correction, overwrite=True)


def hourly_cost(model: linopy.Model, receiver: Receiver) -> linopy.LinearExpression:
    """The receiver's fuel, carbon and penalty on lost load, in CNY/h. Its purchases are left out."""
    curves = _cost_curves(receiver)
    at_minimum = (model[UNITS_ON] * curves.at_minimum_yuan_per_h).sum("name")
    above_minimum = (model[PIECES] * curves.slope_yuan_per_mwh).sum(["name", "piece"])
    penalty = (receiver.lost_load_yuan_per_mwh or 0.0) * variable_of(model, "Generator-p", "lost load")
    return at_minimum + above_minimum + penalty


class _CostCurves(NamedTuple):
    """Fuel and carbon of one unit of each cluster, in straight pieces. Spare pieces have no width."""

    at_minimum_yuan_per_h: xr.DataArray
    width_mw: xr.DataArray
    slope_yuan_per_mwh: xr.DataArray


def _cost_curves(receiver: Receiver) -> _CostCurves:
    names = pd.Index(list(receiver.clusters), name="name")
    at_minimum = []
    widths = []
    slopes = []
    for unit in receiver.clusters.values():
        points = breakpoints_mw(receiver, unit)
        carbon = receiver.carbon_price_yuan_per_t * unit.co2_t_per_mwh * points
        cost = fuel_yuan_per_h(receiver, unit, points) + carbon
        at_minimum.append(cost[0])
        widths.append(np.diff(points))
        slopes.append(np.diff(cost) / np.diff(points))

    def by_piece(rows: list[np.ndarray]) -> xr.DataArray:
        table = pd.DataFrame(map(pd.Series, rows), names).fillna(0.0)
        return xr.DataArray(table.rename_axis(columns="piece"))

    return _CostCurves(xr.DataArray(at_minimum, [names]), by_piece(widths), by_piece(slopes))


class _Fleet:
    """The variables of all clusters. Output is the running units' minimum plus `pieces` of the fuel curve."""

    def __init__(self, model: linopy.Model, receiver: Receiver) -> None:
        self.model = model
        names = pd.Index(list(receiver.clusters), name="name")
        self.unit = xr.Dataset(pd.DataFrame([unit.model_dump() for unit in receiver.clusters.values()], names))
        self.output = model["Generator-p"].sel(name=list(names))
        coords = [self.output.indexes["snapshot"], names]
        count = self.unit["count"]
        self.on = model.add_variables(0, count, coords, name=UNITS_ON, integer=True)
        self.starts = model.add_variables(0, count, coords, name=STARTS)
        self.stops = model.add_variables(0, count, coords, name=STOPS)
        self.width = _cost_curves(receiver).width_mw
        self.pieces = model.add_variables(0, self.width * count, [*coords, self.width.indexes["piece"]], name=PIECES)
        self.above_minimum = self.pieces.sum("piece")
        longest_time_h = int(max(self.unit["min_up_h"].max(), self.unit["min_down_h"].max()))
        lags = pd.RangeIndex(longest_time_h, name="lag")
        self.lag = xr.DataArray(lags, [lags])

    def count_starts_and_stops(self) -> None:
        self.model.add_constraints(self.on - earlier(self.on) == self.starts - self.stops, name="units on")

    def keep_minimum_times(self) -> None:
        """Units started within the minimum up time are on; those stopped within the down time are off."""
        within_up_time = 1.0 * (self.lag < self.unit["min_up_h"])
        within_down_time = 1.0 * (self.lag < self.unit["min_down_h"])
        started = (earlier(self.starts, self.lag) * within_up_time).sum("lag")
        stopped = (earlier(self.stops, self.lag) * within_down_time).sum("lag")
        self.model.add_constraints(started <= self.on, name="min up time")
        self.model.add_constraints(stopped + self.on <= self.unit["count"], name="min down time")

    def keep_output_in_range(self) -> None:
        """Only units that neither start in this hour nor stop after it can run above their minimum."""
        minimum = self.on * self.unit["min_mw"]
        self.model.add_constraints(self.output == minimum + self.above_minimum, name="thermal output")
        stopping = earlier(self.stops, -1)
        # With a minimum up time of one hour, the unit that starts may be the one that stops.
        free = self.on - self.starts - stopping * (1.0 * (self.unit["min_up_h"] > 1))
        self.model.add_constraints(self.pieces <= free * self.width, name="thermal max output", mask=self.width > 0)

    def keep_ramps(self) -> None:
        """Units that run in both hours change by at most their ramp, so they take hours to reach full output."""
        ramp = self.unit["ramp_mw_per_h"]
        change = self.above_minimum - earlier(self.pieces).sum("piece")
        reach = (self.on - self.starts) * ramp
        self.model.add_constraints(change <= reach, name="ramp up")
        self.model.add_constraints(change >= -reach, name="ramp down")

        # A cluster's ramp limit alone would let a new unit borrow the ramp of those at full output.
        span = self.unit["max_mw"] - self.unit["min_mw"]
        up_h = self.unit["min_up_h"]
        out_of_reach = (span - self.lag * ramp).clip(min=0) * (self.lag < (up_h - 1).clip(min=1))
        headroom = self.on * span - self.above_minimum
        held_at_minimum = span * (up_h > 1)
        rising = (earlier(self.starts, self.lag) * out_of_reach).sum("lag") + earlier(self.stops, -1) * held_at_minimum
        falling = (earlier(self.stops, -1 - self.lag) * out_of_reach).sum("lag") + self.starts * held_at_minimum
        self.model.add_constraints(headroom >= rising, name="ramp after start")
        self.model.add_constraints(headroom >= falling, name="ramp before stop")
