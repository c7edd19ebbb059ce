"""A case in numbers. Returns are of the whole life. Margins and energy are of year 1, in the files' mean year."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from equigrid.finance.formulas import ratio
from equigrid.finance.project import Project
from equigrid.finance.statement import Item
from equigrid.finance.trends import over_all_years
from equigrid.plant.costs import KindAndName
from equigrid.results.actors import FINANCIAL, Actor, by_actor, npv_without_reserves
from equigrid.results.case_indicators import noting
from equigrid.results.comparable import basis_of_npv
from equigrid.results.indicators import Indicator, checks_of
from equigrid.studies.hybrid_plant import network
from equigrid.studies.hybrid_plant.appraisal.books import projects_of, unpriced_plants
from equigrid.studies.hybrid_plant.appraisal.deal import Deal, can_be_judged
from equigrid.studies.hybrid_plant.appraisal.investments import built
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime, has_a_before, without_reserves
from equigrid.studies.hybrid_plant.appraisal.risk import Risk, require_bad_years
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.appraisal.tolls import with_tolls
from equigrid.studies.hybrid_plant.project.design import owners_before
from equigrid.studies.hybrid_plant.project.plants import Plant
from equigrid.studies.hybrid_plant.settings import Hybrid

RULES = {"shapley": "Shapley value", "nucleolus": "nucleolus", "tau": "tau-value"}
OF_POWER_ALONE = ("lcoe", "lcoe_before_tax", "break_even_price", "lccm", "abatement_cost")
"""These would lay an electrolyser's costs on the power that its owner sells."""
OF_GAME = ("fee", "fee_low", "fee_high", "holder_income", "holder_income_bound", "newcomer_profit", "game_loss")


def compute(settings: Hybrid, record: xr.Dataset) -> dict[str, Indicator]:
    record = with_tolls(settings, record)
    shares = Shares(record, settings.finance.shared_by)
    money = f"{settings.currency}/a"
    risk = Risk(settings, record)
    accounts = shares.accounts
    life = Lifetime.of_what_is_added(record, settings.finance.shared_by)
    projects = risk.with_loans_sized(projects_of(settings, record, life))
    ulrs = map(ratio, accounts["undelivered"].to_numpy(), accounts["due"].to_numpy())
    actors = {
        owner: _actor(settings, record, owner, projects[owner], ulr)
        for owner, ulr in zip(shares.owners, ulrs, strict=True)
    }
    plants = [built(settings, record, owner).values() for owner in shares.owners]
    foresight_loss = float(record["foresight"].to_numpy() @ record["year_share"].to_numpy())
    adding = owners_before(settings) if has_a_before(record) else []
    unpriced = [owner for owner in shares.owners if unpriced_plants(settings, record, owner)]

    def each(values: ArrayLike | None, units: str, long_name: str) -> Indicator:
        """`values` are in the order of the owners. Adding 0.0 turns -0.0 into 0.0."""
        by_owner = {} if values is None else dict(zip(shares.owners, (np.asarray(values) + 0.0).tolist(), strict=True))
        return Indicator(by_owner, units, long_name)

    return {
        **by_actor(actors, settings.currency),
        **checks_of(record),
        **basis_of_npv(shares.owners, adding, unpriced),
        **noting([*risk.notes(), *_notes(settings, record, shares)]),
        "value_of_all": Indicator(shares.values[-1], money, "margin of all owners together"),
        "gain": Indicator(shares.gains[-1], money, "what they earn together more than each alone"),
        "margin_alone": each(shares.alone, money, "margin with only its own plant and rights"),
        **{name: each(shares.by_rule.get(name), money, f"margin by the {rule}") for name, rule in RULES.items()},
        "margin": each(shares.margin, money, "agreed share of earnings above running costs, before upkeep"),
        "payment": each(shares.received, money, "received from the other owners, less what it pays them"),
        "capacity": each([sum(plant.mw for plant in own) for own in plants], "MW", "of its plants"),
        "storage": each(
            [sum(each.mwh for each in own if each.plant.stores) for own in plants], "MWh", "what its stores hold"
        ),
        "access": each(record["export_right"].to_numpy(), "MW", "its right to export"),
        "curtailed": each(accounts["curtailed"], "MWh/a", "wind or sun that is not used"),
        "p50_energy": each(accounts["energy"], "MWh/a", "what its plants give in the mean year"),
        "p90_energy": each(risk.p90_energy, "MWh/a", "exceeded in nine years of ten"),
        "p50_margin": each(shares.margin, money, "margin of the mean year"),
        "p90_margin": each(risk.p90_margin, money, "exceeded in nine years of ten"),
        "worst_year_margin": each(risk.worst_margin, money, "lowest margin of the solved years"),
        "p90_dscr": each(risk.dscr_in("p90", projects), "1", "lowest DSCR with the P90 margin"),
        "worst_year_dscr": each(
            risk.dscr_in("worst_year", projects), "1", "lowest DSCR with the worst solved year's margin"
        ),
        "foresight_loss": Indicator(foresight_loss, money, record["foresight"].attrs["long_name"]),
        **{name: each(*about) for name, about in _of_consumers(settings, accounts, life, projects).items()},
        **_without_reserves(settings, record),
        **(_of_deal(settings, Deal(settings, record, projects)) if can_be_judged(settings, record) else {}),
        "years_solved": Indicator(record.sizes["year"], "1", "pairs of a year of weather and one of prices"),
        **{name: Indicator(float(record[name]), **record[name].attrs) for name in OF_GAME if name in record},
    }


