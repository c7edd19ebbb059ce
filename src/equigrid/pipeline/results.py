"""A finished study, as its tables, figures and comparison with the paper see it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from equigrid.pipeline.cases import value_at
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

    def record(self, case: str) -> xr.Dataset:
        return read_netcdf(self.games / f"{case}.nc")

    def typical_day_error(self, case: str) -> pd.DataFrame:
        return self.record(case)["error"].to_series().unstack(sort=False).reset_index().assign(case=case)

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
        base, settings = self.plan.base, self.plan.settings
        return [
            case.name
            for case in self.plan.cases
            if all(key in keys or value_at(settings[case.name], key) == value_at(base, key) for key in case.changes)
        ]

    def other_axes(self, *keys: str) -> pd.Series:
        """For each case, its place on the sweep's axes that change none of these settings."""
        return pd.Series(
            {
                case.name: ", ".join(point.name for point in case.points if not set(keys) & set(point.changes))
                for case in self.plan.cases
            }
        )
