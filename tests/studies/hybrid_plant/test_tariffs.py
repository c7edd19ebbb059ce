"""Tariffs, demand charges and a buyer's matched share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equigrid import EquigridError
from equigrid.studies.hybrid_plant.study import STUDY
from tests.studies.hybrid_plant.plain_site import PlainSite
from tests.studies.hybrid_plant.sites import cash_flows, plant, random_week, settings_of, solved, solved_on

SAM = json.loads((Path(__file__).parents[2] / "fixtures" / "published" / "sam_bill.json").read_bytes())
WEEK = pd.date_range("2019", periods=168, freq="h")
ONE_YEAR = {"finance": {"horizon_years": 1}}
WORKS = {"kind": "load", "owner": "A", "demand": "load.csv"}
DAY_AND_NIGHT = [{"price": 200, "hours": [8, 20], "days": "weekdays"}, {"price": 100}]


def tariff(zone=None, **rates):
    return {"inputs": {"timezone": zone, "tariff": {"export_per_mwh": 30, **rates}}}


def series_of(site):
    return STUDY.profiles(STUDY.settings_for("profiles", site))


def test_a_bill_equals_that_of_sam(tmp_path):
    hour = np.arange(8760)
    times = pd.date_range("2018", periods=8760, freq="h", name="time")
    load = 1 + 1.5 * ((times.day_of_week < 5) & (times.hour >= 7) & (times.hour < 18)) + 0.4 * np.sin(hour / 53)
    sun = np.sin((hour % 24 - 6) / 12 * np.pi).clip(0) * (0.7 + 0.3 * np.sin(hour / 101))
    pd.Series(load, times, name="load (MW)").to_csv(tmp_path / "load.csv")
    pd.Series(sun, times, name="output").to_csv(tmp_path / "sun.csv")
    periods = [
        {"price": 240, "hours": [12, 18], "days": "weekdays", "months": [6, 7, 8, 9]},
        {"price": 150, "hours": [8, 22], "days": "weekdays"},
        {"price": 90},
    ]
    plants = {
        "works": WORKS | {"demand": str(tmp_path / "load.csv")},
        "roof": plant("pv", "A", 2.5, output=str(tmp_path / "sun.csv")),
    }
    rates = tariff("UTC", import_per_mwh=periods, demand_per_kw_month=[8] * 5 + [14] * 4 + [8] * 3)
    site = settings_of(plants, 5, 5, **rates, **ONE_YEAR)
    network, record = solved_on(site, series_of(site))
    bill = sum(
        network.generators_t["p"][name] @ network.get_switchable_as_dense("Generator", "marginal_cost")[name]
        for name in ("import", "export")
    )
    demand_charges = network.generators_t["peak"]["import"] @ network.generators_t["peak_cost"]["import"]
    assert demand_charges == pytest.approx(SAM["demand_charges_with_pv"], rel=1e-7)
    assert bill + demand_charges == pytest.approx(SAM["bill_with_pv"], rel=1e-7)
    assert record["value"][0, 1].item() == pytest.approx(SAM["bill_without_pv"] - SAM["bill_with_pv"], rel=1e-7)
    saved = record["account"].sel(item="demand_charges").item()
    assert saved == pytest.approx(SAM["demand_charges_without_pv"] - SAM["demand_charges_with_pv"], rel=1e-7)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Sydney", "Asia/Kolkata"])
def test_periods_follow_the_sites_clocks(zone):
    years = series_of(settings_of({"works": plant("load", "A", 1)}, 1, 1, **tariff(zone, import_per_mwh=DAY_AND_NIGHT)))
    standard = min(pd.Timestamp(2019, month, 1, tz=zone).utcoffset() for month in (1, 7))
    clocks = (years.indexes["time"] - standard).tz_localize("UTC").tz_convert(zone)
    is_day = (clocks.day_of_week < 5) & (clocks.hour >= 8) & (clocks.hour < 20)
    np.testing.assert_array_equal(years["import_price"], np.where(is_day, 200, 100))


def test_a_tariff_from_a_file_keeps_its_weekdays_on_another_year(tmp_path):
    times = pd.date_range("2023", "2024", freq="h", inclusive="left", name="time")
    pd.Series(np.where(times.day_of_week < 5, 0.2, 0.1), times, name="EUR/kWh").to_csv(tmp_path / "tariff.csv")
    rates = tariff(import_per_mwh=str(tmp_path / "tariff.csv"))
    years = series_of(settings_of({"works": plant("load", "A", 1)}, 1, 1, **rates))
    np.testing.assert_allclose(years["import_price"], np.where(years.indexes["time"].day_of_week < 5, 200, 100))


@pytest.mark.parametrize(
    ("zone", "rates", "message"),
    [
        (None, {"import_per_mwh": DAY_AND_NIGHT}, "set inputs.timezone"),
        ("UTC", {"import_per_mwh": DAY_AND_NIGHT[:1]}, "no period holds at 00:00 on mon"),
        ("UTC", {"import_per_mwh": DAY_AND_NIGHT[::-1]}, "period 2 never counts"),
        ("UTC", {"import_per_mwh": [{"price": 0.2}]}, "price of a kWh"),
        ("UTC", {"demand_per_kw_month": 12_000}, "for each kW and month"),
        ("UTC", {"demand_per_kw_month": [1, 2]}, "twelve"),
        ("UTC", {"export_per_mwh": "prices.csv"}, "takes no file"),
        ("Europe/Berlim", {}, "no such time zone"),
    ],
)
def test_a_wrong_tariff_is_refused(zone, rates, message):
    with pytest.raises(EquigridError, match=message):
        settings_of({"works": plant("load", "A", 1)}, 1, 1, **tariff(zone, **rates))


@pytest.mark.parametrize("forecast", ["perfect", "past"])
def test_a_battery_takes_a_spike_off_each_months_peak(forecast):
    """It gives 1 MW in the hour of each day's spike, in January and February."""
    load = np.tile(np.where(np.arange(24) == 18, 4.0, 2.0), 59)
    plants = {"works": WORKS, "cells": plant("battery", "B", 1, hours=2, round_trip_efficiency=1)}
    more = {"inputs": {"tariff": {"demand_per_kw_month": 12}}, "operation": {"forecast": forecast}}
    found = solved(settings_of(plants, 0, 5, **more, **ONE_YEAR), np.full(len(load), 50.0), works=load)[2]
    assert found["value_of_all"] == pytest.approx(2 * 12_000)
    assert found["margin"] == pytest.approx({"A": 12_000, "B": 12_000})


