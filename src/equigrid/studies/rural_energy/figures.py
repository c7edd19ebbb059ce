"""Counterparts of the paper's figures 6 to 13, and the course of the price updates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.report.figures import chart
from equigrid.report.figures.chart import (
    EDGES,
    HOURS,
    Axis,
    Band,
    Bars,
    Chart,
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
from equigrid.studies.rural_energy.indicators import changes_by_run
from equigrid.studies.rural_energy.paper.experiments import (
    ACTORS,
    STRATEGIES,
    contest,
    history,
    on_mean_day,
    whole_years,
)

FITNESS = Axis("Fitness", "CNY a day")
GENERATION = Axis("Generation", is_whole=True)

# For each figure: its title, and for each row of panels its label and the flows above and below the axis.
Flows = dict[str, tuple[tuple[str, ...], tuple[str, ...]]]
BALANCES: dict[str, tuple[str, Flows]] = {
    "electricity": (
        "The supplier's electricity",
        {
            "Power": (
                ("wind", "pv", "chp", "discharge", "power import", "power unserved"),
                ("residential", "industrial", "charge", "power export"),
            )
        },
    ),
    "heat": (
        "Heat",
        {
            "Supplier": (
                ("chp heat", "heat import", "heat unserved"),
                ("user heat", "process heat", "heat export"),
            ),
            "Plant, without its tank": (
                ("process heat", "boiler", "collector"),
                ("digester", "tank loss", "drying"),
            ),
        },
    ),
    "flexible_loads": (
        "The followers' electrical loads",
        {
            "Biogas plant": (("stirring", "crushing", "separation"), ()),
            "User": (("fixed load", "transferable"), ()),
        },
    ),
}


def draw(results: Results) -> Iterator[tuple[str, Chart]]:
    record = results.record(results.headline)
    heaviest = record["weight"].to_series().groupby(record["season"].to_numpy(), sort=False).idxmax()
    record = record.sel(day=heaviest.to_numpy())
    yield "prices", _prices(record)
    for name, (title, rows) in BALANCES.items():
        yield name, _balance(record, title, rows)
    if "trace_bound" in record:
        yield "price_updates", _updates(record)
    table = whole_years(results)
    if len(table) > 1:
        yield "who_gains", _who_gains(table.iloc[:20].rename(index=results.label_of))
    evolved, default = contest(results)
    if evolved:
        yield "evolution", _evolution(evolved, default)
        if "run_fitness" in evolved.get("composite", ()):
            yield "first_generation", _changes(changes_by_run(results.base, evolved["composite"]))
        first_strategy = next(iter(evolved.values()))
        yield "evolved_prices", _prices(first_strategy.isel(day=[0]), "Hourly prices found by evolution")
        if "course_price" in first_strategy:
            yield "generations", _generations(first_strategy, default)


def _prices(record: xr.Dataset, title: str = "Hourly prices") -> Chart:
    panels = []
    for tariff in record["tariff"].to_numpy():
        for day in record["day"].to_numpy():
            at = record.sel(tariff=tariff, day=day)
            marks: list[Mark] = [Band("Allowed prices", EDGES, at["price_ceiling"], chart.GREY, low=at["price_floor"])]
            if "first_price" in at:
                marks.append(Steps("First generation's best", EDGES, at["first_price"], chart.ORANGE))
            marks.append(Steps("Price", EDGES, at["price"], chart.BLUE))
            panels.append(Panel(HOURS, Axis(tariff.capitalize(), "CNY/kWh"), marks, day))
    return Chart(title, panels, record.sizes["day"], height=2, shares_y=True)


def _balance(record: xr.Dataset, title: str, rows: Flows) -> Chart:
    panels = []
    for label, (above, below) in rows.items():
        for day in record["day"].to_numpy():
            flow = record["flow"].sel(day=day)
            layers = [Layer(name, EDGES, flow.sel(component=name)) for name in above]
            layers += [Layer(name, EDGES, -flow.sel(component=name)) for name in below]
            panels.append(Panel(HOURS, Axis(label, "kW"), layers, day))
    remark = chart.SUPPLY_AND_USE if any(below for _, below in rows.values()) else ""
    return Chart(title, panels, record.sizes["day"], remark=remark, height=2.8, shares_y=True)


def _updates(record: xr.Dataset) -> Chart:
    panels = []
    for day in record["day"].to_numpy():
        trace = record[["trace_fitness", "trace_bound"]].sel(day=day).dropna("step")
        steps = trace["step"] + 1
        curves = [curve("Best prices", steps, trace["trace_fitness"]), curve("Bound", steps, trace["trace_bound"])]
        panels.append(Panel(Axis("Update", is_whole=True), FITNESS, curves, day))
    return Chart("Price updates", panels, len(panels), remark="The last point is the final polish.")


def _who_gains(table: pd.DataFrame) -> Chart:
    def bars(amounts: pd.Series, label: str, colour: str, title: str) -> Panel:
        marks = [Bars("", amounts.index, amounts, colour)]
        return Panel(Axis(""), Axis(label, "CNY a day"), marks, title, is_sideways=True)

    panels = []
    for actor, title in ACTORS.items():
        gain = "Satisfaction less bill" if actor == "user" else "Profit"
        panels.append(bars(table[f"daily_gain_{actor}"], gain, chart.BLUE, title))
        panels.append(bars(table[f"daily_cost_{actor}"], "Cost", chart.ORANGE, title))
    loss = table["welfare"].max() - table["welfare"]
    panels.append(bars(loss, "Loss against the best case", chart.RED, "All three together"))
    return Chart("What each earns and pays on the mean day, before investment", panels, 2)


def _changes(changes: pd.DataFrame) -> Chart:
    marks = [
        Bars("Median", changes.columns, 100 * changes.median(), chart.SKY),
        dots("One run", list(changes.columns) * len(changes), 100 * changes.to_numpy().ravel(), chart.DARK),
    ]
    title = "From the best member of the first generation to the end of the composite search"
    return Chart(title, [Panel(Axis(""), Axis("Change", "%"), marks, is_sideways=True)])


def _evolution(evolved: dict[str, xr.Dataset], default: xr.Dataset | None) -> Chart:
    marks: list[Mark] = []
    for (name, record), colour in zip(evolved.items(), chart.COLOURS, strict=False):
        runs = history(record)
        marks.append(Band("", runs["generation"], runs.max("run"), colour, low=runs.min("run")))
        marks.append(
            Line(f"{STRATEGIES[name]}, {runs.sizes['run']} runs", runs["generation"], runs.mean("run"), colour)
        )
    if default:
        marks.append(Level("Price updates", float(on_mean_day(default, "fitness"))))
        marks.append(Level("Proven bound", float(on_mean_day(default, "fitness_bound")), dashes="dot"))
    title = "Differential evolution: the mean of the runs, and their range"
    return Chart(title, [Panel(GENERATION, FITNESS, marks)], height=3.4)


def _generations(record: xr.Dataset, default: xr.Dataset | None) -> Chart:
    def courses(
        found: dict[str, xr.DataArray], by_updates: dict[str, xr.DataArray], colours: tuple[str, ...]
    ) -> list[Mark]:
        marks: list[Mark] = []
        for (label, values), colour in zip(found.items(), colours, strict=False):
            marks.append(Line(label, np.arange(len(values)), values, colour))
            if by_updates:
                marks.append(Level("Price updates", float(by_updates[label].mean()), colour, "dot"))
        return marks

    prices = courses(_tariffs(record, "course_"), _tariffs(default, "") if default else {}, chart.COLOURS)
    money = courses(_money(record, "course_"), _money(default, "") if default else {}, chart.COLOURS[3:])
    panels = [
        Panel(GENERATION, Axis("Mean price", "CNY/kWh"), prices),
        Panel(GENERATION, Axis("Money", "CNY a day"), money),
    ]
    return Chart("The best run of the evolution, generation by generation", panels, shares_x=True)


def _tariffs(record: xr.Dataset, prefix: str) -> dict[str, xr.DataArray]:
    prices = on_mean_day(record, f"{prefix}price")
    return {tariff.capitalize(): prices.sel(tariff=tariff) for tariff in record["tariff"].to_numpy()}


def _money(record: xr.Dataset, prefix: str) -> dict[str, xr.DataArray]:
    plants_bill = on_mean_day(record, f"{prefix}plant_bill")
    users_bill = on_mean_day(record, f"{prefix}user_bill")
    profit = plants_bill + users_bill - on_mean_day(record, f"{prefix}supply_cost")
    return {"Supplier's profit": profit, "Plant's bill": plants_bill, "User's bill": users_bill}
