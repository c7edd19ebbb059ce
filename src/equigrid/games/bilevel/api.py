"""`solve_bilevel`, on any linopy model."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from time import monotonic

import linopy
import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.games.bilevel.game import Player
from equigrid.games.bilevel.reading import SIGNS, Follower, read_game
from equigrid.games.bilevel.scaling import scaled
from equigrid.games.bilevel.search import find_equilibrium
from equigrid.games.status import Status
from equigrid.solver.arrays import Arrays
from equigrid.solver.search.timed import TimedEngines


@dataclass(frozen=True)
class BilevelResult:
    status: Status
    """`optimal` if `gap` is within the tolerance, else `bounded`."""
    objective: float
    bound: float
    """No decision of the leader's does better than this. It is infinite if a limit came before any proof."""
    gap: float
    follower_regret: float
    """The most that any follower could still gain alone, over the size of its objective."""
    solution: dict[str, xr.DataArray]
    follower_objectives: tuple[float, ...] = ()
    follower_duals: tuple[dict[str, xr.DataArray], ...] = ()
    """Of each follower, by constraint, with the sign of `Follower.duals`. One with integers has none."""
    seconds: float = 0.0
    nodes: int = 0


def solve_bilevel(
    model: linopy.Model,
    followers: Sequence[Follower],
    *,
    gap: float = 1e-6,
    time_limit_s: float = 600.0,
    max_nodes: int = 200_000,
    log: bool = False,
) -> BilevelResult:
    """The leader's best decision, given that each follower then optimises its own objective.

    `model` holds every variable and constraint, and the leader's objective; it is not changed. Whatever none of
    the `followers` claims is the leader's. Where a follower has several best answers, it takes the one that the
    leader prefers.

    The search ends within the relative `gap` of the best. If the whole call reaches `time_limit_s`, or one search
    tree `max_nodes`, the best checked decision comes back with the status `bounded`. It raises if there is none yet,
    if the game has no solution (`Infeasible`), or if it cannot be solved exactly. `log` prints the progress.

    Here the leader wants 4 to be sent, and the follower sends all that the line can take:

    >>> model = linopy.Model()
    >>> size, sent = (model.add_variables(0, 10, name=name) for name in ("size", "sent"))
    >>> _ = model.add_constraints(sent <= size, name="line")
    >>> _ = model.add_constraints(sent <= 4, name="wanted")
    >>> model.add_objective(-1 * size)
    >>> result = solve_bilevel(model, [Follower(["sent"], ["line"], 1 * sent, "max")])
    >>> result.status, round(float(result.solution["size"]))
    ('optimal', 4)
    """
    if not (0 <= gap < 1 and time_limit_s > 0 and max_nodes >= 1):
        raise SettingsError("gap must be from 0 to below 1, and time_limit_s and max_nodes above 0.")
    began = monotonic()
    arrays = Arrays(model)
    if isinstance(followers, Follower):
        followers = [followers]
    given = read_game(model, arrays, followers)
    game, units = scaled(given)
    # The search minimises, in its own units. This factor turns its objective into the model's.
    money = SIGNS[model.objective.sense] / units.leader_objective
    best = np.inf

    def tell(objective: float, bound: float) -> None:
        nonlocal best
        best = min(best, objective)
        state = f"best {money * best:.8g}, bound {money * min(bound, best):.8g}, {engines.nodes} nodes"
        print(f"{monotonic() - began:7.1f} s: {state}", file=sys.stderr, flush=True)

    def tell_bound(bound: float) -> None:
        tell(best, bound)

    engines = TimedEngines(began + time_limit_s, max_nodes, tell_bound if log else None)
    found = find_equilibrium(game.with_followers_split(), engines, gap, sys.maxsize - 1, tell if log else None)

    values = found.values * units.columns
    objectives = []
    duals: list[dict[str, xr.DataArray]] = []
    for follower, player, factor in zip(followers, given.players, units.follower_objectives, strict=True):
        sign = SIGNS[follower.sense]
        objectives.append(sign * player.objective(values))
        if given.has_integers(player):
            duals.append({})
        else:
            duals.append(_duals(model, arrays, player, found.duals[player.name], sign * units.rows / factor))
    return BilevelResult(
        status=found.status,
        objective=money * found.objective,
        bound=money * found.bound,
        gap=found.gap,
        follower_regret=found.regret,
        solution=arrays.labelled(values),
        follower_objectives=tuple(objectives),
        follower_duals=tuple(duals),
        seconds=monotonic() - began,
        nodes=engines.nodes,
    )


def _duals(
    model: linopy.Model, arrays: Arrays, player: Player, scaled_duals: dict[int, float], unit_of_row: np.ndarray
) -> dict[str, xr.DataArray]:
    """By constraint, in the model's units. NaN at the entries of a constraint that are not this follower's."""
    own = [scaled_duals.get(row, 0.0) for row in player.rows.tolist()]
    # The spare last entry is for masked rows, which have the number -1. Adding 0.0 turns -0.0 into 0.0.
    by_row = np.full(len(unit_of_row) + 1, np.nan)
    by_row[player.rows] = unit_of_row[player.rows] * own + 0.0
    by_constraint = {}
    for name, constraint in model.constraints.items():
        duals = constraint.labels.copy(data=by_row[arrays.rows(constraint)])
        if duals.notnull().any():
            by_constraint[name] = duals.rename(name).drop_attrs()
    return by_constraint
