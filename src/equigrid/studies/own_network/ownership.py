"""Who owns which of a network's components."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import pypsa

SIZES = {
    **dict.fromkeys(("Generator", "Link", "Process", "StorageUnit"), "p_nom"),
    **{"Store": "e_nom", "Line": "s_nom", "Transformer": "s_nom"},
}
KINDS = (*SIZES, "Load")
SYSTEM = "system"
"""The actor that stands for all that has no owner."""


def components(network: pypsa.Network) -> Iterator[Any]:
    return (network.components[kind] for kind in KINDS if len(network.components[kind].static))


def numbers_of(component: Any) -> list[str]:
    """Its attributes that are inputs, and real numbers."""
    inputs = component.defaults[component.defaults["status"].str.startswith("Input")]
    return [
        name for name in inputs.index.intersection(component.static.columns) if component.static[name].dtype.kind == "f"
    ]


def owners_of(component: Any) -> pd.Series:
    """Empty for what has none. Files give a missing owner back in several ways."""
    owners = component.static.get("owner", pd.Series("", component.static.index)).astype(object)
    names = owners.map(
        lambda name: "" if pd.isna(name) else f"{name:g}" if isinstance(name, float) else str(name).strip()
    )
    return names.mask(names.isin(["nan", "None", "<NA>"]), "").astype(object)


def owners(network: pypsa.Network) -> list[str]:
    return sorted({name for component in components(network) for name in owners_of(component)} - {""})
