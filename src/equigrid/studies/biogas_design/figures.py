"""Counterparts of the paper's figures 5 to 10, the front, and the course of the searches."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from equigrid.report.figures import style
from equigrid.report.figures.style import label_edges, legend_below, panels, stack_hours
from equigrid.results.finished import Results
from equigrid.studies.biogas_design.paper.experiments import front, paper_cases, searches

COLOURS = {
    "wind": style.SKY,
    "pv": style.YELLOW,
    "engine": style.GREEN,
    "purchase": style.GREY,
    "sale": "0.3",
    "recovered": "#7BCCB5",
    "boiler": style.ORANGE,
    "digester": "#8C6D31",
    "vent": "0.8",
    "store": "black",
    "chiller": style.BLUE,
    "absorber": style.PURPLE,
    "load": "#D9A5A5",
    "heat": style.RED,
    "cooling": "#B5D8F0",
    "charge": "#1B4F72",
    "discharge": "#1B4F72",
    "unmet power": "#E7298A",
    "unmet heat": "#E7298A",
    "unmet cooling": "#E7298A",
}
SOURCES = {
    "Power": ("wind", "pv", "engine", "purchase"),
    "Heat": ("recovered", "boiler"),
    "Cooling": ("absorber", "chiller"),
}
# The paper's system lacks these, so each is drawn only where it flows.
RARE_SOURCES = {"Power": ("discharge", "unmet power"), "Heat": ("unmet heat",), "Cooling": ("unmet cooling",)}
MOST_DAYS = 12


def draw(results: Results) -> Iterator[tuple[str, Figure]]:
    case = results.headline
    typical = results.on_typical_days
    yield "typical_days", _days(typical.record(case).isel(day=slice(MOST_DAYS)))
    yield "operation", _operation(results.record(case), case)
    cases = paper_cases(results)
    if len(cases):
        names = {f"Case {number}": name for number, name in cases["case"].items()}
        yield "emissions", _emissions(cases)
        yield "sources", _sources({label: results.record(name) for label, name in names.items()})
        yield "daily_cost", _daily_cost({label: typical.record(name) for label, name in names.items()})
    weights = front(typical)
    if len(weights) > 1:
        yield "front", _front(weights)
    if found := searches(typical):
        yield "search", _search({method: typical.record(name) for method, name in found.items()})


def _days(record: xr.Dataset) -> Figure:
    figure, axes = panels(math.ceil(record.sizes["day"] / 4), 4, "Typical days", 1.9, sharex=True, sharey=True)
    for ax, name in zip(axes.flat, record["day"].to_numpy(), strict=False):
        day = record.sel(day=name)
        for series, colour in (
            ("load", "black"),
            ("heat", style.RED),
            ("cooling", style.BLUE),
            ("pv", style.ORANGE),
            ("wind", style.SKY),
        ):
            ax.stairs(day["flow"].sel(component=series), np.arange(25), baseline=None, color=colour, label=series)
        ax.set(title=f"{name}: {day['weight'].item():g} d", xlim=(0, 24), xticks=range(0, 25, 6))
    for ax in axes.flat[record.sizes["day"] :]:
        ax.set_visible(False)
    label_edges(axes, "Hour", ["kW"] * len(axes))
    legend_below(figure)
    return figure


def _operation(record: xr.Dataset, case: str) -> Figure:
    """On the days that hold most of the year's heating and cooling."""
    figure, axes = panels(3, 2, f"Hourly balances: {case}", sharex=True, sharey="row")
    for column, need in zip(axes.T, ("heat", "cooling"), strict=True):
        yearly_need = record["flow"].sel(component=need).sum("hour") * record["weight"]
        name = yearly_need.idxmax().item()
        flow = record["flow"].sel(day=name).to_dataset("component")
        for ax, kind in zip(column, SOURCES, strict=True):
            given = _given(flow, kind)
            for flows, sign in ((given, 1), (_taken(flow, kind, sum(given.values())), -1)):
                stack_hours(ax, [(label, values, COLOURS[label]) for label, values in flows.items()], sign)
        column[0].stairs(-flow["load"], np.arange(25), baseline=None, color="black", label="load before shifting")
        column[0].set_title(name)
    label_edges(axes, "Hour", [f"{kind} (kW)" for kind in SOURCES])
    legend_below(figure)
    return figure


def _where_flowing(flow: xr.Dataset, names: tuple[str, ...]) -> dict[str, xr.DataArray]:
    return {name: flow[name] for name in names if name in flow and flow[name].max() > 1e-3}