def test_no_load_is_shed_to_lower_a_demand_charge():
    load = np.where(np.arange(31 * 24) == 18, 4.0, 2.0)
    site = settings_of({"works": WORKS}, 0, 5, inputs={"tariff": {"demand_per_kw_month": 50}}, **ONE_YEAR)
    found = solved(site, np.full(len(load), 50.0), works=load)[2]
    assert (found["ulr"]["A"], found["value_of_all"]) == (0, pytest.approx(0, abs=1e-6))


@settings(max_examples=8, deadline=None)
@given(st.integers(0, 99), st.floats(1, 20))
def test_demand_charges_cost_what_an_lp_written_apart_finds(seed, charge):
    price, wind, sun = (np.resize(each, 59 * 24) for each in random_week(seed, mean_price=25))
    load = 2 + 3 * wind * np.linspace(1, 0.5, len(wind))
    plants = {"works": WORKS, "roof": plant("pv", "B", 5), "cells": plant("battery", "B", 2, hours=2)}
    rates = {"tariff": {"demand_per_kw_month": charge}}
    site = settings_of(plants, 3, 8, {"import_fee_per_mwh": 10}, inputs=rates, **ONE_YEAR)
    plain = PlainSite(pd.date_range("2019", periods=len(price), freq="h"), 1, 3, 8, price, price + 10)
    plain.generator(5, sun)
    plain.load(load)
    plain.battery(2, 4, 0.88)
    plain.demand_charge(charge)
    assert solved(site, price, works=load, roof=sun)[2]["value_of_all"] == pytest.approx(plain.solve(), rel=1e-6)


def test_a_buyer_on_the_site_has_savings_and_its_seller_a_contract():
    """Of 4 MW in every other hour, the load takes 2 in place of buying at 200, and 2 are sold at 30."""
    plants = {"works": plant("load", "A", 2), "ridge": plant("wind", "B", 4)}
    contracts = {"supply": {"kind": "ppa", "plant": "ridge", "buyer": "A", "price_per_mwh": 70}}
    site = settings_of(plants, 4, 2, {"import_fee_per_mwh": 170}, contracts=contracts, **ONE_YEAR)
    _, record, found = solved(site, np.full(24, 30.0), ridge=[1, 0])
    flows = cash_flows(site, record)
    assert found["matched_share"]["A"] == pytest.approx(0.5)
    assert flows["A"].loc[1, "savings"] == pytest.approx(12 * (400 + 60 - 280))
    assert flows["B"].loc[1, ["contracts", "sales"]].tolist() == pytest.approx([12 * 280, 0], abs=1e-6)


def site_with_a_target(target):
    paid_in_a_year = {"life_years": 1, "upkeep_per_kw_year": 0}
    cells = {"energy_mwh": [0, 80], "investment_per_kw": 1, "investment_per_kwh": 1.5, "cell_life_years": 1}
    plants = {
        "works": plant("load", "A", 3),
        "ridge": plant("wind", "A", [0, 30], investment_per_kw=6, **paid_in_a_year),
        "field": plant("pv", "A", [0, 30], investment_per_kw=3, **paid_in_a_year),
        "cells": plant("battery", "A", [0, 20], **cells, **paid_in_a_year),
    }
    terms = {"horizon_years": 1, "discount_rate": 0, "tax_rate": 0}
    return settings_of(plants, 2, 25, {"import_fee_per_mwh": 20}, sizing={"matched_share": target}, finance=terms)


@pytest.mark.parametrize("target", [0.5, 0.8, 0.95, 1])
def test_a_target_is_matched_at_the_cost_of_an_lp_that_has_it_as_a_constraint(target):
    price, wind, sun = random_week(3)
    found = solved(site_with_a_target(target), price, ridge=wind, field=sun)[2]
    plain = PlainSite(WEEK, 1, 2, 25, price, price + 20)
    plain.load(3)
    plain.generator(plain.size(30, 6000), wind)
    plain.generator(plain.size(30, 3000), sun)
    plain.battery(plain.size(20, 1000), plain.size(80, 1500), 0.88)
    plain.match(target)
    assert found["matched_share"]["A"] >= target - 1e-6
    assert found["npv"]["A"] == pytest.approx(plain.solve(), abs=0.005 * found["investment"]["A"])


def test_a_target_out_of_reach_is_refused_with_what_can_be_reached():
    """Wind and sun on the first day only."""
    first_day = np.arange(168) < 24
    with pytest.raises(EquigridError, match=r"largest sizes match only 29\.\d"):
        solved(site_with_a_target(0.9), np.full(168, 40.0), ridge=first_day, field=first_day)
