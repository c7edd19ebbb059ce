"""A follower whose variables are all integers does as well as any answer seen, unless the others close that answer.

Whether an answer is closed is a binary for each row, with a big-M that follows from the bounds. Where giving up
some variables reopens it, the follower loses only their worth. In an interdiction game that is the usual cut.
"""

import numpy as np

from equigrid.games.bilevel.game import BOUND, Game, Player, Rules
from equigrid.solver.problem import Problem, Quadratic
from equigrid.solver.program import Program


class LinearCuts:
    """For one follower, in one problem."""

    def __init__(self, problem: Problem, game: Game, player: Player, clearance: float, worst_cost: float) -> None:
        """The problem already holds the follower's cost to `worst_cost`, which may be infinite."""
        self._problem = problem
        self._player = player
        self._clearance = clearance
        limits = game.program.with_limits_as_bounds()
        self._limits = limits
        self._worst_cost = min(worst_cost, player.cost.span(limits.lower, limits.upper).most)

        own = player.columns
        others = game.parameters(player)
        rules = game.rules(player, keep_equal=False)
        rules = rules[np.flatnonzero((rules.source != BOUND) & rules.touching(own))]
        self._retreat = _easing_bounds(rules, own, game.program)

        # Each row that others can shift is: own_part @ own columns + others_part >= rhs.
        shifting = rules[np.flatnonzero(rules.touching(others))]
        self._own_part = shifting.matrix[:, own]
        self._rhs = shifting.rhs
        self._others_part = [_row_in(shifting, row, others) for row in range(len(shifting.rhs))]
        self._others_span = [part.span(limits.lower, limits.upper) for part in self._others_part]
        self._closers: dict[tuple[int, float], int] = {}

        has_big_ms = np.isfinite(self._worst_cost) and np.isfinite(self._others_span).all()
        self._is_valid = bool(limits.integer[own].all() and has_big_ms)

    def add(self, answer: np.ndarray) -> bool:
        """cost <= cost with `answer` + the sum, over the rows that close it, of what the follower loses by each.

        False if the bounds allow no such cut.
        """
        answer = answer.round()
        own = self._player.columns.tolist()
        cost = self._player.cost
        cost_with_answer = cost.substituted(dict(zip(own, answer.tolist(), strict=True)), {})
        least_with_answer = cost_with_answer.span(self._limits.lower, self._limits.upper).least
        largest_loss = max(self._worst_cost - least_with_answer, 0.0)
        if not (self._is_valid and np.isfinite(largest_loss)):
            return False

        # How far each variable can be given up, and what that costs. That cost is known only if it is linear.
        moves = np.zeros(len(own)) if cost.products else np.nan_to_num(self._retreat - answer, posinf=0, neginf=0)
        unit_costs = np.array([cost.linear.get(column, 0.0) for column in own])
        loss_of_variable = (unit_costs * moves).clip(min=0)
        loss_of_row = (self._own_part != 0) @ loss_of_variable
        relief_of_row = self._own_part @ moves

        needs = self._rhs - self._own_part @ answer
        losses = {}
        for row, need in enumerate(needs.tolist()):
            closer = self._closer(row, need)
            if closer is not None:
                reopens = need - relief_of_row[row] <= self._others_span[row].least
                losses[closer] = min(largest_loss, float(loss_of_row[row])) if reopens else largest_loss
        self._problem.add_ceiling(cost.minus(cost_with_answer).minus(Quadratic(losses)))
        return True

    def _closer(self, row: int, need: float) -> int | None:
        """A binary that can be 1 only if the others give this row less than it needs. None if they never can."""
        given = self._others_part[row]
        least, most = self._others_span[row]
        weights = np.array(list(given.linear.values()))
        is_whole = self._limits.integer[list(given.linear)].all() and (weights == weights.round()).all()
        too_little = np.ceil(need - 1e-7) - 1 if is_whole else need - self._clearance
        if too_little < least:
            return None
        if (row, too_little) not in self._closers:
            (closer,) = self._problem.add_columns(np.zeros(1), 1.0, integer=True).tolist()
            # given <= most - (most - too_little) x closer
            self._problem.add_ceiling(given.plus(Quadratic({closer: most - too_little}, {}, -most)))
            self._closers[row, too_little] = closer
        return self._closers[row, too_little]


def _easing_bounds(rules: Rules, columns: np.ndarray, program: Program) -> np.ndarray:
    """For each column, the bound towards which it eases all of its rules. NaN if it has none."""
    signs = rules.matrix[:, columns].sign()
    lower_eases = (signs == 1).sum(axis=0) == 0
    higher_eases = (signs == -1).sum(axis=0) == 0
    lowest = np.ceil(program.lower[columns])
    highest = np.floor(program.upper[columns])
    return np.select([lower_eases, higher_eases], [lowest, highest], np.nan)


def _row_in(rules: Rules, row: int, columns: np.ndarray) -> Quadratic:
    """The part of one rule's left side that is in these columns."""
    entries = rules.matrix[[row]][:, columns]
    return Quadratic(dict(zip(columns[entries.indices].tolist(), entries.data.tolist(), strict=True)))
