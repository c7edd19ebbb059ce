"""The search for the leader's best decision.

The leader's problem starts with the optimality conditions of the followers without integers, and lets it
dictate to the others. That gives a bound. Each follower is then solved alone at the leader's decision. One
that can do better adds its choice to the leader's problem, and the bound tightens.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from equigrid.errors import Infeasible, SolveFailed
from equigrid.games.bilevel.cuts import add_choice, add_fallback, at_most, closes_cleanly
from equigrid.games.bilevel.game import Game, Player
from equigrid.games.bilevel.kkt import add_follower
from equigrid.games.bilevel.products import without_products
from equigrid.games.status import Status
from equigrid.solver.branching import BOX
from equigrid.solver.engines import Engines
from equigrid.solver.highs import conflict
from equigrid.solver.problem import Answer, Problem

REGRET_TOLERANCE = 1e-6
FOLLOWER_GAP = 1e-9
NOISE = 1e-7

# A follower's integer choice counts as closed to it only if it breaks a constraint by a clearance. "By more
# than nothing" is no closed set, and a best decision on it need not exist. The wide clearance gives a
# decision that any solver can confirm. The bound comes from the narrow one, the solvers' own tolerance.
WIDE, NARROW = 1e-4, 1e-6


class Unsettled(SolveFailed):
    """The search found no equilibrium, and did not prove that there is none."""

    def __init__(self, bound: float) -> None:
        super().__init__(
            "no decision was found at which every follower is at its best, though none is ruled out. Allow more "
            "nodes and rounds, ease the leader's constraints, or scale the model's coefficients to similar sizes."
        )
        self.bound = bound


@dataclass(frozen=True)
class Equilibrium:
    status: Status
    values: np.ndarray
    objective: float
    bound: float
    gap: float
    regret: float

    def within(self, tolerance: float) -> "Equilibrium":
        return self.with_bound(self.bound, tolerance)

    def with_bound(self, bound: float, tolerance: float) -> "Equilibrium":
        gap = relative_gap(self.objective, bound)
        status: Status = "optimal" if gap <= max(tolerance, NOISE) else "bounded"
        return replace(self, status=status, bound=min(bound, self.objective), gap=gap)


def relative_gap(objective: float, bound: float) -> float:
    return np.inf if objective == np.inf else max(objective - bound, 0.0) / max(abs(objective), 1.0)


@dataclass(frozen=True)
class _Reply:
    """A follower's best answer to a point, and how much better it is than what the point gives it."""

    player: Player
    values: np.ndarray
    cost: float
    gain: float
    regret: float

    def within(self, tolerance: float) -> bool:
        return self.gain <= max(NOISE, tolerance * max(abs(self.cost), 1.0))


def find_equilibrium(game: Game, engines: Engines, gap: float, max_rounds: int = 200) -> Equilibrium:
    wide = _Search(game, engines, gap, WIDE).run(max_rounds, [])
    if all(closes_cleanly(game, reply.player) for reply in wide.choices):
        return wide.result()
    narrow = _Search(game, engines, gap, NARROW).run(max_rounds, wide.choices)
    if wide.objective < np.inf and relative_gap(wide.objective, narrow.objective) <= 10 * WIDE:
        narrow.best, narrow.objective = wide.best, wide.objective
    return narrow.result()


def first_bound(game: Game, engines: Engines, gap: float) -> float:
    """What the search knows after its first solve. Infinite if that already shows there is no solution."""
    return engines.propose(_Search(game, engines, gap, WIDE).master, gap / 2).bound


