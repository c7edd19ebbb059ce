"""The figures of the headline case."""

import itertools
from collections.abc import Iterator

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from equigrid.report.figures import style
from equigrid.report.figures.style import legend_below, panels, scaled
from equigrid.report.figures.sweep import profits_along_the_sweep
from equigrid.results.finished import Results
from equigrid.results.wording import amount
from equigrid.studies.hybrid_plant.answer import size_of
from equigrid.studies.hybrid_plant.appraisal.items import MONEY
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.appraisal.tolls import record_of
from equigrid.studies.hybrid_plant.indicators import RULES
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.tables import OF_FEES, OF_TRIALS, columns_of

WEEK_H = 168
ON_WHITE = {"facecolor": "white", "edgecolor": "none", "pad": 1}


def draw(results: Results) -> Iterator[tuple[str, Figure]]:
    settings = results.settings[results.headline]
    record = record_of(results, results.headline)
    shares = Shares(record, settings.finance.shared_by)
    yield "sizes", _sizes(settings, record)
    yield "accounts", _accounts(shares, settings.currency)
    yield "life", _life(settings, record)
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
    ax = axes[0, 0]
    colour_of_owner = dict(zip(settings.actors, itertools.cycle(style.COLOURS)))
    colours = [colour_of_owner[plant.owner] for plant in settings.plants.values()]
    bars = ax.barh(range(len(table)), table["capacity"], height=0.6, color=colours)
    ax.bar_label(
        bars,
        [size_of(settings.plants[name], mw, mwh) for name, mw, mwh in table.itertuples()],
        padding=3,
        bbox=ON_WHITE,
    )
    ax.axvline(settings.connection.export_mw, color="0.3", ls="--", label="export limit")
    names = [f"{name} ({plant.owner})" for name, plant in settings.plants.items()]
    ax.set(yticks=range(len(table)), yticklabels=names, xlabel="Capacity (MW)")
    ax.margins(x=0.2)
    ax.invert_yaxis()
    legend_below(figure)
    return figure


def _accounts(shares: Shares, currency: str) -> Figure:
    """What each owner earns and pays, stacked to the right and to the left. Together they make its margin."""
    table = shares.accounts[list(MONEY)].assign(from_other_owners=shares.received)
    largest = table.abs().max(axis=None)
    table = table.loc[:, table.abs().max() > 1e-6 * largest]
    divisor, word = scaled(largest)
    figure, axes = panels(1, 1, "What each owner earns and pays in the first year, before upkeep", 0.4 * len(table) + 1)
    ax = axes[0, 0]
    places = np.arange(len(table))
    colours = itertools.cycle([*style.COLOURS, style.GREY, "0.3"])
    earned_so_far = np.zeros(len(table))
    paid_so_far = np.zeros(len(table))
    for item, colour in zip(table.columns, colours, strict=False):
        amounts = table[item].to_numpy() / divisor
        starts = np.where(amounts >= 0, earned_so_far, paid_so_far)
        ax.barh(places, amounts, height=0.6, left=starts, color=colour, label=item.replace("_", " "))
        earned_so_far += amounts.clip(min=0)
        paid_so_far += amounts.clip(max=0)
    ax.plot(shares.margin / divisor, places, "D", ms=5, color="black", label="margin")
    ax.set(yticks=places, yticklabels=table.index, xlabel=f"Money ({word}{currency} a year)")
    ax.invert_yaxis()
    legend_below(figure, 4)
    return figure


