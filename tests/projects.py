"""Folders in which the real workflow runs, and the small configs that the tests give it."""

import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path

import numpy as np
import pypsa
import xarray as xr
import yaml

from equigrid import cli
from equigrid.config.loading import read_layers
from equigrid.model.networks import quietly
from equigrid.runner.execute.tasks import perform
from equigrid.runner.execute.writers import Order, write
from equigrid.runner.plan.plans import plan_run
from equigrid.runner.plan.schedule import Schedule
from equigrid.runner.study_folder import make_study_folder

ROOT = Path(__file__).resolve().parents[1]
BIN = Path(sys.executable).parent

JOB = re.compile(r"^(?:local)?rule (\w+):\n(?:    .*\n)*?    (?:wildcards: study=(\w+)|resources)", re.MULTILINE)
AWKWARD_OWNER = "</script><img src=x onerror=alert(1)> 风"
ALL_STUDIES = {
    "hybrid_plant": {
        "example": True,
        "connection": {"export_mw": 30, "import_mw": 5},
        "plants": {
            "ridge/1 <b>": {"kind": "wind", "owner": AWKWARD_OWNER, "capacity_mw": 50, "investment_per_kw": 900},
            "mill": {"kind": "load", "owner": "=1+1", "capacity_mw": 2},
            "cells": {"kind": "battery", "owner": "=1+1", "capacity_mw": [0, 20], "hours": 2}
            | {"investment_per_kw": 40, "investment_per_kwh": 40},
        },
        "sizing": {"max_fees": 3},
        "finance": {"debt": {"share": 0.7}},
    },
    "cross_regional": {
        "inputs": {"load": {"file": "my load $(touch hacked).csv", "scale_to_mean": 9000}},
        "days": {"per_season": 1, "sample_days": 0},
        "sweep": {"capacity.storage_mw": [0, 750, 1500], "delivery.model": [1]},
        "sensitivity": {"finance.wind.investment_yuan_per_kw": "10%"},
    },
    "biomass_trade": {"sweep": {}},
    "coalition": {
        "sweep": {},
        "days": {"period": "seasons", "sample_days": 0},
        "tree": {"day_ahead": 2, "adjustment": 1, "balancing": 1, "generation": 2, "test_scenarios": 3},
    },
    "rural_energy": {
        "sweep": {},
        "days": {"sample_days": 12},
        "game": {"method": "composite", "evolution": {"population": 6, "generations": 2}},
    },
    "biogas_design": {"sweep": {}, "days": {"per_season": 1}, "game": {"max_designs": 2, "max_nodes": 1}},
    "own_network": {
        "inputs": {"network": "net.nc"},
        "sweep": {"components.set.wind/1 <b>.p_nom": [20, 30]},
        "variants": {"bids": {"game": {"kind": "bid", "leader": "=1+1"}}},
    },
}


def small_network(path):
    network = pypsa.Network(snapshots=range(2))
    network.snapshot_weightings[["objective", "generators"]] = 4380
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=[10, 14])
    network.add("Generator", "gas", bus="bus", p_nom=20, marginal_cost=50)
    costs = {"overnight_cost": 1e5, "discount_rate": 0.05, "lifetime": 20}
    network.add("Generator", "wind/1 <b>", bus="bus", p_nom=20, p_max_pu=[1, 0.1], owner="=1+1", **costs)
    network.add("StorageUnit", "battery", bus="bus", p_nom=10, owner=AWKWARD_OWNER, **costs)
    network.export_to_netcdf(path)


@cache
def _small_network_as_bytes():
    with tempfile.TemporaryDirectory() as folder:
        small_network(path := Path(folder, "net.nc"))
        return path.read_bytes()


class Project:
    """A folder made by `equigrid init`, with the programs of one environment."""

    def __init__(self, folder, programs=BIN):
        self.folder, self.programs = Path(folder), Path(programs)
        self.results = self.folder / "results"
        self.env = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
        # The workflow must keep PyPSA offline by itself.
        self.env.pop("PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS", None)

    def init(self):
        if self.programs == BIN:
            make_study_folder(self.folder)
        else:
            subprocess.run([self.programs / "equigrid", "init", self.folder], check=True, capture_output=True)
        (self.folder / "net.nc").write_bytes(_small_network_as_bytes())
        return self

    def equigrid(self, *arguments):
        """The command, in this process. A user's study would stay imported, so it needs `call`."""
        with chdir(self.folder), redirect_stdout(output := io.StringIO()), redirect_stderr(output):
            code = cli.main([str(each) for each in arguments])
        return subprocess.CompletedProcess(arguments, code, output.getvalue())

    def run_in_process(self, config, *rules):
        """Every step and these rules, or all, one after another and without Snakemake."""
        with chdir(self.folder), quietly():
            file = Path(self.configure(config))
            settings, plans = plan_run(Path("config"), *read_layers([file]))
            schedule = Schedule(plans, Path(), settings.results_dir, None)
            for batches in schedule.batches.values():
                for batch in batches:
                    for task in batches.undone(batch, checking_bytes=True):
                        perform(task)
            for product in schedule.products.values():
                if product.rule in rules or not rules:
                    write(Order(product, plans, Path("config"), (file,)))
        return self

    def copy(self, folder):
        shutil.copytree(self.folder, folder, symlinks=True)
        return Project(folder, self.programs)

    def configure(self, config, name="run.yaml"):
        (self.folder / name).write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
        return name

    def start(self, *command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
        return subprocess.Popen(command, cwd=self.folder, env=self.env, text=True, **pipes, **options)

    def call(self, *command, **options):
        process = self.start(*command, **options)
        output, _ = process.communicate()
        return subprocess.CompletedProcess(command, process.returncode, output)

    def command(self, config, *arguments, cores=2):
        limit = ["--cores", str(cores)] if cores else []
        return [self.programs / "python", "-m", "snakemake", *limit, *arguments, "--configfile", self.configure(config)]

    def run(self, config, *arguments, cores=2, **options):
        return self.call(*self.command(config, *arguments, cores=cores), **options)

    def complete(self, config, *arguments, cores=2):
        done = self.run(config, *arguments, cores=cores)
        assert done.returncode == 0, done.stdout
        return done.stdout

    def jobs(self, config, *arguments):
        """Each job that a run would start, as its rule and study, or for a solve as its study and case."""
        output = self.complete(config, *arguments, "--dry-run")
        jobs = JOB.findall(output)
        return sorted([*(" ".join(job).strip() for job in jobs if job[0] != "all"), *re.findall(r"Solving .*", output)])

    def at_every_start(self, code):
        """Have every Python process of later runs begin with this."""
        (self.folder / "site").mkdir(exist_ok=True)
        (self.folder / "site" / "sitecustomize.py").write_text(code, encoding="utf-8")
        self.env["PYTHONPATH"] = str(self.folder / "site")


def environment(folder, *requirement):
    """A new one with only equigrid installed. It borrows the libraries from here, to save minutes of copying."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    subprocess.run([folder / "bin" / "python", "-m", "pip", "install", *options, *requirement], check=True)
    return folder / "bin"


def assert_same_numbers(first, second, pattern):
    names = sorted(path.relative_to(first) for path in first.glob(pattern))
    assert names and names == sorted(path.relative_to(second) for path in second.glob(pattern))
    for name in names:
        a, b = (xr.load_dataset(folder / name, decode_timedelta=False) for folder in (first, second))
        assert set(a.variables) == set(b.variables)
        for key, values in a.variables.items():
            if values.attrs.get("units") != "s":  # How long a search took.
                np.testing.assert_array_equal(values, b[key], f"{name}: {key}")
