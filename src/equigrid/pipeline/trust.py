"""A case's checks, from its record."""

import numpy as np
import xarray as xr

from equigrid.games.status import worst_status
from equigrid.indicators.common import Indicator, checks


def checks_of(record: xr.Dataset) -> dict[str, Indicator]:
    """Each is the worst of the case's days. One day without a bound leaves the case without one."""
    gap, regret = (float(np.max(record[name].to_numpy())) for name in ("gap", "follower_regret"))
    return checks(worst_status(record["status"].to_numpy().ravel()), gap, regret)
