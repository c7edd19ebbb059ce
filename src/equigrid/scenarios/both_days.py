"""A case is solved on its typical days and on the real year. One is reported, and the other is kept beside it.

Both live in one dataset. The names of the one that is kept beside begin with `typical_` or `real_`.
In each, `day_kind` is `typical`, `sample`, `every`, `date`, `season` or `snapshots`.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

import xarray as xr

from equigrid.errors import SettingsError, SolveFailed, TimedOut
from equigrid.scenarios.settings import ChoiceOfDays, Kind

Network = TypeVar("Network")


def with_prefixed(dataset: xr.Dataset, prefix: str, other: xr.Dataset) -> xr.Dataset:
    """Both in one. All the other's names begin with the prefix."""
    return dataset.merge(other.rename({name: f"{prefix}{name}" for name in {*other.variables, *other.dims}}))


def of_prefix(both: xr.Dataset, prefix: str) -> xr.Dataset:
    """The other one of those two."""
    other = both[[name for name in map(str, both.variables) if name.startswith(prefix)]]
    return other.rename({name: str(name).removeprefix(prefix) for name in {*other.variables, *other.dims}})


def with_beside(reported: xr.Dataset, kind: Kind, other: xr.Dataset) -> xr.Dataset:
    return with_prefixed(reported, f"{kind}_", other).assign_attrs(beside=kind)


def reported(both: xr.Dataset) -> xr.Dataset:
    if "beside" not in both.attrs:
        return both.copy()
    attrs = {key: value for key, value in both.attrs.items() if key != "beside"}
    return both.drop_vars(_beside(both)).drop_attrs(deep=False).assign_attrs(attrs)


def on_days(both: xr.Dataset, kind: Kind) -> xr.Dataset:
    """What is kept beside, if it is of this kind. Otherwise what is reported."""
    if both.attrs.get("beside") != kind:
        return reported(both)
    return of_prefix(both, f"{kind}_").drop_attrs(deep=False).assign_attrs(reported(both).attrs)


def _beside(both: xr.Dataset) -> list[str]:
    """The names of the variables that are kept beside."""
    prefix = f"{both.attrs.get('beside')}_"
    return [str(name) for name in both.variables if str(name).startswith(prefix)]


def solve_both(
    days: ChoiceOfDays,
    typical: Callable[[], tuple[Network, xr.Dataset]],
    real: Callable[[], tuple[Network, xr.Dataset]],
) -> tuple[Network, xr.Dataset]:
    """The network and record of the days that the settings ask for, with the other days' record beside."""
    solve_reported = typical if days.is_typical else real
    solve_other = real if days.is_typical else typical
    network, record = solve_reported()
    try:
        _, other = solve_other()
    except TimedOut:
        raise
    except (SolveFailed, SettingsError) as error:
        if days.is_typical:
            record = with_notes(record, [f"The typical days have an answer, but the real year has none: {error}"])
        return network, record
    return network, with_beside(record, "real" if days.is_typical else "typical", other)


def with_notes(record: xr.Dataset, notes: Iterable[str]) -> xr.Dataset:
    """The run tells the user each of these sentences."""
    about = {"units": "", "long_name": "where the model falls short of the case"}
    return record.assign(notes=((), "\n".join([*notes_of(record), *notes]), about))


def notes_of(record: xr.Dataset) -> list[str]:
    return str(record["notes"].item()).splitlines() if "notes" in record else []


def describing(days: xr.Dataset) -> xr.Dataset:
    """What a record keeps of its days."""
    names = ("day_kind", "weight", "season", "central_date", "error", "control")
    return days[[name for name in names if name in days]]
