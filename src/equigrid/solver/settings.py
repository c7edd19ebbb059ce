"""Settings of the solver."""

from equigrid.settings import Settings, setting


class SolverSettings(Settings):
    time_limit_s: float = setting(600.0, "For one solve. Reaching it fails the job.", gt=0)