def _given(flow: xr.Dataset, kind: str) -> dict[str, xr.DataArray]:
    """What supplies one kind of energy."""
    given = {name: flow[name] for name in SOURCES[kind]}
    if kind == "Heat":
        given["store"] = (-flow["stored"]).clip(min=0)
    return given | _where_flowing(flow, RARE_SOURCES[kind])


def _taken(flow: xr.Dataset, kind: str, supply: xr.DataArray | int) -> dict[str, xr.DataArray]:
    """What uses it. The record has only the chillers' output, so their input is the rest of the supply."""
    if kind == "Power":
        load = flow["load"] + flow["shift"]
        chiller = supply - load - flow["sale"] - flow.get("charge", 0)
        return {"load": load, "chiller": chiller, "sale": flow["sale"]} | _where_flowing(flow, ("charge",))
    if kind == "Heat":
        stored = flow["stored"].clip(min=0)
        absorber = supply - flow["heat"] - flow["digester"] - stored - flow["vent"]
        return {
            "heat": flow["heat"],
            "digester": flow["digester"],
            "absorber": absorber,
            "store": stored,
            "vent": flow["vent"],
        }
    return {"cooling": flow["cooling"]}


def _emissions(table: pd.DataFrame) -> Figure:
    figure, ((ax,),) = panels(1, 1, "Yearly emissions")
    cases = ax.bar([f"Case {number}" for number in table.index], table["co2"], color=style.BLUE)
    separate = ax.bar("Separate", table["reference_co2"].iloc[0], color=style.GREY)
    for bars in (cases, separate):
        ax.bar_label(bars, fmt="%.0f")
    ax.set_ylabel("CO2 (t)")
    return figure


def _sources(records: dict[str, xr.Dataset]) -> Figure:
    figure, axes = panels(1, 3, "Who supplies each kind of energy", sharey=True)
    kwh = pd.DataFrame()
    for name, record in records.items():
        kwh[name] = (record["flow"] * record["weight"]).sum(["day", "hour"]).to_series()
    for ax, (kind, sources) in zip(axes[0], SOURCES.items(), strict=True):
        shares = (100 * kwh.loc[list(sources)] / kwh.loc[list(sources)].sum()).fillna(0)
        for source, left in (shares.cumsum() - shares).iterrows():
            ax.barh(shares.columns, shares.loc[source], left=left, color=COLOURS[source], label=source)
        ax.set(title=kind, xlabel="Share (%)", xlim=(0, 100))
    axes[0, 0].invert_yaxis()
    legend_below(figure, 8)
    return figure


def _daily_cost(records: dict[str, xr.Dataset]) -> Figure:
    figure, ((ax,),) = panels(1, 1, "Operating cost of each typical day", 3.2)
    costs = {name: record["daily"].sel(account="cost").to_series()[:MOST_DAYS] for name, record in records.items()}
    colours = [style.BLUE, style.ORANGE, style.GREEN, style.RED, style.SKY, style.PURPLE]
    pd.DataFrame(costs).plot.bar(ax=ax, color=colours, width=0.8, rot=30, legend=False, xlabel="", ylabel="CNY/day")
    legend_below(figure)
    return figure


def _front(table: pd.DataFrame) -> Figure:
    figure, ((ax,),) = panels(1, 1, "Cost against exergy, with the weight on cost", 3.2)
    for suffix, label, colour in (("", "Typical days", style.BLUE), ("_all_hours", "Every hour", style.ORANGE)):
        ax.plot(100 * table[f"aesr{suffix}"], 100 * table[f"acsr{suffix}"], "o-", color=colour, label=label)
    for row in table.itertuples():
        ax.annotate(f"{row.weight:g}", (100 * row.aesr, 100 * row.acsr), (4, 4), textcoords="offset points")
    ax.set(xlabel="Exergy saved, AESR (%)", ylabel="Cost saved, ACSR (%)")
    legend_below(figure)
    return figure


def _search(records: dict[str, xr.Dataset]) -> Figure:
    figure, ((ax,),) = panels(1, 1, "The search for the design, on typical days", 3.0)
    lines = {"bounded": ("Search with a bound", style.BLUE), "genetic": ("Genetic algorithm with SQP", style.ORANGE)}
    for method, record in records.items():
        label, colour = lines[method]
        ax.step(
            record["trace_designs"],
            100 * (1 - record["trace_objective"]),
            ".-",
            where="post",
            color=colour,
            label=label,
        )
        if method == "bounded":
            ax.axhline(100 * (1 - record["bound"].item()), color="black", linestyle=":", label="Proven bound")
    ax.set(xlabel="Designs judged", ylabel="Best saving so far (%)")
    legend_below(figure)
    return figure
