"""Reserves, against sums by hand and an LP that is written apart."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equigrid import EquigridError
from equigrid.model.model import Model
from equigrid.model.networks import copy_of
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings
from equigrid.studies.hybrid_plant.study import STUDY
from tests.studies.hybrid_plant.plain_site import PlainSite
from tests.studies.hybrid_plant.sites import cash_flows, plant, random_week, settings_of, solved, solved_on, years_of

CELLS = plant("battery", "A", 10, hours=2, round_trip_efficiency=1, investment_per_kw=1, investment_per_kwh=0)
FLAT = np.full(48, 50.0)
WEEK = pd.date_range("2019", periods=168, freq="h")
ONE_YEAR = {"finance": {"horizon_years": 1}}


def fcr(**changes):
    return {"fcr": {"direction": "both", "price_per_mw_h": 15, "hold_h": 0.25, "called_share": 0} | changes}


@pytest.mark.parametrize(
    ("limits", "terms", "mw"),
    [
        ((10, 10), {}, 10),
        ((10, 4), {}, 4),
        ((3, 10), {}, 3),
        ((10, 10), {"hold_h": 2}, 5),
        ((10, 10), {"hold_h": 4, "direction": "up"}, 5),
        ((10, 0), {"direction": "down"}, 0),
    ],
)
def test_a_reserve_takes_the_connection_and_the_stores_power_and_energy(limits, terms, mw):
    """Both ways for 2 h, the 20 MWh hold 5 MW: 10 to give, and room for 10."""
    found = solved(settings_of({"cells": CELLS}, *limits, reserves=fcr(**terms), **ONE_YEAR), FLAT)[2]
    assert found["value_of_all"] == pytest.approx(15 * mw * 48, abs=1e-3)


def test_energy_that_is_called_wears_and_fades_the_store():
    """A tenth of 10 MW goes through it all the time, at a wear of 20."""
    cells = CELLS | {"wear_per_mwh": 20}
    _, record, found = solved(settings_of({"cells": cells}, 10, 10, reserves=fcr(called_share=0.1)), FLAT)
    assert found["value_of_all"] == pytest.approx((150 - 20) * 48)
    assert record["life_cycles"][0].item() == pytest.approx(48 / 20)


def test_prices_follow_their_own_factor_and_the_npv_is_also_given_without_them():
    terms = {"horizon_years": 3, "discount_rate": 0, "tax_rate": 0}
    cells = CELLS | {"life_years": 3, "upkeep_per_kw_year": 0}
    site = settings_of(
        {"cells": cells}, 10, 10, reserves=fcr(price_factor=[1, 0.5]), outlook={"price_factor": 2}, finance=terms
    )
    _, record, found = solved(site, FLAT)
    flows = cash_flows(site, record)["A"]
    np.testing.assert_allclose(flows["reserves"], [0, 7200, 3600, 3600])
    assert found["npv"]["A"] == pytest.approx(14_400 - 10_000)
    assert found["npv_without_reserves"]["A"] == pytest.approx(-10_000)


def test_an_owner_alone_offers_only_within_its_own_rights():
    plants = {"cells": CELLS, "field": plant("pv", "B", 10)}
    owners = {"A": {"access_mw": 4}}
    found = solved(settings_of(plants, 10, 10, reserves=fcr(), owners=owners, **ONE_YEAR), FLAT, field=[0])[2]
    assert found["margin_alone"] == pytest.approx({"A": 15 * 4 * 48, "B": 0})
    assert found["margin"]["B"] == pytest.approx(15 * 3 * 48)


def test_pv_is_curtailed_to_keep_room_for_a_reserve_that_pays_more():
    plants = {"cells": CELLS, "field": plant("pv", "A", 10)}
    site = settings_of(plants, 10, 10, reserves=fcr(price_per_mw_h=60), **ONE_YEAR)
    found = solved(site, FLAT, field=[1])[2]
    assert found["value_of_all"] == pytest.approx(60 * 10 * 48)
    assert found["curtailed"]["A"] == pytest.approx(10 * 48)


TERMS = st.fixed_dictionaries(
    {
        "direction": st.sampled_from(["up", "down", "both"]),
        "price_per_mw_h": st.integers(1, 30),
        "block_h": st.sampled_from([1, 4, 24]),
        "hold_h": st.sampled_from([0, 0.25, 1]),
        "called_share": st.sampled_from([0, 0.1]),
    }
)


def busy_site(seed, reserves, import_mw, **more):
    price, _, sun = random_week(seed, mean_price=30)
    plants = {
        "cells": plant("battery", "A", 10, hours=2, wear_per_mwh=3),
        "field": plant("pv", "B", 25),
        "works": plant("load", "B", 3, unserved_cost_per_mwh=5000),
    }
    named = {f"reserve {number}": each for number, each in enumerate(reserves)}
    return settings_of(plants, 12, import_mw, {"import_fee_per_mwh": 4}, reserves=named, **ONE_YEAR, **more), price, sun


@settings(max_examples=12, deadline=None)
@given(st.integers(0, 99), st.lists(TERMS, min_size=1, max_size=3), st.sampled_from([3, 8, 20]))
def test_any_reserves_earn_what_an_lp_written_apart_finds(seed, reserves, import_mw):
    site, price, sun = busy_site(seed, reserves, import_mw)
    plain = PlainSite(WEEK, 1, 12, import_mw, price, price + 4)
    plain.generator(25, sun)
    plain.load(3)
    plain.battery(10, 20, 0.88, [each | {"price": each["price_per_mw_h"]} for each in reserves], wear=3)
    assert solved(site, price, field=sun)[2]["value_of_all"] == pytest.approx(plain.solve(), rel=1e-6)


def test_a_saved_network_holds_its_reserves_and_pypsas_model_agrees():
    site, price, sun = busy_site(1, [fcr(called_share=0.05)["fcr"], fcr(direction="up", block_h=1)["fcr"]], 8)
    network, _, found = solved(site, price, field=sun)
    model = Model(copy_of(network))
    least_cost = LiveSolver(model.program, SolverSettings()).minimise(model.cost).objective
    assert found["value_of_all"] == pytest.approx(3 * (price + 4).sum() - least_cost, rel=1e-6)


@pytest.mark.parametrize("hours_ahead", [0, 1])
def test_on_a_forecast_each_block_is_kept_even_across_midnight(hours_ahead):
    site, price, sun = busy_site(2, [fcr(hold_h=0.5)["fcr"]], 8, operation={"forecast": "past"})
    days = years_of(site, price, field=sun)
    days["local_time"] = days["local_time"] + np.timedelta64(hours_ahead, "h")
    network, record = solved_on(site, days)
    offered = network.storage_units_t["reserve_1"]["cells"].to_numpy()
    level = network.storage_units_t["state_of_charge"]["cells"].to_numpy()
    trade = (network.generators_t["p"]["export"] - network.generators_t["p"]["import"]).to_numpy()
    assert offered.mean() > 3 and record["foresight"].item() > 0
    assert pd.Series(offered).groupby((np.arange(168) + hours_ahead) // 4).agg(np.ptp).max() < 1e-6
    for moment in (level, np.append(0, level[:-1])):
        assert (moment >= 0.5 * offered / 0.88**0.5 - 1e-6).all()
        assert (moment <= 20 - 0.5 * offered * 0.88**0.5 + 1e-6).all()
    assert (trade + offered <= 12 + 1e-6).all() and (offered - trade <= 8 + 1e-6).all()


def test_a_store_is_sized_for_its_reserves():
    """Each MW earns 720 and costs 100, as far as the connection reaches."""
    cells = CELLS | {"capacity_mw": [0, 10], "investment_per_kw": 0.1, "life_years": 1, "upkeep_per_kw_year": 0}
    found = solved(settings_of({"cells": cells}, 10, 6, reserves=fcr(), **ONE_YEAR), FLAT)[2]
    assert (found["capacity"]["A"], found["status"]) == (pytest.approx(6, rel=1e-4), "optimal")


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"price_per_mw_h": 0.015}, "price of a kW"),
        ({"price_per_mw_h": 130_000}, "a day, a month or a year"),
        ({"price_per_mw_h": "15 EUR"}, "plain number"),
        ({"block_h": 5}, "do not fill a day"),
        ({"block_h": 0.25}, "whole steps, which last 1 h"),
        ({"stores": ["cels"]}, "no store 'cels'"),
    ],
)
def test_wrong_terms_are_refused(terms, message):
    with pytest.raises(EquigridError, match=message):
        site = settings_of({"cells": CELLS}, 10, 10, reserves=fcr(**terms))
        STUDY.check(site, years_of(site, FLAT))


@pytest.fixture
def with_file(tmp_path):
    """Blocks of 4 h on Berlin's clocks, each priced at 40 more than the hour in which it begins."""

    def read(header, block_h=4, **source):
        starts = pd.date_range("2024", "2025", freq="4h", inclusive="left", name="time")
        pd.Series(40.0 + starts.hour, starts, name=header).to_csv(tmp_path / "fcr.csv")
        hours = pd.date_range("2024", "2025", freq="h", tz="Europe/Berlin", inclusive="left", name="time")
        pd.Series(50.0 + hours.hour, hours, name="EUR/MWh").to_csv(tmp_path / "prices.csv")
        file = {"file": str(tmp_path / "fcr.csv"), "timezone": "Europe/Berlin", **source}
        inputs = {"price": str(tmp_path / "prices.csv")}
        site = settings_of({"cells": CELLS}, 10, 10, reserves=fcr(price_per_mw_h=file, block_h=block_h), inputs=inputs)
        return STUDY.profiles(STUDY.settings_for("profiles", site))

    return read


