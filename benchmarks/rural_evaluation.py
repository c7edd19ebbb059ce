"""One evaluation of the rural study's 72 prices, against solving its three models through linopy."""

from time import perf_counter

import numpy as np

from benchmarks._rural_plain import PlainMarket
from benchmarks._tools import report
from equigrid.scenarios.both_days import reported
from equigrid.studies.rural_energy import profiles
from equigrid.studies.rural_energy.method.market import Market
from equigrid.studies.rural_energy.method.village_model import VillageModel
from equigrid.studies.rural_energy.network import build_network
from equigrid.studies.rural_energy.settings import RuralEnergySettings


def main() -> None:
    settings = RuralEnergySettings()
    days = reported(profiles.scenarios(settings, profiles.hourly_year(settings)))
    ours = Market(VillageModel(build_network(settings, days), settings, days).day(0), settings)
    plain = PlainMarket(days.isel(day=0))
    vectors = np.random.default_rng(0).uniform(ours.bands.lower, ours.bands.upper, (20, 72))
    milliseconds = []
    fitness = []
    for market in (ours, plain):
        began = perf_counter()
        fitness.append([market.fitness(prices) for prices in vectors])
        milliseconds.append(1000 * (perf_counter() - began) / len(vectors))
    our_ms, plain_ms = milliseconds
    speed = plain_ms / our_ms
    difference = np.abs(np.subtract(*fitness)).max()
    report("speed", f"{speed:.0f} times ({our_ms:.1f} ms against {plain_ms:.0f} ms)", "50", speed >= 50)
    report("largest difference in fitness", f"{difference:.1e} CNY", "equal, to 0.01", difference <= 0.01)
