"""A finished study, as its tables, figures and comparison with the paper see it."""

import json
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from equigrid.config.cases import Case, Trial
from equigrid.config.keys import dotted, value_at
from equigrid.finance.settings import TermsByActor
from equigrid.results.actors import ACTOR_INDICATORS, PREFIX, stored_name
from equigrid.results.case_indicators import on_own_days
from equigrid.results.case_labels import labels_of
from equigrid.results.files import read_netcdf
from equigrid.results.indicator_files import indicator_dataset
from equigrid.results.study import StudyCases
from equigrid.scenarios.both_days import on_days, reported
from equigrid.scenarios.settings import ChoiceOfDays
from equigrid.settings import Settings


class Tried(NamedTuple):
    trial: Trial
    results: "Results"
    """Each of its cases stands in the place of the one that it repeats."""
    repeated: list[Case]


@dataclass(frozen=True)
class Results(StudyCases):
    """A study's cases with their indicators, apart from those in bulk or in trials. `games` holds their records."""

    indicators: xr.Dataset
    games: Path
    typical: bool = False
    """Whether each case is seen on its typical days, whichever it reports."""
    with_bulk: xr.Dataset | None = None
    """The indicators of all cases, if some are in bulk."""
    trials: Sequence["Tried"] = ()

    @classmethod
    def open(cls, plan: StudyCases, folder: Path) -> "Results":
        cases = {each.name: getattr(plan, each.name) for each in fields(StudyCases)}
        indicators = read_netcdf(folder / "indicators.nc")
        everything = cls(**cases, indicators=indicators, games=folder / "games")
        own = everything.of_cases([case for case in plan.cases if not case.trial])

        by_trial: dict[Trial, dict[str, Case]] = {}
        for case in plan.cases:
            if case.trial and case.repeats:
                by_trial.setdefault(case.trial, {})[case.name] = case.repeats
        trials = []
        for trial, repeated in by_trial.items():
            in_their_place = [replace(case, name=name) for name, case in repeated.items()]
            trials.append(Tried(trial, everything.of_cases(in_their_place), list(repeated.values())))

        is_own = indicators["group"].to_numpy() != "trial"
        with_bulk = indicators.isel(case=is_own) if is_own.sum() > len(own.cases) else None
        return replace(own, trials=trials, with_bulk=with_bulk)

    @property
    def currency(self) -> str:
        return self.indicators["npv"].attrs["units"]

    @property
    def readings(self) -> list[dict[str, Any]]:
        """How each series from a file was read."""
        return json.loads(self.indicators.attrs["readings"])

    @property
    def free_sizes(self) -> list[str]:
        """The keys of the sizes that the sweep changes at no cost."""
        return json.loads(self.indicators.attrs.get("free_sizes", "[]"))

    @cached_property
    def as_given(self) -> dict[str, float]:
        """What an input file has for each setting that replaces one of its numbers."""
        return json.loads(self.indicators.attrs.get("as_given", "{}"))

    @cached_property
    def owners(self) -> dict[str, str]:
        """The headline's, each with its plant in words. Other actors are sums, alternatives or bystanders."""
        if self.study.sizes:
            return dict(self.study.sizes(self.settings[self.headline], self.record(self.headline)))
        return dict.fromkeys(self.profits.loc[self.headline].dropna().index, "")

    def of_actors(self, name: str) -> pd.DataFrame:
        """A common indicator, by case and actor."""
        return self.indicators[stored_name(name, self.indicators)].transpose("case", "actor").to_pandas()

    @cached_property
    def profits(self) -> pd.DataFrame:
        return self.of_actors("profit")

    @cached_property
    def errors(self) -> xr.Dataset:
        """How far each indicator may be from that of solving every day."""
        return read_netcdf(self.games.parent / "errors.nc").sel(case=self.indicators.indexes["case"])

    def errors_of(self, name: str) -> pd.DataFrame:
        """Of a common indicator, by case and actor."""
        return self.errors[stored_name(name, self.errors)].transpose("case", "actor").to_pandas()

    @cached_property
    def profit_errors(self) -> pd.DataFrame:
        return self.errors_of("profit")

    @cached_property
    def npv_errors(self) -> pd.DataFrame:
        """By case and actor. Where the NPV has none, it is the profit's error in every year, before tax.

        NPV error = profit error * sum over years t >= 1 of discount_factor(t) * (1 + inflation)^t
        """
        factors = self.cash_flows["discount_factor"]
        # Money of year 0 is levelised at the real rate, and the factors include inflation.
        inflation = xr.DataArray([self._inflation_by_actor(case) for case in self.table.index], dims=("case", "actor"))
        real_factors = factors * (1 + inflation) ** factors["year"]
        annuity_factors = real_factors.where(factors["year"] > 0).sum("year")
        return self.errors_of("npv").fillna(self.profit_errors * annuity_factors.to_pandas())

    def _inflation_by_actor(self, case: str) -> list[float]:
        finance = vars(self.settings[case]).get("finance")
        if not isinstance(finance, TermsByActor):
            return [0] * len(self.profits.columns)
        return [finance.of(actor).inflation for actor in self.profits.columns]

    def _case_named(self, name: str) -> Case:
        return next(case for case in self.cases if case.name == name)

    @cached_property
    def cash_flows(self) -> xr.Dataset:
        every_case = read_netcdf(self.games.parent / "cash_flows.nc")
        return every_case.sel(case=self.indicators.indexes["case"])

    @cached_property
    def uncertainty(self) -> xr.Dataset | None:
        """None without samples."""
        return read_netcdf(self.games.parent / "uncertainty.nc") if self.samples else None

    def flows_of(self, case: str, actor: str) -> pd.DataFrame:
        """A row for each of the actor's years, if it has any."""
        flows = self.cash_flows.sel(case=case, actor=actor, drop=True)
        return flows.to_dataframe().dropna(subset="discount_factor")

    def present(self, name: str) -> pd.DataFrame:
        """The present value of a column of the cash flows, by case and actor."""
        return (self.cash_flows[name] * self.cash_flows["discount_factor"]).sum("year", min_count=1).to_pandas()

    def is_stated(self, case: str, key: str) -> bool:
        """Whether the config gives this setting a value, for all cases or for this one."""
        changes = dotted(self._case_named(case).changes)
        # A list, such as that of the stations, states the settings of its entries.
        in_a_list = re.match(r"(.*?)\.\d+\.", key)
        for stated in filter(None, (key, in_a_list and in_a_list[1])):
            if stated in changes:
                return changes[stated] is not None
            is_emptied = any(stated.startswith(f"{section}.") for section, value in changes.items() if value == {})
            if stated in self.stated and not is_emptied:
                return True
        return False

    def record(self, case: str) -> xr.Dataset:
        both = read_netcdf(self.games / f"{case}.nc")
        return on_days(both, "typical") if self.typical else reported(both)

    @cached_property
    def on_typical_days(self) -> "Results":
        """For comparing with a paper, whose tables are of such days."""
        view = replace(self, typical=True)
        rows = [on_own_days(self.study, self.settings[case.name], view.record(case.name)) for case in self.cases]
        return replace(view, indicators=indicator_dataset(self, rows).assign_attrs(self.indicators.attrs))

    def of_cases(self, cases: list[Case]) -> "Results":
        return replace(self, cases=cases, indicators=self.indicators.sel(case=[case.name for case in cases]))

    def on_both_days(self, case: str) -> pd.DataFrame | None:
        """The common indicators by actor, on typical days and over the real year, if the case was solved on both."""
        both = read_netcdf(self.games / f"{case}.nc")
        if "beside" not in both.attrs:
            return None
        tables = {}
        for days in ("typical", "real"):
            found = on_own_days(self.study, self.settings[case], on_days(both, days))
            table = pd.DataFrame({name: found[name].value for name in ("solved_on", *ACTOR_INDICATORS)})
            tables[days] = table.dropna(subset=list(ACTOR_INDICATORS), how="all")
        return pd.concat(tables, names=["days", "actor"]).reset_index()

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a case. An actor's indicators are named like `roi_sender`."""
        return flat_table(self.indicators)

    def with_settings(self, **keys: str) -> pd.DataFrame:
        """The table, with a column for each of these settings, swept or not."""
        columns = {}
        for name, key in keys.items():
            columns[name] = [value_at(self.settings[case], key) for case in self.table.index]
        return self.table.assign(**columns)

    def differing_only_in(self, *keys: str) -> list[str]:
        """The cases whose other settings are all those of the base."""
        return [case.name for case in self.cases if self._differences(case) <= set(keys)]

    def varying(self, **keys: str) -> pd.DataFrame:
        """One case for each value of these settings, in their order, where all others are the base's."""
        table = self.with_settings(**keys).loc[self.differing_only_in(*keys.values())]
        if not keys:
            return table.iloc[:1]
        return table.drop_duplicates(list(keys)).sort_values(list(keys), kind="stable")

    @cached_property
    def headline(self) -> str:
        """The base case; in a sweep that lacks it, the nearest of those that differ from it in fewest settings."""
        return self.nearest_to_base(self.table.index)

    def nearest_to_base(self, names: Collection[str]) -> str:
        cases = (case for case in self.cases if case.name in names)
        return min(cases, key=self._distance).name

    def label_of(self, case: str) -> str:
        """In words, such as "battery 5 MW, connection 60 MW"."""
        return self._labels[case]

    @cached_property
    def _labels(self) -> dict[str, str]:
        return self.without_folders(labels_of(self.cases))

    def departures(self, case: str) -> set[str]:
        """The settings in which it differs from the base."""
        return self._differences(self._case_named(case))

    def _distance(self, case: Case) -> tuple[int, float, bool]:
        """To sort by: how many settings differ from the base, then by how much. The base case itself wins a tie."""
        keys = self._differences(case)
        own = self.settings[case.name]
        apart = sum(_apart(self.in_force(own, key), self.in_force(self.base, key)) for key in keys)
        return len(keys), apart, case.group != "base"

    def in_force(self, settings: Settings, key: str) -> Any:
        """A setting's value, or where it is not set, the input file's number that it would replace."""
        value = value_at(settings, key)
        return self.as_given.get(key) if value is None else value

    def _differences(self, case: Case) -> set[str]:
        own = self.settings[case.name]
        keys = {key for key in case.changes if self.in_force(own, key) != self.in_force(self.base, key)}
        days = vars(own).get("days")
        if not isinstance(days, ChoiceOfDays):
            return keys
        # Other keys of `days` bring their method with them. In the typical view, the paper's days are the base's.
        without_method = keys - {"days.method", "days.sample_days"}
        is_implied = any(key.startswith("days.") for key in without_method)
        has_typical_days = vars(days)["method"] == days.typical_method()
        if has_typical_days and (is_implied or self.typical):
            return without_method
        return keys

    def by_actor(self, case: str, *names: str) -> pd.DataFrame:
        """These indicators of one case, for the actors that have any of them."""
        one = self.indicators.sel(case=case)
        return pd.DataFrame({name: one[stored_name(name, one)].to_series() for name in names}).dropna(how="all")

    def other_axes(self, *keys: str) -> pd.Series:
        """For each case, its place on the sweep's axes that change none of these settings."""
        places = {}
        for case in self.cases:
            points = [point.name for point in case.points if set(keys).isdisjoint(point.changes)]
            places[case.name] = ", ".join(points)
        return pd.Series(places)


def flat_table(dataset: xr.Dataset) -> pd.DataFrame:
    """Of indicators or their errors: one row a case, with a column such as `roi_sender` for each actor."""
    table = dataset.drop_dims("actor").to_dataframe()
    by_actor = {}
    for name, values in dataset.data_vars.items():
        if "actor" in values.dims:
            plain_name = str(name).removeprefix(PREFIX)
            for actor in values["actor"].to_numpy():
                by_actor[f"{plain_name}_{actor}"] = values.sel(actor=actor).to_numpy()
    return pd.concat([table, pd.DataFrame(by_actor, table.index)], axis=1)


def _apart(first: Any, second: Any) -> float:
    """From 0 for equal numbers to 1 for anything else: |a - b| / (|a| + |b|). A range counts at its middle."""
    a = _middle(first)
    b = _middle(second)
    if a == b:
        return 0.0
    if not math.isfinite(a + b):
        return 1.0
    return abs(a - b) / (abs(a) + abs(b))


def _middle(value: Any) -> float:
    """A number itself, or the middle of a range. NaN for any other setting."""
    ends = value if isinstance(value, tuple) and value else (value,)
    if not all(type(end) in (int, float) for end in ends):
        return math.nan
    return sum(ends) / len(ends)