@pytest.mark.parametrize(
    ("header", "source", "hours"),
    [("price", {"unit": "EUR/MW/block"}, 4), ("EUR/MW/h", {}, 1), ("FCR [EUR/MW]", {"unit": "EUR/MW/h"}, 1)],
)
def test_a_file_of_blocks_follows_the_clock_changes(with_file, header, source, hours):
    years = with_file(header, **source)
    local = pd.DatetimeIndex(years["local_time"])
    np.testing.assert_allclose(years["price"], 50 + local.hour)
    np.testing.assert_allclose(years["reserve1_price"], (40 + local.hour // 4 * 4) / hours)


@pytest.mark.parametrize(
    ("header", "more", "message"),
    [
        ("FCR [EUR/MW]", {}, "does not say for how long"),
        ("price", {}, "states no unit"),
        ("price", {"unit": "EUR"}, "no price of a reserve"),
        ("GBP/MW/h", {}, "in GBP"),
        ("EUR/MW/h", {"block_h": 24}, "a price every 4 h"),
    ],
)
def test_a_file_whose_unit_or_blocks_are_in_doubt_is_refused(with_file, header, more, message):
    with pytest.raises(EquigridError, match=message):
        with_file(header, **more)


def test_beside_a_tariff_one_year_of_a_reserves_prices_gives_no_p90(tmp_path):
    starts = pd.date_range("2023", "2024", freq="4h", inclusive="left", name="time")
    pd.Series(10.0, starts, name="EUR/MW/h").to_csv(tmp_path / "fcr.csv")
    reserves = fcr(price_per_mw_h={"file": str(tmp_path / "fcr.csv"), "timezone": "UTC"})
    inputs = {"tariff": {"export_per_mwh": 30, "import_per_mwh": 120}}
    finance = {"debt": {"target_dscr": 1.3, "sized_on": "p90"}}
    site = settings_of({"cells": CELLS}, 10, 10, reserves=reserves, inputs=inputs, finance=finance)
    with pytest.raises(EquigridError, match=r"uncertainty\.price"):
        STUDY.check(site, STUDY.profiles(STUDY.settings_for("profiles", site)))
