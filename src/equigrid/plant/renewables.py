"""Plant that gives what the weather allows, or less: wind turbines, PV panels and solar fields."""

from typing import Any

import pandas as pd

from equigrid.model.parts import Parts, source


def renewable(name: str, at: str, size: float, output: pd.Series, cost: Any = 0.0, **more: Any) -> Parts:
    """`output` is a share of its size in each snapshot."""
    return source(name, at, size, cost, p_max_pu=output, **more)
