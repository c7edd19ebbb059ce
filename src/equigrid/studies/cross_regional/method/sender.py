"""The sender's rules beyond PyPSA's balances and limits, and the objectives of its three delivery models."""

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.model.days import day_of, earlier, variable_of
from equigrid.plant.pumped_storage import add_unit_rules
from equigrid.studies.cross_regional.method import hydraulics
from equigrid.studies.cross_regional.paper.equipment import Line, Station
from equigrid.studies.cross_regional.settings import Operation

# Where the tangents that stand for a square touch it, in standard deviations. No hour of 24 lies beyond 4.8.
TANGENTS = (0.2, 0.6, 1.0, 1.4, 1.9, 2.5, 3.3, 4.3)
PUMPING_MARGIN_YUAN_PER_MWH = 4.0


def add_sender_rules(network: pypsa.Network, settings: Operation) -> None:
    model = network.model
    for name, station in settings.hydro.stations.items():
        _output_follows_flow_and_head(network, name, station, settings.hydro.segments)
    add_unit_rules(model, settings.storage, settings.capacity.storage_mw)
    _plan_is_stepped(model, settings.line)
    if settings.delivery.model == 2:
        _standard_deviation(model, model["plan"].to_linexpr())
    if settings.delivery.model == 3:
        load = xr.DataArray(network.loads_t.p_set["load"].to_numpy(), [network.snapshots])
        _standard_deviation(model, load - model["plan"] * (1 - settings.line.loss_rate))


def planning_objective(
    network: pypsa.Network, settings: Operation, price_shape: xr.DataArray
) -> tuple[linopy.LinearExpression, linopy.LinearExpression]:
    """Eq. 1-4 as (benefit, penalties): the plan maximises price x benefit - penalties."""
    model, delivery = network.model, settings.delivery
    dearest = settings.market.benchmark_price_yuan_per_mwh * float(price_shape.max())
    if delivery.shortfall_yuan_per_mwh <= dearest:
        raise SettingsError(
            f"delivery.shortfall_yuan_per_mwh is no more than the dearest hour's price of {dearest:.0f}, "
            "so it would pay to plan power that does not exist. Raise it."
        )
    benefit = (model["plan"] * price_shape).sum()
    if delivery.model != 1:
        weight = delivery.smoothing_weight if delivery.model == 3 else delivery.steadiness_weight
        benefit = benefit - 24 * weight * model["deviation"].sum()
    # What is curtailed is a constant less what is used.
    used = model["Generator-p"].sel(name=["wind", "solar"]).sum()
    penalties = (
        delivery.shortfall_yuan_per_mwh * model["shortfall"].sum()
        + _pumping_penalty(settings) * variable_of(model, "Link-p", "pump").sum()
        - delivery.curtailment_yuan_per_mwh * used
    )
    return benefit, penalties


def _pumping_penalty(settings: Operation) -> float:
    """A MWh pumped and generated again loses its round trip's share, which would otherwise count as used."""
    delivery, storage = settings.delivery, settings.storage
    if delivery.pumping_yuan_per_mwh is not None:
        return delivery.pumping_yuan_per_mwh
    lost = 1 - storage.pump_water_m3_per_mwh / storage.turbine_water_m3_per_mwh
    return delivery.curtailment_yuan_per_mwh * lost + PUMPING_MARGIN_YUAN_PER_MWH


def usual_flow(network: pypsa.Network, station: Station) -> xr.DataArray:
    """The day's mean inflow, as far as the turbines can take it."""
    inflow = network.loads_t.p_set["inflow"].to_numpy().reshape(-1, 24).mean(axis=1)
    return xr.DataArray(np.repeat(inflow, 24).clip(max=station.max_discharge_m3_per_s), [network.snapshots])


def chord_ends(station: Station, segments: int) -> tuple[xr.DataArray, xr.DataArray]:
    flows = np.linspace(0, station.max_discharge_m3_per_s, segments + 1)
    chords = [pd.RangeIndex(segments, name="chord")]
    return xr.DataArray(flows[:-1], chords), xr.DataArray(flows[1:], chords)