def _of_deal(settings: Hybrid, deal: Deal) -> dict[str, Indicator]:
    money = f"{settings.currency}/a"
    payments = {
        "payment_low": (deal.core.lowest, "the least that it may receive in a deal that suits all"),
        "payment_high": (deal.core.highest, "the most that it may receive in such a deal"),
        "payment_by_rule": (deal.by_rule, "the equal yearly payment that is worth as much as the rule's share"),
    }
    found = {
        "npv_together": Indicator(deal.npv_together, settings.currency, "the sum of all owners' NPVs"),
        "lacking": Indicator(deal.core.lacking, money, "what the site lacks for a deal that suits all"),
    }
    for name, (amounts, about) in payments.items():
        found[name] = Indicator(dict(zip(settings.actors, amounts.tolist(), strict=True)), money, about)
    for end, extreme, word in (("low", deal.core.lowest, "lowest"), ("high", deal.core.highest, "highest")):
        npvs = dict(zip(settings.actors, deal.npvs_with(extreme).tolist(), strict=True))
        found[f"npv_{end}_in_deal"] = Indicator(npvs, settings.currency, f"its {word} NPV in a deal that suits all")
    per_kw = f"{settings.currency}/(kW a)"
    forms = {"toll": (deal.tolls(), "toll for its stores"), "access_fee": (deal.fees(), "fee on its new plant")}
    for name, (ranges, words) in forms.items():
        found[f"{name}_low"] = Indicator(
            {key: each.low for key, each in ranges.items()}, per_kw, f"the lowest {words} that suits all"
        )
        found[f"{name}_high"] = Indicator(
            {key: each.high for key, each in ranges.items()}, per_kw, f"the highest {words} that does"
        )
    return found


def _without_reserves(settings: Hybrid, record: xr.Dataset) -> dict[str, Indicator]:
    """The plant keeps its sizes."""
    if not settings.reserves:
        return {}
    plain = without_reserves(record)
    projects = projects_of(settings, plain, Lifetime.of_what_is_added(plain, settings.finance.shared_by))
    npvs = {owner: _actor(settings, plain, owner, each, math.nan).figure("npv") for owner, each in projects.items()}
    return npv_without_reserves(npvs, settings.currency)


