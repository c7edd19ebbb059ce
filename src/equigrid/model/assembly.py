"""From parts to a PyPSA network."""

from typing import Any

import pandas as pd
import pypsa

from equigrid.model.parts import ExtraSeries, Part, Parts
from equigrid.model.rules import RULES_IN_WORDS, Rule, rules_of, store_rules

ORDER = ("Bus", "Load", "Generator", "Link", "Store", "StorageUnit")
EXTRA_DEFAULTS = {"owner": "", "lessor": "", "bus2": "", "efficiency2": 1.0}
"""Of the attributes that PyPSA has no default for."""


def assemble(network: pypsa.Network, parts: Parts) -> pypsa.Network:
    """Add all parts of a kind at once, which is much quicker than one by one. A bus may be named twice."""
    by_kind: dict[str, dict[str, dict[str, Any]]] = {kind: {} for kind in ORDER}
    for part in parts:
        if not isinstance(part, Part):
            continue
        if part.kind not in by_kind:
            raise ValueError(f"{part.name} is a {part.kind}, which is not among the kinds in ORDER")
        if part.name in by_kind[part.kind] and part.kind != "Bus":
            raise ValueError(f"two parts are the {part.kind} {part.name}")
        by_kind[part.kind][part.name] = {"carrier": part.name} | part.attributes

    carriers = set()
    for kind, rows in by_kind.items():
        carriers |= {row["carrier"] for row in rows.values()}
        if rows:
            _add(network, kind, rows)
    network.add("Carrier", sorted(carriers))
    remarks = [part for part in parts if isinstance(part, str)]
    network.meta = {RULES_IN_WORDS: list(dict.fromkeys(remarks))}
    add_rules(network, parts)
    return network


def add_rules(network: pypsa.Network, parts: Parts) -> None:
    """Give the network the rules among these parts, and the series that they read."""
    tables: dict[tuple[str, str], dict[str, pd.Series]] = {}
    for part in parts:
        if isinstance(part, ExtraSeries):
            tables.setdefault((part.kind, part.attribute), {})[part.name] = part.values
    for (kind, attribute), columns in tables.items():
        network.components[kind].dynamic[attribute] = pd.DataFrame(columns).rename_axis(columns="name")
    store_rules(network, [*rules_of(network), *(part for part in parts if isinstance(part, Rule))])


def _add(network: pypsa.Network, kind: str, rows: dict[str, dict[str, Any]]) -> None:
    """`rows` has the attributes of each component, by its name."""
    defaults = EXTRA_DEFAULTS | network.components[kind].defaults["default"].to_dict()
    attributes = dict.fromkeys(attribute for row in rows.values() for attribute in row)
    static: dict[str, list[Any]] = {attribute: [] for attribute in attributes}
    series: dict[str, dict[str, pd.Series]] = {}
    for name, row in rows.items():
        for attribute in attributes:
            value = row[attribute] if attribute in row else defaults[attribute]
            if isinstance(value, pd.Series):
                series.setdefault(attribute, {})[name] = value
                value = defaults[attribute]
            static[attribute].append(value)
    network.add(kind, list(rows), **static)
    for attribute, columns in series.items():
        network.components[kind].dynamic[attribute] = pd.DataFrame(columns).rename_axis(columns="name")
