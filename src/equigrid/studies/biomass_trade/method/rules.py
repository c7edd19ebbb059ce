"""The rules that PyPSA lacks, and the terms that make the model's objective that of the stations."""

from typing import Any

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.days import day_of, variable_of
from equigrid.model.rules import rule
from equigrid.studies.biomass_trade.method.months import FEED_IN, months_of
from equigrid.studies.biomass_trade.method.totals import Totals
from equigrid.studies.biomass_trade.settings import PlantsAndTrade

DAILY_SUPPLY = "daily_supply"
"""The generators' series that says how much waste each may collect on a snapshot's day, in t."""


@rule("biomass_trade.units_by_month", links_days=True)
def units_by_month(network: pypsa.Network, plants: dict[str, dict[str, float]]) -> None:
    """The operator runs whole wind and solar units for whole months.

        output[t] <= units_on[month] x unit_mw x p_max_pu[t], with at most `count` units on
        min_output_mw <= output[t] <= max_output_mw

    These are Eq. 5-10, in MW. `plants` has those four numbers for each generator.
    """
    model = network.model
    table = pd.DataFrame(plants).T.astype(float).rename_axis("name")
    output = model["Generator-p"].sel(name=list(plants))
    of_one_unit = xr.DataArray(network.generators_t.p_max_pu[table.index] * table["unit_mw"], dims=("snapshot", "name"))
    units_on = _monthly_counts(network, "units on", table["count"])
    model.add_constraints(output <= units_on * of_one_unit, name="units running")
    model.add_constraints(output >= xr.DataArray(table["min_output_mw"]), name="plant min output")
    model.add_constraints(output <= xr.DataArray(table["max_output_mw"]), name="plant max output")


@rule("biomass_trade.lines_by_month", links_days=True)
def lines_by_month(network: pypsa.Network, lines: dict[str, dict[str, float]]) -> None:
    """A station runs whole treatment lines for whole months.

        min_load x t_per_h x lines_on[month] <= treated[t] <= t_per_h x lines_on[month], with at most `count` lines on

    These are Eq. 17 and 18, in t/h. `lines` has those three numbers for each link.
    """
    model = network.model
    table = pd.DataFrame(lines).T.astype(float).rename_axis("name")
    lines_on = _monthly_counts(network, "lines on", table["count"])
    size = xr.DataArray(table["t_per_h"])
    least = size * xr.DataArray(table["min_load"])
    treated = model["Link-p"].sel(name=list(lines))
    model.add_constraints(treated <= lines_on * size, name="line size")
    model.add_constraints(treated >= lines_on * least, name="line min load")


def _monthly_counts(network: pypsa.Network, name: str, most: pd.Series) -> linopy.LinearExpression:
    """Add whole numbers for each month, and return them spread over the month's snapshots."""
    coords = [pd.RangeIndex(12, name="month"), most.index]
    counts = network.model.add_variables(0, xr.DataArray(most), coords, name=name, integer=True)
    month = xr.DataArray(months_of(network), [network.snapshots])
    return counts.to_linexpr().isel(month=month).drop_vars("month")


@rule("biomass_trade.waste_supply")
def waste_supply(network: pypsa.Network, names: list[str]) -> None:
    """A station collects at most its share of each day's waste.

        a day's sum of collected[t] <= daily_supply    (t)

    This is Eq. 20. `names` are the generators that collect, and `daily_supply` is a series of theirs.
    """
    collected = network.model["Generator-p"].sel(name=names)
    # PyPSA's own export may leave out a series that is zero throughout.
    by_day = network.generators_t[DAILY_SUPPLY].reindex(columns=names, fill_value=0.0).to_numpy()[::24]
    supply = xr.DataArray(by_day.T, [collected.indexes["name"], pd.RangeIndex(len(by_day), name="day")])
    network.model.add_constraints(collected.groupby(day_of(collected)).sum() <= supply, name="waste supply")


