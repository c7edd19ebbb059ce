"""Constraints that a network was solved with, but that PyPSA neither saves nor builds again."""

import re
from collections.abc import Collection, Iterator

import pypsa

from equigrid.owners.steps import static

PYPSAS_OWN = re.compile(r"\w+-(ext|fix)-.*|Bus-.*nodal_balance")
GLOBAL_TYPES = (
    *("primary_energy", "operational_limit", "tech_capacity_expansion_limit"),
    *("transmission_volume_expansion_limit", "transmission_expansion_cost_limit"),
)


def constraints_of(network: pypsa.Network) -> list[str]:
    """Those of its model, if it has one, and the global constraints of types that only users' own code builds."""
    limits = static(network, "GlobalConstraint")
    # `network.model` logs a warning where there is none.
    model = [name for name in getattr(network._model, "constraints", ()) if not PYPSAS_OWN.fullmatch(name)]
    own = [name for name in model if name.removeprefix("GlobalConstraint-") not in limits.index]
    return [*own, *(f"GlobalConstraint-{name}" for name in limits.index[~limits["type"].isin(GLOBAL_TYPES)])]


def on_dropped(had: Collection[str], built: Collection[str], key: str) -> Iterator[str]:
    """`key` is where the user can give the function that adds them."""
    if names := [name for name in had if not {name, name.removeprefix("GlobalConstraint-")} & set(built)]:
        yield (
            f"The network has constraints that PyPSA does not build again, so they are left out: "
            f"{', '.join(names[:10])}. Give the function that adds them as {key}."
        )
