"""Fair shares of what a coalition earns: Shapley value, nucleolus and tau-value, with checks of the core.

A game is an array with the value of each coalition at the index whose bits are its members.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, TypeVar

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
    shares = METHODS[method](sign * game)
    result = pd.Series(sign * shares + 0.0, pd.Index(players, name="player", tupleize_cols=False), name=method)
    game = sign * game
    result.attrs = {"in_core": in_core(game, shares), "core_empty": core_is_empty(game), "convex": is_convex(game)}
    return result


def read_game(values: Mapping[Any, float]) -> tuple[list[Hashable], np.ndarray]:
    members = [list(key) if isinstance(key, Iterable) and not isinstance(key, str) else [key] for key in dict(values)]
    players = list(dict.fromkeys(itertools.chain(*sorted(members, key=len))))
    if not 1 <= len(players) <= MAX_PLAYERS:
        raise SettingsError(f"there are {len(players)} players. Give from 1 to {MAX_PLAYERS}; merge some if need be.")
    game = np.full(2 ** len(players), np.nan)
    for coalition, (key, value) in zip(members, dict(values).items(), strict=True):
        index = sum(1 << players.index(player) for player in set(coalition))
        if len(set(coalition)) < len(coalition) or not np.isnan(game[index]):
            raise SettingsError(f"the coalition {key!r} is given twice, or names a player twice. Give each once.")
        if not isinstance(value, Real | Decimal) or not math.isfinite(value) or (value and not index):
            raise SettingsError(f"the coalition {key!r} has the value {value!r}. Give a number, and 0 for nobody.")
        game[index] = float(value)
    game[0] = 0.0
    if len(missing := np.flatnonzero(np.isnan(game))):
        first = members_of(missing[0], players)
        raise SettingsError(f"{len(missing)} coalitions have no value, such as {first!r}. Give every one.")
    return players, game


def members_of(coalition: int, players: Iterable[Player]) -> tuple[Player, ...]:
    return tuple(player for bit, player in enumerate(players) if coalition >> bit & 1)


def membership(game: np.ndarray) -> np.ndarray:
    """1 where the row's coalition has the column's player."""
    return np.arange(len(game))[:, None] >> np.arange(len(game).bit_length() - 1) & 1


def shapley(game: np.ndarray) -> np.ndarray:
    """Each player's marginal value, averaged over all orders of joining."""
    inside = membership(game)
    count, size = inside.shape[1], inside.sum(axis=1)
    chance = np.array([0, *(1 / (count * math.comb(count - 1, k)) for k in range(count))])
    without = np.arange(len(game))[:, None] & ~(1 << np.arange(count))
    return chance[size] @ (game[:, None] - game[without])


def tau(game: np.ndarray) -> np.ndarray:
    """The efficient point between what each player can insist on and the most that it can hope for."""
    inside, noise = membership(game), _noise(game)
    utopia = game[-1] - game[(len(game) - 1) ^ (1 << np.arange(inside.shape[1]))]
    remainder = (game - inside @ utopia)[:, None] + utopia
    rights = np.where(inside, remainder, -np.inf).max(axis=0)
    if (rights > utopia + noise).any() or not rights.sum() - noise <= game[-1] <= utopia.sum() + noise:
        raise NoSuchValue(
            "the tau-value does not exist: the players' minimal rights exceed their marginal values, or what "
            "there is to share. Use the Shapley value or the nucleolus."
        )
    room = utopia.sum() - rights.sum()
    return rights + (utopia - rights) * ((game[-1] - rights.sum()) / room if room > 0 else 0.0)


