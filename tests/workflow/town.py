"""A town with one hour of load, whose wind farm has a permit. Wind saves gas at 100 EUR/MWh all year."""

import time

import xarray as xr

from tests.projects import Project

PLANTS = "name,bus,p_nom,marginal_cost,owner\ngas,town,200,100,\nwind,town,{},0,Wind Co\n"
RULE = """
import os
import time
from pathlib import Path


def extra_functionality(n, snapshots):
    if os.path.exists("stall") and n.generators.at["wind", "p_nom"] == int(os.readlink("stall")):
        os.mkdir("stalled")
        time.sleep(600)
    most = float(Path("permit.txt").read_text())
    n.model.add_constraints(n.model["Generator-p"].sel(name="wind") <= most, name="permit")
"""
INDICATORS = "results/own_network/indicators.nc"
INFEASIBLE = {"growth": {"components.set.demand.p_set": 1000}}


def config(rate=0.05, **section):
    own = {"inputs": {"network": "town", "extra_functionality": "rule.py"}, "finance": {"discount_rate": rate}}
    return {"studies": ["own_network"], "own_network": own | section}


def write_town(folder, wind_mw=50, permit_mw=60):
    (town := folder / "town").mkdir(exist_ok=True)
    (town / "buses.csv").write_text("name\ntown\n")
    (town / "loads.csv").write_text("name,bus,p_set\ndemand,town,100\n")
    (town / "generators.csv").write_text(PLANTS.format(wind_mw))
    (folder / "rule.py").write_text(RULE)
    (folder / "permit.txt").write_text(str(permit_mw))


def new_town(folder, **sizes):
    project = Project(folder).init()
    write_town(folder, **sizes)
    return project


def wind_used_mw(project):
    """In each case."""
    return (xr.load_dataset(project.folder / INDICATORS)["value_of_all"] / (100 * 8760)).round(6).to_numpy().tolist()


def stalled_run(project, command, wind_mw):
    """A run that has got as far as the solve with this much wind, where it stays."""
    (project.folder / "stall").symlink_to(str(wind_mw))
    (project.folder / str(wind_mw)).touch()
    run = project.start(*command, start_new_session=True)
    while not (project.folder / "stalled").exists():
        assert run.poll() is None, run.stdout.read()
        time.sleep(0.05)
    (project.folder / "stalled").rmdir()
    (project.folder / "stall").unlink()
    return run
