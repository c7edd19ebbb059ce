"""A case's year in numbers. The snapshots' weights are scaled to 8,760 hours unless they are a year already."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.formulas import ratio
from equigrid.finance.ledger import Books
from equigrid.finance.statement import Item
from equigrid.games.status import NO_EQUILIBRIUM
from equigrid.markets.reserves import WITHOUT_RESERVES
from equigrid.model.ownership import SYSTEM
from equigrid.owners.market import OF_EACH_OWNER, TOTALS
from equigrid.results.actors import FINANCIAL, Actor, by_actor, npv_without_reserves
from equigrid.results.case_indicators import noting
from equigrid.results.comparable import basis_of_npv
from equigrid.results.indicators import Check, Indicator, checks_of
from equigrid.results.wording import listing
from equigrid.scenarios.both_days import of_prefix
from equigrid.studies.own_network.appraisal.accounts import producers
from equigrid.studies.own_network.appraisal.books import ledger_of
from equigrid.studies.own_network.appraisal.incomes import INCOMES, Incomes, incomes_of
from equigrid.studies.own_network.appraisal.investments import notes_on_lives, require_period_of_costs
from equigrid.studies.own_network.appraisal.plant_register import owned_plant
from equigrid.studies.own_network.appraisal.takings import owners_with_old_plant
from equigrid.studies.own_network.settings import OwnersFinance, OwnNetworkSettings

SIZES = ("p_nom", "e_nom", "s_nom", "p_nom_min", "e_nom_min", "s_nom_min", "p_nom_max", "e_nom_max", "s_nom_max")
SHARES = {
    "shapley": "Shapley value",
    "nucleolus": "nucleolus",
    "tau": "tau-value",
    "shapley_low": "lower end of the sampled Shapley value's 95 % interval",
    "shapley_high": "upper end of that interval",
    "alone": "value of the owner without the others",
}
PRICES = {
    "mean_price": "nodal, weighted by load",
    "mean_price_low": "the lowest mean of the prices that fit the dispatch equally well",
    "mean_price_high": "the highest",
    "competitive_mean_price": "the mean price with everyone at cost",
    "competitive_mean_price_low": "the lowest that fits that dispatch equally well",
    "competitive_mean_price_high": "the highest",
    "price": "the leader's price, in set_price",
    "price_cap": "the most that a leader may ask",
}


def compute(settings: OwnNetworkSettings, record: xr.Dataset) -> dict[str, Indicator]:
    finance = settings.finance
    money = f"{finance.currency}/a"
    incomes = incomes_of(settings, record)
    owners = incomes.table.index.tolist()
    finance.require_actors(owners)
    actors = _actors(settings, record, incomes)
    gains = _gains(record)
    leader_gain = gains[record["could_gain"].to_series().dropna().index].sum() if len(gains) else math.nan
    value_of_all = per_year(record) * float(record.get("value_of_all", math.nan))
    system_cost = per_year(record) * float(record["system_cost"])
    days_error = float(record["error"].sel(measure="duration").max()) if "error" in record else math.nan

    def yearly_by_owner(name: str) -> dict[str, float]:
        return (per_year(record) * record[name]).to_series().to_dict() if name in record else {}

    def price(name: str) -> float:
        return float(record.get(name, math.nan))

    return {
        **by_actor(actors, finance.currency),
        **checks_of(record),
        **basis_of_npv(owners, adding=owners_with_old_plant(record), unpriced=()),
        **noting([*notes_on_lives(finance, record), *incomes.notes, *_notes_on_what_is_left_out(record)]),
        **{name: Indicator(incomes.table[name].to_dict(), money, text) for name, text in INCOMES.items()},
        "owners_discount_rate": Indicator(
            _discount_rates(actors), "1", "the real rate behind the owner's NPV and LCOE"
        ),
        "energy": Indicator(
            yearly_by_owner("sold"), "MWh/a", "its plant's net output: of electricity, or else of its main carrier"
        ),
        **{name: Indicator(yearly_by_owner(name), money, text) for name, text in SHARES.items()},
        "gain": Indicator(
            gains.to_dict(), money, "change from competition; the system's is that of all that is unowned"
        ),
        "could_gain": Indicator(
            yearly_by_owner("could_gain"), money, "limit on what a leader or firm could still gain alone"
        ),
        "market_margin": Indicator(
            _market_margins(record).to_dict(), money, "the margin in the market, with everyone at cost"
        ),
        **_market(record, money),
        **_without_reserves(settings, record),
        "game": Indicator(record["game"].item(), "", "the game played"),
        "value_of_all": Indicator(value_of_all, money, "what all owners together take off the cost"),
        **{name: Indicator(price(name), f"{finance.currency}/MWh", text) for name, text in PRICES.items()},
        "leader_gain": Indicator(leader_gain, money, "of all leaders or firms, from acting strategically"),
        "cost_to_others": Indicator(leader_gain - gains.sum(), money, "what all others lose"),
        "system_cost": Indicator(system_cost, money, "everyone's true cost in the model"),
        "typical_day_error_worst": Check(
            days_error, "1", "root-mean-square error of the duration curve of the worst series, over its mean"
        ),
    }


def per_year(record: xr.Dataset) -> float:
    """The factor from the record's amounts to a year's."""
    return 1 / float(record["years"])


def _market(record: xr.Dataset, money: str) -> dict[str, Indicator]:
    """Nothing, in any other game. The range of a margin includes what contracts add at the prices shown."""
    if "consumers_bill" not in record:
        return {}
    indicators = {}
    for name in TOTALS:
        indicators[name] = Indicator(per_year(record) * float(record[name]), money, record[name].attrs["long_name"])
    from_contracts = record["contracts"].to_series()
    for name in OF_EACH_OWNER:
        amounts = record[name].to_series()
        if name.startswith("margin"):
            amounts = amounts.add(from_contracts, fill_value=0)
        indicators[name] = Indicator((per_year(record) * amounts).to_dict(), money, record[name].attrs["long_name"])
    return indicators


def _without_reserves(settings: OwnNetworkSettings, record: xr.Dataset) -> dict[str, Indicator]:
    if not settings.reserves:
        return {}
    plain = of_prefix(record, WITHOUT_RESERVES)
    npvs = {name: actor.figure("npv") for name, actor in _actors(settings, plain, incomes_of(settings, plain)).items()}
    return npv_without_reserves(npvs, settings.finance.currency)


def _market_margins(record: xr.Dataset) -> pd.Series:
    """In a year, with contracts."""
    prefix = "" if record["game"] == "market" else "competitive_"
    margins = record[f"{prefix}margin"].to_series().reindex(record.indexes["party"], fill_value=0)
    return per_year(record) * (margins + record[f"{prefix}contracts"].to_series())


def _gains(record: xr.Dataset) -> pd.Series:
    """From strategic play, in a year. The system is the other side of any contract that no owner is."""
    if "gain" not in record:
        return pd.Series(dtype=float)
    from_contracts = (record["contracts"] - record["competitive_contracts"]).to_series()
    gains = record["gain"].to_series().reindex(from_contracts.index, fill_value=0) + from_contracts
    gains[SYSTEM] = float(record["system_gain"]) - from_contracts[gains.notna()].sum()
    return per_year(record) * gains


def _actors(settings: OwnNetworkSettings, record: xr.Dataset, incomes: Incomes) -> dict[str, Actor]:
    """The owners, from one ledger, and the system."""
    ledger = ledger_of(settings, record)
    actors = {}
    for owner, books in ledger.books.items():
        actors[owner] = _appraised_owner(settings.finance, record, books, incomes)
    load_mwh = float(record["load"].sum("bus") @ record["weight"])
    actors[SYSTEM] = Actor(ulr=ratio(float(record["unserved"]), load_mwh))
    return actors


def _appraised_owner(finance: OwnersFinance, record: xr.Dataset, books: Books, incomes: Incomes) -> Actor:
    owner = books.owner
    margin = incomes.table.at[owner, "margin"]
    if math.isnan(margin) or owner in incomes.unpriced or record["status"].item() in NO_EQUILIBRIUM:
        return Actor()
    require_period_of_costs(finance, record, owner)
    project = books.project()
    if np.isnan(project.flows.revenue).any():
        return Actor()

    reports = set(FINANCIAL) if project.investment else {"profit"}
    if record["periods"] > 1 and project.statement.total([Item.FIXED_COST, Item.TOLLS]).any():
        reports |= {"roi", "lcoe_before_tax"}
    if owner in producers(record, min_carriers=2):
        reports -= {"lcoe", "lcoe_before_tax", "break_even_price"}
    is_paid_for_its_intake = project.statement.money[Item.PURCHASES][0] > 0
    mitigation = project.without(Item.PURCHASES) if is_paid_for_its_intake else project
    return Actor(project, ulr=0.0, reports=reports, mitigation=mitigation)


def _discount_rates(actors: dict[str, Actor]) -> dict[str, float]:
    """Of those who have an NPV."""
    rates = {}
    for name, actor in actors.items():
        if actor.project and "npv" in actor.reports:
            rates[name] = actor.project.terms.discount_rate
    return rates


def _notes_on_what_is_left_out(record: xr.Dataset) -> Iterator[str]:
    names = producers(record, min_carriers=2)
    if names:
        yield (
            f"{listing(names)} give more than one carrier of energy, so no one cost for each MWh is stated. "
            "tables/energy.csv has each carrier."
        )
    if record["periods"] > 1:
        yield (
            "Yearly figures are means over the investment periods, by their objective weights. NPV, IRR and payback "
            "are left out, because plant comes and goes. For those, save one period as a network."
        )
    if record["status"].item() in NO_EQUILIBRIUM:
        yield "Without an equilibrium, no owner's returns are stated."


def free_sizes(settings: OwnNetworkSettings, record: xr.Dataset) -> list[str]:
    """The config's changes to a size that no owner pays for."""
    plant = owned_plant(record)
    has_cost = plant[["capital_cost", "overnight_cost", "fom_cost"]].fillna(0).any(axis=1)
    paid = plant[has_cost]
    priced = {*paid["name"], *(paid["kind"] + ":" + paid["name"])}
    keys = []
    for how, changes in (("set", settings.components.set), ("scale", settings.components.scale)):
        for name, values in changes.items():
            for attribute, value in values.items():
                if _is_free(attribute, value, name in priced):
                    keys.append(f"components.{how}.{name}.{attribute}")
    return keys


def _is_free(attribute: str, value: float, priced: bool) -> bool:
    """PyPSA's costs are for each unit of nominal size, which hours of storage and limits above 1 stretch."""
    if attribute in ("p_max_pu", "e_max_pu", "s_max_pu"):
        return value > 1
    return attribute == "max_hours" or (attribute in SIZES and not priced)
