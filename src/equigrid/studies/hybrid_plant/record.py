"""What is kept of a solved case, for its indicators, tables and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.markets.settlement import Settlement, as_record
from equigrid.studies.hybrid_plant.appraisal.investments import worth_of_margin
from equigrid.studies.hybrid_plant.method.access_game import FeeSearch
from equigrid.studies.hybrid_plant.method.joint_plan import SitePlanner
from equigrid.studies.hybrid_plant.method.takings import PlantYear
from equigrid.studies.hybrid_plant.network import size_of
from equigrid.studies.hybrid_plant.settings import Hybrid

Variables = dict[str, tuple[Any, Any, dict[str, str]]]


@dataclass(frozen=True, kw_only=True)
class SolvedYear:
    values: np.ndarray
    """Of each coalition. All else is of all actors together."""
    accounts: pd.DataFrame
    settlements: dict[str, Settlement]
    plants: dict[str, PlantYear]
    flows: dict[str, pd.DataFrame]
    foresight_loss: float
    short_alone: set[str]
    """The owners who cannot serve their loads alone."""
    export_rights: dict[str, float]
    import_rights: dict[str, float]
    """The most that each may draw in any hour."""


def _about(units: str, long_name: str) -> dict[str, str]:
    return {"units": units, "long_name": long_name}


def _money(settings: Hybrid, long_name: str, per: str = "a") -> dict[str, str]:
    return _about(f"{settings.currency}/{per}", long_name)


def of_years(settings: Hybrid, network: pypsa.Network, days: xr.Dataset, years: Sequence[SolvedYear]) -> xr.Dataset:
    shares = days["year_share"].to_numpy()
    values = np.array([year.values for year in years])
    accounts = np.array([year.accounts for year in years])
    losses = [year.foresight_loss for year in years]
    first_prices = days["price"].to_numpy()[: int(days["hours"][0])]
    variables: Variables = {
        "value": (("year", "coalition"), values, _money(settings, "margin of the owners in the index's bits")),
        "account": (("year", "owner", "item"), accounts, _about("money or MWh", "of all together")),
        "foresight": ("year", losses, _money(settings, "margin lost if storage is run a day at a time")),
        "price": ("hour", first_prices, _money(settings, "the market's, in the first year", "MWh")),
        **_sizes({name: size_of(network, settings, name) for name in settings.plants}),
        **_of_plants(settings, years, shares),
        **_of_owners(settings.actors, years),
    }
    names = {
        "year": days["year"].to_numpy(),
        "owner": settings.actors,
        "item": years[0].accounts.columns.tolist(),
        "plant": list(settings.plants),
    }
    pairing = days[["year_share", "weather_year", "price_year", "weather_years", "price_years"]]
    settlements = [_mean([year.settlements[name] for year in years], shares) for name in settings.contracts]
    return xr.Dataset(variables, names).merge(pairing).merge(as_record(settlements))


def _mean(years: list[Settlement], shares: np.ndarray) -> Settlement:
    agreed = shares @ [year.agreed for year in years]
    at_market = shares @ [year.at_market for year in years]
    return years[0]._replace(agreed=agreed, at_market=at_market)


def _of_plants(settings: Hybrid, years: Sequence[SolvedYear], shares: np.ndarray) -> Variables:
    """Their mean year, and the hours of the first year."""
    first = years[0].plants
    power = np.array([each.power for each in first.values()])
    output = []
    curtailed = []
    spill = np.zeros(power.shape[1])
    for name, plant in settings.plants.items():
        output.append(shares @ [year.plants[name].output_mwh for year in years])
        if plant.follows_weather:
            curtailed.append(shares @ [year.plants[name].unused.sum() for year in years])
            spill += first[name].unused
        else:
            curtailed.append(0.0)
    return {
        "output": ("plant", output, _about("MWh/a", "given, or by a load taken")),
        "curtailed": ("plant", curtailed, _about("MWh/a", "wind or sun that is not used")),
        "power": (("plant", "hour"), power, _about("MW", "given to the site in the first year")),
        "spill": ("hour", spill, _about("MW", "curtailed in the first year")),
    }


def _of_owners(owners: list[str], years: Sequence[SolvedYear]) -> Variables:
    to_export = [years[0].export_rights[owner] for owner in owners]
    to_import = [max(year.import_rights[owner] for year in years) for owner in owners]
    is_short = [any(owner in year.short_alone for year in years) for owner in owners]
    return {
        "export_right": ("owner", to_export, _about("MW", "what it may feed in")),
        "import_right": ("owner", to_import, _about("MW", "the most that it may draw in any hour")),
        "short_alone": ("owner", is_short, _about("1", "whether it cannot serve its loads alone")),
    }


def _sizes(by_plant: Mapping[str, tuple[float, float]], prefix: str = "") -> Variables:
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
        worth = worth_of_margin(settings.finance.of(plant.owner), plant)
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


def of_game(site: SitePlanner, network: pypsa.Network, search: FeeSearch) -> xr.Dataset:
    settings = site.settings
    best = search.best
    sizes = {name: size_of(network, settings, name) for name in settings.plants}
    sizes |= {name: site.size_of(name, best.sizes) for name in settings.sized}
    fee, low, high = np.array([best.fee, *search.possible_fees]) / 1000 if best.income else np.full(3, np.nan)
    fees = [each.fee / 1000 for each in search.tried]
    after_costs = "after that fee, and the margin that its investment needs"
    variables: Variables = {
        **_sizes(sizes, "game_"),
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
