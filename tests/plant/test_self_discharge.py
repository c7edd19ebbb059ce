"""Self-discharge in each study that has a battery, against values worked by hand.

A store that loses 19 % in a day keeps 0.81 after 24 hours, and 0.9 after 12.
In an hour it loses 1 - exp(ln(0.81) / 24) = 1 - exp(-0.00878004) = 0.00874161.
"""

import numpy as np
import pytest

from equigrid.errors import SettingsError
from equigrid.plant.storage import StorageSettings
from equigrid.scenarios.both_days import reported
from equigrid.settings import validated
from equigrid.studies.biogas_design.study import STUDY as BIOGAS
from equigrid.studies.coalition.study import STUDY as COALITION
from equigrid.studies.rural_energy.study import STUDY as RURAL
from tests.studies.hybrid_plant.sites import plant, settings_of, solved

LEAKY = {"self_discharge_per_day": 0.19}
HOURLY_LOSS = 0.00874161


def network_of(study, given):
    """Each stage sees only the settings that it may read in a run."""
    settings = validated(study.settings, given)
    year = study.profiles(study.settings_for("profiles", settings))
    days = study.scenarios(study.settings_for("scenarios", settings), year)
    return study.network(study.settings_for("solve", settings), reported(days))


def test_by_default_nothing_is_lost():
    assert StorageSettings().storage_attributes() == {"standing_loss": 0}


@pytest.mark.parametrize("kind", ["battery", "pumped_storage"])
@pytest.mark.parametrize(("per_day", "sold_mwh"), [(0, 8.1), (0.19, 7.29)])
def test_a_site_sells_what_is_left_after_twelve_hours(kind, per_day, sold_mwh):
    """Of 10 MWh of sun at hour 6, 9 are stored. At hour 18, 9 x 0.9 = 8.1 are left, and give 8.1 x 0.9 = 7.29."""
    store = plant(kind, "A", 10, hours=2, round_trip_efficiency=0.81, self_discharge_per_day=per_day)
    settings = settings_of({"pv": plant("pv", "A", 10), "store": store}, export_mw=10)
    hour = np.arange(24)
    network, _, _ = solved(settings, np.where(hour == 18, 100.0, 1.0), pv=hour == 6)
    given = network.storage_units_t.p_dispatch["store"].to_numpy()
    np.testing.assert_allclose(given, np.where(hour == 18, sold_mwh, 0), atol=1e-6)


def test_a_coalitions_battery_has_the_hourly_loss():
    members = {"cells": {"kind": "battery", "capacity_mw": 10, "hours": 2, **LEAKY}}
    tree = {"day_ahead": 1, "adjustment": 1, "balancing": 1, "generation": 1, "samples": 50, "test_scenarios": 0}
    days = {"method": "period", "period": "date"}
    network = network_of(COALITION, {"members": members, "paper_members": ["solar"], "tree": tree, "days": days})
    assert network.storage_units.at["own_cells", "standing_loss"] == pytest.approx(HOURLY_LOSS)
    assert network.stores.at["storage", "standing_loss"] == 0, "the store of heat is no battery"


@pytest.mark.parametrize(("own_loss", "together"), [(0, HOURLY_LOSS), (0.01, 0.01865419)])
def test_a_villages_battery_has_it_on_top_of_the_papers_loss(own_loss, together):
    """1 - 0.99 x 0.99125839 = 0.01865419"""
    network = network_of(RURAL, {"supplier": {"battery": {"loss_per_h": own_loss, **LEAKY}}})
    assert network.stores.at["battery", "standing_loss"] == pytest.approx(together)


def test_a_biogas_plants_battery_has_the_hourly_loss():
    network = network_of(BIOGAS, {"plant": {"battery": {"capacity_kwh": 100, **LEAKY}}})
    assert network.storage_units.at["battery", "standing_loss"] == pytest.approx(HOURLY_LOSS)
    assert network.stores.at["store", "standing_loss"] == pytest.approx(0.1), "the store of heat keeps its own"


@pytest.mark.parametrize("per_day", [-0.001, 0.51, 1, 2, float("nan"), float("inf"), True, "2 %"])
def test_a_loss_that_no_store_has_is_refused(per_day):
    with pytest.raises(SettingsError, match="self_discharge_per_day is"):
        settings_of({"cells": plant("battery", "A", 10, hours=2, self_discharge_per_day=per_day)}, export_mw=10)


def test_a_plant_that_stores_nothing_cannot_have_it():
    with pytest.raises(SettingsError, match="`self_discharge_per_day` has no effect on a pv plant"):
        settings_of({"pv": plant("pv", "A", 10, **LEAKY)}, export_mw=10)
