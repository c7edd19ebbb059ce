"""The linopy model of both levels, and the bi-level game that it is at a given price."""

import math
from collections.abc import Iterator
from typing import Any

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr
from scipy import sparse

from equigrid.games.bilevel.game import Game, Player
from equigrid.model.days import day_of, strict_arithmetic
from equigrid.solver.arrays import Arrays
from equigrid.solver.problem import Quadratic, selector
from equigrid.solver.program import Program
from equigrid.studies.biomass_trade.method.accounts import OperatorYear, StationYear
from equigrid.studies.biomass_trade.network import at_month_end, daily_supply_t
from equigrid.studies.biomass_trade.paper.equipment import Station
from equigrid.studies.biomass_trade.settings import Limits, Operation

# In CNY/MWh. Among requests that get the same delivery, this picks the smallest.
REQUEST_COST = 1e-5


class CaseModel:
    """`operator` and `stations` hold each yearly total as a weight on every column."""

    def __init__(self, network: pypsa.Network, settings: Operation, days: xr.Dataset) -> None:
        self.network, self.settings, self.days = network, settings, days
        self._model = model = network.optimize.create_model(include_objective_constant=False, consistency_check=False)
        with strict_arithmetic():
            _units_run_by_month(network, settings, days)
            _lines_run_by_month(model, settings, days)
            _delivery_is_requested(network, settings)
        self.arrays = Arrays(model)
        self.size = len(self.arrays.program.lower)
        self._hours = network.snapshot_weightings["objective"].to_numpy()
        self.agreed_mwh = float(self._hours @ network.loads_t.p_set["agreed feed-in"])
        self._not_agreed = np.zeros(self.size)
        if settings.feed_in.operator_chooses:
            self._not_agreed = self._total("Generator-p", "not agreed", self._hours)
        self.stations = [self._station_year(station) for station in settings.stations]
        plants = vars(settings.plants)
        self.operator = OperatorYear(
            settings,
            {name: self._total("Generator-p", name, self._hours) for name in plants},
            {name: self._total("units on", name) for name in plants},
            sum(year.delivered_mwh for year in self.stations),
            self._total("Generator-p", "unserved", self._hours),
        )
        self._requested = sum(self._total("request", f"{s.name} delivery", self._hours) for s in settings.stations)
        self._columns = [self._columns_of(station) for station in settings.stations]

    def columns(self, variable: str, name: str) -> np.ndarray:
        labels = self._model[variable].labels
        return self.arrays.column_of(
            labels.to_numpy().take(labels.indexes["name"].get_loc(name), labels.get_axis_num("name"))
        )

    def _total(self, variable: str, name: str, weights: Any = 1.0) -> np.ndarray:
        total = np.zeros(self.size)
        total[self.columns(variable, name)] = weights
        return total

    def _station_year(self, station: Station) -> StationYear:
        name, streams, hours = station.name, self.settings.waste.streams, self._hours
        return StationYear(
            self.settings,
            station,
            self._total("Link-p", f"{name} delivery", hours),
            self._total("Generator-p", f"{name} grid", hours),
            {stream: self._total("Generator-p", f"{name} {stream} collection", hours) for stream in streams},
            {stream: self._total("Link-p", f"{name} {stream} line", hours) for stream in streams},
            {stream: self._total("lines on", f"{name} {stream} line") for stream in streams},
            self._total("Store-e", f"{name} warehouse", at_month_end(self.days)),
        )

    def _columns_of(self, station: Station) -> np.ndarray:
        kinds = {
            "Generator-p": "Generator",
            "Link-p": "Link",
            "lines on": "Link",
            "Store-e": "Store",
            "Store-p": "Store",
        }
        owned = [
            self.columns(variable, name)
            for variable, component in kinds.items()
            for name in self._model[variable].indexes["name"]
            if self.network.c[component].static.at[name, "owner"] == station.name
        ]
        return np.sort(np.concatenate(owned))

    def game(self, aim: np.ndarray, price: float, limits: Limits, with_implied_rows: bool = True) -> Game:
        """The operator maximises `aim`. The stations maximise their margins at `price`, within their limits."""
        program = self.arrays.program
        for name, weights, least in (*self._operator_limits(limits), *self._station_limits(limits)):
            program = _with_rows(program, name, weights[None], least)
        rows = [self._rows_of(columns, program) for columns in self._columns]
        if with_implied_rows and limits.station_co2_t is None and limits.station_jobs is None:
            for station in self.settings.stations:
                program = _with_rows(program, "straw is not held at a loss", *self._holding_limit(station, price))
        if with_implied_rows and price < self.settings.trade.grid_price_yuan_per_mwh:
            deliveries = np.flatnonzero(self.operator.bought_mwh)
            program = program.with_rows("the grid pays more", selector(deliveries, self.size), -np.inf, 0.0)
        players = tuple(
            Player(year.station.name, columns, own, Quadratic.from_vector(-year.margin(price)))
            for year, columns, own in zip(self.stations, self._columns, rows, strict=True)
        )
        return Game(program, Quadratic.from_vector(REQUEST_COST * self._requested - aim), players)

    def _rows_of(self, columns: np.ndarray, program: Program) -> np.ndarray:
        """The rows that hold a station's columns and, beside them, only requests."""
        own, size = np.isin(np.arange(self.size), columns), abs(program.matrix)
        return np.flatnonzero((size @ own > 0) & (size @ (~own & (self._requested == 0)) == 0))

    def _operator_limits(self, limits: Limits) -> Iterator[tuple[str, np.ndarray, float]]:
        if limits.operator_ulr is not None:
            weights = -self.operator.unserved_mwh - limits.operator_ulr * self._not_agreed
            yield "limits.operator_ulr", weights, -limits.operator_ulr * self.agreed_mwh
        if limits.operator_co2_t is not None:
            yield "limits.operator_co2_t", self.operator.co2_saved_t(), limits.operator_co2_t
        if limits.operator_jobs is not None:
            yield "limits.operator_jobs", np.zeros(self.size), limits.operator_jobs - self.operator.jobs()

    def _station_limits(self, limits: Limits) -> Iterator[tuple[str, np.ndarray, float]]:
        for year in self.stations:
            if limits.station_co2_t is not None:
                yield "limits.station_co2_t", year.co2_saved_t(), limits.station_co2_t
            if limits.station_jobs is not None:
                # In thousandths, because a ton of waste makes only a millionth of a job.
                yield "limits.station_jobs", 1e3 * year.driving_jobs(), 1e3 * (limits.station_jobs - year.site_jobs())

    def _holding_limit(self, station: Station, price: float) -> tuple[np.ndarray, float]:
        """Rows that every best answer of a station meets, and that spare the search from finding them.

        A ton held for more months than its best use pays for would be better left uncollected. So the stock
        is at most what is burnt within that time, and later at minimum load, and the least stock allowed.
        """
        straw, warehouse = self.settings.waste.straw, self.settings.warehouse
        worth = straw.fee_yuan_per_t - station.haul_factor * straw.transport_yuan_per_t.expected
        worth += straw.mwh_per_t * max(price, self.settings.trade.grid_price_yuan_per_mwh)
        months = (
            math.floor(max(worth, 0) / warehouse.holding_yuan_per_t_month) if warehouse.holding_yuan_per_t_month else 12
        )
        name, month_of = station.name, np.repeat(self.days["month"].to_numpy(), 24)
        days = np.bincount(month_of, self._hours) / 24
        stock, burnt = (
            self.columns("Store-e", f"{name} warehouse")[at_month_end(self.days)],
            self.columns("Link-p", f"{name} straw line"),
        )
        on, rows = self.columns("lines on", f"{name} straw line"), np.zeros((max(12 - months, 0), self.size))
        for month, row in enumerate(rows):
            soon, later = (month_of > month) & (month_of <= month + months), slice(month + 1 + months, None)
            row[stock[month]], row[burnt[soon]] = -1.0, self._hours[soon]
            row[on[later]] = days[later] * straw.min_load * straw.line_t_per_day
        return rows, -station.warehouses * warehouse.min_stock_t


