"""PyPSA's own model of a network, with the network's rules and any functions of the user's."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pypsa

from equigrid.errors import InputError
from equigrid.model import steps
from equigrid.model.days import strict_arithmetic
from equigrid.model.equations import ComponentColumns
from equigrid.model.ownership import KINDS
from equigrid.model.rules import rules_of
from equigrid.solver.arrays import Arrays

ExtraFunctionality = Callable[[pypsa.Network, pd.Index], object]
"""Adds to the network's model, as PyPSA's argument of that name does."""


class PypsaEquations:
    """Building them sets `network.model`. Their methods are those of `Equations`."""

    def __init__(self, network: pypsa.Network, extras: Iterable[ExtraFunctionality], check_network: bool) -> None:
        try:
            model = network.optimize.create_model(
                include_objective_constant=False,
                multi_investment_periods=network.has_investment_periods,
                consistency_check=check_network,
            )
        except (ValueError, TypeError, NotImplementedError) as error:
            raise InputError(f"PyPSA cannot build its model ({error}). Check that `optimize` runs on it.") from None
        self._network = network
        self._model = model
        self._pypsas_constraints = set(model.constraints)

        self.added: dict[ExtraFunctionality, list[str]] = {}
        """The names of the constraints and variables that each of the `extras` adds."""
        for extra in extras:
            before = {*model.constraints, *model.variables}
            extra(network, network.snapshots)
            self.added[extra] = [name for name in (*model.constraints, *model.variables) if name not in before]
        # A rule may have to know which variables the user's constraints read.
        _add_rules(network)
        if model.objective.sense != "min":
            raise InputError("extra_functionality maximises the objective. Minimise its negative, which is a cost.")

        self.arrays = Arrays(model)
        self.program = self.arrays.program
        self.cost, self.curvature = self.arrays.costs()

    def columns(self, kind: str, attribute: str) -> pd.DataFrame | None:
        name = f"{kind}-{attribute}"
        if name not in self._model.variables:
            return None
        labels = self._model.variables[name].labels
        columns = self.arrays.column_of(steps.flattened(self._network, labels))
        return pd.DataFrame(columns, columns=labels.indexes["name"])

    def component_columns(self) -> Iterator[ComponentColumns]:
        # PyPSA begins the name of each variable with the kind of its components.
        for name, variable in self._model.variables.items():
            kind, _, attribute = name.partition("-")
            if kind in KINDS and "name" in variable.dims:
                labels = variable.labels.transpose(..., "name")
                columns = self.arrays.column_of(labels.to_numpy())
                yield ComponentColumns(kind, attribute, labels.indexes["name"], columns)

    def rows(self, name: str) -> np.ndarray:
        if name not in self._model.constraints:
            return np.zeros(0, int)
        return self.arrays.rows(self._model.constraints[name])

    def balance_rows(self) -> np.ndarray:
        network = self._network
        rows = pd.DataFrame(-1, range(len(steps.weights(network))), steps.static(network, "Bus").index)
        for name in self._pypsas_constraints:
            if name.endswith("nodal_balance"):
                found = self._model.constraints[name].labels.copy(data=self.rows(name))
                rows[found.indexes["name"]] = steps.flattened(network, found)
        return rows.to_numpy()

    def public_rows(self) -> np.ndarray:
        is_public = np.zeros(len(self.program.row_lower), dtype=bool)
        for name in self._pypsas_constraints.intersection(self._model.constraints):
            if name.partition("-")[0] not in KINDS:
                rows = self.rows(name)
                is_public[rows[rows >= 0]] = True
        return is_public

    def column_snapshots(self) -> np.ndarray:
        return self.arrays.positions("snapshot")

    def row_snapshots(self) -> np.ndarray:
        snapshots = np.full(len(self.program.row_lower), -1)
        for name, constraint in self._model.constraints.items():
            labels = constraint.labels
            if "snapshot" in labels.dims:
                rows = np.moveaxis(self.rows(name), labels.get_axis_num("snapshot"), -1)
                positions = self._network.snapshots.get_indexer(labels.indexes["snapshot"])
                snapshots[rows[rows >= 0]] = np.broadcast_to(positions, rows.shape)[rows >= 0]
        return snapshots


def _add_rules(network: pypsa.Network) -> None:
    for rule in rules_of(network):
        try:
            with strict_arithmetic() if rule.definition.strict else nullcontext():
                rule.definition.add(network, **rule.arguments)
        except KeyError as error:
            raise InputError(
                f"the network's rule '{rule.name}' needs something that the network lacks ({error}). "
                "Put it back, or delete the rule from the network's `meta`."
            ) from error
