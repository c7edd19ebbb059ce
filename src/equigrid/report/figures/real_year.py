"""What typical days say of a case, beside what the real year says."""

import pandas as pd

from equigrid.report.figures.chart import BLUE, GREY, Axis, Bars, Chart, Panel


def typical_against_year(table: pd.DataFrame, case: str, currency: str) -> Chart:
    """`table` has a row for each actor and kind of `days`, with `solved_on` and the indicators."""
    without_investment = set(table.loc[table["profit"].notna() & table["roi"].isna(), "actor"])
    axes = {
        "profit": Axis("Profit", f"{currency} a year"),
        "roi": Axis("Profit over cost, ROI", "%"),
        "ulr": Axis("ULR", "%"),
    }
    shown = [name for name in axes if table[name].fillna(0).any()] or ["ulr"]
    actors = table.dropna(subset=shown, how="all")["actor"].unique().tolist()
    names = [f"{actor} *" if actor in without_investment else actor for actor in actors]

    panels = []
    for name in shown:
        bars = []
        for days, colour in (("typical", GREY), ("real", BLUE)):
            rows = table[table["days"] == days].set_index("actor").reindex(actors)
            solved_on = rows["solved_on"].iloc[0]
            legend = solved_on if days == "typical" else f"The year, from {solved_on}"
            bars.append(Bars(legend, names, rows[name] * (100 if axes[name].unit == "%" else 1), colour))
        panels.append(Panel(Axis(""), axes[name], bars, is_sideways=True))
    remark = "* Its profit is before any investment." if without_investment else ""
    return Chart(f"Typical days against the real year: {case}", panels, len(panels), remark=remark)
