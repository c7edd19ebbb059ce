"""The objectives of both levels (Eq. 1-4 and 13-15), from a year's totals.

A total is a number, or a linear function of the model's columns. So the solver, the indicators and the
check against the paper's Table 1 all use the same formulas.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from equigrid.studies.biomass_trade.paper.equipment import Station
from equigrid.studies.biomass_trade.settings import Operation


@dataclass(frozen=True)
class OperatorYear:
    settings: Operation
    output_mwh: Mapping[str, Any]
    unit_months: Mapping[str, Any]
    bought_mwh: Any
    unserved_mwh: Any

    def revenue(self) -> Any:
        own = sum(
            self.output_mwh[name] * plant.price_yuan_per_mwh for name, plant in vars(self.settings.plants).items()
        )
        return own + self.bought_mwh * self.settings.trade.grid_price_yuan_per_mwh

    def running_cost(self, price: float) -> Any:
        plants = vars(self.settings.plants)
        upkeep = sum(self.unit_months[name] * p.unit_mw * p.om_yuan_per_mw_month for name, p in plants.items())
        return upkeep + self.bought_mwh * price + self.unserved_mwh * self.settings.feed_in.fine_yuan_per_mwh

    def margin(self, price: float) -> Any:
        """Profit before the cost of capital, which no decision changes."""
        return self.revenue() - self.running_cost(price)

    def co2_saved_t(self) -> Any:
        grid = self.settings.trade.grid_co2_t_per_mwh
        return sum(self.output_mwh[name] * (grid - p.co2_t_per_mwh) for name, p in vars(self.settings.plants).items())

    def jobs(self) -> float:
        return sum(plant.count * plant.jobs_per_unit for plant in vars(self.settings.plants).values())


@dataclass(frozen=True)
class StationYear:
    settings: Operation
    station: Station
    delivered_mwh: Any
    to_grid_mwh: Any
    collected_t: Mapping[str, Any]
    treated_t: Mapping[str, Any]
    line_months: Mapping[str, Any]
    stock_t_months: Any

    def fees(self) -> Any:
        return sum(self.collected_t[name] * s.fee_yuan_per_t for name, s in self.settings.waste.streams.items())

    def revenue(self, price: float) -> Any:
        return self.fees() + self.delivered_mwh * price + self.to_grid_mwh * self.settings.trade.grid_price_yuan_per_mwh

    def running_cost(self) -> Any:
        return self.stock_t_months * self.settings.warehouse.holding_yuan_per_t_month + sum(
            self.collected_t[name] * self.station.haul_factor * stream.transport_yuan_per_t.expected
            + self.line_months[name] * stream.om_yuan_per_line_month
            for name, stream in self.settings.waste.streams.items()
        )

    def margin(self, price: float) -> Any:
        return self.revenue(price) - self.running_cost()

    def co2_saved_t(self) -> Any:
        emitted_kg = self.stock_t_months * self.settings.warehouse.holding_co2_kg_per_t_month.expected + sum(
            self.collected_t[name] * self.station.haul_factor * stream.transport_co2_kg_per_t
            + self.treated_t[name] * stream.treatment_co2_kg_per_t
            for name, stream in self.settings.waste.streams.items()
        )
        return (self.delivered_mwh + self.to_grid_mwh) * self.settings.trade.grid_co2_t_per_mwh - emitted_kg / 1000

    def site_jobs(self) -> float:
        lines = sum(self.station.lines(name) * s.jobs_per_line for name, s in self.settings.waste.streams.items())
        return lines + self.station.warehouses * self.settings.warehouse.jobs.expected

    def driving_jobs(self) -> Any:
        streams = self.settings.waste.streams
        return self.station.haul_factor * sum(self.collected_t[n] * s.transport_jobs_per_t for n, s in streams.items())
