"""The bad year: P90 from the spread of the solved years and any stated uncertainty, and the debt cover then."""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.cash_flows import in_project_years
from equigrid.finance.formulas import NOISE
from equigrid.finance.ledger import Books
from equigrid.finance.statement import Item
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.settings import Uncertainty

DEVIATIONS_TO_P90 = NormalDist().inv_cdf(0.9)
ENOUGH_YEARS = 10


class Risk:
    """A P90 that leaves out the weather or the market would flatter, so without their spread there is none."""

    def __init__(self, record: xr.Dataset, shares: Shares, stated: Uncertainty) -> None:
        self._record = record
        self._shares = shares
        self._stated = stated
        self._years = {"energy": int(record["weather_years"]), "price": int(record["price_years"])}
        self._unknown = [key for key, years in self._years.items() if years == 1 and getattr(stated, key) is None]

    @property
    def p90_energy(self) -> pd.Series:
        accounts = self._shares.accounts
        years = self._record["account"].sel(item="energy").to_pandas()
        generated = accounts["generated"].clip(upper=accounts["energy"])
        variance = self._variance(years) + ((self._stated.energy or 0) * generated) ** 2
        p90 = lognormal_p90(accounts["energy"], variance)
        return p90 * (math.nan if "energy" in self._unknown else 1.0)

    @property
    def p90_margin(self) -> pd.Series:
        """Plant can always stand still, so only a baseload or an outage can take a margin below its fixed payments."""
        accounts = self._shares.accounts
        years = self._shares.yearly_margins
        fixed = accounts["tolls"] + accounts["access_fee"]
        earned = self._shares.margin - fixed
        from_output = (self._stated.energy or 0) * self._following_output(fixed)
        from_prices = (self._stated.price or 0) * self._following_prices()
        variance = self._variance(years) + from_output**2 + from_prices**2
        has_lost = (years - fixed).min() < -NOISE * (1 + years.abs().max())
        can_lose = has_lost | (accounts["agreed_baseload"] != 0)
        normal = earned - DEVIATIONS_TO_P90 * variance**0.5
        p90 = fixed + normal.where(can_lose, lognormal_p90(earned, variance))
        return p90 * (math.nan if self._unknown else 1.0)

    def _following_output(self, fixed: pd.Series) -> pd.Series:
        """What generators earn alone, and the gain from sharing their output. A store's own trade is not in it."""
        shares = self._shares
        accounts = shares.accounts
        if not accounts["generated"].any():
            return 0 * fixed
        firm = fixed + accounts["baseload"] + accounts["penalties"]
        takings = shares.takings - firm
        by_stores = (accounts["storage"] / takings).where(takings > 0, 0.0).clip(0, 1)
        by_generators = (1 - by_stores).where(accounts["generated"] > 0, 0.0)
        return (shares.alone - firm) * by_generators + shares.margin - shares.alone

    def _following_prices(self) -> pd.Series:
        """What is traded at the market's price, less what is hedged. Payments are as exposed as the site's income."""
        accounts = self._shares.accounts
        exposed = accounts[["sales", "purchases", "load_savings"]].sum(axis=1) - accounts["hedged"]
        return exposed + self._shares.part_of_income(exposed.sum()) * self._shares.received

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

    def _variance(self, years: pd.DataFrame) -> pd.Series:
        """Between the solved years, as an estimate for all years.

        The variance among n years falls short by a part in n - 1 (Bessel). Here n counts the years of prices for what
        they explain, and the years of weather for the rest, so that a year which meets several others counts once.
        """
        weights = self._record["year_share"].to_numpy()
        rest = years.to_numpy() - weights @ years.to_numpy()
        variance = weights @ rest**2
        for labels in (self._record["price_year"].to_numpy(), self._record["weather_year"].to_numpy()):
            same_year = (labels[:, None] == labels) * weights
            explained = same_year @ rest / same_year.sum(axis=1, keepdims=True)
            variance += weights @ explained**2 / max(len(set(labels)) - 1, 1)
            rest = rest - explained
        return pd.Series(variance, years.columns)


def lognormal_p90(mean: pd.Series, variance: pd.Series) -> pd.Series:
    """Of an amount that cannot be negative: mean x exp(-s^2 / 2 - 1.28 s), where s^2 = ln(1 + variance / mean^2)."""
    log_variance = np.log1p(variance / mean.where(mean > 0, math.inf) ** 2)
    return mean * np.exp(-log_variance / 2 - DEVIATIONS_TO_P90 * log_variance**0.5)


def dscr_with(books: Books, shortfall: float) -> float:
    """The lowest cover of the loan that the mean year supports, if a year's margin falls short by this much."""
    if math.isnan(shortfall):
        return math.nan
    flows = books.project().flows
    poorer = flows.ebitda - in_project_years(shortfall * books.trend_of(Item.SALES), books.terms)
    debt_service = np.where(np.isnan(flows.dscr), np.nan, flows.interest + flows.principal)
    return float(np.fmin.reduce(poorer / debt_service))
