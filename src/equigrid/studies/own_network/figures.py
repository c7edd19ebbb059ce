"""Each game's outcome, the dispatch, and the owners' profits along a sweep."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from equigrid.model.roles import ELECTRICITY
from equigrid.owners.investment import most_changed, sizes_in
from equigrid.report.figures import style
from equigrid.report.figures.price_map import price_map
from equigrid.report.figures.style import legend_below, panels, scaled
from equigrid.report.figures.sweep import profits_along_the_sweep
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


class Bars(NamedTuple):
    figure: Figure
    places: dict[str, np.ndarray]
    """By column: where its bars lie."""
    values: pd.DataFrame
    """In the units of the axis."""


def draw(results: Results) -> Iterator[tuple[str, Figure]]:
    cases = case_of_each_game(results)
    currency = results.currency
    yield "dispatch", _dispatch(results.record(results.headline), results.headline, currency)
    yield from _map(results.record(results.headline), results.headline, currency)
    if "share_profit" in cases:
        case = cases["share_profit"]
        shares = owners_table(results, case, *METHODS, "shapley_low", "shapley_high")
        yield "shares", _shares(shares, case, currency)
    if "set_price" in cases:
        case = cases["set_price"]
        yield "price", _price(price_trace(results.record(case)), case, currency)
    if "market" in cases:
        case = cases["market"]
        margins = owners_table(results, case, "margin", "market_revenue", "margin_low", "margin_high")
        yield "market", _market(margins, case, currency)
    if "invest" in cases:
        yield "sizes", _sizes(sizes_in(results.record(cases["invest"])), cases["invest"])
    for game, name in (("bid", "bids"), ("cournot", "cournot"), ("invest", "invest")):
        if game in cases:
            case = cases[game]
            gains = owners_table(results, case, "gain")["gain"]
            yield name, _strategy(results.record(case), gains, case, currency)
    yield from profits_along_the_sweep(results)


def _stairs(ax: Axes, values: xr.DataArray, label: str, colour: str, dashes: str = "-") -> None:
    edges = np.arange(len(values) + 1)
    ax.stairs(values, edges, baseline=None, color=colour, label=label, linewidth=1.4, linestyle=dashes)
    ax.set(xlim=(0, len(values)))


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


def _time_label(record: xr.Dataset) -> str:
    label = "Hour of the typical days, one after another" if "error" in record else "Snapshot"
    count = record.sizes["snapshot"]
    if count > MAX_SNAPSHOTS:
        label += f" (the first {MAX_SNAPSHOTS} of {count})"
    return label


def _dispatch(record: xr.Dataset, case: str, currency: str) -> Figure:
    whose = "Each owner's" if record.sizes["owner"] <= MAX_OWNERS else f"The {MAX_OWNERS} largest owners'"
    figure, axes = panels(2, 1, f"{whose} net output, and the price: {case}", sharex=True)
    figure.set_figwidth(10)
    power_ax, price_ax = axes[:, 0]
    shown = _first_snapshots(record)

    largest = record["sold"].to_series().nlargest(MAX_OWNERS).sort_index().index
    for owner, colour in zip(largest, style.COLOURS, strict=False):
        _stairs(power_ax, shown["injection"].sel(owner=owner), owner, colour)

    buses = _shown_buses(record)
    prices = shown["nodal_price"].sel(bus=buses)
    highest = prices.max("bus")
    lowest = prices.min("bus")
    if (highest - lowest).max() > 1e-6 * abs(prices).max():
        _stairs(price_ax, highest, "Highest at any bus of its kind", style.GREY, "--")
        _stairs(price_ax, lowest, "Lowest", style.GREY, ":")
    _stairs(price_ax, prices.isel(bus=0), f"Price at {buses[0]}", "black")
    style.label_edges(axes, _time_label(record), ["Power (MW)", f"Price ({currency}/MWh)"])
    legend_below(figure, 4)
    return figure


def _map(record: xr.Dataset, case: str, currency: str) -> Iterator[tuple[str, Figure]]:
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


def _bars(table: pd.DataFrame, labels: Mapping[str, str], title: str, quantity: str, unit: str) -> Bars:
    """For each row, a bar of each column that has a label."""
    columns = [name for name in labels if name in table]
    figure, axes = panels(1, 1, title, 0.2 * len(table) * (len(columns) + 1) + 0.8)
    ax = axes[0, 0]
    scale, scale_word = scaled(table.abs().max(axis=None))
    bar_width = 0.8 / len(columns)
    middle = (len(columns) - 1) / 2
    places = {}
    for number, (column, colour) in enumerate(zip(columns, (style.GREY, *style.COLOURS), strict=False)):
        places[column] = np.arange(len(table)) + (number - middle) * bar_width
        ax.barh(places[column], table[column] / scale, bar_width, color=colour, label=labels[column])
    ax.set(yticks=range(len(table)), yticklabels=table.index, xlabel=f"{quantity} ({scale_word}{unit})")
    ax.invert_yaxis()
    return Bars(figure, places, table / scale)


def _with_ranges(bars: Bars, column: str, label: str) -> Figure:
    """The figure, with a line from `column_low` to `column_high` on that column's bars, if they are known."""
    if f"{column}_low" in bars.values:
        low = bars.values[f"{column}_low"]
        high = bars.values[f"{column}_high"]
        is_finite = np.isfinite(high - low)
        bars.figure.axes[0].hlines(
            bars.places[column][is_finite], low[is_finite], high[is_finite], "black", label=label
        )
    legend_below(bars.figure, 4)
    return bars.figure


