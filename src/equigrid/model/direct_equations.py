"""The equations of a simple network, written straight into arrays in a fiftieth of the time that PyPSA takes.

They are PyPSA's own equations, and a test holds the two equal. `is_simple` checks that a network has nothing else.
A minimum load is not among them: `StepwiseModel` reads it, and the operator keeps to it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse

from equigrid.model.equations import ComponentColumns
from equigrid.model.parts import CYCLE_LIMIT, IN_TURNS, MINIMUM_LOAD
from equigrid.model.rules import rules_of
from equigrid.model.step_rules import Limit, StoreSize, Term, Variable, is_step_rule, variables_and_limits
from equigrid.solver.program import Program

READ_AS_SERIES = {
    "Generator": {"p_min_pu", "p_max_pu", "marginal_cost"},
    "Link": {"p_max_pu", "marginal_cost"},
    "StorageUnit": {"marginal_cost"},
    "Load": {"p_set"},
}
READ_AS_NUMBERS = {
    "Generator": {"bus", "p_nom", "sign", "e_sum_max"},
    "Link": {"bus0", "bus1", "p_nom", "efficiency"},
    "StorageUnit": {
        *("bus", "p_nom", "max_hours", "cyclic_state_of_charge"),
        *("efficiency_store", "efficiency_dispatch", "standing_loss"),
    },
    "Load": {"bus"},
}
WITHOUT_EQUATIONS = ("Bus", "Carrier", "LineType", "TransformerType")
WITHOUT_EFFECT = {"carrier", "control", "capital_cost"}
"""On the dispatch of plant whose size is fixed."""


def is_simple(network: pypsa.Network) -> bool:
    """Whether it holds only what `DirectEquations` reads."""
    if network.has_scenarios or network.has_investment_periods:
        return False
    if not all(rule.name in (IN_TURNS, CYCLE_LIMIT, MINIMUM_LOAD) or is_step_rule(rule) for rule in rules_of(network)):
        return False
    if not network.storage_units["cyclic_state_of_charge"].all():
        return False
    used = [each for each in network.components if len(each.static) and each.name not in WITHOUT_EQUATIONS]
    return all(each.name in READ_AS_SERIES and _is_read_whole(each) for each in used)


def stores_in_turns(network: pypsa.Network) -> list[str]:
    """Those that charge and discharge in turns."""
    rules = [rule for rule in rules_of(network) if rule.name == IN_TURNS]
    return [name for rule in rules for name in rule.arguments["names"]]


def _is_read_whole(component: Any) -> bool:
    """Whether each input of these components is either read, or left at PyPSA's default."""
    defaults = component.defaults
    inputs = defaults.loc[defaults["status"].str.startswith("Input"), "default"].to_dict()
    given = component.static.to_dict("list")
    # Further ends of a link need not be among PyPSA's defaults.
    inputs |= {name: "" for name in given if name.startswith("bus") and name not in inputs}
    for name, default in inputs.items():
        if name in READ_AS_SERIES[component.name] or name in WITHOUT_EFFECT:
            continue
        if name in component.dynamic and not component.dynamic[name].empty:
            return False
        is_default = all(value == default or (pd.isna(value) and pd.isna(default)) for value in given.get(name, ()))
        if not is_default and name not in READ_AS_NUMBERS[component.name]:
            return False
    return True


