"""The backend that `solver.name` names. Only that solver's library is imported."""

from equigrid.solver.backends.base import Backend, Options
from equigrid.solver.backends.highs import HighsBackend
from equigrid.solver.program import Program


def backend_for(program: Program, name: str, gap: float, options: Options) -> Backend:
    """`gap` is the relative one, within which a MILP counts as solved."""
    if name == "gurobi":
        from equigrid.solver.backends.gurobi import GurobiBackend

        return GurobiBackend(program, gap, options)
    if name == "scip":
        from equigrid.solver.backends.scip import ScipLpBackend, ScipMilpBackend

        if program.integer.any():
            return ScipMilpBackend(program, gap, options)
        return ScipLpBackend(program, gap, options)
    return HighsBackend(program, gap, options)
