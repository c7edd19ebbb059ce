"""Seeded samples of the cross-regional study's 972 games."""

from functools import cache

import numpy as np
import xarray as xr

from benchmarks._tools import ROOT
from equigrid.runner.plan.plans import plan_run
from equigrid.scenarios.both_days import reported
from equigrid.studies.cross_regional import profiles
from equigrid.studies.cross_regional.settings import CrossRegionalSettings


@cache
def typical_days() -> xr.Dataset:
    return reported(profiles.scenarios(CrossRegionalSettings(), profiles.hourly_year(CrossRegionalSettings())))


def sample(count: int, seed: int = 0) -> list[tuple[str, CrossRegionalSettings, int]]:
    """The case's name, its settings and the day of each game."""
    plan = plan_run(ROOT / "config", {"studies": ["cross_regional"]})[1]["cross_regional"]
    games = [(c.name, plan.settings[c.name], day) for c in plan.cases if c.group == "sweep" for day in range(12)]
    return [games[i] for i in np.random.default_rng(seed).permutation(len(games))[:count]]
