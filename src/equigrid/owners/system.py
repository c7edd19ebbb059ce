"""PyPSA's model of the network, built once, with the owner of every column and row."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pypsa
import xarray as xr
from scipy import sparse

from equigrid.errors import InputError
from equigrid.owners.ownership import KINDS, SIZES, components, owners, owners_of, withdrawals
from equigrid.solver.arrays import Arrays
from equigrid.solver.highs import Highs
from equigrid.solver.settings import SolverSettings
from equigrid.solver.switchboard import NOBODY, Owned


class System:
    def __init__(self, network: pypsa.Network, midnight_charge: float | None = None) -> None:
        """`midnight_charge` is for typical days, between which storage must not carry energy."""
        try:
            model = network.optimize.create_model(include_objective_constant=False)
        except (ValueError, NotImplementedError) as error:
            raise InputError(f"PyPSA cannot build its model ({error}). Check that `optimize` runs on it.") from None
        if midnight_charge is not None:
            _close_each_day(network, midnight_charge)
        self.network, self.owners, self.arrays = network, owners(network), Arrays(model)
        self.weights = network.snapshot_weightings["objective"].to_numpy()
        self.cost = self.arrays.coefficients(model.objective.expression)
        self.balances = self._balances()
        """The row of each snapshot and bus; -1 where nothing is connected."""
        self.owned = self._owned()

    def columns(self, kind: str, attribute: str) -> pd.DataFrame:
        """By snapshot and component; -1 where there is none."""
        variables, names = self.network.model.variables, self.network.components[kind].static.index
        if (name := f"{kind}-{attribute}") not in variables:
            return pd.DataFrame(-1, self.network.snapshots, names)
        labels = variables[name].labels.transpose("snapshot", "name").to_pandas().reindex(columns=names, fill_value=-1)
        return pd.DataFrame(self.arrays.column_of(labels.to_numpy()), self.network.snapshots, names)

    def sizing(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns of optimised sizes, and the sizes that already stand and must stay."""
        variables = self.network.model.variables
        found = [
            (variables[f"{kind}-{size}"], kind, size) for kind, size in SIZES.items() if f"{kind}-{size}" in variables
        ]
        tables = [(self.network.components[kind].static.loc[v.indexes["name"]], size) for v, kind, size in found]
        standing = [np.minimum(table[size], table[f"{size}_min"]) for table, size in tables]
        return np.concatenate([np.zeros(0, int), *(self.arrays.columns(v) for v, _, _ in found)]), np.concatenate(
            [[], *standing]
        )

    def sunk_costs(self) -> np.ndarray:
        """Of each owner, and last of nobody: the cost in the model of what stands, which no decision changes."""
        columns, standing = self.sizing()
        return self.by_owner(self.cost[columns] * standing, columns)

    def by_owner(self, amounts: np.ndarray, columns: np.ndarray | slice = slice(None)) -> np.ndarray:
        count = len(self.owners) + 1
        return np.bincount(self.owned.column_owner[columns] % count, amounts, minlength=count)

    def injections(self, values: np.ndarray) -> np.ndarray:
        """Owner by snapshot by bus: what its components and loads put in."""
        owned, count = self.owned, len(self.owners)
        each = np.stack([owned.program.matrix @ (values * (owned.column_owner == o)) for o in range(count)])
        each -= owned.demands.toarray().T
        return np.where(self.balances >= 0, each[:, self.balances], 0.0)

    def prices_at(self, values: np.ndarray, cost: np.ndarray, settings: SolverSettings) -> np.ndarray:
        """The duals of the rows where owners meet, with any integers held as they are."""
        program = self.owned.program
        lower, upper = (np.where(program.integer, values.round(), bound) for bound in (program.lower, program.upper))
        highs = Highs(replace(program.relaxed(), lower=lower, upper=upper), settings, priced=self.owned.priced)
        highs.minimise(cost)
        return np.where(self.owned.priced, highs.row_duals(), 0.0)

    def nodal(self, duals: np.ndarray) -> np.ndarray:
        """Prices by snapshot and bus."""
        return np.where(self.balances >= 0, duals[self.balances], np.nan) / self.weights[:, None]

    def _balances(self) -> np.ndarray:
        rows = pd.DataFrame(-1, self.network.snapshots, self.network.buses.index)
        for name, constraint in self.network.model.constraints.items():
            if name.endswith("nodal_balance"):
                found = constraint.labels.copy(data=self.arrays.rows(constraint)).transpose("snapshot", "name")
                rows[found.indexes["name"]] = found.to_numpy()
        return rows.to_numpy()

    def _owned(self) -> Owned:
        model, program = self.network.model, self.arrays.program
        columns, rows = np.full(len(program.lower) + 1, NOBODY), np.full(len(program.row_lower) + 1, NOBODY)
        priced = np.zeros(len(rows), dtype=bool)
        for name, variable in model.variables.items():
            columns[self.arrays.columns(variable)] = self._owner_numbers(name, variable.labels)
        for name, constraint in model.constraints.items():
            places = self.arrays.rows(constraint)
            rows[places] = self._owner_numbers(name, constraint.labels)
            priced[places] = name.partition("-")[0] not in KINDS
        return Owned(program, columns[:-1], rows[:-1], priced[:-1], self._demands())

    def _owner_numbers(self, name: str, labels: xr.DataArray) -> np.ndarray:
        """PyPSA begins the name of each variable and constraint with the kind of its components."""
        if (kind := name.partition("-")[0]) not in KINDS:
            return np.full(labels.shape, NOBODY)
        if "name" not in labels.dims:
            raise InputError(f"the owner of {name} in PyPSA's model cannot be told. Remove the feature behind it.")
        names = owners_of(self.network.components[kind])[labels.indexes["name"]]
        numbers = xr.DataArray(pd.Index(self.owners).get_indexer(names), dims="name")
        return numbers.broadcast_like(labels).transpose(*labels.dims).to_numpy()

    def _demands(self) -> sparse.csr_array:
        network = self.network
        demands = sparse.lil_array((len(self.arrays.program.row_lower), len(self.owners)))
        loads = withdrawals(network)
        for name, owner in owners_of(network.components["Load"]).items():
            if owner and loads[name].any():
                rows = self.balances[:, network.buses.index.get_loc(network.loads.at[name, "bus"])]
                demands[rows, self.owners.index(owner)] += loads[name].to_numpy()
        return sparse.csr_array(demands)


def _close_each_day(network: pypsa.Network, charge: float) -> None:
    model, midnights = network.model, network.snapshots[23::24]
    for c in components(network):
        if c.name not in ("Store", "StorageUnit"):
            continue
        level, size = "e" if c.name == "Store" else "state_of_charge", SIZES[c.name]
        low, high = (
            (c.static[f"e_{end}_pu"] for end in ("min", "max")) if c.name == "Store" else (0, c.static["max_hours"])
        )
        share = low + charge * (high - low)
        for grows, table in c.static[c.static["active"]].groupby(f"{size}_extendable"):
            stored = model[f"{c.name}-{level}"].sel(snapshot=midnights, name=table.index)
            capacity = model[f"{c.name}-{size}"].sel(name=table.index) if grows else xr.DataArray(table[size])
            model.add_constraints(
                stored == capacity * xr.DataArray(share[table.index]), name=f"{c.name}-midnight-{grows}"
            )