def _life(settings: Hybrid, record: xr.Dataset) -> Figure:
    margins = Lifetime.of(record, settings.finance.shared_by).margins
    years = record["project_year"].to_numpy()
    divisor, word = scaled(np.abs(margins).max())
    figure, axes = panels(1, 2, "The project year by year", 2.6)
    margin_ax, plant_ax = axes[0]
    colour_of_owner = dict(zip(settings.actors, itertools.cycle(style.COLOURS)))
    for owner, margin in zip(settings.actors, margins.T, strict=True):
        margin_ax.plot(years, margin / divisor, "o-", ms=3, color=colour_of_owner[owner], label=owner)
    margin_ax.axhline(0, color="0.3", lw=0.8)
    dashes = itertools.cycle(["--", ":", "-."])
    for name, plant in settings.plants.items():
        if plant.kind != "load" and record["capacity"].sel(plant=name):
            left = 100 * record["life_storage" if plant.stores else "life_power"].sel(plant=name)
            plant_ax.plot(years, left, ls=next(dashes), color=colour_of_owner[plant.owner], label=name)
    margin_ax.set(xlabel="Project year", ylabel=f"Margin ({word}{settings.currency} of year 1)")
    plant_ax.set(xlabel="Project year", ylabel="Capacity left (%)")
    legend_below(figure, 6)
    return figure


def _split(shares: Shares, currency: str) -> Figure:
    """A bar for each owner under each rule of sharing."""
    joint_gain = shares.gains[-1]
    divisor, word = scaled(joint_gain)
    title = f"What each owner gets of the gain of {amount(joint_gain)} {currency} a year"
    figure, axes = panels(1, 1, title, 2.6)
    ax = axes[0, 0]
    places = np.arange(len(shares.owners))
    has_room_for_labels = len(places) < 6
    for number, (rule, margins) in enumerate(shares.by_rule.items()):
        gains = (margins - shares.alone) / divisor
        offset = 0.27 * (number - 1)
        bars = ax.bar(places + offset, gains, width=0.25, color=style.COLOURS[number], label=RULES[rule])
        ax.bar_label(bars, [amount(gain) if has_room_for_labels else "" for gain in gains], padding=2)
    ax.set(xticks=places, xticklabels=shares.owners, ylabel=f"Above its margin alone ({word}{currency} a year)")
    ax.margins(y=0.12)
    legend_below(figure)
    return figure


def _npv_against_size(settings: Hybrid, record: xr.Dataset) -> Figure:
    trials = columns_of(record, OF_TRIALS)
    divisor, word = scaled(trials["npv"].abs().max())
    figure, axes = panels(len(settings.sized), 1, "What a plant adds to the NPV of all owners, by its size", 2.6)
    for ax, (name, plant) in zip(axes.flat, settings.sized.items(), strict=True):
        own = trials[trials["plant"] == name]
        if isinstance(plant.capacity_mw, tuple):
            sizes = own["capacity_mw"]
            chosen = float(record["capacity"].sel(plant=name))
            unit = "MW"
        else:
            sizes = own["energy_mwh"]
            chosen = float(record["storage"].sel(plant=name))
            unit = "MWh"
        ax.plot(sizes, own["npv"] / divisor, "o-", ms=3, color=style.BLUE)
        best = own[sizes == chosen].nlargest(1, "npv")
        ax.plot(sizes[best.index], best["npv"] / divisor, "*", ms=12, color=style.ORANGE, label="best")
        ax.axhline(0, color="0.3", lw=0.8)
        ax.set(xlabel=f"Size of {name} ({unit})", ylabel=f"NPV ({word}{settings.currency})")
    legend_below(figure)
    return figure


def _access_fee(record: xr.Dataset, currency: str) -> Figure:
    tried = columns_of(record, OF_FEES)
    fees = tried["fee_per_kw_year"]
    holder_income = 1000 * fees * tried["capacity_mw"]
    newcomer_profit = tried["newcomer_profit"]
    divisor, word = scaled(newcomer_profit.max())
    figure, axes = panels(1, 2, "The game: the holder sets an access fee, and the newcomer its size", 2.6)
    size_ax, profit_ax = axes[0]
    size_ax.plot(fees, tried["capacity_mw"], "o-", ms=3, color=style.BLUE)
    for label, profit, colour in (
        ("holder", holder_income, style.ORANGE),
        ("newcomer", newcomer_profit, style.BLUE),
        ("both", holder_income + newcomer_profit, "0.3"),
    ):
        profit_ax.plot(fees, profit / divisor, "o-", ms=3, color=colour, label=label)
    fee_label = f"Fee ({currency} a year for each kW)"
    size_ax.set(xlabel=fee_label, ylabel="Newcomer's size (MW)")
    profit_ax.set(xlabel=fee_label, ylabel=f"Profit ({word}{currency} a year)")
    legend_below(figure)
    return figure


