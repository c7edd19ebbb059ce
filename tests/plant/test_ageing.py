"""How plant ages, against sums by hand and against NREL's BLAST-Lite (see scripts/battery_fade_fixture.py)."""

import numpy as np
import pytest

from equigrid.plant.ageing import AGEING_SOURCES, TYPICAL_AGEING, Ageing, State


def life(ageing, cycles_by_year):
    """The states of project years 1, 2, 3 and so on: one more than there are years of cycles."""
    states = [State()]
    for year, cycles in enumerate(cycles_by_year, start=1):
        states.append(ageing.after(year, states[-1], cycles))
    return states


def power(states):
    return [state.power for state in states]


def energy(states):
    return [state.energy for state in states]


def added(states):
    return [state.added for state in states]


def test_plant_without_ageing_stays_new():
    assert life(Ageing(), [700] * 3) == [State(power=1, unfaded=1, added=0)] * 4


def test_degradation_compounds_on_power_and_energy():
    states = life(Ageing(degradation=0.05), [0, 100, 700])
    assert power(states) == pytest.approx([1, 0.95, 0.9025, 0.857375])
    assert energy(states) == pytest.approx([1, 0.95, 0.9025, 0.857375])


def test_fade_is_a_share_of_the_first_capacity_and_leaves_the_power():
    states = life(Ageing(fade_per_year=0.02, fade_per_cycle=0.0001), [300, 0, 500])
    assert energy(states) == pytest.approx([1, 0.95, 0.93, 0.86])
    assert power(states) == [1, 1, 1, 1]


def test_degradation_and_fade_multiply():
    states = life(Ageing(degradation=0.05, fade_per_year=0.1), [0, 0])
    assert energy(states) == pytest.approx([1, 0.855, 0.722])


def test_a_battery_fades_no_further_than_to_nothing():
    states = life(Ageing(fade_per_year=0.1, fade_per_cycle=0.001), [300] * 4)
    assert energy(states) == pytest.approx([1, 0.6, 0.2, 0, 0])


def test_plant_that_is_bought_again_is_new_again():
    states = life(Ageing(degradation=0.05, fade_per_year=0.1, renewed_after_years=3), [0] * 6)
    assert power(states) == pytest.approx([1, 0.95, 0.9025, 1, 0.95, 0.9025, 1])
    assert energy(states) == pytest.approx([1, 0.855, 0.722, 1, 0.855, 0.722, 1])
    assert not any(added(states))


def test_a_battery_is_topped_up_below_its_threshold_and_not_at_it():
    # In floating point, 1 - 0.05 - 0.05 is just below 0.9.
    states = life(Ageing(fade_per_year=0.05, augment_at=0.9), [0] * 6)
    assert energy(states) == pytest.approx([1, 0.95, 0.9, 1, 0.95, 0.9, 1])
    assert added(states) == pytest.approx([0, 0, 0, 0.15, 0, 0, 0.15])


def test_topping_up_makes_good_degradation_too():
    states = life(Ageing(degradation=0.05, fade_per_year=0.1, augment_at=0.8), [0, 0])
    assert states[-1] == pytest.approx(State(power=1, unfaded=1, added=0.278))


def test_no_more_than_the_first_capacity_is_added():
    states = life(Ageing(fade_per_cycle=0.001, augment_at=0.8), [1500])
    assert added(states) == [0, 1]


def test_a_battery_is_not_topped_up_as_it_is_bought_again():
    states = life(Ageing(fade_per_year=0.15, augment_at=0.8, renewed_after_years=2), [0, 0])
    assert energy(states) == pytest.approx([1, 0.85, 1])
    assert not any(added(states))


def test_plant_runs_in_its_last_year_and_gives_nothing_after_it():
    states = life(Ageing(degradation=0.05, last_year=2), [0] * 3)
    assert power(states) == pytest.approx([1, 0.95, 0, 0])
    assert energy(states) == pytest.approx([1, 0.95, 0, 0])


def test_plant_that_is_shut_down_is_neither_bought_again_nor_topped_up():
    states = life(Ageing(fade_per_year=0.15, augment_at=0.8, renewed_after_years=2, last_year=2), [0] * 4)
    assert energy(states) == pytest.approx([1, 0.85, 0, 0, 0])
    assert not any(added(states))


