"""The most that a leader may ask."""

import numpy as np
import pandas as pd
import pypsa

from equigrid.errors import SettingsError
from equigrid.model.model import Model
from equigrid.model.ownership import names_of, owner_by_name, owners_of, uses
from equigrid.model.roles import shedding
from equigrid.model.steps import by_step, static
from equigrid.owners.settings import Game

REMEDY = "Set game.price_cap_per_mwh to the most that the leader may ask."
NO_RIVAL = f"nobody else has a real generator with a cost to cap the price at, and shed load is none. {REMEDY}"


def price_cap(model: Model, game: Game) -> float:
    """The stated cap, or else the highest marginal cost of a rival's generator."""
    if game.price_cap_per_mwh is not None:
        return game.price_cap_per_mwh
    rivals = _rivals(model.network, game)
    signs = static(model.network, "Generator")["sign"][rivals]
    mwh = model.vector(model.columns("Generator", "p")[rivals], np.outer(model.weights, signs))
    # With a quadratic cost, the marginal cost is highest at one of a generator's limits.
    limits = np.nan_to_num([model.program.lower, model.program.upper], posinf=0, neginf=0)
    marginal = model.cost + 2 * model.curvature * limits
    cap = (marginal[:, mwh != 0] / mwh[mwh != 0]).max(initial=0)
    if not cap > 0:
        raise SettingsError(NO_RIVAL)
    return float(f"{cap:.12g}")


def require_a_cap(network: pypsa.Network, game: Game) -> None:
    """Ask for the cap where the rivals' marginal costs cannot stand in for it."""
    if not game.leaders or game.price_cap_per_mwh is not None:
        return
    converting = []
    for kind in ("Link", "Process"):
        links = network.components[kind]
        changes_the_cost = uses(links, "efficiency", "marginal_cost", "rate0", "rate1")
        converting += names_of(changes_the_cost & ~owners_of(links).isin(game.leaders))
    if found := [*converting, *static(network, "GlobalConstraint").index]:
        raise SettingsError(
            f"because of {found[0]}, a generator's marginal cost does not show what power can cost. {REMEDY}"
        )
    rivals = _rivals(network, game)
    linear = by_step(network, "Generator", "marginal_cost")[rivals] / static(network, "Generator")["sign"][rivals]
    quadratic = by_step(network, "Generator", "marginal_cost_quadratic")[rivals]
    if not ((linear > 0) | (quadratic > 0)).any(axis=None):
        raise SettingsError(NO_RIVAL)


def _rivals(network: pypsa.Network, game: Game) -> pd.Index:
    """The generators of everyone but the leaders. Shed load is no rival: its cost is a penalty, not an offer."""
    owners = owner_by_name(network, "Generator").drop(shedding(network))
    return owners.index[~owners.isin(game.leaders)]
