"""A follower whose variables are all integers does as well as any answer seen, unless the others close that answer.

Whether an answer is closed is a binary for each row, with a big-M that follows from the bounds. Where giving up
some variables reopens it, the follower loses only their worth. In an interdiction game that is the usual cut.
"""

import numpy as np

from equigrid.games.bilevel.game import Game, Player
from equigrid.solver.problem import Problem, Quadratic


class LinearCuts:
    """For one follower, in one problem."""

    def __init__(self, problem: Problem, game: Game, player: Player, clearance: float, worst: float) -> None:
        """The problem already holds the follower's cost to `worst`, which may be infinite."""
        self._problem, self._player, self._clearance = problem, player, clearance
        self._limits = limits = game.program.with_limits_as_bounds()
        self._worst, rules = min(worst, player.cost.span(limits.lower, limits.upper)[1]), game.rules(player, False)
        own, others = player.columns, game.parameters(player)
        rules = rules[np.flatnonzero((rules.source >= 0) & rules.touching(own))]
        shifting = np.flatnonzero(rules.touching(others))
        self._own, self._rhs = rules.matrix[shifting][:, own], rules.rhs[shifting]
        self._others = [
            Quadratic(dict(zip(others[row.indices].tolist(), row.data.tolist(), strict=True)))
            for row in (rules.matrix[[i]][:, others] for i in shifting)
        ]
        self._spans = np.array([each.span(limits.lower, limits.upper) for each in self._others]).reshape(-1, 2)
        self._closers: dict[tuple[int, float], int] = {}
        signs, ends = rules.matrix[:, own].sign(), (game.program.lower[own], game.program.upper[own])
        eased = [(signs == side).sum(axis=0) == 0 for side in (1, -1)]
        self._retreat = np.select(eased, (np.ceil(ends[0]), np.floor(ends[1])), np.nan)
        """The end towards which a variable eases all of its rows, if it has one."""
        self.apply = bool(limits.integer[own].all() and np.isfinite([self._worst, *self._spans.ravel()]).all())

    def add(self, answer: np.ndarray) -> bool:
        """False if the bounds allow no such cut."""
        answer, own, cost = answer.round(), self._player.columns, self._player.cost
        theirs = cost.substituted(dict(zip(own.tolist(), answer.tolist(), strict=True)), {})
        most = max(self._worst - theirs.span(self._limits.lower, self._limits.upper)[0], 0.0)
        if not (self.apply and np.isfinite(most)):
            return False
        moves = np.nan_to_num(self._retreat - answer, posinf=0, neginf=0) * (not cost.products)
        losses = (np.array([cost.linear.get(i, 0.0) for i in own.tolist()]) * moves).clip(min=0)
        needs, eased, lost = self._rhs - self._own @ answer, self._own @ moves, (self._own != 0) @ losses
        excuses = Quadratic()
        for row, need in enumerate(needs.tolist()):
            if (closer := self._closer(row, need)) is not None:
                reopens = need - eased[row] <= self._spans[row, 0]
                excuses.linear[closer] = min(most, float(lost[row])) if reopens else most
        self._problem.add_ceiling(cost.plus(theirs, -1).plus(excuses, -1))
        return True

    def _closer(self, row: int, need: float) -> int | None:
        """A binary that can be 1 only if the others give this row less than it needs."""
        function, (least, most) = self._others[row], self._spans[row]
        weights, columns = np.array([*function.linear.values()]), [*function.linear]
        whole = self._limits.integer[columns].all() and (weights == weights.round()).all()
        if (short := np.ceil(need - 1e-7) - 1 if whole else need - self._clearance) < least:
            return None
        if (row, short) not in self._closers:
            (closer,) = self._problem.add_columns(np.zeros(1), 1.0, integer=True).tolist()
            self._problem.add_ceiling(function.plus(Quadratic({closer: most - short}, {}, -most)))
            self._closers[row, short] = closer
        return self._closers[row, short]
