"""Three owners' coalitions on a year against one PyPSA solve for each, and ten years of six owners in the workflow."""

import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from benchmarks._tools import logged, report, snakemake
from equigrid.games.cooperative.shares import members_of
from equigrid.model.networks import quietly
from equigrid.operation.unsolved import Unsolved
from equigrid.studies.hybrid_plant.project.rights import export_rights
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.study import STUDY

THREE = {
    "ridge": {"kind": "wind", "owner": "A", "capacity_mw": 50},
    "field": {"kind": "pv", "owner": "B", "capacity_mw": 40},
    "cells": {"kind": "battery", "owner": "C", "capacity_mw": 20, "hours": 4},
}
SIX = THREE | {
    "coast": {"kind": "wind", "owner": "D", "capacity_mw": 30, "running_cost_per_mwh": 2},
    "roofs": {"kind": "pv", "owner": "E", "capacity_mw": 20},
    "lake": {"kind": "pumped_storage", "owner": "F", "capacity_mw": 10, "hours": 10},
}


def made_up(seed: int = 1, year: int = 2019) -> tuple[Hybrid, xr.Dataset]:
    settings = Hybrid(example=True, plants=THREE, connection={"export_mw": 60}, inputs={"seed": seed, "year": year})
    return settings, STUDY.profiles(settings)


def plain_value(year: xr.Dataset, members: tuple[str, ...], rights: dict[str, float]) -> float:
    network = pypsa.Network(snapshots=range(year.sizes["time"]))
    network.add("Bus", "bus")
    selling = {"p_min_pu": -1, "p_max_pu": 0, "marginal_cost": year["price"].to_numpy()}
    network.add("Generator", "sell", bus="bus", p_nom=sum(map(rights.get, members)), **selling)
    for owner, name, size in (("A", "plant3_ridge", 50), ("B", "plant2_field", 40)):
        if owner in members:
            network.add("Generator", name, bus="bus", p_nom=size, p_max_pu=year[name].to_numpy())
    if "C" in members:
        losses = dict.fromkeys(("efficiency_store", "efficiency_dispatch"), 0.88**0.5)
        network.add("StorageUnit", "cells", bus="bus", p_nom=20, max_hours=4, cyclic_state_of_charge=True, **losses)
    network.optimize(include_objective_constant=False, output_flag=False, progress=False)
    return -network.objective


def three_owners() -> None:
    settings, year = made_up()
    began = perf_counter()
    values = STUDY.solve(settings, Unsolved.built(STUDY.network, settings, year))[1]["value"][0, 1:].to_numpy()
    ours, began = perf_counter() - began, perf_counter()
    rights = export_rights(settings, {name: plant["capacity_mw"] for name, plant in THREE.items()})
    theirs = [plain_value(year, members_of(bits, "ABC"), rights) for bits in range(1, 8)]
    plain, error = perf_counter() - began, np.abs(values - theirs).max()
    report("three owners", f"{ours:.1f} s", f"a fifth of PyPSA's {plain:.1f} s", 5 * ours <= plain)
    report("largest difference", f"{error:.2g} EUR", "under 1", error < 1)


def six_owners() -> None:
    years = pd.concat([made_up(year, year)[1].drop_dims("year").to_dataframe() for year in range(2010, 2020)])
    columns = {"wind": "plant3_ridge", "pv": "plant2_field"}
    with tempfile.TemporaryDirectory() as folder:
        years[["price", *columns.values()]].round(4).to_csv(file := f"{folder}/years.csv")
        plants = {
            name: plant
            | ({"output": {"file": file, "column": columns[plant["kind"]]}} if plant["kind"] in columns else {})
            for name, plant in SIX.items()
        }
        section = {"inputs": {"price": {"file": file, "column": "price"}}, "connection": {"export_mw": 90}}
        used = snakemake(Path(folder), {"studies": ["hybrid_plant"], "hybrid_plant": section | {"plants": plants}})
        ((solve_s, _, memory),) = logged(Path(folder), "hybrid_plant/solve/*.log")
    report(
        "ten years of six owners", f"{used.wall_s:.0f} s, of which {solve_s:.0f} solving", "300 s", used.wall_s <= 300
    )
    report("largest job", f"{max(memory, used.peak_gb):.2f} GB", "2 GB", max(memory, used.peak_gb) <= 2)


def main() -> None:
    with quietly():
        three_owners()
        six_owners()
