"""What a network may not have: for any game, for one of them, or for typical days."""

from collections.abc import Iterable, Iterator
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
from equigrid.owners.strategists import builders, is_extendable, strategic_owners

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
    require_complete(network)


def require_complete(network: pypsa.Network) -> None:
    _refuse("no game can handle", _for_any_game(network))


def require_playable(network: pypsa.Network, game: Game, sizes_fixed: bool = False) -> None:
    require_sound(network)
    names = owners(network)
    firms = game.firms if game.kind in ("cournot", "invest") else None
    for key, given in (("leader", game.leaders), ("firms", firms or ())):
        if strangers := [name for name in given if name not in names]:
            raise SettingsError(f"game.{key} is '{strangers[0]}', who owns nothing. Use one of: {', '.join(names)}.")
    if game.kind is None:
        # What only one of the two default games refuses is checked once the game is chosen.
        _refuse("no game can handle", _for_any_solve(network))
        return
    features = [*_for_any_solve(network), *FOR_GAME[game.kind](network, game)]
    if not sizes_fixed:
        features += _extendable(network, game)
    _refuse(f"the game {game.kind} cannot handle", features)
    require_a_cap(network, game)
    if game.kind == "invest" and not builders(network):
        raise InputError("the game invest needs an owner with something to size. Set p_nom_extendable on its plant.")
    if game.kind == "cournot":
        demands = owner_by_name(network, "Generator")[elastic(network)]
        if demands.isin(game.firms or names).all():
            raise InputError(NO_ELASTIC_DEMAND)


def require_reducible(network: pypsa.Network) -> None:
    times = network.snapshots
    hours = network.snapshot_weightings.to_numpy()
    step_h = float(hours.flat[0])
    is_even = isinstance(times, pd.DatetimeIndex) and (np.diff(times) == pd.Timedelta(hours=step_h).round("s")).all()
    if not (is_even and np.allclose(hours, step_h) and step_h <= 12) or times[0] != times[0].normalize():
        raise InputError(
            "typical days need evenly spaced snapshots from midnight, each weighted by its length. "
            "Set days.method to all."
        )
    total_h = round(len(times) * step_h, 3)
    if total_h < 8760 or total_h % 24 or network.has_scenarios:
        raise InputError("typical days need a year of whole days, without scenarios. Set days.method to all.")
    _refuse("typical days cannot handle", _across_days(network))


def _refuse(opening: str, features: Iterable[Feature]) -> None:
    """One message for all the features that some component has."""
    found: dict[tuple[str, str], list[str]] = {}
    for what, having, remedy in features:
        found.setdefault((what, remedy), []).extend(map(str, having))
    problems = [f"{what} ({_first_few(names)}): {remedy}." for (what, remedy), names in found.items() if names]
    if problems:
        raise InputError(f"{opening} {' Nor '.join(problems)}")


def _first_few(names: list[str]) -> str:
    shown = ", ".join(names[:4])
    return f"{shown} and {len(names) - 4} more" if len(names) > 4 else shown


def _where(component: Any, chosen: pd.Series) -> list[str]:
    return [f"{component.name} {name}" for name in names_of(chosen.astype(bool) & component.static["active"])]


def _for_any_game(network: pypsa.Network) -> Iterator[Feature]:
    hours = network.snapshot_weightings
    yield "snapshots without a positive weight", hours.index[~(hours > 0).all(axis=1)], "remove them"
    if (hours > 0).all(axis=None) and not (weights(network) > 0).all():
        yield "scenarios or periods without a positive weight", ["at least one"], "remove them"
    if network.has_risk_preference:
        yield "a risk preference", ["CVaR"], "remove it, so that expected costs count"
    if SYSTEM in owners(network):
        yield f"an owner named {SYSTEM}", [SYSTEM], "rename it, or leave it empty"
    names = pd.Series(owners(network))
    yield "owners that differ only in case", names[names.str.casefold().duplicated(keep=False)], "spell them alike"
    for component in components(network):
        if "marginal_cost_quadratic" in component.static:
            falling = names_of((by_step(network, component.name, "marginal_cost_quadratic") < 0).any())
            yield "negative quadratic costs", falling, "make each positive, also for elastic demand"
        unsure = owners_of(component).groupby(level=-1).nunique() > 1
        yield "owners that differ between scenarios", names_of(unsure), "give each component one owner"
        for attribute, curves in component.piecewise.items():
            yield f"a piecewise {attribute}", curves.columns.unique(0), "split each into linear blocks"
        for port in component.static.filter(regex=r"^bus\d*$"):
            known = component.static[port].isin(static(network, "Bus").index)
            if port not in ("bus", "bus0", "bus1"):
                known |= component.static[port] == ""
            yield f"a {port} that is not in the network", _where(component, ~known), "add that bus"
        yield from _gaps(component)
        if component.name in SIZES:
            size = SIZES[component.name]
            endless = np.isinf(component.static[size]) & ~component.static[f"{size}_extendable"]
            priced = uses(component, "capital_cost", "overnight_cost", "fom_cost") & (owners_of(component) != "")
            yield "an investment in an unlimited size", _where(component, endless & priced), "give it a size"


