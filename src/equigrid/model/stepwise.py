"""A model whose equations are the same in every step, so that all else is a table of costs and limits.

Other prices, sizes, owners or days are then other tables for the same equations, and no model is built again.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse

from equigrid.errors import InputError
from equigrid.model.model import Model
from equigrid.model.parts import MINIMUM_LOAD
from equigrid.model.rules import rules_of
from equigrid.model.step_rules import CHARGE, DISCHARGE, GENERATION, LEVEL, StoreSize, Variable, variables_and_limits


class Conditions(NamedTuple):
    """What may differ between two solves of one model. Each table is by variable and step, as a dispatch is."""

    cost: np.ndarray
    """For each MWh."""
    lower: np.ndarray
    upper: np.ndarray
    budget: np.ndarray
    """By variable: the most MWh over all steps. Infinite where there is no such limit."""

    def at(self, steps: np.ndarray) -> Self:
        """In these steps only."""
        return type(self)(self.cost.take(steps, 1), self.lower.take(steps, 1), self.upper.take(steps, 1), self.budget)

    def with_own_limits(self) -> Self:
        """A copy whose limits may be changed."""
        return self._replace(lower=self.lower.copy(), upper=self.upper.copy(), budget=self.budget.copy())

    def scale(self, variable: int, factor: float) -> None:
        """Multiply one variable's limits. At a factor of 0, even an infinite one becomes 0."""
        for limits in (self.lower, self.upper):
            limits[variable] = factor * limits[variable] if factor else 0.0

    def scale_budget(self, variable: int, factor: float) -> None:
        if np.isfinite(self.budget[variable]):
            self.budget[variable] *= factor


class Peak(NamedTuple):
    """A variable that is the highest value of another in each block. All three are places in the tables."""

    place: int
    of: int
    change: int
    """The side of its change from the step before, which is free as a block begins and else zero."""

    def over_blocks(self, combine: np.ufunc, series: np.ndarray, conditions: Conditions) -> np.ndarray:
        """In each step, the `np.maximum` of the series over that step's block, or with `np.add` its sum."""
        starts = np.flatnonzero(conditions.upper[self.change] > 0)
        lengths = np.diff(starts, append=len(series))
        return combine.reduceat(series, starts).repeat(lengths)


class StepwiseModel:
    """With x[t] as the variables of step t, and the last step before the first:

        on_this_step @ x[t] + on_step_before @ x[t - 1] = 0

    An equation's side, such as the load at a bus, is a variable too, whose limits are those of the side.
    """

    def __init__(self, model: Model) -> None:
        _require_linear(model)
        program = model.program
        self.network = model.network
        self.is_simple = model.is_simple
        self.step_h = float(model.weights[0])
        row_steps = model.equations.row_snapshots()[model.kept_rows]
        rows = _by_step(row_steps, len(model.weights))
        columns = _by_step(model.equations.column_snapshots(), len(model.weights))
        on_this_step = program.matrix[rows[1]][:, columns[1]]
        on_step_before = program.matrix[rows[1]][:, columns[0]]
        whole = over_steps(on_this_step, on_step_before, len(rows), is_cyclic=True)
        if np.ptp(model.weights) or (whole != program.matrix[rows.ravel()][:, columns.ravel()]).nnz:
            raise _steps_differ()

        is_balance = np.isin(rows[0], model.balances[0])
        is_not_zero = (program.row_lower[rows] != 0) | (program.row_upper[rows] != 0)
        has_side = is_balance | is_not_zero.any(axis=0)
        sides = rows[:, has_side]
        minus_sides = -sparse.eye_array(len(has_side), format="csc")[:, np.flatnonzero(has_side)]
        self.on_this_step = sparse.csr_array(sparse.hstack([on_this_step, minus_sides]))
        self.on_step_before = sparse.csr_array(sparse.hstack([on_step_before, sparse.csr_array(minus_sides.shape)]))

        self.variables = _named_variables(model, columns[0])
        """The place of each in the tables, by its attribute and component, such as ("Generator-p", "wind")."""
        place_of_side = {row: columns.shape[1] + number for number, row in enumerate(sides[0])}
        balances = zip(model.buses, model.balances[0], strict=True)
        self.demands = {bus: place_of_side[row] for bus, row in balances if row >= 0}
        """The place of the load at each bus."""
        self.equations: dict[int, dict[int, float]] = {}
        """By the place of each side: the factor on each variable of the same step."""
        for row in np.flatnonzero(has_side):
            terms = on_this_step[[row]]
            self.equations[place_of_side[rows[0, row]]] = dict(zip(terms.indices, terms.data, strict=True))

        budgets = _budgets(model, np.flatnonzero(row_steps < 0), columns)
        self.as_built = Conditions(
            cost=np.vstack([model.cost[columns.T] / self.step_h, np.zeros(sides.T.shape)]).copy("C"),
            lower=np.vstack([program.lower[columns.T], program.row_lower[sides.T]]).copy("C"),
            upper=np.vstack([program.upper[columns.T], program.row_upper[sides.T]]).copy("C"),
            budget=np.append(budgets, np.full(sides.shape[1], np.inf)),
        )
        self.rationed = np.flatnonzero(np.isfinite(self.as_built.budget))
        """The places of the variables that have a budget."""

        self.limits: dict[str, int] = {}
        """The place of the side of each limit that a rule adds, by its name."""
        self.peaks: list[Peak] = []
        self._of_rules = variables_and_limits(self.network)
        for each in self._of_rules:
            if not isinstance(each, Variable):
                self.limits[each.name] = place_of_side[model.rows(each.name).flat[0]]
                continue
            for name in each.components if each.highest_of else ():
                change = place_of_side[model.rows(each.change_of(name)).flat[0]]
                highest_of = self.variables[each.highest_of or "", name]
                self.peaks.append(Peak(self.variables[each.name, name], highest_of, change))

        self.minimum_loads: dict[int, float] = {}
        """By the place of each variable that is either zero, or at least this share of its upper limit."""
        for rule in rules_of(self.network):
            if rule.name == MINIMUM_LOAD:
                place = self.variables[f"{rule.arguments['kind']}-p", rule.arguments["name"]]
                self.minimum_loads[place] = rule.arguments["share"]

    def places(self, attribute: str) -> dict[str, int]:
        """Of one variable, by component."""
        return {name: place for (each, name), place in self.variables.items() if each == attribute}

    def limits_on_flows(self, store: str) -> list[int]:
        """The places of the sides of equations that hold only this store's charge and discharge."""
        flows = {self.variables[CHARGE, store], self.variables[DISCHARGE, store]}
        own_sides = self.equations.keys() - self.demands.values()
        return [side for side in own_sides if self.equations[side].keys() <= flows]

    def resize_generator(self, conditions: Conditions, name: str, power: float, fuel: float) -> None:
        """Multiply its power and its budget of fuel by these factors."""
        output = self.variables[GENERATION, name]
        conditions.scale(output, power)
        conditions.scale_budget(output, fuel)

    def resize_store(self, conditions: Conditions, name: str, power: float, energy: float, cycles: float) -> None:
        """Multiply its power, what it holds, and the energy that a limit on its cycles allows by these factors."""
        for variable in (self.variables[CHARGE, name], self.variables[DISCHARGE, name], *self.limits_on_flows(name)):
            conditions.scale(variable, power)
        conditions.scale(self.variables[LEVEL, name], energy)
        conditions.scale_budget(self.variables[DISCHARGE, name], cycles)
        for each in self._of_rules:
            if isinstance(each, Variable):
                if each.name.startswith("StorageUnit-") and name in each.components:
                    conditions.scale(self.variables[each.name, name], power)
            elif isinstance(each.upper, StoreSize) and each.upper.name == name:
                conditions.upper[self.limits[each.name]] *= power if each.upper.of == "power" else energy

    def cost_of(self, dispatch: np.ndarray, conditions: Conditions) -> float:
        return self.step_h * float(np.vdot(conditions.cost, dispatch))

    def tables(self, dispatch: np.ndarray) -> dict[str, pd.DataFrame]:
        """As `Model.tables`."""
        tables = {}
        for attribute in dict.fromkeys(attribute for attribute, _ in self.variables):
            places = self.places(attribute)
            tables[attribute] = pd.DataFrame(dispatch[list(places.values())].T, columns=list(places))
        return tables


