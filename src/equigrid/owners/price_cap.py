"""The most that a leader may ask."""

from equigrid.errors import SettingsError
from equigrid.owners.ownership import owners_of, uses
from equigrid.owners.settings import Game
from equigrid.owners.system import System


def price_cap(system: System, game: Game) -> float:
    if game.price_cap_per_mwh is not None:
        return game.price_cap_per_mwh
    network = system.network
    links = [network.components[kind] for kind in ("Link", "Process")]
    changing = ("efficiency", "marginal_cost", "rate0", "rate1")
    converting = [name for c in links for name in c.static.index[uses(c, *changing) & (owners_of(c) != game.leader)]]
    if found := [*converting, *network.global_constraints.index]:
        raise SettingsError(
            f"because of {found[0]}, a generator's marginal cost does not show what power can cost. "
            "Set game.price_cap_per_mwh to the most that the leader may ask."
        )
    generators = network.generators
    rivals = (owners_of(network.components["Generator"]) != game.leader) & generators["active"]
    costs = network.get_switchable_as_dense("Generator", "marginal_cost") / generators["sign"]
    cap = costs.loc[:, rivals].max(axis=None)
    if not cap > 0:
        raise SettingsError("nobody else has a generator with a cost to cap the price at. Set game.price_cap_per_mwh.")
    return float(cap)
