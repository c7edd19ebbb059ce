"""A network's equations as arrays. PyPSA builds them, or for a simple network equigrid does so directly."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from equigrid.solver.program import Program


class ComponentColumns(NamedTuple):
    """One variable of some components, such as the `p` of each `Generator`."""

    kind: str
    attribute: str
    names: pd.Index
    columns: np.ndarray
    """The last axis is that of the names. -1 where there is no column."""


class Equations(Protocol):
    program: Program
    cost: np.ndarray
    curvature: np.ndarray
    """The objective is `cost @ x + curvature @ x**2`."""

    def columns(self, kind: str, attribute: str) -> pd.DataFrame | None:
        """By step and component, for those that have this variable. None if none has."""

    def component_columns(self) -> Iterator[ComponentColumns]:
        """Every variable that belongs to components."""

    def rows(self, name: str) -> np.ndarray:
        """Of the constraint that PyPSA gives this name, in its shape. -1 where there is no row."""

    def balance_rows(self) -> np.ndarray:
        """By step and bus. -1 where nothing is connected."""

    def public_rows(self) -> np.ndarray:
        """Whether each row is that of a bus, a loop or a global constraint."""

    def column_snapshots(self) -> np.ndarray:
        """The position of each column's snapshot. -1 for a column that has none."""

    def row_snapshots(self) -> np.ndarray:
        """Likewise, of each row."""
