"""The games as functions, on any PyPSA network whose components have a column `owner`."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from equigrid.errors import InputError
from equigrid.games.cooperative.shares import members_of
from equigrid.model.model import Model
from equigrid.model.networks import from_dataset, quietly
from equigrid.model.pypsa_equations import ExtraFunctionality
from equigrid.model.rules import RULES_IN_WORDS
from equigrid.model.steps import as_series
from equigrid.model.unsaved_constraints import require_rebuilt, rules_of_function
from equigrid.operation import planner
from equigrid.operation.coalitions import Coalitions
from equigrid.owners import playing
from equigrid.owners.investment import sizes_in
from equigrid.owners.market import OF_EACH_OWNER, TOTALS
from equigrid.owners.networks import inputs_of
from equigrid.owners.outcome import gains_of, nodal_margins, settled
from equigrid.owners.requirements import require_complete, require_playable
from equigrid.owners.settings import Game
from equigrid.owners.sharing import saving, shares_of
from equigrid.owners.splitting import Decisions, Split
from equigrid.owners.strategists import choosing_sizes
from equigrid.settings import validated
from equigrid.solver.settings import SolverSettings


@dataclass(frozen=True)
class Outcome:
    """The result of every game but `share_profit`. Money is over the snapshots, by their weights."""

    margin: pd.Series
    """What each owner earns above its running costs. In `set_price`, only the leader has one."""
    network: pypsa.Network
    """A solved copy, with prices."""
    status: str
    gap: float
    """The most that a leader or firm could still gain, as a share of its margin."""
    could_gain: pd.Series
    """The same in money, for each of them."""
    price: float
    """The leader's in `set_price`. Otherwise the mean nodal price of the load."""
    offers: pd.DataFrame | None
    """In `bid`: for each MWh, by snapshot and unit."""
    market_margin: pd.Series
    """What each owner earns in `clear_market`."""
    gain: pd.Series
    """Each owner's change from everyone acting at cost. `system` is all else, with the consumers."""
    money: pd.Series | None = None
    """In `clear_market`: `consumers_bill`, `plant_revenue`, `congestion_rent`, `co2_rent`, `other_rent` and
    `total_uplift`."""
    by_owner: pd.DataFrame | None = None
    """In `clear_market`: `market_revenue`, `margin_low`, `margin_high` and `uplift`."""
    sizes: pd.DataFrame | None = None
    """In `invest`: the `kind` and `owner` of each extendable component, its size as `built`, and as `planned`."""

    @property
    def margin_range(self) -> pd.DataFrame:
        """For each leader or firm: its best choices earn at least `low`, as those found do, and at most `high`."""
        low = self.margin[self.could_gain.index]
        return pd.DataFrame({"low": low, "high": low + self.could_gain})


def clear_market(
    network: pypsa.Network,
    *,
    time_limit_s: float = 600.0,
    fix_sizes: bool = False,
    extra_functionality: ExtraFunctionality | None = None,
) -> Outcome:
    """What each owner earns if all offer at cost, the system runs and builds at least cost, and prices are nodal.

    An owner's margin is after the cost of what it builds, and after the price of any global constraint. With unit
    commitment, prices are those with the commitment held. The other arguments are those of `share_profit`.

    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "town")
    >>> _ = network.add("Load", "homes", bus="town", p_set=10)
    >>> _ = network.add("Generator", "gas", bus="town", p_nom=10, marginal_cost=50)
    >>> _ = network.add("Generator", "wind", bus="town", p_nom=6, owner="Wind Co")
    >>> outcome = clear_market(network)
    >>> round(outcome.margin["Wind Co"]), round(outcome.money["consumers_bill"])
    (300, 500)
    """
    return _outcome(network, {"kind": "market"}, time_limit_s, fix_sizes, extra_functionality)


