"""A case's year in numbers (Eq. 11, 17 and 26-34). Ratios are of yearly totals, never means of daily ratios."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from equigrid.finance.assets import Asset
from equigrid.finance.first_year import FirstYear, Project
from equigrid.finance.formulas import ratio
from equigrid.plant.costs import KindAndName, yearly_costs
from equigrid.results.actors import Actor, by_actor
from equigrid.results.indicators import Indicator, checks_of, typical_day_errors
from equigrid.results.records import yearly
from equigrid.results.year_error import roi_by_day, sampling_error, year_error
from equigrid.studies.cross_regional.method.market import capacities_mw
from equigrid.studies.cross_regional.settings import Appraisal


@dataclass(frozen=True)
class _Year:
    record: xr.Dataset

    def total(self, name: str) -> float:
        return yearly(self.record, self.record[name])

    def sum(self, by_day: np.ndarray) -> float:
        return float(self.record["weight"].to_numpy() @ by_day.reshape(len(by_day), -1).sum(axis=1))

    @property
    def hours(self) -> float:
        return 24 * float(self.record["weight"].sum())


def compute(settings: Appraisal, record: xr.Dataset) -> dict[str, Indicator]:
    year = _Year(record)
    sender, receiver, plan = _sender(settings, year), _receiver(settings, year), year.total("plan")
    actors = {
        "sender": Actor(sender, ratio(max(round(plan - year.total("offer"), 3), 0.0), plan)),
        "receiver": Actor(receiver, ratio(year.total("lost_load"), year.total("demand")), ("profit", "roi")),
    }
    by_day = (
        roi_by_day(sender, record["revenue"].to_numpy(), 0.0),
        roi_by_day(receiver, *_receivers_days(settings, record)),
    )
    common = by_actor(actors, "CNY")
    # The sender is paid for less than it sells if it bears the line's losses.
    break_even = sender.with_first_year(energy_mwh=_billed_mwh(settings, year)).break_even_price
    common["break_even_price"] = replace(common["break_even_price"], value={"sender": break_even})
    return {
        **common,
        **checks_of(record),
        **year_error(max(sampling_error(record, each) for each in by_day)),
        **_energy(settings, year),
        **_trade(settings, year, sender),
        **_accuracy(year),
        **typical_day_errors(record["error"].drop_sel(series="price")),
    }


def sender_project(settings: Appraisal, first_year: FirstYear) -> Project:
    assets = [_asset(settings, name, mw) for name, mw in capacities_mw(settings).items()]
    return Project(assets, settings.finance.of("sender"), first_year)


def yearly_costs_by_kind(settings: Appraisal) -> dict[str, float]:
    terms = settings.finance.of("sender")
    return {
        name: Project([_asset(settings, name, mw)], terms).yearly_cost for name, mw in capacities_mw(settings).items()
    }


def capital_costs(settings: Appraisal, record: xr.Dataset) -> dict[KindAndName, float]:
    sizes = capacities_mw(settings)
    assets = {("Generator", name): _asset(settings, name, sizes[name]) for name in ("wind", "solar")}
    for name, station in settings.hydro.stations.items():
        assets["Generator", f"{name} hydro"] = _asset(settings, "hydro", station.capacity_mw)
    assets["Link", "pump"] = _asset(settings, "storage", sizes["storage"])
    return yearly_costs(assets, settings.finance.of("sender"))


def _asset(settings: Appraisal, name: str, size_mw: float) -> Asset:
    plant = getattr(settings.finance, name)
    return Asset(plant.investment_yuan_per_kw * 1000 * size_mw, plant)


def _sender(settings: Appraisal, year: _Year) -> Project:
    avoided = year.total("received") * settings.finance.avoided_co2_t_per_mwh
    first_year = FirstYear(revenue=year.total("revenue"), energy_mwh=year.total("sold"), avoided_co2_t=avoided)
    return sender_project(settings, first_year)


def _receivers_days(settings: Appraisal, record: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Revenue and cost. It sells all that it serves at the benchmark price. The penalty on lost load is not paid."""
    revenue = settings.market.benchmark_price_yuan_per_mwh * (record["demand"] - record["lost_load"]).sum("hour")
    cost = record["payment"] + record["fuel_cost"] + record["co2"] * settings.receiver.carbon_price_yuan_per_t
    return revenue.to_numpy(), cost.to_numpy()