class _Search:
    def __init__(self, game: Game, engines: Engines, gap: float, clearance: float) -> None:
        self._game, self._engines, self._gap, self._clearance = game, engines, gap, clearance
        self._base = base = Problem(game.program, game.objective)
        conditions = [add_follower(base, game, player) for player in game.players if not game.has_integers(player)]
        base.objective = without_products(game, conditions, base.size, engines.settings)
        self.master = base.copy()
        for player in filter(game.has_integers, game.players if engines.thorough else ()):
            add_fallback(self.master, game, player, engines)
        self.choices: list[_Reply] = []
        self.best: tuple[np.ndarray, float] | None = None
        self.objective, self._bound, self._complete = np.inf, -np.inf, True

    def run(self, max_rounds: int, known: list[_Reply]) -> Self:
        for reply in known:
            self._add(reply)
        for rounds_left in reversed(range(max_rounds)):
            if not self._improve(last=not rounds_left):
                break
        return self

    def _improve(self, last: bool) -> bool:
        """One round. False when there is nothing more to learn."""
        answer = self._engines.propose(self.master, self._gap / 2)
        self._bound, self._complete = max(self._bound, answer.bound), answer.complete
        if answer.bound == -np.inf and answer.complete:
            # Followers with integers may yet refuse to go where the leader would run to.
            answer = Answer(self._engines.solve(self.master.boxed(BOX), self._gap / 2).values, -np.inf)
        if answer.values is None:
            return False
        point = self._cleaned(answer.values)
        replies = self._consider(point)
        unhappy = [reply for reply in replies if not self._content(reply) and self._game.has_integers(reply.player)]
        if unhappy:
            self._repair(point, replies)
        if last or not self._complete or relative_gap(self.objective, self._bound) <= max(self._gap, NOISE):
            return False
        new = [reply for reply in unhappy if self._is_new(reply)]
        for reply in new:
            self._add(reply)
        return bool(new)

    def _add(self, reply: _Reply) -> None:
        self.choices.append(reply)
        add_choice(self.master, self._game, reply.player, reply.values, self._clearance)

    def _is_new(self, reply: _Reply) -> bool:
        whole = self._game.program.integer[reply.player.columns]
        same = (old for old in self.choices if old.player is reply.player)
        return not any((old.values.round() == reply.values.round())[whole].all() for old in same)

    def _content(self, reply: _Reply) -> bool:
        """Where conditions or a cut already hold the follower to its best, what is left is rounding.

        Elsewhere even a small gain counts, because a large cost that it cannot avoid would dwarf it.
        """
        held = not (self._game.has_integers(reply.player) and self._is_new(reply))
        return reply.within(REGRET_TOLERANCE if held else FOLLOWER_GAP)

    def _cleaned(self, values: np.ndarray) -> np.ndarray:
        program, point = self._game.program, values[: self._game.size]
        return np.where(program.integer, point.round(), point.clip(program.lower, program.upper)) + 0.0

    def _consider(self, point: np.ndarray) -> list[_Reply]:
        """Solve every follower alone, and keep the point if it is an equilibrium and the best so far."""
        self._game.program.require_feasible(point)
        replies = [self._reply(player, point) for player in self._game.players]
        if all(map(self._content, replies)) and (value := self._game.objective(point)) < self.objective:
            self.best, self.objective = (point, max(reply.regret for reply in replies)), value
        return replies

    def _reply(self, player: Player, point: np.ndarray) -> _Reply:
        alone = self._game.alone(player, point)
        # Rounding may leave the point a hair outside the follower's constraints, or them a hair apart.
        alone.program = alone.program.admitting(point[player.columns])
        answer = self._engines.solve(alone, FOLLOWER_GAP)
        if answer.values is None or not answer.complete:
            raise SolveFailed(
                f"{player.name} has no proven best answer at a decision that the leader can take; "
                "its problem may be unbounded. Give its variables finite bounds."
            )
        cost, best = player.cost(point), alone.objective(answer.values)
        regret = max(cost - answer.bound, 0.0) / max(abs(player.objective(point)), 1.0)
        return _Reply(player, answer.values, best, cost - best, regret)

    def _repair(self, point: np.ndarray, replies: list[_Reply]) -> None:
        """Keep the decisions that the followers feel, and take the leader's pick of their best answers."""
        problem, game = self._base.copy(), self._game
        replies = [reply for reply in replies if game.has_integers(reply.player)]
        for reply in replies:
            problem.add_ceiling(at_most(reply.player.cost, reply.cost))
            if not self._engines.thorough:
                whole = game.program.integer[reply.player.columns]
                problem.fix(reply.player.columns[whole], reply.values[whole].round())
        felt = np.unique(np.concatenate([game.parameters(reply.player) for reply in replies]))
        problem.fix(felt, point[felt])
        if (values := self._engines.propose(problem, self._gap / 2).values) is not None:
            self._consider(self._cleaned(values))

    def result(self) -> Equilibrium:
        if self.best is None and self._bound == np.inf:
            raise Infeasible(self._why_infeasible())
        if self._bound == -np.inf:
            raise SolveFailed(
                "no bound on the leader's objective could be proven; it may be unbounded. Give finite bounds to "
                "the leader's variables and to any prices" + ("." if self._complete else ", or allow more nodes.")
            )
        if self.best is None:
            raise Unsettled(self._bound)
        values, regret = self.best
        unproven = Equilibrium("heuristic", values, self.objective, -np.inf, np.inf, regret)
        return unproven.with_bound(self._bound, self._gap)

    def _why_infeasible(self) -> str:
        if not self._engines.thorough:
            return "no decision meets every constraint in every hour. Ease the limits and minimums that are set."
        relaxed = Problem(self._game.program, self._game.objective.times(0))
        if self._engines.solve(relaxed, 0.0).bound == np.inf:
            return f"the constraints cannot all hold, whoever decides. {conflict(self._game.program)}"
        return (
            "the constraints can all hold, but at no decision of the leader's does every follower have a best "
            "answer that meets them. Relax the leader's constraints, or bound the followers' variables."
        )
