"""Fair shares of what a coalition earns: Shapley value, nucleolus and tau-value, with checks of the core.

A game is an array with the value of each coalition at the index whose bits are its members.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from equigrid.errors import NoSuchValue, SettingsError
from equigrid.solver.backends.base import Options
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

Player = TypeVar("Player", bound=Hashable)

MAX_PLAYERS = 15
EXACT = Options(primal_tolerance=1e-10, dual_tolerance=1e-10)


def allocate(
    values: Mapping[Any, float],
    method: Literal["shapley", "nucleolus", "tau"] = "shapley",
    *,
    kind: Literal["profit", "cost"] = "profit",
) -> pd.Series:
    """Each player's share of the value of all players together.

    `values` gives every coalition, as a tuple of its members, for up to 15 players. `method` is the rule of
    sharing, and `kind` says whether the values are profits or costs.

    The result's `attrs` say whether the shares are `in_core`, whether the core is empty (`core_empty`), and whether
    the game is `convex`. A nucleolus or tau-value that does not exist raises an error that says why.

    >>> allocate({("wind",): 10, ("battery",): 2, ("wind", "battery"): 20}).round().to_dict()
    {'wind': 14.0, 'battery': 6.0}
    """
    if method not in METHODS or kind not in ("profit", "cost"):
        raise SettingsError(f"method must be one of {', '.join(METHODS)}, and kind 'profit' or 'cost'.")
    players, game = read_game(values)
    sign = 1.0 if kind == "profit" else -1.0
    game = sign * game
    shares = METHODS[method](game)
    index = pd.Index(players, name="player", tupleize_cols=False)
    # Adding 0.0 turns -0.0 into 0.0.
    result = pd.Series(sign * shares + 0.0, index, name=method)
    result.attrs = {"in_core": in_core(game, shares), "core_empty": core_is_empty(game), "convex": is_convex(game)}
    return result


def read_game(values: Mapping[Any, float]) -> tuple[list[Hashable], np.ndarray]:
    """The players, in the order in which the smallest coalitions name them, and the game."""
    values = dict(values)
    coalitions = [_named_members(key) for key in values]
    players = list(dict.fromkeys(itertools.chain(*sorted(coalitions, key=len))))
    if not 1 <= len(players) <= MAX_PLAYERS:
        raise SettingsError(f"there are {len(players)} players. Give from 1 to {MAX_PLAYERS}; merge some if need be.")
    game = np.full(2 ** len(players), np.nan)
    for members, (key, value) in zip(coalitions, values.items(), strict=True):
        index = sum(1 << players.index(player) for player in set(members))
        if len(set(members)) < len(members) or not np.isnan(game[index]):
            raise SettingsError(f"the coalition {key!r} is given twice, or names a player twice. Give each once.")
        is_number = isinstance(value, Real | Decimal) and math.isfinite(value)
        if not is_number or (not members and value != 0):
            raise SettingsError(f"the coalition {key!r} has the value {value!r}. Give a number, and 0 for nobody.")
        game[index] = float(value)
    game[0] = 0.0
    missing = np.flatnonzero(np.isnan(game))
    if len(missing):
        first = members_of(missing[0], players)
        raise SettingsError(f"{len(missing)} coalitions have no value, such as {first!r}. Give every one.")
    return players, game


def _named_members(key: Any) -> list[Hashable]:
    """A player alone need not be in a tuple."""
    return list(key) if isinstance(key, Iterable) and not isinstance(key, str) else [key]


def members_of(coalition: int, players: Iterable[Player]) -> tuple[Player, ...]:
    return tuple(player for bit, player in enumerate(players) if coalition >> bit & 1)


def membership(game: np.ndarray) -> np.ndarray:
    """1 where the row's coalition has the column's player."""
    coalitions = np.arange(len(game))[:, None]
    return (coalitions >> np.arange(_player_count(game))) & 1


def _player_count(game: np.ndarray) -> int:
    return len(game).bit_length() - 1


def _singles(game: np.ndarray) -> np.ndarray:
    """The coalition of each player alone, which is also that player's bit."""
    return 1 << np.arange(_player_count(game))


def shapley(game: np.ndarray) -> np.ndarray:
    """Each player's marginal value, averaged over all orders of joining.

    share_i = the sum, over the coalitions S with i, of (v(S) - v(S without i)) / (n x C(n - 1, |S| - 1))
    """
    count = _player_count(game)
    chance_of_size = np.array([0, *(1 / (count * math.comb(count - 1, others)) for others in range(count))])
    sizes = membership(game).sum(axis=1)
    without_player = np.arange(len(game))[:, None] & ~_singles(game)
    marginal_values = game[:, None] - game[without_player]
    return chance_of_size[sizes] @ marginal_values


def tau(game: np.ndarray) -> np.ndarray:
    """The efficient point between what each player can insist on and the most that it can hope for.

    utopia_i = v(all) - v(all without i)
    right_i = the most, over the coalitions S with i, of v(S) less the utopias of the others in S
    """
    inside = membership(game)
    noise = _noise(game)
    everyone = len(game) - 1
    utopia = game[everyone] - game[everyone ^ _singles(game)]
    remainder = (game - inside @ utopia)[:, None] + utopia
    rights = np.where(inside, remainder, -np.inf).max(axis=0)
    if (rights > utopia + noise).any() or not rights.sum() - noise <= game[-1] <= utopia.sum() + noise:
        raise NoSuchValue(
            "the tau-value does not exist: the players' minimal rights exceed their marginal values, or what "
            "there is to share. Use the Shapley value or the nucleolus."
        )
    room = utopia.sum() - rights.sum()
    part_of_the_way = (game[-1] - rights.sum()) / room if room > 0 else 0.0
    return rights + (utopia - rights) * part_of_the_way


