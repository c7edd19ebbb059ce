"""What the report says and draws, against the saved results."""

import html
import json
import math
import re
from types import SimpleNamespace

import numpy as np
import numpy_financial
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from equigrid.config.cases import Case
from equigrid.report.figures.real_year import typical_against_year
from equigrid.report.page.best_cases import _best, _comparable_cases, best_cases, in_words
from equigrid.report.page.owners import _verdict
from equigrid.results.finished import Results, _apart
from equigrid.results.wording import at_most
from equigrid.studies.own_network.study import STUDY
from tests.projects import ALL_STUDIES

FACTORS = {"": 1, " million": 1e6, " billion": 1e9}
AMOUNT = r"(-?[\d,]+(?:\.\d+)?)( million| billion|)"


def section(finished, study):
    page = (finished.results / "report.html").read_text(encoding="utf-8")
    return re.search(rf'<section id="{study}">.*?</section>', page, re.DOTALL)[0]


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def number(words, text):
    digits, word = re.search(words + AMOUNT, text).groups()
    return float(digits.replace(",", "")) * FACTORS[word]


def shown_case(finished, study):
    case = xr.load_dataset(finished.results / "summary.nc")["case"].sel(study=study).item()
    return case, xr.load_dataset(finished.results / study / "indicators.nc").sel(case=case)


def charts(finished, study):
    return json.loads((finished.results / study / "figures" / "interactive.json").read_text())


@pytest.mark.parametrize("study", ALL_STUDIES)
def test_each_verdict_is_that_of_the_saved_cash_flows(finished, study):
    case, _ = shown_case(finished, study)
    flows = xr.load_dataset(finished.results / study / "cash_flows.nc").sel(case=case)
    markup = section(finished, study)
    cards = dict(re.findall(r'<div class="card">\s*<h3>(.*?)</h3>(.*?)</dl>', markup, re.DOTALL))
    table = re.search(r'<table data-name="npvs">.*?</table>', markup, re.DOTALL)[0]
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall(r"<tr><td.*?</tr>", table)]
    assert rows
    for name, tag, shown, *_ in (row for row in rows if row[1]):
        own = flows.sel(actor=html.unescape(name), drop=True).to_dataframe().dropna(subset="revenue")
        text = text_of(cards[name])
        npv = numpy_financial.npv(number("Discount rate ", text) / 100, own["project_flow"])
        assert number("", shown) == pytest.approx(npv, rel=5e-3)
        assert number("Investment ", text) == pytest.approx(own["investment"].sum(), rel=5e-3)
        assert tag.startswith(("pays" if npv >= 0 else "does not pay", "too close")) and "Plant" in text


@pytest.mark.parametrize("study", ALL_STUDIES)
def test_what_comes_in_and_goes_out_adds_up_to_the_npv(finished, study):
    chart = charts(finished, study)["money"]
    _, found = shown_case(finished, study)
    npvs = found["npv"].to_series().dropna().to_numpy()
    for bars in chart["data"]:
        *parts, total = bars["customdata"]
        assert sum(parts) == pytest.approx(total, abs=1e-5 * max(parts))
        assert np.isclose(total, npvs, rtol=1e-5).any()


def test_the_coalitions_bars_add_up_to_its_profit(finished):
    _, found = shown_case(finished, "coalition")
    _, together = charts(finished, "coalition")["earnings"]["data"]
    *members, total = together["customdata"]
    assert [sum(members), total] == pytest.approx([found["profit"].sel(actor="coalition").item()] * 2, rel=1e-5)


def test_a_profit_before_investment_is_marked_beside_those_after_it():
    rows = [
        {"days": days, "solved_on": "4 days", "actor": actor, "profit": 5.0, "roi": roi, "ulr": 0.0}
        for days in ("typical", "real")
        for actor, roi in (("wind", math.nan), ("biomass", 0.1))
    ]
    chart = typical_against_year(pd.DataFrame(rows), "base", "EUR")
    assert list(chart.panels[0].marks[0].x) == ["wind *", "biomass"]
    assert chart.remark == "* Its profit is before any investment."


def test_each_plotted_price_is_that_of_a_bus(finished):
    case, _ = shown_case(finished, "own_network")
    prices = xr.load_dataset(finished.results / "own_network" / "games" / f"{case}.nc")["nodal_price"]
    (line,) = (each for each in charts(finished, "own_network")["dispatch"]["data"] if each["yaxis"] == "y2")
    assert line["y"][:-1] == pytest.approx(prices.sel(bus=line["name"].removeprefix("Price at ")).to_numpy())


