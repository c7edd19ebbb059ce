"""Counterparts of the paper's figures 3 to 8, the offer curves, and the core."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.report.figures import chart
from equigrid.report.figures.chart import HOURS, Axis, Bars, Chart, Mark, Marker, Outline, Panel, Steps, curve, dots
from equigrid.results.finished import Results
from equigrid.studies.coalition.indicators import members_in, shared_value
from equigrid.studies.coalition.paper.equipment import OWN
from equigrid.studies.coalition.paper.experiments import DISCOUNT, FUEL_COST, SIZE, WAYS, one_date, showcase, yearly

METHODS: dict[str, tuple[str, Marker, str]] = {
    "shapley": ("Shapley value", "circle", chart.ORANGE),
    "nucleolus": ("Nucleolus", "square", chart.BLUE),
    "tau": ("Tau-value", "triangle-up", chart.GREEN),
}
PAYBACK = Axis("Payback", "years")
MAX_FUEL_COSTS = 4


def draw(results: Results) -> Iterator[tuple[str, Chart]]:
    headline = results.record(results.headline)
    if "share" in headline and headline["day_kind"] != "date":
        yield "earnings", _earnings(results, members_in(headline), float(headline["weight"].sum()))
    case = showcase(results)
    record = results.record(case)
    yield "offer_curves", _offer_curves(record.isel(day=0))
    if "share" in record:
        yield "traded_power", _traded_power(record.isel(day=0))
    if "share" in record and record.sizes["member"] == 3:
        yield "core", _core(record, results.label_of(case))
    trees = one_date(results)
    if trees["scenarios"].nunique() > 1:
        yield "tree_size", _tree_size(trees.drop_duplicates("scenarios"))
    by_size = _curve(results, **SIZE)
    if len(by_size) > 1:
        yield "payback_by_size", _payback_by_size(by_size)
    by_fuel_cost = _curve(results, **FUEL_COST)
    if len(by_fuel_cost) > 1:
        yield "fuel_cost", _fuel_cost(by_fuel_cost)
    by_rate = _curve(results, **FUEL_COST, **DISCOUNT)
    if by_rate["rate"].nunique() > 1:
        yield "npv", _npv(by_rate)


def _earnings(results: Results, members: list[str], days: float) -> Chart:
    """Before investment, which is not known for every member. So the members' bars add up to the total."""
    daily = results.by_actor(results.headline, "daily_profit")["daily_profit"]
    bars = []
    for label, suffix, colour in (("Alone", "_alone", chart.GREY), ("Together", "", chart.BLUE)):
        profits = days * daily[[name + suffix for name in members]]
        bars.append(Bars(label, [*members, "all"], [*profits, profits.sum()], colour))
    panel = Panel(Axis(""), Axis("Operating profit", "EUR a year"), bars, is_sideways=True)
    return Chart(f"Yearly operating profit, before investment: {results.label_of(results.headline)}", [panel])


def _curve(results: Results, **keys: str) -> pd.DataFrame:
    """On the real year, unless the run varies these settings only on typical days."""
    table = yearly(results, **keys)
    return table if len(table) > 1 else yearly(results.on_typical_days, **keys)


def _on(table: pd.DataFrame) -> str:
    return f", on {table['solved_on'].iloc[0]}"


def _offer_curves(day: xr.Dataset) -> Chart:
    farm = [name for name in members_in(day) if f"mean_{OWN}{name}" in day or name == "wind"]
    units = [("wind", " + ".join(farm), chart.SKY)]
    if day["offer_block"].any():
        units.append(("block", "power block", chart.ORANGE))
    panels = []
    for hour in range(2, 24, 4):
        offers = day[["day_ahead_price", "offer_wind", "offer_block"]].sel(hour=hour).sortby("day_ahead_price")
        prices = offers["day_ahead_price"]
        curves = [curve(label, prices, offers[f"offer_{name}"], colour, holds=True) for name, label, colour in units]
        panels.append(Panel(Axis("Price", "EUR/MWh"), Axis("Offer", "MW"), curves, f"{hour:02}:00"))
    return Chart(f"The coalition's day-ahead offers, {day['day'].item()}", panels, 3, shares_x=True, shares_y=True)


def _traded_power(day: xr.Dataset) -> Chart:
    panels = []
    for kind, label in (("offer", "Sold day-ahead"), ("adjust", "Net sold in adjustment")):
        traded = day[f"mean_{kind}_wind"] + day[f"mean_{kind}_block"]
        alone = Steps("Each alone", chart.EDGES, traded.sel(coalition=members_in(day)).sum("coalition"), chart.ORANGE)
        together = Steps("Together", chart.EDGES, traded.isel(coalition=-1), chart.BLUE)
        panels.append(Panel(HOURS, Axis(label, "MW"), [alone, together]))
    return Chart(f"Mean trade, {day['day'].item()}", panels, shares_x=True)


