"""Who owns which of a network's components."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    import pypsa

SIZES = {
    **dict.fromkeys(("Generator", "Link", "Process", "StorageUnit"), "p_nom"),
    **{"Store": "e_nom", "Line": "s_nom", "Transformer": "s_nom"},
}
KINDS = (*SIZES, "Load")
SYSTEM = "system"
"""The actor that stands for all that has no owner."""


def components(network: "pypsa.Network") -> Iterator[Any]:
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
        lambda name: "" if pd.isna(name) else f"{name:.15g}" if isinstance(name, float) else str(name).strip()
    )
    return names.mask(names.isin(["nan", "None", "<NA>"]), "").astype(object)


def owner_by_name(network: "pypsa.Network", kind: str) -> pd.Series:
    """Once for each component, however many scenarios there are."""
    found = owners_of(network.components[kind])
    return found.set_axis(found.index.get_level_values(-1))[lambda each: ~each.index.duplicated()]


def names_of(chosen: pd.Series) -> list[str]:
    """Of the components for which it is true, in any scenario."""
    return list(chosen.index[chosen.to_numpy(bool)].get_level_values(-1).unique())


def owners(network: "pypsa.Network") -> list[str]:
    return sorted({name for component in components(network) for name in owners_of(component)} - {""})


def uses(component: Any, *attributes: str) -> pd.Series:
    """Which of them have any of these attributes at another value than its default. A series wins."""
    used = pd.Series(False, component.static.index)
    for name in set(attributes) & set(component.defaults.index):
        default, values = component.defaults.at[name, "default"], component.static[name]
        differs = values.notna() & (values != default)
        if name in component.dynamic and not component.dynamic[name].empty:
            series = component.dynamic[name]
            series_differs = (series.notna() & (series != default)).any()
            differs = differs.mask(
                used.index.isin(series.columns), series_differs.reindex(used.index, fill_value=False)
            )
        used |= differs
    return used


def shared_buses(network: "pypsa.Network", owner: str) -> set[str]:
    """Where this owner's components meet anyone else's."""
    own, others = set[str](), set[str]()
    for component in components(network):
        buses, theirs = component.static.filter(regex=r"^bus\d*$"), owners_of(component) == owner
        own |= set(buses[theirs].to_numpy().ravel())
        others |= set(buses[~theirs].to_numpy().ravel())
    return (own & others) - {""}
