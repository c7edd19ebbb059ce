"""A bi-level game as arrays. Everyone minimises."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from equigrid.solver.blocks import linked
from equigrid.solver.problem import Problem, Quadratic, selector
from equigrid.solver.program import Program


@dataclass(frozen=True)
class Player:
    """A follower."""

    name: str
    columns: np.ndarray
    rows: np.ndarray
    objective: Quadratic
    duals: dict[int, tuple[int, float]] = field(default_factory=dict)
    """For a row: the column that holds its dual, and the factor with which it does."""

    @cached_property
    def cost(self) -> Quadratic:
        """The part of its objective that it can change."""
        return self.objective.involving(set(self.columns.tolist()))


@dataclass(frozen=True)
class Rules:
    """matrix @ x >= rhs, or == where `equal`. `source` is each rule's row in the game, or -1 for a bound."""

    matrix: sparse.csr_array
    rhs: np.ndarray
    equal: np.ndarray
    source: np.ndarray
    sign: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> "Rules":
        return Rules(self.matrix[chosen], *(part[chosen] for part in (self.rhs, self.equal, self.source, self.sign)))

    def touching(self, columns: np.ndarray) -> np.ndarray:
        return np.diff(self.matrix[:, columns].indptr) > 0


@dataclass(frozen=True)
class Game:
    program: Program
    objective: Quadratic
    players: tuple[Player, ...]

    @property
    def size(self) -> int:
        return len(self.program.lower)

    def has_integers(self, player: Player) -> bool:
        return bool(self.program.integer[player.columns].any())

    def with_followers_split(self) -> "Game":
        """Each independent part of a follower that has integers is a follower of its own, under the same name."""
        return replace(self, players=tuple(part for player in self.players for part in self._parts(player)))

    def _parts(self, player: Player) -> Iterator[Player]:
        if not self.has_integers(player):
            yield player
            return
        place = dict(zip(player.columns.tolist(), range(len(player.columns)), strict=True))
        pairs = [(place[i], place[j]) for i, j in player.cost.products if i in place and j in place]
        of_row, of_column = linked(self.program.matrix[player.rows][:, player.columns], pairs)
        whole = np.unique(of_column[self.program.integer[player.columns]])
        for groups in (np.setdiff1d(of_column, whole), *whole):
            if len(columns := player.columns[np.isin(of_column, groups)]):
                yield replace(player, columns=columns, rows=player.rows[np.isin(of_row, groups)])

    def parameters(self, player: Player) -> np.ndarray:
        """The columns that others decide and that this follower feels."""
        in_cost = np.array([i for pair in player.cost.products for i in pair], dtype=int)
        return np.setdiff1d(np.union1d(self.program.matrix[player.rows].indices, in_cost), player.columns)

    def rules(self, player: Player, keep_equal: np.ndarray | bool = True) -> Rules:
        """A follower's rows and bounds. An equality row that is not kept becomes two inequalities."""
        program, rows, columns = self.program, player.rows, player.columns
        matrix = sparse.csr_array(sparse.vstack([program.matrix[rows], selector(columns, self.size)]))
        lower = np.append(program.row_lower[rows], program.lower[columns])
        upper = np.append(program.row_upper[rows], program.upper[columns])
        source = np.append(rows, np.full(len(columns), -1))
        equal = (lower == upper) & np.append(np.broadcast_to(keep_equal, len(rows)), np.ones(len(columns), bool))
        above, below = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper) & ~equal)
        both = np.append(above, below)
        return Rules(
            sparse.csr_array(sparse.vstack([matrix[above], -matrix[below]])),
            np.append(lower[above], -upper[below]),
            equal[both],
            source[both],
            np.append(np.ones(len(above)), -np.ones(len(below))),
        )

    def alone(self, player: Player, values: np.ndarray) -> Problem:
        """The follower's own problem, over its own columns, with all others held at `values`."""
        program, rows, own = self.program, player.rows, player.columns
        theirs = replace(
            program,
            matrix=program.matrix[rows],
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            row_name=lambda row: program.row_name(int(rows[row])),
        )
        known = {int(i): float(values[i]) for i in self.parameters(player)}
        cost = player.cost.substituted(known, {int(column): i for i, column in enumerate(own)})
        return Problem(theirs.part(own, values[: self.size]), cost)
