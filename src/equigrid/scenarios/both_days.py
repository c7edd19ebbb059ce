"""A case is solved on its typical days and on the real year. One is reported, and the other is kept beside it.

Both live in one dataset. The names of the one that is kept beside begin with `typical_` or `real_`.
In each, `day_kind` is `typical`, `sample`, `every`, `date`, `season` or `snapshots`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, TypeVar

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError, SolveFailed, TimedOut
from equigrid.scenarios.real_days import sample_days
from equigrid.scenarios.settings import ChoiceOfDays, Sampling

Network = TypeVar("Network")
Kind = Literal["typical", "real"]


def with_beside(reported: xr.Dataset, kind: Kind, other: xr.Dataset) -> xr.Dataset:
    renamed = other.rename({name: f"{kind}_{name}" for name in {*other.variables, *other.dims}})
    return reported.merge(renamed).assign_attrs(beside=kind)


def reported(both: xr.Dataset) -> xr.Dataset:
    attrs = {key: value for key, value in both.attrs.items() if key != "beside"}
    return both.drop_vars(_beside(both)).drop_attrs(deep=False).assign_attrs(attrs)


def on_days(both: xr.Dataset, kind: Kind) -> xr.Dataset:
    """What is kept beside, if it is of this kind. Otherwise what is reported."""
    if both.attrs.get("beside") != kind:
        return reported(both)
    other = both[_beside(both)].drop_attrs(deep=False)
    return other.rename({name: str(name).removeprefix(f"{kind}_") for name in {*other.variables, *other.dims}})


def _beside(both: xr.Dataset) -> list[str]:
    return [str(name) for name in both.variables if str(name).startswith(f"{both.attrs.get('beside')}_")]


def solve_both(
    days: ChoiceOfDays,
    typical: Callable[[], tuple[Network, xr.Dataset]],
    real: Callable[[], tuple[Network, xr.Dataset]],
) -> tuple[Network, xr.Dataset]:
    """The network and record of the days that the settings ask for, with the other days' record beside."""
    network, record = typical() if days.is_typical else real()
    try:
        _, other = real() if days.is_typical else typical()
    except TimedOut:
        raise
    except (SolveFailed, SettingsError) as error:
        note = f"The typical days have an answer, but the real year has none: {error}"
        return network, with_note(record, note) if days.is_typical else record
    return network, with_beside(record, "real" if days.is_typical else "typical", other)


def solve_year(
    settings: Sampling,
    days: xr.Dataset,
    solve: Callable[[xr.Dataset], tuple[Network, xr.Dataset]],
    rough: Callable[[xr.Dataset], Sequence[np.ndarray]],
    solve_real: Callable[[xr.Dataset], tuple[Network, xr.Dataset]] | None = None,
) -> tuple[Network, xr.Dataset]:
    """For a study whose days are independent. `rough` estimates a few of its results for every day of the year."""

    def real() -> tuple[Network, xr.Dataset]:
        year = on_days(days, "real")
        if vars(settings)["method"] != "all" and settings.sample_days < year.sizes["day"]:
            year = sample_days(year, rough(year), settings.sample_days, settings.sample_seed)
        return (solve_real or solve)(year)

    typical = partial(solve, reported(days))
    return typical() if settings.is_typical and not settings.sample_days else solve_both(settings, typical, real)


def with_note(record: xr.Dataset, note: str) -> xr.Dataset:
    """The run tells the user each line of `notes`."""
    return record.assign(notes="\n".join([*notes_of(record), note]))


def notes_of(record: xr.Dataset) -> list[str]:
    return str(record["notes"].item()).splitlines() if "notes" in record else []


def describing(days: xr.Dataset) -> xr.Dataset:
    """What a record keeps of its days."""
    names = ("day_kind", "weight", "season", "central_date", "error", "control")
    return days[[name for name in names if name in days]]
