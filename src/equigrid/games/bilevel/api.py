"""`solve_bilevel`, on any linopy model."""

from collections.abc import Sequence
from dataclasses import dataclass

import linopy
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.games.bilevel.reading import Follower, read_game
from equigrid.games.bilevel.search import find_equilibrium
from equigrid.games.status import Status
from equigrid.solver.arrays import Arrays
from equigrid.solver.engines import Engines
from equigrid.solver.settings import SolverSettings


@dataclass(frozen=True)
class BilevelResult:
    status: Status
    """`optimal` if `gap` is within the tolerance, else `bounded`."""
    objective: float
    bound: float
    """No decision of the leader's does better than this."""
    gap: float
    follower_regret: float
    """The most that any follower could still gain alone, over the size of its objective (at least 1)."""
    solution: dict[str, xr.DataArray]


def solve_bilevel(
    model: linopy.Model,
    followers: Sequence[Follower],
    *,
    gap: float = 1e-6,
    time_limit_s: float = 600.0,
    max_nodes: int = 200_000,
) -> BilevelResult:
    """The leader's best decision, given that each follower then optimises its own objective.

    `model` holds every variable and constraint, and the leader's objective; it is not changed. Whatever none of
    the `followers` claims is the leader's. Where a follower has several best answers, it takes the one that the
    leader prefers.

    The search ends within the relative `gap` of the best. Reaching `max_nodes` gives the status `bounded`. Reaching
    `time_limit_s` in any one solve raises, as does a game without a solution (`Infeasible`) or one that cannot be
    solved exactly.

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
    arrays = Arrays(model)
    game = read_game(model, arrays, [followers] if isinstance(followers, Follower) else followers)
    found = find_equilibrium(game, Engines(SolverSettings(time_limit_s=time_limit_s), max_nodes), gap)
    sign, solution = -1 if model.objective.sense == "max" else 1, arrays.labelled(found.values)
    return BilevelResult(found.status, sign * found.objective, sign * found.bound, found.gap, found.regret, solution)
