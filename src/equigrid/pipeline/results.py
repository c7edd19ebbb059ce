"""A finished study, as its tables, figures and comparison with the paper see it."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from equigrid.pipeline.cases import Case, value_at
from equigrid.pipeline.files import read_netcdf
from equigrid.pipeline.plan import StudyPlan


@dataclass(frozen=True)
class Results:
    plan: StudyPlan
    indicators: xr.Dataset
    games: Path

    @classmethod
    def open(cls, plan: StudyPlan, indicators: str, games: str) -> "Results":
        return cls(plan, read_netcdf(indicators), Path(games))

    @property
    def currency(self) -> str:
        return self.indicators["npv"].attrs["units"]

    @property
    def readings(self) -> list[dict[str, Any]]:
        """How each series from a file was read."""
        return json.loads(self.indicators.attrs["readings"])

    def record(self, case: str) -> xr.Dataset:
        return read_netcdf(self.games / f"{case}.nc")

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a case. An actor's indicators are named like `roi_sender`."""
        table = self.indicators.drop_dims("actor").to_dataframe()
        by_actor = {
            f"{name}_{actor}": values.sel(actor=actor).to_numpy()
            for name, values in self.indicators.data_vars.items()
            if "actor" in values.dims
            for actor in values["actor"].to_numpy()
        }
        return pd.concat([table, pd.DataFrame(by_actor, table.index)], axis=1)

    def with_settings(self, **keys: str) -> pd.DataFrame:
        """The table, with a column for each of these settings, swept or not."""
        settings = self.plan.settings
        return self.table.assign(
            **{name: [value_at(settings[case], key) for case in self.table.index] for name, key in keys.items()}
        )

    def differing_only_in(self, *keys: str) -> list[str]:
        """The cases whose other settings are all those of the base."""
        return [case.name for case in self.plan.cases if self._differences(case) <= set(keys)]

    def varying(self, **keys: str) -> pd.DataFrame:
        """One case for each value of these settings, in their order, where all others are the base's."""
        table = self.with_settings(**keys).loc[self.differing_only_in(*keys.values())]
        return table.drop_duplicates(list(keys)).sort_values(list(keys), kind="stable") if keys else table.iloc[:1]

    @cached_property
    def headline(self) -> str:
        """The base case; in a sweep that lacks it, the first of those that differ from it in fewest settings."""
        return self.nearest_to_base(self.table.index)

    def nearest_to_base(self, names: Collection[str]) -> str:
        cases = (case for case in self.plan.cases if case.name in names)
        return min(cases, key=lambda case: (len(self._differences(case)), case.group != "base")).name

    def _differences(self, case: Case) -> set[str]:
        own = self.plan.settings[case.name]
        return {key for key in case.changes if value_at(own, key) != value_at(self.plan.base, key)}

    def other_axes(self, *keys: str) -> pd.Series:
        """For each case, its place on the sweep's axes that change none of these settings."""
        return pd.Series(
            {
                case.name: ", ".join(point.name for point in case.points if not set(keys) & set(point.changes))
                for case in self.plan.cases
            }
        )