def nucleolus(game: np.ndarray) -> np.ndarray:
    """Among shares that give each player at least its own value: the least largest complaint, then the next.

    Each LP settles the coalitions with a positive dual, which are tight in every optimum, and those whose
    total then follows. So there is at most one LP for each player.
    """
    inside = membership(game).astype(float)
    alone = game[1 << np.arange(inside.shape[1])]
    surplus = game - inside @ alone
    if surplus[-1] < -_noise(game):
        raise NoSuchValue(
            "the nucleolus does not exist: the players do better apart than together, so no share leaves each "
            "as well off. Use the Shapley value, or do not form the coalition."
        )
    if surplus[-1] <= 0 or len(alone) == 1:
        return alone + surplus[-1] / len(alone)
    scale = surplus.max()
    surplus, settled, totals = surplus / scale, inside[-1:], surplus[-1:] / scale
    while (free := linalg.null_space(settled)).size:
        open_rows = np.flatnonzero(np.abs(inside @ free).max(axis=1) > 1e-9)
        shares, _, duals = _least_complaint(inside[open_rows], surplus[open_rows], settled, totals, lowest=0.0)
        for row in inside[open_rows[duals > 1e-9]]:
            if np.linalg.matrix_rank(wider := np.vstack([settled, row])) > len(settled):
                settled = wider
        totals = settled @ shares
    return alone + scale * shares


def _least_complaint(
    rows: np.ndarray, values: np.ndarray, settled: np.ndarray, totals: np.ndarray, lowest: float
) -> tuple[np.ndarray, float, np.ndarray]:
    """The shares with the least e such that rows @ shares + e >= values, that e, and those rows' duals."""
    count = rows.shape[1]
    matrix = np.block([[rows, np.ones((len(rows), 1))], [settled, np.zeros((len(settled), 1))]])
    sides = np.append(values, totals), np.append(np.full(len(rows), np.inf), totals)
    bounds = np.append(np.full(count, lowest), -np.inf), np.full(count + 1, np.inf)
    highs = LiveSolver(
        Program(sparse.csr_array(matrix), *sides, *bounds, np.zeros(count + 1, bool)), SolverSettings(), 0, EXACT
    )
    found = highs.minimise(np.eye(count + 1)[-1])
    return found.values[:-1], found.objective, highs.row_duals()[: len(rows)]


METHODS: dict[str, Callable[[np.ndarray], np.ndarray]] = {"shapley": shapley, "nucleolus": nucleolus, "tau": tau}


def in_core(game: np.ndarray, shares: np.ndarray) -> bool:
    """No coalition could earn more alone than its members get."""
    return bool((membership(game) @ shares >= game - _noise(game)).all())


def core_is_empty(game: np.ndarray) -> bool:
    inside, scale = membership(game).astype(float), _size(game) or 1.0
    if len(game) == 2:
        return False
    return _least_complaint(inside[1:-1], game[1:-1] / scale, inside[-1:], game[-1:] / scale, -np.inf)[1] > 1e-9


def is_convex(game: np.ndarray) -> bool:
    """A player adds at least as much to a larger coalition."""
    index, bits = np.arange(len(game)), 1 << np.arange(len(game).bit_length() - 1)
    for i, j in itertools.combinations(bits, 2):
        others = index[index & (i | j) == 0]
        if (game[others | i | j] - game[others | j] < game[others | i] - game[others] - _noise(game)).any():
            return False
    return True


def error_bars(method: str, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """How far each share can move from that at `lower`, if each value lies anywhere up to `upper`.

    For a few players: it takes the worst corner of that box. That is exact for the Shapley value, which is
    linear, and an estimate for the others, which are smooth only piece by piece.
    """
    usual, worst = METHODS[method](lower), np.zeros(len(lower).bit_length() - 1)
    for corner in itertools.product(*({low, high} for low, high in zip(lower, upper, strict=True))):
        try:
            worst = np.maximum(worst, np.abs(METHODS[method](np.array(corner)) - usual))
        except NoSuchValue:
            return np.full_like(worst, np.inf)
    return worst


def _noise(game: np.ndarray) -> float:
    return 1e-9 * _size(game)


def _size(game: np.ndarray) -> float:
    """Not the largest magnitude, because a hugely bad value is a usual way to rule a coalition out."""
    alone = game[1 << np.arange(len(game).bit_length() - 1)]
    return float(max(game.max(), abs(game[-1]), np.abs(alone).max()))
