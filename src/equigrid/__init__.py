"""Scenario studies of hybrid renewable systems with several owners.

The names in `__all__` are the public Python interface. Every submodule is internal.
"""

import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from equigrid.errors import EquigridError, Infeasible

if TYPE_CHECKING:
    from equigrid.api import evaluate, run
    from equigrid.finance.api import appraise
    from equigrid.finance.settings import Finance
    from equigrid.games.bilevel.api import solve_bilevel
    from equigrid.games.bilevel.reading import Follower
    from equigrid.games.cooperative.shares import allocate
    from equigrid.inputs.series.api import read_series
    from equigrid.inputs.settings import File
    from equigrid.operation.unsolved import Unsolved
    from equigrid.owners.api import bid, clear_market, cournot, invest, set_price, share_profit, split_network
    from equigrid.results.actors import Account
    from equigrid.results.indicators import Indicator
    from equigrid.results.study import Study
    from equigrid.settings import Settings

# Many cluster file systems cannot lock, and no file here ever has two writers.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package. In a checkout it lies at the top.
_HOME = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parents[1]

WORKFLOW = str(_HOME / "workflow" / "equigrid.smk")
"""The rules, for a Snakefile to include."""

__all__ = [
    "WORKFLOW",
    "Account",
    "EquigridError",
    "File",
    "Finance",
    "Follower",
    "Indicator",
    "Infeasible",
    "Settings",
    "Study",
    "Unsolved",
    "allocate",
    "appraise",
    "bid",
    "clear_market",
    "cournot",
    "evaluate",
    "invest",
    "read_series",
    "run",
    "set_price",
    "share_profit",
    "solve_bilevel",
    "split_network",
]

# Imported on first use: every cluster job parses the Snakefile, which must not pay for pandas or PyPSA.
_HOMES = {
    "Account": "equigrid.results.actors",
    "File": "equigrid.inputs.settings",
    "Finance": "equigrid.finance.settings",
    "Follower": "equigrid.games.bilevel.reading",
    "Indicator": "equigrid.results.indicators",
    "Settings": "equigrid.settings",
    "Study": "equigrid.results.study",
    "Unsolved": "equigrid.operation.unsolved",
    "allocate": "equigrid.games.cooperative.shares",
    "appraise": "equigrid.finance.api",
    "evaluate": "equigrid.api",
    "read_series": "equigrid.inputs.series.api",
    "run": "equigrid.api",
    "bid": "equigrid.owners.api",
    "clear_market": "equigrid.owners.api",
    "cournot": "equigrid.owners.api",
    "invest": "equigrid.owners.api",
    "set_price": "equigrid.owners.api",
    "share_profit": "equigrid.owners.api",
    "split_network": "equigrid.owners.api",
    "solve_bilevel": "equigrid.games.bilevel.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'equigrid' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
