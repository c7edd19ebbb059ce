"""The statistics of a sample, on NPVs whose distributions are known."""

import math
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from equigrid.report.figures.for_screen import as_plotly
from equigrid.report.figures.uncertainty import uncertainty_charts
from equigrid.results.appraised import appraised
from equigrid.results.indicator_files import write_indicators
from equigrid.results.uncertainty import designs, estimates
from equigrid.results.uncertainty.losses import where_it_loses
from equigrid.results.uncertainty.verdict import verdict_on_draws
from equigrid.runner.execute.in_memory import brief_record
from equigrid.runner.plan.plans import plan_study
from equigrid.runner.plan.registry import Place

# 3 x + 4 y is normal, with a mean of 3 and a standard deviation of 5.
LINEAR = {"x": {"normal": [1, 1]}, "y": {"normal": [0, 1]}}
NPV = stats.norm(3, 5)


@pytest.fixture
def sampled(tmp_path):
    def uncertainty(section):
        plan = plan_study("formula", section, 20_000, {"formula": Place("tests.results.formula")})
        cases = appraised(plan, plan.solve_of, lambda key: brief_record(plan.jobs[key]), lambda *_: None)
        write_indicators(plan, cases, tmp_path)
        return xr.load_dataset(tmp_path / "uncertainty.nc")

    return uncertainty


def assert_within_error(found, name, expected, most):
    """Within three standard deviations, since one figure in 20 lies outside its error."""
    assert np.all(abs(found[name] - expected) <= 1.5 * found[f"{name}_error"])
    assert np.all(found[f"{name}_error"] <= most)


@pytest.mark.parametrize("method", ["latin_hypercube", "random"])
def test_a_linear_npv_has_the_figures_of_its_normal_distribution(sampled, method):
    found = sampled({"samples": {"count": 1000, "method": method, "settings": LINEAR}}).sel(design="base", actor="farm")
    assert_within_error(found, "probability_of_loss", NPV.cdf(0), 0.03)
    assert_within_error(found, "npv_mean", 3, 0.33)
    assert_within_error(found, "npv_quantile", NPV.ppf(found["quantile"]), 1)
    assert_within_error(found, "npv_worst_tenth", 3 - 5 * stats.norm.pdf(stats.norm.ppf(0.1)) / 0.1, 0.8)
    assert found["explained_share"].to_numpy() == pytest.approx([9 / 25, 16 / 25], abs=0.04)
    assert found["npv"].to_numpy() == pytest.approx((3 * found["x"] + 4 * found["y"]).to_numpy())


def test_ishigamis_function_has_its_published_indices(sampled):
    """Sobol and Levitan (1999), with a = 7 and b = 0.1."""
    settings = {key: {"uniform": [-math.pi, math.pi]} for key in "xyz"}
    found = sampled({"shape": "ishigami", "samples": {"count": 1024, "method": "sobol", "settings": settings}})
    own = found.sel(design="base", actor="farm", setting=["x", "y", "z"])
    assert found.sizes["draw"] == 5 * 1024
    assert_within_error(own, "sobol_first", [0.3139, 0.4424, 0], 0.08)
    assert_within_error(own, "sobol_total", [0.5576, 0.4424, 0.2437], 0.11)


def test_correlated_settings_have_one_index_together(sampled):
    """With a correlation of 1 in x and y, 3 x + 4 y has a variance of 49, and z has no effect."""
    samples = {"method": "sobol", "settings": LINEAR | {"z": {"uniform": [0, 1]}}, "correlations": [["x", "y", 1]]}
    found = sampled({"samples": samples}).sel(design="base", actor="farm")
    assert found["sobol_total"].to_series().to_dict() == pytest.approx({"x & y": 1, "z": 0}, abs=0.03)
    assert float(found["npv"].std()) == pytest.approx(7, rel=0.02)


def test_designs_meet_the_same_draws_and_the_verdict_names_the_best(sampled):
    """Of sizes 1 and 2, the larger regrets E[max(-N, 0)], and the smaller E[max(N, 0)]. Size -1 is beaten by both."""
    found = sampled({"partner": True, "sweep": {"size": [-1, 1, 2]}, "samples": {"count": 500, "settings": LINEAR}})
    farm = found.sel(actor="farm")
    gain = 3 * NPV.sf(0) + 25 * NPV.pdf(0)
    loss = gain - 3
    assert_within_error(farm, "regret", [3 * gain, gain + 2 * loss, 3 * loss], 1.1)
    assert farm["is_on_front"].to_numpy().tolist() == [False, True, True]
    assert found["npv"].sel(actor="all owners together").to_numpy() == pytest.approx(farm["npv"].to_numpy() + 2)
    sentence, *others = verdict_on_draws(found)
    assert sentence.startswith("Choose size=2: over 500 draws, the mean NPV of all owners together is 8.0")
    assert "more than with size=1 (a clear lead)" in sentence and "mostly where y is below" in sentence
    assert f"; but farm loses in {100 * (farm['npv'][2] < 0).mean():.0f}" in sentence and not others
    charts = {name: as_plotly(figure) for name, figure in uncertainty_charts(found)}
    assert list(charts) == ["npv_distribution", "npv_drivers", "mean_and_risk"]


