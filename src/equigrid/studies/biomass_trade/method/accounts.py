"""The objectives of both levels (Eq. 1-4 and 13-15), from a year's totals.

A total is a number, or a linear function of the model's columns. So the solver, the indicators and the
check against the paper's Table 1 all use the same formulas. Money is in CNY a year.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from equigrid.studies.biomass_trade.paper.equipment import Plant, Station, Stream
from equigrid.studies.biomass_trade.settings import PlantsAndTrade


@dataclass(frozen=True)
class OperatorYear:
    settings: PlantsAndTrade
    output_mwh: Mapping[str, Any]
    unit_months: Mapping[str, Any]
    bought_mwh: Any
    unserved_mwh: Any

    @property
    def _plants(self) -> dict[str, Plant]:
        return vars(self.settings.plants)

    def own_sales(self) -> Any:
        return sum(self.output_mwh[name] * plant.price_yuan_per_mwh for name, plant in self._plants.items())

    def resales(self) -> Any:
        """What the grid pays it for the power that it has bought."""
        return self.bought_mwh * self.settings.trade.grid_price_yuan_per_mwh

    def upkeep(self) -> Any:
        return sum(
            self.unit_months[name] * plant.unit_mw * plant.om_yuan_per_mw_month for name, plant in self._plants.items()
        )

    def fines(self) -> Any:
        return self.unserved_mwh * self.settings.feed_in.fine_yuan_per_mwh

    def margin(self, price: float) -> Any:
        """Profit before the cost of capital, which no decision changes."""
        revenue = self.own_sales() + self.resales()
        running_cost = self.upkeep() + self.bought_mwh * price + self.fines()
        return revenue - running_cost

    def co2_saved_t(self) -> Any:
        grid = self.settings.trade.grid_co2_t_per_mwh
        return sum(self.output_mwh[name] * (grid - plant.co2_t_per_mwh) for name, plant in self._plants.items())

    def jobs(self) -> float:
        return sum(plant.count * plant.jobs_per_unit for plant in self._plants.values())


@dataclass(frozen=True)
class StationYear:
    settings: PlantsAndTrade
    station: Station
    delivered_mwh: Any
    to_grid_mwh: Any
    collected_t: Mapping[str, Any]
    treated_t: Mapping[str, Any]
    line_months: Mapping[str, Any]
    stock_t_months: Any

    @property
    def _streams(self) -> dict[str, Stream]:
        return self.settings.waste.streams

    def fees(self) -> Any:
        """What it is paid for taking the waste."""
        return sum(self.collected_t[name] * stream.fee_yuan_per_t for name, stream in self._streams.items())

    def grid_sales(self) -> Any:
        return self.to_grid_mwh * self.settings.trade.grid_price_yuan_per_mwh

    def revenue(self, price: float) -> Any:
        return self.fees() + self.delivered_mwh * price + self.grid_sales()

    def transport(self) -> Any:
        return sum(
            self.collected_t[name] * self.station.haul_factor * stream.transport_yuan_per_t.expected
            for name, stream in self._streams.items()
        )

    def upkeep(self) -> Any:
        return sum(self.line_months[name] * stream.om_yuan_per_line_month for name, stream in self._streams.items())

    def running_cost(self) -> Any:
        holding = self.stock_t_months * self.settings.warehouse.holding_yuan_per_t_month
        return holding + self.transport() + self.upkeep()

    def margin(self, price: float) -> Any:
        """Profit before the cost of capital, which no decision changes."""
        return self.revenue(price) - self.running_cost()

    def generated_mwh(self) -> Any:
        return self.delivered_mwh + self.to_grid_mwh

    def co2_saved_t(self) -> Any:
        holding_kg = self.stock_t_months * self.settings.warehouse.holding_co2_kg_per_t_month.expected
        handling_kg = sum(
            self.collected_t[name] * self.station.haul_factor * stream.transport_co2_kg_per_t
            + self.treated_t[name] * stream.treatment_co2_kg_per_t
            for name, stream in self._streams.items()
        )
        return self.generated_mwh() * self.settings.trade.grid_co2_t_per_mwh - (holding_kg + handling_kg) / 1000

    def site_jobs(self) -> float:
        at_lines = sum(self.station.lines(name) * stream.jobs_per_line for name, stream in self._streams.items())
        return at_lines + self.station.warehouses * self.settings.warehouse.jobs.expected

    def driving_jobs(self) -> Any:
        at_usual_haul = sum(
            self.collected_t[name] * stream.transport_jobs_per_t for name, stream in self._streams.items()
        )
        return self.station.haul_factor * at_usual_haul
