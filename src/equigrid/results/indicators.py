"""The indicators that every study reports, under the same names and with the same meaning."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.finance.project import Asset, Project, ratio
from equigrid.finance.settings import Ageing, Terms
from equigrid.games.status import Status, worst_status
from equigrid.settings import validated

UNCHECKED = "unchecked"
"""The status of a user's study whose record states none."""

CHECKS = ("status", "gap", "follower_regret", "year_error", "solved_on")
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
    """One result of a case. `value` is a number, a text, or a number for each actor. `long_name` says what it is.

    >>> Indicator(0.04, "1", "share of the wind that is curtailed").value
    0.04
    """

    value: float | str | Mapping[str, float]
    units: str
    long_name: str


@dataclass(frozen=True, kw_only=True)
class Account:
    """One actor's year, from which its profit, ROI, payback, NPV, IRR, LCOE and LCCM follow.

    `revenue` and `running_cost` are for a year. The `investment` is made again after `life_years`, which by default
    is the horizon. `energy_mwh` is what the actor sells or uses in a year, `avoided_co2_t` what that avoids, and `ulr`
    the share of its load or schedule that it fails to deliver. The terms are those of the study's `finance`.

    >>> from equigrid import Finance
    >>> account = Account(revenue=150, running_cost=20, investment=1000, life_years=10)
    >>> round(account.appraised(Finance(discount_rate=0))["profit"])
    30
    """

    revenue: float
    running_cost: float = 0.0
    investment: float = 0.0
    life_years: int | None = None
    energy_mwh: float = math.nan
    avoided_co2_t: float = math.nan
    ulr: float = math.nan

    def appraised(self, terms: Terms) -> dict[str, float]:
        """The indicators, by name."""
        if not (math.isfinite(self.revenue + self.running_cost + self.investment) and self.investment >= 0):
            raise SettingsError(f"{self} needs finite amounts, and no negative investment. Correct the indicators.")
        if not self.investment:
            return operating_result(self.revenue, self.running_cost, ulr=self.ulr)
        given = {"life_years": terms.horizon_years if self.life_years is None else self.life_years}
        asset = Asset(self.investment, validated(Ageing, given | {"om_rate": 0, "salvage_rate": 0}, "Account"))
        project = Project([asset], terms, self.revenue, self.running_cost)
        return appraise(project, ulr=self.ulr, energy_mwh=self.energy_mwh, avoided_co2_t=self.avoided_co2_t)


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


def checks_of(record: xr.Dataset) -> dict[str, Indicator]:
    """Each is the worst of the case's days. One day without a bound leaves the case without one."""
    gap, regret = (float(np.max(np.asarray(record.get(name, math.nan)))) for name in ("gap", "follower_regret"))
    statuses = set(np.ravel(record.get("status", UNCHECKED)).tolist())
    if strange := statuses - {*get_args(Status), UNCHECKED}:
        raise SettingsError(f"the record's status is {strange.pop()}. Use one of: {', '.join(get_args(Status))}.")
    return checks(UNCHECKED if UNCHECKED in statuses else worst_status(statuses), gap, regret)
