"""The user's own constraints, from a Python file."""

import runpy
from collections.abc import Sequence

import pandas as pd
import pypsa

from equigrid.errors import EquigridError, InputError
from equigrid.model.model import Model
from equigrid.model.networks import copy_of
from equigrid.model.pypsa_equations import ExtraFunctionality
from equigrid.model.unsaved_constraints import own_global_constraints, require_rebuilt, saved_rules
from equigrid.studies.own_network.settings import NetworkGameSettings


def users_extras(settings: NetworkGameSettings) -> list[ExtraFunctionality]:
    """The user's function, if the config names a file."""
    file = settings.inputs.extra_functionality.file
    return [_function_in(file)] if file else []


def require_honoured(network: pypsa.Network, extras: Sequence[ExtraFunctionality]) -> None:
    """Refuse a network that names constraints which neither PyPSA nor the user's function builds."""
    if own_global_constraints(network) or saved_rules(network):
        rebuilt = Model(copy_of(network), extras).network.model
        require_rebuilt(network, rebuilt, "inputs.extra_functionality", has_function=bool(extras))


def _function_in(file: str) -> ExtraFunctionality:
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
