"""What is kept of a solved case, for its indicators, tables and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.studies.hybrid_plant.appraisal.investments import worth_of_each_year
from equigrid.studies.hybrid_plant.appraisal.items import ITEMS
from equigrid.studies.hybrid_plant.method.access_game import FeeSearch
from equigrid.studies.hybrid_plant.method.bad_years import solve_bad_years
from equigrid.studies.hybrid_plant.method.joint_plan import SitePlanner
from equigrid.studies.hybrid_plant.method.life import Life
from equigrid.studies.hybrid_plant.method.operated_year import OperatedYear
from equigrid.studies.hybrid_plant.method.outcome import Outcome, SolvedYear
from equigrid.studies.hybrid_plant.project.design import Size
from equigrid.studies.hybrid_plant.settings import Hybrid

Variables = dict[str, tuple[Any, Any, dict[str, str]]]


@dataclass(frozen=True, kw_only=True)
class FirstYear:
    """Year 1 of the project, in one of the files' years."""

    outcome: Outcome
    flows: dict[str, pd.DataFrame]
    price: np.ndarray
    """By hour, as are `power` and `spill`."""
    power: np.ndarray
    spill: np.ndarray
    foresight_loss: float
    gap: float
    export_rights: list[float]
    import_rights: list[float]
    """The most that each actor may draw in any step."""

    @classmethod
    def of(cls, operated: OperatedYear, solved: SolvedYear) -> Self:
        model = operated.model
        steps_per_hour = round(1 / model.step_h)

        def hourly(series: np.ndarray) -> np.ndarray:
            return series.reshape(-1, steps_per_hour).mean(axis=1)

        plants = solved.takings.plants
        spill = np.zeros(len(operated.prices.market))
        for name, plant in operated.settings.plants.items():
            if plant.follows_weather:
                spill += plants[name].unused
        return cls(
            outcome=solved.outcome,
            flows=model.tables(solved.dispatch),
            price=hourly(operated.prices.market),
            power=np.array([hourly(each.power) for each in plants.values()]),
            spill=hourly(spill),
            foresight_loss=operated.foresight_loss(solved.dispatch),
            gap=operated.gap_of_minimum_loads(solved.dispatch),
            export_rights=list(operated.export_rights.values()),
            import_rights=[float(by_step.max()) for by_step in operated.import_rights.values()],
        )


def _about(units: str, long_name: str) -> dict[str, str]:
    return {"units": units, "long_name": long_name}


def _money(settings: Hybrid, long_name: str, per: str = "a") -> dict[str, str]:
    return _about(f"{settings.currency}/{per}", long_name)


def of_first_year(life: Life, days: xr.Dataset, years: Sequence[FirstYear]) -> xr.Dataset:
    """`year` is that of the files. The hours are those of the first of them."""
    settings = life.settings
    days = days.isel(year=slice(len(years)))
    shares = days["year_share"].to_numpy()
    first = years[0]
    outcomes = [year.outcome for year in years]
    values = [each.values for each in outcomes]
    accounts = [each.accounts for each in outcomes]
    losses = [year.foresight_loss for year in years]
    output = shares @ [each.output for each in outcomes]
    curtailed = shares @ [each.curtailed for each in outcomes]
    to_import = np.max([year.import_rights for year in years], axis=0)
    is_short = np.any([each.short_alone for each in (*outcomes, *life.outcomes.values())], axis=0)
    variables: Variables = {
        "value": (("year", "coalition"), values, _money(settings, "margin of the owners in the index's bits")),
        "account": (("year", "owner", "item"), accounts, _about("money or MWh", "of all together")),
        "foresight": ("year", losses, _money(settings, "what perfect foresight of prices would add to the margin")),
        "start": ((), str(days.indexes["time"][0]), _about("standard time", "of the first hour")),
        "price": ("hour", first.price, _money(settings, "the market's, in the first year", "MWh")),
        **_sizes(life.design.sizes),
        "output": ("plant", output, _about("MWh/a", "given, or by a load taken")),
        "curtailed": ("plant", curtailed, _about("MWh/a", "wind or sun that is not used")),
        "power": (("plant", "hour"), first.power, _about("MW", "given to the site in the first year")),
        "spill": ("hour", first.spill, _about("MW", "curtailed in the first year")),
        "export_right": ("owner", first.export_rights, _about("MW", "what it may feed in")),
        "import_right": ("owner", to_import, _about("MW", "the most that it may draw in any hour")),
        "short_alone": ("owner", is_short, _about("1", "whether it cannot serve its loads alone")),
    }
    names = {"owner": settings.actors, "item": ITEMS, "plant": list(settings.plants)}
    pairing = days[["year_share", "weather_year", "price_year", "weather_years", "price_years"]]
    return xr.Dataset(variables, names).merge(pairing)