def random_battery(seed):
    """Its ageing, and its full cycles in each of 30 years."""
    random = np.random.default_rng(seed)
    ageing = Ageing(
        degradation=random.uniform(0, 0.03),
        fade_per_year=random.uniform(0, 0.05),
        fade_per_cycle=random.uniform(0, 0.0002),
        renewed_after_years=int(random.integers(1, 35)),
        last_year=int(random.integers(10, 40)),
    )
    return ageing, random.uniform(0, 730, size=30)


@pytest.mark.parametrize("seed", range(20))
def test_year_by_year_gives_the_formula_of_age_and_cycles_so_far(seed):
    ageing, cycles = random_battery(seed)
    for years_gone, state in enumerate(life(ageing, cycles)):
        age = years_gone % ageing.renewed_after_years
        cycles_so_far = cycles[years_gone - age : years_gone].sum()
        expected_power = (1 - ageing.degradation) ** age if years_gone < ageing.last_year else 0
        faded = ageing.fade_per_year * age + ageing.fade_per_cycle * cycles_so_far
        assert state.power == pytest.approx(expected_power)
        assert state.energy == pytest.approx(expected_power * max(1 - faded, 0))


@pytest.mark.parametrize("seed", range(20))
def test_a_battery_that_is_topped_up_keeps_its_threshold_and_adds_what_it_lost(seed):
    ageing, cycles = random_battery(seed)
    threshold = 0.6 + 0.02 * seed
    ageing = ageing._replace(degradation=0, augment_at=threshold, renewed_after_years=None, last_year=None)
    states = life(ageing, cycles)
    lost = ageing.fade_per_year * len(cycles) + ageing.fade_per_cycle * cycles.sum()
    assert threshold <= min(energy(states)) <= max(energy(states)) <= 1
    assert states[-1].energy == pytest.approx(1 - lost + sum(added(states)))


def test_each_typical_ageing_has_a_source():
    assert set(TYPICAL_AGEING) == set(AGEING_SOURCES) == {"pv", "wind", "battery", "electrolyser"}


def test_typical_pv_loses_the_median_of_jordan_and_kurtz():
    assert power(life(TYPICAL_AGEING["pv"], [0])) == pytest.approx([1, 0.995])


def test_a_typical_wind_farm_loses_about_as_much_of_its_energy_as_those_of_sweden():
    """Olauson et al. (2017) give 6 % over a turbine's life, taken here as 20 years."""
    twenty_years = life(TYPICAL_AGEING["wind"], [0] * 19)
    assert 1 - np.mean(power(twenty_years)) == pytest.approx(0.06, abs=0.01)


def test_a_typical_battery_loses_10_to_35_percent_in_ten_years_of_daily_cycles():
    after_ten_years = life(TYPICAL_AGEING["battery"], [365] * 10)[-1]
    assert 0.65 <= after_ten_years.energy <= 0.9


def typical_capacity(run):
    """At the end of each year, after the same full cycles as the published run."""
    cycles_by_year = np.diff(run["full_cycles"], prepend=0)
    return energy(life(TYPICAL_AGEING["battery"], cycles_by_year)[1:])


@pytest.mark.parametrize("cell", ["prismatic_250_ah", "cylindrical_3_ah"])
@pytest.mark.parametrize(("cycles_per_day", "tolerance"), [(0, 0.08), (0.5, 0.07), (1, 0.06), (2, 0.045)])
def test_a_typical_battery_follows_blast_lite_for_15_years(published, cell, cycles_per_day, tolerance):
    """A straight line cannot follow cells that fade fastest when new, and idle cells differ by 0.09 from each other."""
    runs = {run["cycles_per_day"]: run for run in published("battery_fade")["cells"][cell]}
    run = runs[cycles_per_day]
    assert typical_capacity(run) == pytest.approx(run["capacity"], abs=tolerance)


def test_a_typical_battery_is_within_1_point_of_blast_lite_on_average(published):
    cells = published("battery_fade")["cells"]
    runs = [run for cell in cells.values() for run in cell]
    ours = np.mean([typical_capacity(run) for run in runs])
    theirs = np.mean([run["capacity"] for run in runs])
    assert ours == pytest.approx(theirs, abs=0.01)
