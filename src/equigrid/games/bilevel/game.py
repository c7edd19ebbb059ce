"""A bi-level game as arrays. Everyone minimises."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equigrid.solver.blocks import linked
from equigrid.solver.problem import Problem, Quadratic, pair_array, selector
from equigrid.solver.program import Program

# The source of a rule that is a column's bound, and no row of the game.
BOUND = -1


class Price(NamedTuple):
    """The column that holds a row's dual: its value is the dual times `factor`."""

    column: int
    factor: float


@dataclass(frozen=True)
class Player:
    """A follower."""

    name: str
    columns: np.ndarray
    rows: np.ndarray
    objective: Quadratic
    duals: dict[int, Price] = field(default_factory=dict)
    """By row, for those whose dual is a variable of the game."""

    @cached_property
    def cost(self) -> Quadratic:
        """The part of its objective that it can change."""
        return self.objective.involving(set(self.columns.tolist()))


@dataclass(frozen=True)
class Rules:
    """matrix @ x >= rhs, or == where `equal`."""

    matrix: sparse.csr_array
    rhs: np.ndarray
    equal: np.ndarray
    source: np.ndarray
    """Each rule's row in the game, or `BOUND`."""
    sign: np.ndarray
    """-1 where the rule is an upper limit that was turned round, and else 1."""

    def __getitem__(self, chosen: np.ndarray) -> "Rules":
        return Rules(self.matrix[chosen], self.rhs[chosen], self.equal[chosen], self.source[chosen], self.sign[chosen])

    def touching(self, columns: np.ndarray) -> np.ndarray:
        return rows_touching(self.matrix, columns)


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
        """All of its groups without integers as one part, and then each group with integers."""
        if not self.has_integers(player):
            yield player
            return
        own_matrix = self.program.matrix[player.rows][:, player.columns]
        group = linked(own_matrix, products_within(player.cost, player.columns))
        with_integers = np.unique(group.of_column[self.program.integer[player.columns]])
        continuous = np.setdiff1d(group.of_column, with_integers)
        for chosen in (continuous, *with_integers):
            columns = player.columns[np.isin(group.of_column, chosen)]
            if len(columns):
                yield replace(player, columns=columns, rows=player.rows[np.isin(group.of_row, chosen)])

    def parameters(self, player: Player) -> np.ndarray:
        """The columns that others decide, and that appear in this follower's rows or cost."""
        in_rows = self.program.matrix[player.rows].indices
        in_cost = pair_array(player.cost.products).ravel()
        return np.setdiff1d(np.union1d(in_rows, in_cost), player.columns)

    def depends_on_others(self, player: Player) -> np.ndarray:
        """For each of the follower's rows, whether it holds a column that others decide."""
        return rows_touching(self.program.matrix[player.rows], self.parameters(player))

    def rules(self, player: Player, keep_equal: np.ndarray | bool = True) -> Rules:
        """A follower's rows and bounds. An equality row that is not kept becomes two inequalities."""
        program = self.program
        rows = player.rows
        columns = player.columns
        matrix = sparse.csr_array(sparse.vstack([program.matrix[rows], selector(columns, self.size)]))
        lower = np.append(program.row_lower[rows], program.lower[columns])
        upper = np.append(program.row_upper[rows], program.upper[columns])
        source = np.append(rows, np.full(len(columns), BOUND))
        may_stay_equal = np.append(np.broadcast_to(keep_equal, len(rows)), np.ones(len(columns), bool))
        equal = (lower == upper) & may_stay_equal
        floors = np.flatnonzero(np.isfinite(lower))
        ceilings = np.flatnonzero(np.isfinite(upper) & ~equal)
        both = np.append(floors, ceilings)
        return Rules(
            matrix=sparse.csr_array(sparse.vstack([matrix[floors], -matrix[ceilings]])),
            rhs=np.append(lower[floors], -upper[ceilings]),
            equal=equal[both],
            source=source[both],
            sign=np.append(np.ones(len(floors)), -np.ones(len(ceilings))),
        )

    def alone(self, player: Player, values: np.ndarray) -> Problem:
        """The follower's own problem, over its own columns, with all others held at `values`."""
        program = self.program
        rows = player.rows
        own_rows = replace(
            program,
            matrix=program.matrix[rows],
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            row_name=lambda row: program.row_name(int(rows[row])),
        )
        known = {int(i): float(values[i]) for i in self.parameters(player)}
        cost = player.cost.substituted(known, positions_of(player.columns))
        return Problem(own_rows.part(player.columns, values[: self.size]), cost)


def rows_touching(matrix: sparse.csr_array, columns: np.ndarray) -> np.ndarray:
    """For each row, whether it holds one of these columns."""
    return np.diff(matrix[:, columns].indptr) > 0


def positions_of(columns: np.ndarray) -> dict[int, int]:
    return {column: position for position, column in enumerate(columns.tolist())}


def products_within(cost: Quadratic, columns: np.ndarray) -> list[tuple[int, int]]:
    """The products of two of these columns, as positions among them."""
    position = positions_of(columns)
    return [(position[i], position[j]) for i, j in cost.products if i in position and j in position]
