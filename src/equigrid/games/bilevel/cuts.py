"""What a follower with integers can be held to: doing at least as well as any choice that is open to it.

Each of its integer choices, once seen, adds a copy of its continuous problem to the leader's. There are
finitely many choices in a bounded problem, so the search ends.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from equigrid.games.bilevel.game import Game, Player, Rules
from equigrid.games.bilevel.kkt import add_conditions, highest_rhs
from equigrid.solver.problem import Problem, Quadratic, selector, widened
from equigrid.solver.program import Program
from equigrid.solver.search.engines import Engines


def add_fallback(problem: Problem, game: Game, player: Player, engines: Engines) -> float:
    """The follower does no worse than its best plan among those that suit every decision of the others.

    Returns that plan's cost, or infinity.
    """
    rules, own = game.rules(player, keep_equal=False), player.columns
    highest = highest_rhs(problem, own, rules)
    if player.cost.products or not np.isfinite(highest).all():
        return np.inf
    whole = game.program
    rows = (rules.matrix[:, own], highest, np.full(len(highest), np.inf))
    cost = player.cost.substituted({}, {int(column): i for i, column in enumerate(own)})
    safe = engines.solve(Problem(Program(*rows, whole.lower[own], whole.upper[own], whole.integer[own]), cost), 1e-9)
    if safe.values is None:
        return np.inf
    problem.add_ceiling(at_most(player.cost, cost(safe.values)))
    return cost(safe.values)


def at_most(function: Quadratic, value: float) -> Quadratic:
    """function <= value, scaled and eased enough to survive rounding."""
    scale = max(map(abs, (1.0, *function.linear.values(), *function.products.values())))
    return function.plus(Quadratic(constant=value + 1e-11 * abs(value)), -1).times(1 / scale)


def add_choice(problem: Problem, game: Game, player: Player, answer: np.ndarray, clearance: float) -> None:
    """Either `answer`'s integers break a constraint by `clearance`, or the follower does as well as with them."""
    integer = game.program.integer[player.columns]
    fixed, free, choice = player.columns[integer], player.columns[~integer], answer[integer].round()
    parameters = game.parameters(player)
    rules = game.rules(player, keep_equal=np.diff(game.program.matrix[player.rows][:, parameters].indptr) == 0)
    rules = replace(rules, rhs=rules.rhs - rules.matrix[:, fixed] @ choice)
    shifting = rules.touching(parameters)
    excuses = []
    breach = None
    if shifting.any():
        (breach,) = problem.add_columns(np.zeros(1))
        _add_least_breach(problem, rules, free, parameters, int(breach))
        excuses.append(Quadratic({int(breach): -1.0}, {}, clearance))
    copy, copied = _copied(problem, rules, free, parameters, breach)
    known = dict(zip(fixed.tolist(), choice.tolist(), strict=True))
    cost = player.cost.substituted(known, dict(zip(free.tolist(), copy.tolist(), strict=True)))
    add_conditions(problem, copy, copied, cost)
    _require_one(problem, [at_most(player.cost.plus(cost, -1), 0.0), *excuses])


def _add_least_breach(problem: Problem, rules: Rules, free: np.ndarray, parameters: np.ndarray, breach: int) -> None:
    """Make `breach` the least by which the rules that others can shift must be eased to fit the choice."""
    copy, copied = _copied(problem, rules, free, parameters, breach)
    with_floor = Rules(
        sparse.csr_array(sparse.vstack([copied.matrix, selector(np.array([breach]), problem.size)])),
        np.append(copied.rhs, 0.0),
        np.append(copied.equal, False),
        np.append(copied.source, -1),
        np.append(copied.sign, 1.0),
    )
    add_conditions(problem, np.append(copy, breach), with_floor, Quadratic({breach: 1.0}))


def _copied(
    problem: Problem, rules: Rules, free: np.ndarray, parameters: np.ndarray, breach: int | None
) -> tuple[np.ndarray, Rules]:
    """New columns for the continuous variables, and the rules on them, eased by the breach."""
    copy, size = problem.add_columns(np.full(len(free), -np.inf)), problem.size
    matrix = rules.matrix[:, free] @ selector(copy, size) + rules.matrix[:, parameters] @ selector(parameters, size)
    if breach is not None:
        # A row written in tiny units is eased in those units.
        unit = [
            min(1.0, np.abs(row).max(initial=0.0)) for row in np.split(rules.matrix.data, rules.matrix.indptr[1:-1])
        ]
        ease = sparse.csr_array((rules.touching(parameters) * np.array(unit))[:, None])
        matrix = matrix + ease @ selector(np.array([breach]), size)
    return copy, replace(rules, matrix=widened(sparse.csr_array(matrix), size))


def _require_one(problem: Problem, ceilings: list[Quadratic]) -> None:
    """At least one of the one or two functions is <= 0."""
    if len(ceilings) == 1:
        problem.add_ceiling(ceilings[0])
        return
    first, second = problem.add_columns(np.zeros(2)).tolist()
    for ceiling, excess in zip(ceilings, (first, second), strict=True):
        problem.add_ceiling(ceiling.plus(Quadratic({excess: -1.0})))
    problem.pairs.append((first, second))


def closes_cleanly(game: Game, player: Player) -> bool:
    """Whether a choice that breaks a constraint at all must break it by a whole unit."""
    program, rows = game.program, game.program.matrix[player.rows]
    shifting = player.rows[np.diff(rows[:, game.parameters(player)].indptr) > 0]
    block = program.matrix[shifting]
    numbers = np.concatenate([block.data, program.row_lower[shifting], program.row_upper[shifting]])
    return bool(program.integer[block.indices].all() and (numbers == numbers.round()).all())
