"""The search for the leader's best decision.

The leader's problem starts with the optimality conditions of the followers without integers, and lets it
dictate to the others. That gives a bound. Each follower is then solved alone at the leader's decision. One
that can do better adds its choice to the leader's problem, and the bound tightens.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from equigrid.errors import Infeasible, SolveFailed, TimedOut
from equigrid.games.bilevel.cuts import add_choice, add_fallback, at_most, closes_cleanly
from equigrid.games.bilevel.game import Game, Player
from equigrid.games.bilevel.kkt import add_follower, best_in_pattern
from equigrid.games.bilevel.linear_cuts import LinearCuts
from equigrid.games.bilevel.products import without_products
from equigrid.games.status import Status
from equigrid.solver.conflicts import conflict
from equigrid.solver.problem import Answer, Problem, Quadratic
from equigrid.solver.search.branching import BOX
from equigrid.solver.search.engines import Engines

REGRET_TOLERANCE = 1e-6
FOLLOWER_GAP = 1e-9
NOISE = 1e-7

# A follower's integer choice counts as closed to it only if it breaks a constraint by a clearance. "By more
# than nothing" is no closed set, and a best decision on it need not exist. The wide clearance gives a
# decision that any solver can confirm. The bound comes from the narrow one, the solvers' own tolerance.
WIDE = 1e-4
NARROW = 1e-6
# A game that has no bound after so many rounds is taken to be unbounded.
BLIND_ROUNDS = 200

Progress = Callable[[float, float], None]
"""Is told the best objective and the bound."""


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
    duals: dict[str, dict[int, float]] = field(default_factory=dict)
    """Of each follower without integers, by row."""

    def within(self, tolerance: float) -> "Equilibrium":
        return self.with_bound(self.bound, tolerance)

    def with_bound(self, bound: float, tolerance: float) -> "Equilibrium":
        gap = relative_gap(self.objective, bound)
        status: Status = "optimal" if gap <= max(tolerance, NOISE) else "bounded"
        return replace(self, status=status, bound=min(bound, self.objective), gap=gap)


def relative_gap(objective: float, bound: float) -> float:
    if objective == np.inf:
        return np.inf
    return max(objective - bound, 0.0) / max(abs(objective), 1.0)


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


def find_equilibrium(
    game: Game, engines: Engines, gap: float, max_rounds: int = 200, tell: Progress | None = None
) -> Equilibrium:
    search = _Search(game, engines, gap, tell)
    search.run(max_rounds, WIDE)
    if not all(closes_cleanly(game, reply.player) for reply in search.choices):
        wide = search.best
        search.best = None
        search.run(max_rounds, NARROW)
        if wide and relative_gap(wide.objective, search.objective) <= 10 * WIDE:
            search.best = wide
    return search.result()


def first_bound(game: Game, engines: Engines, gap: float) -> float:
    """What the search knows after its first solve. Infinite if that already shows there is no solution."""
    return engines.propose(_Search(game, engines, gap).uncut, gap / 2).bound


def _largest_regret(replies: list[_Reply]) -> float:
    """The parts of a follower that was split share its name, and their regrets add up."""
    regrets = defaultdict[str, float](float)
    for reply in replies:
        regrets[reply.player.name] += reply.regret
    return max(regrets.values())


class _Search:
    def __init__(self, game: Game, engines: Engines, gap: float, tell: Progress | None = None) -> None:
        self._game = game
        self._engines = engines
        self._gap = gap
        self._tell = tell
        self._base = Problem(game.program, game.objective)
        """The leader's problem, with the optimality conditions of the followers without integers."""
        self._continuous = [player for player in game.players if not game.has_integers(player)]
        self._conditions = [add_follower(self._base, game, player) for player in self._continuous]
        self._base.objective = without_products(game, self._conditions, self._base.size, engines.settings)
        self.uncut = self._base.copy()
        """The same, and each follower with integers does no worse than its fallback plan."""
        self._fallback_cost: dict[int, float] = {}
        if engines.thorough:
            for player in filter(game.has_integers, game.players):
                self._fallback_cost[id(player)] = add_fallback(self.uncut, game, player, engines)
        self.choices: list[_Reply] = []
        """The answers of followers with integers that have become cuts."""
        self.best: Equilibrium | None = None
        self._uncut_bound = -np.inf

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else np.inf

    def run(self, max_rounds: int, clearance: float) -> None:
        """A second run keeps the choices, and forgets the bound that they gave."""
        self._master = self.uncut.copy()
        self._clearance = clearance
        self._linear_cuts: dict[int, LinearCuts] = {}
        self._bound = self._uncut_bound
        self._complete = True
        self._failure: SolveFailed | None = None
        for reply in self.choices:
            self._cut(reply)
        try:
            if self._engines.anytime and not self.choices:
                self._decide_early()
            for number in range(1, max_rounds + 1):
                seems_unbounded = number >= BLIND_ROUNDS and self._bound == -np.inf
                if not self._improve(last=number == max_rounds or seems_unbounded):
                    break
        except SolveFailed as error:
            # In the workflow an answer must not depend on the machine's load.
            if isinstance(error, TimedOut) and not self._engines.anytime:
                raise
            self._complete = False
            self._failure = error

    def _decide_early(self) -> None:
        """Take the leader's decision from the relaxation, and let the followers answer it."""
        relaxed = replace(self.uncut.copy(), pairs=[])
        answer = self._engines.quick_point(relaxed, self._gap / 2)
        self._raise_bound(answer.bound)
        if answer.values is None and answer.bound < np.inf:
            answer = self._engines.quick_point(replace(relaxed, objective=Quadratic()), 0.0)
        values = answer.values
        if values is not None and self.uncut.pairs:
            values = best_in_pattern(self.uncut, self._conditions, self._answered(values), self._engines)
        if values is not None:
            self._master.start = values
            self._judge(values)

    def _answered(self, values: np.ndarray) -> np.ndarray:
        """The point after each follower without integers has answered it. Several answer each other once more."""
        point = self._cleaned(values)
        turns = 1 if len(self._continuous) == 1 else 2
        for _ in range(turns):
            for player in self._continuous:
                point[player.columns] = self._reply(player, point).values
        return point

    def _improve(self, last: bool) -> bool:
        """One round. False when there is nothing more to learn."""
        if self._is_proven():
            return False
        answer = self._engines.propose(self._master, self._gap / 2)
        self._complete = answer.complete
        self._raise_bound(answer.bound)
        if answer.bound == -np.inf and answer.complete:
            # Followers with integers may yet refuse to go where the leader would run to.
            answer = Answer(self._engines.propose(self._master.boxed(BOX), self._gap / 2).values, -np.inf)
        if answer.values is None:
            return False
        unhappy = self._judge(answer.values)
        runs_away = self._bound == -np.inf and self.best and np.abs(self.best.values).max() >= BOX / 2
        if last or runs_away or not self._complete or self._is_proven():
            return False
        new = [reply for reply in unhappy if self._is_new(reply)]
        for reply in new:
            self.choices.append(reply)
            self._cut(reply)
        return bool(new)

    def _is_proven(self) -> bool:
        return relative_gap(self.objective, self._bound) <= max(self._gap, NOISE)

    def _raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        if not self.choices:
            self._uncut_bound = self._bound

    def _judge(self, values: np.ndarray) -> list[_Reply]:
        """Keep the best equilibrium that this point leads to. Returns the better answers of followers with integers."""
        replies = self._consider(values)
        unhappy = [reply for reply in replies if not self._is_content(reply) and self._game.has_integers(reply.player)]
        if unhappy:
            self._repair(self._cleaned(values), replies)
        if self._tell:
            self._tell(self.objective, self._bound)
        return unhappy

    def _cut(self, reply: _Reply) -> None:
        """Hold the follower to doing as well as with this answer: by a linear cut if one is valid."""
        player = reply.player
        all_integer = self._game.program.integer[player.columns].all()
        if all_integer and self._linear_cuts_of(player).add(reply.values):
            return
        add_choice(self._master, self._game, player, reply.values, self._clearance)

    def _linear_cuts_of(self, player: Player) -> LinearCuts:
        key = id(player)
        if key not in self._linear_cuts:
            worst_cost = self._fallback_cost.get(key, np.inf)
            self._linear_cuts[key] = LinearCuts(self._master, self._game, player, self._clearance, worst_cost)
        return self._linear_cuts[key]

    def _is_new(self, reply: _Reply) -> bool:
        """Whether the follower has not made this choice of its integers before."""
        integer = self._game.program.integer[reply.player.columns]
        choice = reply.values[integer].round()
        earlier = (old.values[integer].round() for old in self.choices if old.player is reply.player)
        return not any((old == choice).all() for old in earlier)

    def _is_content(self, reply: _Reply) -> bool:
        """Where conditions or a cut already hold the follower to its best, what is left is rounding.

        Elsewhere even a small gain counts, because a large cost that it cannot avoid would dwarf it.
        """
        held = not (self._game.has_integers(reply.player) and self._is_new(reply))
        return reply.within(REGRET_TOLERANCE if held else FOLLOWER_GAP)

    def _cleaned(self, values: np.ndarray) -> np.ndarray:
        """The game's own columns, whole or within their bounds. Adding 0.0 turns -0.0 into 0.0."""
        program = self._game.program
        point = values[: self._game.size]
        return np.where(program.integer, point.round(), point.clip(program.lower, program.upper)) + 0.0

    def _consider(self, values: np.ndarray) -> list[_Reply]:
        """Solve every follower alone, and keep the point if it is an equilibrium and the best so far."""
        point = self._cleaned(values)
        self._game.program.require_feasible(point)
        replies = [self._reply(player, point) for player in self._game.players]
        if not all(map(self._is_content, replies)):
            return replies
        objective = self._game.objective(point)
        if objective < self.objective:
            self.best = Equilibrium(
                status="heuristic",
                values=point,
                objective=objective,
                bound=-np.inf,
                gap=np.inf,
                regret=_largest_regret(replies),
                duals=self._duals(values),
            )
        return replies

    def _duals(self, values: np.ndarray) -> dict[str, dict[int, float]]:
        followers = zip(self._continuous, self._conditions, strict=True)
        return {player.name: conditions.by_row(values) for player, conditions in followers}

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
        cost = player.cost(point)
        least_cost = alone.objective(answer.values)
        regret = max(cost - answer.bound, 0.0) / max(abs(player.objective(point)), 1.0)
        return _Reply(player, answer.values, least_cost, gain=cost - least_cost, regret=regret)

    def _repair(self, point: np.ndarray, replies: list[_Reply]) -> None:
        """Keep the decisions that the followers depend on, and take the leader's pick of their best answers."""
        game = self._game
        problem = self._base.copy()
        replies = [reply for reply in replies if game.has_integers(reply.player)]
        for reply in replies:
            problem.add_ceiling(at_most(reply.player.cost, reply.cost))
            if not self._engines.thorough:
                integer = game.program.integer[reply.player.columns]
                problem.fix(reply.player.columns[integer], reply.values[integer].round())
        parameters = np.unique(np.concatenate([game.parameters(reply.player) for reply in replies]))
        problem.fix(parameters, point[parameters])
        values = self._engines.propose(problem, self._gap / 2).values
        if values is not None:
            self._consider(values)

    def result(self) -> Equilibrium:
        if self.best is None and self._bound == np.inf:
            raise Infeasible(self._why_infeasible())
        if self.best is None and self._failure:
            raise self._failure
        stopped_with_a_decision = self._engines.anytime and self.best and not self._complete
        if self._bound == -np.inf and not stopped_with_a_decision:
            raise SolveFailed(
                "no bound on the leader's objective could be proven; it may be unbounded. Give finite bounds to "
                "the leader's variables and to any prices" + ("." if self._complete else ", or allow more nodes.")
            )
        if self.best is None:
            raise Unsettled(self._bound)
        return self.best.with_bound(self._bound, self._gap)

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
