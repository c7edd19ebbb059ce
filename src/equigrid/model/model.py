"""`Model`: a network's equations and rules, built once, with the owner of every column and row."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse

from equigrid.games.ties import Optimum, Ties
from equigrid.model import steps
from equigrid.model.direct_equations import DirectEquations, is_simple
from equigrid.model.equations import Equations
from equigrid.model.networks import store_solution
from equigrid.model.ownership import SIZES, owner_by_name, owners
from equigrid.model.pypsa_equations import ExtraFunctionality, PypsaEquations
from equigrid.model.roles import at_buses, withdrawals
from equigrid.solver.arrays import Arrays
from equigrid.solver.owner_switches import NOBODY, Owned
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

LOOPS = "Kirchhoff-Voltage-Law"
STORAGE_FLOWS = (("StorageUnit", "p_dispatch"), ("StorageUnit", "p_store"), ("Store", "p"))


class Model:
    """PyPSA's model of a network, with the rules that the network holds, as arrays that a solver can take.

    A vector of `values` has a number for each column of `program`. A step is one snapshot of one scenario.

    `extras` are functions that add to the model, as PyPSA's `extra_functionality` does. With `direct`, a simple
    network gets the same equations much sooner, but has no `network.model` or `arrays`. `check_network` runs PyPSA's
    consistency check, which a network that equigrid has assembled does not need.
    """

    def __init__(
        self,
        network: pypsa.Network,
        extras: Iterable[ExtraFunctionality] = (),
        *,
        direct: bool = False,
        check_network: bool = True,
    ) -> None:
        self.network = network
        self._has_extras = bool(extras)
        self.equations: Equations
        if direct and self.is_simple:
            self.equations = DirectEquations(network)
        else:
            self.equations = PypsaEquations(network, extras, check_network)
        self.cost = self.equations.cost
        self.curvature = self.equations.curvature
        self.premiums = np.zeros(len(self.cost))
        """For each column, how far contracts have lowered `cost` below the true cost."""
        self.usual_prices: np.ndarray | float = 0.0
        """By step and bus. Of the prices that fit a dispatch at cost, those nearest to these count."""
        self.weights = steps.weights(network)
        self.buses = steps.static(network, "Bus").index

    @cached_property
    def is_simple(self) -> bool:
        """Whether it has only plain generators, links, loads and storage units, as `direct_equations` has them."""
        return not self._has_extras and is_simple(self.network)

    @property
    def arrays(self) -> Arrays:
        """Translates between `network.model` and the columns."""
        return self._pypsas.arrays

    def added_by(self, extra: ExtraFunctionality) -> list[str]:
        """The names of the constraints and variables that one of the `extras` added."""
        return self._pypsas.added[extra]

    @property
    def _pypsas(self) -> PypsaEquations:
        if not isinstance(self.equations, PypsaEquations):
            raise AssertionError("this model was built without PyPSA")
        return self.equations

    @cached_property
    def program(self) -> Program:
        """The equations, with each limit on one column as a bound. It has fewer rows than `equations.program`."""
        program = self.equations.program.with_limits_as_bounds(self._priced_rows)
        return _with_rows_near_one(program, self.rows(LOOPS))

    @cached_property
    def kept_rows(self) -> np.ndarray:
        """Whether each row of `equations.program` is still a row in `program`."""
        return ~self.equations.program.limits(self._priced_rows)

    def rows(self, name: str) -> np.ndarray:
        """Of a constraint, in its shape; -1 where there is none."""
        return self._renumbered(self.equations.rows(name))

    @cached_property
    def balances(self) -> np.ndarray:
        """The row of each step and bus; -1 where nothing is connected."""
        return self._renumbered(self.equations.balance_rows())

    def _renumbered(self, rows: np.ndarray) -> np.ndarray:
        new_numbers = np.where(self.kept_rows, self.kept_rows.cumsum() - 1, -1)
        return np.append(new_numbers, -1)[rows]

    def columns(self, kind: str, attribute: str) -> pd.DataFrame:
        """By step and component; -1 where there is none."""
        names = steps.static(self.network, kind).index
        found = self.equations.columns(kind, attribute)
        if found is None:
            return pd.DataFrame(-1, range(len(self.weights)), names, dtype=int)
        return found.reindex(columns=names, fill_value=-1)

    def vector(self, columns: pd.DataFrame, amounts: Any = 1.0) -> np.ndarray:
        """These amounts at these columns, and zero at the rest."""
        # A column of -1 lands in one more place at the end.
        found = np.zeros(len(self.cost) + 1)
        found[columns.to_numpy(int)] = amounts
        return found[:-1]

    def table(self, kind: str, attribute: str, values: np.ndarray) -> pd.DataFrame:
        """The values of one variable by step and component, and zero where there is no column."""
        columns = self.columns(kind, attribute)
        return pd.DataFrame(np.append(values, 0.0)[columns.to_numpy(int)], columns=columns.columns)

    def tables(self, values: np.ndarray) -> dict[str, pd.DataFrame]:
        """That table of each variable that has a value in every step, by names such as `Generator-p`."""
        padded = np.append(values, 0.0)
        return {
            f"{each.kind}-{each.attribute}": pd.DataFrame(padded[each.columns], columns=each.names)
            for each in self.equations.component_columns()
            if each.columns.shape == (len(self.weights), len(each.names))
        }

    def output(self, names: pd.Index, values: np.ndarray) -> pd.DataFrame:
        """What these generators put into their buses, by step."""
        signs = steps.static(self.network, "Generator")["sign"]
        return self.table("Generator", "p", values)[names] * signs[names]

    def store(self, values: np.ndarray) -> None:
        """Check the values against every row, and put them into the network as its solution."""
        store_solution(self.network, self.arrays, values)

    def store_prices(self, duals: np.ndarray) -> None:
        """Put the nodal prices, and those of the global constraints, where PyPSA has them."""
        network = self.network
        network.components["Bus"].dynamic["marginal_price"] = steps.as_series(network, self.nodal_table(duals))
        limits = network.components["GlobalConstraint"].static
        names = limits.index.get_level_values(-1)
        for name in names.unique():
            rows = self.rows(f"GlobalConstraint-{name}").ravel()
            if len(rows) == (names == name).sum():
                limits.loc[names == name, "mu"] = np.append(duals, 0.0)[rows]

    # Sizes and money

    def sizing(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns of optimised sizes, and the sizes that already stand and must stay."""
        columns = [np.zeros(0, int)]
        standing = [np.zeros(0)]
        for kind, size in SIZES.items():
            if self.equations.columns(kind, size) is None:
                continue
            column_of = self.columns(kind, size).iloc[0]
            table = steps.static(self.network, kind)[column_of.to_numpy() >= 0]
            columns.append(column_of[table.index].to_numpy(int))
            standing.append(np.minimum(table[size], table[f"{size}_min"]).to_numpy(float))
        return np.concatenate(columns), np.concatenate(standing)

    def sunk_costs(self) -> np.ndarray:
        """Of each owner, and last of nobody: the cost in the model of what stands, which no decision changes."""
        columns, standing = self.sizing()
        return self.by_owner(self.cost[columns] * standing, columns)

    def spent(self, values: np.ndarray) -> np.ndarray:
        """The cost of each column: (cost + curvature x value) x value."""
        return (self.cost + self.curvature * values) * values

    def truly_spent(self, values: np.ndarray) -> np.ndarray:
        """The same, before what contracts pay."""
        return self.spent(values) + self.premiums * values

    def margins(self, values: np.ndarray, duals: np.ndarray) -> np.ndarray:
        """What each owner's components earn at these prices above their true costs, less what its loads pay.

        The costs include that of building, but not of the part of an extendable size that stands already.
        """
        revenue = (duals @ self.program.matrix) * values
        earned = self.by_owner(revenue - self.truly_spent(values)) + self.sunk_costs()
        return earned[:-1] - duals @ self.owned.demands

    # Buses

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

    def nodal_table(self, duals: np.ndarray) -> pd.DataFrame:
        """The same, with the buses' names."""
        return pd.DataFrame(self.nodal(duals), columns=self.buses)

    # Ties

    @cached_property
    def ties(self) -> Ties:
        """Of equally cheap dispatches, that with the least use of storage counts. The rest is shared pro rata."""
        relative_hours = self.weights[:, None] / self.weights.max()
        stored = np.zeros(len(self.cost))
        for kind, attribute in STORAGE_FLOWS:
            stored += self.vector(self.columns(kind, attribute), relative_hours)

        shared = np.zeros(len(self.cost), dtype=bool)
        for kind, attribute in [*STORAGE_FLOWS, *SIZES.items(), ("Generator", "p"), ("Link", "p"), ("Process", "p")]:
            shared |= self.vector(self.columns(kind, attribute)) > 0

        prices = np.append(self.owned.priced, False)
        prices[self.rows(LOOPS)] = False
        return Ties(stored, shared, prices[:-1])

    def optimum(self, program: Program, settings: SolverSettings) -> Optimum:
        """At the model's costs. The program may have further columns, and its integers must be held."""
        added = (0, len(program.lower) - len(self.cost))
        cost = np.pad(self.cost, added)
        curvature = np.pad(self.curvature, added)
        return Optimum(program, cost, curvature, self.ties.grown(program), settings)

    # Owners

    @cached_property
    def owners(self) -> list[str]:
        """In the order of their numbers."""
        return owners(self.network)

    @cached_property
    def owned(self) -> Owned:
        """`program`, with the number of each column's and each row's owner."""
        lowest, _ = self._owners_in_rows
        row_owner = np.where(self._priced_rows, NOBODY, lowest)
        kept = self.kept_rows
        return Owned(self.program, self.column_owner, row_owner[kept], self._priced_rows[kept], self._demands())

    @cached_property
    def sold_forward(self) -> sparse.csr_array:
        """Rows by owners: what each has sold at a fixed price, and so does not gain from a higher one on."""
        return sparse.csr_array(self.owned.demands.shape)

    @cached_property
    def column_owner(self) -> np.ndarray:
        """The number of each column's owner, or `NOBODY`."""
        numbers = np.full(len(self.cost) + 1, NOBODY)
        for variable in self.equations.component_columns():
            names = owner_by_name(self.network, variable.kind).reindex(variable.names, fill_value="")
            numbers[variable.columns] = pd.Index(self.owners).get_indexer(names)
        return numbers[:-1]

    def by_owner(self, amounts: np.ndarray, columns: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The sums of these columns' amounts for each owner, and last for nobody."""
        count = len(self.owners) + 1
        return np.bincount(self.column_owner[columns] % count, amounts, minlength=count)

    @cached_property
    def _owners_in_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest number of an owner among each row's columns."""
        matrix = self.equations.program.matrix
        of_entries = np.append(self.column_owner[matrix.indices], NOBODY)
        lowest = np.minimum.reduceat(of_entries, matrix.indptr)[:-1]
        highest = np.maximum.reduceat(of_entries, matrix.indptr)[:-1]
        return lowest, highest

    @cached_property
    def _priced_rows(self) -> np.ndarray:
        """Where owners meet. Any other row holds the columns of one owner only, and is that owner's."""
        lowest, highest = self._owners_in_rows
        return self.equations.public_rows() | (lowest != highest)

    def _demands(self) -> sparse.csr_array:
        """Rows by owners: what each one's loads take."""
        owner_of = owner_by_name(self.network, "Load")
        demands = sparse.lil_array((len(self.owners), len(self.program.row_lower)))
        with_loads = [owner for owner in self.owners if (owner_of == owner).any()]
        for owner in with_loads:
            loads = withdrawals(self.network).loc[:, owner_of == owner]
            demands[self.owners.index(owner)] = self.by_row(at_buses(self.network, "Load", loads).to_numpy())
        return sparse.csr_array(demands.T)


def _with_rows_near_one(program: Program, rows: np.ndarray) -> Program:
    """PyPSA writes each loop's law with reactances times 100,000."""
    rows = rows[rows >= 0]
    scale = np.ones(len(program.row_lower))
    if len(rows):
        scale[rows] = 1 / abs(program.matrix[rows]).max(axis=1).toarray().ravel()
    matrix = sparse.csr_array(sparse.diags_array(scale) @ program.matrix)
    return replace(program, matrix=matrix, row_lower=scale * program.row_lower, row_upper=scale * program.row_upper)
