"""From a linopy model and its followers to a game, refusing what cannot be solved exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import linopy
import numpy as np
from scipy.sparse.csgraph import connected_components

from equigrid.errors import SettingsError, located
from equigrid.games.bilevel.game import Game, Player
from equigrid.games.bilevel.masks import require_no_masked_factor
from equigrid.solver.arrays import Arrays
from equigrid.solver.problem import Quadratic


@dataclass(frozen=True)
class Follower:
    """What one follower decides, what binds it, and what it wants.

    `variables` and `constraints` are names in the model, or linopy objects, which may be slices. The bounds
    of its variables bind the follower too. `objective` is linear, or quadratic and convex in its own
    continuous variables (concave if `sense` is "max").

    `model.variables`, `model.constraints` and `model.objective` stand for what they hold when the follower is
    made, without the variables in `duals`. The objective then brings its own sense.

    `duals` maps the name of a variable to the name of one of the follower's constraints of the same shape.
    That variable then holds the constraint's price: the change in the follower's optimal objective for each
    unit of right-hand side. The leader's objective and constraints can use it.

    >>> model = linopy.Model()
    >>> bought = model.add_variables(0, 10, name="bought")
    >>> Follower(variables=["bought"], constraints=[], objective=3 * bought, sense="max").sense
    'max'
    """

    variables: Sequence[Any]
    constraints: Sequence[Any]
    objective: Any
    sense: Literal["min", "max"] = "min"
    duals: Mapping[str, str] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        """linopy's containers are live, and would go on to take in what is added for the leader."""
        for key in ("variables", "constraints"):
            if isinstance(given := getattr(self, key), linopy.Variables | linopy.Constraints):
                prices = self.duals if key == "variables" else ()
                object.__setattr__(self, key, [given[name] for name in given if name not in prices])
        if isinstance(self.objective, linopy.Objective):
            if self.objective.sense == "max":
                object.__setattr__(self, "sense", "max")
            object.__setattr__(self, "objective", self.objective.expression)


def read_game(model: linopy.Model, arrays: Arrays, followers: Sequence[Follower]) -> Game:
    if not followers:
        raise SettingsError("there is no follower. Pass at least one, or solve the model with linopy.")
    players = []
    for number, follower in enumerate(followers, start=1):
        with located(name := f"follower {number}"):
            players.append(_player(model, arrays, follower, name))
    program = arrays.program
    columns = [[*player.columns, *(column for column, _ in player.duals.values())] for player in players]
    claimed, counts = np.unique(np.concatenate(columns), return_counts=True)
    if (counts > 1).any():
        raise SettingsError(
            f"{program.column_name(int(claimed[counts.argmax()]))} is claimed twice. Give it one owner."
        )
    with located("the leader"):
        leader = _function(model, arrays, model.objective.expression)
    return Game(program, leader.times(-1 if model.objective.sense == "max" else 1), tuple(players))


def _player(model: linopy.Model, arrays: Arrays, follower: Follower, name: str) -> Player:
    if follower.sense not in ("min", "max"):
        raise SettingsError(f"sense is {follower.sense!r}. Use 'min' or 'max'.")
    sign = -1.0 if follower.sense == "max" else 1.0
    columns = _positions([arrays.columns(v) for v in _looked_up(model.variables, follower.variables, "variable")])
    rows = _positions([arrays.rows(c) for c in _looked_up(model.constraints, follower.constraints, "constraint")])
    if not len(columns):
        raise SettingsError("it decides nothing. Name at least one variable.")
    objective = _function(model, arrays, follower.objective).times(sign)
    _require_convex(objective, columns[~arrays.program.integer[columns]], len(arrays.program.lower))
    if follower.duals and arrays.program.integer[columns].any():
        raise SettingsError("it has integer variables, so its constraints have no prices. Remove `duals`.")
    duals, binding = {}, set(rows[np.diff(arrays.program.matrix[rows][:, columns].indptr) > 0].tolist())
    for variable, constraint in follower.duals.items():
        for row, column in _paired(model, arrays, variable, constraint):
            if row not in binding or row in duals:
                raise SettingsError(
                    f"{arrays.program.row_name(row)} cannot have the price {variable}. Name, once, a "
                    "constraint that is this follower's and holds one of its variables."
                )
            duals[row] = (column, sign)
    return Player(name, columns, rows, objective, duals)


