"""The game over every hour, against arithmetic on the hourly series."""

import numpy as np
import pytest

from equigrid.errors import Infeasible, SolveFailed
from equigrid.results.case_indicators import case_indicators
from equigrid.scenarios.both_days import on_days
from equigrid.studies.biomass_trade import profiles
from equigrid.studies.biomass_trade.settings import BiomassTradeSettings
from equigrid.studies.biomass_trade.study import STUDY
from tests.studies.solving import as_a_case

solve = as_a_case(STUDY)


@pytest.fixture(scope="module")
def both():
    return profiles.scenarios(BiomassTradeSettings(), profiles.hourly_year(BiomassTradeSettings()))


def solved(both, **changes):
    settings = BiomassTradeSettings(**changes)
    network, record = solve(settings, both)
    found = case_indicators(STUDY, settings, record)
    return network, record, {name: each.value for name, each in found.items()}


def lacking_mw(year):
    return (0.16 * year["load"] - (14 * 3.6 + 9 * 3.3) * year["wind"] - 100 * year["solar"]).clip(min=0).to_numpy()


def test_by_default_every_hours_shortfall_is_fined_and_the_operator_loses(both):
    """No straw comes before August. Manure and straw run flat out, and the day's kitchen waste goes where it lacks."""
    network, record, found = solved(both)
    year = on_days(both, "real")
    lacking, kitchen = lacking_mw(year), record["treated"].sel(stream="kitchen").sum(["station", "hour"]).to_numpy()
    steady = (
        400 * 0.164 * 500 * 5.2 + 600 * 0.54 * 1600 * 1.38 * (year["central_date"].dt.month.to_numpy() > 7)
    ) / 24e3
    rest = (lacking - steady[:, None]).clip(0)
    per_t = 0.285 * 400 * 5.2 / 1000
    unserved = rest.sum() - np.minimum(rest.clip(max=200 / 24 * per_t).sum(axis=1), kitchen * per_t).sum()
    assert found["ulr"]["operator"] == pytest.approx(unserved / (0.16 * year["load"].sum().item()), abs=1e-3)
    assert found["ulr_all_hours"] == pytest.approx(found["ulr"]["operator"])
    assert found["npv"]["operator"] < 0
    assert (found["year_error"], found["solved_on"], found["status"]) == (0, "every day", "optimal")
    assert len(network.snapshots) == 8760


def test_typical_days_state_their_distance_from_the_year(both):
    _, _, found = solved(both, days={"method": "months"}, trade={"price_yuan_per_mwh": 600, "start_month": 8})
    year = on_days(both, "real")
    assert found["status"] == "no_trade"
    assert found["ulr_all_hours"] == pytest.approx(
        lacking_mw(year).sum() / (0.16 * year["load"].sum().item()), abs=1e-3
    )
    assert found["ulr"]["operator"] < found["ulr_all_hours"] - 0.05
    assert found["year_error"] > 0.1


def test_a_limit_that_only_typical_days_meet_is_refused_for_the_real_year(both):
    with pytest.raises(SolveFailed, match=r"limits\.operator_ulr.*real year.*Ease"):
        solved(both, limits={"operator_ulr": 0.15})


def test_typical_days_are_not_checked_against_a_year_without_their_limits(both):
    _, _, found = solved(both, limits={"operator_ulr": 0.15}, days={"method": "months"})
    assert found["ulr"]["operator"] <= 0.15
    assert "the real year has none" in found["notes"] and "limits.operator_ulr" in found["notes"]
    assert np.isnan(found["year_error"])


def test_a_limit_that_no_days_meet_is_an_error(both):
    with pytest.raises(Infeasible, match=r"limits\.operator_jobs"):
        solved(both, limits={"operator_jobs": 1e6})
