"""What a network may not have: for any game, for one of them, or for typical days."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from equigrid.errors import InputError, SettingsError
from equigrid.model.ownership import (
    SIZES,
    SYSTEM,
    components,
    names_of,
    numbers_of,
    owner_by_name,
    owners,
    owners_of,
    shared_buses,
    uses,
)
from equigrid.model.roles import carriers, elastic
from equigrid.model.steps import by_step, static, weights
from equigrid.owners.price_cap import require_a_cap
from equigrid.owners.settings import Game

Feature = tuple[str, Iterable[object], str]
"""What it is, the components that have it, and the remedy."""
NO_ELASTIC_DEMAND = (
    "the game cournot needs elastic demand that no firm owns. For the price a - b x demand, add a generator "
    "with sign -1, marginal_cost -a, marginal_cost_quadratic b / 2 and p_nom a / b. Or use the game bid."
)


def require_sound(network: pypsa.Network) -> None:
    if not owners(network):
        raise InputError(
            "no component has an owner. Add a column `owner` to the generators, storage or links. In a config, "
            "`owners` or `inputs.owners` can name them."
        )
    _refuse("no game", _for_any_game(network))


def require_playable(network: pypsa.Network, game: Game, sizes_fixed: bool = False) -> None:
    require_sound(network)
    names = owners(network)
    for key, given in (("leader", game.leaders), ("firms", game.firms if game.kind == "cournot" else None)):
        if strangers := [name for name in given or () if name not in names]:
            raise SettingsError(f"game.{key} is '{strangers[0]}', who owns nothing. Use one of: {', '.join(names)}.")
    _refuse(
        f"the game {game.kind}",
        chain(FOR_GAME[game.kind](network, game), () if sizes_fixed else _growing(network, game)),
    )
    require_a_cap(network, game)
    if game.kind == "cournot":
        demands = owner_by_name(network, "Generator")[elastic(network)]
        if demands.isin(game.firms or names).all():
            raise InputError(NO_ELASTIC_DEMAND)


def require_reducible(network: pypsa.Network) -> None:
    times, hours = network.snapshots, network.snapshot_weightings.to_numpy()
    step = float(hours.flat[0])
    even = isinstance(times, pd.DatetimeIndex) and (np.diff(times) == pd.Timedelta(hours=step).round("s")).all()
    if not (even and np.allclose(hours, step) and step <= 12) or times[0] != times[0].normalize():
        raise InputError(
            "typical days need evenly spaced snapshots from midnight, each weighted by its length. "
            "Set days.method to all."
        )
    if (total := round(len(times) * step, 3)) < 8760 or total % 24 or network.has_scenarios:
        raise InputError("typical days need a year of whole days, without scenarios. Set days.method to all.")
    _refuse("typical days", _across_days(network))


def _refuse(who: str, features: Iterable[Feature]) -> None:
    found: dict[tuple[str, str], list[str]] = {}
    for what, having, remedy in features:
        found.setdefault((what, remedy), []).extend(map(str, having))
    problems = [
        f"{what} ({', '.join(names[:4])}{f' and {len(names) - 4} more' if names[4:] else ''}): {remedy}."
        for (what, remedy), names in found.items()
        if names
    ]
    if problems:
        raise InputError(f"{who} can{'' if who == 'no game' else 'not'} handle " + " Nor ".join(problems))


def _where(component: Any, chosen: pd.Series) -> list[str]:
    return [f"{component.name} {name}" for name in names_of(chosen.astype(bool) & component.static["active"])]


def _for_any_game(network: pypsa.Network) -> Iterator[Feature]:
    hours = network.snapshot_weightings
    yield "snapshots without a positive weight", hours.index[~(hours > 0).all(axis=1)], "remove them"
    weightless = (hours > 0).all(axis=None) and not (weights(network) > 0).all()
    yield "scenarios or periods without a positive weight", ["at least one"] * bool(weightless), "remove them"
    yield "a risk preference", ["CVaR"] * network.has_risk_preference, "remove it, so that expected costs count"
    yield f"an owner named {SYSTEM}", [SYSTEM] * (SYSTEM in owners(network)), "rename it, or leave it empty"
    names = pd.Series(owners(network))
    yield "owners that differ only in case", names[names.str.casefold().duplicated(keep=False)], "spell them alike"
    for c in components(network):
        if "marginal_cost_quadratic" in c.static:
            falling = names_of((by_step(network, c.name, "marginal_cost_quadratic") < 0).any())
            yield "negative quadratic costs", falling, "make each positive, also for elastic demand"
        unsure = owners_of(c).groupby(level=-1).nunique() > 1
        yield "owners that differ between scenarios", names_of(unsure), "give each component one owner"
        for attribute, curves in c.piecewise.items():
            yield f"a piecewise {attribute}", curves.columns.unique(0), "split each into linear blocks"
        for port in c.static.filter(regex=r"^bus\d*$"):
            known = c.static[port].isin(static(network, "Bus").index) | (
                (c.static[port] == "") & (port not in ("bus", "bus0", "bus1"))
            )
            yield f"a {port} that is not in the network", _where(c, ~known), "add that bus"
        yield from _gaps(c)
        if c.name in SIZES:
            endless = np.isinf(c.static[SIZES[c.name]]) & ~c.static[f"{SIZES[c.name]}_extendable"]
            priced = uses(c, "capital_cost", "overnight_cost", "fom_cost") & (owners_of(c) != "")
            yield "an investment in an unlimited size", _where(c, endless & priced), "give it a size"


def _gaps(component: Any) -> Iterator[Feature]:
    """PyPSA reads a missing load as zero, and a missing availability as no limit."""
    for name in numbers_of(component):
        if pd.notna(component.defaults.at[name, "default"]):
            gaps = component.static[name].isna()
            if name in component.dynamic and len((series := component.dynamic[name]).columns):
                gaps = (~np.isfinite(series)).any().reindex(gaps.index).fillna(gaps)
            yield f"gaps in {name}", _where(component, gaps), "fill them in"


def _for_sharing(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    """PyPSA moves such a store's first level into the constraint's constant, where it would outlast its owner."""
    limits, known = static(network, "GlobalConstraint"), static(network, "Carrier")
    counted = set(limits["carrier_attribute"][limits["type"] == "operational_limit"])
    for attribute in known.columns.intersection(limits["carrier_attribute"][limits["type"] == "primary_energy"]):
        counted |= set(known.index[known[attribute] != 0])
    for c in components(network):
        filled = uses(c, "e_initial", "state_of_charge_initial") & ~uses(c, "e_cyclic", "cyclic_state_of_charge")
        filled &= (owners_of(c) != "") & c.static.get("carrier", owners_of(c)).isin(counted)
        yield (
            "owned storage that starts filled, and that a global constraint counts",
            _where(c, filled),
            "make it cyclic, or unowned",
        )


def _for_a_price(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    (leader,), loads = game.leaders, network.components["Load"]
    yield "loads that the leader owns", _where(loads, owners_of(loads) == leader), "give them another owner"
    sells = (owners_of(network.components["Generator"]) == leader).any()
    yield "a leader without a generator", [leader] * (not sells), "choose another, or the game bid"
    sold = {name or "other than energy" for name in carriers(network)[sorted(shared_buses(network, leader))]}
    yield "one price for several carriers", sorted(sold) * (len(sold) > 1), "split the owner, or use the game bid"


def _for_bids(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    yield from _for_nodal_prices(network, game)
    kinds = ("Generator", "StorageUnit", "Link", "Process")
    sellers = {owner for kind in kinds for owner in owner_by_name(network, kind)}
    idle = [leader for leader in game.leaders if leader not in sellers]
    yield "a leader with no generator, storage unit or one-way link to offer", idle, "choose another leader"


def _for_nodal_prices(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    for c in components(network):
        yield "unit commitment, which leaves no nodal prices", _where(c, uses(c, "committable")), "unset `committable`"
        yield "maintenance schedules", _where(c, uses(c, "maintainable")), "put them in p_max_pu"


def _growing(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    remedy = "set components.fix_sizes, or fix_sizes=True in Python, to fix them at what a planner would build"
    for c in components(network):
        growing = uses(c, f"{SIZES.get(c.name)}_extendable")
        if game.kind == "set_price":
            yield "a leader's extendable components", _where(c, growing & owners_of(c).isin(game.leaders)), remedy
        elif game.kind != "share_profit":
            yield "extendable components", _where(c, growing), remedy


FOR_GAME = {
    "share_profit": _for_sharing,
    "set_price": _for_a_price,
    "bid": _for_bids,
    "cournot": _for_nodal_prices,
}


def _across_days(network: pypsa.Network) -> Iterator[Feature]:
    linking = ("committable", "maintainable", "ramp_limit_up", "ramp_limit_down", "delay", "delay0", "delay1", "inflow")
    for c in components(network):
        for name in (*linking, "e_set", "state_of_charge_set"):
            yield f"{name}, which links one day to the next", _where(c, uses(c, name)), "set days.method to all"
        if c.name == "Store":
            yield "stores that are not cyclic", _where(c, ~c.static["e_cyclic"]), "set days.method to all"
