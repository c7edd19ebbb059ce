"""Solve one case: the year's game on one network."""

from functools import cache

import numpy as np
import pypsa
import xarray as xr

from equigrid.errors import Infeasible, SolveFailed
from equigrid.games.bilevel.search import Unsettled
from equigrid.model.networks import store_solution
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.results.records import entry, yearly
from equigrid.scenarios.both_days import on_days, solve_both
from equigrid.studies.biomass_trade.method.checks import verify
from equigrid.studies.biomass_trade.method.front import trace_front
from equigrid.studies.biomass_trade.method.model import CaseModel
from equigrid.studies.biomass_trade.method.play import play
from equigrid.studies.biomass_trade.network import from_start_month
from equigrid.studies.biomass_trade.record import build_record
from equigrid.studies.biomass_trade.settings import Limits, Operation


def solve(settings: Operation, case: Unsolved) -> Solved:
    """Only the days that are reported get a front. Beside typical days, the year is played at their price."""
    on_typical = settings.days.is_typical
    plain = settings.model_copy(update={"game": settings.game.model_copy(update={"front_points": 0})})
    typical = cache(lambda: solve_days(settings if on_typical else plain, *case.on("typical")))

    def at_typical_price() -> Operation:
        price = {"operator_sets_price": False, "price_yuan_per_mwh": float(typical()[1]["price"])}
        return plain.model_copy(update={"trade": plain.trade.model_copy(update=price)})

    def real() -> Solved:
        try:
            return solve_days(at_typical_price() if on_typical else settings, *case.on("real"))
        except (Infeasible, Unsettled) as error:
            if settings.limits == Limits():
                raise
            raise _limits_not_met(settings.limits, proven=isinstance(error, Infeasible)) from error

    network, record = solve_both(settings.days, typical, real)
    hours = on_days(record, "real")
    ulr = yearly(hours, hours["unserved"]) / yearly(hours, hours["agreed"]) if hours["day_kind"] == "every" else np.nan
    names = ["ulr_all_hours", *([f"{record.attrs['beside']}_ulr_all_hours"] if "beside" in record.attrs else [])]
    return network, record.assign(dict.fromkeys(names, entry((), ulr, "1", "unserved share in the full year")))


def solve_days(settings: Operation, network: pypsa.Network, days: xr.Dataset) -> Solved:
    days = from_start_month(days, settings.trade.start_month)
    model = CaseModel(network, settings, days)
    deal = play(model, settings.limits)
    front = trace_front(model, deal) if settings.game.front_points else None
    store_solution(network, model.arrays, deal.equilibrium.values)
    record = build_record(model, days, deal, front)
    verify(record, settings)
    network.links.loc[[f"{station.name} delivery" for station in settings.stations], "marginal_cost"] = deal.price
    return network, record


def _limits_not_met(limits: Limits, proven: bool) -> SolveFailed:
    named = " and ".join(f"limits.{name}" for name, value in vars(limits).items() if value is not None)
    remedy = "Ease the limits. Mean days, as with days.method: months, meet them more easily than real ones."
    if proven:
        return Infeasible(f"no decision meets {named} and the other constraints over the real year. {remedy}")
    return SolveFailed(f"no way was found to meet {named} over the real year. {remedy}")