def test_a_plain_profit_is_not_called_a_gain(finished):
    answer = re.search(r'<p class="verdict">(.*?)</p>', section(finished, "rural_energy"))[1]
    daily = shown_case(finished, "rural_energy")[1]["daily_gain"].sel(actor="supplier").item()
    assert "gain" not in answer and number("the supplier earns ", answer) == pytest.approx(daily, rel=5e-3)


def test_the_case_shown_is_the_network_as_given(finished):
    assert shown_case(finished, "own_network")[0].endswith("=20")
    assert "the nearest to the config's own settings" not in text_of(section(finished, "own_network"))


@pytest.mark.parametrize(
    ("base", "departing"), [(None, ["small"]), (20, ["small"]), (15, ["small", "unset", "stated"])]
)
def test_an_unset_number_is_that_of_the_input_file(base, departing):
    """The file has a battery of 20 MW."""
    key = "components.set.battery.p_nom"
    sizes = {"small": 5, "unset": None, "stated": 20}

    def settings(size):
        return STUDY.settings(components={"set": {"battery": {"p_nom": size}} if size else {}})

    results = Results(
        name="own_network",
        study=STUDY,
        base=settings(base),
        cases=[Case(name, "sweep", {key: size}, {}) for name, size in sizes.items()],
        settings={name: settings(size) for name, size in sizes.items()},
        checksums={},
        stated=frozenset(),
        indicators=xr.Dataset(attrs={"as_given": json.dumps({key: 20})}),
        games=None,
    )
    assert results.nearest_to_base(sizes) == "unset"
    assert [name for name in sizes if results.departures(name)] == departing


def test_the_nearest_case_is_nearest_in_value():
    assert min([0, 10, 25, 100], key=lambda size: _apart(size, 20)) == 25
    assert min([0, 10, 30], key=lambda size: _apart(size, (0, 24))) == 10
    assert _apart("bid", "cournot") == _apart(None, 3) == _apart(math.inf, 3) == 1


def test_the_best_case_of_a_sweep_is_named_with_its_lead(finished):
    found = xr.load_dataset(finished.results / "own_network" / "indicators.nc")
    totals = found["npv"].sum("actor").to_series()[found["group"].to_numpy() == "sweep"].sort_values()
    text = text_of(re.search(r'<p class="best">.*?</p>', section(finished, "own_network"))[0])
    assert f"the best case of the sweep is wind/1 <b> {totals.index[-1][-2:]} MW:" in text
    assert number("That is ", text) == pytest.approx(totals.iloc[-1] - totals.iloc[-2], rel=5e-3)


def test_a_size_that_costs_nothing_has_no_best_value(project):
    """No investment is stated, so the largest engine would always win."""
    engine = {"kind": "biogas", "owner": "Farm", "capacity_mw": 1}
    site = {"connection": {"export_mw": 9}, "inputs": {"tariff": {"export_per_mwh": 50}}, "plants": {"engine": engine}}
    site["sweep"] = {"plants.engine.capacity_mw": [1, 2]}
    project.run_in_process({"studies": ["hybrid_plant"], "hybrid_plant": site})
    text = text_of(section(project, "hybrid_plant"))
    assert "No best value is named for plants.engine.capacity_mw" in text and "the best case" not in text


def test_what_is_assumed_stands_beside_the_verdict_with_its_source(finished):
    card = re.search(r'<aside class="card assumptions">.*?</aside>', section(finished, "hybrid_plant"), re.DOTALL)[0]
    for text in (text_of(card), " ".join(finished.output.split())):
        assert "turbine.availability_loss 0.055 (NREL SAM)" in text
        assert "upkeep_per_kw_year 2.5 % of the investment (NREL ATB)" in text


@pytest.mark.parametrize(
    ("errors", "verdict", "rivals"),
    [
        ([0, 0, 0, 0], "clear", 0),
        ([1, 1, 0.9, 0], "clear", 0),
        ([1, 1, 1.5, 0], "within the error", 1),
        ([0, 0, 0, 9], "within the error", 1),
        ([math.nan] * 4, "error unknown", 2),
    ],
)
def test_a_lead_counts_only_beyond_the_errors(errors, verdict, rivals):
    values = pd.Series([10.0, 10.0, 8.0, 3.0], list("abcd"))
    best = _best("owner", "NPV", values, pd.Series(errors, values.index))
    assert (best.case, best.ties, best.next_case, best.lead) == ("a", 1, "c", 2)
    assert (best.verdict, best.rivals) == (verdict, rivals)


