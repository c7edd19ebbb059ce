"""Rules that have the same linear equations in every step. They are written once, as data.

PyPSA's model gets them through linopy, and `direct_equations` as arrays. A function with the decorator `step_rule`
yields its variables and limits:

    @step_rule("line.half_full")
    def half_full(network: pypsa.Network, name: str) -> Iterator[Variable | Limit]:
        "The link carries at most half of its size."
        yield Limit(f"{name} half full", {(FLOW, name): 1.0}, network.links.at[name, "p_nom"] / 2)

Settings are defined beside rules, so this imports nothing heavy.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, Literal, NamedTuple

from equigrid.model.rules import Arguments, Rule, rule, rules_of

if TYPE_CHECKING:
    import numpy as np
    import pypsa

GENERATION = "Generator-p"
FLOW = "Link-p"
CHARGE = "StorageUnit-p_store"
DISCHARGE = "StorageUnit-p_dispatch"
LEVEL = "StorageUnit-state_of_charge"

Term = tuple[str, str]
"""A variable and a component, such as ("Generator-p", "wind")."""


class Variable(NamedTuple):
    """A power of 0 or more that PyPSA lacks. It keeps one value throughout each block of steps."""

    name: str
    """It begins with the kind of its components, as `StorageUnit-reserve_1` does."""
    components: list[str]
    upper: list[float]
    """By component, in MW."""
    cost: np.ndarray
    """For each MW and hour, by step and component. One column stands for all."""
    blocks: np.ndarray
    """By step. A block ends where this number changes."""
    highest_of: str | None = None
    """For a peak: the variable of the same component whose highest value in the block it is."""

    @property
    def begins_a_block(self) -> np.ndarray:
        """By step."""
        begins = self.blocks != self.blocks.take(range(-1, len(self.blocks) - 1))
        begins[0] = True
        return begins

    def change_of(self, component: str) -> str:
        """The name of the equation that holds it still within each block."""
        return f"{self.name} of {component} in blocks"


class StoreSize(NamedTuple):
    """A limit that grows with a storage unit: `for_each_mw` x its `p_nom`."""

    name: str
    for_each_mw: Any
    """A number, or one for each step."""
    of: Literal["power", "energy"]


class Limit(NamedTuple):
    """In each step, the sum of factor x variable is at most `upper`. A factor may have a value for each step."""

    name: str
    factors: Mapping[Term, Any]
    upper: float | np.ndarray | StoreSize


StepRule = Callable[Concatenate["pypsa.Network", Arguments], Iterable[Variable | Limit]]
_STEP_RULES: dict[str, Callable[..., Iterable[Variable | Limit]]] = {}


def step_rule(name: str, links_days: bool = False) -> Callable[[StepRule[Arguments]], Callable[Arguments, Rule]]:
    """Register such a rule, as `rule` does any other."""

    def register(equations: StepRule[Arguments]) -> Callable[Arguments, Rule]:
        _STEP_RULES[name] = equations

        @wraps(equations)
        def add(network: pypsa.Network, /, *unnamed: Arguments.args, **arguments: Arguments.kwargs) -> None:
            from equigrid.model.step_rules_in_linopy import add_to_model

            add_to_model(network, equations(network, *unnamed, **arguments))

        return rule(name, links_days)(add)

    return register


def is_step_rule(each: Rule) -> bool:
    # Looking up its definition imports the module that registers it.
    return bool(each.definition) and each.name in _STEP_RULES


def variables_and_limits(network: pypsa.Network) -> list[Variable | Limit]:
    """Of all such rules that the network holds."""
    rules = filter(is_step_rule, rules_of(network))
    return [found for each in rules for found in _STEP_RULES[each.name](network, **each.arguments)]