def test_a_weak_setting_is_not_lost_in_the_noise_of_a_strong_one(sampled):
    """Of 40 draws, 3 x has a hundredth of the variance of 4 y."""
    settings = {"x": {"uniform": [0, 4]}, "y": {"uniform": [0, 30]}}
    shares = sampled({"samples": {"count": 40, "settings": settings}})["explained_share"].to_numpy().ravel()
    assert shares[0] / shares[1] == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"sweep": {"load": [-100, -200]}}, "No design pays on average, and load=-100 loses least: "),
        ({"sweep": {"finance.discount_rate": [0, 0.1]}}, "No design is chosen, because they differ in the discount"),
    ],
)
def test_no_design_is_recommended_without_a_reason(sampled, section, words):
    verdict = " ".join(verdict_on_draws(sampled(section | {"samples": {"count": 8, "settings": LINEAR}})))
    assert words in verdict and "Choose" not in verdict


def test_an_owner_who_has_no_part_in_a_design_has_nothing_there(sampled):
    found = sampled({"sweep": {"partner": [False, True]}, "samples": {"count": 8, "settings": LINEAR}})
    assert found["npv_mean"].sel(actor="mill").to_numpy() == pytest.approx([0, 2])
    assert found["regret"].sel(actor="all owners together").to_numpy() == pytest.approx([2, 0])


def test_a_failed_draw_is_counted_named_and_taken_for_a_loss(sampled):
    """The root of z fails in a quarter of the draws, and all others gain."""
    found = sampled({"x": 1, "samples": {"count": 100, "settings": {"z": {"uniform": [-1, 3]}}}})
    own = found.sel(design="base", actor="farm")
    assert own["failed_draws"] == 25 and own["probability_of_loss"] == 0.25 and own["npv_mean"] == pytest.approx(3)
    assert own["probability_of_loss_error"] == pytest.approx(0.25)
    assert ((own["failure"] != "") == (own["z"] < 0)).all()
    choice, failures = verdict_on_draws(found)
    assert "loses money or has no answer in 25.0" in choice
    assert failures.startswith("25 of the 100 cases failed: draw ") and "math domain error" in failures


@pytest.mark.parametrize(
    ("figure", "truth"),
    [
        (estimates.mean, 3),
        (estimates.probability_of_loss, NPV.cdf(0)),
        (lambda npv: estimates.quantile(npv, 0.1), NPV.ppf(0.1)),
        (estimates.mean_of_worst_tenth, 3 - 5 * stats.norm.pdf(stats.norm.ppf(0.1)) / 0.1),
    ],
)
@pytest.mark.parametrize("count", [40, 300])
def test_an_error_covers_the_truth_in_about_95_samples_of_100(figure, truth, count):
    samples = NPV.rvs((400, count, 1), random_state=1)
    covered = [abs(value - truth) <= error for value, error in map(figure, samples)]
    assert 0.92 <= np.mean(covered) <= 0.995


def test_no_loss_among_the_draws_is_no_certainty():
    """As SciPy has Wilson's interval."""
    found = estimates.probability_of_loss(np.ones((50, 1)))
    assert found == pytest.approx((0, stats.binomtest(0, 50).proportion_ci(method="wilson").high))


@given(arrays(float, (4, 10, 1), elements=st.integers(-5, 5)))
def test_the_front_and_the_regret_are_those_of_brute_force(npv):
    merits = [(each.sum(), each.min()) for each in npv]
    is_beaten = [any(other != own and other[0] >= own[0] and other[1] >= own[1] for other in merits) for own in merits]
    assert (~designs.is_on_front(npv)).tolist() == is_beaten
    regrets = [[max(npv[:, draw, 0]) - npv[design, draw, 0] for draw in range(10)] for design in range(4)]
    assert designs.regrets(npv)[..., 0].tolist() == regrets


def test_a_design_gains_nothing_by_failing_in_its_bad_draws():
    steady = [1.0, 1.0, -2.0, -2.0]
    fragile = [0.9, 0.9, np.nan, np.nan]
    npv = np.array([fragile, steady])[..., None]
    assert designs.ranked(npv) == [1, 0] and designs.regrets(npv).mean(axis=(1, 2)) == pytest.approx([0.05, 0])


def test_the_range_of_losses_is_the_one_that_was_built_in():
    generator = np.random.default_rng(1)
    drawn = pd.DataFrame({"price": generator.uniform(0, 100, 4000), "noise": generator.random(4000)})
    drawn["year"] = generator.choice([2019, 2020, 2021, 2022], 4000)
    npv = np.where((drawn["price"] > 70) & drawn["year"].isin([2019, 2021]), -1.0, 1.0)
    words = where_it_loses(npv, drawn, ["year"])
    limit = re.fullmatch(r"price is above (\S+) and year is 2019 or 2021 \(there, 100\s% of the draws lose\)", words)[1]
    assert float(limit) == pytest.approx(70, abs=0.5)
    assert where_it_loses(generator.normal(size=4000), drawn, ["year"]) == ""
    assert where_it_loses(2021.5 - drawn["year"].to_numpy(), drawn, []).startswith("year is above 2,021.5 ")


def test_settings_without_an_effect_are_hardly_ever_blamed_for_losses():
    generator = np.random.default_rng(2)
    noise = [pd.DataFrame(generator.random((128, 8))) for _ in range(100)]
    assert sum(bool(where_it_loses(generator.normal(1, 1, 128), drawn, [])) for drawn in noise) <= 2


def test_a_lead_is_clear_only_if_it_is_so_against_every_design(sampled):
    """The second is always 1 behind. The third is 2 behind on average, but swings widely."""
    sweep = {"design": {"first": {"size": 0}, "second": {"size": 0, "load": -1}, "wild": {"size": 9, "load": -2}}}
    found = sampled({"sweep": sweep, "samples": {"count": 50, "settings": {"y": {"normal": [0, 1]}}}})
    assert "more than with design=second (too close to call against design=wild)" in verdict_on_draws(found)[0]
