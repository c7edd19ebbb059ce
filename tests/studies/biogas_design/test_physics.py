import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.errors import SettingsError
from equigrid.plant.digester import area_m2, heat_rates, methane_rate, volume_m3
from equigrid.plant.engine import chords
from equigrid.runner.plan.plans import plan_study
from equigrid.studies.biogas_design.method import physics
from equigrid.studies.biogas_design.paper.equipment import Digester
from equigrid.studies.biogas_design.paper.validation import arithmetic
from equigrid.studies.biogas_design.settings import BiogasSettings, Supply


def test_the_digester_by_hand():
    """0.3 x 62.44 / 20 x (1 - 0.8 / 6.32) = 0.818. 640 m3 a day then need a cylinder 9.987 m wide and 5.992 m high."""
    digester = Digester()
    assert methane_rate(digester) == pytest.approx(0.818, abs=5e-4)
    assert volume_m3(digester, 640) == pytest.approx(469.4, abs=0.1)
    assert area_m2(digester, 640) == pytest.approx(188.0 + 2 * 78.34, abs=0.2)
    feed, loss = heat_rates(digester, np.array([15.0, 40.0]))
    assert 640 * feed == pytest.approx([469_400 / 20 / 86_400 * 4.186 * 20, 0], rel=1e-3)
    assert loss == pytest.approx([0.2, 0])
    assert 640 * physics.feedstock_yuan_per_m3(digester) == pytest.approx(469.4 / 20 * 62.44 / 0.8 * 0.25, rel=1e-3)


def test_the_engine_by_hand():
    """(0.102 x 6.11 / 9.3 + 0.897) x 28.08 x 100^0.0563 = 35.08 %, and Eq. 16 gives 0.965 of that at half load."""
    fuel = physics.engine_fuel(BiogasSettings(), 100, np.array([0, 50, 100.0]))
    assert fuel == pytest.approx([0, 50 / 0.965 / 0.3508, 100 / 0.3508], rel=2e-4)


def test_energy_quality_by_hand():
    air, supply = np.array([26.85]), Supply()
    assert physics.gas_quality(supply, air) == pytest.approx(1 - 300 / 1273.15 * 1.65705, abs=1e-4)
    assert physics.heat_quality(supply, air) == pytest.approx(43.15 / 343.15)
    assert physics.cold_quality(supply, air) == pytest.approx(19.85 / 280.15)


@given(st.floats(0.4, 0.95), st.integers(1, 32))
def test_the_exact_curve_lies_between_the_chords_and_the_lowered_chords(min_load, pieces):
    slopes, intercepts, errors = chords(min_load, pieces)
    load = np.linspace(min_load, 1, 997)
    lines, exact = intercepts + slopes * load[:, None], load / (0.13 + 2.47 * load - 1.6 * load**2)
    assert (lines.max(axis=1) >= exact - 1e-12).all()
    assert ((lines - errors).max(axis=1) <= exact + 1e-12).all()


def test_table_v_gives_table_vi():
    assert [row.agrees for row in arithmetic()] == [True] * 12


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"plant": {"digester": {"retention_days": 3}}}, "wash out"),
        ({"plant": {"engine": {"heat_recovery": 0.95}}}, "boiler.efficiency"),
        ({"supply": {"sale_yuan_per_kwh": [2] * 24}}, "pays more than it charges"),
    ],
)
def test_impossible_settings_are_refused(given, message):
    with pytest.raises(SettingsError, match=message):
        plan_study("biogas_design", given)
