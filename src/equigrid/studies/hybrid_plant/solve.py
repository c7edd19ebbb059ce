"""Solve one case: choose any sizes, then run every coalition through every year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SolveFailed
from equigrid.games.cooperative.shares import members_of
from equigrid.model.networks import store_dispatch
from equigrid.operation.coalitions import coalition_values
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.operation.years import spans, split_into_years
from equigrid.scenarios.both_days import notes_of, with_notes
from equigrid.studies.hybrid_plant import record
from equigrid.studies.hybrid_plant.appraisal.items import MONEY
from equigrid.studies.hybrid_plant.method import access_game
from equigrid.studies.hybrid_plant.method.joint_plan import SitePlanner, Year
from equigrid.studies.hybrid_plant.method.one_year import SiteYear
from equigrid.studies.hybrid_plant.method.takings import Takings
from equigrid.studies.hybrid_plant.network import size_of
from equigrid.studies.hybrid_plant.record import SolvedYear
from equigrid.studies.hybrid_plant.settings import Hybrid

NOISE_MW = 1e-6


def solve(settings: Hybrid, case: Unsolved) -> Solved:
    network = case.network
    days = case.days
    hours = days["hours"].to_numpy().tolist()
    series = [days.isel(time=span) for span in spans(hours)]
    years = list(map(Year, split_into_years(network, hours), series, days["year_share"].to_numpy()))
    sizing = (
        _choose_sizes(settings, network, years) if settings.sized else xr.Dataset({"gap": 0.0, "status": "optimal"})
    )
    solved = [_solve_year(settings, year) for year in years]

    flows = {name: pd.concat([year.flows[name] for year in solved]) for name in solved[0].flows}
    store_dispatch(network, flows)
    found = record.of_years(settings, network, days, solved).merge(sizing)
    notes = [*notes_of(days), *_notes(settings, network, solved)]
    return network, with_notes(found, notes).assign(day_kind="every")


def _choose_sizes(settings: Hybrid, network: pypsa.Network, years: list[Year]) -> xr.Dataset:
    """Give the networks the sizes of the joint plan. Returns the record of that choice, and of any game."""
    site = SitePlanner(settings, years)
    scale = site.planner.scale
    joint = site.joint_plan()
    gap = max(joint.cost - joint.bound, 0.0) / scale
    is_proven = gap <= settings.sizing.gap
    found = record.of_sizes(site, joint.sizes)
    if settings.newcomer:
        outcome = access_game.play(site, joint.sizes)
        fee_gap = outcome.bound / outcome.best.income - 1 if outcome.best.income else 0.0
        found = found.merge(record.of_game(site, network, outcome))
        found["follower_regret"] = outcome.best.regret / scale
        gap = max(gap, fee_gap)
        is_proven = is_proven and fee_gap <= access_game.GAP
    site.apply(network, joint.sizes)
    for year in years:
        site.apply(year.network, joint.sizes)
    return found.assign(gap=gap, status="optimal" if is_proven else "bounded")


def _solve_year(settings: Hybrid, year: Year) -> SolvedYear:
    site = SiteYear(settings, year.network, year.series)
    unserved_columns = site.generators[list(settings.loads)].to_numpy(int)
    short_alone: set[str] = set()

    def margin_in_the_model(coalition: int) -> float:
        members = members_of(coalition, settings.actors)
        if not members:
            return 0.0
        dispatch = site.joint_dispatch if len(members) == len(settings.actors) else site.least_cost(members)
        if len(members) == 1 and dispatch[unserved_columns].sum() > NOISE_MW:
            short_alone.update(members)
        return -float(site.model.cost @ dispatch)

    with_stores = [settings.operator(name) for name, plant in settings.plants.items() if plant.stores]
    slow = [settings.actors.index(actor) for actor in with_stores]
    values = coalition_values(margin_in_the_model, len(settings.actors), slow)
    takings = Takings(site)
    fixed = list(takings.outside_the_model().values())
    values += [sum(members_of(coalition, fixed)) for coalition in range(len(values))]

    money = takings.accounts[list(MONEY)].to_numpy()
    if abs(money.sum() - values[-1]) > 1e-6 * (1 + np.abs(money).sum()):
        raise SolveFailed(f"the owners' accounts add up to {money.sum():.8g}, but the site earns {values[-1]:.8g}.")
    return SolvedYear(
        values=values,
        accounts=takings.accounts,
        settlements=takings.settlements,
        plants=takings.plants,
        flows=takings.flows,
        foresight_loss=site.foresight_loss(),
        short_alone=short_alone,
        export_rights=site.export_rights,
        import_rights={owner: float(hourly.max()) for owner, hourly in site.import_rights.items()},
    )


def _notes(settings: Hybrid, network: pypsa.Network, years: list[SolvedYear]) -> Iterator[str]:
    unused_mw = settings.connection.export_mw - settings.usable_export_mw
    if unused_mw > 1e-9:
        yield f"{unused_mw:g} MW of the connection belong to no owner, and are not used."

    for owner in sorted({owner for year in years for owner in year.short_alone}):
        yield (
            f"Alone, {owner} cannot serve all its load. The gain and the shares are therefore in part avoided "
            "outages, at its unserved_cost_per_mwh, instead of income."
        )

    stores = network.storage_units_t
    both_ways = np.minimum(stores["p_store"].to_numpy(), stores["p_dispatch"].to_numpy()) > NOISE_MW
    hours = both_ways.any(axis=1).sum() / len(years)
    if hours:
        yield f"In {hours:,.0f} hours a year losing power pays, so a store charges and discharges in turns."

    weather = {name: plant for name, plant in settings.plants.items() if plant.follows_weather}
    if any(plant.priority for plant in weather.values()):
        costs = network.get_switchable_as_dense("Generator", "marginal_cost")[list(weather)]
        if np.ptp(costs.to_numpy(), axis=1).any():
            yield (
                "`priority` decides only between plants of equal cost after contracts. A dearer one is curtailed first."
            )

    for name, plant in settings.sized.items():
        sizes = zip(size_of(network, settings, name), (plant.power, plant.energy), strict=True)
        if any(low < top and size >= top * (1 - 1e-6) for size, (low, top) in sizes):
            yield f"The best size of {name} is at the top of its range, so a larger one may be better still."
