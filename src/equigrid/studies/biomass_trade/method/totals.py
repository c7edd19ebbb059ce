"""The year's totals, and the limits on them, as linear functions of a network's model."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pypsa

from equigrid.studies.biomass_trade.method.accounts import OperatorYear, StationYear
from equigrid.studies.biomass_trade.method.months import FEED_IN, at_month_end, months_of
from equigrid.studies.biomass_trade.paper.equipment import Station
from equigrid.studies.biomass_trade.settings import Limits, PlantsAndTrade

WeightedSum = Callable[[str, str, np.ndarray], Any]
"""From a variable's name, a component's name and a weight for each snapshot or month, to their weighted sum."""
EACH_MONTH_ONCE = np.ones(12)


class Limit(NamedTuple):
    """total >= least"""

    key: str
    """In the settings `limits`."""
    name: str
    """Of its row, by which it is named if it cannot be met."""
    total: Any
    least: float


class Totals:
    """Each is whatever `weighted_sum` gives: a linopy expression for a rule, or a weight on every column."""

    def __init__(self, network: pypsa.Network, settings: PlantsAndTrade, weighted_sum: WeightedSum) -> None:
        self._settings = settings
        self._sum = weighted_sum
        self._hours = network.snapshot_weightings["objective"].to_numpy()
        self._month_ends = 1.0 * at_month_end(months_of(network))
        self.agreed_mwh = float(self._hours @ network.loads_t.p_set[FEED_IN])
        self.stations = [self._station_year(station) for station in settings.stations]
        plants = vars(settings.plants)
        self.operator = OperatorYear(
            settings,
            output_mwh={name: self.over_year("Generator-p", name) for name in plants},
            unit_months={name: weighted_sum("units on", name, EACH_MONTH_ONCE) for name in plants},
            bought_mwh=sum(year.delivered_mwh for year in self.stations),
            unserved_mwh=self.over_year("Generator-p", "unserved"),
        )

    def over_year(self, variable: str, component: str) -> Any:
        """From MW to MWh, or from t/h to t."""
        return self._sum(variable, component, self._hours)

    def _station_year(self, station: Station) -> StationYear:
        yards = {stream: f"{station.name} {stream}" for stream in self._settings.waste.streams}
        return StationYear(
            self._settings,
            station,
            delivered_mwh=self.over_year("Link-p", f"{station.name} delivery"),
            to_grid_mwh=self.over_year("Generator-p", f"{station.name} grid"),
            collected_t={stream: self.over_year("Generator-p", f"{yard} collection") for stream, yard in yards.items()},
            treated_t={stream: self.over_year("Link-p", f"{yard} line") for stream, yard in yards.items()},
            line_months={
                stream: self._sum("lines on", f"{yard} line", EACH_MONTH_ONCE) for stream, yard in yards.items()
            },
            stock_t_months=self._sum("Store-e", f"{station.name} warehouse", self._month_ends),
        )

    def limits(self, limits: Limits) -> Iterator[Limit]:
        """Those that are set (Eq. 25)."""
        yield from self._operator_limits(limits)
        for year in self.stations:
            yield from self._station_limits(year, limits)

    def _operator_limits(self, limits: Limits) -> Iterator[Limit]:
        operator = self.operator
        if limits.operator_ulr is not None:
            # unserved <= ULR x (the most that may be agreed - what is not agreed)
            total = -operator.unserved_mwh
            if self._settings.feed_in.operator_chooses:
                total = total - limits.operator_ulr * self.over_year("Generator-p", "not agreed")
            yield Limit("operator_ulr", "limits.operator_ulr", total, -limits.operator_ulr * self.agreed_mwh)
        if limits.operator_co2_t is not None:
            yield Limit("operator_co2_t", "limits.operator_co2_t", operator.co2_saved_t(), limits.operator_co2_t)
        if limits.operator_jobs is not None:
            # No decision changes the operator's jobs.
            nothing = 0.0 * operator.unserved_mwh
            yield Limit("operator_jobs", "limits.operator_jobs", nothing, limits.operator_jobs - operator.jobs())

    def _station_limits(self, year: StationYear, limits: Limits) -> Iterator[Limit]:
        whose = f" of {year.station.name}" if len(self.stations) > 1 else ""
        if limits.station_co2_t is not None:
            yield Limit("station_co2_t", f"limits.station_co2_t{whose}", year.co2_saved_t(), limits.station_co2_t)
        if limits.station_jobs is not None:
            # In thousandths, because a ton of waste makes only a millionth of a job.
            lacking = 1e3 * (limits.station_jobs - year.site_jobs())
            yield Limit("station_jobs", f"limits.station_jobs{whose}", 1e3 * year.driving_jobs(), lacking)
