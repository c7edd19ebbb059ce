"""Scenario studies of hybrid renewable systems with several owners.

The names in `__all__` are the public Python interface. Every submodule is internal.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from equigrid.errors import EquigridError, Infeasible

if TYPE_CHECKING:
    from equigrid.games.bilevel.api import solve_bilevel
    from equigrid.games.bilevel.reading import Follower
    from equigrid.games.cooperative import allocate
    from equigrid.inputs.series import read_series

# PyPSA otherwise asks the internet for its latest version whenever it opens a network.
os.environ.setdefault("PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS", "false")

__all__ = ["EquigridError", "Follower", "Infeasible", "allocate", "read_series", "solve_bilevel"]

# Imported on first use: every cluster job parses the Snakefile, which must not pay for pandas or PyPSA.
_HOMES = {
    "Follower": "equigrid.games.bilevel.reading",
    "allocate": "equigrid.games.cooperative",
    "read_series": "equigrid.inputs.series",
    "solve_bilevel": "equigrid.games.bilevel.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'equigrid' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
