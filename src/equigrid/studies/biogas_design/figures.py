"""Counterparts of the paper's figures 5 to 10, the front, and the course of the searches."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.report.figures import chart
from equigrid.report.figures.chart import EDGES, HOURS, Axis, Bars, Chart, Layer, Level, Mark, Panel, Steps, curve
from equigrid.results.finished import Results
from equigrid.studies.biogas_design.paper.experiments import front, paper_cases, searches

COLOURS = {
    "wind": chart.SKY,
    "pv": chart.YELLOW,
    "engine": chart.GREEN,
    "purchase": chart.GREY,
    "sale": "#4D4D4D",
    "recovered": "#7BCCB5",
    "boiler": chart.ORANGE,
    "digester": "#8C6D31",
    "vent": chart.PALE,
    "store": "#000000",
    "chiller": chart.BLUE,
    "absorber": chart.PURPLE,
    "load": "#D9A5A5",
    "heat": chart.RED,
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


def draw(results: Results) -> Iterator[tuple[str, Chart]]:
    case = results.headline
    typical = results.on_typical_days
    yield "typical_days", _days(typical.record(case).isel(day=slice(MOST_DAYS)))
    yield "operation", _operation(results.record(case), results.label_of(case))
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


def _days(record: xr.Dataset) -> Chart:
    colours = {"load": chart.DARK, "heat": chart.RED, "cooling": chart.BLUE, "pv": chart.ORANGE, "wind": chart.SKY}
    panels = []
    for name in record["day"].to_numpy():
        day = record.sel(day=name)
        lines = [Steps(series, EDGES, day["flow"].sel(component=series), colour) for series, colour in colours.items()]
        panels.append(Panel(HOURS, Axis("Power", "kW"), lines, f"{name}: {day['weight'].item():g} days"))
    return Chart("Typical days", panels, 4, height=1.9, shares_y=True)


def _operation(record: xr.Dataset, case: str) -> Chart:
    """On the days that hold most of the year's heating and cooling."""
    yearly_flows = record["flow"].sum("hour") * record["weight"]
    days = [yearly_flows.sel(component=need).idxmax().item() for need in ("heat", "cooling")]
    panels = []
    for kind in SOURCES:
        for day in days:
            flow = record["flow"].sel(day=day).to_dataset("component")
            given = _given(flow, kind)
            taken = _taken(flow, kind, sum(given.values()))
            marks: list[Mark] = [Layer(name, EDGES, values, COLOURS[name]) for name, values in given.items()]
            marks += [Layer(name, EDGES, -values, COLOURS[name]) for name, values in taken.items()]
            if kind == "Power":
                marks.append(Steps("load before shifting", EDGES, -flow["load"], chart.DARK))
            panels.append(Panel(HOURS, Axis(kind, "kW"), marks, day))
    return Chart(f"Hourly balances: {case}", panels, 2, remark=chart.SUPPLY_AND_USE, shares_y=True)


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


def _emissions(table: pd.DataFrame) -> Chart:
    names = [*(f"Case {number}" for number in table.index), "Separate supply"]
    tonnes = [*table["co2"], table["reference_co2"].iloc[0]]
    bars = Bars("", names, tonnes, colours=[*[chart.BLUE] * len(table), chart.GREY])
    return Chart("Yearly emissions", [Panel(Axis(""), Axis("CO2", "t"), [bars], is_sideways=True)])


def _sources(records: dict[str, xr.Dataset]) -> Chart:
    kwh = pd.DataFrame()
    for name, record in records.items():
        kwh[name] = (record["flow"] * record["weight"]).sum(["day", "hour"]).to_series()
    panels = []
    for kind, sources in SOURCES.items():
        shares = (100 * kwh.loc[list(sources)] / kwh.loc[list(sources)].sum()).fillna(0)
        bars = [Bars(source, shares.columns, shares.loc[source], COLOURS[source]) for source in sources]
        panels.append(
            Panel(Axis(""), Axis("Share", "%", limits=(0, 100)), bars, kind, is_sideways=True, is_stacked=True)
        )
    return Chart("Who supplies each kind of energy", panels, 3)


def _daily_cost(records: dict[str, xr.Dataset]) -> Chart:
    panels = []
    for name, record in records.items():
        costs = record["daily"].sel(account="cost").to_series()[:MOST_DAYS]
        bars = Bars("", costs.index, costs, chart.BLUE)
        panels.append(Panel(Axis(""), Axis("Cost", "CNY a day"), [bars], name, is_sideways=True))
    return Chart("Operating cost of each typical day", panels, 3, shares_y=True)


def _front(table: pd.DataFrame) -> Chart:
    weights = [f"weight {weight:g}" for weight in table["weight"]]
    curves = [
        curve(label, 100 * table[f"aesr{suffix}"], 100 * table[f"acsr{suffix}"], notes=weights, names_points=not suffix)
        for suffix, label in (("", "Typical days"), ("_all_hours", "Every hour"))
    ]
    panel = Panel(Axis("Exergy saved, AESR", "%"), Axis("Cost saved, ACSR", "%"), curves)
    return Chart("Cost against exergy, as the weight on cost changes", [panel], height=3.2)


def _search(records: dict[str, xr.Dataset]) -> Chart:
    labels = {"bounded": "Search with a bound", "genetic": "Genetic algorithm with SQP"}
    marks: list[Mark] = []
    for method, record in records.items():
        saving = 100 * (1 - record["trace_objective"])
        marks.append(curve(labels[method], record["trace_designs"], saving, holds=True))
        if method == "bounded":
            marks.append(Level("Proven bound", 100 * (1 - record["bound"].item()), dashes="dot"))
    panel = Panel(Axis("Designs judged", is_whole=True), Axis("Best saving so far", "%"), marks)
    return Chart("The search for the design, on typical days", [panel], height=3.0)
