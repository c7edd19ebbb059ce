"""What a network may not have: for any game, for one of them, or for typical days."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from equigrid.errors import InputError, SettingsError
from equigrid.owners.ownership import SIZES, SYSTEM, components, numbers_of, owners, owners_of, shared_buses, uses
from equigrid.owners.settings import Game

Feature = tuple[str, Iterable[object], str]
"""What it is, the components that have it, and the remedy."""


def require_sound(network: pypsa.Network) -> None:
    _refuse("no game", _structure(network))
    if not owners(network):
        raise InputError("no component has an owner. Add a column `owner` to the generators, storage or links.")
    _refuse("no game", _for_any_game(network))


def require_playable(network: pypsa.Network, game: Game) -> None:
    require_sound(network)
    names = owners(network)
    if game.kind != "share_profit" and game.leader not in names:
        raise SettingsError(f"game.leader is '{game.leader}', who owns nothing. Use one of: {', '.join(names)}.")
    _refuse(f"the game {game.kind}", FOR_GAME[game.kind](network, str(game.leader)))


def require_reducible(network: pypsa.Network) -> None:
    hours = network.snapshots
    whole = isinstance(hours, pd.DatetimeIndex) and len(hours) >= 8760 and not len(hours) % 24 and not hours[0].hour
    if (
        not whole
        or (np.diff(hours) != np.timedelta64(1, "h")).any()
        or (network.snapshot_weightings != 1).any(axis=None)
    ):
        raise InputError("typical days need a year of hourly snapshots, each of weight 1. Set days.method to all.")
    _refuse("typical days", _across_days(network))


def _refuse(who: str, features: Iterable[Feature]) -> None:
    problems = []
    for what, having, remedy in features:
        if names := [str(name) for name in having]:
            more = f" and {len(names) - 4} more" if names[4:] else ""
            problems.append(f"{what} ({', '.join(names[:4])}{more}): {remedy}.")
    if problems:
        raise InputError(f"{who} can{'' if who == 'no game' else 'not'} handle " + " Nor ".join(problems))


def _where(component: Any, chosen: pd.Series) -> list[str]:
    return [f"{component.name} {name}" for name in chosen.index[chosen.astype(bool) & component.static["active"]]]


def _structure(network: pypsa.Network) -> Iterator[Feature]:
    if network.has_scenarios:
        yield "scenarios", network.scenarios, "make each a case of a sweep over inputs.network"
    if network.has_investment_periods:
        yield "investment periods", network.investment_periods, "save one period as a network"


def _for_any_game(network: pypsa.Network) -> Iterator[Feature]:
    weights = network.snapshot_weightings
    yield "snapshots without a positive weight", weights.index[~(weights > 0).all(axis=1)], "remove them"
    yield f"an owner named {SYSTEM}", [SYSTEM] * (SYSTEM in owners(network)), "rename it, or leave it empty"
    names = pd.Series(owners(network))
    yield "owners that differ only in case", names[names.str.casefold().duplicated(keep=False)], "spell them alike"
    for c in components(network):
        yield "quadratic costs", _where(c, uses(c, "marginal_cost_quadratic")), "split each into linear blocks"
        for attribute, curves in c.piecewise.items():
            yield f"a piecewise {attribute}", curves.columns.unique(0), "split each into linear blocks"
        for port in c.static.filter(regex=r"^bus\d*$"):
            known = c.static[port].isin(network.buses.index) | (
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


def _for_sharing(network: pypsa.Network, leader: str) -> Iterator[Feature]:
    branches = [c for c in components(network) if c.name in ("Line", "Transformer")]
    if any((owners_of(c) != "").any() for c in branches):
        cycles = network.cycle_matrix()
        meshed = set(cycles.index[(cycles != 0).any(axis=1)])
        for c in branches:
            in_loop = pd.Series([(c.name, name) in meshed for name in c.static.index], c.static.index)
            yield "owned lines in a loop", _where(c, in_loop & (owners_of(c) != "")), "make them links, or unowned"
    limits = network.global_constraints
    yield (
        "global constraints of this type",
        limits.index[~limits["type"].isin(["primary_energy", "operational_limit"])],
        "limit each component instead",
    )
    for c in components(network) if len(limits) else ():
        filled = uses(c, "e_initial", "state_of_charge_initial") & (owners_of(c) != "")
        yield "owned storage that starts filled, beside a global constraint", _where(c, filled), "make it cyclic"


def _for_a_leader(network: pypsa.Network, leader: str) -> Iterator[Feature]:
    for c in components(network):
        leads = owners_of(c) == leader
        if c.name == "Load":
            yield "loads that the leader owns", _where(c, leads), "give them another owner"
        else:
            growing = uses(c, f"{SIZES[c.name]}_extendable")
            yield "a leader's extendable components", _where(c, leads & growing), "fix their size, and sweep it"


def _for_a_price(network: pypsa.Network, leader: str) -> Iterator[Feature]:
    yield from _for_a_leader(network, leader)
    sells = (owners_of(network.components["Generator"]) == leader).any()
    yield "a leader without a generator", [leader] * (not sells), "choose another, or the game bid"
    carriers = set(network.buses.loc[sorted(shared_buses(network, leader)), "carrier"])
    yield (
        "one price for several carriers",
        sorted(carriers) * (len(carriers) > 1),
        "split the owner, or use the game bid",
    )


def _for_bids(network: pypsa.Network, leader: str) -> Iterator[Feature]:
    yield from _for_a_leader(network, leader)
    for c in components(network):
        size, others = SIZES.get(c.name, ""), owners_of(c) != leader
        yield "unit commitment, which leaves no nodal prices", _where(c, uses(c, "committable")), "unset `committable`"
        yield "maintenance schedules", _where(c, uses(c, "maintainable")), "put them in p_max_pu"
        yield "extendable components", _where(c, others & uses(c, f"{size}_extendable")), "fix their size"


FOR_GAME = {"share_profit": _for_sharing, "set_price": _for_a_price, "bid": _for_bids}


def _across_days(network: pypsa.Network) -> Iterator[Feature]:
    linking = ("committable", "maintainable", "ramp_limit_up", "ramp_limit_down", "delay", "delay0", "delay1", "inflow")
    for c in components(network):
        for name in (*linking, "e_set", "state_of_charge_set"):
            yield f"{name}, which links one day to the next", _where(c, uses(c, name)), "set days.method to all"
        if c.name == "Store":
            yield "stores that are not cyclic", _where(c, ~c.static["e_cyclic"]), "set days.method to all"