def _output_follows_flow_and_head(network: pypsa.Network, name: str, station: Station, segments: int) -> None:
    """k x Q_min x head <= output <= k x min(outflow, Q_max) x head (Eq. A.8, A.9). The rest is spilled."""
    model = network.model
    output, outflow = (
        variable_of(model, "Generator-p", f"{name} hydro"),
        variable_of(model, "Link-p", f"{name} outflow"),
    )
    water = variable_of(model, "Store-e", f"{name} reservoir")
    mean_water = (water + earlier(water)) / 2
    head = hydraulics.head_m(station, mean_water, outflow)
    planes = hydraulics.linear_limits_mw(
        station, mean_water, outflow, usual_flow(network, station), chord_ends(station, segments)
    )
    least, most = station.min_discharge_m3_per_s, station.max_discharge_m3_per_s
    model.add_constraints(output <= planes, name=f"{name} output from outflow")
    model.add_constraints(output <= hydraulics.output_mw(station, most, head), name=f"{name} max discharge")
    model.add_constraints(output >= hydraulics.output_mw(station, least, head), name=f"{name} min output")
    model.add_constraints(outflow >= least, name=f"{name} min discharge")


def _plan_is_stepped(model: linopy.Model, line: Line) -> None:
    """Eq. 5-10: the plan changes only between its segments, and what the sender lacks is a shortfall."""
    offer = variable_of(model, "Link-p", "offer")
    snapshots = offer.indexes["snapshot"]
    plan = model.add_variables(line.min_mw, line.capacity_mw, [snapshots], name="plan")
    shortfall = model.add_variables(0, line.capacity_mw, [snapshots], name="shortfall")
    model.add_constraints(offer + shortfall == plan, name="plan balance")
    allowed = _segment_begins(model, snapshots, line) * min(line.max_step_mw, line.capacity_mw - line.min_mw)
    change = plan - earlier(plan)
    model.add_constraints(change <= allowed, name="plan step up")
    model.add_constraints(change >= -allowed, name="plan step down")


def _segment_begins(model: linopy.Model, snapshots: pd.DatetimeIndex, line: Line) -> linopy.LinearExpression:
    """1 in each hour in which a segment begins, else 0.

    The binaries say whether segment k has begun by each hour. Branching on one halves the choices left,
    which a binary for "a step in this hour" does not.
    """
    hour = xr.DataArray(snapshots.hour, [snapshots])
    segments = pd.RangeIndex(line.segments, name="segment")
    k = xr.DataArray(segments, [segments])
    first = k * line.min_hold_h
    last = (24 - (line.segments - k) * line.min_hold_h).where(k > 0, 0)
    begun = model.add_variables(1.0 * (hour >= last), 1.0 * (hour >= first), name="begun", integer=True)
    begins = begun - earlier(begun) * (1.0 * (hour > 0))
    model.add_constraints(begins >= 0, name="segments stay begun")
    before = earlier(begun, line.min_hold_h).roll(segment=1)
    model.add_constraints(begun <= before, name="min hold", mask=(hour >= first) & (hour < last))
    return begins.sum("segment")


def _standard_deviation(model: linopy.Model, series: linopy.LinearExpression) -> None:
    """Each day's standard deviation s (Eq. 4), as the least s with mean(d^2 / s) <= s.

    d^2 / s >= 2 k d - k^2 s for every k, with equality at k = d / s. The centre is free, and the mean
    minimises s.
    """
    snapshots = series.indexes["snapshot"]
    day = day_of(model["plan"])
    days = pd.RangeIndex(len(snapshots) // 24, name="day")
    deviation = model.add_variables(0, coords=[days], name="deviation")
    centre = model.add_variables(coords=[days], name="centre")
    squares = model.add_variables(0, coords=[snapshots], name="scaled square")
    k = xr.DataArray(coords=[index := pd.Index([*TANGENTS, *(-t for t in TANGENTS)], name="tangent")], data=index)

    def each_hour(daily: linopy.Variable) -> linopy.LinearExpression:
        return daily.to_linexpr().isel(day=day).drop_vars("day")

    distance = series - each_hour(centre)
    model.add_constraints(squares >= distance * (2 * k) - each_hour(deviation) * k**2, name="square tangent")
    model.add_constraints(squares.groupby(day).sum() <= 24 * deviation, name="standard deviation")
