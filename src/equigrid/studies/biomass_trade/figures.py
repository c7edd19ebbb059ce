"""Counterparts of the paper's figures 4 to 7, the Pareto fronts, and the starting month."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from equigrid.report.figures import style
from equigrid.report.figures.style import COLOURS, label_edges, legend_below, panels, stack_hours
from equigrid.results.finished import Results
from equigrid.studies.biomass_trade.paper.experiments import FEED_IN, RESOURCES, TERMS, fronts, varying

MAX_CASES = 6
"""In one figure."""
SIDES = {"operator": "Operator", "stations": "Biomass stations"}
FRONT_AXES = {
    "operator_ulr": ("Operator's ULR (%)", 100, "operator"),
    "operator_co2_t": ("Operator's CO2 saved (kt)", 1e-3, "operator"),
    "station_co2_t": ("Station's CO2 saved (kt)", 1e-3, "station"),
    "station_jobs": ("Station's jobs", 1, "station"),
}


def draw(results: Results) -> Iterator[tuple[str, Figure]]:
    case = results.headline
    yield "dispatch", _dispatch(results.record(case), case)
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
        named = {f"{case}, on {results.table.at[case, 'solved_on']}": front for case, front in shown}
        yield "pareto_front", _fronts(named)


def _month_of(record: xr.Dataset) -> np.ndarray:
    return record["central_date"].to_index().month_name().to_numpy()


def _dispatch(record: xr.Dataset, case: str) -> Figure:
    title = (
        "Each month's typical day" if record["day_kind"] == "typical" else "Each month's day with the median shortfall"
    )
    figure, axes = panels(3, 4, f"{title}: {case}", sharex=True, sharey=True)
    months = record["unserved"].sum("hour").to_series().groupby(_month_of(record), sort=False)
    for ax, (_, shortfalls) in zip(axes.flat, months, strict=True):
        name = shortfalls.sort_values(kind="stable").index[len(shortfalls) // 2]
        day = record.sel(day=name)
        solar = day["output"].sel(plant="solar")
        layers = (
            ("Wind", day["output"].sum("plant") - solar, style.SKY),
            ("Solar", solar, style.YELLOW),
            ("Biomass", day["delivered"].sum("station"), style.GREEN),
            ("Unserved", day["unserved"], style.RED),
            ("Curtailed", (day["available"] - day["output"]).sum("plant"), "0.82"),
        )
        stack_hours(ax, layers)
        ax.stairs(day["agreed"], np.arange(25), baseline=None, color="black", linewidth=1.5, label="Agreed feed-in")
        ax.set_title(name)
    label_edges(axes, "Hour", ["Power (MW)"] * 3)
    legend_below(figure)
    return figure


def _resources(tables: dict[str, pd.DataFrame]) -> Figure:
    figure, axes = panels(2, 2, "More or less wind, sun and waste", sharex=True)
    for column, (side, title) in zip(axes.T, SIDES.items(), strict=True):
        column[0].set_title(title)
        for (label, table), colour in zip(tables.items(), COLOURS, strict=False):
            for ax, name, scale in zip(column, ("net_profit", "co2_saved"), (1e-6, 1e-3), strict=True):
                ax.plot(100 * table["factor"], scale * table[f"{name}_{side}"], "o-", ms=3, color=colour, label=label)
    label_edges(axes, "Share of the base case (%)", ["Net profit (million CNY)", "CO2 saved (kt)"])
    legend_below(figure)
    return figure


def _strategy(share: float, pattern: str) -> str:
    return f"{share:.0%}, {'following the load' if pattern == 'load' else 'constant'}"


def _feed_in(results: Results, table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, len(table), "What each feed-in leaves unserved and unused", 2.8, sharey=True)
    for ax, (case, row) in zip(axes.flat, table.iterrows(), strict=True):
        record = results.record(str(case))
        excess = (record["available"] - record["output"]).sum("plant")
        power = xr.Dataset({"unserved": record["unserved"], "excess": excess})
        daily_gwh = (power.sum("hour") * record["weight"] / 1000).to_pandas()
        gwh = daily_gwh.groupby(_month_of(record), sort=False).sum()
        months = np.arange(12)
        ax.bar(months - 0.2, gwh["unserved"], 0.4, color=style.RED, label="Unserved")
        ax.bar(months + 0.2, gwh["excess"], 0.4, color=style.BLUE, label="Wind and sun not used")
        ax.set(
            title=_strategy(row["share"], row["pattern"]), xticks=months, xticklabels=[name[0] for name in gwh.index]
        )
    label_edges(axes, "Month", ["Energy (GWh)"])
    legend_below(figure)
    return figure


def _price_and_fine(table: pd.DataFrame) -> Figure:
    fines = list(table.groupby("fine"))[:4]
    figure, axes = panels(2, len(fines), "Net profit against the price of biomass power", sharex=True, sharey="row")
    for column, (fine, cases) in zip(axes.T, fines, strict=True):
        column[0].set_title(f"Fine of {fine:g} CNY/MWh")
        for (strategy, curve), colour in zip(cases.groupby(["share", "pattern"]), COLOURS, strict=False):
            for ax, side in zip(column, SIDES, strict=True):
                ax.plot(
                    curve["offer"],
                    curve[f"net_profit_{side}"] / 1e6,
                    "o-",
                    ms=3,
                    color=colour,
                    label=_strategy(*strategy),
                )
    label_edges(axes, "Price (CNY/MWh)", [f"{title} (million CNY)" for title in SIDES.values()])
    legend_below(figure, 2)
    return figure


def _start_month(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 3, "The month in which the year, and an empty warehouse, starts", 2.6)
    columns = {
        "net_profit_operator": ("Operator's net profit (million CNY)", 1e-6),
        "ulr_operator": ("Operator's ULR (%)", 100),
        "net_profit_stations": ("Stations' net profit (million CNY)", 1e-6),
    }
    for ax, (name, (label, scale)) in zip(axes.flat, columns.items(), strict=True):
        ax.plot(table["month"], scale * table[name], "o", color=style.BLUE)
        ax.set(xlabel="Starting month", ylabel=label, xticks=range(1, 13))
    return figure


def _fronts(found: dict[str, pd.DataFrame]) -> Figure:
    title = "What each objective costs its owner. A single point means that it does not conflict with profit."
    figure, axes = panels(len(found), 4, title, 2.5)
    for row, (case, front) in zip(axes, found.items(), strict=True):
        for ax, (name, (label, scale, side)) in zip(row, FRONT_AXES.items(), strict=True):
            points = front[front["objective"] == name]
            ax.plot(scale * points[name], points[f"{side}_margin"] / 1e6, "o-", ms=4, color=style.BLUE)
            ax.set(xlabel=label, ylabel=f"{side.capitalize()}'s margin (million CNY)", title=case)
            ax.locator_params(axis="x", nbins=4)
    return figure
