"""What the study adds to PyPSA's model: rules that let a short period stand for a year, and the user's own."""

import runpy
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import EquigridError, InputError
from equigrid.owners.ownership import SIZES, components, names_of, uses
from equigrid.owners.steps import period_hours, static
from equigrid.owners.system import Rule
from equigrid.studies.own_network.settings import Operation, times_a_year

LEVELS = {"StorageUnit": ("state_of_charge", "cyclic_state_of_charge"), "Store": ("e", "e_cyclic")}
MAX_NAMED = 50
OVERRIDE = "Set components.initial_state to each_period if every such period starts so."


def added_rules(network: pypsa.Network, settings: Operation, typical: bool) -> Iterator[tuple[Rule, str]]:
    """Each with the sentence that tells the user of it."""
    if typical:
        if stores := [name for kind in LEVELS for name in static(network, kind).query("active").index]:
            charge = settings.days.midnight_charge
            yield (
                partial(_close_each_day, charge=charge),
                (
                    f"On typical days each store is {charge:.0%} full every midnight, so these carry nothing between "
                    f"days and may be worth more than shown: {_named(stores)}. Set days.method to all to lift that."
                ),
            )
        return
    if settings.components.initial_state != "once":
        return
    repeats = times_a_year(period_hours(network, "stores"))
    for kind, (level, cyclic) in LEVELS.items():
        c = network.components[kind]
        if repeats > 1 and (names := names_of(uses(c, f"{level}_initial") & ~uses(c, cyclic) & ~uses(c, "active"))):
            yield (
                partial(_spread_stock, kind=kind, names=names, repeats=repeats),
                (
                    f"The snapshots repeat {repeats:.4g} times in a year, but the initial energy of {_named(names)} is "
                    f"there only once, so each repeat may use that share of it. {OVERRIDE}"
                ),
            )
    for c in components(network) if times_a_year(period_hours(network)) > 1 else ():
        if names := names_of(uses(c, "committable") & uses(c, "start_up_cost", "shut_down_cost") & ~uses(c, "active")):
            yield (
                partial(_start_as_ended, kind=c.name, names=names),
                (
                    f"The snapshots are scaled to a year, so {_named(names)} start them in the state that they end in, "
                    f"and a first start is not paid again and again. {OVERRIDE}"
                ),
            )


def users_rule(file: str) -> Rule:
    """The function `extra_functionality` in a Python file."""
    where = f"inputs.extra_functionality, file {file}"
    try:
        function = runpy.run_path(file).get("extra_functionality")
    except Exception as error:
        raise InputError(f"{where}: it cannot be run ({type(error).__name__}: {error}). Correct it.") from error
    if not callable(function):
        raise InputError(f"{where}: it has no such function. Add `def extra_functionality(n, snapshots):`.")

    def rule(network: pypsa.Network, snapshots: pd.Index) -> None:
        try:
            function(network, snapshots)
        except EquigridError:
            raise
        except Exception as error:
            raise InputError(
                f"{where}: the function failed ({type(error).__name__}: {error}). Check that PyPSA's `optimize` "
                "runs with it."
            ) from error

    return rule


def _named(names: list[str]) -> str:
    return ", ".join(names[:MAX_NAMED]) + f" and {len(names) - MAX_NAMED} more" * (len(names) > MAX_NAMED)


def _spread_stock(network: pypsa.Network, snapshots: pd.Index, kind: str, names: list[str], repeats: float) -> None:
    model, level = network.model, LEVELS[kind][0]
    periods = snapshots.get_level_values(0) if network.has_investment_periods else np.zeros(len(snapshots))
    ends = np.flatnonzero(np.diff(periods, append=np.inf))
    left = model[f"{kind}-{level}"].sel(name=names).isel(snapshot=ends)
    least = (1 - 1 / repeats) * network.components[kind].da[f"{level}_initial"].sel(name=names)
    model.add_constraints(left >= least, name=f"{kind}-components.initial_state", mask=left.labels >= 0)


def _start_as_ended(network: pypsa.Network, snapshots: pd.Index, kind: str, names: list[str]) -> None:
    model = network.model
    status = model[f"{kind}-status"].sel(name=names)
    rise = status.isel(snapshot=0, drop=True) - status.isel(snapshot=-1, drop=True)
    for change, sign in (("start_up", 1), ("shut_down", -1)):
        usual = model.constraints[f"{kind}-com-transition-{change.replace('_', '-')}"]
        first = xr.DataArray(np.arange(len(snapshots)) == 0, dims="snapshot") & usual.rhs["name"].isin(names)
        usual.update(rhs=usual.rhs.where(~first, -1))
        paid = model[f"{kind}-{change}"].sel(name=names).isel(snapshot=0, drop=True)
        model.add_constraints(paid - sign * rise >= 0, name=f"{kind}-components.initial_state-{change}")


def _close_each_day(network: pypsa.Network, snapshots: pd.Index, charge: float) -> None:
    for kind, (level, _) in LEVELS.items():
        model, size, table = network.model, SIZES[kind], static(network, kind)
        low, high = (table[f"e_{end}_pu"] for end in ("min", "max")) if kind == "Store" else (0, table["max_hours"])
        share = low + charge * (high - low)
        for grows, some in table[table["active"]].groupby(f"{size}_extendable"):
            stored = model[f"{kind}-{level}"].sel(snapshot=snapshots[23::24], name=some.index)
            capacity = model[f"{kind}-{size}"].sel(name=some.index) if grows else xr.DataArray(some[size])
            model.add_constraints(stored == capacity * xr.DataArray(share[some.index]), name=f"{kind}-midnight-{grows}")