def _looked_up(container: Any, items: Any, kind: str) -> list[Any]:
    items = [items] if isinstance(items, str) or hasattr(items, "labels") else list(items)
    whole = linopy.Variables | linopy.Constraints
    items = [each for item in items for each in ([item[name] for name in item] if isinstance(item, whole) else [item])]
    for item in items:
        if not (item in container if isinstance(item, str) else getattr(item, "model", None) is container.model):
            known = ", ".join(list(container)[:20])
            raise SettingsError(f"the model has no {kind} {getattr(item, 'name', item)!r}. It has: {known}.")
    return [container[item] if isinstance(item, str) else item for item in items]


def _positions(blocks: list[np.ndarray]) -> np.ndarray:
    positions = np.unique(np.concatenate([np.empty(0, dtype=int), *(np.ravel(block) for block in blocks)]))
    return positions[positions >= 0]


def _paired(model: linopy.Model, arrays: Arrays, variable: str, constraint: str) -> list[tuple[int, int]]:
    (prices,), (priced,) = (
        _looked_up(model.variables, variable, "variable"),
        _looked_up(model.constraints, constraint, "constraint"),
    )
    rows, columns = priced.labels.copy(data=arrays.rows(priced)), prices.labels.copy(data=arrays.columns(prices))
    if dict(rows.sizes) != dict(columns.sizes) or any(
        set(rows[dim].to_numpy()) != set(columns[dim].to_numpy()) for dim in rows.dims
    ):
        raise SettingsError(f"the price {variable} and the constraint {constraint} need the same coordinates.")
    flat = rows.to_numpy().ravel(), columns.reindex_like(rows).transpose(*rows.dims).to_numpy().ravel()
    if ((flat[0] < 0) & (flat[1] >= 0)).any():
        raise SettingsError(f"{constraint} is masked where its price {variable} is not. Mask both alike.")
    return [(int(row), int(column)) for row, column in zip(*flat, strict=True) if column >= 0]


def _function(model: linopy.Model, arrays: Arrays, expression: Any) -> Quadratic:
    if isinstance(expression, linopy.Variable):
        expression = expression.to_linexpr()
    if (
        not isinstance(expression, linopy.LinearExpression | linopy.QuadraticExpression)
        or expression.model is not model
    ):
        raise SettingsError("the objective must be an expression in this model's variables.")
    constant = float(np.nansum(expression.const))
    if isinstance(expression, linopy.LinearExpression):
        function = Quadratic.from_vector(arrays.coefficients(expression), constant)
    else:
        require_no_masked_factor(expression)
        function = _quadratic(arrays, expression, constant)
    if not np.isfinite([constant, *function.linear.values(), *function.products.values()]).all():
        raise SettingsError("the objective holds a NaN or an infinite coefficient. Check its inputs for gaps.")
    return function


def _quadratic(arrays: Arrays, expression: linopy.QuadraticExpression, constant: float) -> Quadratic:
    weights = expression.coeffs
    factors = arrays.column_of(expression.vars.transpose("_factor", *weights.dims).to_numpy().reshape(2, -1))
    linear, products = dict[int, float](), dict[tuple[int, int], float]()
    for (i, j), weight in zip(np.sort(factors, axis=0).T.tolist(), weights.to_numpy().ravel(), strict=True):
        if i >= 0:
            products[i, j] = products.get((i, j), 0.0) + weight
        elif j >= 0:
            linear[j] = linear.get(j, 0.0) + weight
    return Quadratic().plus(Quadratic(linear, products, constant))


def _require_convex(objective: Quadratic, columns: np.ndarray, size: int) -> None:
    hessian = objective.hessian(size)[columns][:, columns]
    block_of = connected_components(hessian)[1] if hessian.nnz else np.empty(0, dtype=int)
    for block in np.unique(block_of[hessian.indices]):
        members = np.flatnonzero(block_of == block)
        curvatures = np.linalg.eigvalsh(hessian[members][:, members].toarray())
        if curvatures[0] < -1e-10 * np.abs(curvatures).max():
            raise SettingsError(
                "its objective is not convex in its own variables (concave, for 'max'), so no condition can "
                "tell its best answer from a local one. Check the sense, or use integer pieces."
            )
