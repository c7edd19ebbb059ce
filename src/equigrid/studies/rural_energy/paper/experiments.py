"""The study's comparisons, picked out of whatever cases a run holds."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

from equigrid.results.finished import Results

STRATEGIES = {"composite": "Composite", "best2": "DE/best/2", "rand2": "DE/rand/2"}
ACTORS = {"supplier": "Supplier", "plant": "Biogas plant", "user": "User"}


class Contest(NamedTuple):
    """The records of searches on the same days and with the same market."""

    evolved: dict[str, xr.Dataset]
    """By strategy."""
    default: xr.Dataset | None
    """Of the price updates."""


def methods(results: Results) -> pd.DataFrame:
    table = results.with_settings(method="game.method", only="days.only")
    return table.assign(only=table["only"].fillna(""))


def whole_years(results: Results) -> pd.DataFrame:
    """The cases that compare markets, rather than search methods or one setting. Those of the real year, if any."""
    table = methods(results)
    table = table[(table["only"] == "") & (table["group"] != "sensitivity")]
    typical = table["solved_on"].str.contains("typical")
    return table if typical.all() else table[~typical]


def contest(results: Results) -> Contest:
    table = methods(results).loc[results.differing_only_in("game.method", "days.only", "game.evolution.runs")]
    evolved = table[table["method"].isin(list(STRATEGIES))]
    same_days = table[table["only"].isin(evolved["only"][:1])].drop_duplicates("method")
    records = {method: results.record(case) for case, method in same_days["method"].items()}
    by_strategy = {name: records[name] for name in STRATEGIES if name in records}
    return Contest(by_strategy, records.get("bounded"))


def on_mean_day(record: xr.Dataset, name: str) -> xr.DataArray:
    return record[name].weighted(record["weight"]).mean("day")


def history(record: xr.Dataset) -> xr.DataArray:
    """The best fitness so far, by run and generation."""
    return on_mean_day(record, "history")
