"""Offers made before the day, and settled on it."""

import numpy as np
import pytest
import xarray as xr

from equigrid.scenarios.calendar import every_day
from equigrid.studies.coalition import profiles
from equigrid.studies.coalition.indicators import compute
from equigrid.studies.coalition.method.backtest import backtest
from equigrid.studies.coalition.method.forecast import real_trees
from equigrid.studies.coalition.method.tree import DECIMALS
from equigrid.studies.coalition.network import build_network
from equigrid.studies.coalition.settings import CoalitionSettings

SETTINGS = CoalitionSettings(tree={"max_branches": 2})
DATES = [0, 100, 180]


@pytest.fixture(scope="module")
def year():
    return every_day(profiles.hourly_year(SETTINGS))


@pytest.fixture(scope="module")
def tested(year):
    """On the last date the sun fails, after a month of summer."""
    year = year.assign(solar=year["solar"].where(year["day"] != year["day"][DATES[-1]], 0.0))
    days = year.isel(day=DATES).assign(weight=("day", [120, 120, 125]))
    return days, *backtest(SETTINGS, year, build_network(SETTINGS, days), days)


def test_nothing_after_noon_of_the_day_before_shapes_the_offers(year):
    date, position = 100, xr.DataArray(np.arange(365), dims="day")
    unknown = {
        name: position >= date - (name != "day_ahead")
        for name in ("wind", "solar", "day_ahead", "adjustment", "surplus", "deficit")
    }
    other = year.assign({name: year[name].where(~hidden, 0.5 * year[name] + 0.1) for name, hidden in unknown.items()})
    first, second = (real_trees(each, each.isel(day=[date]), SETTINGS.tree) for each in (year, other))
    decisive = [name for name in first.data_vars if not name.startswith("test_")]
    xr.testing.assert_identical(first[decisive], second[decisive])
    np.testing.assert_array_equal(first["test_day_ahead"].squeeze(), year["day_ahead"][date].round(DECIMALS))


def test_a_simulated_forecast_errs_by_the_assumed_spread(year):
    days = year.isel(day=slice(40, None, 4))
    errors = {}
    for spread in (0, 0.5, 1):
        tree = CoalitionSettings(tree={"forecast": "simulated", "price_spread": spread, "max_branches": 1}).tree
        errors[spread] = float((real_trees(year, days, tree)["day_ahead"] - days["day_ahead"]).std())
    assert errors[0] == pytest.approx(0, abs=0.5 * 10**-DECIMALS)
    assert errors[0.5] / errors[1] == pytest.approx(0.5, abs=0.1)


def test_every_coalition_is_paid_what_came(tested):
    """From its schedule and output alone: what is not delivered is bought at the day's deficit price."""
    days, _, record = tested
    r = xr.Dataset({name.removeprefix("mean_"): v for name, v in record.items() if name.startswith("mean_")})
    offer, adjust = r["offer_wind"] + r["offer_block"], r["adjust_wind"] + r["adjust_block"]
    wind_alone = r.sel(coalition="wind")
    surplus = (wind_alone["wind"] - wind_alone["offer_wind"] - wind_alone["adjust_wind"]).clip(min=0)
    np.testing.assert_allclose(wind_alone["wind"], 173.45 * days["wind"], atol=1e-6)
    traded = offer * days["day_ahead"] + adjust * days["adjustment"] - r["deficit"] * days["deficit"]
    wind = traded.sel(coalition="wind") + surplus * days["surplus"] - 16.26 * wind_alone["wind"]
    np.testing.assert_allclose(record["profit"].sel(coalition="wind"), wind.sum("hour"), rtol=1e-6)
    dark = {"coalition": "solar", "day": days["day"][-1]}
    assert r["deficit"].sel(dark).sum() >= (offer + adjust).sel(dark).sum() - 1e-6 > 100
    assert record["profit"].sel(dark) == pytest.approx(traded.sel(dark).sum().item())
    assert record["profit"].sel(dark) < 0.2 * record["expected_profit"].sel(dark)


def test_the_shares_are_of_the_profit_that_came(tested):
    days, network, record = tested
    found = {name: each.value for name, each in compute(SETTINGS, record).items()}
    came, promised = (record[name][-1] @ days["weight"] / 365 for name in ("profit", "expected_profit"))
    assert sum(found["daily_profit"][name] for name in ("wind", "biomass", "solar")) == pytest.approx(came)
    assert found["backtest_shortfall"] == pytest.approx(1 - came / promised)
    assert found["ulr"]["solar_alone"] > 0.2
    assert network.statistics.energy_balance().groupby("bus_carrier").sum().abs().max() < 1
