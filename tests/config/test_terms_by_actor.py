import pytest

from equigrid import EquigridError
from equigrid.config.keys import value_at
from equigrid.runner.plan.plans import plan_study


def test_an_actors_terms_are_laid_over_the_common_ones_and_can_be_swept():
    section = {
        "finance": {"tax_rate": 0.1, "debt": {"rate": 0.08}, "actors": {"A. B.": {"debt": {"years": 9}}}},
        "sweep": {"finance.actors.A. B..debt.share": [0, 0.7]},
        "sensitivity": {"finance.actors.A. B..tax_rate": "50%"},
    }
    plan = plan_study("own_network", section)
    assert len(plan.cases) == 5 and len(plan.solves) == 1
    terms = [each.finance.of("A. B.") for each in plan.settings.values()]
    assert [(each.debt.share, each.tax_rate) for each in terms] == [
        (0, 0.1),
        (0.7, 0.1),
        (None, 0.05),
        (None, 0.15),
        (None, 0.1),
    ]
    assert {(each.debt.rate, each.debt.years) for each in terms} == {(0.08, 9)}
    assert not any(each.finance.of("other").debt.is_taken for each in plan.settings.values())
    assert value_at(plan.base, "finance.actors.A. B..debt.rate") == 0.08


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"finance": {"actors": {"suplier": {"tax_rate": 0}}}}, "suplier is not an actor.*supplier"),
        ({"finance": {"actors": {"plant": {"debt": {"shar": 0.5}}}}}, "actors.plant.debt.shar is not a setting.*share"),
        ({"finance": {"debt": {"share": 0.5}, "actors": {"plant": {"horizon_years": 9}}}}, "actors.plant.*outlives"),
        ({"finance": {"debt": {"share": 0.5}}, "sweep": {"finance.horizon_years": [20, 10]}}, "years=10.*outlives"),
    ],
)
def test_impossible_terms_are_refused_as_the_run_is_planned(section, message):
    with pytest.raises(EquigridError, match=message):
        plan_study("rural_energy", section)


@pytest.mark.parametrize(
    ("section", "sources"),
    [
        ({}, {"components"}),
        ({"finance": {"discount_rate": 0.05}}, {"config"}),
        ({"sensitivity": {"finance.discount_rate": "10%"}}, {"config"}),
    ],
)
def test_a_discount_rate_in_the_config_wins_over_the_networks(section, sources):
    assert {each.finance.rate_from for each in plan_study("own_network", section).settings.values()} == sources


def test_sweeping_an_actors_section_keeps_the_rest_of_it():
    section = {
        "finance": {"actors": {"A": {"debt": {"rate": 0.08}}}},
        "sweep": {"finance.actors.A.debt": [{"share": 0.5}]},
    }
    (settings,) = plan_study("own_network", section).settings.values()
    assert (settings.finance.of("A").debt.share, settings.finance.of("A").debt.rate) == (0.5, 0.08)


def test_a_rate_that_only_the_network_knows_cannot_be_varied_by_a_percentage():
    with pytest.raises(EquigridError, match="Give a list of values"):
        plan_study("own_network", {"sensitivity": {"finance.actors.A.discount_rate": "10%"}})
