"""A case before its solve: its network and series, on each kind of days that it is solved on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.model.networks import as_dataset, from_dataset, network_of_days
from equigrid.scenarios.both_days import on_days, solve_both
from equigrid.scenarios.real_days import sample_days
from equigrid.scenarios.settings import ChoiceOfDays, Kind, Sampling
from equigrid.scenarios.typical_days import mean_days
from equigrid.settings import Settings

Solved = tuple[pypsa.Network, xr.Dataset]
"""The solved network, and a record of whatever else the indicators need."""


@dataclass(frozen=True)
class Unsolved:
    """What a study's `solve` is given. It is read from the file that the rule `network` wrote.

    `network` is the case's PyPSA network, and `days` is what the study's `scenarios` returned.

    >>> def solve(settings, case: Unsolved):
    ...     case.network.optimize()
    ...     return case.network, xr.Dataset({"cost": case.network.objective})
    """

    days: xr.Dataset
    networks: Mapping[Kind, xr.Dataset]
    """As PyPSA saves them. The first is of the days that are reported."""

    @classmethod
    def built(cls, build: Callable[[Any, xr.Dataset], pypsa.Network], settings: Settings, days: xr.Dataset) -> Self:
        choice = vars(settings).get("days")
        kinds: tuple[Kind, ...] = (
            choice.kinds if isinstance(choice, ChoiceOfDays) and "beside" in days.attrs else ("real",)
        )
        networks = {}
        for kind in kinds:
            try:
                networks[kind] = as_dataset(build(settings, on_days(days, kind)))
            except SettingsError as error:
                if kind == kinds[0]:
                    raise
                # The days that are reported may still have an answer.
                networks[kind] = xr.Dataset(attrs={"refused": str(error)})
        return cls(days if kinds[1:] else on_days(days, kinds[0]), networks)

    @cached_property
    def network(self) -> pypsa.Network:
        return self.on(next(iter(self.networks)))[0]

    def on(self, kind: Kind) -> tuple[pypsa.Network, xr.Dataset]:
        """A fresh copy of the network on these days, and their series."""
        if reason := self.networks[kind].attrs.get("refused"):
            raise SettingsError(reason)
        return from_dataset(self.networks[kind]), on_days(self.days, kind)

    def on_some(self, days: xr.Dataset) -> pypsa.Network:
        """The year's network on some of its days. If `days` has `day_of_date`, each is the mean of its dates."""
        network, frame = self.on("real")[0], network_of_days("", days)
        year = {(c.name, name): table for c in network.components for name, table in c.dynamic.items() if table.size}
        network.set_snapshots(frame.snapshots)
        network.snapshot_weightings = frame.snapshot_weightings
        for (kind, name), table in year.items() if "day_of_date" in days else ():
            means = {key: mean_days(days, values.to_numpy().reshape(-1, 24)).ravel() for key, values in table.items()}
            network.components[kind].dynamic[name] = pd.DataFrame(means, frame.snapshots, table.columns)
        return network


def solve_year(
    settings: Sampling,
    case: Unsolved,
    solve: Callable[[pypsa.Network, xr.Dataset], Solved],
    rough: Callable[[pypsa.Network, xr.Dataset], Sequence[np.ndarray]],
    solve_real: Callable[[pypsa.Network, xr.Dataset], Solved] | None = None,
    costly: int | None = None,
) -> Solved:
    """For a study whose days are independent. `rough` estimates a few of its results for every day of the year.

    `costly` is the position of one of them that is zero, except on days which cost far more than the rest.
    """

    def typical() -> Solved:
        return solve(*case.on("typical"))

    def real() -> Solved:
        network, days = case.on("real")
        if vars(settings)["method"] != "all" and settings.sample_days < days.sizes["day"]:
            results = rough(network, days)
            marked = None if costly is None else results[costly] != 0
            days = sample_days(days, results, settings.sample_days, settings.sample_seed, marked)
            network = case.on_some(days)
        return (solve_real or solve)(network, days)

    return solve_both(settings, typical, real) if settings.kinds[1:] else solve(case.network, case.days)