def _receiver(settings: Appraisal, year: _Year) -> Project:
    """It serves the same load in every year."""
    (revenue, cost), paid = map(year.sum, _receivers_days(settings, year.record)), year.total("payment")
    terms = settings.finance.of("receiver").model_copy(update={"degradation": 0.0})
    return Project([], terms, FirstYear(revenue=revenue, purchases=paid, variable_cost=cost - paid))


def _energy(settings: Appraisal, year: _Year) -> dict[str, Indicator]:
    total, record = year.total, year.record
    used, available = total("wind") + total("solar"), total("wind_solar_available")
    # Holding water back raises the head, so a day can give a little more than the river alone would.
    daily_hydro = [record[name].sum(["station", "hour"]).to_numpy() for name in ("hydro", "hydro_available")]
    reu = ratio(used + total("hydro"), available + year.sum(np.maximum(*daily_hydro)))
    scf = ratio(total("turbine"), settings.capacity.storage_mw * year.hours)
    tlu = ratio(total("plan"), settings.line.capacity_mw * year.hours)
    residual = record["residual_load"].to_numpy()
    return {
        "scf": Indicator(scf, "1", "storage capacity factor"),
        "reu": Indicator(reu, "1", "renewable energy utilisation in the plan"),
        "tlu": Indicator(tlu, "1", "transmission line utilisation in the plan"),
        "rep": Indicator(ratio(total("received"), total("demand")), "1", "renewable share of the receiver's load"),
        "curtailment": Indicator(1 - ratio(used, available), "1", "wind and sun left out of the plan"),
        "residual_load_deviation": Indicator(
            year.sum(residual.std(axis=1)) * 24 / year.hours,
            "MW",
            "mean daily deviation of load less the plan",
        ),
        "energy_sold": Indicator(total("sold"), "MWh/a", "energy sold, at the sending end"),
    }


def _billed_mwh(settings: Appraisal, year: _Year) -> float:
    return year.total("sold" if settings.market.losses_paid_by == "receiver" else "received")


def _trade(settings: Appraisal, year: _Year, project: Project) -> dict[str, Indicator]:
    record, sold = year.record, year.total("sold")
    billed = _billed_mwh(settings, year)
    paid = year.sum(np.nan_to_num((record["hourly_price"] * record["sold"]).to_numpy()))
    return {
        "tde": Indicator(1 - ratio(sold, year.total("plan")), "1", "transaction deviation: plan not traded"),
        "price": Indicator(ratio(paid, sold), "CNY/MWh", "transaction price, weighted by energy sold"),
        "price_level": Indicator(
            ratio(year.sum(np.nan_to_num(record["price"].to_numpy()) * record["sold"].sum("hour").to_numpy()), sold),
            "CNY/MWh",
            "the price that floor and ceiling bind; above `price` if the receiver declines the dear hours",
        ),
        "price_floor": Indicator(float(record["price_floor"]), "CNY/MWh", "lowest price allowed"),
        "revenue": Indicator(project.first_year.revenue, "CNY/a", "the sender's revenue"),
        "line_tariff": Indicator(
            billed * settings.market.tariff_yuan_per_mwh, "CNY/a", "tariff due for the line, whoever pays it"
        ),
        "no_trade_days": Indicator(year.sum(record["status"].to_numpy() == "no_trade"), "d", "days without trade"),
    }


def _accuracy(year: _Year) -> dict[str, Indicator]:
    record, bound = year.record, year.total("revenue_bound")
    return {
        "yearly_gap": Indicator(
            max(1 - year.total("revenue") / bound, 0.0) if bound else 0.0, "1", "gap of the year's revenue"
        ),
        "plan_gap": Indicator(float(record["plan_gap"].max()), "1", "largest MIP gap of the sender's plans"),
        "hydro_error": Indicator(
            float(abs(record["hydro_error"]).max()), "1", "largest error of linearised output, over capacity"
        ),
        "fuel_error": Indicator(float(record["fuel_error"].max()), "1", "largest error of a day's fuel cost"),
    }
