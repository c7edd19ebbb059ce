"""The indicators that every study reports, under the same names and with the same meaning."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from equigrid.indicators.finance import Project, ratio

ACTOR_INDICATORS = {
    "ulr": ("1", "unserved load ratio: share of its load or schedule that the actor fails to deliver"),
    "lcoe": ("{currency}/MWh", "levelised cost of energy"),
    "lccm": ("{currency}/t", "levelised cost of CO2 mitigation"),
    "roi": ("1", "return on investment: yearly profit over yearly cost, before tax"),
    "payback": ("a", "years until investment and replacements are repaid for good, after tax, if within the horizon"),
    "npv": ("{currency}", "net present value after tax"),
    "irr": ("1", "internal rate of return after tax"),
    "profit": ("{currency}/a", "yearly revenue less yearly cost, with investment as an annuity, before tax"),
}


@dataclass(frozen=True)
class Indicator:
    value: float | str | Mapping[str, float]
    """One for the case, or one for each actor."""
    units: str
    long_name: str


def appraise(project: Project, *, ulr: float, energy_mwh: float, avoided_co2_t: float) -> dict[str, float]:
    """An investor's indicators. `energy_mwh` is what it sells or uses in a year, never what it curtails."""
    return {
        "ulr": ulr,
        "lcoe": project.levelised_cost(energy_mwh),
        "lccm": project.levelised_cost(avoided_co2_t),
        "roi": project.roi,
        "payback": project.payback_years,
        "npv": project.npv,
        "irr": project.irr,
        "profit": project.profit,
        "yearly_cost": project.yearly_cost,
    }


def operating_result(revenue: float, cost: float, *, ulr: float) -> dict[str, float]:
    """The indicators of an actor who invests nothing."""
    return {"ulr": ulr, "roi": ratio(revenue - cost, cost), "profit": revenue - cost, "yearly_cost": cost}


def by_actor(actors: Mapping[str, Mapping[str, float]], currency: str) -> dict[str, Indicator]:
    return {
        name: Indicator(
            {actor: values.get(name, math.nan) for actor, values in actors.items()},
            units.format(currency=currency),
            long_name,
        )
        for name, (units, long_name) in ACTOR_INDICATORS.items()
    }


def checks(status: str, gap: float, follower_regret: float) -> dict[str, Indicator]:
    return {
        "status": Indicator(status, "", "optimal, bounded, heuristic or no_trade"),
        "gap": Indicator(gap, "1", "proven limit on what the leader could still gain, as a share"),
        "follower_regret": Indicator(follower_regret, "1", "proven limit on what a follower could still gain"),
    }


def typical_day_errors(error: xr.DataArray) -> dict[str, Indicator]:
    """From the `error` table of the typical days."""
    return {
        f"typical_day_error_{series}": Indicator(
            float(error.sel(series=series, measure="duration")),
            "1",
            f"root-mean-square error of the duration curve of {series}, over its mean",
        )
        for series in error["series"].to_numpy()
    }