def of_life(life: Life, prefix: str = "") -> xr.Dataset:
    """By project year, in money of year 1. Each name begins with the `prefix`."""
    settings = life.settings
    values = life.coalition_values()
    bad = solve_bad_years(life)
    outcomes = list(life.outcomes.values())
    states = [list(year.states.values()) for year in life.years.values()]
    by_plant = ("project_year", "plant")
    by_deal = ("project_year", "deal")
    by_stress = ("phase", "stress", "year")

    def of_outcomes(field: str) -> np.ndarray:
        return np.array([getattr(each, field) for each in outcomes])

    def of_states(field: str) -> np.ndarray:
        return np.array([[getattr(state, field) for state in year] for year in states])

    cycles = [list(life.cycles(each).values()) for each in outcomes]
    levels = [year.price_level for year in life.years.values()]
    is_solved = np.isfinite(of_outcomes("values")).all(axis=1)
    variables: Variables = {
        "life_value": (("project_year", "coalition"), values, _money(settings, "margin of each coalition")),
        "life_account": (("project_year", "owner", "item"), of_outcomes("accounts"), _about("money or MWh", "of all")),
        "life_is_solved": ("project_year", is_solved, _about("1", "whether every coalition was solved")),
        "life_price_level": ("project_year", levels, _about("1", "real factor on the files' prices")),
        "life_output": (by_plant, of_outcomes("output"), _about("MWh/a", "given, or by a load taken")),
        "life_power": (by_plant, of_states("power"), _about("1", "what it can give, over its first size")),
        "life_storage": (by_plant, of_states("energy"), _about("1", "what a store holds, over its first size")),
        "life_added": (by_plant, of_states("added"), _about("1", "cells added as the year began, over the first")),
        "life_cycles": (by_plant, cycles, _about("1/a", "a store's full cycles of its first capacity")),
        "stress_together": (by_stress, bad.together, _money(settings, "margin of all")),
        "stress_alone": ((*by_stress, "owner"), bad.alone, _money(settings, "margin alone")),
        "stress_energy": ((*by_stress, "owner"), bad.energy, _about("MWh/a", "what its plants give")),
    }
    names: dict[str, Any] = {"project_year": list(life.years), "phase": bad.phases, "stress": bad.stresses}
    if settings.contracts:
        names["deal"] = list(settings.contracts)
        variables["life_agreed"] = (by_deal, of_outcomes("agreed"), _money(settings, "what the buyer pays"))
        variables["life_at_market"] = (by_deal, of_outcomes("at_market"), _money(settings, "its energy's worth"))
    return xr.Dataset({prefix + name: variable for name, variable in variables.items()}, names)


def _sizes(by_plant: Mapping[str, Size], prefix: str = "") -> Variables:
    power, energy = np.array(list(by_plant.values())).T
    return {
        f"{prefix}capacity": ("plant", power, _about("MW", "size")),
        f"{prefix}storage": ("plant", energy, _about("MWh", "what a store holds")),
    }


def of_sizes(site: SitePlanner, best: np.ndarray) -> xr.Dataset:
    """For each plant with a range, the NPV that it adds to the whole site at some sizes."""
    settings = site.settings
    rows = []
    for name, plant in settings.sized.items():
        worth = worth_of_each_year(settings, plant.owner).sum()
        without = site.appraised(site.planner.without(best, [name]))
        for sizes in site.planner.along(name, best):
            rows.append((name, *site.size_of(name, sizes), worth * (without - site.appraised(sizes))))
    names, power, energy, added = map(np.array, zip(*dict.fromkeys(rows), strict=True))
    return xr.Dataset(
        {
            "trial_plant": ("trial", names),
            "trial_capacity": ("trial", power, _about("MW", "size")),
            "trial_storage": ("trial", energy, _about("MWh", "what a store holds")),
            "trial_npv": ("trial", added, _about(settings.currency, "added to all owners' by building it")),
        }
    )


def of_game(site: SitePlanner, search: FeeSearch) -> xr.Dataset:
    settings = site.settings
    best = search.best
    fee, low, high = np.array([best.fee, *search.possible_fees]) / 1000 if best.income else np.full(3, np.nan)
    fees = [each.fee / 1000 for each in search.tried]
    after_costs = "after that fee, and the margin that its investment needs"
    variables: Variables = {
        **_sizes(site.design(best.sizes).sizes, "game_"),
        "fee": ((), fee, _money(settings, "the holder's best access fee", "(kW a)")),
        "fee_low": ((), low, _money(settings, "no lower fee earns the holder as much", "(kW a)")),
        "fee_high": ((), high, _money(settings, "no higher fee does", "(kW a)")),
        "holder_income": ((), best.income, _money(settings, "from that fee")),
        "holder_income_bound": ((), search.bound, _money(settings, "no fee earns the holder more")),
        "newcomer_profit": ((), best.profit, _money(settings, after_costs)),
        "game_loss": ((), search.loss, _money(settings, "what the two earn less than in the joint plan")),
        "tried_fee": ("round", fees, _money(settings, "access fee", "(kW a)")),
        "tried_capacity": ("round", [each.mw for each in search.tried], _about("MW", "the newcomer's reply")),
        "tried_profit": ("round", [each.profit for each in search.tried], _money(settings, "the newcomer's")),
    }
    return xr.Dataset(variables)
