"""The bad year: a P90 from the spread of the files' years and the bad years that were solved, and the debt cover then.

Each cause of a bad year gives a P90 of its own. They are independent, so their shortfalls add in squares: as ratios for
an amount that cannot be negative, and else as differences.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.finance.cash_flows import in_project_years
from equigrid.finance.formulas import NOISE
from equigrid.finance.project import Project
from equigrid.finance.trends import Trends, over_all_years
from equigrid.scenarios.bad_years import BAD_YEAR, lognormal_factor
from equigrid.studies.hybrid_plant.appraisal.books import market_trend
from equigrid.studies.hybrid_plant.appraisal.items import AT_MARKET_PRICES
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime, has_a_before
from equigrid.studies.hybrid_plant.project.design import BEFORE
from equigrid.studies.hybrid_plant.settings import Hybrid

ENOUGH_YEARS = 10
TINY = 1e-300
"""Stands for zero in a ratio or a logarithm."""
CAUSES = (("dull",), ("cheap", "dear"))
"""Of each cause, the stress that is worst for an owner counts."""


class Risk:
    """A P90 that leaves out the weather or the market would flatter, so without their spread there is none.

    Margins and energy are of year 1, and of all of an owner's plant. The debt is covered only by what is added.
    """

    def __init__(self, settings: Hybrid, record: xr.Dataset) -> None:
        self._settings = settings
        self._record = record
        self._weights = record["year_share"].to_numpy()
        self._phases = record["phase"].to_numpy()
        self._years = {"energy": int(record["weather_years"]), "price": int(record["price_years"])}
        self._unknown = _without_spread(settings, record)
        require_bad_years(settings, record)

        life = Lifetime.of(record, settings.finance.shared_by)
        self._life = life
        self._margins = self._stressed_margins(life)
        self._fixed = (life.item("tolls") + life.item("access_fee"))[self._phases - 1]
        self._margins_added = self._margins
        if has_a_before(record):
            before = Lifetime.of(record, settings.finance.shared_by, BEFORE)
            self._margins_added = self._margins - self._stressed_margins(before, BEFORE)

    @property
    def yearly_margins(self) -> pd.DataFrame:
        """By year of the files, and owner."""
        return pd.DataFrame(self._margins[0, 0], self._record["year"].to_numpy(), self._settings.actors)

    @property
    def p90_energy(self) -> pd.Series:
        if "energy" in self._unknown:
            return self._not_known
        energy = self._record["stress_energy"].to_numpy()[0]
        return self._by_owner(self._p90(energy, can_lose=np.zeros(energy.shape[-1], dtype=bool), causes=CAUSES[:1]))

    @property
    def p90_margin(self) -> pd.Series:
        if self._unknown:
            return self._not_known
        return self._by_owner(self._p90_margin(self._margins, phase=0))

    @property
    def worst_margin(self) -> pd.Series:
        if len(self._weights) == 1:
            return self._not_known
        return self._by_owner(self._margins[0, 0].min(axis=0))

    def shortfalls(self, bad_year: str) -> dict[str, np.ndarray] | None:
        """By owner: how far its EBITDA falls in each of `YEARS`, if that is a `p90` or its `worst_year`.

        None where that is not known. Within a phase, the shortfall follows the owner's turnover, and so its ageing,
        its prices and its contracts.
        """
        if bad_year == "p90" and not self._unknown:
            bad_margins = np.array([self._p90_margin(self._margins_added, phase) for phase in range(len(self._phases))])
        elif bad_year == "worst_year" and len(self._weights) > 1:
            bad_margins = self._margins_added[:, 0].min(axis=1)
        else:
            return None
        by_phase = self._weights @ self._margins_added[:, 0] - bad_margins
        years = self._record["project_year"].to_numpy()
        phase_of_year = np.searchsorted(self._phases, years, side="right") - 1
        first_of_phase = self._phases[phase_of_year] - 1
        inflation = Trends.of(self._settings.finance, ()).inflation[: len(years)]

        shortfalls = {}
        for number, owner in enumerate(self._settings.actors):
            real_turnover, nominal_turnover = self._turnover(number)
            first = real_turnover[first_of_phase]
            growth = np.divide(nominal_turnover, first, out=inflation.copy(), where=first > NOISE).clip(min=0)
            shortfalls[owner] = over_all_years(growth * by_phase[phase_of_year, number])
        return shortfalls

    def with_loans_sized(self, projects: Mapping[str, Project]) -> dict[str, Project]:
        """Each on the year that its terms name."""
        sized = {}
        for owner, project in projects.items():
            shortfalls = self.shortfalls(project.terms.debt.sized_on)
            sized[owner] = project.with_bad_year(shortfalls[owner]) if shortfalls else project
        return sized

    def dscr_in(self, bad_year: str, projects: Mapping[str, Project]) -> pd.Series:
        """The lowest cover of each owner's loan, if a year is as bad as that."""
        shortfalls = self.shortfalls(bad_year)
        if shortfalls is None:
            return self._not_known
        covers = []
        for owner, project in projects.items():
            flows = project.flows
            poorer = flows.ebitda - in_project_years(shortfalls[owner], project.terms)
            debt_service = np.where(np.isnan(flows.dscr), np.nan, flows.interest + flows.principal)
            covers.append(np.fmin.reduce(poorer / debt_service))
        return self._by_owner(np.array(covers))

    def notes(self) -> Iterator[str]:
        for key, noun in (("energy", "weather"), ("price", "prices")):
            if key in self._unknown and self._settings.outlook.years == "in_order":
                yield f"Years that are taken in order show no spread of {noun}. For a P90, set uncertainty.{key}."
            elif key in self._unknown:
                yield f"One year of {noun} is too few for a P90. Give more, or set uncertainty.{key}."
            elif 1 < self._years[key] < ENOUGH_YEARS and getattr(self._settings.uncertainty, key) is None:
                yield (
                    f"{self._years[key]} years of {noun} are too few for a reliable P90, which takes about "
                    f"{ENOUGH_YEARS}. Give more, or set uncertainty.{key}."
                )

    def _by_owner(self, amounts: np.ndarray | float) -> pd.Series:
        return pd.Series(amounts, self._record.indexes["owner"].rename(None))

    @cached_property
    def _not_known(self) -> pd.Series:
        return self._by_owner(math.nan)

    def _stressed_margins(self, life: Lifetime, prefix: str = "") -> np.ndarray:
        """By phase, stress, year and owner: what it would earn alone, and its agreed fraction of that year's gain."""
        alone = self._record[f"{prefix}stress_alone"].to_numpy()
        gains = self._record[f"{prefix}stress_together"].to_numpy() - alone.sum(axis=-1)
        owners = alone.shape[-1]
        values = self._record[f"{prefix}life_value"].to_numpy()[self._phases - 1]
        own_gains = life.margins[self._phases - 1] - values[:, 1 << np.arange(owners)]
        totals = own_gains.sum(axis=1, keepdims=True)
        fractions = np.where(totals > 0, own_gains / np.where(totals > 0, totals, 1.0), 1 / owners)
        return alone + gains[..., None] * fractions[:, None, None]

    def _p90_margin(self, margins: np.ndarray, phase: int) -> np.ndarray:
        """Plant can stand still, so a margin falls below its fixed payments only with a baseload, or if one did."""
        fixed = self._fixed[phase]
        earned = margins[phase] - fixed
        has_lost = earned.min(axis=(0, 1)) < -NOISE * (1 + np.abs(earned).max(axis=(0, 1)))
        sellers = [self._settings.seller(name) for name in self._settings.baseloads]
        can_lose = has_lost | np.isin(self._settings.actors, sellers)
        return fixed + self._p90(earned, can_lose, CAUSES)

    def _p90(self, amounts: np.ndarray, can_lose: np.ndarray, causes: tuple[tuple[str, ...], ...]) -> np.ndarray:
        """By owner, from amounts by stress, year and owner."""
        means = dict(zip(self._record["stress"].to_numpy(), self._weights @ amounts, strict=True))
        mean = means["none"]
        deviation = self._variance(amounts[0]) ** 0.5
        solved = [np.min([mean, *(means[each] for each in cause if each in means)], axis=0) for cause in causes]

        by_differences = _p90_by_differences(mean, deviation, solved)
        return np.where(can_lose, by_differences, _p90_by_ratios(mean, deviation, solved))

    def _variance(self, years: np.ndarray) -> np.ndarray:
        """Between the files' years, as an estimate for all years.

        The variance among n years falls short by a part in n - 1 (Bessel). Here n counts the years of prices for what
        they explain, and the years of weather for the rest, so that a year which meets several others counts once.
        """
        weights = self._weights
        rest = years - weights @ years
        variance = weights @ rest**2
        for labels in (self._record["price_year"].to_numpy(), self._record["weather_year"].to_numpy()):
            same_year = (labels[:, None] == labels) * weights
            explained = same_year @ rest / same_year.sum(axis=1, keepdims=True)
            variance += weights @ explained**2 / max(len(set(labels)) - 1, 1)
            rest = rest - explained
        return variance

    def _turnover(self, owner: int) -> tuple[np.ndarray, np.ndarray]:
        """By project year: its margin before running costs and fixed payments, as solved and then in nominal money."""
        settings = self._settings
        life = self._life
        name = settings.actors[owner]
        costs_and_fixed = sum(life.item(item)[:, owner] for item in ("running_cost", "tolls", "access_fee"))
        real = life.margins[:, owner] - costs_and_fixed
        is_seller = [settings.seller(contract) == name for contract in settings.contracts]
        on_the_market = sum(life.item(item)[:, owner] for item in AT_MARKET_PRICES)
        on_the_market -= life.at_market[:, is_seller].sum(axis=1)
        inflation = Trends.of(settings.finance, ()).inflation[: len(real)]
        market = market_trend(settings, settings.finance.of(name))[: len(real)]
        return real, inflation * (real - on_the_market) + market * on_the_market