class DirectEquations:
    """Their methods are those of `Equations`. Arrays in here are by snapshot and name."""

    def __init__(self, network: pypsa.Network) -> None:
        self._network = network
        self._hours = network.snapshot_weightings["objective"].to_numpy()[:, None]
        self._buses = network.buses.index
        self._variables: list[ComponentColumns] = []
        self._lower: list[np.ndarray] = []
        self._upper: list[np.ndarray] = []
        self._costs: list[np.ndarray] = []
        self._row_lower: list[np.ndarray] = []
        self._row_upper: list[np.ndarray] = []
        self._row_snapshots: list[np.ndarray] = []
        self._row_names: list[str] = []
        self._terms: list[tuple[np.ndarray, ...]] = []

        self._balances = self._add_balances()
        self._add_generators()
        self._add_links()
        self._add_storage()
        for each in variables_and_limits(network):
            if isinstance(each, Variable):
                self._add_variable(each)
            else:
                self._add_limit(each)

        self.cost = np.concatenate(self._costs)
        self.curvature = np.zeros_like(self.cost)
        self.program = self._as_program()

    def _add_balances(self) -> np.ndarray:
        """At each bus, what all components give less what they take equals the loads."""
        loads = self._series("Load", "p_set")
        at_bus = self._network.loads["bus"].to_numpy()[:, None] == self._buses.to_numpy()
        demand = loads @ at_bus
        return self._add_rows("Bus-nodal_balance", demand, demand)

    def _add_generators(self) -> None:
        """p_min_pu x p_nom <= p <= p_max_pu x p_nom, and the weighted sum of p is at most e_sum_max."""
        table = self._network.generators
        size = table["p_nom"].to_numpy()
        lower = size * self._series("Generator", "p_min_pu")
        upper = size * self._series("Generator", "p_max_pu")
        power = self._add_columns("Generator", "p", lower, upper, self._series("Generator", "marginal_cost"))
        self._add_terms(self._balances_at(table["bus"]), power, table["sign"].to_numpy())

        budget = table["e_sum_max"].to_numpy()
        rationed = np.isfinite(budget)
        rows = self._add_rows("Generator-e_sum_max", -np.inf, budget[rationed])
        hours = self._network.snapshot_weightings["generators"].to_numpy()[:, None]
        self._add_terms(rows, power[:, rationed], hours)

    def _add_links(self) -> None:
        """0 <= p <= p_max_pu x p_nom leaves bus0, and efficiency x p reaches bus1."""
        table = self._network.links
        upper = table["p_nom"].to_numpy() * self._series("Link", "p_max_pu")
        flow = self._add_columns("Link", "p", 0.0, upper, self._series("Link", "marginal_cost"))
        self._add_terms(self._balances_at(table["bus0"]), flow, -1.0)
        self._add_terms(self._balances_at(table["bus1"]), flow, table["efficiency"].to_numpy())

    def _add_storage(self) -> None:
        """The equations of `plant.storage`. The level before the first snapshot is that after the last."""
        table = self._network.storage_units
        power = np.tile(table["p_nom"].to_numpy(), (len(self._hours), 1))
        energy = power * table["max_hours"].to_numpy()
        cost = self._series("StorageUnit", "marginal_cost")
        charge = self._add_columns("StorageUnit", "p_store", 0.0, power, 0.0)
        discharge = self._add_columns("StorageUnit", "p_dispatch", 0.0, power, cost)
        level = self._add_columns("StorageUnit", "state_of_charge", 0.0, energy, 0.0)
        self._add_terms(self._balances_at(table["bus"]), charge, -1.0)
        self._add_terms(self._balances_at(table["bus"]), discharge, 1.0)

        step_h = self._network.snapshot_weightings["stores"].to_numpy()[:, None]
        retention = (1 - table["standing_loss"].to_numpy()) ** step_h
        drawn_per_mw_out = step_h / table["efficiency_dispatch"].to_numpy()
        rows = self._add_rows("StorageUnit-energy_balance", 0.0, np.zeros_like(power))
        self._add_terms(rows, np.roll(level, 1, axis=0), retention)
        self._add_terms(rows, charge, step_h * table["efficiency_store"].to_numpy())
        self._add_terms(rows, discharge, -drawn_per_mw_out)
        self._add_terms(rows, level, -1.0)

        in_turns = table.index.isin(stores_in_turns(self._network))
        rows = self._add_rows(IN_TURNS, -np.inf, power[:, in_turns])
        self._add_terms(rows, charge[:, in_turns], 1.0)
        self._add_terms(rows, discharge[:, in_turns], 1.0)

        days = step_h.sum() / 24
        for rule in rules_of(self._network):
            if rule.name == CYCLE_LIMIT:
                store = table.index == rule.arguments["name"]
                rows = self._add_rows(CYCLE_LIMIT, -np.inf, rule.arguments["per_day"] * days * energy[0, store])
                self._add_terms(rows, discharge[:, store], drawn_per_mw_out[:, store])

    def _add_variable(self, variable: Variable) -> None:
        """power[t] - power[t - 1] is zero, except as a block begins."""
        kind, _, attribute = variable.name.partition("-")
        upper = np.tile(variable.upper, (len(self._hours), 1))
        power = self._add_columns(kind, attribute, 0.0, upper, variable.cost, pd.Index(variable.components))
        may_change = np.where(variable.begins_a_block, np.inf, 0.0)[:, None]
        for number, component in enumerate(variable.components):
            rows = self._add_rows(variable.change_of(component), -may_change, may_change)
            self._add_terms(rows, power[:, [number]], 1.0)
            self._add_terms(rows, np.roll(power[:, [number]], 1, axis=0), -1.0)

    def _add_limit(self, limit: Limit) -> None:
        upper = limit.upper
        if isinstance(upper, StoreSize):
            upper = upper.for_each_mw * self._network.storage_units.at[upper.name, "p_nom"]
        rows = self._add_rows(limit.name, -np.inf, np.full(len(self._hours), upper, dtype=float)[:, None])
        for term, factor in limit.factors.items():
            self._add_terms(rows[:, 0], self._columns_of(term), factor)

    def _columns_of(self, term: Term) -> np.ndarray:
        name, component = term
        variable = next(each for each in self._variables if f"{each.kind}-{each.attribute}" == name)
        return variable.columns[:, variable.names.get_loc(component)]

    def _series(self, kind: str, attribute: str) -> np.ndarray:
        """A series wins over the static value."""
        component = self._network.components[kind]
        values = np.repeat([component.static[attribute].to_numpy(float)], len(self._hours), axis=0)
        series = component.dynamic[attribute]
        values[:, component.static.index.get_indexer(series.columns)] = series.to_numpy(float)
        return values

    def _balances_at(self, buses: pd.Series) -> np.ndarray:
        return self._balances[:, self._buses.get_indexer(buses)]

    def _add_columns(
        self, kind: str, attribute: str, lower: Any, upper: np.ndarray, cost_per_mwh: Any, names: pd.Index | None = None
    ) -> np.ndarray:
        """For all components of this kind, unless `names` has only some."""
        first = sum(map(len, self._upper))
        columns = first + np.arange(upper.size).reshape(upper.shape, order="F")
        if names is None:
            names = self._network.components[kind].static.index
        self._variables.append(ComponentColumns(kind, attribute, names, columns))
        self._lower.append(np.broadcast_to(lower, upper.shape).ravel("F"))
        self._upper.append(upper.ravel("F"))
        self._costs.append(np.broadcast_to(self._hours * cost_per_mwh, upper.shape).ravel("F"))
        return columns

    def _add_rows(self, name: str, lower: Any, upper: np.ndarray) -> np.ndarray:
        """If `upper` has only the axis of the names, each row is for all snapshots together."""
        first = sum(map(len, self._row_upper))
        snapshots = np.arange(len(upper))[:, None] if upper.ndim == 2 else -1
        self._row_lower.append(np.broadcast_to(lower, upper.shape).ravel("F"))
        self._row_upper.append(upper.ravel("F"))
        self._row_snapshots.append(np.broadcast_to(snapshots, upper.shape).ravel("F"))
        self._row_names.append(name)
        return first + np.arange(upper.size).reshape(upper.shape, order="F")

    def _add_terms(self, rows: np.ndarray, columns: np.ndarray, factors: Any) -> None:
        self._terms.append(tuple(each.ravel() for each in np.broadcast_arrays(rows, columns, factors)))

    def _as_program(self) -> Program:
        rows, columns, factors = map(np.concatenate, zip(*self._terms, strict=True))
        row_upper = np.concatenate(self._row_upper)
        matrix = sparse.csr_array((factors, (rows, columns)), shape=(len(row_upper), len(self.cost)))
        matrix.eliminate_zeros()
        return Program(
            matrix=matrix,
            row_lower=np.concatenate(self._row_lower),
            row_upper=row_upper,
            lower=np.concatenate(self._lower),
            upper=np.concatenate(self._upper),
            integer=np.zeros(len(self.cost), dtype=bool),
            row_name=self._row_name,
            column_name=self._column_name,
        )

    def _row_name(self, row: int) -> str:
        ends = np.cumsum([len(each) for each in self._row_upper])
        name = self._row_names[np.searchsorted(ends, row, side="right")]
        snapshot = self.row_snapshots()[row]
        return name if snapshot < 0 else f"{name}[{self._network.snapshots[snapshot]}]"

    def _column_name(self, column: int) -> str:
        variable = next(each for each in self._variables if column in each.columns)
        snapshot, position = np.argwhere(variable.columns == column)[0]
        return f"{variable.kind}-{variable.attribute}[{self._network.snapshots[snapshot]}, {variable.names[position]}]"

    def columns(self, kind: str, attribute: str) -> pd.DataFrame | None:
        for variable in self.component_columns():
            if (variable.kind, variable.attribute) == (kind, attribute):
                return pd.DataFrame(variable.columns, columns=variable.names)
        return None

    def component_columns(self) -> Iterator[ComponentColumns]:
        return (variable for variable in self._variables if len(variable.names))

    def rows(self, name: str) -> np.ndarray:
        names = np.repeat(self._row_names, [len(each) for each in self._row_upper])
        return np.flatnonzero(names == name)

    def balance_rows(self) -> np.ndarray:
        return self._balances

    def public_rows(self) -> np.ndarray:
        return np.arange(len(self.program.row_lower)) < self._balances.size

    def column_snapshots(self) -> np.ndarray:
        return np.arange(len(self.cost)) % len(self._hours)

    def row_snapshots(self) -> np.ndarray:
        return np.concatenate(self._row_snapshots)
