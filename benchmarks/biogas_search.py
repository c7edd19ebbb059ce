"""The biogas study's case 3: the default search against the shipped genetic algorithm, on the exact curves."""

from time import process_time

import yaml

from benchmarks._tools import ROOT, report
from equigrid.scenarios.both_days import reported
from equigrid.studies.biogas_design import profiles
from equigrid.studies.biogas_design.method.hub import Hub
from equigrid.studies.biogas_design.method.operators import FINE, respond
from equigrid.studies.biogas_design.method.search import search
from equigrid.studies.biogas_design.network import build_network
from equigrid.studies.biogas_design.settings import BiogasSettings


def main() -> None:
    shipped = yaml.safe_load((ROOT / "config" / "biogas_design.yaml").read_text())["biogas_design"]["variants"]
    days = reported(profiles.scenarios(BiogasSettings(), profiles.hourly_year(BiogasSettings())))
    runs = []
    for game in ({"method": "genetic", "genetic": shipped["genetic"]["game.genetic"]}, {}):
        settings = BiogasSettings.model_validate({"game": game})
        began = process_time()
        hub = Hub(build_network(settings, days), days, settings)
        runs.append([(step, process_time() - began) for step in search(hub)])
    genetic, ours = runs
    bred, bred_s = genetic[-1]
    # Its design counts with SQP's schedule or with the operator's best, whichever suits it.
    target = min(bred.objective, respond(hub, bred.design, effort=FINE).objective)
    ours_s = next((seconds for step, seconds in ours if step.objective <= target), float("inf"))
    best = ours[-1][0].objective
    report("saving", f"{1 - best:.2%} against {1 - target:.2%}", "at least as high", best <= target)
    measured = f"{bred_s / ours_s:.0f} times sooner ({ours_s:.1f} s against {bred_s:.0f} s)"
    report("that value is reached", measured, "20", bred_s >= 20 * ours_s)
