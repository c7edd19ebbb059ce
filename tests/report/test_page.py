"""The report of a real run, in a real browser."""

import hashlib
import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from tests.projects import ALL_STUDIES, AWKWARD_OWNER
from tests.report.browser import opened, saved

FAULTS_OF_TEXT = Path(__file__).with_name("faults_of_text.js").read_text()


@pytest.fixture(scope="module")
def page(finished, tmp_path_factory):
    with opened(finished.results / "report.html", tmp_path_factory.mktemp("report")) as page:
        yield page


def test_it_needs_nothing_else_and_runs_no_users_text(page):
    assert page.trouble == []
    assert AWKWARD_OWNER in page.inner_text("#own_network .actors")
    ticks = "".join(page.locator("#own_network-earnings .ytick").all_text_contents())
    assert AWKWARD_OWNER.replace(" ", "") in ticks.replace(" ", "")


@pytest.mark.parametrize("study", ALL_STUDIES)
def test_each_study_has_every_part_and_every_figure(page, finished, study):
    section = page.locator(f"#{study}")
    assert section.locator(".question").inner_text().endswith("?")
    answer = " ".join(section.locator(".verdict, .answer").all_inner_texts())
    assert re.search(r"\d", answer) and not re.search(r"\bnan\b|n/a", answer)
    for part in ("actors", "checks", "paper", "assumed"):
        assert section.locator(f".{part} tbody tr").count()
    assert section.get_by_text("are synthetic, not measured").count() == (study != "own_network")
    for name in json.loads((finished.results / study / "figures" / "interactive.json").read_text()):
        assert page.locator(f"#{study}-{name} :is(.trace, .hm)").count()


def test_unchecked_typical_days_do_not_look_trustworthy(page):
    cards = {study: page.locator(f"article:has(a[href='#{study}'])") for study in ("coalition", "biomass_trade")}
    assert "not checked against the real year" in cards["coalition"].inner_text()
    assert [card.locator(".tag.optimal").count() for card in cards.values()] == [0, 1]
    assert "optimal" not in page.inner_text("#coalition .status")
    assert "The lower reservoir" in page.inner_text("#cross_regional")


def test_the_table_shows_the_indicators_and_sorts_by_value(page, finished):
    roi = xr.load_dataset(finished.results / "cross_regional" / "indicators.nc")["roi"].to_numpy().ravel()
    table = page.locator("#cross_regional .cases")
    column = 1 + ["ROI" in heading for heading in table.locator("th").all_inner_texts()].index(True)
    for order in (1, -1):
        table.locator("th", has_text="ROI").click()
        shown = list(map(float, table.locator(f"td:nth-child({column})").all_inner_texts()))
        assert shown == pytest.approx(sorted(100 * roi)[::order], abs=0.051)


def assert_tooltips_are_the_results(page, finished):
    """Of each owner's NPV, in every study."""
    cases = xr.load_dataset(finished.results / "summary.nc")
    for study in ALL_STUDIES:
        for point in page.locator(f"#{study}-owners_npv .bars .point").all():
            page.mouse.move(0, 0)
            point.hover(force=True)
            page.wait_for_timeout(150)
            owner, *_, value = page.locator(f"#{study}-owners_npv .hovertext tspan.line").all_text_contents()
            digits, currency = value.removeprefix("NPV: ").replace(",", "").replace("\u2212", "-").split()
            found = cases.sel(study=study, actor=owner)
            assert (float(digits), currency) == (pytest.approx(found["npv"].item(), rel=1e-5), found["currency"])


def test_tooltips_are_the_results_and_no_text_is_hidden(page, finished):
    assert_tooltips_are_the_results(page, finished)
    assert page.evaluate(FAULTS_OF_TEXT) == []


def test_text_that_overlaps_or_is_clipped_would_be_seen(page):
    chart = page.locator("#biomass_trade-earnings .chart")
    before = chart.evaluate("chart => structuredClone(chart.layout)")
    crowded = {"xaxis.dtick": 1, "xaxis.tickangle": 0, "yaxis.automargin": False}
    chart.evaluate("(chart, changes) => Plotly.relayout(chart, changes).then(() => null)", crowded)
    faults = " ".join(page.evaluate(FAULTS_OF_TEXT))
    chart.evaluate("(chart, layout) => Plotly.newPlot(chart, chart.data, layout).then(() => null)", before)
    assert "overlaps" in faults and "is clipped" in faults


