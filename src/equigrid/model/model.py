"""PyPSA's model of the network, built once, with the owner of every column and row."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr
from scipy import sparse

from equigrid.errors import InputError
from equigrid.games.ties import Optimum, Ties
from equigrid.model import steps
from equigrid.model.ownership import KINDS, SIZES, owner_by_name, owners
from equigrid.model.roles import at_buses, withdrawals
from equigrid.solver.arrays import Arrays
from equigrid.solver.owner_switches import NOBODY, Owned
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

Rule = Callable[[pypsa.Network, pd.Index], object]
"""Adds to the network's model, as PyPSA's `extra_functionality` does."""

LOOPS = "Kirchhoff-Voltage-Law"
STORED = (("StorageUnit", "p_dispatch"), ("StorageUnit", "p_store"), ("Store", "p"))


class Model:
    def __init__(self, network: pypsa.Network, rules: Iterable[Rule] = ()) -> None:
        try:
            model = network.optimize.create_model(
                include_objective_constant=False, multi_investment_periods=network.has_investment_periods
            )
        except (ValueError, TypeError, NotImplementedError) as error:
            raise InputError(f"PyPSA cannot build its model ({error}). Check that `optimize` runs on it.") from None
        self._usual = set(model.constraints)
        self.added: dict[Rule, list[str]] = {}
        """The names of the constraints and variables that each rule adds."""
        for rule in rules:
            before = {*model.constraints, *model.variables}
            rule(network, network.snapshots)
            self.added[rule] = [name for name in (*model.constraints, *model.variables) if name not in before]
        if model.objective.sense != "min":
            raise InputError("extra_functionality maximises the objective. Minimise its negative, which is a cost.")
        self.network, self.owners, self.arrays = network, owners(network), Arrays(model)
        self.weights, self.buses = steps.weights(network), steps.static(network, "Bus").index
        self.cost, self.curvature = self.arrays.costs()
        column_owner, row_owner, priced = self._ownership()
        # A limit on one column becomes a bound, so the rows get new numbers.
        kept = ~self.arrays.program.limits(priced)
        self._row_of = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)
        self.program = self.arrays.program.with_limits_as_bounds(priced)
        self.program = _with_rows_near_one(self.program, self.rows(LOOPS))
        self.balances = self._balances()
        """The row of each step and bus; -1 where nothing is connected."""
        self.owned = Owned(self.program, column_owner, row_owner[kept], priced[kept], self._demands())
        self.sold_forward = sparse.csr_array(self.owned.demands.shape)
        """Rows by owners: what each has sold at a fixed price, and so does not gain from a higher one on."""
        if self.curvature.any() and self.program.integer.any():
            raise InputError(
                "no game can handle quadratic costs beside unit commitment or modular sizes. Split each quadratic "
                "cost into linear blocks, or unset `committable`."
            )

    def columns(self, kind: str, attribute: str) -> pd.DataFrame:
        """By step and component; -1 where there is none."""
        variables, names = self.network.model.variables, steps.static(self.network, kind).index
        if (name := f"{kind}-{attribute}") not in variables:
            return pd.DataFrame(-1, range(len(self.weights)), names, dtype=int)
        labels = variables[name].labels
        found = pd.DataFrame(
            self.arrays.column_of(steps.flattened(self.network, labels)), columns=labels.indexes["name"]
        )
        return found.reindex(columns=names, fill_value=-1)

    def vector(self, columns: pd.DataFrame, amounts: Any = 1.0) -> np.ndarray:
        """These amounts at these columns, and zero at the rest."""
        found = np.zeros(len(self.cost) + 1)
        found[columns.to_numpy(int)] = amounts
        return found[:-1]

    def output(self, names: pd.Index, values: np.ndarray) -> pd.DataFrame:
        """What these generators put into their buses, by step."""
        power = np.append(values, 0.0)[self.columns("Generator", "p")[names].to_numpy(int)]
        return pd.DataFrame(power, columns=names) * steps.static(self.network, "Generator")["sign"][names]

    def rows(self, name: str) -> np.ndarray:
        """Of a constraint, in its shape; -1 where there is none."""
        constraints = self.network.model.constraints
        return self._row_of[self.arrays.rows(constraints[name])] if name in constraints else np.zeros(0, int)

    def sizing(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns of optimised sizes, and the sizes that already stand and must stay."""
        columns, standing = [np.zeros(0, int)], [np.zeros(0)]
        for kind, size in SIZES.items():
            found = self.columns(kind, size).iloc[0]
            table = steps.static(self.network, kind)[found.to_numpy() >= 0]
            columns.append(found[table.index].to_numpy(int))
            standing.append(np.minimum(table[size], table[f"{size}_min"]).to_numpy(float))
        return np.concatenate(columns), np.concatenate(standing)

    def sunk_costs(self) -> np.ndarray:
        """Of each owner, and last of nobody: the cost in the model of what stands, which no decision changes."""
        columns, standing = self.sizing()
        return self.by_owner(self.cost[columns] * standing, columns)

    def spent(self, values: np.ndarray) -> np.ndarray:
        """The true cost of each column."""
        return (self.cost + self.curvature * values) * values

    def by_owner(self, amounts: np.ndarray, columns: np.ndarray | slice = slice(None)) -> np.ndarray:
        count = len(self.owners) + 1
        return np.bincount(self.owned.column_owner[columns] % count, amounts, minlength=count)

    def margins(self, values: np.ndarray, duals: np.ndarray) -> np.ndarray:
        """What each owner's components earn at these prices above their costs, less what its loads pay."""
        earned = self.by_owner((duals @ self.program.matrix) * values - self.spent(values))
        return earned[:-1] - duals @ self.owned.demands

    def by_bus(self, rows: np.ndarray) -> np.ndarray:
        """From an amount for each row to one for each step and bus."""
        return np.where(self.balances >= 0, rows[self.balances], 0.0)

    def by_row(self, amounts: np.ndarray) -> np.ndarray:
        """The reverse of `by_bus`."""
        rows = np.zeros(len(self.program.row_lower) + 1)
        rows[self.balances] = amounts
        return rows[:-1]

    def nodal(self, duals: np.ndarray) -> np.ndarray:
        """Prices by step and bus."""
        return np.where(self.balances >= 0, duals[self.balances], np.nan) / self.weights[:, None]

    @cached_property
    def ties(self) -> Ties:
        stored = sum(self.vector(self.columns(*each), self.weights[:, None] / self.weights.max()) for each in STORED)
        sharing = [*STORED, *SIZES.items(), *((kind, "p") for kind in ("Generator", "Link", "Process"))]
        prices = np.append(self.owned.priced, False)
        prices[self.rows(LOOPS)] = False
        return Ties(
            np.asarray(stored), np.any([self.vector(self.columns(*each)) for each in sharing], axis=0), prices[:-1]
        )

    def optimum(self, program: Program, settings: SolverSettings) -> Optimum:
        """At true costs. The program may have further columns, and its integers must be held."""
        added = (0, len(program.lower) - len(self.cost))
        return Optimum(
            program, np.pad(self.cost, added), np.pad(self.curvature, added), self.ties.grown(program), settings
        )

    def _balances(self) -> np.ndarray:
        rows = pd.DataFrame(-1, range(len(self.weights)), self.buses)
        for name in self._usual:
            if name.endswith("nodal_balance"):
                found = self.network.model.constraints[name].labels.copy(data=self.rows(name))
                rows[found.indexes["name"]] = steps.flattened(self.network, found)
        return rows.to_numpy()

    def _ownership(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A row is an owner's if all its columns are, unless it is a bus's, a loop's or a global constraint."""
        model, matrix = self.network.model, self.arrays.program.matrix
        columns, public = np.full(matrix.shape[1] + 1, NOBODY), np.zeros(matrix.shape[0] + 1, dtype=bool)
        for name, variable in model.variables.items():
            columns[self.arrays.columns(variable)] = self._owner_numbers(name, variable.labels)
        for name in self._usual.intersection(model.constraints):
            public[self.arrays.rows(model.constraints[name])] = name.partition("-")[0] not in KINDS
        least, most = (
            end.reduceat(np.append(columns[matrix.indices], NOBODY), matrix.indptr)[:-1]
            for end in (np.minimum, np.maximum)
        )
        priced = public[:-1] | (least != most)
        return columns[:-1], np.where(priced, NOBODY, least), priced

    def _owner_numbers(self, name: str, labels: xr.DataArray) -> np.ndarray:
        """PyPSA begins the name of each variable with the kind of its components."""
        if (kind := name.partition("-")[0]) not in KINDS or "name" not in labels.dims:
            return np.full(labels.shape, NOBODY)
        names = owner_by_name(self.network, kind).reindex(labels.indexes["name"], fill_value="")
        numbers = xr.DataArray(pd.Index(self.owners).get_indexer(names), dims="name")
        return numbers.broadcast_like(labels).transpose(*labels.dims).to_numpy()

    def _demands(self) -> sparse.csr_array:
        loads, whose = withdrawals(self.network), owner_by_name(self.network, "Load")
        each = [
            sparse.csr_array(
                self.by_row(at_buses(self.network, "Load", loads.loc[:, whose == owner]).to_numpy())[:, None]
            )
            for owner in self.owners
        ]
        return sparse.csr_array(sparse.hstack([sparse.csr_array((len(self.program.row_lower), 0)), *each]))


def _with_rows_near_one(program: Program, rows: np.ndarray) -> Program:
    """PyPSA writes each loop's law with reactances times 100,000."""
    rows, scale = rows[rows >= 0], np.ones(len(program.row_lower))
    if len(rows):
        scale[rows] = 1 / abs(program.matrix[rows]).max(axis=1).toarray().ravel()
    matrix = sparse.csr_array(sparse.diags_array(scale) @ program.matrix)
    return replace(program, matrix=matrix, row_lower=scale * program.row_lower, row_upper=scale * program.row_upper)
