"""What a study's `solve` returns, with what a user's study need not say of it."""

from typing import Any

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.scenarios.both_days import with_notes

SHORTEST_YEAR_H = 52 * 7 * 24
UNSOLVED = (
    "The study's solve returned a network without a solution, so the saved network has no dispatch or prices. "
    "Return it after `optimize`, or return a game's `outcome.network` or a split's `solved_network`."
)
STALE = (
    "The last solve of the study's network ended as '{condition}', so any dispatch in the saved network is from an "
    "earlier solve. Raise `Infeasible` where a case has no solution."
)


def completed(solved: Any) -> tuple[Any, xr.Dataset]:
    """The network and the record, which says whether a whole year was solved, and whether the network was."""
    if not (isinstance(solved, tuple) and len(solved) == 2 and isinstance(solved[1], xr.Dataset)):
        raise SettingsError("the study's solve must return two things: the network, and an xarray Dataset.")
    network, record = solved
    if "day_kind" in record:
        return network, record
    record = record.assign(day_kind="snapshots" if is_a_year(network) else "some")
    return network, with_notes(record, notes_on_solution(network))


def is_a_year(network: Any) -> bool:
    """Whether the snapshots' weights add up to a year at least, in each investment period."""
    hours = network.snapshot_weightings["objective"]
    by_period = hours.groupby(level=0).sum() if network.has_investment_periods else hours.sum()
    return bool(np.min(by_period) >= SHORTEST_YEAR_H)


def notes_on_solution(network: Any) -> list[str]:
    from equigrid.model.networks import has_dispatch, last_termination

    condition = last_termination(network)
    if not has_dispatch(network):
        return [UNSOLVED]
    return [STALE.format(condition=condition)] if condition not in ("", "optimal") else []
