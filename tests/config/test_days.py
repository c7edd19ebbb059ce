"""Which days a config gets."""

import pytest

from equigrid.errors import SettingsError
from equigrid.runner.plan.plans import plan_study
from equigrid.runner.plan.registry import shipped_studies
from tests.projects import ALL_STUDIES

RELEASED = [
    ("cross_regional", "per_season", 3, "kmeans"),
    ("cross_regional", "seed", 2, "kmeans"),
    ("cross_regional", "method", "weighted", "weighted"),
    ("biomass_trade", "representative", "mean", "months"),
    ("coalition", "period", "seasons", "period"),
    ("rural_energy", "only", "spring", "kmeans"),
    ("biogas_design", "peak_days", False, "weighted"),
    ("own_network", "midnight_charge", 0.5, "kmeans"),
]


@pytest.mark.parametrize("study", shipped_studies())
def test_every_study_is_of_the_year_by_default_and_can_solve_every_day(study):
    needed = ALL_STUDIES[study] if study == "hybrid_plant" else {}
    plan = plan_study(study, needed | {"variants": {"reference": {"days.method": "all"}}})
    assert {case: each.days.method for case, each in plan.settings.items()} == {"reference": "all", "base": "year"}


@pytest.mark.parametrize(("study", "key", "value", "method"), RELEASED)
def test_a_released_key_gets_the_released_days_wherever_it_is_named(study, key, value, method):
    assert plan_study(study, {"days": {key: value}}).base.days.method == method
    named, base = plan_study(study, {"variants": {"named": {"days": {key: value}}}}).settings.values()
    assert (named.days.method, base.days.method) == (method, "year")


def test_a_sensitivity_changes_only_what_it_names():
    plan = plan_study("coalition", {"sensitivity": {"tree.weather_spread": "10%", "days.window_days": [15]}})
    assert {(each.tree.forecast, each.days.method) for each in plan.settings.values()} == {("simulated", "period")}


def test_a_stated_method_wins_and_the_samples_keys_imply_nothing():
    section = {"days": {"method": "year"}, "sweep": {"days.per_season": [1]}}
    assert [each.days.method for each in plan_study("cross_regional", section).settings.values()] == ["year"]
    assert plan_study("cross_regional", {"days": {"sample_days": 20}}).base.days.method == "year"


@pytest.mark.parametrize(("count", "message"), [(0, "cannot be estimated"), (5, "at least 12")])
def test_too_small_a_sample_is_refused(count, message):
    with pytest.raises(SettingsError, match=message):
        plan_study("coalition", {"days": {"sample_days": count}})


def test_a_sensitivity_can_be_taken_round_a_variant():
    section = {"variants": {"small": {"capacity.storage_mw": 500, "days.seed": 2}}}
    plan = plan_study("cross_regional", section | {"sensitivity": {"around": "small", "capacity.storage_mw": "10%"}})
    tested = [plan.settings[case.name] for case in plan.cases if case.group == "sensitivity"]
    assert [(each.capacity.storage_mw, each.days.method) for each in tested] == [(450, "kmeans"), (550, "kmeans")]
    with pytest.raises(SettingsError, match="Did you mean small"):
        plan_study("cross_regional", section | {"sensitivity": {"around": "smal"}})