def _with_rows(program: Program, name: str, weights: np.ndarray, least: float) -> Program:
    return program.with_rows(name, sparse.csr_array(weights), least, np.inf)


def _monthly_counts(model: linopy.Model, name: str, most: pd.Series, days: xr.Dataset) -> linopy.LinearExpression:
    """Whole numbers for each month, spread over the month's hours."""
    most = most.rename_axis("name")
    counts = model.add_variables(
        0, xr.DataArray(most), [pd.RangeIndex(12, name="month"), most.index], name=name, integer=True
    )
    month = xr.DataArray(np.repeat(days["month"].to_numpy(), 24), [model["Generator-p"].indexes["snapshot"]])
    return counts.to_linexpr().isel(month=month).drop_vars("month")


def _units_run_by_month(network: pypsa.Network, settings: Operation, days: xr.Dataset) -> None:
    """Eq. 5-10: output is at most what the units that run can make of the weather, within its limits."""
    model = network.model
    plants = pd.DataFrame({name: vars(plant) for name, plant in vars(settings.plants).items()}).T.astype(float)
    plants = plants.rename_axis("name").fillna({"max_output_mw": plants["count"] * plants["unit_mw"]})
    output = model["Generator-p"].sel(name=list(plants.index))
    each = xr.DataArray(network.generators_t.p_max_pu[plants.index] * plants["unit_mw"], dims=("snapshot", "name"))
    model.add_constraints(
        output <= _monthly_counts(model, "units on", plants["count"], days) * each, name="units running"
    )
    model.add_constraints(output >= xr.DataArray(plants["min_output_mw"]), name="plant min output")
    model.add_constraints(output <= xr.DataArray(plants["max_output_mw"]), name="plant max output")