def _shares(table: pd.DataFrame, case: str, currency: str) -> Figure:
    bars = _bars(table, METHODS, f"Each owner's share: {case}", "Value", f"{currency} a year")
    return _with_ranges(bars, "shapley", "95 % interval")


def _market(table: pd.DataFrame, case: str, currency: str) -> Figure:
    labels = {"market_revenue": "Sales less purchases", "margin": "Margin, after running and building"}
    bars = _bars(table, labels, f"What each owner earns at nodal prices: {case}", "Money", f"{currency} a year")
    return _with_ranges(bars, "margin", "At other prices that fit")


def _sizes(sizes: pd.DataFrame, case: str) -> Figure:
    sizes = most_changed(sizes, MAX_BARS)
    table = sizes[["planned", "built"]].set_axis(sizes.index + " (" + sizes["owner"] + ")")
    labels = {"planned": "One planner", "built": "With the firms' own choices"}
    bars = _bars(table, labels, f"What is built: {case}", "Size", "MW, or MWh of a store")
    legend_below(bars.figure)
    return bars.figure


def _price(trace: pd.DataFrame, case: str, currency: str) -> Figure:
    figure, axes = panels(1, 2, f"What the leader sells and earns at each price tried: {case}", 2.6, sharex=True)
    prices = trace["price_per_mwh"]
    best = [trace["margin_per_year"].idxmax()]
    quantities = [("sold_mwh_per_year", "Sold", "MWh"), ("margin_per_year", "Margin", currency)]
    for ax, (column, label, unit) in zip(axes.flat, quantities, strict=True):
        scale, scale_word = scaled(trace[column].abs().max())
        values = trace[column] / scale
        ax.plot(prices, values, "o", ms=3, color=style.BLUE, label="Tried")
        ax.plot(prices.loc[best], values.loc[best], "*", ms=11, color=style.RED, label="Best")
        ax.set(xlabel=f"Price ({currency}/MWh)", ylabel=f"{label} ({scale_word}{unit} a year)")
    legend_below(figure)
    return figure


def _strategy(record: xr.Dataset, gains: pd.Series, case: str, currency: str) -> Figure:
    figure, axes = panels(2, 1, f"Strategic play against competition: {case}", max(2.3, 0.2 * len(gains)))
    figure.set_figwidth(10)
    price_ax, gain_ax = axes[:, 0]

    bus = _shown_buses(record)[0]
    at_bus = _first_snapshots(record).sel(bus=bus)
    _stairs(price_ax, at_bus["nodal_price"], f"Price at {bus}, with strategic play", style.RED)
    _stairs(price_ax, at_bus["competitive_price"], "With everyone at cost", "black", ":")
    price_ax.set(xlabel=_time_label(record), ylabel=f"Price ({currency}/MWh)")

    scale, scale_word = scaled(gains.abs().max())
    colours = [style.BLUE if gain >= 0 else style.ORANGE for gain in gains]
    gain_ax.barh(range(len(gains)), gains / scale, 0.6, color=colours)
    gain_ax.set(yticks=range(len(gains)), yticklabels=gains.index, xlabel=f"Gain ({scale_word}{currency} a year)")
    gain_ax.invert_yaxis()
    legend_below(figure)
    return figure
