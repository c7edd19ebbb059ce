"""What a user added to a network's model. PyPSA neither saves it nor builds it again, so a game would lose it.

A game is played on a model that is built anew, from the network's tables and the user's `extra_functionality`.
It is refused if that model lacks something which the network is known to have had.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import linopy
import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import InputError
from equigrid.model.ownership import KINDS
from equigrid.model.rules import RULES_IN_WORDS, rules_of
from equigrid.model.steps import static

MAX_NAMED = 10
GLOBAL_TYPES = (
    "primary_energy",
    "operational_limit",
    "tech_capacity_expansion_limit",
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
)

# PyPSA's names for what it builds from a network's tables. They come and go if the network is edited after a solve.
_QUANTITY = r"(?:[pse](?:_nom)?|p_dispatch|p_store|state_of_charge|phase_shift)"
_OF_A_COMPONENT = (
    rf"{_QUANTITY}(?:_set|_modularity|-ramp_limit_(?:up|down)(?:-\w+-bigM)?)?",
    rf"(?:ext|fix|com|com-ext|com-mod)-{_QUANTITY}-(?:lower|upper)(?:-nonneg|-bigM|-cap)?",
    rf"(?:status|start_up|shut_down)(?:-{_QUANTITY}-(?:fixed|variable)-upper)?",
    r"com-(?:p-before|p-current|(?:partly|transition)-(?:start-up|shut-down)|(?:up|down)-time|status-\w+_must_stay_\w+)",
    r"maint(?:enance(?:_\w+)?|cap_\w+|-[\w-]+)",
    r"energy_balance|spill|n_mod|e_sum_(?:min|max)|v_ang(?:-var)?-(?:lower|upper)",
)
PYPSAS_OWN = re.compile(
    rf"(?:{'|'.join(KINDS)})-(?:{'|'.join(_OF_A_COMPONENT)})"
    r"|Bus(?:-meshed-\d+)?-nodal_balance|Bus-nom_(?:min|max)_.+|Kirchhoff-Voltage-Law|Carrier-growth_limit"
    r"|objective_constant|CVaR(?:-.+)?"
)

# How the entries in a saved network's list of rules begin or end, where they are not the names of constraints.
FROM_A_FUNCTION = "Those of "
STRATEGIC = "so the system does not run at its true costs."
REPEATED = "Set components.initial_state to each_period if every such period starts afresh."


def added_to_model(network: pypsa.Network) -> list[str]:
    """The names of the constraints and variables in its model that PyPSA does not build from its tables."""
    model = _model_of(network)
    if model is None:
        return []
    limits = {f"GlobalConstraint-{name}" for name in static(network, "GlobalConstraint").index}
    names = [*model.constraints, *model.variables]
    return [name for name in names if name not in limits and not PYPSAS_OWN.fullmatch(name)]


def own_global_constraints(network: pypsa.Network) -> list[str]:
    """Those of types that only users' own code builds, such as PyPSA-Eur's co2_atmosphere."""
    limits = static(network, "GlobalConstraint")
    return limits.index[~limits["type"].isin(GLOBAL_TYPES)].tolist()


def saved_rules(network: pypsa.Network) -> list[str]:
    """The rules that it was solved under and only describes, without those that tell how that one game was played."""
    held = {each.definition.summary for each in rules_of(network)}
    described = [text for text in network.meta.get(RULES_IN_WORDS, ()) if text not in held]
    return [text for text in described if not text.endswith((STRATEGIC, REPEATED))]


def rules_of_function(source: str, added: Sequence[str]) -> list[str]:
    """For a solved network's list of rules: where the user's function was, and the names of what it added."""
    return [f"{FROM_A_FUNCTION}{Path(source).name}.", *added]


def require_rebuilt(network: pypsa.Network, rebuilt: linopy.Model, key: str, has_function: bool) -> None:
    """Refuse a network that has a constraint, a variable or a cost which is not in the `rebuilt` model.

    `key` is where the user can give the function that adds them, and `has_function` says whether one is given.
    """
    built = {*rebuilt.constraints, *rebuilt.variables}
    remedy = f"Give the function that adds them as {key}"

    lost = [name for name in added_to_model(network) if name not in built]
    if lost:
        raise InputError(
            f"the network's model has constraints or variables that PyPSA does not build again: {_named(lost)}. "
            f"{remedy}, under the same names. To play without them, call `del network.model` first."
        )

    lost = _with_other_cost_terms(_model_of(network), rebuilt)
    if lost:
        raise InputError(
            f"the objective of the network's model has other terms than the network's costs give, for {_named(lost)}. "
            f"{remedy}. To play on the network's costs alone, call `del network.model` first."
        )

    own_limits = own_global_constraints(network)
    lost = [name for name in own_limits if name not in built and f"GlobalConstraint-{name}" not in built]
    if lost:
        raise InputError(
            f"the network has global constraints of types that PyPSA does not build: {_named(lost)}. {remedy}, each "
            "under the name GlobalConstraint-NAME. To play without them, remove them from the network."
        )

    lost = [rule for rule in saved_rules(network) if rule not in built]
    if has_function:
        lost = [rule for rule in lost if not rule.startswith(FROM_A_FUNCTION)]
    if lost:
        raise InputError(
            f"the network was solved under rules that it does not hold: {_named(lost)}. {remedy}. Then, or to play "
            f"without them, delete `{RULES_IN_WORDS}` from the network's `meta`."
        )


def _model_of(network: pypsa.Network) -> linopy.Model | None:
    # `network.model` logs a warning where there is none.
    return network._model


def _with_other_cost_terms(model: linopy.Model | None, rebuilt: linopy.Model) -> list[str]:
    """The variables for which the user has added terms to the objective, or taken some out.

    The terms are counted, not weighed, because the network's costs may have been edited since its last solve.
    """
    if model is None:
        return []
    if model.objective.sense != rebuilt.objective.sense:
        return list(model.variables)
    before = _terms_in_objective(model)
    now = _terms_in_objective(rebuilt)
    shared = [name for name in before if name in now and before[name].dims == now[name].dims]
    # The difference is of the entries that both models have.
    return [name for name in shared if (abs(before[name] - now[name]) > 0).any()]


def _terms_in_objective(model: linopy.Model) -> dict[str, xr.DataArray]:
    """How often each entry of each variable occurs. NaN for an entry that is masked."""
    in_objective = model.objective.expression.vars.to_numpy().ravel()
    in_objective = in_objective[in_objective >= 0]  # linopy labels what is masked with -1.
    counts = {}
    for name, variable in model.variables.items():
        labels = variable.labels
        highest_label = int(labels.to_numpy().max(initial=0))
        count_by_label = np.bincount(in_objective, minlength=highest_label + 1)
        counts[name] = labels.copy(data=count_by_label[labels.to_numpy()]).where(labels >= 0)
    return counts


def _named(names: Iterable[str]) -> str:
    shown = [name.removesuffix(".") for name in names]
    more = f" and {len(shown) - MAX_NAMED} more" if len(shown) > MAX_NAMED else ""
    return "; ".join(shown[:MAX_NAMED]) + more
