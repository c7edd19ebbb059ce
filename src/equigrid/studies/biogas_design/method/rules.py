"""The hub's constraints that PyPSA lacks. Each holds while the sizes are open, and once a design is fixed."""

from typing import NamedTuple

import linopy
import pypsa
import xarray as xr

from equigrid.model.days import day_of, variable_of
from equigrid.model.rules import rule
from equigrid.plant.engine import chords

OPERATORS_COST = "operator_cost"
"""The generators' series that says what a kWh counts for in the operator's aim, in yuan."""
FUEL_CURVE_ROWS = ("the engine's least fuel", "the engine's most fuel")


def _size(network: pypsa.Network, kind: str, name: str) -> linopy.Variable | float:
    components = network.components[kind]
    if name in components.extendables:
        return variable_of(network.model, f"{kind}-p_nom", name)
    return float(components.static.at[name, "p_nom"])


def _daily_total(flow: linopy.Variable) -> linopy.LinearExpression:
    return flow.groupby(day_of(flow)).sum()


@rule("biogas_design.digester")
def digester(
    network: pypsa.Network,
    biogas_m3_per_day: list[float],
    area_m2: list[float],
    kwh_per_m3: float,
    feed_kw_per_m3_c: float,
    loss_kw_per_m2_c: float,
    engine_burns_biogas: bool,
) -> None:
    """The digester gives the same biogas every day, and needs heat according to its size and the air.

        a day's biogas burnt <= kwh_per_m3 x yield              (kWh)
        a day's engine fuel <= kwh_per_m3 x yield               (kWh, if the engine burns biogas; Eq. 55)
        heat for each degree = feed x yield + loss x area       (kW/K; Eq. 3 and 4)

    The yield, in m3 a day, and the area each lie between the two numbers given. The heat for each degree is the size
    of the generator `digester`, whose series are the degrees by which the air is colder.
    """
    model = network.model
    daily_yield = model.add_variables(*biogas_m3_per_day, name="biogas size")
    area = model.add_variables(*area_m2, name="digester area")
    heat_per_degree = feed_kw_per_m3_c * daily_yield + loss_kw_per_m2_c * area
    model.add_constraints(heat_per_degree - _size(network, "Generator", "digester") == 0, name="digester's heat")

    limited = {"biogas": variable_of(model, "Generator-p", "biogas")}
    if engine_burns_biogas:
        limited["engine fuel"] = variable_of(model, "Link-p", "engine fuel")
    for name, flow in limited.items():
        model.add_constraints(_daily_total(flow) - kwh_per_m3 * daily_yield <= 0, name=f"{name} within the day's yield")


class FuelLine(NamedTuple):
    """efficiency x fuel = slope x output + intercept x running, all in kW."""

    efficiency: float
    slope: float
    intercept: float


def least_fuel_lines(min_load: float, best_efficiency: float, pieces: int, *, optimistic: bool) -> list[FuelLine]:
    """Chords of the fuel curve never promise too much. The `optimistic` ones are lowered, and never too little."""
    slopes, intercepts, errors = chords(min_load, pieces)
    if optimistic:
        intercepts = intercepts - errors
    # Without an engine, any efficiency keeps its fuel at zero.
    efficiency = best_efficiency or 1.0
    return [FuelLine(efficiency, slope, intercept) for slope, intercept in zip(slopes, intercepts, strict=True)]


def most_fuel_line(min_load: float, worst_efficiency: float, best_efficiency: float) -> FuelLine:
    """The one chord from the minimum load to the full load."""
    slopes, intercepts, _ = chords(min_load, 1)
    return FuelLine(worst_efficiency if best_efficiency else 1.0, slopes[0], intercepts[0])


@rule("biogas_design.part_load")
def part_load(
    network: pypsa.Network, min_load: float, worst_efficiency: float, best_efficiency: float, pieces: int
) -> None:
    """The engine has a minimum load, and its efficiency depends on its size and its load.

        min_load x running <= output <= running <= size                     (kW)
        running = size x on, with on 0 or 1                                 (kW, once the size is fixed)
        best_efficiency x fuel >= slope x output + intercept x running      (kW, for each of `pieces` lines)
        worst_efficiency x fuel <= slope x output + intercept x running     (kW, for one line)

    The efficiencies are those at full load of the smallest and the largest engine allowed (Eq. 17). The lines lie
    just below and above the curve of Eq. 16, so every schedule on that curve meets them.
    """
    model = network.model
    output = variable_of(model, "Link-p", "engine")
    fuel = variable_of(model, "Link-p", "engine fuel")
    size = _size(network, "Link", "engine")
    snapshots = [output.indexes["snapshot"]]
    running = model.add_variables(0.0, coords=snapshots, name="running")
    on = model.add_variables(0.0, 1.0, coords=snapshots, name="on", integer=True)

    model.add_constraints(output - running <= 0, name="engine's full load")
    model.add_constraints(output - min_load * running >= 0, name="engine's minimum load")
    if isinstance(size, float):
        model.add_constraints(running - size * on == 0, name="the engine is on or off")
    else:
        model.add_constraints(running - size <= 0, name="running within its size")

    def above(lines: list[FuelLine]) -> linopy.LinearExpression:
        efficiency, slope, intercept = (xr.DataArray(list(each), dims="line") for each in zip(*lines, strict=True))
        return fuel * efficiency - output * slope - running * intercept

    least, most = FUEL_CURVE_ROWS
    model.add_constraints(above(least_fuel_lines(min_load, best_efficiency, pieces, optimistic=True)) >= 0, name=least)
    model.add_constraints(above([most_fuel_line(min_load, worst_efficiency, best_efficiency)]) <= 0, name=most)


@rule("biogas_design.shift_is_made_up")
def shift_is_made_up(network: pypsa.Network) -> None:
    """Shifted load is made up within its day.

    sum of shift[t] over a day = 0    (kWh)
    """
    shift = variable_of(network.model, "Generator-p", "shift")
    network.model.add_constraints(_daily_total(shift) == 0, name="shifted load is made up")


@rule("biogas_design.unmet_within_load")
def unmet_within_load(network: pypsa.Network) -> None:
    """Only the electrical load itself can go unmet, and no chiller or battery runs on power that is missing.

    unmet power[t] <= load[t] + shift[t]    (kW)
    """
    model = network.model
    unmet = variable_of(model, "Generator-p", "unmet power")
    shift = variable_of(model, "Generator-p", "shift")
    load = network.components["Load"].da.p_set.sel(name="load", drop=True)
    model.add_constraints(unmet - shift <= load, name="unmet within the load")


@rule("biogas_design.operators_aim")
def operators_aim(network: pypsa.Network) -> None:
    """The operator weighs cost against exergy or primary energy, and puts a penalty on unmet load.

        minimise the sum of weight[t] x operator_cost[t, generator] x p[t, generator]    (yuan; Eq. 40)

    This takes the place of PyPSA's objective. The marginal costs stay the money that is really paid.
    """
    model = network.model
    rates = network.generators_t[OPERATORS_COST].mul(network.snapshot_weightings["objective"], axis=0)
    flows = model["Generator-p"].sel(name=list(rates.columns))
    weights = flows.labels.transpose("snapshot", "name").copy(data=rates.to_numpy())
    model.add_objective((flows * weights).sum(), overwrite=True)
