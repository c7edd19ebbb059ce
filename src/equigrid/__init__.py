"""Scenario studies of hybrid renewable systems with several owners.

The names in `__all__` are the public Python interface. Every submodule is internal.
"""

import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from equigrid.errors import EquigridError, Infeasible

if TYPE_CHECKING:
    from equigrid.games.bilevel.api import solve_bilevel
    from equigrid.games.bilevel.reading import Follower
    from equigrid.games.cooperative import allocate
    from equigrid.inputs.series import read_series
    from equigrid.studies.own_network.api import share_profit

# PyPSA otherwise asks the internet for its latest version whenever it opens a network.
os.environ.setdefault("PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS", "false")

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package. In a checkout it lies at the top.
_HOME = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parents[1]

WORKFLOW = str(_HOME / "workflow" / "equigrid.smk")
"""The rules, for a Snakefile to include."""

__all__ = [
    "WORKFLOW",
    "EquigridError",
    "Follower",
    "Infeasible",
    "allocate",
    "read_series",
    "share_profit",
    "solve_bilevel",
]

# Imported on first use: every cluster job parses the Snakefile, which must not pay for pandas or PyPSA.
_HOMES = {
    "Follower": "equigrid.games.bilevel.reading",
    "allocate": "equigrid.games.cooperative",
    "read_series": "equigrid.inputs.series",
    "share_profit": "equigrid.studies.own_network.api",
    "solve_bilevel": "equigrid.games.bilevel.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'equigrid' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
