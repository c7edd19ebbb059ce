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
from equigrid.model.rules import rules_of
from equigrid.studies.cross_regional import network as build
from equigrid.studies.cross_regional.method.market import tariff_shape
from equigrid.studies.cross_regional.method.planning import planning_objective
from equigrid.studies.cross_regional.method.receiver_rules import hourly_cost
from equigrid.studies.cross_regional.settings import RegionsAndMarket
from equigrid.studies.cross_regional.solve import solve_days


def optimise(network: pypsa.Network, extra: object, gap: float) -> None:
    options = {"mip_rel_gap": gap, "threads": 1, "output_flag": False}
    _, condition = network.optimize(
        extra_functionality=extra, solver_options=options, include_objective_constant=False, io_api="direct"
    )
    assert condition == "optimal"


def plain_plan(settings: RegionsAndMarket, day: xr.Dataset) -> pd.Series:
    network = build.build_network(settings, day)

    def rules(network: pypsa.Network, _: object) -> None:
        for rule in rules_of(network):
            if rule.name != "cross_regional.unit_commitment":
                rule.definition.add(network, **rule.arguments)
        shape = xr.DataArray(tariff_shape(settings, day["price"].to_numpy()).ravel(), [network.snapshots])
        benefit, penalties = planning_objective(network, settings, shape)
        network.model.objective = penalties - settings.market.benchmark_price_yuan_per_mwh * benefit

    optimise(network, rules, settings.game.plan_gap)
    return network.links_t.p0["offer"]


def plain_response(settings: RegionsAndMarket, day: xr.Dataset, offer: pd.Series, price: float) -> None:
    """At the loosest gap that still keeps the regret within its limit."""
    network = network_of_days("receiver", day)
    assemble(network, bus("converter", "AC") + build.receiver(network, settings, day))
    network.generators.loc["lost load", "p_nom"] = float(day["load"].max())
    network.add("Load", "offer", bus="converter", carrier="AC", sign=1, p_set=offer)

    def rules(network: pypsa.Network, _: object) -> None:
        for rule in rules_of(network):
            rule.definition.add(network, **rule.arguments)
        bought = network.model["Link-p"].sel(name="line").sum()
        network.model.objective = hourly_cost(network.model, settings.receiver).sum() + price * bought

    optimise(network, rules, MAX_REGRET)


def main() -> None:
    days = typical_days()
    ours = []
    plain = []
    for name, settings, index in sample(6):
        began = process_time()
        _, record = solve_days(settings, build.build_network(settings, days), days)
        # The mean of the case's 12 games, with the building of its model and all checks.
        ours.append((process_time() - began) / 12)
        prices = np.unique(record["trace_price"].isel(day=index).dropna("step"))
        began = process_time()
        day = days.isel(day=[index])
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
