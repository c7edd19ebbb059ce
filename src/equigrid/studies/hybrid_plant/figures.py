"""The figures of the headline case."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.report.figures import chart
from equigrid.report.figures.chart import (
    Axis,
    Bars,
    Chart,
    HeatMap,
    Layer,
    Level,
    Line,
    Mark,
    Panel,
    Steps,
    curve,
    dots,
)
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
PROJECT_YEAR = Axis("Project year", is_whole=True)


def draw(results: Results) -> Iterator[tuple[str, Chart]]:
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
    yield "week", _week(settings, record)


def _plant_labels(settings: Hybrid) -> dict[str, str]:
    """Such as "cells (battery of newcomer)"."""
    return {
        name: f"{name} ({plant.kind.replace('_', ' ')} of {plant.owner})" for name, plant in settings.plants.items()
    }


def _owners_colours(settings: Hybrid) -> dict[str, str]:
    return dict(zip(settings.actors, itertools.cycle(chart.COLOURS)))


def _sizes(settings: Hybrid, record: xr.Dataset) -> Chart:
    table = record[["capacity", "storage"]].to_dataframe()
    colour_of = _owners_colours(settings)
    bars = Bars(
        "",
        list(_plant_labels(settings).values()),
        table["capacity"],
        notes=[size_of(settings.plants[name], mw, mwh) for name, mw, mwh in table.itertuples()],
        colours=[colour_of[plant.owner] for plant in settings.plants.values()],
    )
    limit = Level("export limit", settings.connection.export_mw, dashes="dash")
    panel = Panel(Axis(""), Axis("Capacity", "MW"), [bars, limit], is_sideways=True)
    return Chart("The plants, and the connection", [panel])


def _accounts(shares: Shares, currency: str) -> Chart:
    table = shares.accounts[list(MONEY)].assign(from_other_owners=shares.received)
    table = table.loc[:, table.abs().max() > 1e-6 * table.abs().max(axis=None)]
    marks: list[Mark] = [Bars(item.replace("_", " "), table.index, table[item]) for item in table.columns]
    marks.append(dots("margin", table.index, shares.margin, chart.DARK, "diamond"))
    panel = Panel(Axis(""), Axis("Money", f"{currency} a year"), marks, is_sideways=True, is_stacked=True)
    remark = "What it earns is to the right of zero, and what it pays to the left. Together they make its margin."
    return Chart("What each owner earns and pays in the first year, before upkeep", [panel], remark=remark)


def _life(settings: Hybrid, record: xr.Dataset) -> Chart:
    margins = Lifetime.of(record, settings.finance.shared_by).margins
    years = record["project_year"].to_numpy()
    colour_of = _owners_colours(settings)
    earned: list[Mark] = [Level("", 0.0)]
    earned += [
        curve(owner, years, own, colour_of[owner]) for owner, own in zip(settings.actors, margins.T, strict=True)
    ]
    kinds_of_line: tuple[chart.Dashes, ...] = ("dash", "dot")
    left = []
    for (name, plant), dashes in zip(settings.plants.items(), itertools.cycle(kinds_of_line)):
        if plant.kind != "load" and record["capacity"].sel(plant=name):
            share = record["life_storage" if plant.stores else "life_power"].sel(plant=name)
            left.append(Line(_plant_labels(settings)[name], years, 100 * share, colour_of[plant.owner], dashes=dashes))
    panels = [
        Panel(PROJECT_YEAR, Axis("Margin", f"{settings.currency} of year 1"), earned),
        Panel(PROJECT_YEAR, Axis("Capacity left", "%"), left),
    ]
    return Chart("The project year by year", panels, 2, height=2.6)


def _split(shares: Shares, currency: str) -> Chart:
    bars = [Bars(RULES[rule], shares.owners, margins - shares.alone) for rule, margins in shares.by_rule.items()]
    panel = Panel(Axis(""), Axis("Above its margin alone", f"{currency} a year"), bars, is_sideways=True)
    return Chart(f"What each owner gets of the gain of {amount(shares.gains[-1])} {currency} a year", [panel])


def _npv_against_size(settings: Hybrid, record: xr.Dataset) -> Chart:
    trials = columns_of(record, OF_TRIALS)
    panels = []
    for name, plant in settings.sized.items():
        own = trials[trials["plant"] == name]
        is_of_power = isinstance(plant.capacity_mw, tuple)
        column, variable, unit = ("capacity_mw", "capacity", "MW") if is_of_power else ("energy_mwh", "storage", "MWh")
        best = own[own[column] == float(record[variable].sel(plant=name))].nlargest(1, "npv")
        marks: list[Mark] = [
            Level("", 0.0),
            curve("tried", own[column], own["npv"], chart.BLUE),
            dots("best", best[column], best["npv"], chart.ORANGE, "star"),
        ]
        panels.append(Panel(Axis(f"Size of {name}", unit), Axis("NPV", settings.currency), marks))
    return Chart("What a plant adds to the NPV of all owners, by its size", panels, height=2.6)


def _access_fee(record: xr.Dataset, currency: str) -> Chart:
    tried = columns_of(record, OF_FEES)
    fees = tried["fee_per_kw_year"]
    holder_income = 1000 * fees * tried["capacity_mw"]
    profits = [
        curve("holder", fees, holder_income, chart.ORANGE),
        curve("newcomer", fees, tried["newcomer_profit"], chart.BLUE),
        curve("both", fees, holder_income + tried["newcomer_profit"], chart.DARK),
    ]
    fee = Axis("Fee", f"{currency}/kW a year")
    panels = [
        Panel(fee, Axis("Newcomer's size", "MW"), [curve("newcomer", fees, tried["capacity_mw"], chart.BLUE)]),
        Panel(fee, Axis("Profit", f"{currency} a year"), profits),
    ]
    return Chart("The game: the holder sets an access fee, and the newcomer its size", panels, 2, height=2.6)


def _edges_of_hours(record: xr.Dataset) -> pd.DatetimeIndex:
    return pd.date_range(record["start"].item(), periods=record.sizes["hour"] + 1, freq="h")


def _year(record: xr.Dataset) -> Chart:
    days = _edges_of_hours(record)[:-1:24]
    panels = []
    for label, mw in (("Export, less import", record["power"].sum("plant")), ("Curtailment", record["spill"])):
        heat_map = HeatMap(days, mw.to_numpy().reshape(-1, 24), Axis(label, "MW"))
        panels.append(Panel(Axis("Day"), chart.HOURS, [heat_map], f"{label} (MW)"))
    year = f"first year ({record['year'].item(0)})" if record.sizes["year"] > 1 else "year"
    return Chart(f"Every hour of the {year}", panels, height=2.0, shares_x=True)


def _week(settings: Hybrid, record: xr.Dataset) -> Chart:
    first_hour = 24 * _start_of_busiest_week(record)
    week = record.isel(hour=slice(first_hour, first_hour + WEEK_H))
    edges = _edges_of_hours(record)[first_hour : first_hour + WEEK_H + 1]
    flows: list[Mark] = []
    for name, label in _plant_labels(settings).items():
        if record["capacity"].sel(plant=name):
            flows.append(Layer(label, edges, week["power"].sel(plant=name)))
    flows.append(Layer("curtailed", edges, week["spill"], chart.PALE))
    flows.append(Steps("export, less import", edges, week["power"].sum("plant"), chart.DARK, width=1.0))
    time = Axis("Standard time")
    panels = [
        Panel(time, Axis("Power", "MW"), flows),
        Panel(time, Axis("Price", f"{settings.currency}/MWh"), [Steps("", edges, week["price"], chart.DARK)]),
    ]
    remark = "A bar below zero is power that a plant takes: a store that charges, or a load."
    return Chart("The week with the most storage and curtailment", panels, remark=remark, shares_x=True)


def _start_of_busiest_week(record: xr.Dataset) -> int:
    """The first of the seven days in which the site stores, releases and curtails the most, counted from 0."""
    of_stores = record["power"][record["storage"] > 0]
    by_hour = (record["spill"] + abs(of_stores).sum("plant")).to_numpy()
    by_day = by_hour.reshape(-1, 24).sum(axis=1)
    by_week = np.convolve(by_day, np.ones(7), "valid")
    return int(by_week.argmax())
