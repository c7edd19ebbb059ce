"""A case in numbers. One that solves a single date has daily figures, and none for a year."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from equigrid.finance.assets import Asset
from equigrid.finance.first_year import FirstYear, Project
from equigrid.finance.formulas import ratio
from equigrid.games.cooperative.shares import shapley
from equigrid.plant.costs import KindAndName
from equigrid.results.actors import Actor, by_actor
from equigrid.results.indicators import Indicator, checks
from equigrid.results.records import yearly
from equigrid.results.year_error import roi_by_day, sampling_error, year_error
from equigrid.studies.coalition.paper.equipment import BLOCK
from equigrid.studies.coalition.settings import Appraisal

OWN = {
    "daily_profit": ("EUR/d", "mean operating profit of a day; for a member of the coalition, its share"),
    "share_error": ("EUR/d", "how far the solver's gaps could move that share"),
    "simple_payback": ("a", "investment over yearly operating profit (Eq. 52), however long"),
}


def members_in(record: xr.Dataset) -> list[str]:
    return record["member"].to_numpy().tolist()


def compute(settings: Appraisal, record: xr.Dataset) -> dict[str, Indicator]:
    numbers = record.drop_vars(["central_date", "season", "day_kind", "notes"], errors="ignore").drop_dims(
        ["da", "gen"]
    )
    mean = numbers.weighted(record["weight"]).mean("day")
    names = "coalition", *members_in(record), *(f"{name}_alone" for name in members_in(record))
    found = {actor: _actor(settings, record, mean, actor) for actor in names}
    actors = {name: actor for name, (actor, _) in found.items()}
    own = {name: Indicator({a: each.get(name, math.nan) for a, (_, each) in found.items()}, *OWN[name]) for name in OWN}
    gap = float(((record["value_bound"] - record["value"]) / abs(record["value"]).clip(min=1)).max())
    error = float(record.get("relative_share_error", math.nan))
    status = "bounded" if error > settings.game.share_error else "optimal"
    return {
        **by_actor(actors, "EUR"),
        # Nobody follows in a cooperative game. The core takes that check's place.
        **checks(status, gap, 0.0),
        **year_error(_sampling_error(settings, record, actors)),
        **own,
        **_cooperation(settings, record, mean),
        **_trading(record, mean),
    }


def shared_value(record: xr.Dataset) -> xr.DataArray:
    """What the shares are of: in a backtest the profit that came, and otherwise what the offers maximise."""
    return record["profit" if "expected_profit" in record else "value"]


def _sampling_error(settings: Appraisal, record: xr.Dataset, actors: dict[str, Actor]) -> float:
    """The Shapley value's, which is linear in the days. Where nobody has an ROI, it is that of the whole profit."""
    if "control" not in record:
        return 0.0
    profit, errors = record["profit"].transpose("day", "coalition"), []
    for place, member in enumerate(members_in(record) if "share" in record else ()):
        shares = np.array([shapley(np.append(0.0, day))[place] for day in profit.to_numpy()])
        spent = (record[f"mean_{settings.key(member)}"] * record["unit_cost"].sel(member=member)).sum("hour")
        days = {member: (shares, -1), f"{member}_alone": (profit.sel(coalition=member).to_numpy(), 2**place - 1)}
        for actor, (earned, coalition) in days.items():
            if (project := actors[actor].project) and "roi" in actors[actor].reports:
                cost = spent.isel(coalition=coalition).to_numpy()
                errors.append(sampling_error(record, roi_by_day(project, earned + cost, cost)))
    together = profit.isel(coalition=-1)
    return max(errors or [sampling_error(record, together.to_numpy()) / max(abs(yearly(record, together)), 1.0)])


def biomass_project(settings: Appraisal, first_year: FirstYear) -> Project:
    finance = settings.finance
    asset = Asset.lasting(finance.investment_eur_per_kw * 1000 * settings.biomass.capacity_mw, finance.horizon_years)
    return Project([asset], finance.of("biomass"), first_year)


def _project(settings: Appraisal, name: str, first_year: FirstYear) -> Project | None:
    """None where no investment is known, as for the paper's wind and solar."""
    if name == "coalition":
        parts = [project for member in settings.capacities_mw if (project := _project(settings, member, FirstYear()))]
        first_year = replace(first_year, fixed_cost=sum(each.first_year.fixed_cost for each in parts))
        whole = Project([asset for each in parts for asset in each.assets], settings.finance.of(name), first_year)
        return whole if len(parts) == len(settings.capacities_mw) else None
    if (member := settings.members.get(name)) is None:
        return biomass_project(settings, first_year) if name == "biomass" else None
    if member.investment_eur_per_kw is None:
        return None
    kw, per_kw = (
        1000 * member.capacity_mw,
        member.investment_eur_per_kw + (member.hours or 0) * (member.investment_eur_per_kwh or 0),
    )
    first_year = replace(first_year, fixed_cost=kw * member.upkeep_eur_per_kw_year)
    return Project([Asset.lasting(kw * per_kw, member.life_years)], settings.finance.of(name), first_year)


def capital_costs(settings: Appraisal, record: xr.Dataset) -> dict[KindAndName, float]:
    batteries = [name for name, member in settings.members.items() if member.hours]
    return {
        ("StorageUnit" if name in batteries else "Generator", settings.key(name)): project.yearly_cost
        for name in members_in(record)
        if (project := _project(settings, name, FirstYear()))
    }


