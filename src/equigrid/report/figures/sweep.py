"""Each actor's NPV along the numeric axes of a sweep."""

import itertools
from collections.abc import Iterator

import pandas as pd

from equigrid.report.figures.chart import DARK, RED, Axis, Chart, Level, Mark, Panel, curve
from equigrid.report.figures.turning_points import verdict_measure, where_it_turns
from equigrid.results.case_labels import setting_in_words, unit_in_words
from equigrid.results.finished import Results
from equigrid.results.wording import TOGETHER

MAX_AXES = 3
MAX_ACTORS = 10


def along_the_sweep(results: Results) -> Iterator[tuple[str, Chart]]:
    name, axis = verdict_measure(results)
    figures = results.of_actors(name).dropna(axis=1, how="all").iloc[:, :MAX_ACTORS]
    tables = dict(itertools.islice(_swept(results).items(), MAX_AXES))
    if figures.empty or not tables:
        return
    if len(results.owners) > 1 and set(results.owners) <= set(figures):
        figures[TOGETHER] = figures[list(results.owners)].sum(axis=1, skipna=False)
    panels = []
    turns: list[str] = []
    for key, table in tables.items():
        marks: list[Mark] = [Level("The verdict turns", 0, RED, "dash")]
        for actor, by_value in figures.loc[table.index].set_axis(table["value"]).items():
            marks.append(curve(str(actor), by_value.index, by_value, DARK if actor == TOGETHER else ""))
            turns += where_it_turns(str(actor), key, by_value)
        panels.append(Panel(Axis(setting_in_words(key), unit_in_words(key)), axis, marks))
    remark = " ".join(turns) or "No verdict turns between the values that were tried."
    title = f"Each actor's {axis.label if name == 'npv' else name} along the sweep"
    yield "sweep", Chart(title, panels, len(panels), remark=remark, height=2.8, shares_y=True)


def _swept(results: Results) -> dict[str, pd.DataFrame]:
    """For each numeric axis of the sweep: its cases, where the other axes are as near the base as they come."""
    cases = [case for case in results.cases if case.group == "sweep"]
    tables = {}
    for key in dict.fromkeys(key for case in cases for key in case.changes):
        table = results.with_settings(value=key).loc[[case.name for case in cases]]
        others = results.other_axes(key)[table.index]
        nearest = results.nearest_to_base(table.index)
        table = table[others == others[nearest]]
        if pd.api.types.is_numeric_dtype(table["value"]) and table["value"].nunique() > 1:
            tables[key] = table.sort_values("value")
    return tables
