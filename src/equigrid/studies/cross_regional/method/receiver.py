"""The receiver's commitment of its thermal units (Eq. 17-21, A.20-A.22), with equal units in clusters.

A unit starts at its minimum output and stops from it. Each day repeats, so ramps and minimum times
reach round midnight.
"""

import math
from typing import Any

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.days import earlier
from equigrid.studies.cross_regional.paper.equipment import Receiver, ThermalUnit


def fuel_yuan_per_h(receiver: Receiver, unit: ThermalUnit, output_mw: Any) -> Any:
    """Of one running unit (Eq. 18)."""
    at_reference = (
        unit.fuel_a_yuan_per_mw2_h * output_mw**2 + unit.fuel_b_yuan_per_mwh * output_mw + unit.fuel_c_yuan_per_h
    )
    return at_reference * receiver.coal_price_yuan_per_t / receiver.reference_coal_price_yuan_per_t


def breakpoints_mw(receiver: Receiver, unit: ThermalUnit) -> np.ndarray:
    """The fewest equal pieces whose chords stay within the tolerance. A chord errs by a x (width / 2)^2."""
    scale = receiver.coal_price_yuan_per_t / receiver.reference_coal_price_yuan_per_t
    allowed = receiver.fuel_tolerance * fuel_yuan_per_h(receiver, unit, unit.max_mw) / scale
    pieces = (unit.max_mw - unit.min_mw) / 2 * math.sqrt(unit.fuel_a_yuan_per_mw2_h / (allowed or 1.0))
    return np.linspace(unit.min_mw, unit.max_mw, max(math.ceil(pieces), 1) + 1)


def add_receiver_rules(network: pypsa.Network, receiver: Receiver) -> linopy.LinearExpression:
    """Add the commitment, and return the receiver's cost without its purchases."""
    fleet = _Fleet(network.model, receiver)
    fleet.count_starts_and_stops()
    fleet.keep_minimum_times()
    fleet.keep_output_in_range()
    fleet.keep_ramps()
    lost = network.model["Generator-p"].sel(name="lost load", drop=True).sum()
    return fleet.running_cost() + (receiver.lost_load_yuan_per_mwh or 0.0) * lost


class _Fleet:
    """The variables of all clusters. Output is the running units' minimum plus `pieces` of the fuel curve."""

    def __init__(self, model: linopy.Model, receiver: Receiver) -> None:
        self.model, self.receiver = model, receiver
        names = pd.Index(list(receiver.clusters), name="name")
        self.unit = xr.Dataset(pd.DataFrame([unit.model_dump() for unit in receiver.clusters.values()], names))
        self.output = model["Generator-p"].sel(name=list(names))
        coords = [self.output.indexes["snapshot"], names]
        count = self.unit["count"]
        self.on = model.add_variables(0, count, coords, name="Generator-units_on", integer=True)
        self.starts = model.add_variables(0, count, coords, name="thermal starts")
        self.stops = model.add_variables(0, count, coords, name="thermal stops")
        self.width, self.slope, self.cost_at_minimum = self._cost_curves(names)
        self.pieces = model.add_variables(
            0, self.width * count, [*coords, self.width.indexes["piece"]], name="thermal pieces"
        )
        self.above_minimum = self.pieces.sum("piece")
        self.lag = xr.DataArray(coords=[lags := pd.RangeIndex(self._longest_time(), name="lag")], data=lags)

    def _longest_time(self) -> int:
        return int(max(self.unit["min_up_h"].max(), self.unit["min_down_h"].max()))

    def _cost_curves(self, names: pd.Index) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        """Width and slope of each piece, and the cost at minimum output. Spare pieces have no width."""
        widths, slopes, at_minimum = [], [], []
        for unit in self.receiver.clusters.values():
            points = breakpoints_mw(self.receiver, unit)
            carbon = self.receiver.carbon_price_yuan_per_t * unit.co2_t_per_mwh * points
            cost = fuel_yuan_per_h(self.receiver, unit, points) + carbon
            widths.append(np.diff(points))
            slopes.append(np.diff(cost) / np.diff(points))
            at_minimum.append(cost[0])
        width, slope = (
            xr.DataArray(pd.DataFrame(map(pd.Series, rows), names).fillna(0.0).rename_axis(columns="piece"))
            for rows in (widths, slopes)
        )
        return width, slope, xr.DataArray(at_minimum, [names])

    def count_starts_and_stops(self) -> None:
        self.model.add_constraints(self.on - earlier(self.on) == self.starts - self.stops, name="units on")

    def keep_minimum_times(self) -> None:
        """Units started within the minimum up time are on; those stopped within the down time are off."""
        started = (earlier(self.starts, self.lag) * (1.0 * (self.lag < self.unit["min_up_h"]))).sum("lag")
        stopped = (earlier(self.stops, self.lag) * (1.0 * (self.lag < self.unit["min_down_h"]))).sum("lag")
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
        ramp, span = self.unit["ramp_mw_per_h"], self.unit["max_mw"] - self.unit["min_mw"]
        change = self.above_minimum - earlier(self.pieces).sum("piece")
        reach = (self.on - self.starts) * ramp
        self.model.add_constraints(change <= reach, name="ramp up")
        self.model.add_constraints(change >= -reach, name="ramp down")

        # A cluster's ramp limit alone would let a new unit borrow the ramp of those at full output.
        up_h = self.unit["min_up_h"]
        out_of_reach = (span - self.lag * ramp).clip(min=0) * (self.lag < (up_h - 1).clip(min=1))
        headroom = self.on * span - self.above_minimum
        distinct = span * (up_h > 1)
        rising = (earlier(self.starts, self.lag) * out_of_reach).sum("lag") + earlier(self.stops, -1) * distinct
        falling = (earlier(self.stops, -1 - self.lag) * out_of_reach).sum("lag") + self.starts * distinct
        self.model.add_constraints(headroom >= rising, name="ramp after start")
        self.model.add_constraints(headroom >= falling, name="ramp before stop")

    def running_cost(self) -> linopy.LinearExpression:
        return (self.on * self.cost_at_minimum).sum() + (self.pieces * self.slope).sum()