def _actor(settings: Appraisal, record: xr.Dataset, mean: xr.Dataset, actor: str) -> tuple[Actor, dict[str, float]]:
    member, days = actor.removesuffix("_alone"), float(record["weight"].sum())
    if actor != "coalition" and "share" not in record:
        return Actor(), {}
    members, own = members_in(record), settings.members.get(member)
    trade = mean.sel(coalition=member) if actor.endswith("_alone") else mean.isel(coalition=-1)
    values = {"daily_profit": float(trade["profit"])}
    if actor in members:
        chosen = {"allocation": settings.finance.allocation, "member": actor}
        # With CVaR the shares are of a risk-adjusted value. The premium goes to those who bring the risk.
        premium = shapley(np.append(0.0, mean["profit"] - shared_value(mean)))[members.index(actor)]
        values["daily_profit"] = float(record["share"].sel(chosen)) / days + premium
        values["share_error"] = float(record["share_error"].sel(chosen)) / days
    in_block, stores = settings.key(member) in BLOCK, bool(own and own.hours)
    plants = ("wind", "block") if actor == "coalition" else ("block",) if in_block else ("wind",)
    scheduled = sum(float(trade[f"mean_{kind}_{plant}"].sum()) for kind in ("offer", "adjust") for plant in plants)
    missed = trade["mean_deficit" if actor == "coalition" else f"mean_{plants[0]}_deficit"]
    ulr = math.nan if stores or scheduled <= 0 else ratio(round(float(missed.sum()), 6), scheduled)
    if record["day_kind"] == "date" or math.isnan(values["daily_profit"]):
        return Actor(ulr=ulr), values
    given = {name: days * float(trade[f"mean_{settings.key(name)}"].sum()) for name in members}
    running = members if actor == "coalition" else (member,)
    cost = sum(given[name] * float(record["unit_cost"].sel(member=name)) for name in running)
    # The boiler and the field give heat. What a battery gives, another member has made.
    made = [name for name in running if stores or not (name in settings.members and settings.members[name].hours)]
    energy = sum(given[name] * (settings.block.efficiency if settings.key(name) in BLOCK else 1) for name in made)
    revenue = days * values["daily_profit"] + cost
    avoided = energy * settings.finance.avoided_co2_t_per_mwh * (not stores)
    first_year = FirstYear(revenue=revenue, variable_cost=cost, energy_mwh=energy, avoided_co2_t=avoided)
    if (project := _project(settings, member, first_year)) is None:
        return Actor(
            Project([], settings.finance.of(member), FirstYear(revenue=revenue, variable_cost=cost)), ulr, ("profit",)
        ), values
    earned = revenue - cost - project.first_year.fixed_cost
    values["simple_payback"] = project.investment / earned if earned > 0 else math.inf
    return Actor(project, ulr), values


def _cooperation(settings: Appraisal, record: xr.Dataset, mean: xr.Dataset) -> dict[str, Indicator]:
    found = dict.fromkeys(
        ("gain", "gain_from_block", "gain_from_bidding", "relative_share_error", "in_core", "core_empty", "convex"),
        math.nan,
    )
    if "share" in record:
        value = shared_value(mean).to_series()
        apart = value[members_in(record)].sum()
        found["gain"] = ratio(value.iloc[-1] - apart, abs(apart))
        shared = all(map(settings.paper_mw, BLOCK))
        found["gain_from_block"] = (
            ratio(value["+".join(BLOCK)] - value[list(BLOCK)].sum(), abs(apart)) if shared else 0.0
        )
        found["gain_from_bidding"] = found["gain"] - found["gain_from_block"]
        found |= {name: float(record[name].sel(allocation=settings.finance.allocation)) for name in ("in_core",)}
        found |= {name: float(record[name]) for name in ("relative_share_error", "core_empty", "convex")}
    about = {
        "gain": "what cooperation adds, over what the members earn apart",
        "gain_from_block": "the part of it that the boiler and the field make by sharing a block and a store",
        "gain_from_bidding": "the rest, which comes from making one offer",
        "relative_share_error": "largest error of any share, over the smallest surplus",
        "in_core": "1 if no group would earn more alone than its shares",
        "core_empty": "1 if no shares are stable",
        "convex": "1 if the game is convex",
    }
    return {name: Indicator(value, "1", about[name]) for name, value in found.items()}


def _trading(record: xr.Dataset, mean: xr.Dataset) -> dict[str, Indicator]:
    tested = mean["tested_profit"].to_numpy() if "tested_profit" in mean else np.array([math.nan])
    error = float(record["error"].sel(series="day_ahead", measure="duration")) if "error" in record else math.nan
    grand = mean.isel(coalition=-1)
    expected = float(grand.get("expected_profit", grand["profit"]))
    came = float(grand["profit"]) if "expected_profit" in grand else math.nan
    return {
        "expected_profit": Indicator(expected, "EUR/d", "what the coalition's scenario trees promise"),
        "backtest_shortfall": Indicator(ratio(expected - came, abs(expected)), "1", "share of that which did not come"),
        "tested_profit": Indicator(float(tested.mean()), "EUR/d", "the coalition's mean profit in fresh scenarios"),
        "cvar": Indicator(float(grand["cvar"]), "EUR/d", "its mean profit in the worst outcomes"),
        "scenarios": Indicator(
            math.prod(record.sizes[dim] for dim in ("da", "adj", "bal", "gen")), "1", "leaves of a tree"
        ),
        "reduction_distance": Indicator(
            float(mean["distance_da"]), "EUR/MWh", "of the day-ahead scenarios, over 24 hours"
        ),
        "typical_day_error_price": Indicator(
            error, "1", "root-mean-square error of the days' mean prices as a duration curve"
        ),
    }
