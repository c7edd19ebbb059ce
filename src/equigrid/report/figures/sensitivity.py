"""What each one-at-a-time change does, as a table and as a tornado chart."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.report.figures.chart import BLUE, ORANGE, RED, Axis, Bars, Chart, Level, Mark, Panel
from equigrid.report.figures.turning_points import verdict_measure, where_it_turns
from equigrid.results.actors import ACTOR_INDICATORS, stored_name
from equigrid.results.case_labels import change_in_words
from equigrid.results.finished import Results
from equigrid.results.wording import amount
from equigrid.settings import coordinate_name

MAX_ACTORS = 8
REACH = 3
"""Zero is drawn if it is within so many of the widest swings."""


def sensitivity_table(indicators: xr.Dataset) -> pd.DataFrame:
    """One row for each tested value, actor and indicator that has a meaning for that actor."""
    rows = []
    for case in indicators["case"].to_numpy()[indicators["group"].to_numpy() == "sensitivity"]:
        tested = indicators.sel(case=case)
        around = tested["around"].item() if "around" in tested.coords else ""
        base = indicators.sel(case=around or "base")
        setting = tested["varied"].item()
        base_value = base[coordinate_name(setting)].item()
        value = tested[coordinate_name(setting)].item()
        actors = base["actor"].to_numpy()
        for name in ACTOR_INDICATORS:
            stored = stored_name(name, indicators)
            for actor, before, after in zip(actors, base[stored].to_numpy(), tested[stored].to_numpy(), strict=True):
                rows.append((case, setting, base_value, value, actor, name, before, after))
    columns = ["case", "setting", "base_value", "value", "actor", "indicator", "base_result", "result"]
    return pd.DataFrame(rows, columns=columns).dropna(subset=["base_result", "result"], how="all")


def tornado(results: Results) -> Iterator[tuple[str, Chart]]:
    """A bar for each value that was tried. Each actor's settings are ordered by the width of their swing."""
    if "varied" not in results.table:
        return
    name, axis = verdict_measure(results)
    table = sensitivity_table(results.indicators)
    table = table[table["indicator"] == name].dropna(subset=["base_result", "result"])
    by_actor = list(table.groupby("actor", sort=False))[:MAX_ACTORS]
    if not by_actor:
        return
    turns: list[str] = []
    for actor, rows in by_actor:
        for key, tried in rows.groupby("setting"):
            values = pd.to_numeric([*tried["value"], tried["base_value"].iloc[0]], errors="coerce")
            turns += where_it_turns(actor, key, pd.Series([*tried["result"], tried["base_result"].iloc[0]], values))
    changes_sign = (table["result"] * table["base_result"] < 0).any()
    remark = " ".join(turns) or ("" if changes_sign else "No value that was tried turns a verdict.")
    solved_on = results.table.at[table["case"].iloc[0], "solved_on"]
    panels = [_of_actor(actor, rows, axis) for actor, rows in by_actor]
    yield "tornado", Chart(f"Sensitivity to one setting at a time, on {solved_on}", panels, remark=remark)


def _of_actor(actor: str, rows: pd.DataFrame, axis: Axis) -> Panel:
    base = rows["base_result"].iloc[0]
    rows = rows.assign(shift=rows["result"] - base)
    rows["swing"] = rows.groupby("setting")["shift"].transform(_swing)
    rows = rows.sort_values("swing", ascending=False, kind="stable")
    names = [change_in_words(key, value) for key, value in zip(rows["setting"], rows["value"], strict=True)]
    if len(set(names)) < len(names):
        names = rows["case"].tolist()
    notes = [f"In place of {change_in_words(*pair)}" for pair in zip(rows["setting"], rows["base_value"], strict=True)]
    colours = [BLUE if shift >= 0 else ORANGE for shift in rows["shift"]]
    bars = Bars("", names, rows["shift"], BLUE, notes=notes, start=base, shown=rows["result"], colours=colours)
    marks: list[Mark] = [bars, Level("Without a change", base)]
    if abs(base) <= REACH * rows["swing"].max():
        marks.append(Level("The verdict turns", 0, RED, "dash"))
    return Panel(Axis(""), axis, marks, f"{actor}: {amount(base)} {axis.unit} without a change", is_sideways=True)


def _swing(shifts: pd.Series) -> float:
    """From the lowest result to the highest, with the base case among them."""
    return max(shifts.max(), 0) - min(shifts.min(), 0)
