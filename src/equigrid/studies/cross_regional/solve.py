"""Solve one case: every day's game on one network."""

from functools import partial

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import located
from equigrid.operation.unsolved import Solved, Unsolved, solve_year
from equigrid.progress import tracked
from equigrid.studies.cross_regional.method.checks import verify
from equigrid.studies.cross_regional.method.model import CaseModel
from equigrid.studies.cross_regional.method.play import play_day
from equigrid.studies.cross_regional.method.receiver import fuel_yuan_per_h
from equigrid.studies.cross_regional.method.relaxed_year import rough_year
from equigrid.studies.cross_regional.network import with_ample_sizes
from equigrid.studies.cross_regional.record import build_record
from equigrid.studies.cross_regional.settings import Operation


def solve(settings: Operation, case: Unsolved) -> Solved:
    return solve_year(settings.days, case, partial(solve_days, settings), partial(rough_year, settings))


def solve_days(settings: Operation, network: pypsa.Network, days: xr.Dataset) -> Solved:
    model = CaseModel(with_ample_sizes(network, settings), settings, days)
    results = []
    for day, name in enumerate(tracked(days["day"].to_numpy().tolist(), "days")):
        with located(f"day {name}"):
            results.append(play_day(model, settings, day))
    model.write_to_network()
    record = build_record(network, settings, days, results)
    verify(network, record, settings)
    _price_the_network(network, settings, record)
    return network, record


def _price_the_network(network: pypsa.Network, settings: Operation, record: xr.Dataset) -> None:
    """Store mean costs as marginal costs, so that `statistics.opex()` gives the receiver's true outlay."""
    receiver = settings.receiver
    for name, unit in receiver.clusters.items():
        output, on = network.generators_t.p[name], network.generators_t.units_on[name]
        fuel = on * fuel_yuan_per_h(receiver, unit, output / on.clip(lower=1))
        carbon = receiver.carbon_price_yuan_per_t * unit.co2_t_per_mwh
        network.generators_t.marginal_cost[name] = fuel / output.clip(lower=1e-6) + carbon
    network.generators.loc["lost load", "marginal_cost"] = 0.0
    listed = (record["hourly_price"] * record["sold"]).sum("hour")
    # Losses and the tariff make the bill differ from price x energy sent, by one factor a day.
    price = record["hourly_price"] * record["payment"] / listed.where(listed > 0)
    network.links_t.marginal_cost["line"] = np.nan_to_num(price.to_numpy().ravel())