def _year(record: xr.Dataset) -> Figure:
    year = f"first year ({record['year'].item(0)})" if record.sizes["year"] > 1 else "year"
    figure, axes = panels(2, 1, f"Every hour of the {year}", 1.9, sharex=True)
    export_ax, curtailment_ax = axes[:, 0]
    net_export = record["power"].sum("plant").to_numpy()
    _hours_by_day(export_ax, "Export, less import", net_export, "RdBu", positive="exported", negative="imported")
    _hours_by_day(curtailment_ax, "Curtailment", record["spill"].to_numpy(), "Oranges", positive="curtailed")
    curtailment_ax.set_xlabel("Day of the year")
    if record["power"].any():
        legend_below(figure, 3)
    return figure


def _hours_by_day(ax: Axes, title: str, mw: np.ndarray, colour_map: str, positive: str, negative: str = "") -> None:
    """A heat map. `positive` and `negative` are the legend's words. With both, zero is in the middle of the scale."""
    top = float(abs(mw).max()) or 1.0
    bottom = -top if negative else 0.0
    grid = mw.reshape(-1, 24).T
    days = grid.shape[1]
    ax.imshow(grid, colour_map, vmin=bottom, vmax=top, aspect="auto", origin="lower", extent=(0, days, 0, 24))
    ax.set(title=f"{title} (MW)", ylabel="Hour", yticks=range(0, 25, 6))
    ax.grid(False)
    if not mw.any():
        return
    # A colour bar has no form in the report's charts, so the legend gives the scale.
    levels = [(top, positive), (top / 2, positive)]
    if mw.min() < -1e-6:
        levels.append((bottom, negative or positive))
    for level, word in levels:
        shade = matplotlib.colormaps[colour_map]((level - bottom) / (top - bottom))
        ax.plot([np.nan], [np.nan], "s", color=shade, label=f"{amount(abs(level))} MW {word}")


def _week(record: xr.Dataset, currency: str) -> Figure:
    first_hour = 24 * _start_of_busiest_week(record)
    week = record.isel(hour=slice(first_hour, first_hour + WEEK_H))
    edges = (first_hour + np.arange(WEEK_H + 1)) / 24
    title = "The week with the most storage and curtailment"
    figure, axes = panels(2, 1, title, 2.0, sharex=True, height_ratios=[3, 1])
    power_ax, price_ax = axes[:, 0]
    layers = list(zip(week["plant"].to_numpy(), week["power"].to_numpy(), itertools.cycle(style.COLOURS)))
    layers.append(("curtailed", week["spill"].to_numpy(), "0.8"))
    above = np.zeros(WEEK_H)
    below = np.zeros(WEEK_H)
    for name, power, colour in layers:
        for stack, part in ((above, power.clip(min=0)), (below, power.clip(max=0))):
            if part.any():
                power_ax.stairs(stack + part, edges, baseline=stack.copy(), fill=True, color=colour, label=name)
                stack += part
    power_ax.stairs(week["power"].sum("plant"), edges, baseline=None, color="0.1", label="export, less import")
    price_ax.stairs(week["price"], edges, baseline=None, color="0.3")
    style.label_edges(axes, "Day of the year", ["Power (MW)", f"Price ({currency}/MWh)"])
    power_ax.set_xlim(edges[0], edges[-1])
    legend_below(figure, 5)
    return figure


def _start_of_busiest_week(record: xr.Dataset) -> int:
    """The first of the seven days in which the site stores, releases and curtails the most, counted from 0."""
    of_stores = record["power"][record["storage"] > 0]
    by_hour = (record["spill"] + abs(of_stores).sum("plant")).to_numpy()
    by_day = by_hour.reshape(-1, 24).sum(axis=1)
    by_week = np.convolve(by_day, np.ones(7), "valid")
    return int(by_week.argmax())