def test_it_says_what_it_was_made_from(page, finished):
    assert re.match(r"Made on \d{4}-\d\d-\d\d at \d\d:\d\d UTC with equigrid \d.*run\.yaml", page.inner_text("#made"))
    origin = page.inner_text("#origin")
    assert hashlib.sha256((finished.folder / "net.nc").read_bytes()).hexdigest() in origin
    assert "scale_to_mean: 9000" in origin and str(finished.folder) not in origin
    assert "mill:" in origin and "Wind Co" not in origin  # The shipped example's plants were replaced.
    assumed = page.locator("#hybrid_plant .assumed").text_content()
    assert "plants.cells.cell_life_years" in assumed and "plants.cells.turbine" not in assumed
    assert "scale_to_mean: 9000" in page.inner_text("#cross_regional .files")


def test_every_table_can_be_saved_with_all_its_digits(page, finished):
    assert page.locator(".save").count() == page.locator("table").count()
    table = pd.read_csv(io.BytesIO(saved(page, page.locator("#own_network .returns + .save"))[1]), index_col="Actor")
    found = xr.load_dataset(finished.results / "own_network" / "indicators.nc").isel(case=0, drop=True)
    assert table.at["'=1+1", "NPV (EUR)"] == pytest.approx(found["npv"].sel(actor="=1+1").item(), rel=1e-9)
    assert table.at["'=1+1", "IRR (%)"] == pytest.approx(100 * found["irr"].sel(actor="=1+1").item(), rel=1e-9)
    _, workbook = saved(page, page.locator("#own_network .workbook a"))
    assert workbook == (finished.results / "own_network" / "tables" / "cash_flows.xlsx").read_bytes()


def test_any_two_cases_can_be_compared(page, finished):
    box = page.locator("#cross_regional .explorer")
    folder = finished.results / "cross_regional"
    npv = xr.load_dataset(folder / "indicators.nc")["npv"].sel(actor="sender").to_series()
    first, second = npv.index[:2]
    box.locator("[name=first]").select_option(index=0)
    box.locator("[name=second]").select_option(index=2)
    box.locator(".shown[data-drawn]").wait_for()
    compared = pd.read_csv(io.BytesIO(saved(page, box.locator(".comparison + .save"))[1]), index_col="Indicator")
    expected = [npv[first], npv[second], npv[second] - npv[first]]
    assert compared.loc["NPV (CNY)", ["A", "B", "B less A"]].astype(float).tolist() == pytest.approx(expected)
    assert "capacity.storage_mw\t0\t750" in box.locator(".differences").inner_text()
    flows = pd.read_csv(io.BytesIO(saved(page, box.locator(".cash_flows + .save").last)[1]))
    assert flows["Flow without debt"] @ flows["Discount factor"] == pytest.approx(npv[second])
    npv_so_far = box.locator(".chart").evaluate("chart => chart.data.at(-1).customdata")
    assert npv_so_far[-1] == pytest.approx(npv[second])


def test_it_fits_a_sheet_of_paper(page):
    page.emulate_media(media="print")
    page.add_style_tag(content="@media print { body { width: 680px; } }")
    beyond = "(parts, px) => parts.filter(p => p.getBoundingClientRect().right > px).map(p => p.dataset.name)"
    too_wide = page.locator(".chart, table:not([data-name=cash_flows])").evaluate_all(beyond, 681)
    too_wide_sideways = page.locator("table[data-name=cash_flows]").evaluate_all(beyond, 1000)
    page.emulate_media(media="screen")
    assert too_wide == too_wide_sideways == []


def test_it_fits_a_phone(page, finished):
    page.set_viewport_size({"width": 390, "height": 740})
    narrow = "[...document.querySelectorAll('.chart')].every(chart => chart.clientWidth <= 390)"
    page.wait_for_timeout(1000)
    page.wait_for_function(f"document.body.dataset.drawn && {narrow}", timeout=300_000, polling=500)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    widths = page.locator("figure .nsewdrag").evaluate_all("areas => areas.map(area => area.getBBox().width)")
    assert min(widths) > 120 and page.trouble == []
    assert page.evaluate(FAULTS_OF_TEXT) == []
    assert_tooltips_are_the_results(page, finished)


def test_snakemakes_own_report(finished, tmp_path):
    copy = finished.copy(tmp_path / "copy")
    copy.env["PYTHONPATH"] = str(copy.folder / "site")
    copy.complete(ALL_STUDIES, "--report", "workflow.html")
    text = (copy.folder / "workflow.html").read_text(encoding="utf-8")
    assert all(name in text for name in ("earnings.png", "summary.csv", "validation.csv"))
    assert not (copy.folder / "contacts.txt").exists()
