"""Who acts strategically in each game."""

import pandas as pd
import pypsa

from equigrid.model.ownership import SIZES, components, owners, owners_of, uses
from equigrid.owners.settings import Game


def strategic_owners(network: pypsa.Network, game: Game) -> list[str]:
    """The leaders or the firms. By default the firms are all owners, and in invest all who have something to size."""
    if game.kind == "cournot":
        return list(game.firms or owners(network))
    if game.kind == "invest":
        return list(game.firms or builders(network))
    return list(game.leaders)


def choosing_sizes(network: pypsa.Network, game: Game) -> list[str]:
    """The owners whose sizes are the game's to find, even where all others are fixed."""
    return strategic_owners(network, game) if game.kind == "invest" else []


def builders(network: pypsa.Network) -> list[str]:
    """The owners of extendable components."""
    names: set[str] = set()
    for component in components(network):
        names.update(owners_of(component)[is_extendable(component)])
    return sorted(names - {""})


def is_extendable(component: "pypsa.Components") -> pd.Series:
    return uses(component, f"{SIZES.get(component.name)}_extendable") & component.static["active"]
