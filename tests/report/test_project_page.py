"""A project's report and its owners' own files, as a partner and a lender read them."""

import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
import xarray as xr

from equigrid.report.page.owner_files import file_names
from tests.projects import Project
from tests.report.browser import opened, saved

# Each secret has digits that nothing else has.
SITE = {
    "example": True,
    "connection": {"export_mw": 35, "import_mw": 10},
    "operation": {"forecast": "perfect"},
    "plants": {
        "field": {"kind": "pv", "owner": "Sun Co", "capacity_mw": 50, "investment_per_kw": 611.37},
        "battery": {"kind": "battery", "owner": "Store Co", "capacity_mw": 10, "hours": 2}
        | {"investment_per_kw": 61.73, "investment_per_kwh": 271.39},
    },
    "contracts": {"offtake": {"kind": "ppa", "plant": "field", "price_per_mwh": 67.391}},
    "uncertainty": {"energy": 0.05, "price": 0.2},
    "finance": {
        "horizon_years": 6,
        "debt": {"share": 0.7, "years": 5},
        "actors": {"Sun Co": {"discount_rate": 0.04137}, "Store Co": {"discount_rate": 0.07319}},
    },
    "sweep": {"plants.battery.capacity_mw": [5, 10]},
    "sensitivity": {"plants.field.investment_per_kw": [513.79, 1379.13]},
}
FOCUSED = """() => {
    const focused = document.activeElement;
    return [focused.name, focused.closest("nav") ? 99 : focused.getBoundingClientRect().bottom];
}"""
SECRETS = {
    "Sun Co": ["611.37", "67.391", "4.137", "0.04137", "offtake", "513.79", "1379.13", "30568500"],
    "Store Co": ["61.73", "271.39", "7.319", "0.07319", "6045100"],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project")).init()
    project.run_in_process({"studies": ["hybrid_plant"], "hybrid_plant": SITE})
    return project.results / "hybrid_plant"


@pytest.fixture(scope="module")
def npv(folder):
    return xr.load_dataset(folder / "indicators.nc")["npv"].to_pandas()


@pytest.fixture(scope="module", params=[1280, 390])
def page(folder, tmp_path_factory, request):
    with opened(folder.parent / "report.html", tmp_path_factory.mktemp("page"), request.param) as page:
        yield page


def all_text_of(folder, owner):
    page = (folder / "owners" / f"{owner}.html").read_text(encoding="utf-8")
    assert "<script" not in page
    file = folder / "owners" / f"{owner}.xlsx"
    assert not [name for name in zipfile.ZipFile(file).namelist() if "embed" in name or "external" in name]
    cells = [cell for sheet in openpyxl.load_workbook(file, data_only=True) for row in sheet.values for cell in row]
    return re.sub(r"base64,[^\"]*", "", page), [cell for cell in cells if cell is not None]


@pytest.mark.parametrize(("owner", "other"), [("Sun Co", "Store Co"), ("Store Co", "Sun Co")])
def test_an_owners_files_have_its_own_terms_and_none_of_the_others(folder, npv, owner, other):
    page, cells = all_text_of(folder, owner)
    words = [page, *(cell for cell in cells if isinstance(cell, str))]
    numbers = {f"{cell:.10g}" for cell in cells if not isinstance(cell, str)}
    assert not [secret for secret in SECRETS[other] if secret in numbers or secret in " ".join(words)]
    assert SECRETS[owner][2] in page and SECRETS[owner][3] in numbers
    own, others = (f"{npv.at['base', name]:.10g}" for name in (owner, other))
    assert own in page and others not in page and others not in numbers
    assert f"Plant of {other}" in page and "deals that suit all" not in page


def test_owners_files_have_names_that_every_system_takes():
    owners = ["Sun Co", "Müller & Söhne", "../up", "a/b", "a\\b", "NUL", "wind", "Wind", "end.", "x" * 400]
    names = file_names(owners)
    assert [names[owner] for owner in owners[:2]] == owners[:2]
    assert len({name.casefold() for name in names.values()}) == len(owners)
    assert all(re.fullmatch(r"[\w~]{1,240}", names[owner]) for owner in owners[2:])


def test_it_opens_with_the_decision(page, npv):
    assert page.inner_text("#confidential").startswith("This report shows everything")
    assert page.locator("main").inner_text().count("For all owners together it") == 1
    shown = page.locator(".npvs td:nth-child(3)").evaluate_all("cells => cells.map(cell => Number(cell.dataset.order))")
    assert shown == pytest.approx([*npv.loc["base", ["Store Co", "Sun Co"]], npv.loc["base"].sum()])
    assert page.locator(".npvs").bounding_box()["y"] < 400
    assert page.locator(".decision figure .trace").count()
    before_the_modeller = page.inner_text("#hybrid_plant").partition("For the modeller")[0]
    assert "investment_per_kw" not in before_the_modeller and "Published" not in page.locator("main").text_content()


def test_a_card_has_the_contracts_the_defaults_and_both_covers(page, folder):
    found = xr.load_dataset(folder / "indicators.nc").sel(case="base", actor="Sun Co")
    card = page.locator(".owners .card", has=page.get_by_role("heading", name="Sun Co")).inner_text()
    assert "67.391 EUR/MWh" in card and "tax rate 25 %" in card and "discount rate" not in card.partition("Assumed")[2]
    assert re.search(r"it pays [\d,]+ EUR in year 1, by a rule of sharing", card)
    assert "finance.discount_rate" not in page.locator(".assumed").text_content()
    covers = re.search(r"([\d.]+) in the mean year and ([\d.]+) in a bad year", card).groups()
    assert list(map(float, covers)) == pytest.approx([found["min_dscr"].item(), found["p90_dscr"].item()], abs=0.005)


def test_the_base_is_no_rival_of_its_twin_and_a_losing_best_case_says_so(page):
    row = page.locator(".best_cases tbody tr", has_text="Store Co").inner_text()
    assert "battery 5 MW" in row and "loses money" in row
    assert "more" not in page.inner_text(".best_cases") and "base" not in page.inner_text(".best_cases")


def tooltip(page, point):
    point.scroll_into_view_if_needed()
    page.mouse.move(0, 0)
    page.wait_for_timeout(100)
    point.hover(force=True)
    label = point.locator("xpath=ancestor::*[contains(@class, 'js-plotly-plot')]").locator(".hovertext")
    label.wait_for()
    return " | ".join(label.locator("tspan.line").all_text_contents()).replace("\u2212", "-")


def test_the_sensitivitys_tooltips_are_the_npvs_of_its_cases(page, npv):
    dearest = npv["Sun Co"].min()
    chart = page.locator("#hybrid_plant-tornado .panel", has_text="Sun Co")
    tips = [tooltip(page, point) for point in chart.locator(".bars .point").all()]
    tip = tips[-1]
    assert "field investment 1,379.13 per kW" in tip
    assert float(re.search(r"NPV: (\S+) EUR", tip)[1].replace(",", "")) == pytest.approx(dearest, rel=1e-5)


def test_the_dispatch_has_dates_and_the_records_power_and_zooms(page, folder):
    record = xr.load_dataset(folder / "games" / "base.nc")
    power, price = page.locator("#hybrid_plant-week .chart").all()
    power.scroll_into_view_if_needed()
    area = power.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 0.3 * area["width"], area["y"] + 20)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.44 * area["width"], area["y"] + 22, steps=5)
    page.mouse.up()
    span = "chart => chart.layout.xaxis.range"
    page.wait_for_timeout(500)
    start, end = map(pd.Timestamp, power.evaluate(span))
    assert pd.Timedelta(hours=20) < end - start < pd.Timedelta(hours=28) and price.evaluate(span) == power.evaluate(
        span
    )
    assert any(":00" in tick for tick in power.locator(".xtick").all_text_contents())

    noon = (start.ceil("D") + pd.Timedelta(hours=12) - pd.Timestamp(power.evaluate("c => c.data[0].x[0]"))).ceil("h")
    hour_of_week = noon // pd.Timedelta(hours=1) - (24 if start.hour < 12 else 0)
    field = power.locator(".bars").nth(sorted(SITE["plants"]).index("field"))
    name, when, value = tooltip(page, field.locator(".point").nth(hour_of_week)).split(" | ")
    hour = (pd.Timestamp(when) - pd.Timestamp(record["start"].item())) // pd.Timedelta(hours=1)
    assert name == "field (pv of Sun Co)"
    assert float(value.split()[1]) == pytest.approx(record["power"].sel(plant="field")[hour].item(), rel=1e-5)


