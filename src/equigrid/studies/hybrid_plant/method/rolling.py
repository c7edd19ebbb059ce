"""Storage that is run a day at a time, and sees only some hours beyond it."""

from dataclasses import replace

import numpy as np

from equigrid.solver.settings import SolverSettings
from equigrid.studies.hybrid_plant.method.hours import Dispatch, Hours
from equigrid.studies.hybrid_plant.method.lp import Lp


def day_by_day(hours: Hours, sizes: np.ndarray, plan: Dispatch, look_ahead_h: int, solver: SolverSettings) -> Dispatch:
    """Stores start the year empty. A unit with a fuel budget gives at most what it does in the year's `plan`."""
    flows, _, energy = hours.parts(sizes)
    planned = plan.flow / np.where(flows > 0, flows, 1.0)[:, None]
    shape = np.where(np.isfinite(hours.budget_mwh)[:, None], planned, hours.shape)
    # Nothing flows after the year's end.
    beyond = ((0, 0), (0, look_ahead_h))
    cost, shape, refund = (np.pad(each, beyond) for each in (hours.cost, shape, hours.refund))
    year = replace(hours, cost=cost, shape=shape, refund=refund, budget_mwh=flows + np.inf)
    window, level, days = 24 + look_ahead_h, np.zeros(len(energy)), []
    lp = Lp(year.during(slice(window)), solver, cyclic=False, burning=hours.pays_to_burn)
    for start in range(0, hours.cost.shape[1], 24):
        seen = year.during(slice(start, start + window))
        upper = lp.upper(seen, sizes)
        lower = np.zeros_like(upper)
        lower[lp.starts] = upper[lp.starts] = level
        found = lp.solved(lp.cost(seen), lower, upper)
        days.append([each[:, :24] for each in found])
        level = found.level[:, 23]
    return Dispatch(*map(np.hstack, zip(*days, strict=True)))
