"""Solve one case: the year's game on one network."""

from functools import cache

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import Infeasible, SolveFailed
from equigrid.games.bilevel.search import Unsettled
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.results.records import entry, yearly
from equigrid.scenarios.both_days import on_days, solve_both
from equigrid.studies.biomass_trade.method.checks import verify
from equigrid.studies.biomass_trade.method.front import trace_front
from equigrid.studies.biomass_trade.method.model import TradeModel
from equigrid.studies.biomass_trade.method.months import from_start_month
from equigrid.studies.biomass_trade.method.play import play
from equigrid.studies.biomass_trade.record import build_record
from equigrid.studies.biomass_trade.settings import Limits, PlantsAndTrade


def solve(settings: PlantsAndTrade, case: Unsolved) -> Solved:
    """Only the days that are reported get a front. Beside typical days, the year is played at their price."""
    on_typical = settings.days.is_typical
    without_front = settings.model_copy(update={"game": settings.game.model_copy(update={"front_points": 0})})

    @cache
    def typical() -> Solved:
        return solve_days(settings if on_typical else without_front, *case.on("typical"))

    def at_typical_price() -> PlantsAndTrade:
        _, record = typical()
        price = {"operator_sets_price": False, "price_yuan_per_mwh": float(record["price"])}
        return without_front.model_copy(update={"trade": settings.trade.model_copy(update=price)})

    def real() -> Solved:
        try:
            return solve_days(at_typical_price() if on_typical else settings, *case.on("real"))
        except (Infeasible, Unsettled) as error:
            if settings.limits == Limits():
                raise
            raise _limits_not_met(settings.limits, proven=isinstance(error, Infeasible)) from error

    network, record = solve_both(settings.days, typical, real)
    return network, _with_ulr_of_all_hours(record)


def solve_days(settings: PlantsAndTrade, network: pypsa.Network, days: xr.Dataset) -> Solved:
    days = from_start_month(days, settings.trade.start_month)
    model = TradeModel(network, settings, days)
    deal = play(model, settings.limits)
    front = trace_front(model, deal) if settings.game.front_points else None
    model.write_to_network(deal.equilibrium.values, deal.price)
    record = build_record(network, settings, days, deal, front)
    verify(record, settings)
    return network, record


def _with_ulr_of_all_hours(record: xr.Dataset) -> xr.Dataset:
    """For the days that are reported, and for those beside them. NaN unless every day was solved."""
    year = on_days(record, "real")
    ulr = np.nan
    if year["day_kind"] == "every":
        ulr = yearly(year, year["unserved"]) / yearly(year, year["agreed"])
    names = ["ulr_all_hours"]
    if "beside" in record.attrs:
        names.append(f"{record.attrs['beside']}_ulr_all_hours")
    return record.assign(dict.fromkeys(names, entry((), ulr, "1", "unserved share in the full year")))


def _limits_not_met(limits: Limits, proven: bool) -> SolveFailed:
    named = " and ".join(f"limits.{name}" for name, value in vars(limits).items() if value is not None)
    remedy = "Ease the limits. Mean days, as with days.method: months, meet them more easily than real ones."
    if proven:
        return Infeasible(f"no decision meets {named} and the other constraints over the real year. {remedy}")
    return SolveFailed(f"no way was found to meet {named} over the real year. {remedy}")
