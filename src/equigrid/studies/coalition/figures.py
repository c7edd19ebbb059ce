"""Counterparts of the paper's figures 3 to 8, the offer curves, and the core."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from equigrid.report.figures import style
from equigrid.report.figures.style import label_edges, legend_below, panels, scaled
from equigrid.results.finished import Results
from equigrid.results.wording import amount
from equigrid.studies.coalition.indicators import members_in, shared_value
from equigrid.studies.coalition.paper.equipment import OWN
from equigrid.studies.coalition.paper.experiments import DISCOUNT, FUEL_COST, SIZE, WAYS, one_date, showcase, yearly

COLOURS = (style.ORANGE, style.BLUE, style.GREEN, style.PURPLE, style.RED, style.SKY)
METHODS = {"shapley": ("Shapley value", "o"), "nucleolus": ("Nucleolus", "s"), "tau": ("Tau-value", "^")}


def draw(results: Results) -> Iterator[tuple[str, Figure]]:
    headline = results.record(results.headline)
    if "share" in headline and headline["day_kind"] != "date":
        yield "earnings", _earnings(results, members_in(headline), float(headline["weight"].sum()))
    case = showcase(results)
    record = results.record(case)
    yield "offer_curves", _offer_curves(record.isel(day=0))
    if "share" in record:
        yield "traded_power", _traded_power(record.isel(day=0))
    if "share" in record and record.sizes["member"] == 3:
        yield "core", _core(record, case)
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


def _earnings(results: Results, members: list[str], days: float) -> Figure:
    """Before investment, which is not known for every member. So the members' bars add up to the total."""
    daily = results.by_actor(results.headline, "daily_profit")["daily_profit"]
    size, word = scaled(days * daily.abs().max())
    title = f"Yearly operating profit, before investment: {results.headline}"
    figure, axes = panels(1, 1, title, 0.5 * len(members) + 1.1)
    ax = axes[0, 0]
    places = np.arange(len(members) + 1)
    for label, suffix, colour, offset in (("Alone", "_alone", style.GREY, -0.2), ("Together", "", style.BLUE, 0.2)):
        values = (days / size * daily[[name + suffix for name in members]]).tolist()
        values.append(sum(values))
        bars = ax.barh(places + offset, values, 0.38, color=colour, label=label)
        ax.bar_label(bars, [amount(value) for value in values], padding=3)
    ax.set(yticks=places, yticklabels=[*members, "all"], xlabel=f"Operating profit ({word}EUR a year)")
    ax.margins(x=0.12)
    ax.invert_yaxis()
    legend_below(figure)
    return figure


def _curve(results: Results, **keys: str) -> pd.DataFrame:
    """On the real year, unless the run varies these settings only on typical days."""
    table = yearly(results, **keys)
    return table if len(table) > 1 else yearly(results.on_typical_days, **keys)


def _on(table: pd.DataFrame) -> str:
    return f", on {table['solved_on'].iloc[0]}"


def _offer_curves(day: xr.Dataset) -> Figure:
    figure, axes = panels(2, 3, f"The coalition's day-ahead offers, {day['day'].item()}", sharex=True, sharey=True)
    farm = [name for name in members_in(day) if f"mean_{OWN}{name}" in day or name == "wind"]
    units = [("wind", " + ".join(farm), style.SKY)]
    if day["offer_block"].any():
        units.append(("block", "power block", style.ORANGE))
    for ax, hour in zip(axes.flat, range(2, 24, 4), strict=True):
        curve = day[["day_ahead_price", "offer_wind", "offer_block"]].sel(hour=hour).sortby("day_ahead_price")
        for name, label, colour in units:
            ax.step(
                curve["day_ahead_price"], curve[f"offer_{name}"], "o-", ms=3, where="post", color=colour, label=label
            )
        ax.set_title(f"{hour:02}:00")
    label_edges(axes, "Price (EUR/MWh)", ["Offer (MW)"] * 2)
    legend_below(figure)
    return figure


def _traded_power(day: xr.Dataset) -> Figure:
    figure, axes = panels(2, 1, f"Mean trade, {day['day'].item()}", sharex=True)
    for ax, kind in zip(axes.flat, ("offer", "adjust"), strict=True):
        traded = day[f"mean_{kind}_wind"] + day[f"mean_{kind}_block"]
        ways = {
            "Each alone": traded.sel(coalition=members_in(day)).sum("coalition"),
            "Together": traded.isel(coalition=-1),
        }
        for (label, power), colour, offset in zip(ways.items(), COLOURS, (0.3, 0.7), strict=False):
            ax.bar(np.arange(24) + offset, power, 0.4, color=colour, label=label)
    label_edges(axes, "Hour", ["Sold day-ahead (MW)", "Net sold in adjustment (MW)"])
    legend_below(figure)
    return figure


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