def _gaps(component: Any) -> Iterator[Feature]:
    """PyPSA reads a missing load as zero, and a missing availability as no limit."""
    for name in numbers_of(component):
        if pd.notna(component.defaults.at[name, "default"]):
            gaps = component.static[name].isna()
            if name in component.dynamic and len(component.dynamic[name].columns):
                # A series wins over the static value.
                gaps_in_series = (~np.isfinite(component.dynamic[name])).any()
                gaps = gaps_in_series.reindex(gaps.index).fillna(gaps)
            yield f"gaps in {name}", _where(component, gaps), "fill them in"


def _for_any_solve(network: pypsa.Network) -> Iterator[Feature]:
    if any(_has_whole_numbers(component).any() for component in components(network)):
        for component in components(network):
            curved = _where(component, uses(component, "marginal_cost_quadratic"))
            yield "quadratic costs beside unit commitment or modular sizes", curved, "split each into linear blocks"


def _is_modular(component: Any) -> pd.Series:
    return uses(component, f"{SIZES.get(component.name)}_mod") & is_extendable(component)


def _has_whole_numbers(component: Any) -> pd.Series:
    return (uses(component, "committable") & component.static["active"]) | _is_modular(component)


def _for_sharing(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    """PyPSA moves such a store's first level into the constraint's constant, where it would outlast its owner."""
    remedy = "make it cyclic, or unowned"
    limits = static(network, "GlobalConstraint")
    known = static(network, "Carrier")
    counted = set(limits["carrier_attribute"][limits["type"] == "operational_limit"])
    for attribute in known.columns.intersection(limits["carrier_attribute"][limits["type"] == "primary_energy"]):
        counted |= set(known.index[known[attribute] != 0])
    for component in components(network):
        starts_filled = uses(component, "e_initial", "state_of_charge_initial")
        starts_filled &= ~uses(component, "e_cyclic", "cyclic_state_of_charge")
        is_owned = owners_of(component) != ""
        is_counted = component.static.get("carrier", owners_of(component)).isin(counted)
        having = _where(component, starts_filled & is_owned & is_counted)
        yield "owned storage that starts filled, and that a global constraint counts", having, remedy


def _for_a_market(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    for component in components(network):
        yield "maintenance schedules", _where(component, uses(component, "maintainable")), "put them in p_max_pu"


def _for_a_price(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    (leader,) = game.leaders
    loads = network.components["Load"]
    yield "loads that the leader owns", _where(loads, owners_of(loads) == leader), "give them another owner"
    if not (owners_of(network.components["Generator"]) == leader).any():
        yield "a leader without a generator", [leader], "choose another, or the game bid"
    buses = sorted(shared_buses(network, leader))
    sold = {name or "other than energy" for name in carriers(network)[buses]}
    if len(sold) > 1:
        yield "one price for several carriers", sorted(sold), "split the owner, or use the game bid"


def _for_bids(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    yield from _for_nodal_prices(network, game)
    kinds = ("Generator", "StorageUnit", "Link", "Process")
    sellers = {owner for kind in kinds for owner in owner_by_name(network, kind)}
    idle = [leader for leader in game.leaders if leader not in sellers]
    yield "a leader with no generator, storage unit or one-way link to offer", idle, "choose another leader"


def _for_nodal_prices(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    for component in components(network):
        committed = _where(component, uses(component, "committable"))
        yield "unit commitment, which leaves no nodal prices", committed, "unset `committable`"
    yield from _for_a_market(network, game)


def _for_investment(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    yield from _for_nodal_prices(network, game)
    firms = strategic_owners(network, game)
    idle = sorted(set(firms).difference(builders(network)))
    yield "a firm with nothing to size", idle, "make some of its plant extendable, or leave it out of the firms"
    for component in components(network):
        yield "modular sizes", _where(component, _is_modular(component)), f"unset {SIZES.get(component.name)}_mod"
        curved = _where(component, uses(component, "marginal_cost_quadratic") & owners_of(component).isin(firms))
        yield "a firm's quadratic costs", curved, "split each into linear blocks"


def _extendable(network: pypsa.Network, game: Game) -> Iterator[Feature]:
    remedy = (
        "set components.fix_sizes, or fix_sizes=True in Python, to fix them at what a planner would build. "
        "The game invest lets firms choose them"
    )
    for component in components(network):
        growing = is_extendable(component)
        if game.kind == "set_price":
            is_leaders = owners_of(component).isin(game.leaders)
            yield "a leader's extendable components", _where(component, growing & is_leaders), remedy
        elif game.kind in ("bid", "cournot"):
            yield "extendable components", _where(component, growing), remedy


FOR_GAME = {
    "market": _for_a_market,
    "share_profit": _for_sharing,
    "set_price": _for_a_price,
    "bid": _for_bids,
    "cournot": _for_nodal_prices,
    "invest": _for_investment,
}


def _across_days(network: pypsa.Network) -> Iterator[Feature]:
    linking = ("committable", "maintainable", "ramp_limit_up", "ramp_limit_down", "delay", "delay0", "delay1", "inflow")
    remedy = "set days.method to all"
    for component in components(network):
        for name in (*linking, "e_set", "state_of_charge_set"):
            yield f"{name}, which links one day to the next", _where(component, uses(component, name)), remedy
        if component.name == "Store":
            yield "stores that are not cyclic", _where(component, ~component.static["e_cyclic"]), remedy