@rule("biomass_trade.requests")
def requests(network: pypsa.Network, deliveries: list[str], plants: list[str], allowed: bool) -> None:
    """The operator asks for no more than it lacks, and each station delivers at most what it is asked.

        the sum of the `plants`' output[t] + the sum of request[t] <= agreed feed-in[t]
        delivery[t] <= request[t], for each of the links `deliveries`

    All are in MW. Unless trade is `allowed`, every request is 0.
    """
    request = _add_requests(network, deliveries, allowed)
    _limit_requests(network, request, plants)


@rule("biomass_trade.requests_and_feed_in", links_days=True)
def requests_and_feed_in(network: pypsa.Network, deliveries: list[str], plants: list[str], allowed: bool) -> None:
    """The operator agrees one share of every hour's feed-in, and each station delivers at most what is asked of it.

        not_agreed[t] = share x the most that may be agreed[t], with a share from 0 to 1    (MW)

    The rest is as in `requests`, with what is not agreed among the operator's output.
    """
    model = network.model
    request = _add_requests(network, deliveries, allowed)
    share = model.add_variables(0, 1, name="share not agreed")
    not_agreed = variable_of(model, "Generator-p", "not agreed")
    model.add_constraints(not_agreed == share * _feed_in(network), name="one share")
    _limit_requests(network, request, [*plants, "not agreed"])


def _feed_in(network: pypsa.Network) -> xr.DataArray:
    return xr.DataArray(network.loads_t.p_set[FEED_IN])


def _add_requests(network: pypsa.Network, deliveries: list[str], allowed: bool) -> linopy.Variable:
    most = _feed_in(network) if allowed else 0.0
    return network.model.add_variables(0, most, [network.snapshots, pd.Index(deliveries, name="name")], name="request")


def _limit_requests(network: pypsa.Network, request: linopy.Variable, generators: list[str]) -> None:
    model = network.model
    own = model["Generator-p"].sel(name=generators).sum("name")
    delivery = model["Link-p"].sel(name=list(request.indexes["name"]))
    model.add_constraints(own + request.sum("name") <= _feed_in(network), name="request within feed-in")
    model.add_constraints(delivery <= request, name="delivery within request")


@rule("biomass_trade.limits", links_days=True)
def yearly_limits(network: pypsa.Network, settings: dict[str, Any]) -> None:
    """The year's unserved load, CO2 saved and jobs stay within the limits that are set.

        unserved MWh <= operator_ulr x agreed MWh
        CO2 saved >= operator_co2_t for the operator, and station_co2_t for each station    (t)
        jobs >= station_jobs for each station

    This is Eq. 25. `settings` has the sections of the study's settings that the accounts read, and `limits`.
    """
    study = PlantsAndTrade(**settings)
    for limit in _totals(network, study).limits(study.limits):
        # linopy would drop a row that no decision enters. `TradeModel` adds those.
        if limit.total.coeffs.any():
            network.model.add_constraints(limit.total >= limit.least, name=limit.name)


@rule("biomass_trade.station_margins", links_days=True)
def station_margins(network: pypsa.Network, settings: dict[str, Any]) -> None:
    """A station earns from waste fees and from its sales, and pays upkeep for each month in which a line runs.

        margin = fees + price x delivered + grid price x sold to the grid - transport - holding - upkeep    (CNY/a)

    With these terms, the objective's weights on a station's columns are minus its margin (Eq. 13). The network's own
    costs hold transport and holding. They also hold the price, as the marginal cost of the delivery, but there it
    is the operator's cost. `settings` has the sections of the study's settings that the accounts read.
    """
    model = network.model
    objective = model.objective.expression
    for year in _totals(network, PlantsAndTrade(**settings)).stations:
        price = float(network.links.at[f"{year.station.name} delivery", "marginal_cost"])
        operators_cost = year.delivered_mwh * price
        objective = objective - operators_cost - year.revenue(price) + year.upkeep()
    model.add_objective(objective, overwrite=True)


def _totals(network: pypsa.Network, settings: PlantsAndTrade) -> Totals:
    def weighted_sum(variable: str, component: str, weights: np.ndarray) -> linopy.LinearExpression:
        series = variable_of(network.model, variable, component)
        (time,) = series.dims
        return (series * xr.DataArray(weights, [series.indexes[time]])).sum()

    return Totals(network, settings, weighted_sum)
