"""One cross-regional game, against building and solving with network.optimize() at each of its prices."""

from time import process_time

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from benchmarks._games import sample, typical_days
from benchmarks._tools import report
from equigrid.games.status import MAX_REGRET
from equigrid.model.assembly import assemble
from equigrid.model.networks import network_of_days
from equigrid.model.parts import bus
from equigrid.studies.cross_regional import network as build
from equigrid.studies.cross_regional.method.market import tariff_shape
from equigrid.studies.cross_regional.method.receiver import add_receiver_rules
from equigrid.studies.cross_regional.method.sender import add_sender_rules, planning_objective
from equigrid.studies.cross_regional.settings import Operation
from equigrid.studies.cross_regional.solve import solve_days


def optimise(network: pypsa.Network, extra: object, gap: float) -> None:
    options = {"mip_rel_gap": gap, "threads": 1, "output_flag": False}
    _, condition = network.optimize(
        extra_functionality=extra, solver_options=options, include_objective_constant=False, io_api="direct"
    )
    assert condition == "optimal"


def plain_plan(settings: Operation, day: xr.Dataset) -> pd.Series:
    network = build.build_network(settings, day)

    def rules(network: pypsa.Network, _: object) -> None:
        add_sender_rules(network, settings)
        shape = xr.DataArray(tariff_shape(settings, day["price"].to_numpy()).ravel(), [network.snapshots])
        benefit, penalties = planning_objective(network, settings, shape)
        network.model.objective = penalties - settings.market.benchmark_price_yuan_per_mwh * benefit

    optimise(network, rules, settings.game.plan_gap)
    return network.links_t.p0["offer"]


def plain_response(settings: Operation, day: xr.Dataset, offer: pd.Series, price: float) -> None:
    """At the loosest gap that still keeps the regret within its limit."""
    network = network_of_days("receiver", day)
    assemble(network, bus("converter", "AC") + build.receiver(network, settings, day))
    network.generators.loc["lost load", "p_nom"] = float(day["load"].max())
    network.add("Load", "offer", bus="converter", carrier="AC", sign=1, p_set=offer)

    def rules(network: pypsa.Network, _: object) -> None:
        bought = network.model["Link-p"].sel(name="line").sum()
        network.model.objective = add_receiver_rules(network, settings.receiver) + price * bought

    optimise(network, rules, MAX_REGRET)


def main() -> None:
    days, ours, plain = typical_days(), [], []
    for name, settings, index in sample(6):
        began = process_time()
        _, record = solve_days(settings, build.build_network(settings, days), days)
        # The mean of the case's 12 games, with the building of its model and all checks.
        ours.append((process_time() - began) / 12)
        prices = np.unique(record["trace_price"].isel(day=index).dropna("step"))
        began, day = process_time(), days.isel(day=[index])
        offer = plain_plan(settings, day)
        for price in prices:
            plain_response(settings, day, offer, float(price))
        plain.append(process_time() - began)
        print(
            f"  {name}, day {index}, {len(prices)} prices: {ours[-1]:.2f} s against {plain[-1]:.1f} s",
            flush=True,
        )
    speed = sum(plain) / sum(ours)
    report(
        "speed",
        f"{speed:.1f} times ({np.mean(ours):.2f} s against {np.mean(plain):.1f} s)",
        "10",
        speed >= 10,
    )
