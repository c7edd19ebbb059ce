"""The report of a real run, in a real browser."""

import hashlib
import io
import json
import re
import shutil

import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import sync_playwright

from tests.projects import ALL_STUDIES, AWKWARD_OWNER


@pytest.fixture(scope="module")
def page(finished, tmp_path_factory):
    """Opened away from the other results. `trouble` gathers errors, dialogs and requests."""
    if not (browser := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        pytest.skip("needs Chromium or Chrome on the PATH")
    alone = tmp_path_factory.mktemp("report") / "report.html"
    shutil.copy(finished.results / "report.html", alone)
    with sync_playwright() as playwright:
        page = (
            playwright.chromium.launch(executable_path=browser)
            .new_context(offline=True, viewport={"width": 1280, "height": 800})
            .new_page()
        )
        page.trouble = []
        page.on("pageerror", lambda error: page.trouble.append(error))
        page.on("dialog", lambda dialog: (page.trouble.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: message.type == "error" and page.trouble.append(message.text))
        page.on("request", lambda request: request.url != alone.as_uri() and page.trouble.append(request.url))
        page.goto(alone.as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=300_000)
        yield page


def test_it_needs_nothing_else_and_runs_no_users_text(page):
    assert page.trouble == []
    assert AWKWARD_OWNER in page.inner_text("#own_network .actors")
    assert AWKWARD_OWNER in page.locator("#own_network-earnings").text_content()


@pytest.mark.parametrize("study", ALL_STUDIES)
def test_each_study_has_every_part_and_every_figure(page, finished, study):
    section = page.locator(f"#{study}")
    assert section.locator(".question").inner_text().endswith("?")
    answer = section.locator(".answer").inner_text()
    assert re.search(r"\d", answer) and not re.search(r"\bnan\b|n/a", answer)
    for part in ("actors", "checks", "cases", "paper", "assumed"):
        assert section.locator(f".{part} tbody tr").count()
    assert section.get_by_text("are synthetic, not measured").count() == (study != "own_network")
    for name in json.loads((finished.results / study / "figures" / "interactive.json").read_text()):
        assert page.locator(f"#{study}-{name} .trace").count()


def test_unchecked_typical_days_do_not_look_trustworthy(page):
    cards = {study: page.locator(f"article:has(a[href='#{study}'])") for study in ("coalition", "biomass_trade")}
    assert "not checked against the real year" in cards["coalition"].inner_text()
    assert [card.locator(".tag.optimal").count() for card in cards.values()] == [0, 1]
    assert "optimal" not in page.inner_text("#coalition .cases")
    assert "The lower reservoir" in page.inner_text("#cross_regional")


def test_the_table_shows_the_indicators_and_sorts_by_value(page, finished):
    roi = xr.load_dataset(finished.results / "cross_regional" / "indicators.nc")["roi"].to_numpy().ravel()
    table = page.locator("#cross_regional .cases")
    column = 1 + ["ROI" in heading for heading in table.locator("th").all_inner_texts()].index(True)
    for order in (1, -1):
        table.get_by_role("button", name="ROI").click()
        shown = list(map(float, table.locator(f"td:nth-child({column})").all_inner_texts()))
        assert shown == pytest.approx(sorted(100 * roi)[::order], abs=0.051)


def test_pointing_at_a_bar_shows_its_value_and_unit(page, finished):
    profit = xr.load_dataset(finished.results / "biomass_trade" / "indicators.nc")["profit"].sel(actor="operator")
    page.locator("#biomass_trade-earnings .point").first.hover(force=True)
    label = page.locator("#biomass_trade-earnings .hovertext").text_content()
    shown = re.match(r"Profit \(million CNY a year\): (\S?[\d.]+)", label)[1]
    assert float(shown.replace("\u2212", "-")) == pytest.approx(profit.item() / 1e6, abs=1e-3)


def saved(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path().read_bytes()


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
    table = pd.read_csv(io.BytesIO(saved(page, page.locator("#own_network .returns + .save"))), index_col="Actor")
    found = xr.load_dataset(finished.results / "own_network" / "indicators.nc").isel(case=0, drop=True)
    assert table.at["'=1+1", "NPV (EUR)"] == pytest.approx(found["npv"].sel(actor="=1+1").item(), rel=1e-9)
    assert table.at["'=1+1", "IRR (%)"] == pytest.approx(100 * found["irr"].sel(actor="=1+1").item(), rel=1e-9)
    workbook = saved(page, page.locator("#own_network").get_by_text("as a spreadsheet"))
    assert workbook == (finished.results / "own_network" / "tables" / "cash_flows.xlsx").read_bytes()


def test_any_two_cases_can_be_compared(page, finished):
    box = page.locator("#cross_regional .explorer")
    folder = finished.results / "cross_regional"
    npv = xr.load_dataset(folder / "indicators.nc")["npv"].sel(actor="sender").to_series()
    first, second = npv.index[:2]
    box.locator("[name=first]").select_option(label=first)
    box.locator("[name=second]").select_option(label=second)
    box.locator(".shown[data-drawn]").wait_for()
    compared = pd.read_csv(io.BytesIO(saved(page, box.locator(".comparison + .save"))), index_col="Indicator")
    expected = [npv[first], npv[second], npv[second] - npv[first]]
    assert compared.loc["NPV (CNY)"].astype(float).tolist() == pytest.approx(expected)
    assert "capacity.storage_mw\t0\t750" in box.locator(".differences").inner_text()
    flows = pd.read_csv(io.BytesIO(saved(page, box.locator(".cash_flows + .save").last)))
    assert flows["Flow without debt"] @ flows["Discount factor"] == pytest.approx(npv[second])
    bars = box.locator(".chart").last.evaluate("chart => chart.data[1].x")
    assert [sum(bars[:-1]), bars[-1]] == pytest.approx([npv[second] / 1e6] * 2)


def test_it_fits_a_sheet_of_paper(page):
    page.emulate_media(media="print")
    page.add_style_tag(content="@media print { body { width: 680px; } }")
    beyond = "parts => parts.filter(p => p.getBoundingClientRect().right > 681).map(p => p.id || p.dataset.name)"
    too_wide = page.locator(".chart, table").evaluate_all(beyond)
    page.emulate_media(media="screen")
    assert too_wide == []


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    narrow = "[...document.querySelectorAll('.chart')].every(chart => chart.clientWidth <= 360)"
    page.wait_for_function(f"document.body.dataset.drawn && {narrow}", timeout=300_000, polling=500)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    widths = page.locator("figure .chart").evaluate_all("charts => charts.map(c => c._fullLayout.xaxis._length)")
    assert min(widths) > 120 and page.trouble == []


def test_snakemakes_own_report(finished, tmp_path):
    copy = finished.copy(tmp_path / "copy")
    copy.env["PYTHONPATH"] = str(copy.folder / "site")
    copy.complete(ALL_STUDIES, "--report", "workflow.html")
    text = (copy.folder / "workflow.html").read_text(encoding="utf-8")
    assert all(name in text for name in ("earnings.png", "summary.csv", "validation.csv"))
    assert not (copy.folder / "contacts.txt").exists()