def _lines_run_by_month(model: linopy.Model, settings: Operation, days: xr.Dataset) -> None:
    """Eq. 17, 18 and 20: lines treat within their range, and a station collects at most its share."""
    pairs = [
        (station, name, stream) for station in settings.stations for name, stream in settings.waste.streams.items()
    ]
    names = pd.Index([f"{station.name} {name} line" for station, name, _ in pairs], name="name")
    on = _monthly_counts(model, "lines on", pd.Series([station.lines(name) for station, name, _ in pairs], names), days)
    size = xr.DataArray([stream.line_t_per_day / 24 for *_, stream in pairs], [names])
    least = size * np.array([stream.min_load for *_, stream in pairs])
    treated = model["Link-p"].sel(name=list(names))
    model.add_constraints(treated <= on * size, name="line size")
    model.add_constraints(treated >= on * least, name="line min load")
    collected = model["Generator-p"].sel(name=[name.removesuffix("line") + "collection" for name in names])
    supply = xr.DataArray(
        [station.waste_share * daily_supply_t(settings, days, name) for station, name, _ in pairs],
        [collected.indexes["name"], pd.RangeIndex(days.sizes["day"], name="day")],
    )
    model.add_constraints(collected.groupby(day_of(collected)).sum() <= supply, name="waste supply")


def _delivery_is_requested(network: pypsa.Network, settings: Operation) -> None:
    """The operator asks for no more than it lacks, and each station delivers at most what it is asked."""
    model = network.model
    delivery = model["Link-p"].sel(name=[f"{station.name} delivery" for station in settings.stations])
    agreed = xr.DataArray(network.loads_t.p_set["agreed feed-in"])
    coords = [network.snapshots, delivery.indexes["name"]]
    request = model.add_variables(0, agreed * settings.trade.allowed, coords, name="request")
    own = model["Generator-p"].sel(name=list(vars(settings.plants))).sum("name")
    if settings.feed_in.operator_chooses:
        left = model["Generator-p"].sel(name="not agreed", drop=True)
        model.add_constraints(left == model.add_variables(0, 1, name="share not agreed") * agreed, name="one share")
        own += left
    model.add_constraints(own + request.sum("name") <= agreed, name="request within feed-in")
    model.add_constraints(delivery <= request, name="delivery within request")
