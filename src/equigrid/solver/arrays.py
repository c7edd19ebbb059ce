"""Between a linopy model and the plain arrays of its program."""

from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from equigrid.errors import SolveFailed
from equigrid.solver.program import Program


class Arrays:
    """Translates between a linopy model and the columns of its `program`."""

    def __init__(self, model: linopy.Model) -> None:
        self._model = model
        matrices = model.matrices
        _require_plain(model)
        self._labels = matrices.vlabels
        self._row_labels = matrices.clabels
        # The spare last entry takes linopy's label for a masked variable, -1, to the column -1.
        self._column_of = np.full(self._labels.max(initial=-1) + 2, -1)
        self._column_of[self._labels] = np.arange(len(self._labels))
        no_rows = sparse.csr_array((0, len(self._labels)))
        self.program = Program(
            matrix=no_rows if matrices.A is None else sparse.csr_array(matrices.A),
            row_lower=np.where(matrices.sense == "<", -np.inf, matrices.b),
            row_upper=np.where(matrices.sense == ">", np.inf, matrices.b),
            lower=matrices.lb,
            upper=matrices.ub,
            integer=np.isin(matrices.vtypes, ("B", "I")),
            row_name=lambda row: _name(model.constraints.get_label_position(int(self._row_labels[row]))),
            column_name=lambda i: _name(model.variables.get_label_position(int(self._labels[i]))),
        )

    def columns(self, variable: linopy.Variable) -> np.ndarray:
        """The column of each entry of `variable`, in its shape; -1 where it is masked."""
        return self.column_of(variable.labels.to_numpy())

    def column_of(self, labels: np.ndarray) -> np.ndarray:
        return self._column_of[labels]

    def rows(self, constraint: linopy.Constraint) -> np.ndarray:
        """The row of each entry of `constraint`, in its shape; -1 where it is masked or empty."""
        labels = constraint.labels.to_numpy()
        return pd.Index(self._row_labels).get_indexer(labels.ravel()).reshape(labels.shape)

    def positions(self, dim: str) -> np.ndarray:
        """Each column's position along a dimension; -1 if its variable lacks it."""
        positions = np.full(len(self._labels) + 1, -1)
        for _, variable in self._model.variables.items():
            if dim in variable.dims:
                columns = np.moveaxis(self.columns(variable), variable.dims.index(dim), -1)
                positions[columns] = np.arange(variable.sizes[dim])
        return positions[:-1]

    def labelled(self, values: np.ndarray) -> dict[str, xr.DataArray]:
        """Each variable's values, with its coordinates. NaN where it is masked."""
        padded = np.append(values, np.nan)
        return {
            name: xr.DataArray(padded[self.columns(variable)], variable.labels.coords, variable.dims, name)
            for name, variable in self._model.variables.items()
        }

    def coefficients(self, expression: linopy.LinearExpression) -> np.ndarray:
        """The weight of each column in the sum of `expression`, without its constant."""
        if isinstance(expression, linopy.QuadraticExpression):
            raise SolveFailed("a quadratic expression was given where a linear one is needed. Linearise it.")
        labels = expression.vars.to_numpy().ravel()
        weights = expression.coeffs.transpose(*expression.vars.dims).to_numpy().ravel()
        used = labels >= 0
        return np.bincount(self._column_of[labels[used]], weights[used], minlength=len(self._labels))

    def costs(self) -> tuple[np.ndarray, np.ndarray]:
        """The objective's weight on each column, and on its square."""
        objective = self._model.objective.expression
        if not isinstance(objective, linopy.QuadraticExpression):
            return self.coefficients(objective), np.zeros(len(self._labels))
        matrices = self._model.matrices
        squares = matrices.Q.diagonal() / 2
        if matrices.Q.count_nonzero() > np.count_nonzero(squares) or (squares < 0).any():
            raise SolveFailed(
                "the objective multiplies two variables, or has a negative square. Use positive squares only."
            )
        return matrices.c, squares

    def adopt(self, values: np.ndarray) -> None:
        """Check `values` against the whole model, and make them its solution."""
        self.program.require_feasible(values)
        self._model.status = "ok"
        self._model.termination_condition = "optimal"
        for name, solution in self.labelled(values).items():
            self._model.variables[name].solution = solution
        cost, curvature = self.costs()
        self._model.objective.set_value(float((cost + curvature * values) @ values))


def _require_plain(model: linopy.Model) -> None:
    """Features that the matrices leave out or rescale would be dropped in silence."""
    features = {
        "special ordered sets": len(model.variables.sos),
        "semi-continuous variables": len(model.semi_continuous),
        "indicator constraints": len(model.indicator_constraints),
        "scaled variables": (model.matrices.var_scaling != 1).any(),
        "scaled constraints": any((c.scaling != 1).any() for _, c in model.constraints.items()),
    }
    if found := [name for name, present in features.items() if present]:
        raise SolveFailed(f"the model has {found[0]}, which cannot be read. Write it with plain rows and binaries.")


def _name(position: tuple[str, dict[str, Any]]) -> str:
    name, coordinates = position
    return f"{name}[{', '.join(map(str, coordinates.values()))}]" if coordinates else name
