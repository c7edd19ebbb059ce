"""Each game's outcome, the dispatch, and the owners' profits along a sweep."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from equigrid.model.roles import ELECTRICITY
from equigrid.report.figures import style
from equigrid.report.figures.style import legend_below, panels, scaled
from equigrid.report.figures.sweep import profits_along_the_sweep
from equigrid.results.finished import Results
from equigrid.studies.own_network.appraisal.experiments import owners_table, showcases
from equigrid.studies.own_network.tables import price_trace

METHODS = {"alone": "Alone", "shapley": "Shapley value", "nucleolus": "Nucleolus", "tau": "Tau-value"}
MAX_SNAPSHOTS = 168
MAX_OWNERS = 7


def draw(results: Results) -> Iterator[tuple[str, Figure]]:
    shown, currency = showcases(results), results.currency
    yield "dispatch", _dispatch(results.record(results.headline), results.headline, currency)
    if case := shown.get("share_profit"):
        yield "shares", _shares(owners_table(results, case, *METHODS, "shapley_low", "shapley_high"), case, currency)
    if case := shown.get("set_price"):
        yield "price", _price(price_trace(results.record(case)), case, currency)
    for game, name in (("bid", "bids"), ("cournot", "cournot")):
        if case := shown.get(game):
            yield name, _strategy(results.record(case), owners_table(results, case, "gain")["gain"], case, currency)
    yield from profits_along_the_sweep(results)


def _steps(ax: Axes, values: xr.DataArray, label: str, colour: str, dashes: str = "-") -> None:
    ax.stairs(
        values, np.arange(len(values) + 1), baseline=None, color=colour, label=label, linewidth=1.4, linestyle=dashes
    )
    ax.set(xlim=(0, len(values)))


def _shown_buses(record: xr.Dataset) -> list[str]:
    """Those of electricity, or else of the carrier with the most load. The one with the most load is first."""
    buses = (record["load"] @ record["weight"]).to_series().sort_values(ascending=False, kind="stable")
    carriers = record["bus_carrier"].to_series()[buses.index]
    carriers = (
        carriers[record["nodal_price"].notnull().any("snapshot").to_series()[buses.index]]
        if record["nodal_price"].notnull().any()
        else carriers
    )
    return carriers.index[carriers == (ELECTRICITY if (carriers == ELECTRICITY).any() else carriers.iloc[0])].tolist()


def _first(record: xr.Dataset) -> tuple[xr.Dataset, str]:
    label = "Hour of the typical days, one after another" if "error" in record else "Snapshot"
    count = record.sizes["snapshot"]
    return record.isel(snapshot=slice(MAX_SNAPSHOTS)), label + (
        f" (the first {MAX_SNAPSHOTS} of {count})" if count > MAX_SNAPSHOTS else ""
    )


def _dispatch(whole: xr.Dataset, case: str, currency: str) -> Figure:
    whose = "Each owner's" if whole.sizes["owner"] <= MAX_OWNERS else f"The {MAX_OWNERS} largest owners'"
    figure, axes = panels(2, 1, f"{whose} net output, and the price: {case}", sharex=True)
    figure.set_figwidth(10)
    record, label = _first(whole)
    largest = whole["sold"].to_series().nlargest(MAX_OWNERS).sort_index().index
    for owner, colour in zip(largest, style.COLOURS, strict=False):
        _steps(axes[0, 0], record["injection"].sel(owner=owner), owner, colour)
    prices = record["nodal_price"].sel(bus=(buses := _shown_buses(whole)))
    if (prices.max("bus") - prices.min("bus")).max() > 1e-6 * abs(prices).max():
        _steps(axes[1, 0], prices.max("bus"), "Highest at any bus of its kind", style.GREY, "--")
        _steps(axes[1, 0], prices.min("bus"), "Lowest", style.GREY, ":")
    _steps(axes[1, 0], prices.isel(bus=0), f"Price at {buses[0]}", "black")
    style.label_edges(axes, label, ["Power (MW)", f"Price ({currency}/MWh)"])
    legend_below(figure, 4)
    return figure


def _shares(table: pd.DataFrame, case: str, currency: str) -> Figure:
    methods = [name for name in METHODS if name in table]
    figure, axes = panels(1, 1, f"Each owner's share: {case}", 0.2 * len(table) * (len(methods) + 1) + 0.8)
    (size, word), ax, width = scaled(table.abs().max(axis=None)), axes[0, 0], 0.8 / len(methods)
    for i, (name, colour) in enumerate(zip(methods, (style.GREY, *style.COLOURS), strict=False)):
        place = np.arange(len(table)) + (i - (len(methods) - 1) / 2) * width
        ax.barh(place, table[name] / size, width, color=colour, label=METHODS[name])
        if name == "shapley" and "shapley_low" in table:
            ax.hlines(place, table["shapley_low"] / size, table["shapley_high"] / size, "black", label="95 % interval")
    ax.set(yticks=range(len(table)), yticklabels=table.index, xlabel=f"Value ({word}{currency} a year)")
    ax.invert_yaxis()
    legend_below(figure)
    return figure


def _price(trace: pd.DataFrame, case: str, currency: str) -> Figure:
    figure, axes = panels(1, 2, f"What the leader sells and earns at each price tried: {case}", 2.6, sharex=True)
    best = trace["margin_per_year"].idxmax()
    for ax, name, label in zip(
        axes.flat,
        ("sold_mwh_per_year", "margin_per_year"),
        ("Sold ({}MWh a year)", f"Margin ({{}}{currency} a year)"),
        strict=True,
    ):
        size, word = scaled(trace[name].abs().max())
        ax.plot(trace["price_per_mwh"], trace[name] / size, "o", ms=3, color=style.BLUE, label="Tried")
        ax.plot(
            trace.loc[[best], "price_per_mwh"],
            trace.loc[[best], name] / size,
            "*",
            ms=11,
            color=style.RED,
            label="Best",
        )
        ax.set(xlabel=f"Price ({currency}/MWh)", ylabel=label.format(word))
    legend_below(figure)
    return figure


def _strategy(whole: xr.Dataset, gains: pd.Series, case: str, currency: str) -> Figure:
    figure, axes = panels(2, 1, f"Strategic play against competition: {case}", max(2.3, 0.2 * len(gains)))
    figure.set_figwidth(10)
    (record, label), (prices, bars), (size, word) = _first(whole), axes[:, 0], scaled(gains.abs().max())
    at_bus = record.sel(bus=(bus := _shown_buses(whole)[0]))
    _steps(prices, at_bus["nodal_price"], f"Price at {bus}, with strategic play", style.RED)
    _steps(prices, at_bus["competitive_price"], "With everyone at cost", "black", ":")
    prices.set(xlabel=label, ylabel=f"Price ({currency}/MWh)")
    bars.barh(range(len(gains)), gains / size, 0.6, color=[style.BLUE if gain >= 0 else style.ORANGE for gain in gains])
    bars.set(yticks=range(len(gains)), yticklabels=gains.index, xlabel=f"Gain ({word}{currency} a year)")
    bars.invert_yaxis()
    legend_below(figure)
    return figure
