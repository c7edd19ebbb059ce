"""The search for the leader's best decision.

The leader's problem starts with the optimality conditions of the followers without integers, and lets it
dictate to the others. That gives a bound. Each follower is then solved alone at the leader's decision. One
that can do better adds its choice to the leader's problem, and the bound tightens.
"""

from dataclasses import dataclass, replace

import numpy as np

from equigrid.errors import Infeasible, SolveFailed
from equigrid.games.bilevel.cuts import add_choice, add_fallback, at_most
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

    @property
    def content(self) -> bool:
        return self.gain <= REGRET_TOLERANCE * max(abs(self.cost), 1.0)


def find_equilibrium(game: Game, engines: Engines, gap: float, max_rounds: int = 200) -> Equilibrium:
    search = _Search(game, engines, gap)
    for rounds_left in reversed(range(max_rounds)):
        if not search.improve(last=not rounds_left):
            break
    return search.result()


def first_bound(game: Game, engines: Engines, gap: float) -> float:
    """What the search knows after its first solve. Infinite if that already shows there is no solution."""
    return engines.solve(_Search(game, engines, gap).master, gap / 2).bound


class _Search:
    def __init__(self, game: Game, engines: Engines, gap: float) -> None:
        self._game, self._engines, self._gap = game, engines, gap
        self._base = base = Problem(game.program, game.objective)
        conditions = [add_follower(base, game, player) for player in game.players if not game.has_integers(player)]
        base.objective = without_products(game, conditions, base.size, engines.settings)
        self.master = base.copy()
        for player in filter(game.has_integers, game.players):
            add_fallback(self.master, game, player, engines)
        self._seen: set[tuple[str, tuple[float, ...]]] = set()
        self._best: tuple[np.ndarray, float] | None = None
        self._objective, self._bound, self._complete = np.inf, -np.inf, True

    def improve(self, last: bool) -> bool:
        """One round. False when there is nothing more to learn."""
        answer = self._engines.solve(self.master, self._gap / 2)
        self._bound, self._complete = max(self._bound, answer.bound), answer.complete
        if answer.bound == -np.inf and answer.complete:
            # Followers with integers may yet refuse to go where the leader would run to.
            answer = Answer(self._engines.solve(self.master.boxed(BOX), self._gap / 2).values, -np.inf)
        if answer.values is None:
            return False
        point = self._cleaned(answer.values)
        replies = self._consider(point)
        unhappy = [reply for reply in replies if not reply.content and self._game.has_integers(reply.player)]
        if unhappy:
            self._repair(point, replies)
        if last or not self._complete or relative_gap(self._objective, self._bound) <= max(self._gap, NOISE):
            return False
        new = [reply for reply in unhappy if self._is_new(reply)]
        for reply in new:
            add_choice(self.master, self._game, reply.player, reply.values)
        return bool(new)

    def _is_new(self, reply: _Reply) -> bool:
        key = reply.player.name, tuple(reply.values[self._game.program.integer[reply.player.columns]].round())
        new = key not in self._seen
        self._seen.add(key)
        return new

    def _cleaned(self, values: np.ndarray) -> np.ndarray:
        program, point = self._game.program, values[: self._game.size]
        return np.where(program.integer, point.round(), point.clip(program.lower, program.upper)) + 0.0

    def _consider(self, point: np.ndarray) -> list[_Reply]:
        """Solve every follower alone, and keep the point if it is an equilibrium and the best so far."""
        self._game.program.require_feasible(point)
        replies = [self._reply(player, point) for player in self._game.players]
        if all(reply.content for reply in replies) and (value := self._game.objective(point)) < self._objective:
            self._best, self._objective = (point, max(reply.regret for reply in replies)), value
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
        gain = max(player.cost(point) - answer.bound, 0.0)
        regret = gain / max(abs(player.objective(point)), 1.0)
        return _Reply(player, answer.values, alone.objective(answer.values), gain, regret)

    def _repair(self, point: np.ndarray, replies: list[_Reply]) -> None:
        """Keep the decisions that the followers feel, and take the leader's pick of their best answers."""
        problem, game = self._base.copy(), self._game
        replies = [reply for reply in replies if game.has_integers(reply.player)]
        for reply in replies:
            problem.add_ceiling(at_most(reply.player.cost, reply.cost))
        felt = np.unique(np.concatenate([game.parameters(reply.player) for reply in replies]))
        problem.fix(felt, point[felt])
        if (values := self._engines.solve(problem, self._gap / 2).values) is not None:
            self._consider(self._cleaned(values))

    def result(self) -> Equilibrium:
        if self._best is None and self._bound == np.inf:
            raise Infeasible(self._why_infeasible())
        if self._bound == -np.inf:
            raise SolveFailed(
                "no bound on the leader's objective could be proven; it may be unbounded. Give finite bounds to "
                "the leader's variables and to any prices" + ("." if self._complete else ", or allow more nodes.")
            )
        if self._best is None:
            raise Unsettled(self._bound)
        values, regret = self._best
        unproven = Equilibrium("heuristic", values, self._objective, -np.inf, np.inf, regret)
        return unproven.with_bound(self._bound, self._gap)

    def _why_infeasible(self) -> str:
        relaxed = Problem(self._game.program, self._game.objective.times(0))
        if self._engines.solve(relaxed, 0.0).bound == np.inf:
            return f"the constraints cannot all hold, whoever decides. {conflict(self._game.program)}"
        return (
            "the constraints can all hold, but at no decision of the leader's does every follower have a best "
            "answer that meets them. Relax the leader's constraints, or bound the followers' variables."
        )
