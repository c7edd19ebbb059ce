"""The bad year: P90 from the spread of the solved years and any stated uncertainty, and the debt cover then."""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.project import Project
from equigrid.studies.hybrid_plant.settings import Uncertainty
from equigrid.studies.hybrid_plant.shares import Shares

DEVIATIONS_TO_P90 = NormalDist().inv_cdf(0.9)
ENOUGH_YEARS = 10


class Risk:
    """A P90 that leaves out the weather or the market would flatter, so without their spread there is none."""

    def __init__(self, record: xr.Dataset, shares: Shares, stated: Uncertainty) -> None:
        self._record, self._shares, self._stated = record, shares, stated
        self._years = {"energy": int(record["weather_years"]), "price": int(record["price_years"])}
        self._unknown = [key for key, years in self._years.items() if years == 1 and getattr(stated, key) is None]

    @property
    def p90_energy(self) -> pd.Series:
        years = self._record["account"].sel(item="energy").to_pandas()
        return self._p90(years, [(self._stated.energy or 0) * years.mean()], "energy" in self._unknown).clip(lower=0)

    @property
    def p90_margin(self) -> pd.Series:
        """Output moves all of the margin that is not fixed. Prices move what is traded at them, less what is hedged."""
        accounts, margin = self._shares.accounts, self._shares.margin
        with_output = margin - accounts[["tolls", "access_fee", "penalties", "baseload"]].sum(axis=1)
        traded = accounts[["sales", "purchases", "load_savings"]].sum(axis=1)
        exposed, income = traded - accounts["hedged"], traded.sum() + accounts[["contracts", "baseload"]].sum().sum()
        # Payments between owners are as exposed as the site's income is.
        exposed += self._shares.received * (np.clip(exposed.sum() / income, 0, 1) if income > 0 else 1.0)
        stated = [(self._stated.energy or 0) * with_output, (self._stated.price or 0) * exposed]
        return self._p90(self._shares.yearly_margins, stated, bool(self._unknown))

    @property
    def worst_margin(self) -> pd.Series:
        return self._shares.yearly_margins.min() * (1.0 if self._record.sizes["year"] > 1 else math.nan)

    def notes(self) -> Iterator[str]:
        for key, noun in (("energy", "weather"), ("price", "prices")):
            if key in self._unknown:
                yield f"One year of {noun} is too few for a P90. Give more, or set uncertainty.{key}."
            elif 1 < self._years[key] < ENOUGH_YEARS and getattr(self._stated, key) is None:
                yield (
                    f"{self._years[key]} years of {noun} are too few for a reliable P90, which takes about "
                    f"{ENOUGH_YEARS}. Give more, or set uncertainty.{key}."
                )

    def _p90(self, years: pd.DataFrame, stated: list[pd.Series], unknown: bool) -> pd.Series:
        """Of a normal distribution, whose causes are independent. A year that meets several others counts once."""
        grid = years.to_numpy().reshape(-1, int(self._record["crossed"]), years.shape[1])
        by_weather, by_price = grid.mean(axis=1), grid.mean(axis=0)
        together = (grid - by_weather[:, None] - by_price).var(axis=(0, 1))
        spread = sum(each.var(axis=0, ddof=1) for each in (by_weather, by_price) if len(each) > 1) + together
        variance = spread + sum(each**2 for each in stated)
        return years.mean() - DEVIATIONS_TO_P90 * variance**0.5 * (math.nan if unknown else 1.0)


def dscr_with(project: Project | None, shortfall: float) -> float:
    """The lowest cover of the loan that the mean year supports, if a year's margin falls short by this much."""
    if project is None or math.isnan(shortfall):
        return math.nan
    poorer = project.with_first_year(revenue=project.first_year.revenue - shortfall).flows.ebitda
    service = project.flows.interest + project.flows.principal
    return float(np.fmin.reduce(poorer / np.where(np.isnan(project.flows.dscr), np.nan, service)))