def best_of_two(buyers_npv=100.0, solved_on="every day", error=0.0, both_days=None):
    present = pd.DataFrame({"builder": [-30.0, -10.0], "buyer": 100.0}, ["a", "b"])
    present = present.rename_axis(index="case", columns="actor")
    flows = xr.DataArray(present).expand_dims(year=[0])
    results = SimpleNamespace(
        samples=None,
        with_bulk=None,
        indicators=xr.Dataset({"npv": present.assign(buyer=buyers_npv)}),
        cash_flows=xr.Dataset({"project_flow": flows, "discount_factor": 1.0}),
        cases=[SimpleNamespace(name=name, group="sweep") for name in present.index],
        owners=list(present),
        headline="b",
        currency="EUR",
        free_sizes=[],
        of_actors=lambda _: present.assign(buyer=buyers_npv),
        profits=present / 10,
        npv_errors=error * present.abs(),
        profit_errors=error * present.abs(),
        table=pd.DataFrame({"status": "optimal", "solved_on": solved_on, "year_error": error}, present.index),
        on_both_days=lambda _: both_days,
        label_of=str,
        departures=lambda _: {"size"},
    )
    return " ".join(in_words(best_cases(results)[0], results))


@pytest.mark.parametrize(("buyers_npv", "measure"), [(100.0, "NPV"), (math.nan, "present value")])
def test_a_total_that_leaves_out_an_investment_is_not_called_an_npv(buyers_npv, measure):
    text = best_of_two(buyers_npv)
    assert f"is b: the {measure} is 90" in text
    assert ("No investment is counted for buyer" in text) == math.isnan(buyers_npv)


def test_a_best_case_on_typical_days_is_set_beside_the_real_year():
    both = pd.DataFrame(
        [("typical", "builder", 25), ("typical", "grid", 7), ("real", "builder", 10), ("real", "grid", 6)],
        columns=["days", "actor", "profit"],
    )
    text = best_of_two(solved_on="12 typical days", error=math.nan, both_days=both)
    assert "come from 12 typical days, and were not checked against the real year" in text
    assert "profit of builder is 25 EUR on typical days, and 10 over the real year" in text.replace(".0", "")
    assert "grid" not in text
    assert "case shown" not in best_of_two(solved_on="12 typical days", error=math.nan)
    assert "typical days" not in best_of_two(solved_on="12 typical days", error=0.001, both_days=both)


@pytest.mark.parametrize(
    ("errors", "ranked"),
    [([0.01, 0.0, math.nan], "ab"), ([0.01, math.nan, math.nan], "abc"), ([0.01, 0.01, 0.1], "abc")],
)
def test_cases_on_unchecked_days_are_not_ranked_against_real_years(errors, ranked):
    results = SimpleNamespace(
        cases=[SimpleNamespace(name=name, group="sweep") for name in "abc"],
        table=pd.DataFrame({"year_error": errors}, list("abc")),
        free_sizes=[],
        departures=lambda _: {"size"},
    )
    assert _comparable_cases(results) == list(ranked)


@pytest.mark.parametrize(
    ("npv", "error", "tag"),
    [(5, 0, "pays"), (-5, 4, "does not pay"), (5, 6, "too close to call"), (5, math.nan, "pays, on these days")],
)
def test_an_npv_within_its_error_is_no_verdict(npv, error, tag):
    assert _verdict(pd.Series({"npv": npv, "investment": 100, "irr": 0.05, "payback": 9}), error, "EUR")[0] == tag


def test_an_owner_who_invests_nothing_has_no_payback():
    own = pd.Series({"npv": 5, "investment": math.nan, "irr": math.nan, "payback": math.nan})
    assert _verdict(own, 0, "EUR") == ("pays", "The NPV is 5.00 EUR. It invests nothing.")


@given(st.floats(0, 10))
def test_a_bound_is_never_rounded_down(bound):
    assert -1e-5 <= float(at_most(bound).removesuffix("\u00a0%")) / 100 - bound < 1e-3