def require_bad_years(settings: Hybrid, series: xr.Dataset) -> None:
    """For the loans that are sized on one. `series` is the record, or the series that it is solved on."""
    wanted = {settings.finance.of(owner).debt.sized_on for owner in settings.actors}
    if "p90" in wanted and (unknown := _without_spread(settings, series)):
        keys = " and ".join(f"uncertainty.{key}" for key in unknown)
        raise SettingsError(f"debt.sized_on is p90, but one year of data shows no P90. Give more, or set {keys}.")
    if "worst_year" in wanted and (series["year_share"] > 0).sum() == 1:
        raise SettingsError(
            "debt.sized_on is worst_year, but only one year stands for the mean. Give more, or use p90."
        )


def _without_spread(settings: Hybrid, series: xr.Dataset) -> list[str]:
    """The keys of `uncertainty` that neither the config nor the files' years give."""
    years = {"energy": int(series["weather_years"]), "price": int(series["price_years"])}
    return [key for key, count in years.items() if count == 1 and getattr(settings.uncertainty, key) is None]


def _p90_by_differences(mean: np.ndarray, deviation: np.ndarray, bad_years: list[np.ndarray]) -> np.ndarray:
    """P90 = mean - sqrt(sum of each cause's shortfall squared)"""
    shortfalls = np.array([BAD_YEAR * deviation, *(mean - each for each in bad_years)])
    return mean - np.sqrt((shortfalls**2).sum(axis=0))


def _p90_by_ratios(mean: np.ndarray, deviation: np.ndarray, bad_years: list[np.ndarray]) -> np.ndarray:
    """P90 = mean x exp(-sqrt(sum of ln(each cause's P90 / mean) squared))"""
    positive_mean = mean.clip(min=TINY)
    relative_deviation = np.where(mean > NOISE, deviation, 0.0) / positive_mean
    ratios = [lognormal_factor(relative_deviation, BAD_YEAR), *(each / positive_mean for each in bad_years)]
    logarithms = np.log(np.clip(ratios, TINY, 1))
    return mean * np.exp(-np.sqrt((logarithms**2).sum(axis=0)))