def _of_consumers(
    settings: Hybrid, accounts: pd.DataFrame, life: Lifetime, projects: dict[str, Project]
) -> dict[str, tuple[ArrayLike, str, str]]:
    """The indicators of loads and electrolysers: each one's values by owner, its units and what it means."""
    found: dict[str, tuple[ArrayLike, str, str]] = {}
    if settings.consumers:
        unmatched = np.array(list(map(ratio, accounts["unmatched"], accounts["consumed"])))
        about = "share of what it consumes that the site's own plant supplies, step by step"
        found["matched_share"] = ((1 - unmatched).clip(0, 1), "1", about)
    if settings.electrolysers:
        sold_kg = life.item("hydrogen_kg").T
        builders = {plant.owner for plant in settings.electrolysers.values() if plant.is_new}
        costs = [
            project.lcoh(over_all_years(kg)) if project.assets and owner in builders else math.nan
            for (owner, project), kg in zip(projects.items(), sold_kg, strict=True)
        ]
        about = "levelised cost of hydrogen: all its costs before tax, less other revenue, for each kg"
        found["lcoh"] = (costs, f"{settings.currency}/kg", about)
        found["hydrogen"] = (accounts["hydrogen_kg"] / 1000, "t/a", "hydrogen that it sells")
    return found


def _actor(settings: Hybrid, record: xr.Dataset, owner: str, project: Project, ulr: float) -> Actor:
    """An owner who invests nothing has an NPV only against going on as before."""
    electrolysers = [plant for plant in settings.electrolysers.values() if plant.owner == owner and plant.is_new]
    if any(plant.price_per_kg is None for plant in electrolysers):
        return Actor(project, ulr, ("investment",) if project.assets else ())
    if project.assets and electrolysers:
        return Actor(project, ulr, [name for name in FINANCIAL if name not in OF_POWER_ALONE])
    if project.assets:
        return Actor(project, ulr, mitigation=project.without(Item.PURCHASES))
    was_there_before = has_a_before(record) and owner in owners_before(settings)
    if was_there_before and not unpriced_plants(settings, record, owner):
        return Actor(project, ulr, ("profit", "npv", "equity_npv"))
    return Actor(project, ulr, ("profit",))


def _notes(settings: Hybrid, record: xr.Dataset, shares: Shares) -> Iterator[str]:
    for owner in shares.owners:
        if unpriced := unpriced_plants(settings, record, owner):
            yield f"{unpriced[0]} has no investment_per_kw, so {owner} has no NPV, and its profit is before investment."
    if not shares.is_stable:
        yield (
            f"On the shares by the {RULES[settings.finance.shared_by]}, some group of owners would do better without "
            "the others. Set finance.shared_by to nucleolus for shares that no group would leave."
        )


def free_sizes(settings: Hybrid, record: xr.Dataset) -> list[str]:
    """The sizes that nobody pays for."""
    free = ["connection.import_mw"]
    if not settings.connection.fee_per_kw_year:
        free.append("connection.export_mw")
    for name, plant in settings.plants.items():
        cells_follow_power = plant.hours and plant.investment_per_kwh
        if plant.kind != "load" and not (plant.is_new and (plant.investment_per_kw or cells_follow_power)):
            free.append(f"plants.{name}.capacity_mw")
        if plant.stores and not (plant.is_new and plant.investment_per_kwh):
            free += [f"plants.{name}.energy_mwh", f"plants.{name}.hours"]
        if plant.kind == "electrolyser" and not (plant.is_new and plant.investment_per_kg):
            free.append(f"plants.{name}.store_kg")
    return free


def capital_costs(settings: Hybrid, record: xr.Dataset) -> dict[KindAndName, float]:
    costs = {}
    for owner in settings.actors:
        plants = built(settings, record, owner)
        terms = settings.finance.of(owner).for_part_of(sum(a.investment for p in plants.values() for a in p.assets))
        for name, each in plants.items():
            costs[_component_of(each.plant), name] = each.cost_only_project(terms).yearly_cost
    return costs


def _component_of(plant: Plant) -> str:
    if plant.stores:
        return "StorageUnit"
    return "Link" if plant.delivery_mw else "Generator"


def check(settings: Hybrid, years: xr.Dataset) -> None:
    """All that building the network, or appraising its solve, may refuse."""
    network.check(settings, years)
    require_bad_years(settings, years)
