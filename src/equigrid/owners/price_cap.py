"""The most that a leader may ask."""

import numpy as np

from equigrid.errors import SettingsError
from equigrid.owners.ownership import names_of, owner_by_name, owners_of, uses
from equigrid.owners.settings import Game
from equigrid.owners.steps import static
from equigrid.owners.system import System


def price_cap(system: System, game: Game) -> float:
    if game.price_cap_per_mwh is not None:
        return game.price_cap_per_mwh
    network = system.network
    links = [network.components[kind] for kind in ("Link", "Process")]
    changing = ("efficiency", "marginal_cost", "rate0", "rate1")
    converting = [name for c in links for name in names_of(uses(c, *changing) & ~owners_of(c).isin(game.leaders))]
    if found := [*converting, *static(network, "GlobalConstraint").index]:
        raise SettingsError(
            f"because of {found[0]}, a generator's marginal cost does not show what power can cost. "
            "Set game.price_cap_per_mwh to the most that the leader may ask."
        )
    columns = system.columns("Generator", "p").loc[:, ~owner_by_name(network, "Generator").isin(game.leaders)]
    mwh = system.vector(columns, np.outer(system.weights, static(network, "Generator")["sign"][columns.columns]))
    ends = np.nan_to_num([system.program.lower, system.program.upper], posinf=0, neginf=0)
    cap = ((system.cost + 2 * system.curvature * ends)[:, mwh != 0] / mwh[mwh != 0]).max(initial=0)
    if not cap > 0:
        raise SettingsError("nobody else has a generator with a cost to cap the price at. Set game.price_cap_per_mwh.")
    return float(f"{cap:.12g}")
