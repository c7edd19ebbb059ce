"""The figures of the headline case."""

import itertools
from collections.abc import Iterator

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from equigrid.report.figures import style
from equigrid.report.figures.style import legend_below, panels, scaled
from equigrid.report.figures.sweep import profits_along_the_sweep
from equigrid.results.finished import Results
from equigrid.results.wording import amount
from equigrid.studies.hybrid_plant.answer import size_of
from equigrid.studies.hybrid_plant.appraisal.items import MONEY
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.indicators import RULES
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.tables import OF_FEES, OF_TRIALS, columns_of

WEEK_H = 168


def draw(results: Results) -> Iterator[tuple[str, Figure]]:
    settings, record = results.settings[results.headline], results.record(results.headline)
    shares = Shares(record, settings.finance.shared_by)
    yield "sizes", _sizes(settings, record)
    yield "accounts", _accounts(shares, settings.currency)
    if shares.gains[-1]:
        yield "split", _split(shares, settings.currency)
    if settings.sized:
        yield "npv_against_size", _npv_against_size(settings, record)
    if record.sizes.get("round", 0) > 1:
        yield "access_fee", _access_fee(record, settings.currency)
    yield "year", _year(record)
    yield "week", _week(record, settings.currency)
    yield from profits_along_the_sweep(results)


def _sizes(settings: Hybrid, record: xr.Dataset) -> Figure:
    table = record[["capacity", "storage"]].to_dataframe()
    figure, axes = panels(1, 1, "The plants, and the connection", 0.32 * len(table) + 0.6)
    ax, colours = axes[0, 0], dict(zip(settings.actors, itertools.cycle(style.COLOURS)))
    bars = ax.barh(
        range(len(table)), table["capacity"], 0.6, color=[colours[p.owner] for p in settings.plants.values()]
    )
    ax.bar_label(bars, [size_of(*row) for row in table.to_numpy()], padding=3)
    ax.axvline(settings.connection.export_mw, color="0.3", ls="--", label="export limit")
    names = [f"{name} ({plant.owner})" for name, plant in settings.plants.items()]
    ax.set(yticks=range(len(table)), yticklabels=names, xlabel="Capacity (MW)")
    ax.margins(x=0.2)
    ax.invert_yaxis()
    legend_below(figure)
    return figure


def _accounts(shares: Shares, currency: str) -> Figure:
    """They add up to each owner's margin."""
    table = shares.accounts[list(MONEY)].assign(from_other_owners=shares.received)
    table = table.loc[:, table.abs().max() > 1e-6 * table.abs().max(axis=None)]
    size, word = scaled(table.abs().max(axis=None))
    figure, axes = panels(1, 1, "What each owner earns and pays in the first year, before upkeep", 0.4 * len(table) + 1)
    ax, places, ends = axes[0, 0], np.arange(len(table)), np.zeros((2, len(table)))
    for (name, values), colour in zip((table / size).items(), itertools.cycle([*style.COLOURS, style.GREY, "0.3"])):
        side = (values >= 0).to_numpy(int)
        ax.barh(places, values, 0.6, ends[side, places], color=colour, label=str(name).replace("_", " "))
        ends[side, places] += values
    ax.plot(shares.margin / size, places, "D", ms=5, color="black", label="margin")
    ax.set(yticks=places, yticklabels=table.index, xlabel=f"Money ({word}{currency} a year)")
    ax.invert_yaxis()
    legend_below(figure, 4)
    return figure


def _split(shares: Shares, currency: str) -> Figure:
    size, word = scaled(shares.gains[-1])
    title = f"What each owner gets of the gain of {amount(shares.gains[-1])} {currency} a year"
    figure, axes = panels(1, 1, title, 2.6)
    ax, places = axes[0, 0], np.arange(len(shares.owners))
    for number, (rule, margins) in enumerate(shares.by_rule.items()):
        gains = (margins - shares.alone) / size
        bars = ax.bar(places + 0.27 * (number - 1), gains, 0.25, color=style.COLOURS[number], label=RULES[rule])
        ax.bar_label(bars, [amount(gain) if len(places) < 6 else "" for gain in gains], padding=2)
    ax.set(xticks=places, xticklabels=shares.owners, ylabel=f"Above its margin alone ({word}{currency} a year)")
    ax.margins(y=0.12)
    legend_below(figure)
    return figure


