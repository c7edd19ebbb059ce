"""One evaluation of the rural study's 72 prices, against solving its three models through linopy."""

from time import perf_counter

import numpy as np

from benchmarks._rural_plain import PlainMarket
from benchmarks._tools import report
from equigrid.scenarios.both_days import reported
from equigrid.studies.rural_energy import profiles
from equigrid.studies.rural_energy.method.market import Market
from equigrid.studies.rural_energy.method.model import CaseModel
from equigrid.studies.rural_energy.network import build_network
from equigrid.studies.rural_energy.settings import Appraisal


def main() -> None:
    settings = Appraisal()
    days = reported(profiles.scenarios(settings, profiles.hourly_year(settings)))
    ours, plain = (
        Market(CaseModel(build_network(settings, days), settings, days).day(0), settings),
        PlainMarket(days.isel(day=0)),
    )
    vectors, seconds, values = np.random.default_rng(0).uniform(ours.bands.lower, ours.bands.upper, (20, 72)), [], []
    for market in (ours, plain):
        began = perf_counter()
        values.append([market.fitness(prices) for prices in vectors])
        seconds.append((perf_counter() - began) / len(vectors))
    speed, difference = seconds[1] / seconds[0], np.abs(np.subtract(*values)).max()
    report(
        "speed", f"{speed:.0f} times ({1000 * seconds[0]:.1f} ms against {1000 * seconds[1]:.0f} ms)", "50", speed >= 50
    )
    report("largest difference in fitness", f"{difference:.1e} CNY", "equal, to 0.01", difference <= 0.01)