def _core(record: xr.Dataset, case: str) -> Figure:
    """On the plane of two members' surpluses. The third gets the rest."""
    members = members_in(record)
    first, second, _ = members
    days = float(record["weight"].sum())
    value = shared_value(record).weighted(record["weight"]).mean("day").to_series()
    surplus = {name: together - value[name.split("+")].sum() for name, together in value.items()}
    corners = _core_corners(surplus, members)
    shares = record["share"] / days - value[members].to_numpy()
    errors = record["share_error"] / days

    total = surplus["+".join(members)]
    when = record["day"].item() if record["day_kind"] == "date" else case
    empty = "" if len(corners) else ", here empty"
    title = f"The core{empty}: stable shares of the {total:,.0f} EUR a day that cooperation adds, {when}"
    figure, axes = panels(1, 2, title, 3.6)
    for ax in axes.flat:
        if len(corners):
            ax.fill(*corners.T, color=style.SKY, alpha=0.3, label="Core")
        for (method, (name, marker)), colour in zip(METHODS.items(), COLOURS, strict=False):
            x, y, _ = shares.sel(allocation=method).to_numpy()
            x_error, y_error, _ = errors.sel(allocation=method).to_numpy()
            label = f"{name} (none)" if np.isnan(x) else name
            ax.errorbar(x, y, y_error, x_error, marker, color=colour, mfc="none", label=label)
        ax.set(xlabel=f"Surplus of {first} (EUR/day)", ylabel=f"Surplus of {second} (EUR/day)")

    close_up = axes[0, 1]
    largest_error = np.nan_to_num(float(errors.max()), posinf=0)
    for member, set_limits in ((first, close_up.set_xlim), (second, close_up.set_ylim)):
        least = float(shares.sel(member=member).min())
        most = float(shares.sel(member=member).max())
        margin = most - least + 2 * largest_error + 1
        set_limits(least - margin, most + margin)
    close_up.set_title("Close up, with the error that the gaps allow")
    legend_below(figure)
    return figure


def _tree_size(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 1, "The coalition's profit against the size of the tree", 3)
    for name, label, colour in (
        ("daily_profit_coalition", "Expected in the tree", style.BLUE),
        ("tested_profit", "Tested on fresh scenarios", style.ORANGE),
    ):
        axes[0, 0].plot([f"{count:,}" for count in table["scenarios"]], table[name], "o-", color=colour, label=label)
    label_edges(axes, "Scenarios", ["Profit (EUR/day)"])
    legend_below(figure)
    return figure


def _payback_by_size(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, "The biomass plant's payback" + _on(table), 3, sharey=True)
    for ax, (actor, title) in zip(axes.flat, WAYS.items(), strict=True):
        for (fuel, curve), colour in zip(table.groupby("fuel_t"), COLOURS, strict=False):
            ax.plot(
                curve["capacity_mw"], curve[f"simple_payback_{actor}"], "o-", color=colour, label=f"{fuel:,.0f} t a day"
            )
        ax.set_title(title)
    label_edges(axes, "Capacity (MW)", ["Payback (years)"])
    legend_below(figure)
    return figure


def _fuel_cost(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, "The biomass plant against the cost of its fuel" + _on(table), 3)
    for ax, (name, label, scale) in zip(
        axes.flat, (("simple_payback", "Payback (years)", 1), ("irr", "IRR (%)", 100)), strict=True
    ):
        for (actor, way), colour in zip(WAYS.items(), COLOURS, strict=False):
            ax.plot(100 * table["fuel_factor"], scale * table[f"{name}_{actor}"], "o-", color=colour, label=way)
        ax.set(xlabel="Fuel cost (% of the base)", ylabel=label)
    legend_below(figure)
    return figure


def _npv(table: pd.DataFrame) -> Figure:
    groups = [(factor, cases) for factor, cases in table.groupby("fuel_factor") if len(cases) > 1]
    groups = groups[:4] or [(np.nan, table)]
    figure, axes = panels(1, len(groups), "The biomass plant's net present value" + _on(table), 3, sharey=True)
    for ax, (factor, cases) in zip(axes.flat, groups, strict=True):
        for (actor, way), colour, offset in zip(WAYS.items(), COLOURS, (-0.2, 0.2), strict=False):
            ax.bar(np.arange(len(cases)) + offset, cases[f"npv_{actor}"] / 1e6, 0.4, color=colour, label=way)
        ax.set(
            title=f"Fuel at {factor:.0%} of its cost",
            xticks=range(len(cases)),
            xticklabels=[f"{r:.0%}" for r in cases["rate"]],
        )
    label_edges(axes, "Discount rate", ["NPV (million EUR)"])
    legend_below(figure)
    return figure
