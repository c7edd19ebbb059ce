"""Solve one case: choose any sizes, then run the project's whole life."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.networks import store_dispatch
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.scenarios.both_days import notes_of, with_notes
from equigrid.studies.hybrid_plant import record
from equigrid.studies.hybrid_plant.method import access_game
from equigrid.studies.hybrid_plant.method.joint_plan import SitePlanner
from equigrid.studies.hybrid_plant.method.life import Life
from equigrid.studies.hybrid_plant.method.matching import plan_for_the_target
from equigrid.studies.hybrid_plant.method.outcome import NOISE_MW
from equigrid.studies.hybrid_plant.method.site import Site
from equigrid.studies.hybrid_plant.network import resize
from equigrid.studies.hybrid_plant.project.design import Design, other_lives, whole_project
from equigrid.studies.hybrid_plant.settings import Hybrid

PROVEN_GAP = 1e-5


def solve(settings: Hybrid, case: Unsolved) -> Solved:
    network = case.network
    site = Site(settings, network, case.days)
    design = whole_project(settings, site.sizes)
    sizing = xr.Dataset({"gap": 0.0, "status": "optimal"})
    if settings.sized:
        design, sizing = _choose_sizes(site)

    life = Life(site, design)
    first_years = [record.FirstYear.of(operated, solved) for operated, solved in life.first_years()]
    life.run()
    if gap := max(year.gap for year in first_years):
        sizing["gap"] = sizing["gap"] + gap
        if sizing["status"] == "optimal" and gap > PROVEN_GAP:
            sizing["status"] = "bounded"
    parts = [record.of_first_year(life, case.days, first_years), record.of_life(life), sizing]
    for prefix, other_design in other_lives(settings, design).items():
        other = Life(site, other_design)
        other.run()
        parts.append(record.of_life(other, prefix))
    found = xr.merge(parts, compat="no_conflicts", join="exact")

    if settings.outlook.years == "in_order":
        network = site.years[0].model.network
    for name in settings.sized:
        resize(network, settings, name, design.sizes[name])
    flows = {name: pd.concat([year.flows[name] for year in first_years]) for name in first_years[0].flows}
    store_dispatch(network, flows)
    notes = [*notes_of(case.days), *_notes(settings, network, design, found)]
    return network, with_notes(found, notes).assign(day_kind="every")


def _choose_sizes(site: Site) -> tuple[Design, xr.Dataset]:
    """The joint plan, and the record of that choice and of any game."""
    settings = site.settings
    if settings.sizing.matched_share:
        planner, sizes = plan_for_the_target(site)
        return planner.design(sizes), record.of_sizes(planner, sizes).assign(gap=np.nan, status="heuristic")
    planner = SitePlanner(site)
    scale = planner.planner.scale
    joint = planner.joint_plan()
    gap = np.maximum(joint.cost - joint.bound, 0.0) / scale
    is_proven = gap <= settings.sizing.gap
    design = planner.design(joint.sizes)
    found = record.of_sizes(planner, joint.sizes)
    if settings.newcomer:
        outcome = access_game.play(planner, joint.sizes)
        fee_gap = outcome.bound / outcome.best.income - 1 if outcome.best.income else 0.0
        found = found.merge(record.of_game(planner, outcome))
        found["follower_regret"] = outcome.best.regret / scale
        gap = np.maximum(gap, fee_gap)
        is_proven = is_proven and fee_gap <= access_game.GAP
    if not planner.is_exact:
        return design, found.assign(gap=np.nan, status="heuristic")
    return design, found.assign(gap=gap, status="optimal" if is_proven else "bounded")


def _notes(settings: Hybrid, network: pypsa.Network, design: Design, found: xr.Dataset) -> Iterator[str]:
    unused_mw = settings.connection.export_mw - settings.usable_export_mw
    if unused_mw > 1e-9:
        yield f"{unused_mw:g} MW of the connection belong to no owner, and are not used."

    for owner in found["owner"][found["short_alone"]].to_numpy():
        yield (
            f"Alone, {owner} cannot serve all its load. The gain and the shares are therefore in part avoided "
            "outages, at its unserved_cost_per_mwh, instead of income."
        )

    # Reserves that are called make a store do both in any step.
    offering = {store for each in settings.reserves.values() for store in each.stores or settings.stores}
    others = [name for name in settings.stores if name not in offering]
    stores = network.storage_units_t
    both_ways = np.minimum(stores["p_store"][others].to_numpy(), stores["p_dispatch"][others].to_numpy()) > NOISE_MW
    hours = both_ways.any(axis=1) @ network.snapshot_weightings["objective"]
    if hours >= 1:
        yield f"In {hours:,.0f} hours a year losing power pays, so a store charges and discharges in turns."

    weather = {name: plant for name, plant in settings.plants.items() if plant.follows_weather}
    if any(plant.priority for plant in weather.values()):
        costs = network.get_switchable_as_dense("Generator", "marginal_cost")[list(weather)]
        if np.ptp(costs.to_numpy(), axis=1).any():
            yield (
                "`priority` decides only between plants of equal cost after contracts. A dearer one is curtailed first."
            )

    for name, plant in settings.sized.items():
        sizes = zip(design.sizes[name], (plant.power, plant.energy), strict=True)
        if any(low < top and size >= top * (1 - 1e-6) for size, (low, top) in sizes):
            yield f"The best size of {name} is at the top of its range, so a larger one may be better still."
