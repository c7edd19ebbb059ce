"""A case's year in numbers. The snapshots' weights are scaled to 8,760 hours unless they are a year already."""

import math

import xarray as xr

from equigrid.errors import SettingsError
from equigrid.finance.formulas import ratio
from equigrid.owners.ownership import SYSTEM
from equigrid.results.actors import Actor, by_actor
from equigrid.results.case_indicators import noting
from equigrid.results.indicators import Indicator, checks_of
from equigrid.studies.own_network.investments import notes_on_lives, owned_plant, owners_project
from equigrid.studies.own_network.settings import Appraisal, OwnersFinance, times_a_year

SIZES = ("p_nom", "e_nom", "s_nom", "p_nom_min", "e_nom_min", "s_nom_min", "p_nom_max", "e_nom_max", "s_nom_max")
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
    finance.require_actors(owners := record["owner"].to_numpy().tolist())
    actors = {owner: _owner(finance, record, owner, float(margins.sel(owner=owner))) for owner in owners}
    actors[SYSTEM] = Actor(ulr=ratio(float(record["unserved"]), load))
    rates = {name: a.project.terms.discount_rate for name, a in actors.items() if a.project and "npv" in a.reports}

    def each(values: xr.DataArray | None) -> dict[str, float]:
        return {} if values is None else (years * values).to_series().to_dict()

    def whole(name: str, factor: float = years) -> float:
        return factor * float(record.get(name, math.nan))

    gains, leader = _gains(record), str(settings.game.leader)
    error = record["error"].sel(measure="duration").max() if "error" in record else math.nan
    return {
        **by_actor(actors, finance.currency),
        **checks_of(record),
        **noting(notes_on_lives(finance, record)),
        "margin": Indicator(
            each(margins), money, "earnings above running costs, and above the cost of optimised sizes"
        ),
        "owners_discount_rate": Indicator(rates, "1", "the real rate behind the owner's NPV and LCOE"),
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


def _owner(finance: OwnersFinance, record: xr.Dataset, owner: str, margin: float) -> Actor:
    if math.isnan(margin):
        return Actor()
    project = owners_project(finance, record, owner, margin)
    if not project.investment:
        return Actor(project, 0.0, ("profit",))
    return Actor(
        project, 0.0, mitigation=project.with_first_year(bills=0.0, purchases=max(project.first_year.purchases, 0.0))
    )


def free_sizes(settings: Appraisal, record: xr.Dataset) -> list[str]:
    """The config's changes to a size that no owner pays for."""
    plant = owned_plant(record)
    paid = plant[plant[["capital_cost", "overnight_cost", "fom_cost"]].fillna(0).any(axis=1)]
    priced = {*paid["name"], *(paid["kind"] + ":" + paid["name"])}
    return [
        f"components.{how}.{name}.{attribute}"
        for how in ("set", "scale")
        for name, values in getattr(settings.components, how).items()
        for attribute, value in values.items()
        if _is_free(attribute, value, name in priced)
    ]


def _is_free(attribute: str, value: float, priced: bool) -> bool:
    """PyPSA's costs are for each unit of nominal size, which hours of storage and limits above 1 stretch."""
    if attribute in ("p_max_pu", "e_max_pu", "s_max_pu"):
        return value > 1
    return attribute == "max_hours" or (attribute in SIZES and not priced)