def share_profit(
    network: pypsa.Network,
    *,
    samples: int = 200,
    seed: int = 1,
    time_limit_s: float = 600.0,
    fix_sizes: bool = False,
    extra_functionality: ExtraFunctionality | None = None,
) -> pd.DataFrame:
    """Each owner's share of what all owned components together take off the network's least cost.

    The components of `network` carry a column `owner`, which is empty for those that are always there. The network
    is not changed. `seed` is that of the sampling, and `time_limit_s` holds for each solve. `fix_sizes` first fixes
    extendable sizes at what one planner would build. `extra_functionality` adds constraints, as it does in PyPSA.
    A network whose model has constraints, variables or costs of your own is refused unless that function adds them.

    The result has a row for each owner, and money for the snapshots' weights. Up to 10 owners, its columns are
    `shapley`, `nucleolus` and `tau`; one that does not exist is NaN, and `attrs["notes"]` says why. With more, they
    are `shapley`, from `samples` orders of joining, and its 95 % interval `shapley_low` and `shapley_high`.
    `attrs["values"]` has the value of each coalition that was solved, and `attrs["market_margin"]` what each owner
    earns in `clear_market`.

    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "town")
    >>> _ = network.add("Load", "homes", bus="town", p_set=10)
    >>> _ = network.add("Generator", "gas", bus="town", p_nom=10, marginal_cost=50)
    >>> _ = network.add("Generator", ["wind", "sun"], bus="town", p_nom=[6, 4], owner=["Wind Co", "Sun Co"])
    >>> share_profit(network)["shapley"].round().to_dict()
    {'Sun Co': 200.0, 'Wind Co': 300.0}
    """
    game = validated(Game, {"kind": "share_profit", "samples": samples, "seed": seed})
    settings = _solver_settings(time_limit_s)
    model = _model_of(network, game, settings, fix_sizes, extra_functionality)
    coalitions = Coalitions(model, settings)
    shares = shares_of(partial(saving, coalitions), model.owners, game)
    if shares.values is not None:
        for method, why in shares.notes.items():
            warnings.warn(f"The column {method} is NaN, because {why}", stacklevel=2)
    solved = [plants for plants, _ in sorted(coalitions.solved) if plants]
    values = {members_of(plants, model.owners): saving(coalitions, plants) for plants in solved}
    table = shares.table.rename_axis(columns="method")
    everyone = coalitions.everyone
    in_market = settled(model, model.optimum(coalitions.program(everyone, everyone), settings))
    market_margins = dict(zip(model.owners, nodal_margins(model, in_market).tolist(), strict=True))
    table.attrs = {"values": values, "notes": shares.notes, "market_margin": market_margins}
    return table


def set_price(
    network: pypsa.Network,
    leader: str,
    price_cap_per_mwh: float | None = None,
    *,
    gap: float = 1e-3,
    time_limit_s: float = 600.0,
    fix_sizes: bool = False,
    extra_functionality: ExtraFunctionality | None = None,
) -> Outcome:
    """The one price at which `leader` earns most, if the rest of the system then buys at least cost.

    The price is at most `price_cap_per_mwh`, by default the highest marginal cost of anyone else's real generator.
    Within `gap`, the status is optimal. The other arguments are those of `share_profit`.

    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "town")
    >>> _ = network.add("Load", "homes", bus="town", p_set=10)
    >>> _ = network.add("Generator", ["coal", "gas"], bus="town", p_nom=[8, 10], marginal_cost=[30, 50])
    >>> _ = network.add("Generator", "wind", bus="town", p_nom=6, owner="Wind Co")
    >>> outcome = set_price(network, leader="Wind Co")
    >>> round(outcome.price), round(outcome.margin["Wind Co"])
    (30, 180)
    """
    game = {"kind": "set_price", "leader": leader, "price_cap_per_mwh": price_cap_per_mwh, "gap": gap}
    return _outcome(network, game, time_limit_s, fix_sizes, extra_functionality)


