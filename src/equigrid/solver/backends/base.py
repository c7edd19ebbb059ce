"""What equigrid asks of a solver of linear and mixed-integer programs. Each solver's file answers it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Protocol

import numpy as np


class Termination(Enum):
    """Why a solve ended."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INFEASIBLE_OR_UNBOUNDED = "infeasible or unbounded"
    TIME_LIMIT = "time limit"
    NODE_LIMIT = "node limit"
    ITERATION_LIMIT = "iteration limit"
    MEMORY_LIMIT = "memory limit"
    UNKNOWN = "unknown status"
    ERROR = "solver error"


@dataclass(frozen=True, kw_only=True)
class Options:
    """How closely a program is solved."""

    absolute_gap: float = 1e-6
    primal_tolerance: float = 1e-7
    dual_tolerance: float = 1e-7
    integer_tolerance: float = 1e-6
    highs_tuning: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    """HiGHS's own options. They change its speed and not what it proves, so the other solvers do without them."""


@dataclass(frozen=True)
class Effort:
    """How one solve starts, and when it gives up."""

    time_limit_s: float
    start: np.ndarray | None = None
    """A feasible point of a MILP, which may shorten the proof."""
    max_nodes: int | None = None
    interior_point: bool = False
    """Asks for that method in place of the simplex, where the solver has it."""


class Backend(Protocol):
    """A program that stays in its solver, and is minimised again as its costs and bounds change. It uses one thread."""

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None: ...

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...

    def forget(self) -> None:
        """Start the next solve cold, instead of from the last answer."""

    def start_like(self, other: "Backend") -> None:
        """Start the next solve from the last answer to a similar LP, if the solver can."""

    def solve(self, effort: Effort) -> Termination: ...

    def values(self) -> np.ndarray | None:
        """The best point of the last solve, if it found one."""

    def objective(self) -> float:
        """At that point."""

    def bound(self) -> float:
        """Of a MILP: no point has a lower objective."""

    def nodes(self) -> int:
        """Of a MILP: how many the last solve searched."""

    def simplex_iterations(self) -> int:
        """Of the last solve. Zero if presolve settled it, or if the solver does not say."""

    def row_duals(self) -> np.ndarray:
        """Of an LP that was solved to its optimum."""

    def column_duals(self) -> np.ndarray:
        """Likewise, the reduced costs."""
