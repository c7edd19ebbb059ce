"""The offers, settled at prices and weather that they were not made from."""

import numpy as np
import xarray as xr

from equigrid.errors import located
from equigrid.scenarios.trees import expectation
from equigrid.solver.live_solver import LiveSolver
from equigrid.studies.coalition.method.bidding import Bidding, leaf_profits
from equigrid.studies.coalition.method.tree import PRICES, weather_in
from equigrid.studies.coalition.network import Plants
from equigrid.studies.coalition.settings import Operation

COMMITMENT = ("on", "charging", "boiler_on")


def cleared(offer: xr.DataArray, offer_price: xr.DataArray, price: xr.DataArray) -> xr.DataArray:
    """The largest step whose price the market reaches. The lowest step is offered at any price."""
    return offer.where(offer_price <= price).max("da").fillna(offer.min("da"))


def tested_profits(plants: Plants, tree: xr.Dataset, settings: Operation, plan: xr.Dataset) -> xr.DataArray:
    """The profit of each day in each fresh scenario. Later prices are at their means, given the day-ahead price."""
    fresh = tree[[f"test_{name}" for name in (*PRICES, *weather_in(tree.data_vars))]]
    fresh = fresh.rename({name: str(name).removeprefix("test_") for name in fresh.data_vars}).rename(test="da")
    with located("testing the offers"):
        known, played = play_out(plants, tree, settings, plan, fresh)
    return expectation(known, leaf_profits(plants, known, played), "adj", "bal", "gen").rename(da="test")


def play_out(
    plants: Plants, tree: xr.Dataset, settings: Operation, plan: xr.Dataset, fresh: xr.Dataset
) -> tuple[xr.Dataset, xr.Dataset]:
    """The stages as they would really come, for each `da` of `fresh`: what is then known, and what is done.

    The curves clear at the fresh prices. The adjustment is decided on the tree's weather, and only then is
    the fresh weather known.
    """
    fresh = fresh.assign(tree[["p_adj", "p_bal"]]).assign(p_da=xr.ones_like(fresh["da"], dtype=float))
    decided = {name: plan[name] for name in COMMITMENT} | {
        name: cleared(plan[name], tree["day_ahead"], fresh["day_ahead"].rename(da="test")).rename(test="da")
        for name in ("offer_wind", "offer_block")
    }
    adjusted = _recourse(plants, fresh.assign(tree[[*weather_in(tree.data_vars), "p_gen"]]), settings, decided)
    decided |= {name: adjusted[name] for name in ("adjust_wind", "adjust_block")}
    if settings.inputs.one_imbalance_price:
        # One price punishes no imbalance, so a battery that was free to leave its schedule would bet on that price.
        for name in (key + suffix for key in plants.batteries for suffix in ("", "_charge")):
            decided[name] = (adjusted[name] * tree["p_gen"]).sum("gen").expand_dims(gen=[0])
    known = fresh.assign({name: fresh[name].expand_dims(gen=[0]) for name in weather_in(tree.data_vars)}).assign(
        p_gen=("gen", [1.0])
    )
    return known, _recourse(plants, known, settings, decided)


def _recourse(plants: Plants, tree: xr.Dataset, settings: Operation, decided: dict[str, xr.DataArray]) -> xr.Dataset:
    """With the commitment fixed, each day and price scenario is a small LP of its own."""
    bidding = Bidding(plants, tree, settings, testing=True, delivering="adjust_wind" in decided)
    arrays, values = bidding.arrays, np.full(len(bidding.cost), np.nan)
    for name, given in (decided | {"start": (decided["on"] - decided["on"].roll(hour=1)).clip(min=0)}).items():
        if name in bidding.model.variables:
            values[arrays.columns(bidding.model[name])] = given.transpose(*bidding.model[name].dims)
    free = np.flatnonzero(np.isnan(values))
    rest, block = (
        arrays.program.part(free, values),
        (arrays.positions("day") * tree.sizes["da"] + arrays.positions("da"))[free],
    )
    for columns, program in rest.blocks(block):
        values[free[columns]] = LiveSolver(program, settings.solver).minimise(bidding.cost[free[columns]]).values
    return bidding.plan(values)