def _core_corners(surplus: dict[str, float], members: list[str]) -> np.ndarray:
    """In order round the core, as the surpluses x and y of the first two members. An empty core has none."""
    first, second, third = members
    total = surplus["+".join(members)]
    # Each row is a, b, c in a x + b y >= c.
    limits = np.array(
        [
            (1, 0, 0),
            (0, 1, 0),
            (-1, -1, -total),
            (1, 1, surplus[f"{first}+{second}"]),
            (0, -1, surplus[f"{first}+{third}"] - total),
            (-1, 0, surplus[f"{second}+{third}"] - total),
        ]
    )
    crossings = []
    for pair in map(np.array, itertools.combinations(limits, 2)):
        if np.linalg.det(pair[:, :2]):
            crossings.append(np.linalg.solve(pair[:, :2], pair[:, 2]))
    points = np.array(crossings)
    meets_all = (points @ limits[:, :2].T >= limits[:, 2] - 1e-6).all(axis=1)
    corners = points[meets_all]
    if not len(corners):
        return corners
    from_centre = corners - corners.mean(axis=0)
    return corners[np.arctan2(from_centre[:, 1], from_centre[:, 0]).argsort()]


def _core(record: xr.Dataset, case: str) -> Chart:
    """On the plane of two members' surpluses. The third gets the rest."""
    members = members_in(record)
    days = float(record["weight"].sum())
    value = shared_value(record).weighted(record["weight"]).mean("day").to_series()
    surplus = {name: together - value[name.split("+")].sum() for name, together in value.items()}
    corners = _core_corners(surplus, members)
    shares = record["share"] / days - value[members].to_numpy()
    errors = record["share_error"] / days

    marks: list[Mark] = (
        [Outline("Core", corners[:, 0], corners[:, 1], chart.SKY, is_filled=True)] if len(corners) else []
    )
    for method, (name, marker, colour) in METHODS.items():
        x, y, _ = shares.sel(allocation=method).to_numpy()
        x_error, y_error, _ = np.nan_to_num(errors.sel(allocation=method).to_numpy(), posinf=0)
        cross_x = [x - x_error, x + x_error, np.nan, x, x]
        cross_y = [y, y, np.nan, y - y_error, y + y_error]
        marks.append(Outline("", cross_x, cross_y, colour))
        marks.append(dots(f"{name} (none)" if np.isnan(x) else name, [x], [y], colour, marker))

    largest_error = np.nan_to_num(float(errors.max()), posinf=0)
    whole = []
    close = []
    for member in members[:2]:
        least = float(shares.sel(member=member).min())
        most = float(shares.sel(member=member).max())
        margin = most - least + 2 * largest_error + 1
        whole.append(Axis(f"Surplus of {member}", "EUR a day"))
        close.append(Axis(f"Surplus of {member}", "EUR a day", limits=(least - margin, most + margin)))
    panels = [
        Panel(whole[0], whole[1], marks, "All of it"),
        Panel(close[0], close[1], marks, "Close up, with the error that the gaps allow"),
    ]
    total = surplus["+".join(members)]
    when = record["day"].item() if record["day_kind"] == "date" else case
    empty = "" if len(corners) else ", here empty"
    title = f"The core{empty}: stable shares of the {total:,.0f} EUR a day that cooperation adds, {when}"
    return Chart(title, panels, 2, height=3.6)


def _tree_size(table: pd.DataFrame) -> Chart:
    counts = [f"{count:,}" for count in table["scenarios"]]
    curves = [
        curve("Expected in the tree", counts, table["daily_profit_coalition"]),
        curve("Tested on fresh scenarios", counts, table["tested_profit"]),
    ]
    panel = Panel(Axis("Scenarios"), Axis("Profit", "EUR a day"), curves)
    return Chart("The coalition's profit against the size of the tree", [panel], height=3)


def _payback_by_size(table: pd.DataFrame) -> Chart:
    panels = []
    for actor, way in WAYS.items():
        curves = [
            curve(f"{fuel:,.0f} t a day", cases["capacity_mw"], cases[f"simple_payback_{actor}"])
            for fuel, cases in table.groupby("fuel_t")
        ]
        panels.append(Panel(Axis("Capacity", "MW"), PAYBACK, curves, way))
    return Chart("The biomass plant's payback" + _on(table), panels, 2, height=3, shares_y=True)


def _fuel_cost(table: pd.DataFrame) -> Chart:
    panels = []
    for name, axis, scale in (("simple_payback", PAYBACK, 1), ("irr", Axis("IRR", "%"), 100)):
        costs = 100 * table["fuel_factor"]
        curves = [curve(way, costs, scale * table[f"{name}_{actor}"]) for actor, way in WAYS.items()]
        panels.append(Panel(Axis("Fuel cost", "% of the base"), axis, curves))
    return Chart("The biomass plant against the cost of its fuel" + _on(table), panels, 2, height=3)


def _npv(table: pd.DataFrame) -> Chart:
    groups = [(factor, cases) for factor, cases in table.groupby("fuel_factor") if len(cases) > 1]
    panels = []
    for factor, cases in groups[:MAX_FUEL_COSTS] or [(np.nan, table)]:
        rates = [f"{100 * rate:.4g} %" for rate in cases["rate"]]
        bars = [Bars(way, rates, cases[f"npv_{actor}"]) for actor, way in WAYS.items()]
        title = "" if np.isnan(factor) else f"Fuel at {factor:.0%} of its cost"
        panels.append(Panel(Axis("Discount rate"), Axis("NPV", "EUR"), bars, title))
    return Chart("The biomass plant's net present value" + _on(table), panels, 2, height=3, shares_y=True)
