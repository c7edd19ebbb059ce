"""A case in numbers. One that solves a single date has daily figures, and none for a year."""

import math

import numpy as np
import xarray as xr

from equigrid.finance.assets import Asset
from equigrid.finance.cash_flows import FirstYear
from equigrid.finance.formulas import ratio
from equigrid.finance.project import Project
from equigrid.games.cooperative import shapley
from equigrid.plant.costs import KindAndName
from equigrid.results.actors import Actor, by_actor
from equigrid.results.indicators import Indicator, checks
from equigrid.results.records import yearly
from equigrid.results.year_error import roi_by_day, year_error
from equigrid.scenarios.real_days import sampling_error
from equigrid.studies.coalition.equipment import MEMBERS
from equigrid.studies.coalition.settings import Appraisal

GRAND = "+".join(MEMBERS)
ACTORS = ("coalition", *MEMBERS, *(f"{name}_alone" for name in MEMBERS))
OWN = {
    "daily_profit": ("EUR/d", "mean operating profit of a day; for a member of the coalition, its share"),
    "share_error": ("EUR/d", "how far the solver's gaps could move that share"),
    "simple_payback": ("a", "investment over yearly operating profit (Eq. 52), however long"),
}


def compute(settings: Appraisal, record: xr.Dataset) -> dict[str, Indicator]:
    numbers = record.drop_vars(["central_date", "season", "day_kind", "notes"], errors="ignore").drop_dims(
        ["da", "gen"]
    )
    mean = numbers.weighted(record["weight"]).mean("day")
    found = {actor: _actor(settings, record, mean, actor) for actor in ACTORS}
    actors = {name: actor for name, (actor, _) in found.items()}
    own = {name: Indicator({a: each.get(name, math.nan) for a, (_, each) in found.items()}, *OWN[name]) for name in OWN}
    gap = float(((record["value_bound"] - record["value"]) / abs(record["value"]).clip(min=1)).max())
    error = float(record.get("relative_share_error", math.nan))
    status = "bounded" if error > settings.game.share_error else "optimal"
    return {
        **by_actor(actors, "EUR"),
        # Nobody follows in a cooperative game. The core takes that check's place.
        **checks(status, gap, 0.0),
        **year_error(_sampling_error(record, actors)),
        **own,
        **_cooperation(settings, record, mean),
        **_trading(record, mean),
    }


def shared_value(record: xr.Dataset) -> xr.DataArray:
    """What the shares are of: in a backtest the profit that came, and otherwise what the offers maximise."""
    return record["profit" if "expected_profit" in record else "value"]


def _sampling_error(record: xr.Dataset, actors: dict[str, Actor]) -> float:
    """The Shapley value's, which is linear in the days. Without shares there is no ROI, and it is the profit's."""
    if "control" not in record:
        return 0.0
    profit = record["profit"].transpose("day", "coalition")
    if "share" not in record:
        return sampling_error(record, profit.to_numpy()[:, 0]) / max(abs(yearly(record, profit)), 1.0)
    fuel = (record["mean_biomass"] * record["unit_cost"].sel(member="biomass")).sum("hour")
    shares = np.array([shapley(np.append(0.0, day))[MEMBERS.index("biomass")] for day in profit.to_numpy()])
    days = {"biomass": (shares, GRAND), "biomass_alone": (profit.sel(coalition="biomass").to_numpy(), "biomass")}
    errors = []
    for actor, (earned, coalition) in days.items():
        cost = fuel.sel(coalition=coalition).to_numpy()
        project = actors[actor].project
        errors.append(sampling_error(record, roi_by_day(project, earned + cost, cost)) if project else 0.0)
    return max(errors)


def biomass_project(settings: Appraisal, first_year: FirstYear) -> Project:
    finance = settings.finance
    asset = Asset.lasting(finance.investment_eur_per_kw * 1000 * settings.biomass.capacity_mw, finance.horizon_years)
    return Project([asset], finance.of("biomass"), first_year)


def capital_costs(settings: Appraisal, record: xr.Dataset) -> dict[KindAndName, float]:
    """No investment is known for wind and solar."""
    return {("Generator", "biomass"): biomass_project(settings, FirstYear()).yearly_cost}


