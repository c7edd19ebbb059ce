"""The game of a case, where the config leaves it open."""

import pypsa

from equigrid.model.model import Model
from equigrid.model.networks import copy_of
from equigrid.operation.coalitions import Coalitions
from equigrid.operation.planner import fix_sizes, planned
from equigrid.operation.unsolved import Unsolved
from equigrid.owners.outages import load_needs_owners
from equigrid.owners.requirements import require_playable
from equigrid.owners.strategists import strategic_owners
from equigrid.studies.own_network.method.extra_functionality import users_extras
from equigrid.studies.own_network.method.one_year import stocked_stores
from equigrid.studies.own_network.method.rules import add_rules
from equigrid.studies.own_network.settings import NetworkGameSettings


def with_game_chosen(settings: NetworkGameSettings, case: Unsolved) -> NetworkGameSettings:
    """With a `kind`, and in invest with its `firms`, so that all years and kinds of days play the same game."""
    game = settings.game
    if game.kind == "invest":
        return settings.playing(firms=tuple(strategic_owners(case.network, game)))
    if game.kind:
        return settings
    network = case.network
    # Whoever says what owners are paid for avoiding an outage wants shares.
    wants_shares = settings.finance.blackout_price_per_mwh is not None
    chosen = settings.playing(kind="share_profit" if wants_shares or not _needs_owners(settings, network) else "market")
    require_playable(network, chosen.game, settings.components.fix_sizes)
    return chosen


def _needs_owners(settings: NetworkGameSettings, network: pypsa.Network) -> bool:
    extras = users_extras(settings)
    network = copy_of(network)
    typical = settings.days.is_typical
    add_rules(network, settings, typical, stocked_stores(network, settings, typical))
    if settings.components.fix_sizes:
        fix_sizes(network, Model(copy_of(network), extras), lambda model: planned(model, settings.solver))
    return load_needs_owners(Coalitions(Model(network, extras), settings.solver))
