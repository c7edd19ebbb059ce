"""From a linopy model and its followers to a game, refusing what cannot be solved exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import linopy
import numpy as np
from scipy.sparse.csgraph import connected_components

from equigrid.errors import SettingsError, located
from equigrid.games.bilevel.game import Game, Player, Price, rows_touching
from equigrid.games.bilevel.masks import require_no_masked_factor
from equigrid.solver.arrays import Arrays
from equigrid.solver.problem import Quadratic

# Times its sign, every objective is one to minimise.
SIGNS = {"min": 1.0, "max": -1.0}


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
            given = getattr(self, key)
            if isinstance(given, linopy.Variables | linopy.Constraints):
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
        name = f"follower {number}"
        with located(name):
            players.append(_player(model, arrays, follower, name))
    _require_one_owner(arrays, players)
    with located("the leader"):
        leader = _function(model, arrays, model.objective.expression)
    return Game(arrays.program, leader.times(SIGNS[model.objective.sense]), tuple(players))


def _require_one_owner(arrays: Arrays, players: list[Player]) -> None:
    claims: list[int] = []
    for player in players:
        claims.extend(player.columns)
        claims.extend(price.column for price in player.duals.values())
    columns, counts = np.unique(claims, return_counts=True)
    if (counts > 1).any():
        name = arrays.program.column_name(int(columns[counts.argmax()]))
        raise SettingsError(f"{name} is claimed twice. Give it one owner.")


def _player(model: linopy.Model, arrays: Arrays, follower: Follower, name: str) -> Player:
    if follower.sense not in ("min", "max"):
        raise SettingsError(f"sense is {follower.sense!r}. Use 'min' or 'max'.")
    variables = _looked_up(model.variables, follower.variables, "variable")
    constraints = _looked_up(model.constraints, follower.constraints, "constraint")
    columns = _positions([arrays.columns(variable) for variable in variables])
    rows = _positions([arrays.rows(constraint) for constraint in constraints])
    if not len(columns):
        raise SettingsError("it decides nothing. Name at least one variable.")
    objective = _function(model, arrays, follower.objective).times(SIGNS[follower.sense])
    integer = arrays.program.integer[columns]
    _require_convex(objective, columns[~integer], len(arrays.program.lower))
    if follower.duals and integer.any():
        raise SettingsError("it has integer variables, so its constraints have no prices. Remove `duals`.")
    binding = rows[rows_touching(arrays.program.matrix[rows], columns)]
    return Player(name, columns, rows, objective, _prices(model, arrays, follower, set(binding.tolist())))


def _prices(model: linopy.Model, arrays: Arrays, follower: Follower, binding_rows: set[int]) -> dict[int, Price]:
    """For each row that is priced, the column that holds its dual."""
    prices = {}
    for variable, constraint in follower.duals.items():
        for row, column in _paired(model, arrays, variable, constraint):
            if row not in binding_rows or row in prices:
                raise SettingsError(
                    f"{arrays.program.row_name(row)} cannot have the price {variable}. Name, once, a "
                    "constraint that is this follower's and holds one of its variables."
                )
            prices[row] = Price(column, SIGNS[follower.sense])
    return prices


def _looked_up(container: Any, given: Any, kind: str) -> list[Any]:
    """The model's variables or constraints for what is given: a name, a linopy object, or several of either."""
    is_single = isinstance(given, str) or hasattr(given, "labels")
    listed = [given] if is_single else list(given)
    items: list[Any] = []
    for item in listed:
        if isinstance(item, linopy.Variables | linopy.Constraints):
            items.extend(item[name] for name in item)
        else:
            items.append(item)
    return [_member_of(container, item, kind) for item in items]


def _member_of(container: Any, item: Any, kind: str) -> Any:
    if isinstance(item, str):
        if item in container:
            return container[item]
    elif getattr(item, "model", None) is container.model:
        return item
    known = ", ".join(list(container)[:20])
    raise SettingsError(f"the model has no {kind} {getattr(item, 'name', item)!r}. It has: {known}.")


def _positions(blocks: list[np.ndarray]) -> np.ndarray:
    """All the rows or columns in these arrays, in order, without the -1 of masked entries."""
    if not blocks:
        return np.empty(0, dtype=int)
    positions = np.unique(np.concatenate([np.ravel(block) for block in blocks], dtype=int))
    return positions[positions >= 0]


def _paired(model: linopy.Model, arrays: Arrays, variable: str, constraint: str) -> list[tuple[int, int]]:
    """Each row of the constraint, with the column of the variable at the same coordinates."""
    (prices,) = _looked_up(model.variables, variable, "variable")
    (priced,) = _looked_up(model.constraints, constraint, "constraint")
    rows = priced.labels.copy(data=arrays.rows(priced))
    columns = prices.labels.copy(data=arrays.columns(prices))
    same_sizes = dict(rows.sizes) == dict(columns.sizes)
    if not same_sizes or any(set(rows[dim].to_numpy()) != set(columns[dim].to_numpy()) for dim in rows.dims):
        raise SettingsError(f"the price {variable} and the constraint {constraint} need the same coordinates.")
    flat_rows = rows.to_numpy().ravel()
    flat_columns = columns.reindex_like(rows).transpose(*rows.dims).to_numpy().ravel()
    if ((flat_rows < 0) & (flat_columns >= 0)).any():
        raise SettingsError(f"{constraint} is masked where its price {variable} is not. Mask both alike.")
    return [(int(row), int(column)) for row, column in zip(flat_rows, flat_columns, strict=True) if column >= 0]


def _function(model: linopy.Model, arrays: Arrays, expression: Any) -> Quadratic:
    if isinstance(expression, linopy.Variable):
        expression = expression.to_linexpr()
    is_expression = isinstance(expression, linopy.LinearExpression | linopy.QuadraticExpression)
    if not is_expression or expression.model is not model:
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
    """Each of linopy's terms has two factors. A missing one is -1, and so comes first once they are sorted."""
    weights = expression.coeffs
    labels = expression.vars.transpose("_factor", *weights.dims).to_numpy().reshape(2, -1)
    factors = np.sort(arrays.column_of(labels), axis=0).T
    linear: dict[int, float] = {}
    products: dict[tuple[int, int], float] = {}
    for (i, j), weight in zip(factors.tolist(), weights.to_numpy().ravel(), strict=True):
        if i >= 0:
            products[i, j] = products.get((i, j), 0.0) + weight
        elif j >= 0:
            linear[j] = linear.get(j, 0.0) + weight
    return Quadratic(linear, products, constant).without_zeros()


def _require_convex(objective: Quadratic, columns: np.ndarray, size: int) -> None:
    hessian = objective.hessian(size)[columns][:, columns]
    if not hessian.nnz:
        return
    _, block_of = connected_components(hessian)
    for block in np.unique(block_of[hessian.indices]):
        members = np.flatnonzero(block_of == block)
        curvatures = np.linalg.eigvalsh(hessian[members][:, members].toarray())
        if curvatures[0] < -1e-10 * np.abs(curvatures).max():
            raise SettingsError(
                "its objective is not convex in its own variables (concave, for 'max'), so no condition can "
                "tell its best answer from a local one. Check the sense, or use integer pieces."
            )
