"""The network's model, and the bi-level game that it is at a given price."""

import math

import numpy as np
import pandas as pd
import pypsa
import xarray as xr
from scipy import sparse

from equigrid.games.bilevel.game import Game, Player
from equigrid.model.model import Model
from equigrid.solver.problem import Quadratic, selector
from equigrid.solver.program import Program
from equigrid.studies.biomass_trade.method.months import at_month_end, months_of
from equigrid.studies.biomass_trade.method.totals import Totals
from equigrid.studies.biomass_trade.paper.equipment import Station
from equigrid.studies.biomass_trade.settings import Limits, PlantsAndTrade

# In CNY/MWh. Among requests that get the same delivery, this picks the smallest.
REQUEST_COST = 1e-5


class TradeModel:
    """`operator` and `stations` hold each yearly total as a weight on every column."""

    def __init__(self, network: pypsa.Network, settings: PlantsAndTrade, days: xr.Dataset) -> None:
        self.network = network
        self.settings = settings
        self.days = days
        self._model = Model(network, check_network=False)
        self.size = len(self._model.cost)
        self._totals = Totals(network, settings, self._weights)
        self.operator = self._totals.operator
        self.stations = self._totals.stations
        self.agreed_mwh = self._totals.agreed_mwh
        self._deliveries = [f"{station.name} delivery" for station in settings.stations]
        self._requested_mwh = sum(self._totals.over_year("request", name) for name in self._deliveries)
        self._station_columns = [self._columns_of(station) for station in settings.stations]

    def columns(self, variable: str, component: str) -> np.ndarray:
        """By snapshot, or by month."""
        labels = self.network.model[variable].labels
        position = labels.indexes["name"].get_loc(component)
        return self._model.arrays.column_of(labels.to_numpy().take(position, labels.get_axis_num("name")))

    def _weights(self, variable: str, component: str, weights: np.ndarray) -> np.ndarray:
        total = np.zeros(self.size)
        total[self.columns(variable, component)] = weights
        return total

    def _columns_of(self, station: Station) -> np.ndarray:
        """What it decides: the dispatch of its components, and how many of its lines run."""
        decides = self._model.column_owner == self._model.owners.index(station.name)
        for stream in self.settings.waste.streams:
            decides[self.columns("lines on", f"{station.name} {stream} line")] = True
        return np.flatnonzero(decides)

    def write_to_network(self, values: np.ndarray, price: float) -> None:
        """Store the dispatch, and the decisions that PyPSA has no place for: the price, requests and what runs."""
        network = self.network
        self._model.store(values)
        network.links.loc[self._deliveries, "marginal_cost"] = price
        months = months_of(network)
        network.links_t["request"] = self._series("request", values, slice(None))
        network.links_t["units_on"] = self._series("lines on", values, months)
        network.generators_t["units_on"] = self._series("units on", values, months)

    def _series(self, variable: str, values: np.ndarray, of_snapshot: np.ndarray | slice) -> pd.DataFrame:
        """A variable's values by snapshot and component. `of_snapshot` picks each snapshot's entry."""
        names = self.network.model[variable].indexes["name"]
        series = {name: values[self.columns(variable, name)][of_snapshot] for name in names}
        return pd.DataFrame(series, self.network.snapshots).rename_axis(columns="name")

    def game(self, aim: np.ndarray, price: float, limits: Limits, with_implied_rows: bool = True) -> Game:
        """The operator maximises `aim`. The stations maximise their margins at `price`, within their limits.

        `limits` are those of the settings, or tighter ones.
        """
        program = self._within(limits)
        players = []
        for year, columns in zip(self.stations, self._station_columns, strict=True):
            cost = Quadratic.from_vector(-year.margin(price))
            players.append(Player(year.station.name, columns, self._rows_of(columns, program), cost))
        if with_implied_rows:
            program = self._with_implied_rows(program, price, limits)
        return Game(program, Quadratic.from_vector(REQUEST_COST * self._requested_mwh - aim), tuple(players))

    def _within(self, limits: Limits) -> Program:
        """The network's rows, and one for each limit that they do not hold."""
        program = self._model.arrays.program
        for limit in self._totals.limits(limits):
            is_tighter = getattr(limits, limit.key) != getattr(self.settings.limits, limit.key)
            is_constant = not limit.total.any()
            if is_tighter or is_constant:
                program = program.with_rows(limit.name, sparse.csr_array(limit.total[None]), limit.least, np.inf)
        return program

    def _rows_of(self, columns: np.ndarray, program: Program) -> np.ndarray:
        """The rows that hold a station's columns and, beside them, only requests."""
        own = np.isin(np.arange(self.size), columns)
        foreign = ~own & (self._requested_mwh == 0)
        entries = abs(program.matrix)
        return np.flatnonzero((entries @ own > 0) & (entries @ foreign == 0))

    def _with_implied_rows(self, program: Program, price: float, limits: Limits) -> Program:
        """Rows that every best answer of a station meets, and that spare the search from finding them."""
        if limits.station_co2_t is None and limits.station_jobs is None:
            for station in self.settings.stations:
                rows = sparse.csr_array(self._stock_rows(station, price))
                least_stock_t = station.warehouses * self.settings.warehouse.min_stock_t
                program = program.with_rows("straw is not held at a loss", rows, -least_stock_t, np.inf)
        if price < self.settings.trade.grid_price_yuan_per_mwh:
            deliveries = np.flatnonzero(self.operator.bought_mwh)
            program = program.with_rows("the grid pays more", selector(deliveries, self.size), -np.inf, 0.0)
        return program

    def _months_worth_holding(self, station: Station, price: float) -> int:
        """A ton of straw held for longer than its best use pays for would be better left uncollected."""
        straw = self.settings.waste.straw
        holding = self.settings.warehouse.holding_yuan_per_t_month
        if not holding:
            return 12
        worth = straw.fee_yuan_per_t - station.haul_factor * straw.transport_yuan_per_t.expected
        worth += straw.mwh_per_t * max(price, self.settings.trade.grid_price_yuan_per_mwh)
        return math.floor(max(worth, 0) / holding)

    def _stock_rows(self, station: Station, price: float) -> np.ndarray:
        """For each month's end, in t: what is burnt while holding pays + what minimum load burns later - the stock."""
        straw = self.settings.waste.straw
        holding_months = self._months_worth_holding(station, price)
        months = months_of(self.network)
        hours = self.network.snapshot_weightings["objective"].to_numpy()
        days_in_month = np.bincount(months, hours) / 24
        stock = self.columns("Store-e", f"{station.name} warehouse")[at_month_end(months)]
        burnt = self.columns("Link-p", f"{station.name} straw line")
        lines_on = self.columns("lines on", f"{station.name} straw line")
        rows = np.zeros((max(12 - holding_months, 0), self.size))
        for month, row in enumerate(rows):
            soon = (months > month) & (months <= month + holding_months)
            later = slice(month + 1 + holding_months, None)
            row[stock[month]] = -1.0
            row[burnt[soon]] = hours[soon]
            row[lines_on[later]] = days_in_month[later] * straw.min_load * straw.line_t_per_day
        return rows
