"""What the study adds to PyPSA's model: the rule of typical days, and the user's own."""

import runpy
from collections.abc import Sequence

import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import EquigridError, InputError
from equigrid.model.ownership import SIZES
from equigrid.model.pypsa_equations import ExtraFunctionality
from equigrid.model.rules import Rule, rule, rules_of, store_rules
from equigrid.model.steps import by_step, static
from equigrid.model.unsaved_constraints import own_global_constraints, require_rebuilt, saved_rules
from equigrid.owners.playing import system_of_copy
from equigrid.studies.own_network.method.short_period_rules import LEVELS, Stocks, named, rules_of_repeats
from equigrid.studies.own_network.settings import Operation


def add_rules(network: pypsa.Network, settings: Operation, typical: bool, stocked: Stocks) -> list[str]:
    """Store the study's rules in the network, in place of any earlier ones. Returns what to tell the user of them."""
    added = _study_rules(network, settings, typical, stocked)
    store_rules(network, [*rules_of_others(network), *(each for each, _ in added)])
    return [sentence for _, sentence in added]


def rules_of_others(network: pypsa.Network) -> list[Rule]:
    return [each for each in rules_of(network) if not each.name.startswith("own_network.")]


def _study_rules(network: pypsa.Network, settings: Operation, typical: bool, stocked: Stocks) -> list[tuple[Rule, str]]:
    if not typical:
        return list(rules_of_repeats(network, stocked)) if settings.components.initial_state == "once" else []
    charge = settings.days.midnight_charge
    stores = [name for kind in LEVELS for name in static(network, kind).query("active").index]
    if not stores:
        return []
    sentence = (
        f"On typical days each store is {charge:.0%} full every midnight, so these carry nothing between "
        f"days and may be worth more than shown: {named(stores)}. Set days.method to all to lift that."
    )
    return [(_close_each_day(charge=charge), sentence)]


def users_rules(settings: Operation) -> list[ExtraFunctionality]:
    file = settings.inputs.extra_functionality.file
    return [_users_rule(file)] if file else []


def require_honoured(network: pypsa.Network, own: Sequence[ExtraFunctionality]) -> None:
    """Refuse a network that names constraints which neither PyPSA nor the user's own rules build."""
    if own_global_constraints(network) or saved_rules(network):
        rebuilt = system_of_copy(network, own).network.model
        require_rebuilt(network, rebuilt, "inputs.extra_functionality", bool(own))


def _users_rule(file: str) -> ExtraFunctionality:
    """The function `extra_functionality` in a Python file."""
    where = f"inputs.extra_functionality, file {file}"
    try:
        function = runpy.run_path(file).get("extra_functionality")
    except Exception as error:
        raise InputError(f"{where}: it cannot be run ({type(error).__name__}: {error}). Correct it.") from error
    if not callable(function):
        raise InputError(f"{where}: it has no such function. Add `def extra_functionality(n, snapshots):`.")

    def guarded(network: pypsa.Network, snapshots: pd.Index) -> None:
        try:
            function(network, snapshots)
        except EquigridError:
            raise
        except Exception as error:
            raise InputError(
                f"{where}: the function failed ({type(error).__name__}: {error}). Check that PyPSA's `optimize` "
                "runs with it."
            ) from error

    return guarded


def _room_at_midnight(network: pypsa.Network) -> tuple[pd.Series, pd.Series]:
    """The lowest and highest share of its size that each store may hold at every midnight."""
    lowest = by_step(network, "Store", "e_min_pu").iloc[23::24]
    highest = by_step(network, "Store", "e_max_pu").iloc[23::24]
    return lowest.max(), highest.min()


@rule("own_network.close_each_day", strict=False)
def _close_each_day(network: pypsa.Network, charge: float) -> None:
    """Each store is at the same level every midnight.

    level at 23:00 = size x (lowest share + charge x (highest share - lowest share))    (MWh)
    """
    snapshots = network.snapshots
    for kind, (level, _) in LEVELS.items():
        model, size, table = network.model, SIZES[kind], static(network, kind)
        low, high = _room_at_midnight(network) if kind == "Store" else (0, table["max_hours"])
        share = low + charge * (high - low)
        for grows, some in table[table["active"]].groupby(f"{size}_extendable"):
            stored = model[f"{kind}-{level}"].sel(snapshot=snapshots[23::24], name=some.index)
            capacity = model[f"{kind}-{size}"].sel(name=some.index) if grows else xr.DataArray(some[size])
            model.add_constraints(stored == capacity * xr.DataArray(share[some.index]), name=f"{kind}-midnight-{grows}")
