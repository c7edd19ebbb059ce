"""Counterparts of the paper's figures 5 to 10, and the course of the price search."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.report.figures import chart
from equigrid.report.figures.chart import EDGES, HOURS, Axis, Band, Chart, Layer, Level, Line, Mark, Panel, Steps, curve
from equigrid.results.finished import Results, flat_table
from equigrid.studies.cross_regional.paper.experiments import alternating, curves, showcase

SEASONS = ("spring", "summer", "autumn", "winter")
MODELS = {1: "Model 1: time of use", 2: "Model 2: most energy", 3: "Model 3: smooth residual load"}
COLOURS = {1: chart.BLUE, 2: chart.ORANGE, 3: chart.GREEN}
MAX_PANELS = 6
PRICE = Axis("Price", "CNY/MWh")

AGAINST_STORAGE = {
    "energy_efficiency": (
        "Energy efficiency",
        {
            "scf": Axis("Storage capacity factor", "%"),
            "reu": Axis("Renewables used", "%"),
            "tlu": Axis("Line used", "%"),
        },
    ),
    "cost_performance": (
        "Cost performance",
        {
            "rep": Axis("Renewable share of the load", "%"),
            "lcoe_before_tax_sender": Axis("LCOE before tax", "CNY/MWh"),
            "lcoe_sender": Axis("After tax relief", "CNY/MWh"),
            "lccm_sender": Axis("LCCM", "CNY/t"),
        },
    ),
    "price_and_deviation": (
        "Transaction price, and the share of the plan that is not traded",
        {"price": PRICE, "tde": Axis("Deviation, TDE", "%")},
    ),
    "return_on_investment": (
        "Internal rate of return (IRR), and yearly profit over yearly cost (ROI)",
        {
            "irr_sender": Axis("Sender's IRR", "%"),
            "roi_sender": Axis("Sender's ROI", "%"),
            "roi_receiver": Axis("Receiver's ROI", "%"),
        },
    ),
}
"""For each figure against storage size: its title, and the indicator of each row."""


def draw(results: Results) -> Iterator[tuple[str, Chart]]:
    shown = showcase(results)
    records = {model: results.record(case) for case, model in shown["model"].items()}
    yield "typical_days", _typical_days(results.on_typical_days.record(results.headline))
    yield "dispatch", _dispatch(records, shown)
    yield "price_iteration", _price_iteration(records)
    if looped := alternating(results):
        yield "rounds", _rounds(looped, results.base.market.benchmark_price_yuan_per_mwh)
    table = curves(results)
    if table["storage_mw"].nunique() > 1:
        for name, (title, rows) in AGAINST_STORAGE.items():
            yield name, _against_storage(results, table, title, rows)


def usual_day(record: xr.Dataset, season: str) -> xr.Dataset:
    """The season's heaviest typical day, or of real days the one with the median revenue."""
    days = record.isel(day=(record["season"] == season).to_numpy())
    if record["day_kind"] != "typical":
        return days.isel(day=np.argsort(days["revenue"].to_numpy())[days.sizes["day"] // 2])
    heaviest = np.flatnonzero(days["weight"] == days["weight"].max())
    return days.isel(day=heaviest[len(heaviest) // 2])


def _typical_days(record: xr.Dataset) -> Chart:
    panels = []
    for name, label in (("wind_solar_available", "Wind and sun"), ("demand", "Load")):
        for season in SEASONS:
            lines = []
            for index in np.flatnonzero(record["season"] == season):
                day = record.isel(day=index)
                width = 0.5 + 2 * float(day["weight"] / record["weight"].max())
                notes = [f"{day['day'].item()}, for {day['weight'].item():.3g} days"] * 24
                lines.append(Steps("", EDGES, day[name], chart.BLUE, width=width, notes=notes))
            panels.append(Panel(HOURS, Axis(label, "MW"), lines, season))
    return Chart("The typical days", panels, 4, remark="Each line's width shows its weight.", height=2.2, shares_y=True)


def _dispatch(records: dict[int, xr.Dataset], shown: pd.DataFrame) -> Chart:
    panels = []
    for season in SEASONS:
        for model, record in records.items():
            day = usual_day(record, season)
            price = "no trade" if np.isnan(day["price"]) else f"{day['price'].item():.1f} CNY/MWh"
            title = f"{MODELS[model]}\n{day['day'].item()}, {price}"
            panels.append(Panel(HOURS, Axis("Power", "MW"), list(_flows(day)), title, right=PRICE))
    first = shown.iloc[0]
    sizes = f"{first['wind_mw']:,.0f} MW wind, {first['solar_mw']:,.0f} MW solar, {first['storage_mw']:,.0f} MW storage"
    remark = "Below zero is the power that the storage takes for pumping."
    return Chart(f"A usual day of each season: {sizes}", panels, len(records), remark=remark, height=2.5, shares_y=True)


def _flows(day: xr.Dataset) -> Iterator[Mark]:
    yield Layer("Hydro", EDGES, day["hydro"].sum("station"), chart.BLUE)
    yield Layer("Wind", EDGES, day["wind"], chart.SKY)
    yield Layer("Solar", EDGES, day["solar"], chart.YELLOW)
    yield Layer("Storage, generating", EDGES, day["turbine"], chart.GREEN)
    yield Layer("Curtailed", EDGES, day["wind_solar_available"] - day["wind"] - day["solar"], chart.PALE)
    yield Layer("Storage, pumping", EDGES, -day["pump"], chart.PURPLE)
    yield Steps("Plan", EDGES, day["plan"], chart.DARK, width=1.8)
    yield Steps("Sold", EDGES, day["sold"], chart.DARK, dashes="dot")
    yield Steps("Load less plan", EDGES, day["residual_load"], chart.GREY, dashes="dash")
    if np.isfinite(day["price"]):
        yield Steps("Price", EDGES, day["hourly_price"], chart.RED, on_right=True)


def _price_iteration(records: dict[int, xr.Dataset]) -> Chart:
    rows = {
        "trace_price": PRICE,
        "trace_purchase": Axis("Purchase", "MWh"),
        "trace_bound": Axis("Bound on revenue", "CNY"),
    }
    panels = []
    for name, axis in rows.items():
        for season in SEASONS:
            marks: list[Mark] = []
            for model, record in records.items():
                day = usual_day(record, season).dropna("step", subset=["trace_price"])
                marks.append(curve(MODELS[model], np.arange(1, day.sizes["step"] + 1), day[name], COLOURS[model]))
                if name == "trace_bound":
                    marks.append(Level("Revenue at the price chosen", day["revenue"].item(), COLOURS[model], "dot"))
            panels.append(Panel(Axis("Step", is_whole=True), axis, marks, season))
    return Chart("The price search on a usual day of each season", panels, 4, shares_y=True)


def _rounds(records: dict[int, xr.Dataset], selling_price: float) -> Chart:
    axes = (PRICE, Axis("Sender's revenue", "CNY"), Axis("Receiver's profit", "CNY"))
    lines: dict[Axis, list[Line]] = {axis: [] for axis in axes}
    for model, record in records.items():
        sales = selling_price * record["demand"].sum("hour")
        by_day = [record["round_price"], record["round_revenue"], sales - record["round_cost"]]
        for axis, values in zip(axes, by_day, strict=True):
            # A day that has converged stays where it is.
            held = values.copy(data=pd.DataFrame(values.to_numpy()).ffill(axis=1))
            mean = held.weighted(record["weight"]).mean("day")
            lines[axis].append(curve(MODELS[model], mean["round"] + 1, mean, COLOURS[model]))
    panels = [Panel(Axis("Round", is_whole=True), axis, marks) for axis, marks in lines.items()]
    return Chart("The paper's iteration on a mean day", panels, remark="Its first round is our method.", shares_x=True)


def _against_storage(results: Results, table: pd.DataFrame, title: str, rows: dict[str, Axis]) -> Chart:
    groups = list(table.groupby("panel"))
    if len(groups) > MAX_PANELS:
        title += f" (first {MAX_PANELS} of {len(groups)} panels)"
    errors = flat_table(results.errors).fillna(0)
    panels = []
    for name, axis in rows.items():
        scale = 100 if axis.unit == "%" else 1
        for heading, cases in groups[:MAX_PANELS]:
            marks: list[Mark] = []
            for model, own in cases.groupby("model"):
                sizes = own["storage_mw"]
                values = scale * own[name]
                error = scale * errors.loc[own.index, name]
                marks.append(curve(MODELS[model], sizes, values, COLOURS[model]))
                if name == "price":
                    marks.append(_daily_spread(results, own, COLOURS[model]))
                    marks.append(Line("Price floor", sizes, own["price_floor"], chart.GREY, dashes="dash"))
                elif error.any():
                    marks.append(Band("Error at 95 %", sizes, values + error, COLOURS[model], low=values - error))
            days = " or ".join(cases["solved_on"].unique()[:2])
            panels.append(Panel(Axis("Pumped storage", "MW"), axis, marks, f"{heading}\non {days}".strip()))
    return Chart(title, panels, min(len(groups), MAX_PANELS), shares_y=True)


def _daily_spread(results: Results, cases: pd.DataFrame, colour: str) -> Band:
    """The middle half of the year's days, as the paper's boxes show."""
    low = []
    high = []
    for case in cases.index:
        record = results.record(case)
        days_stood_for = record["weight"].to_numpy().round().astype(int)
        prices = pd.Series(np.repeat(record["price"].to_numpy(), days_stood_for))
        low.append(prices.quantile(0.25))
        high.append(prices.quantile(0.75))
    return Band("Middle half of the days", cases["storage_mw"], high, colour, low=low)
