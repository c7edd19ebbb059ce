"""Each study's default days against `days.method: all`. `real_year:coalition` picks the cases whose names begin so.

The measured series are those of config/examples/own_files.yaml, looked for under the folder in EQUIGRID_DATA.
"""

import os
from pathlib import Path
from time import process_time

import pandas as pd
import yaml

from benchmarks._tools import ROOT, report
from equigrid.operation.unsolved import Unsolved
from equigrid.results.case_indicators import case_indicators
from equigrid.results.study import Study
from equigrid.runner.plan.registry import load_study, shipped_studies
from equigrid.settings import merged, validated

# By name: whether the series are measured, and the settings.
CASES = {
    "cross_regional/smooth_1500": (False, {"inputs": {"seed": 2}, "delivery": {"model": 3}}),
    "cross_regional/energy_250": (False, {"delivery": {"model": 2}, "capacity": {"storage_mw": 250}}),
    "cross_regional/gangca_1500": (True, {}),
    "cross_regional/gangca_500": (True, {"delivery": {"model": 3}, "capacity": {"storage_mw": 500}}),
    "biomass_trade/base": (False, {}),
    "biomass_trade/youyang": (True, {"warehouse": {"capacity_t": 2000}}),
    "coalition/small_store": (
        False,
        {"inputs": {"seed": 2}, "tree": {"max_branches": 3}, "storage": {"start_mwh": 300, "max_mwh": 500}},
    ),
    "coalition/spain": (True, {}),
    "rural_energy/changsha": (True, {"supplier": {"battery": {"capacity_kwh": 240}}}),
    "biogas_design/jinan": (True, {}),
    "own_network/small_battery": (False, {"components": {"set": {"battery": {"p_nom": 5}}}}),
    "own_network/large_battery": (False, {"components": {"set": {"battery": {"max_hours": 24}}}}),
}


def measured_inputs(study: str) -> dict:
    inputs = yaml.safe_load((ROOT / "config" / "examples" / "own_files.yaml").read_bytes())[study]["inputs"]
    for source in inputs.values():
        if "file" in source:
            source["file"] = str(next(Path(os.environ["EQUIGRID_DATA"]).rglob(Path(source["file"]).name)))
    return {"inputs": inputs}


def solved(study: Study, values: dict) -> tuple[dict, float]:
    settings = validated(study.settings, values)
    days, began = study.scenarios(settings, study.profiles(settings)), process_time()
    _, record = study.solve(settings, Unsolved.built(study.network, settings, days))
    return {name: each.value for name, each in case_indicators(study, settings, record).items()}, process_time() - began


def compare(name: str) -> bool:
    (measured, values), kind = CASES[name], name.partition("/")[0]
    study = load_study(shipped_studies()[kind])
    values = merged(measured_inputs(kind), values) if measured else values
    (ours, our_s), (right, right_s) = (solved(study, values | days) for days in ({}, {"days": {"method": "all"}}))
    roi, ulr = ((pd.Series(ours[key]) - pd.Series(right[key])).abs().dropna() for key in ("roi", "ulr"))
    allowed = (0.02 * pd.Series(right["roi"]).abs()).clip(lower=0.01)[roi.index]
    worst = roi.idxmax()
    print(f"  {name}: {our_s:.0f} CPU s against {right_s:.0f}")
    print(f"  ROI of {worst}: {ours['roi'][worst]:.2%} against {right['roi'][worst]:.2%}")
    report("ROI", f"{100 * roi.max():.2f} points off", "1 point, or 2 % of itself", (roi <= allowed).all())
    report("ULR", f"{100 * ulr.max():.2f} points off", "1 point", ulr.max() <= 0.01)
    print(f"  year_error: {100 * ours['year_error']:.2f} points", flush=True)
    return roi.max() <= ours["year_error"] + 1e-9


def main(*beginnings: str) -> None:
    names = [name for name in CASES if name.startswith(beginnings or "")]
    if "EQUIGRID_DATA" not in os.environ:
        print("  EQUIGRID_DATA is not set, so the cases on measured series are left out.")
        names = [name for name in names if not CASES[name][0]]
    covered = sum(map(compare, names))
    report(
        "year_error covers the difference", f"{covered} of {len(names)}", "11 of 12", 12 * covered >= 11 * len(names)
    )