def _actor(settings: Appraisal, record: xr.Dataset, mean: xr.Dataset, actor: str) -> tuple[Actor, dict[str, float]]:
    member, days = actor.removesuffix("_alone"), float(record["weight"].sum())
    if actor != "coalition" and "share" not in record:
        return Actor(), {}
    trade = mean.sel(coalition=member if actor.endswith("_alone") else GRAND)
    values = {"daily_profit": float(trade["profit"])}
    if actor in MEMBERS:
        chosen = {"allocation": settings.finance.allocation, "member": actor}
        # With CVaR the shares are of a risk-adjusted value. The premium goes to those who bring the risk.
        premium = shapley(np.append(0.0, mean["profit"] - shared_value(mean)))[MEMBERS.index(actor)]
        values["daily_profit"] = float(record["share"].sel(chosen)) / days + premium
        values["share_error"] = float(record["share_error"].sel(chosen)) / days
    plants = {"coalition": ("wind", "block"), "wind": ("wind",)}.get(member, ("block",))
    scheduled = sum(float(trade[f"mean_{kind}_{plant}"].sum()) for kind in ("offer", "adjust") for plant in plants)
    missed = trade["mean_deficit" if actor == "coalition" else f"mean_{plants[0]}_deficit"]
    ulr = ratio(round(float(missed.sum()), 6), scheduled)
    if record["day_kind"] == "date" or math.isnan(values["daily_profit"]):
        return Actor(ulr=ulr), values
    running = MEMBERS if actor == "coalition" else (member,)
    cost = days * sum(float(trade[f"mean_{name}"].sum() * record["unit_cost"].sel(member=name)) for name in running)
    revenue = days * values["daily_profit"] + cost
    if member != "biomass":
        # The paper gives no investment for the others, so they have an operating profit and no return.
        project = Project([], settings.finance.of(member), FirstYear(revenue=revenue, variable_cost=cost))
        return Actor(project, ulr, ("profit",)), values
    energy = days * float(trade["mean_biomass"].sum()) * settings.block.efficiency
    avoided = energy * settings.finance.avoided_co2_t_per_mwh
    project = biomass_project(
        settings, FirstYear(revenue=revenue, variable_cost=cost, energy_mwh=energy, avoided_co2_t=avoided)
    )
    values["simple_payback"] = project.investment / (revenue - cost) if revenue > cost else math.inf
    return Actor(project, ulr), values


def _cooperation(settings: Appraisal, record: xr.Dataset, mean: xr.Dataset) -> dict[str, Indicator]:
    found = dict.fromkeys(("gain", "relative_share_error", "in_core", "core_empty", "convex"), math.nan)
    if "share" in record:
        apart = float(shared_value(mean).sel(coalition=list(MEMBERS)).sum())
        found["gain"] = ratio(float(shared_value(mean).sel(coalition=GRAND)) - apart, abs(apart))
        found |= {name: float(record[name].sel(allocation=settings.finance.allocation)) for name in ("in_core",)}
        found |= {name: float(record[name]) for name in ("relative_share_error", "core_empty", "convex")}
    about = {
        "gain": "what cooperation adds, over what the members earn apart",
        "relative_share_error": "largest error of any share, over the smallest surplus",
        "in_core": "1 if no group would earn more alone than its shares",
        "core_empty": "1 if no shares are stable",
        "convex": "1 if the game is convex",
    }
    return {name: Indicator(value, "1", about[name]) for name, value in found.items()}


def _trading(record: xr.Dataset, mean: xr.Dataset) -> dict[str, Indicator]:
    tested = mean["tested_profit"].to_numpy() if "tested_profit" in mean else np.array([math.nan])
    error = float(record["error"].sel(series="day_ahead", measure="duration")) if "error" in record else math.nan
    grand = mean.sel(coalition=GRAND)
    expected = float(grand.get("expected_profit", grand["profit"]))
    came = float(grand["profit"]) if "expected_profit" in grand else math.nan
    return {
        "expected_profit": Indicator(expected, "EUR/d", "what the coalition's scenario trees promise"),
        "backtest_shortfall": Indicator(ratio(expected - came, abs(expected)), "1", "share of that which did not come"),
        "tested_profit": Indicator(float(tested.mean()), "EUR/d", "the coalition's mean profit in fresh scenarios"),
        "cvar": Indicator(float(mean["cvar"].sel(coalition=GRAND)), "EUR/d", "its mean profit in the worst outcomes"),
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