def over_steps(
    on_this_step: sparse.csr_array, on_step_before: sparse.csr_array, count: int, is_cyclic: bool
) -> sparse.csr_array:
    """The equations of so many steps. Rows and columns go step by step."""
    step_before = sparse.eye_array(count, k=-1)
    if is_cyclic:
        step_before = step_before + sparse.eye_array(count, k=count - 1)
    own = sparse.kron(sparse.eye_array(count), on_this_step, format="csr")
    return sparse.csr_array(own + sparse.kron(step_before, on_step_before, format="csr"))


def _by_step(steps: np.ndarray, count: int) -> np.ndarray:
    """From the step of each row or column, or -1, to a table of their numbers with a line for each step."""
    numbers = np.flatnonzero(steps >= 0)
    if np.ptp(np.bincount(steps[numbers], minlength=count)):
        raise _steps_differ()
    return numbers[np.argsort(steps[numbers], kind="stable")].reshape(count, -1)


def _named_variables(model: Model, first_step: np.ndarray) -> dict[tuple[str, str], int]:
    """`first_step` has the model's columns of that step."""
    place_of_column = {column: place for place, column in enumerate(first_step)}
    variables = {}
    for each in model.equations.component_columns():
        for name, column in zip(each.names, each.columns[0], strict=True):
            if column >= 0:
                variables[f"{each.kind}-{each.attribute}", name] = place_of_column[column]
    return variables


def _budgets(model: Model, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Each of these `rows` is for all steps together. It must be a limit on the sum of one variable."""
    program = model.program
    budgets = np.full(columns.shape[1], np.inf)
    for row in rows:
        factors = program.matrix[[row]].toarray()[0][columns]
        variable, *others = np.flatnonzero(factors.any(axis=0))
        factor = factors[0, variable]
        if others or factor <= 0 or np.ptp(factors[:, variable]) or program.row_lower[row] > 0:
            raise InputError(
                f"the network's constraint {program.row_name(row)} is for the whole year, but is no budget of one "
                "plant, so this study cannot solve it. Use the study own_network."
            )
        mwh = program.row_upper[row] / factor * model.weights[0]
        budgets[variable] = min(budgets[variable], mwh)
    return budgets


def _require_linear(model: Model) -> None:
    lacks = {
        "unit commitment": model.program.integer.any(),
        "quadratic costs": model.curvature.any(),
        "extendable sizes": (model.equations.column_snapshots() < 0).any(),
    }
    for feature, is_present in lacks.items():
        if is_present:
            raise InputError(f"the network has {feature}, which this study cannot solve. Use the study own_network.")


def _steps_differ() -> InputError:
    return InputError(
        "the network's equations differ between steps, as with ramp limits, an efficiency that is a series or a store "
        "that is not cyclic, so it cannot be run a day at a time. Use the study own_network."
    )