def nucleolus(game: np.ndarray) -> np.ndarray:
    """Among shares that give each player at least its own value: the least largest complaint, then the next.

    Each LP settles the coalitions with a positive dual, which are tight in every optimum, and those whose
    total then follows. So there is at most one LP for each player.
    """
    inside = membership(game).astype(float)
    alone = game[_singles(game)]
    surplus = game - inside @ alone
    if surplus[-1] < -_noise(game):
        raise NoSuchValue(
            "the nucleolus does not exist: the players do better apart than together, so no share leaves each "
            "as well off. Use the Shapley value, or do not form the coalition."
        )
    if surplus[-1] <= 0 or len(alone) == 1:
        return alone + surplus[-1] / len(alone)
    scale = surplus.max()
    surplus = surplus / scale
    # The coalitions whose total share is settled, and those totals. At first that is only the coalition of all.
    settled = inside[-1:]
    totals = surplus[-1:]
    while (free_directions := linalg.null_space(settled)).size:
        unsettled = np.flatnonzero(np.abs(inside @ free_directions).max(axis=1) > 1e-9)
        found = _least_complaint(inside[unsettled], surplus[unsettled], settled, totals, lowest=0.0)
        for coalition in inside[unsettled[found.duals > 1e-9]]:
            with_coalition = np.vstack([settled, coalition])
            if np.linalg.matrix_rank(with_coalition) > len(settled):
                settled = with_coalition
        totals = settled @ found.shares
    return alone + scale * found.shares


class _LeastComplaint(NamedTuple):
    shares: np.ndarray
    complaint: float
    """The most by which any coalition gets less than its value."""
    duals: np.ndarray
    """Of each coalition."""


def _least_complaint(
    coalitions: np.ndarray, values: np.ndarray, settled: np.ndarray, totals: np.ndarray, lowest: float
) -> _LeastComplaint:
    """Minimise e, with coalitions @ shares + e >= values, settled @ shares = totals, and shares >= lowest."""
    count, players = coalitions.shape
    matrix = np.block([[coalitions, np.ones((count, 1))], [settled, np.zeros((len(settled), 1))]])
    program = Program(
        matrix=sparse.csr_array(matrix),
        row_lower=np.append(values, totals),
        row_upper=np.append(np.full(count, np.inf), totals),
        lower=np.append(np.full(players, lowest), -np.inf),
        upper=np.full(players + 1, np.inf),
        integer=np.zeros(players + 1, bool),
    )
    solver = LiveSolver(program, SolverSettings(), 0, EXACT)
    found = solver.minimise(np.append(np.zeros(players), 1.0))
    return _LeastComplaint(found.values[:-1], found.objective, solver.row_duals()[:count])


METHODS: dict[str, Callable[[np.ndarray], np.ndarray]] = {"shapley": shapley, "nucleolus": nucleolus, "tau": tau}


def in_core(game: np.ndarray, shares: np.ndarray) -> bool:
    """No coalition could earn more alone than its members get."""
    return bool((membership(game) @ shares >= game - _noise(game)).all())


def core_is_empty(game: np.ndarray) -> bool:
    """However the value of all is shared, some coalition could earn more alone."""
    if _player_count(game) == 1:
        return False
    inside = membership(game).astype(float)
    values = game / (_size(game) or 1.0)
    found = _least_complaint(inside[1:-1], values[1:-1], settled=inside[-1:], totals=values[-1:], lowest=-np.inf)
    return found.complaint > 1e-9


def is_convex(game: np.ndarray) -> bool:
    """A player adds at least as much to a larger coalition."""
    coalitions = np.arange(len(game))
    noise = _noise(game)
    for i, j in itertools.combinations(_singles(game), 2):
        others = coalitions[coalitions & (i | j) == 0]
        added_with_j = game[others | i | j] - game[others | j]
        added_without_j = game[others | i] - game[others]
        if (added_with_j < added_without_j - noise).any():
            return False
    return True


def error_bars(method: str, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """How far each share can move from that at `lower`, if each value lies anywhere up to `upper`.

    For a few players: it takes the worst corner of that box. That is exact for the Shapley value, which is
    linear, and an estimate for the others, which are smooth only piece by piece.
    """
    usual = METHODS[method](lower)
    worst = np.zeros(_player_count(lower))
    ends = [{low, high} for low, high in zip(lower, upper, strict=True)]
    for corner in itertools.product(*ends):
        try:
            worst = np.maximum(worst, np.abs(METHODS[method](np.array(corner)) - usual))
        except NoSuchValue:
            return np.full_like(worst, np.inf)
    return worst


def _noise(game: np.ndarray) -> float:
    return 1e-9 * _size(game)


def _size(game: np.ndarray) -> float:
    """Not the largest magnitude, because a hugely bad value is a usual way to rule a coalition out."""
    alone = game[_singles(game)]
    return float(max(game.max(), abs(game[-1]), np.abs(alone).max()))
