import numpy as np
import numpy_financial as npf
import pytest
import xarray as xr

from equigrid.finance.statement import Item
from equigrid.studies.cross_regional.indicators import compute, ledger_of
from equigrid.studies.cross_regional.settings import CrossRegionalSettings


@pytest.fixture(scope="module")
def record(days):
    """Two level days, weighted 300 and 65. On the second nothing is traded."""
    hourly = {
        "plan": (3000, 1000), "offer": (3000, 900), "sold": (2500, 0), "received": (2350, 0),
        "wind": (2000, 500), "solar": (500, 0), "wind_solar_available": (2600, 500), "turbine": (300, 0),
        "demand": (9000, 8000), "lost_load": (0, 80), "residual_load": (6180, 7060), "hourly_price": (320, np.nan),
    }  # fmt: skip
    stations = {"hydro": (600, 400), "hydro_available": (700, 400), "hydro_error": (0.001, -0.002)}
    daily = {
        "weight": (300, 65), "price": (320, np.nan),
        "revenue": (19.2e6, 0), "payment": (19.2e6, 0), "revenue_bound": (20e6, 0),
        "fuel_cost": (45e6, 55e6), "co2": (1e5, 2e5), "status": ("bounded", "no_trade"), "gap": (0.04, 0),
        "follower_regret": (1e-5, 2e-5), "plan_gap": (0, 0), "fuel_error": (0, 0),
    }  # fmt: skip
    return xr.Dataset(
        {name: (("day", "hour"), np.outer(values, np.ones(24))) for name, values in hourly.items()}
        | {name: (("station", "day", "hour"), [np.outer(values, np.ones(24))]) for name, values in stations.items()}
        | {name: ("day", list(values)) for name, values in daily.items()}
        | {"price_floor": 321.0, "error": days["error"]}
    )


@pytest.fixture(scope="module")
def found(record):
    plant = {"life_years": 20, "salvage_rate": 0}
    finance = {"tax_rate": 0} | dict.fromkeys(("hydro", "wind", "solar", "storage"), plant)
    return {
        name: indicator.value for name, indicator in compute(CrossRegionalSettings(finance=finance), record).items()
    }


def test_ratios_are_of_weighted_totals(found):
    plan, sold, demand = 300 * 3000 + 65 * 1000, 300 * 2500, 300 * 9000 + 65 * 8000
    expected = {
        "scf": 300 * 300 / (1500 * 365),
        "reu": (300 * 3100 + 65 * 900) / (300 * 3300 + 65 * 900),
        "tlu": plan / (4500 * 365),
        "rep": 0.94 * sold / demand,
        "tde": (plan - sold) / plan,
        "price": 320,
        "no_trade_days": 65,
        "hydro_error": 0.002,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["ulr"] == pytest.approx({"sender": 65 * 100 / plan, "receiver": 65 * 80 / demand})
    assert (found["status"], found["gap"], found["follower_regret"]) == ("bounded", 0.04, 2e-5)


def test_the_senders_costs_are_spread_over_what_it_sells(found):
    investment = np.array([1560 * 5775, 6500 * 4000, 6500 * 3300, 1500 * 5600]) * 1e3
    upkeep, revenue, sold = investment @ [0.023, 0.029, 0.019, 0.027], 300 * 19.2e6, 300 * 24 * 2500
    cost = upkeep - npf.pmt(0.05, 20, investment.sum())
    expected = {
        "lcoe": cost / sold,
        "lccm": cost / (0.94 * sold * 0.997),
        "roi": revenue / cost - 1,
        "payback": investment.sum() / (revenue - upkeep),
        "irr": npf.rate(20, revenue - upkeep, -investment.sum(), 0),
    }
    assert {name: found[name]["sender"] for name in expected} == pytest.approx(expected)


def test_the_receiver_earns_only_on_the_load_it_serves(found):
    cost = 300 * (19.2e6 + 45e6 + 45 * 1e5) + 65 * (55e6 + 45 * 2e5)
    assert found["roi"]["receiver"] == pytest.approx(377.9 * 24 * (300 * 9000 + 65 * 7920) / cost - 1)
    assert np.isnan([found[name]["receiver"] for name in ("lcoe", "lccm", "payback", "npv", "irr")]).all()


def test_the_receiver_pays_what_the_sender_gets_in_every_year(record):
    actors = {"sender": {"degradation": 0.02, "price_escalation": 0.01}, "receiver": {"price_escalation": 0.04}}
    ledger = ledger_of(CrossRegionalSettings(finance={"actors": actors}), record)
    (payment,) = [entry for entry in ledger.entries if entry.payer and entry.payee]
    years = np.arange(20)
    assert (payment.payer.owner, payment.payee.owner) == ("receiver", "sender")
    np.testing.assert_allclose(payment.amounts[:20], 300 * 19.2e6 * (0.98 * 1.01) ** years)
    np.testing.assert_allclose(ledger.money_of("sender")[Item.SALES], payment.amounts)
    together = sum(sum(ledger.money_of(owner).values()) for owner in actors)
    np.testing.assert_allclose(together, ledger.from_outside())
    # It still serves its whole load, so it gains nothing from the sender's ageing.
    np.testing.assert_allclose(ledger.money_of("receiver")[Item.PURCHASES][:20], -300 * 19.2e6 * 1.01**years)
