"""A linopy model as plain arrays, which can be cut into the parts that each player decides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from equigrid.errors import SolveFailed


@dataclass(frozen=True)
class Program:
    """row_lower <= matrix @ x <= row_upper and lower <= x <= upper, with some x whole numbers."""

    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    row_name: Callable[[int], str] = "row {}".format
    column_name: Callable[[int], str] = "column {}".format

    def __post_init__(self) -> None:
        sides = (self.row_lower, self.row_upper, self.lower, self.upper)
        if not np.isfinite(self.matrix.data).all() or any(np.isnan(side).any() for side in sides):
            raise SolveFailed("the model holds a NaN or an infinite coefficient. Check its inputs for gaps.")

    def part(self, columns: np.ndarray, known: np.ndarray) -> Self:
        """The problem of whoever decides `columns`, given `known` values of the rest (NaN if undecided).

        It has every row that involves these columns and no undecided one.
        """
        own = np.zeros(len(known), dtype=bool)
        own[columns] = True
        size = abs(self.matrix)
        rows = np.flatnonzero((size @ own > 0) & (size @ (np.isnan(known) & ~own) == 0))
        return self.cut(rows, columns, self.matrix[rows] @ np.where(own, 0.0, np.nan_to_num(known)))

    def blocks(self, block_of_column: np.ndarray) -> Iterator[tuple[np.ndarray, "Program"]]:
        """The columns and the program of each block, where no row holds columns of two."""
        block_of_row = block_of_column[self.matrix.indices[self.matrix.indptr[:-1]]]
        for block in np.unique(block_of_column):
            rows, columns = np.flatnonzero(block_of_row == block), np.flatnonzero(block_of_column == block)
            yield columns, self.cut(rows, columns, 0.0)

    def cut(self, rows: np.ndarray, columns: np.ndarray, settled: np.ndarray | float) -> Self:
        """`settled` is what the other columns add to each of these rows."""
        return replace(
            self,
            matrix=self.matrix[rows][:, columns],
            row_lower=self.row_lower[rows] - settled,
            row_upper=self.row_upper[rows] - settled,
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            row_name=lambda row: self.row_name(int(rows[row])),
            column_name=lambda column: self.column_name(int(columns[column])),
        )

    def limits(self, kept: np.ndarray | bool = False) -> np.ndarray:
        """Which rows have one variable, which is how PyPSA writes every limit, and are not to be `kept` as rows."""
        return (np.diff(self.matrix.indptr) == 1) & ~np.asarray(kept)

    def with_limits_as_bounds(self, kept: np.ndarray | bool = False) -> Self:
        single = self.limits(kept)
        limits, rows = self.matrix[single], np.flatnonzero(~single)
        ends = np.stack([self.row_lower[single], self.row_upper[single]]) / limits.data
        lower, upper = self.lower.copy(), self.upper.copy()
        np.maximum.at(lower, limits.indices, ends.min(axis=0))
        np.minimum.at(upper, limits.indices, ends.max(axis=0))
        return replace(
            self,
            matrix=self.matrix[rows],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            lower=lower,
            upper=upper,
            row_name=lambda row: self.row_name(int(rows[row])),
        )

    def with_rows(self, name: str, matrix: sparse.csr_array, lower: Any, upper: Any) -> Self:
        first, added = len(self.row_lower), matrix.shape[0]
        return replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, matrix])),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, added)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, added)),
            row_name=lambda row: self.row_name(row) if row < first else name,
        )

    def admitting(self, values: np.ndarray) -> Self:
        """With each row eased just enough to hold at `values`."""
        activity = self.matrix @ values
        return replace(
            self, row_lower=np.minimum(self.row_lower, activity), row_upper=np.maximum(self.row_upper, activity)
        )

    def relaxed(self) -> Self:
        return replace(self, integer=np.zeros_like(self.integer))

    def require_feasible(self, values: np.ndarray, tolerance: float = 1e-5) -> None:
        """Check a solution by arithmetic, relative to the size of the terms in each row."""
        if not np.isfinite(values).all():
            raise SolveFailed(f"{self.column_name(int(np.argmin(np.isfinite(values))))} has no value.")
        activity, scale = self.matrix @ values, 1 + abs(self.matrix) @ (1 + np.abs(values))
        rows = np.maximum(self.row_lower - activity, activity - self.row_upper) / scale
        columns = np.maximum(self.lower - values, values - self.upper) / (1 + np.abs(values))
        columns = np.maximum(columns, np.abs(values - values.round()) * self.integer)
        for excess, name in ((rows, self.row_name), (columns, self.column_name)):
            if excess.max(initial=0) > tolerance:
                raise SolveFailed(
                    f"the solver's answer breaks {name(int(excess.argmax()))}. "
                    "Look for settings or inputs that are many orders of magnitude apart."
                )


class Arrays:
    """Translates between a linopy model and the columns of its `program`."""

    def __init__(self, model: linopy.Model) -> None:
        self._model = model
        matrices = model.matrices
        _require_plain(model)
        self._labels, row_labels = matrices.vlabels, matrices.clabels
        self._row_labels = row_labels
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
            row_name=lambda row: _name(model.constraints.get_label_position(int(row_labels[row]))),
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

    def adopt(self, values: np.ndarray) -> None:
        """Check `values` against the whole model, and make them its solution."""
        self.program.require_feasible(values)
        self._model.status, self._model.termination_condition = "ok", "optimal"
        for name, solution in self.labelled(values).items():
            self._model.variables[name].solution = solution
        self._model.objective.set_value(float(self.coefficients(self._model.objective.expression) @ values))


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
