"""Solve one case: choose any sizes, then run every coalition through every year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.errors import SolveFailed
from equigrid.games.cooperative.shares import members_of
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.scenarios.both_days import notes_of, with_notes
from equigrid.studies.hybrid_plant import record
from equigrid.studies.hybrid_plant.method.access_game import GAP, play
from equigrid.studies.hybrid_plant.method.accounts import MONEY, ledger, standing
from equigrid.studies.hybrid_plant.method.dispatch import Operator
from equigrid.studies.hybrid_plant.method.hours import Dispatch
from equigrid.studies.hybrid_plant.method.rolling import day_by_day
from equigrid.studies.hybrid_plant.method.site import Site
from equigrid.studies.hybrid_plant.method.sizing import Planner
from equigrid.studies.hybrid_plant.settings import Hybrid


def solve(settings: Hybrid, case: Unsolved) -> Solved:
    site = Site(settings, case.network, case.days)
    sizes, sizing = _sized(site) if settings.sized else (site.sizes, xr.Dataset({"gap": 0.0, "status": "optimal"}))
    values, plans, ledgers, losses, short = zip(*(_year(site, y, sizes) for y in range(len(site.years))), strict=True)
    site.store(sizes, list(plans))
    found = record.of_years(site, case.days["year"].to_numpy(), values, ledgers, losses).merge(sizing)
    found = found.merge(record.of_plants(site, sizes, plans)).merge(record.of_rights(site, sizes))
    found = found.merge(case.days[["year_share", "weather_year", "price_year", "weather_years", "price_years"]])
    unserved = set().union(*short)
    found["short_alone"] = ("owner", [owner in unserved for owner in settings.actors])
    notes = [*notes_of(case.days), *_notes(site, sizes, plans, unserved)]
    return case.network, with_notes(found, notes).assign(day_kind="every")


def _sized(site: Site) -> tuple[np.ndarray, xr.Dataset]:
    settings, planner = site.settings, Planner(site)
    joint = planner.joint_plan()
    gap = max(joint.cost - joint.bound, 0.0) / planner.scale
    found, proven = record.of_sizes(site, planner, joint.sizes), gap <= settings.sizing.gap
    if settings.newcomer:
        outcome = play(site, planner, joint.sizes)
        fee_gap = outcome.bound / outcome.best.income - 1 if outcome.best.income else 0.0
        found = found.merge(record.of_game(site, outcome)).assign(follower_regret=outcome.best.regret / planner.scale)
        gap, proven = max(gap, fee_gap), proven and fee_gap <= GAP
    return joint.sizes, found.assign(gap=gap, status="optimal" if proven else "bounded")


def _year(site: Site, year: int, sizes: np.ndarray) -> tuple[np.ndarray, Dispatch, pd.DataFrame, float, set[str]]:
    """Each coalition's value. Of all together, the dispatch, the accounts, and what running day by day would lose.

    Last, the owners who cannot serve their loads alone.
    """
    settings, hours, actors = site.settings, site.years[year], site.settings.actors
    operator, fixed, values = Operator(hours, settings.solver), standing(site, year, sizes), np.zeros(2 ** len(actors))
    loads = [site.place(name) for name, plant in settings.plants.items() if plant.kind == "load"]
    short: set[str] = set()
    # In this order each coalition differs from the one before by one member, which keeps the LP's start warm.
    for coalition in (count ^ count >> 1 for count in range(1, len(values))):
        members = members_of(coalition, actors)
        own = site.sizes_of(members, sizes)
        found = operator.dispatch(own, site.hours_of(members, year, sizes))
        values[coalition] = sum(members_of(coalition, fixed)) - found.cost(hours)
        if len(members) == 1 and (hours.limits(own) - found.flow)[loads].sum() > 1e-6:
            short.update(members)
        if len(members) == len(actors):
            plan, whole = found, own
    accounts = ledger(site, year, sizes, plan)
    money = accounts[list(MONEY)].to_numpy()
    if abs(money.sum() - values[-1]) > 1e-6 * (1 + np.abs(money).sum()):
        raise SolveFailed(f"the owners' accounts add up to {money.sum():.8g}, but the site earns {values[-1]:.8g}.")
    daily = (
        day_by_day(hours, whole, plan, settings.operation.look_ahead_h, settings.solver) if plan.level.any() else plan
    )
    return values, plan, accounts, max(daily.cost(hours) - plan.cost(hours), 0.0), short


def _notes(site: Site, sizes: np.ndarray, plans: tuple[Dispatch, ...], short: set[str]) -> Iterator[str]:
    settings = site.settings
    if (unused := settings.connection.export_mw - settings.usable_export_mw) > 1e-9:
        yield f"{unused:g} MW of the connection belong to no owner, and are not used."
    for owner in sorted(short):
        yield (
            f"Alone, {owner} cannot serve all its load. The gain and the shares are therefore in part avoided "
            "outages, at its unserved_cost_per_mwh, instead of income."
        )
    if both := sum(int((np.minimum(plan.charge, plan.discharge) > 1e-6).any(axis=0).sum()) for plan in plans):
        yield f"In {both / len(plans):,.0f} hours a year losing power pays, so a store charges and discharges in turns."
    weather = {name: plant for name, plant in settings.plants.items() if plant.follows_weather}
    costs = site.years[0].cost[[site.place(name) for name in weather]]
    if any(plant.priority for plant in weather.values()) and np.ptp(costs, axis=0).any():
        yield "`priority` decides only between plants of equal cost after contracts. A dearer one is curtailed first."
    for name, plant in settings.sized.items():
        for place, (low, top) in zip(site.places(name), (plant.power, plant.energy), strict=False):
            if low < top and sizes[place] >= top * (1 - 1e-6):
                yield f"The best size of {name} is at the top of its range, so a larger one may be better still."
                break