def test_saved_files_say_whose_they_are_and_follow_the_chosen_case(page, npv):
    box = page.locator(".explorer")
    box.locator("[name=actor]").select_option(label="Store Co")
    box.locator("[name=first]").select_option(label="battery 5 MW")
    box.locator(".shown[data-drawn]").wait_for()
    name, file = saved(page, box.locator(".cash_flows + .save"))
    flows = pd.read_csv(io.BytesIO(file))
    (case,) = flows["Case"].unique()
    assert case.endswith("=5") and case in name and "Store_Co" in name
    assert set(flows["Owner"]) == {"Store Co"} and set(flows["Currency"]) == {"EUR"}
    assert {"From other owners", "EBITDA", "DSCR"} <= set(flows)
    _, file = saved(page, box.locator(".workbook a"))
    cells = [
        cell
        for sheet in openpyxl.load_workbook(io.BytesIO(file), data_only=True)
        for row in sheet.values
        for cell in row
    ]
    assert pytest.approx(npv.at[case, "Store Co"]) in [cell for cell in cells if isinstance(cell, float)]


def test_the_keyboard_reaches_the_owners_soon_and_never_lands_under_the_bar(page):
    page.locator("nav a").first.focus()
    stops = []
    for key in ["Tab"] * 30 + ["Shift+Tab"] * 22:
        page.keyboard.press(key)
        stops.append(page.evaluate(FOCUSED))
    assert [name for name, _ in stops].index("actor") < 15
    assert min(bottom for _, bottom in stops) > page.locator("nav").bounding_box()["height"]
