"""The level of each member's battery at every midnight of the backtest, planned on prices that were known by then."""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.assembly import assemble
from equigrid.model.model import Model
from equigrid.model.networks import network_of_days
from equigrid.model.parts import bus, source
from equigrid.operation.levels import Stores, plan_length, with_levels
from equigrid.plant.storage import in_turns
from equigrid.studies.coalition.method.bidding import AT_MIDNIGHT
from equigrid.studies.coalition.network import batteries
from equigrid.studies.coalition.settings import BiddingSettings

WEEKS = 8
CARRYING_COST_EUR_PER_MWH = 0.01


def link_days(settings: BiddingSettings, network: pypsa.Network, year: xr.Dataset) -> xr.Dataset:
    """Each battery trades alone, so it has the same levels in every coalition."""
    days_ahead = settings.game.days_ahead
    site = network_of_days("batteries", year)
    price = expected_prices(year["day_ahead"].to_numpy(), plan_length(days_ahead))
    units = network.storage_units
    market = source("market", "power", units["p_nom"].sum(), pd.Series(price.ravel(), site.snapshots), p_min_pu=-1.0)
    parts = [*bus("power", "AC"), *market, *batteries(settings), in_turns(names=list(units.index))]
    model = Model(assemble(site, parts), check_network=False)

    levels = model.columns("StorageUnit", "state_of_charge")[units.index]
    day_of_column = model.equations.column_snapshots() // 24
    stores = Stores(
        program=model.program,
        cost=model.cost,
        columns_of_day=[np.flatnonzero(day_of_column == day) for day in range(len(price))],
        names=list(units.index),
        usual=AT_MIDNIGHT * (units["p_nom"] * units["max_hours"]).to_numpy(),
        levels=levels.to_numpy().reshape(len(price), 24, -1),
        carrying_cost=CARRYING_COST_EUR_PER_MWH,
    )
    return with_levels(year, stores, days_ahead, settings.solver)


def expected_prices(day_ahead: np.ndarray, days_planned: int) -> np.ndarray:
    """By day and hour: the mean of the same weekday, over the last weeks before any plan that holds the day.

    The year is taken to repeat, as for the trees.
    """
    first_week = days_planned // 7 + 1
    days_before = 7 * np.arange(first_week, first_week + WEEKS)
    in_whole_weeks = len(day_ahead) // 7 * 7
    known_days = (np.arange(len(day_ahead))[:, None] - days_before) % in_whole_weeks
    return day_ahead[known_days].mean(axis=1)
