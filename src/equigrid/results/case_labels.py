"""Cases and settings in words, such as "battery 5 MW, connection 60 MW"."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from equigrid.config.cases import Case
from equigrid.settings import UNITS, unit_of

SECTIONS = re.compile(
    r"^(plants|contracts|reserves|owners|inputs|capacity|components\.(set|scale)|finance(\.actors)?)\."
)
"""These say nothing that the rest of a key does not."""
SIZES = ("capacity", "export", "p_nom", "e_nom", "s_nom")
"""A thing's name and a unit say that."""
PYPSA_UNITS = {"p_nom": "MW", "s_nom": "MVA", "e_nom": "MWh", "max_hours": "h"}
UNIT = re.compile(rf"(?:_(?:{'|'.join(UNITS)}|per))+$")


def setting_in_words(key: str) -> str:
    """`plants.cells.investment_per_kw` is "cells investment"."""
    *names, last = SECTIONS.sub("", key).split(".")
    attribute = UNIT.sub("", last)
    is_plain_size = names and attribute in SIZES
    return " ".join(names if is_plain_size else [*names, attribute.replace("_", " ")])


def unit_in_words(key: str) -> str:
    if key.startswith("components.scale."):
        return "times"
    unit = PYPSA_UNITS.get(key.rpartition(".")[2], unit_of(key))
    per_something = re.sub(r"^1/\(?(.*?)\)?$", r"per \1", unit)
    return "" if unit == "1" else re.sub(r"\ba\b", "years" if unit == "a" else "year", per_something)


def change_in_words(key: str, value: Any) -> str:
    is_a_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_a_number:
        return f"{setting_in_words(key)} {value}"
    if key.endswith("_rate") or key.endswith((".rate", "inflation")):
        return f"{setting_in_words(key)} {100 * value:.4g} %"
    digits = f"{value:,.10f}".rstrip("0").removesuffix(".") if abs(value) < 1e-3 else f"{value:,.10g}"
    return f"{setting_in_words(key)} {digits} {unit_in_words(key)}".strip()


def labels_of(cases: Sequence[Case]) -> dict[str, str]:
    """By name. Cases whose words would be the same keep their names."""
    labels = {case.name: _label(case) for case in cases}
    counts = Counter(labels.values())
    return {name: label if counts[label] == 1 else name for name, label in labels.items()}


def _label(case: Case) -> str:
    if case.group == "base":
        return "the base case"
    if case.group == "sensitivity":
        return change_in_words(case.labels["varied"], case.changes[case.labels["varied"]])
    if not case.points:
        return case.name.replace("_", " ") if case.group == "variant" else case.name
    parts = []
    for point in case.points:
        parts += [f"{axis} {name}".replace("_", " ") for axis, name in point.labels.items()]
        parts += [change_in_words(key, value) for key, value in point.changes.items() if not point.labels]
    return ", ".join(parts)
