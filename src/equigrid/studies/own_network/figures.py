"""Each game's outcome, and the dispatch."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.model.roles import ELECTRICITY
from equigrid.owners.investment import most_changed, sizes_in
from equigrid.report.figures import chart
from equigrid.report.figures.chart import Axis, Bars, Chart, Panel, Steps, dots
from equigrid.report.figures.earnings import gains_and_losses
from equigrid.report.figures.price_map import price_map
from equigrid.results.finished import Results
from equigrid.studies.own_network.appraisal.experiments import case_of_each_game, owners_table
from equigrid.studies.own_network.tables import price_trace

METHODS = {
    "alone": "Alone",
    "shapley": "Shapley value",
    "nucleolus": "Nucleolus",
    "tau": "Tau-value",
    "market_margin": "At nodal prices",
}
MAX_BARS = 20
MAX_SNAPSHOTS = 168
MAX_OWNERS = 7


def draw(results: Results) -> Iterator[tuple[str, Chart]]:
    cases = case_of_each_game(results)
    currency = results.currency
    label = results.label_of
    yield "dispatch", _dispatch(results.record(results.headline), label(results.headline), currency)
    yield from _map(results.record(results.headline), label(results.headline), currency)
    if case := cases.get("share_profit"):
        shares = owners_table(results, case, *METHODS, "shapley_low", "shapley_high")
        yield "shares", _shares(shares, label(case), currency)
    if case := cases.get("set_price"):
        yield "price", _price(price_trace(results.record(case)), label(case), currency)
    if case := cases.get("market"):
        margins = owners_table(results, case, "margin", "market_revenue", "margin_low", "margin_high")
        yield "market", _market(margins, label(case), currency)
    if case := cases.get("invest"):
        yield "sizes", _sizes(sizes_in(results.record(case)), label(case))
    for game, name in (("bid", "bids"), ("cournot", "cournot"), ("invest", "invest")):
        if case := cases.get(game):
            gains = owners_table(results, case, "gain")["gain"]
            yield name, _strategy(results.record(case), gains, label(case), currency)


def _shown_buses(record: xr.Dataset) -> list[str]:
    """Those of electricity, or else of the carrier with the most load. The one with the most load is first."""
    load = (record["load"] @ record["weight"]).to_series()
    buses = load.sort_values(ascending=False, kind="stable").index
    carriers = record["bus_carrier"].to_series()[buses]
    has_price = record["nodal_price"].notnull().any("snapshot").to_series()[buses]
    if has_price.any():
        carriers = carriers[has_price]
    shown_carrier = ELECTRICITY if (carriers == ELECTRICITY).any() else carriers.iloc[0]
    return carriers.index[carriers == shown_carrier].tolist()


def _first_snapshots(record: xr.Dataset) -> xr.Dataset:
    return record.isel(snapshot=slice(MAX_SNAPSHOTS))


def _time(record: xr.Dataset) -> tuple[Axis, pd.Index]:
    """The axis of the first snapshots, and their edges on it: times where they follow each other, and else numbers."""
    count = record.sizes["snapshot"]
    times = record.indexes["snapshot"][:MAX_SNAPSHOTS]
    which = f"the first {MAX_SNAPSHOTS} of {count:,} snapshots" if count > MAX_SNAPSHOTS else ""
    if "error" not in record and isinstance(times, pd.DatetimeIndex) and len(times) > 1:
        lengths = times.diff()[1:]
        if lengths.nunique() == 1:
            return Axis("Time", which), times.insert(len(times), times[-1] + lengths[0])
    label = "Hour of the typical days, one after another" if "error" in record else "Snapshot"
    return Axis(label, which, is_whole=True), pd.RangeIndex(len(times) + 1)


def _dispatch(record: xr.Dataset, case: str, currency: str) -> Chart:
    time, edges = _time(record)
    shown = _first_snapshots(record)
    largest = record["sold"].to_series().nlargest(MAX_OWNERS).sort_index().index
    outputs = [Steps(owner, edges, shown["injection"].sel(owner=owner)) for owner in largest]

    buses = _shown_buses(record)
    prices = shown["nodal_price"].sel(bus=buses)
    highest = prices.max("bus")
    lowest = prices.min("bus")
    lines = [Steps(f"Price at {buses[0]}", edges, prices.isel(bus=0), chart.DARK)]
    if (highest - lowest).max() > 1e-6 * abs(prices).max():
        lines.append(Steps("Highest at any bus of its kind", edges, highest, chart.GREY, dashes="dash"))
        lines.append(Steps("Lowest", edges, lowest, chart.GREY, dashes="dot"))

    whose = "Each owner's" if record.sizes["owner"] <= MAX_OWNERS else f"The {MAX_OWNERS} largest owners'"
    panels = [Panel(time, Axis("Power", "MW"), outputs), Panel(time, Axis("Price", f"{currency}/MWh"), lines)]
    remark = "Below zero, an owner takes more from the network than it gives."
    return Chart(f"{whose} net output, and the price: {case}", panels, remark=remark, shares_x=True)


def _map(record: xr.Dataset, case: str, currency: str) -> Iterator[tuple[str, Chart]]:
    """Of the buses of electricity. Nothing, unless they lie in several places."""
    mean_price = record["nodal_price"].weighted(record["weight"]).mean("snapshot")
    buses = pd.DataFrame({"x": record["bus_x"], "y": record["bus_y"], "price": mean_price}, record.indexes["bus"])
    # PyPSA puts a bus without coordinates at (0, 0).
    is_placed = buses[["x", "y"]].any(axis=1) & buses.notna().all(axis=1)
    is_shown = (is_placed & (record["bus_carrier"].to_numpy() == ELECTRICITY)).to_numpy()
    if len(buses.loc[is_shown, ["x", "y"]].drop_duplicates()) < 2:
        return
    ends = np.column_stack([record["branch_start"], record["branch_end"]])
    lines = buses[["x", "y"]].to_numpy()[ends[is_shown[ends].all(axis=1)]]
    yield "map", price_map(buses[is_shown], lines, case, currency)


def _bars(table: pd.DataFrame, labels: Mapping[str, str], axis: Axis) -> Panel:
    """For each row, a bar of each column that has a label, with its range from NAME_low to NAME_high if it has one."""
    columns = [name for name in labels if name in table]
    bars = []
    for name, colour in zip(columns, (chart.GREY, *chart.COLOURS), strict=False):
        spans = (table[f"{name}_low"], table[f"{name}_high"]) if f"{name}_low" in table else None
        bars.append(Bars(labels[name], table.index, table[name], colour, spans=spans))
    return Panel(Axis(""), axis, bars, is_sideways=True)


def _shares(table: pd.DataFrame, case: str, currency: str) -> Chart:
    remark = "The lines show the Shapley value's interval of 95 %." if "shapley_low" in table else ""
    return Chart(
        f"Each owner's share: {case}", [_bars(table, METHODS, Axis("Value", f"{currency} a year"))], remark=remark
    )


def _market(table: pd.DataFrame, case: str, currency: str) -> Chart:
    labels = {"market_revenue": "Sales less purchases", "margin": "Margin, after running and building"}
    panel = _bars(table, labels, Axis("Money", f"{currency} a year"))
    remark = "The lines show the margin at other prices that fit the same dispatch." if "margin_low" in table else ""
    return Chart(f"What each owner earns at nodal prices: {case}", [panel], remark=remark)


def _sizes(sizes: pd.DataFrame, case: str) -> Chart:
    sizes = most_changed(sizes, MAX_BARS)
    table = sizes[["planned", "built"]].set_axis(sizes.index + " (" + sizes["owner"] + ")")
    labels = {"planned": "One planner", "built": "With the firms' own choices"}
    return Chart(f"What is built: {case}", [_bars(table, labels, Axis("Size", "MW, or MWh of a store"))])


def _price(trace: pd.DataFrame, case: str, currency: str) -> Chart:
    best = trace.loc[[trace["margin_per_year"].idxmax()]]
    axes = {"sold_mwh_per_year": Axis("Sold", "MWh a year"), "margin_per_year": Axis("Margin", f"{currency} a year")}
    panels = []
    for column, axis in axes.items():
        tried = dots("Tried", trace["price_per_mwh"], trace[column], chart.BLUE)
        chosen = dots("Best", best["price_per_mwh"], best[column], chart.RED, "star")
        panels.append(Panel(Axis("Price", f"{currency}/MWh"), axis, [tried, chosen]))
    return Chart(f"What the leader sells and earns at each price tried: {case}", panels, 2, height=2.6, shares_x=True)


def _strategy(record: xr.Dataset, gains: pd.Series, case: str, currency: str) -> Chart:
    time, edges = _time(record)
    bus = _shown_buses(record)[0]
    at_bus = _first_snapshots(record).sel(bus=bus)
    prices = [
        Steps(f"Price at {bus}, with strategic play", edges, at_bus["nodal_price"], chart.RED),
        Steps("With everyone at cost", edges, at_bus["competitive_price"], chart.DARK, dashes="dot"),
    ]
    panels = [
        Panel(time, Axis("Price", f"{currency}/MWh"), prices),
        gains_and_losses(gains, Axis("Gain", f"{currency} a year")),
    ]
    return Chart(f"Strategic play against competition: {case}", panels)