def _npv_against_size(settings: Hybrid, record: xr.Dataset) -> Figure:
    trials = columns_of(record, OF_TRIALS)
    size, word = scaled(trials["npv"].abs().max())
    figure, axes = panels(len(settings.sized), 1, "What a plant adds to the NPV of all owners, by its size", 2.6)
    for ax, (name, plant) in zip(axes.flat, settings.sized.items(), strict=True):
        own, by_power = trials[trials["plant"] == name], isinstance(plant.capacity_mw, tuple)
        sizes, chosen = own["capacity_mw" if by_power else "energy_mwh"], record["capacity" if by_power else "storage"]
        ax.plot(sizes, own["npv"] / size, "o-", ms=3, color=style.BLUE)
        best = own[sizes == float(chosen.sel(plant=name))].nlargest(1, "npv")
        ax.plot(sizes[best.index], best["npv"] / size, "*", ms=12, color=style.ORANGE, label="best")
        ax.axhline(0, color="0.3", lw=0.8)
        ax.set(xlabel=f"Size of {name} ({'MW' if by_power else 'MWh'})", ylabel=f"NPV ({word}{settings.currency})")
    legend_below(figure)
    return figure


def _access_fee(record: xr.Dataset, currency: str) -> Figure:
    tried = columns_of(record, OF_FEES)
    fees, income = tried["fee_per_kw_year"], 1000 * tried["fee_per_kw_year"] * tried["capacity_mw"]
    size, word = scaled(tried["newcomer_profit"].max())
    figure, axes = panels(1, 2, "The game: the holder sets an access fee, and the newcomer its size", 2.6)
    axes[0, 0].plot(fees, tried["capacity_mw"], "o-", ms=3, color=style.BLUE)
    for label, values, colour in (
        ("holder", income, style.ORANGE),
        ("newcomer", tried["newcomer_profit"], style.BLUE),
        ("both", income + tried["newcomer_profit"], "0.3"),
    ):
        axes[0, 1].plot(fees, values / size, "o-", ms=3, color=colour, label=label)
    for ax, label in zip(axes.flat, ("Newcomer's size (MW)", f"Profit ({word}{currency} a year)"), strict=True):
        ax.set(xlabel=f"Fee ({currency} a year for each kW)", ylabel=label)
    legend_below(figure)
    return figure


def _year(record: xr.Dataset) -> Figure:
    figure, axes = panels(
        2,
        1,
        "Every hour of the " + (f"first year ({record['year'].item(0)})" if record.sizes["year"] > 1 else "year"),
        1.9,
        sharex=True,
    )
    series = {
        "Export, less import": (record["power"].sum("plant"), "RdBu"),
        "Curtailment": (record["spill"], "Oranges"),
    }
    for ax, (title, (values, colours)) in zip(axes.flat, series.items(), strict=True):
        top = float(abs(values).max()) or 1.0
        low, grid = -top * (colours == "RdBu"), values.to_numpy().reshape(-1, 24).T
        ax.imshow(grid, colours, vmin=low, vmax=top, aspect="auto", origin="lower", extent=(0, grid.shape[1], 0, 24))
        ax.set(title=f"{title} (MW)", ylabel="Hour", yticks=range(0, 25, 6))
        ax.grid(False)
        # A colour bar has no form in the report's charts, so the legend gives the scale.
        for value in dict.fromkeys([top, top / 2, *[low] * bool(values.min() < -1e-6)]) if values.any() else ():
            shade = matplotlib.colormaps[colours]((value - low) / (top - low))
            kind = "curtailed" if low == 0 else "exported" if value > 0 else "imported"
            ax.plot([np.nan], [np.nan], "s", color=shade, label=f"{amount(abs(value))} MW {kind}")
    axes[-1, 0].set_xlabel("Day of the year")
    if record["power"].any():
        legend_below(figure, 3)
    return figure


def _week(record: xr.Dataset, currency: str) -> Figure:
    """The one in which the site has most to shift or to spill."""
    busy = (record["spill"] + abs(record["power"][record["storage"] > 0]).sum("plant")).to_numpy()
    first = 24 * int(np.convolve(busy.reshape(-1, 24).sum(axis=1), np.ones(7), "valid").argmax())
    week, edges = record.isel(hour=slice(first, first + WEEK_H)), (first + np.arange(WEEK_H + 1)) / 24
    figure, axes = panels(
        2, 1, "The week with the most storage and curtailment", 2.0, sharex=True, height_ratios=[3, 1]
    )
    ax, above, below = axes[0, 0], np.zeros(WEEK_H), np.zeros(WEEK_H)
    layers = list(zip(week["plant"].to_numpy(), week["power"].to_numpy(), itertools.cycle(style.COLOURS)))
    for name, power, colour in [*layers, ("curtailed", week["spill"].to_numpy(), "0.8")]:
        for base, part in ((above, power.clip(0)), (below, power.clip(max=0))):
            if part.any():
                ax.stairs(base + part, edges, baseline=base.copy(), fill=True, color=colour, label=name)
                base += part
    ax.stairs(week["power"].sum("plant"), edges, baseline=None, color="0.1", label="export, less import")
    axes[1, 0].stairs(week["price"], edges, baseline=None, color="0.3")
    style.label_edges(axes, "Day of the year", ["Power (MW)", f"Price ({currency}/MWh)"])
    ax.set_xlim(edges[0], edges[-1])
    legend_below(figure, 5)
    return figure