def bid(
    network: pypsa.Network,
    leader: str | Iterable[str],
    price_cap_per_mwh: float | None = None,
    *,
    gap: float = 1e-3,
    max_rounds: int = 50,
    time_limit_s: float = 600.0,
    fix_sizes: bool = False,
    extra_functionality: ExtraFunctionality | None = None,
) -> Outcome:
    """The offers with which `leader` earns most in a market with nodal prices, where all others offer at cost.

    Several leaders answer each other in turn, in the order given, for at most `max_rounds`. If they come to no
    equilibrium, the status is `cycle` or `unsettled`. The other arguments are those of `set_price`.

    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "town")
    >>> _ = network.add("Load", "homes", bus="town", p_set=10)
    >>> _ = network.add("Generator", ["coal", "gas"], bus="town", p_nom=[5, 10], marginal_cost=[30, 50])
    >>> _ = network.add("Generator", "wind", bus="town", p_nom=6, owner="Wind Co")
    >>> outcome = bid(network, leader="Wind Co")
    >>> outcome.status, round(outcome.margin["Wind Co"])
    ('optimal', 250)
    """
    game = {
        "kind": "bid",
        "leader": _names(leader),
        "price_cap_per_mwh": price_cap_per_mwh,
        "gap": gap,
        "max_rounds": max_rounds,
    }
    return _outcome(network, game, time_limit_s, fix_sizes, extra_functionality)


def cournot(
    network: pypsa.Network,
    firms: Iterable[str] | None = None,
    *,
    time_limit_s: float = 600.0,
    fix_sizes: bool = False,
    extra_functionality: ExtraFunctionality | None = None,
) -> Outcome:
    """The Nash equilibrium in quantities of `firms`, by default every owner. The network needs elastic demand.

    Each firm takes everyone else's output, and the differences between the buses' prices, as given. The other
    arguments are those of `share_profit`.

    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "town")
    >>> curve = {"sign": -1, "marginal_cost": -30, "marginal_cost_quadratic": 0.5}  # The price is 30 - demand.
    >>> _ = network.add("Generator", "demand", bus="town", p_nom=30, **curve)
    >>> _ = network.add("Generator", ["a", "b"], bus="town", p_nom=20, owner=["A", "B"])
    >>> cournot(network).margin.round().to_dict()
    {'A': 100.0, 'B': 100.0}
    """
    return _outcome(network, {"kind": "cournot", "firms": _names(firms)}, time_limit_s, fix_sizes, extra_functionality)


def invest(
    network: pypsa.Network,
    firms: str | Iterable[str] | None = None,
    *,
    gap: float = 1e-3,
    max_rounds: int = 50,
    max_trials: int = 2000,
    time_limit_s: float = 600.0,
    fix_sizes: bool = False,
    extra_functionality: ExtraFunctionality | None = None,
) -> Outcome:
    """The sizes that `firms` give their extendable plant, knowing that the market then clears at other prices.

    By default the firms are all owners of such plant. Several answer each other in turn, for at most `max_rounds`. If
    they come to no equilibrium, the status is `cycle` or `unsettled`. More `max_trials` narrow the `gap`.

    Everyone offers at cost. Other extendable plant is then built as far as it pays, or with `fix_sizes` as one planner
    would have built it. The sizes are the solved network's `p_nom_opt`. The other arguments are those of `set_price`.

    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "town")
    >>> _ = network.add("Load", "homes", bus="town", p_set=10)
    >>> _ = network.add("Generator", ["coal", "gas"], bus="town", p_nom=[6, 10], marginal_cost=[30, 80])
    >>> _ = network.add("Generator", "wind", bus="town", p_nom_extendable=True, capital_cost=20, owner="Wind Co")
    >>> outcome = invest(network)
    >>> outcome.sizes.loc["wind", ["built", "planned"]].map(round).to_dict(), round(outcome.margin["Wind Co"])
    ({'built': 4, 'planned': 10}, 240)
    """
    game = {"kind": "invest", "firms": _names(firms), "gap": gap, "max_rounds": max_rounds, "max_trials": max_trials}
    return _outcome(network, game, time_limit_s, fix_sizes, extra_functionality)


