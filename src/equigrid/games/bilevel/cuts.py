"""What a follower with integers can be held to: doing at least as well as any choice that is open to it.

Each of its integer choices, once seen, adds a copy of its continuous problem to the leader's. There are
finitely many choices in a bounded problem, so the search ends.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from equigrid.games.bilevel.game import BOUND, Game, Player, Rules, positions_of
from equigrid.games.bilevel.kkt import add_conditions, highest_rhs
from equigrid.solver.problem import Problem, Quadratic, selector, widened
from equigrid.solver.program import Program
from equigrid.solver.search.engines import Engines


def add_fallback(problem: Problem, game: Game, player: Player, engines: Engines) -> float:
    """The follower does no worse than its best plan among those that suit every decision of the others.

    Returns that plan's cost, or infinity.
    """
    own = player.columns
    rules = game.rules(player, keep_equal=False)
    highest = highest_rhs(problem, own, rules)
    if player.cost.products or not np.isfinite(highest).all():
        return np.inf
    always_open = Program(
        matrix=rules.matrix[:, own],
        row_lower=highest,
        row_upper=np.full(len(highest), np.inf),
        lower=game.program.lower[own],
        upper=game.program.upper[own],
        integer=game.program.integer[own],
    )
    cost = player.cost.substituted({}, positions_of(own))
    plan = engines.solve(Problem(always_open, cost), 1e-9).values
    if plan is None:
        return np.inf
    problem.add_ceiling(at_most(player.cost, cost(plan)))
    return cost(plan)


def at_most(function: Quadratic, value: float) -> Quadratic:
    """function <= value, scaled and eased enough to survive rounding."""
    scale = max([1.0, *(abs(weight) for _, weight in function.terms())])
    eased = value + 1e-11 * abs(value)
    return function.minus(Quadratic(constant=eased)).times(1 / scale)


def add_choice(problem: Problem, game: Game, player: Player, answer: np.ndarray, clearance: float) -> None:
    """Either `answer`'s integers break a constraint by `clearance`, or the follower does as well as with them."""
    integer = game.program.integer[player.columns]
    fixed = player.columns[integer]
    free = player.columns[~integer]
    choice = answer[integer].round()
    parameters = game.parameters(player)
    rules = game.rules(player, keep_equal=~game.depends_on_others(player))
    rules = replace(rules, rhs=rules.rhs - rules.matrix[:, fixed] @ choice)

    breach = None
    if rules.touching(parameters).any():
        breach = _add_least_breach(problem, rules, free, parameters)
    copy, copied_rules = _add_copy(problem, rules, free, parameters, breach)
    known = dict(zip(fixed.tolist(), choice.tolist(), strict=True))
    renamed = dict(zip(free.tolist(), copy.tolist(), strict=True))
    cost_with_choice = player.cost.substituted(known, renamed)
    add_conditions(problem, copy, copied_rules, cost_with_choice)

    does_as_well = at_most(player.cost.minus(cost_with_choice), 0.0)
    if breach is None:
        problem.add_ceiling(does_as_well)
    else:
        choice_is_closed = Quadratic({breach: -1.0}, {}, clearance)
        _require_either(problem, does_as_well, choice_is_closed)


def _add_least_breach(problem: Problem, rules: Rules, free: np.ndarray, parameters: np.ndarray) -> int:
    """A column for the least by which the rules that others can shift must be eased to fit the choice."""
    (breach,) = problem.add_columns(np.zeros(1)).tolist()
    copy, copied = _add_copy(problem, rules, free, parameters, breach)
    with_floor = Rules(
        matrix=sparse.csr_array(sparse.vstack([copied.matrix, selector(np.array([breach]), problem.size)])),
        rhs=np.append(copied.rhs, 0.0),
        equal=np.append(copied.equal, False),
        source=np.append(copied.source, BOUND),
        sign=np.append(copied.sign, 1.0),
    )
    add_conditions(problem, np.append(copy, breach), with_floor, Quadratic({breach: 1.0}))
    return breach


def _add_copy(
    problem: Problem, rules: Rules, free: np.ndarray, parameters: np.ndarray, breach: int | None
) -> tuple[np.ndarray, Rules]:
    """New columns for the continuous variables, and the rules on them, eased by the breach."""
    copy = problem.add_columns(np.full(len(free), -np.inf))
    size = problem.size
    matrix = rules.matrix[:, free] @ selector(copy, size) + rules.matrix[:, parameters] @ selector(parameters, size)
    if breach is not None:
        # A row written in tiny units is eased in those units.
        rows = np.split(rules.matrix.data, rules.matrix.indptr[1:-1])
        unit = np.array([min(1.0, np.abs(row).max(initial=0.0)) for row in rows])
        ease = np.where(rules.touching(parameters), unit, 0.0)
        matrix = matrix + sparse.csr_array(ease[:, None]) @ selector(np.array([breach]), size)
    return copy, replace(rules, matrix=widened(sparse.csr_array(matrix), size))


def _require_either(problem: Problem, first: Quadratic, second: Quadratic) -> None:
    """At least one of the two functions is <= 0."""
    first_excess, second_excess = problem.add_columns(np.zeros(2)).tolist()
    problem.add_ceiling(first.plus(Quadratic({first_excess: -1.0})))
    problem.add_ceiling(second.plus(Quadratic({second_excess: -1.0})))
    problem.pairs.append((first_excess, second_excess))


def closes_cleanly(game: Game, player: Player) -> bool:
    """Whether a choice that breaks a constraint at all must break it by a whole unit."""
    program = game.program
    shifting = player.rows[game.depends_on_others(player)]
    block = program.matrix[shifting]
    numbers = np.concatenate([block.data, program.row_lower[shifting], program.row_upper[shifting]])
    return bool(program.integer[block.indices].all() and (numbers == numbers.round()).all())
