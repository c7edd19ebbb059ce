"""A linear model as plain arrays, which can be cut into the parts that each player decides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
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
        rows = np.unique(self._by_column[:, columns].indices)
        entries = self.matrix[rows]
        is_own = np.isin(entries.indices, columns)
        others_values = np.where(is_own, 0.0, known[entries.indices])
        terms = np.where(entries.data == 0, 0.0, entries.data * others_values)
        row_of_term = np.repeat(np.arange(len(rows)), np.diff(entries.indptr))
        settled = np.bincount(row_of_term, weights=terms, minlength=len(rows))
        is_decided = ~np.isnan(settled)
        return self.cut(rows[is_decided], columns, settled[is_decided])

    @cached_property
    def _magnitudes(self) -> sparse.csr_array:
        return abs(self.matrix)

    @cached_property
    def _by_column(self) -> sparse.csc_array:
        matrix = sparse.csc_array(self.matrix)
        matrix.eliminate_zeros()
        return matrix

    def blocks(self, block_of_column: np.ndarray) -> Iterator[tuple[np.ndarray, "Program"]]:
        """The columns and the program of each block, where no row holds columns of two."""
        first_column_of_row = self.matrix.indices[self.matrix.indptr[:-1]]
        block_of_row = block_of_column[first_column_of_row]
        for block in np.unique(block_of_column):
            rows = np.flatnonzero(block_of_row == block)
            columns = np.flatnonzero(block_of_column == block)
            yield columns, self.cut(rows, columns, 0.0)

    def cut(self, rows: np.ndarray, columns: np.ndarray, settled: np.ndarray | float) -> Self:
        """The program of these rows and columns. `settled` is what the other columns add to each of the rows."""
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
        """With each row of `limits` turned into bounds on its variable."""
        is_limit = self.limits(kept)
        limits = self.matrix[is_limit]
        rows = np.flatnonzero(~is_limit)
        # A negative coefficient swaps the two ends.
        ends = np.stack([self.row_lower[is_limit], self.row_upper[is_limit]]) / limits.data
        lower = self.lower.copy()
        upper = self.upper.copy()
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
        first = len(self.row_lower)
        added = matrix.shape[0]
        return replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, matrix])),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, added)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, added)),
            row_name=lambda row: self.row_name(row) if row < first else name,
        )

    def with_columns(self, name: str, matrix: sparse.csr_array, lower: Any, upper: Any) -> Self:
        first = len(self.lower)
        added = matrix.shape[1]
        return replace(
            self,
            matrix=sparse.csr_array(sparse.hstack([self.matrix, matrix])),
            lower=np.append(self.lower, np.broadcast_to(lower, added)),
            upper=np.append(self.upper, np.broadcast_to(upper, added)),
            integer=np.append(self.integer, np.zeros(added, dtype=bool)),
            column_name=lambda column: self.column_name(column) if column < first else name,
        )

    def with_sides_as_columns(self, rows: np.ndarray) -> Self:
        """Each of these rows equals a new column, which has the row's limits as its bounds.

        A live solver can change those limits then, as it changes any bound.
        """
        minus_identity = -sparse.eye_array(len(self.row_lower), format="csc")[:, np.flatnonzero(rows)]
        side_columns = sparse.csr_array(minus_identity)
        wider = self.with_columns("a row's side", side_columns, self.row_lower[rows], self.row_upper[rows])
        row_lower = np.where(rows, 0.0, self.row_lower)
        row_upper = np.where(rows, 0.0, self.row_upper)
        return replace(wider, row_lower=row_lower, row_upper=row_upper)

    def holding(self, columns: np.ndarray, values: np.ndarray) -> Self:
        """With these columns fixed at these values."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        lower[columns] = values
        upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def with_integers_at(self, values: np.ndarray) -> Self:
        """The linear program that is left when the whole numbers are fixed at these values."""
        return self.relaxed().holding(self.integer, values[self.integer].round())

    def admitting(self, values: np.ndarray) -> Self:
        """With each row eased just enough to hold at `values`."""
        activity = self.matrix @ values
        row_lower = np.minimum(self.row_lower, activity)
        row_upper = np.maximum(self.row_upper, activity)
        return replace(self, row_lower=row_lower, row_upper=row_upper)

    def relaxed(self) -> Self:
        return replace(self, integer=np.zeros_like(self.integer))

    def require_feasible(self, values: np.ndarray, tolerance: float = 1e-5) -> None:
        """Check a solution by arithmetic, relative to the size of the terms in each row."""
        is_finite = np.isfinite(values)
        if not is_finite.all():
            first_missing = int(np.argmin(is_finite))
            raise SolveFailed(f"{self.column_name(first_missing)} has no value.")
        activity = self.matrix @ values
        column_scale = 1 + np.abs(values)
        row_scale = 1 + self._magnitudes @ column_scale
        row_excess = np.maximum(self.row_lower - activity, activity - self.row_upper) / row_scale
        beyond_bounds = np.maximum(self.lower - values, values - self.upper) / column_scale
        off_whole_number = np.abs(values - values.round()) * self.integer
        column_excess = np.maximum(beyond_bounds, off_whole_number)
        for excess, name in ((row_excess, self.row_name), (column_excess, self.column_name)):
            if excess.max(initial=0) > tolerance:
                raise SolveFailed(
                    f"the solver's answer breaks {name(int(excess.argmax()))}. "
                    "Look for settings or inputs that are many orders of magnitude apart."
                )