def split_network(
    network: pypsa.Network, leader: Decisions, *, extra_functionality: ExtraFunctionality | None = None
) -> Split:
    """The network's model, split between a leader and the market, for a game of your own with `solve_bilevel`.

    `leader` names what the leader decides: by PyPSA's variable, the components. The network is not changed.

    The result's `model` is a linopy model, to which you add the leader's objective. Its `market` is the follower.
    `margin(owner)` is an expression for what an owner earns at nodal prices. `solved_network(result)` is a copy of the
    network with the solution and its prices.

    >>> from equigrid import solve_bilevel
    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "town")
    >>> _ = network.add("Load", "homes", bus="town", p_set=10)
    >>> _ = network.add("Generator", ["coal", "gas"], bus="town", p_nom=[6, 10], marginal_cost=[30, 80])
    >>> _ = network.add("Generator", "wind", bus="town", p_nom_extendable=True, capital_cost=20, owner="Wind Co")
    >>> split = split_network(network, leader={"Generator-p_nom": ["wind"]})
    >>> split.model.add_objective(split.margin("Wind Co"), sense="max", overwrite=True)
    >>> solved = split.solved_network(solve_bilevel(split.model, [split.market]))
    >>> round(solved.generators.p_nom_opt["wind"]), round(solved.buses_t.marginal_price["town"].iloc[0])
    (4, 80)
    """
    _require_a_network(network, "split_network", extra_functionality)
    with quietly():
        require_complete(network)
        return Split(_rebuilt(network, extra_functionality), leader)


def _names(given: Any) -> Any:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given


def _solver_settings(time_limit_s: float) -> SolverSettings:
    return validated(SolverSettings, {"time_limit_s": time_limit_s})


def _model_of(
    network: pypsa.Network, game: Game, settings: SolverSettings, fix_sizes: bool, extra: ExtraFunctionality | None
) -> Model:
    """Of a copy, once the network has been checked for this game."""
    _require_a_network(network, str(game.kind), extra)
    with quietly():
        require_playable(network, game, fix_sizes)
        if not fix_sizes:
            return _rebuilt(network, extra)
        copy = from_dataset(inputs_of(network))
        choose = partial(planner.planned, settings=settings)
        planner.fix_sizes(copy, _rebuilt(network, extra), choose, choosing_sizes(copy, game))
        return _with_rules_listed(copy, extra)


def _require_a_network(network: Any, function: str, extra: Any) -> None:
    if not isinstance(network, pypsa.Network):
        raise InputError(f"{function} needs a pypsa.Network, not a {type(network).__name__}. Open it with PyPSA.")
    if not (extra is None or callable(extra)):
        raise InputError("extra_functionality is not a function. Give one that takes the network and its snapshots.")


def _rebuilt(network: pypsa.Network, extra: ExtraFunctionality | None) -> Model:
    """Of a copy, which must have all that the network's own model had."""
    model = _with_rules_listed(from_dataset(inputs_of(network)), extra)
    require_rebuilt(network, model.network.model, "extra_functionality", extra is not None)
    return model


def _with_rules_listed(network: pypsa.Network, extra: ExtraFunctionality | None) -> Model:
    model = Model(network, [extra] if extra else [])
    if extra:
        added = rules_of_function("extra_functionality", model.added_by(extra))
        network.meta = network.meta | {RULES_IN_WORDS: added}
    return model


def _outcome(
    network: pypsa.Network,
    options: dict[str, Any],
    time_limit_s: float,
    fix_sizes: bool,
    extra: ExtraFunctionality | None,
) -> Outcome:
    game = validated(Game, options)
    settings = _solver_settings(time_limit_s)
    model = _model_of(network, game, settings, fix_sizes, extra)
    with quietly():
        play = playing.play(model, game, settings)
    for note in play.notes:
        warnings.warn(note, stacklevel=3)
    owners = pd.Index(model.owners, name="owner")
    details = {name: each.values for name, each in play.details.items()}
    offers = None
    if "offer" in details:
        offers = as_series(model.network, pd.DataFrame(details["offer"], columns=details["unit"]))
    money = None
    by_owner = None
    if game.kind == "market":
        money = pd.Series({name: details[name] for name in TOTALS}, name="money")
        by_owner = pd.DataFrame({name: details[name] for name in OF_EACH_OWNER}, owners)
    return Outcome(
        margin=pd.Series(play.margins, owners, name="margin"),
        network=model.network,
        status=play.status,
        gap=play.gap,
        could_gain=pd.Series(details.get("could_gain", np.nan), owners, name="could_gain").dropna(),
        price=details.get("price", play.dispatch.mean_price),
        offers=offers,
        market_margin=pd.Series(nodal_margins(model, play.competitive or play.dispatch), owners, name="market_margin"),
        gain=gains_of(model, play).rename_axis("owner").rename("gain"),
        money=money,
        by_owner=by_owner,
        sizes=sizes_in(details) if game.kind == "invest" else None,
    )
