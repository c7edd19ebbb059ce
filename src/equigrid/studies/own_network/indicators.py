"""A case's year in numbers. The snapshots' weights are scaled to 8,760 hours unless they are a year already."""

import math

import numpy as np
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.finance.project import Asset, Project, annuity, ratio
from equigrid.owners.ownership import SYSTEM
from equigrid.results.indicators import Indicator, appraise, by_actor, checks_of
from equigrid.studies.own_network.settings import Appraisal, OwnersFinance, times_a_year

SHARES = {
    "shapley": "Shapley value",
    "nucleolus": "nucleolus",
    "tau": "tau-value",
    "shapley_low": "lower end of the sampled Shapley value's 95 % interval",
    "shapley_high": "upper end of that interval",
    "alone": "value of the owner without the others",
}


def compute(settings: Appraisal, record: xr.Dataset) -> dict[str, Indicator]:
    finance, years = settings.finance, per_year(record)
    margins, money = _margins(settings, record), f"{finance.currency}/a"
    load = float(record["load"].sum("bus") @ record["weight"])
    actors = {str(o): _owner(finance, record, str(o), float(margins.sel(owner=o))) for o in record["owner"].to_numpy()}
    actors[SYSTEM] = {"ulr": ratio(float(record["unserved"]), load)}

    def each(values: xr.DataArray | None) -> dict[str, float]:
        return {} if values is None else (years * values).to_series().to_dict()

    def whole(name: str, factor: float = years) -> float:
        return factor * float(record.get(name, math.nan))

    gains, leader = _gains(record), str(settings.game.leader)
    error = record["error"].sel(measure="duration").max() if "error" in record else math.nan
    return {
        **by_actor(actors, finance.currency),
        **checks_of(record),
        "margin": Indicator(
            each(margins), money, "earnings above running costs, and above the cost of optimised sizes"
        ),
        "energy": Indicator(each(record["sold"]), "MWh/a", "net output"),
        **{name: Indicator(each(record.get(name)), money, text) for name, text in SHARES.items()},
        "gain": Indicator(gains, money, "change from competitive bidding; the system's is that of all that is unowned"),
        "game": Indicator(settings.game.kind, "", "the game played"),
        "value_of_all": Indicator(whole("value_of_all"), money, "what all owners together take off the cost"),
        "price": Indicator(whole("price", 1), f"{finance.currency}/MWh", "the leader's price, in set_price"),
        "price_cap": Indicator(whole("price_cap", 1), f"{finance.currency}/MWh", "the most that the leader may ask"),
        "leader_gain": Indicator(gains.get(leader, math.nan), money, "from bidding strategically"),
        "cost_to_others": Indicator(gains.get(leader, math.nan) - sum(gains.values()), money, "what all others lose"),
        "mean_price": Indicator(
            _mean_price(record, "nodal_price"), f"{finance.currency}/MWh", "nodal, weighted by load"
        ),
        "competitive_mean_price": Indicator(
            _mean_price(record, "competitive_price"), f"{finance.currency}/MWh", "the same, with offers at cost"
        ),
        "system_cost": Indicator(whole("system_cost"), money, "everyone's true cost in the model"),
        "typical_day_error_worst": Indicator(
            float(error), "1", "root-mean-square error of the duration curve of the worst series, over its mean"
        ),
    }


def per_year(record: xr.Dataset) -> float:
    return times_a_year(float(record["weight"].sum()))


def _margins(settings: Appraisal, record: xr.Dataset) -> xr.DataArray:
    method = settings.finance.shared_by
    if settings.game.kind != "share_profit":
        return record["margin"]
    if method not in record or record[method].isnull().any():
        raise SettingsError(
            f"finance.shared_by is {method}, which a case does not have. Use shapley, which always exists."
        )
    return record[method]


def _gains(record: xr.Dataset) -> dict[str, float]:
    """Prices only move money, so all gains add up to the fall in true cost."""
    if "competitive_margin" not in record:
        return {}
    gains = (per_year(record) * (record["margin"] - record["competitive_margin"])).to_series().to_dict()
    saved = per_year(record) * float(record["competitive_cost"] - record["system_cost"])
    return gains | {SYSTEM: saved - sum(gains.values())}


def _mean_price(record: xr.Dataset, name: str) -> float:
    energy = record["load"] * record["weight"]
    return ratio(float((record[name] * energy).sum()), float(energy.sum())) if name in record else math.nan


def _owner(finance: OwnersFinance, record: xr.Dataset, owner: str, margin: float) -> dict[str, float]:
    if math.isnan(margin):
        return {}
    own, years = record.sel(owner=owner), per_year(record)
    assets, upkeep = _assets(finance, record.isel(plant=(record["plant_owner"] == owner).to_numpy()))
    if not any(asset.investment for asset in assets):
        # Without an investment, a cost of energy or a return would flatter.
        return {"ulr": 0.0, "profit": years * margin - upkeep}
    running = years * float(own["running_cost"] + own["purchases"])
    project = Project(assets, finance, years * (margin + float(own["building_cost"])) + running, running + upkeep)
    return appraise(
        project, ulr=0.0, energy_mwh=years * float(own["sold"]), avoided_co2_t=years * float(own["co2_avoided"])
    )


def _assets(finance: OwnersFinance, plant: xr.Dataset) -> tuple[list[Asset], float]:
    """Also their yearly upkeep. Without an `overnight_cost`, the investment is what `capital_cost` would repay."""
    size, overnight, life = (plant[f"plant_{name}"].to_numpy() for name in ("size", "overnight_cost", "lifetime"))
    capital, upkeep = np.where(np.isnan(overnight), plant["plant_capital_cost"], 0), plant["plant_fom_cost"].to_numpy()
    size = np.where(np.isinf(size), 0.0, size)  # What has no limit has no cost.
    if (costly := capital + upkeep != 0).any():
        finance.require_period_of_costs(float(plant["weight"].sum()), bool(plant["plant_grows"][costly].any()))
    years = per_year(plant) if finance.capital_costs_cover == "snapshots" else 1.0
    lives = np.where(np.isfinite(life), life, finance.life_years).round().clip(1, 200).astype(int).tolist()
    repaid = years * capital / np.array([annuity(finance.discount_rate, each) for each in lives])
    investments = size * np.where(np.isnan(overnight), repaid, overnight)
    return list(map(Asset.lasting, investments.tolist(), lives)), years * float(size @ upkeep)
