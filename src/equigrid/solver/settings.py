"""Settings of the solver."""

from typing import Literal

from equigrid.settings import Settings, setting


class SolverSettings(Settings):
    name: Literal["highs", "scip", "gurobi"] = setting(
        "highs", "The solver for linear and mixed-integer problems. Gurobi needs gurobipy and a licence."
    )
    time_limit_s: float = setting(
        600.0, "The most seconds that one solve may take. Reaching the limit fails the job.", gt=0
    )

    def require_installed(self) -> None:
        if self.name == "gurobi":
            from equigrid.solver.backends.gurobi import environment

            environment()
