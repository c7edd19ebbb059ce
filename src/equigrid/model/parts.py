"""The parts that equipment is made of, and the network that is assembled from them."""

from typing import Any, NamedTuple

import pandas as pd
import pypsa

from equigrid.model.networks import RULES

ORDER = ("Bus", "Load", "Generator", "Link", "Store", "StorageUnit")


class Part(NamedTuple):
    """A PyPSA component. Its carrier is its name unless it states one, and any attribute may be a series."""

    kind: str
    name: str
    attributes: dict[str, Any]


Parts = list[Part | str]
"""Text among them describes a rule that PyPSA's own model lacks."""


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


def assemble(network: pypsa.Network, parts: Parts) -> pypsa.Network:
    """Add all parts of a kind at once, which is much quicker than one by one. A bus may be named twice."""
    components = [part for part in parts if isinstance(part, Part)]
    for kind in ORDER:
        if rows := {part.name: {"carrier": part.name} | part.attributes for part in components if part.kind == kind}:
            _add(network, kind, rows)
    network.add("Carrier", sorted({part.attributes.get("carrier", part.name) for part in components}))
    network.meta = {RULES: list(dict.fromkeys(part for part in parts if isinstance(part, str)))}
    return network


def _add(network: pypsa.Network, kind: str, rows: dict[str, dict[str, Any]]) -> None:
    defaults = {"owner": "", "bus2": "", "efficiency2": 1.0} | network.components[kind].defaults["default"].to_dict()
    static, series = {}, {}
    for key in dict.fromkeys(key for row in rows.values() for key in row):
        series[key] = {name: row[key] for name, row in rows.items() if isinstance(row.get(key), pd.Series)}
        static[key] = [
            row[key] if key in row and name not in series[key] else defaults[key] for name, row in rows.items()
        ]
    network.add(kind, list(rows), **static)
    for key, columns in series.items():
        if columns:
            network.components[kind].dynamic[key] = pd.DataFrame(columns).rename_axis(columns="name")
