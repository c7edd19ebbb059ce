"""Counterparts of the paper's figures 4 to 7, the Pareto fronts, and the starting month."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.report.figures import chart
from equigrid.report.figures.chart import EDGES, HOURS, Axis, Bars, Chart, Layer, Panel, Steps, curve, dots
from equigrid.results.finished import Results
from equigrid.studies.biomass_trade.paper.experiments import FEED_IN, RESOURCES, TERMS, fronts, varying

MAX_CASES = 6
"""In one figure."""
MAX_FINES = 4
SIDES = {"operator": "Operator", "stations": "Biomass stations"}
FRONT_AXES = {
    "operator_ulr": (Axis("Operator's ULR", "%"), 100, "operator"),
    "operator_co2_t": (Axis("Operator's CO2 saved", "t"), 1, "operator"),
    "station_co2_t": (Axis("Station's CO2 saved", "t"), 1, "station"),
    "station_jobs": (Axis("Station's jobs"), 1, "station"),
}
MONTHS = range(1, 13)


def draw(results: Results) -> Iterator[tuple[str, Chart]]:
    case = results.headline
    yield "dispatch", _dispatch(results.record(case), results.label_of(case))
    resources = {label: varying(results, factor=key) for label, key in RESOURCES.items()}
    varied_resources = {label: table for label, table in resources.items() if len(table) > 1}
    if varied_resources:
        yield "resources", _resources(varied_resources)
    feed_ins = varying(results, **FEED_IN)
    if len(feed_ins) > 1:
        yield "feed_in", _feed_in(results, feed_ins.iloc[:MAX_CASES])
    offers = varying(results, **FEED_IN, **TERMS)
    if offers["offer"].nunique() > 1:
        yield "price_and_fine", _price_and_fine(offers)
    starts = varying(results, month="trade.start_month")
    if len(starts) > 1:
        yield "start_month", _start_month(starts)
    shown = list(fronts(results).items())[:MAX_CASES]
    if shown:
        named = {f"{results.label_of(case)}, on {results.table.at[case, 'solved_on']}": front for case, front in shown}
        yield "pareto_front", _fronts(named)


def _month_of(record: xr.Dataset) -> np.ndarray:
    return record["central_date"].to_index().month_name().to_numpy()


def _dispatch(record: xr.Dataset, case: str) -> Chart:
    panels = []
    for _, shortfalls in record["unserved"].sum("hour").to_series().groupby(_month_of(record), sort=False):
        name = shortfalls.sort_values(kind="stable").index[len(shortfalls) // 2]
        day = record.sel(day=name)
        solar = day["output"].sel(plant="solar")
        marks = [
            Layer("Wind", EDGES, day["output"].sum("plant") - solar, chart.SKY),
            Layer("Solar", EDGES, solar, chart.YELLOW),
            Layer("Biomass", EDGES, day["delivered"].sum("station"), chart.GREEN),
            Layer("Unserved", EDGES, day["unserved"], chart.RED),
            Layer("Curtailed", EDGES, (day["available"] - day["output"]).sum("plant"), chart.PALE),
            Steps("Agreed feed-in", EDGES, day["agreed"], chart.DARK),
        ]
        panels.append(Panel(HOURS, Axis("Power", "MW"), marks, name))
    which = "typical day" if record["day_kind"] == "typical" else "day with the median shortfall"
    return Chart(f"Each month's {which}: {case}", panels, 4, shares_y=True)


def _resources(tables: dict[str, pd.DataFrame]) -> Chart:
    panels = []
    for name, axis in (("net_profit", Axis("Net profit", "CNY")), ("co2_saved", Axis("CO2 saved", "t"))):
        for side, title in SIDES.items():
            curves = [curve(label, 100 * table["factor"], table[f"{name}_{side}"]) for label, table in tables.items()]
            panels.append(Panel(Axis("Share of the base case", "%"), axis, curves, title))
    return Chart("More or less wind, sun and waste", panels, 2)


def _strategy(share: float, pattern: str) -> str:
    return f"{share:.0%}, {'following the load' if pattern == 'load' else 'constant'}"


def _feed_in(results: Results, table: pd.DataFrame) -> Chart:
    panels = []
    for case, row in table.iterrows():
        record = results.record(str(case))
        excess = (record["available"] - record["output"]).sum("plant")
        power = xr.Dataset({"unserved": record["unserved"], "excess": excess})
        daily_mwh = (power.sum("hour") * record["weight"]).to_pandas()
        mwh = daily_mwh.groupby(record["central_date"].to_index().month.to_numpy()).sum()
        bars = [
            Bars("Unserved", mwh.index, mwh["unserved"], chart.RED),
            Bars("Wind and sun not used", mwh.index, mwh["excess"], chart.BLUE),
        ]
        title = _strategy(row["share"], row["pattern"])
        panels.append(Panel(Axis("Month", ticks=MONTHS), Axis("Energy", "MWh"), bars, title))
    return Chart("What each feed-in leaves unserved and unused", panels, 3, height=2.8, shares_y=True)


def _price_and_fine(table: pd.DataFrame) -> Chart:
    fines = list(table.groupby("fine"))[:MAX_FINES]
    panels = []
    for side, whose in SIDES.items():
        for fine, cases in fines:
            strategies = cases.groupby(["share", "pattern"])
            curves = [curve(_strategy(*key), each["offer"], each[f"net_profit_{side}"]) for key, each in strategies]
            panels.append(Panel(Axis("Price", "CNY/MWh"), Axis(whose, "CNY"), curves, f"Fine of {fine:g} CNY/MWh"))
    return Chart("Net profit against the price of biomass power", panels, len(fines), shares_y=True)


def _start_month(table: pd.DataFrame) -> Chart:
    quantities = {
        Axis("Operator's net profit", "CNY"): table["net_profit_operator"],
        Axis("Operator's ULR", "%"): 100 * table["ulr_operator"],
        Axis("Stations' net profit", "CNY"): table["net_profit_stations"],
    }
    months = Axis("Starting month", ticks=MONTHS)
    panels = [Panel(months, axis, [dots("", table["month"], values)]) for axis, values in quantities.items()]
    return Chart("The month in which the year, and an empty warehouse, starts", panels, 3, height=2.6)


def _fronts(found: dict[str, pd.DataFrame]) -> Chart:
    panels = []
    for case, front in found.items():
        for name, (axis, scale, side) in FRONT_AXES.items():
            points = front[front["objective"] == name]
            line = curve("", scale * points[name], points[f"{side}_margin"])
            panels.append(Panel(axis, Axis(f"{side.capitalize()}'s margin", "CNY"), [line], case))
    remark = "A single point means that the objective does not conflict with profit."
    return Chart("What each objective costs its owner", panels, 4, remark=remark, height=2.5)
