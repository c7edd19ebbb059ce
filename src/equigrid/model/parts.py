"""The parts that equipment is made of. Settings are defined beside them, so this imports nothing heavy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from equigrid.model.rules import Rule

if TYPE_CHECKING:
    import pandas as pd

# The names of the rules that `direct_equations` writes too.
IN_TURNS = "storage.in_turns"
CYCLE_LIMIT = "storage.cycle_limit"
MINIMUM_LOAD = "plant.minimum_load"
"""`direct_equations` leaves this rule to `StepwiseModel`, since it is not linear."""


class Part(NamedTuple):
    """A PyPSA component. Its carrier is its name unless it states one, and any attribute may be a series."""

    kind: str
    name: str
    attributes: dict[str, Any]


class ExtraSeries(NamedTuple):
    """A component's series that PyPSA does not know, and that a rule reads."""

    kind: str
    name: str
    attribute: str
    values: pd.Series


Parts = list[Part | ExtraSeries | Rule | str]
"""Components and their rules. Text among them tells how a game departs from least cost, and constrains nothing."""


def bus(name: str, carrier: str, **more: Any) -> Parts:
    return [Part("Bus", name, {"carrier": carrier, **more})]


def load(name: str, at: str, demand: pd.Series, **more: Any) -> Parts:
    return [Part("Load", name, {"bus": at, "p_set": demand, "carrier": "load", **more})]


def source(name: str, at: str, size: float, cost: Any = 0.0, **more: Any) -> Parts:
    return [Part("Generator", name, {"bus": at, "p_nom": size, "marginal_cost": cost, **more})]


def sink(name: str, at: str, size: float, cost: Any = 0.0, **more: Any) -> Parts:
    """Takes whatever its owner chooses, up to its size."""
    return source(name, at, size, cost, sign=-1.0, **more)


def link(name: str, start: str, end: str, size: float, efficiency: float = 1.0, cost: Any = 0.0, **more: Any) -> Parts:
    """Its size and cost are of what goes in, as always in PyPSA."""
    ends = {"bus0": start, "bus1": end}
    return [Part("Link", name, ends | {"p_nom": size, "efficiency": efficiency, "marginal_cost": cost, **more})]


def converter(name: str, start: str, end: str, size: float, efficiency: float, cost: float = 0.0, **more: Any) -> Parts:
    """A link whose size and cost are of what comes out, as on a data sheet."""
    return link(name, start, end, size / efficiency, efficiency, cost * efficiency, **more)
