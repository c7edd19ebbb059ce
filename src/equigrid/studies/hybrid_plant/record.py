"""What is kept of a solved case, for its indicators, tables and figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.studies.hybrid_plant.appraisal.investments import worth_of_margin
from equigrid.studies.hybrid_plant.method.access_game import Outcome
from equigrid.studies.hybrid_plant.method.hours import Dispatch
from equigrid.studies.hybrid_plant.method.site import Site
from equigrid.studies.hybrid_plant.method.sizing import Planner


def _about(units: str, long_name: str) -> dict[str, str]:
    return {"units": units, "long_name": long_name}


def _money(site: Site, long_name: str, per: str = "a") -> dict[str, str]:
    return _about(f"{site.settings.currency}/{per}", long_name)


def of_years(
    site: Site,
    labels: np.ndarray,
    values: Sequence[np.ndarray],
    ledgers: Sequence[pd.DataFrame],
    losses: Sequence[float],
) -> xr.Dataset:
    return xr.Dataset(
        {
            "value": (
                ("year", "coalition"),
                np.array(values),
                _money(site, "margin of the owners in the index's bits"),
            ),
            "account": (("year", "owner", "item"), np.array(ledgers), _about("money or MWh", "of all together")),
            "foresight": ("year", np.array(losses), _money(site, "margin lost if storage is run a day at a time")),
        },
        {"year": labels, "owner": site.settings.actors, "item": ledgers[0].columns.tolist()},
    )


def of_plants(site: Site, sizes: np.ndarray, plans: Sequence[Dispatch]) -> xr.Dataset:
    """Their sizes and mean year, and the hours of the first year."""
    plants, first = site.settings.plants, plans[0]
    hourly, given, spilled = [], [], []
    for name, plant in plants.items():
        row = site.stores.index(name) if plant.stores else site.place(name)
        sign = -1 if plant.kind == "load" else 1
        hourly.append(first.discharge[row] - first.charge[row] if plant.stores else sign * first.flow[row])
        yearly = [(plan.discharge if plant.stores else plan.flow)[row].sum() for plan in plans]
        given.append(site.year_shares @ yearly)
        spilled.append([_spill(site, name, year, sizes, plan) for year, plan in enumerate(plans)])
    curtailed = [site.year_shares @ [year.sum() for year in each] for each in spilled]
    return xr.Dataset(
        {
            **_sizes(site, sizes, ""),
            "output": ("plant", given, _about("MWh/a", "given, or by a load taken")),
            "curtailed": ("plant", curtailed, _about("MWh/a", "wind or sun that is not used")),
            "power": (("plant", "hour"), np.array(hourly), _about("MW", "given to the site in the first year")),
            "spill": ("hour", sum(each[0] for each in spilled), _about("MW", "curtailed in the first year")),
            "price": ("hour", site.prices[0], _money(site, "the market's, in the first year", "MWh")),
        },
        {"plant": list(plants)},
    )


def _spill(site: Site, name: str, year: int, sizes: np.ndarray, plan: Dispatch) -> np.ndarray:
    if not site.settings.plants[name].follows_weather:
        return np.zeros_like(site.prices[year])
    row = site.place(name)
    return site.years[year].limits(sizes)[row] - plan.flow[row]


def of_rights(site: Site, sizes: np.ndarray) -> xr.Dataset:
    owners, to_export = site.settings.actors, site.export_rights(sizes)
    years = [site.import_rights(year, sizes) for year in range(len(site.years))]
    to_import = [max(rights[owner].max() for rights in years) for owner in owners]
    return xr.Dataset(
        {
            "export_right": ("owner", [to_export[owner] for owner in owners], _about("MW", "what it may feed in")),
            "import_right": ("owner", to_import, _about("MW", "the most that it may draw in any hour")),
        },
        {"owner": owners},
    )


def _sizes(site: Site, sizes: np.ndarray, prefix: str) -> dict[str, tuple[str, np.ndarray, dict[str, str]]]:
    power, energy = np.array([[*sizes[site.places(name)], 0.0][:2] for name in site.settings.plants]).T
    return {
        f"{prefix}capacity": ("plant", power, _about("MW", "size")),
        f"{prefix}storage": ("plant", energy, _about("MWh", "what a store holds")),
    }


def of_sizes(site: Site, planner: Planner, best: np.ndarray) -> xr.Dataset:
    """For each plant with a range, the NPV that it adds to the whole site at some sizes."""
    rows = []
    for name, plant in site.settings.sized.items():
        trials = planner.along(name, best)
        costs = np.array([planner.appraised(sizes) for sizes in trials])
        npvs = worth_of_margin(site.settings.finance.of(plant.owner), plant) * (costs[0] - costs)
        rows += [(name, *[*each[site.places(name)], 0.0][:2], npv) for each, npv in zip(trials, npvs, strict=True)]
    names, power, energy, added = map(np.array, zip(*dict.fromkeys(rows), strict=True))
    return xr.Dataset(
        {
            "trial_plant": ("trial", names),
            "trial_capacity": ("trial", power, _about("MW", "size")),
            "trial_storage": ("trial", energy, _about("MWh", "what a store holds")),
            "trial_npv": ("trial", added, _about(site.settings.currency, "added to all owners' by building it")),
        }
    )


def of_game(site: Site, outcome: Outcome) -> xr.Dataset:
    best, tried = outcome.best, outcome.tried
    low, high = np.divide(outcome.possible_fees, 1000) if best.income else (np.nan, np.nan)
    return xr.Dataset(
        {
            **_sizes(site, best.sizes, "game_"),
            "fee": (
                (),
                best.fee / 1000 if best.income else np.nan,
                _money(site, "the holder's best access fee", "(kW a)"),
            ),
            "fee_low": ((), low, _money(site, "no lower fee earns the holder as much", "(kW a)")),
            "fee_high": ((), high, _money(site, "no higher fee does", "(kW a)")),
            "holder_income": ((), best.income, _money(site, "from that fee")),
            "holder_income_bound": ((), outcome.bound, _money(site, "no fee earns the holder more")),
            "newcomer_profit": (
                (),
                best.profit,
                _money(site, "after that fee, and the margin that its investment needs"),
            ),
            "game_loss": ((), outcome.loss, _money(site, "what the two earn less than in the joint plan")),
            "tried_fee": ("round", [each.fee / 1000 for each in tried], _money(site, "access fee", "(kW a)")),
            "tried_capacity": ("round", [each.mw for each in tried], _about("MW", "the newcomer's reply")),
            "tried_profit": ("round", [each.profit for each in tried], _money(site, "the newcomer's")),
        }
    )
