"""The paper's experiments, picked out of whatever cases a run holds."""

import pandas as pd

from equigrid.results.finished import Results

FEED_IN = {"share": "feed_in.share", "pattern": "feed_in.pattern"}
TERMS = {"offer": "trade.price_yuan_per_mwh", "fine": "feed_in.fine_yuan_per_mwh"}
RESOURCES = {"Wind speed": "weather_factor.wind", "Irradiance": "weather_factor.sun", "Waste": "waste.factor"}


def varying(results: Results, **keys: str) -> pd.DataFrame:
    """As `Results.varying`, with sums over the stations as `*_stations`."""
    sums = results.indicators[["net_profit", "co2_saved", "jobs"]].drop_sel(actor="operator").sum("actor")
    return results.varying(**keys).join(sums.reset_coords(drop=True).to_dataframe().add_suffix("_stations"))


def fronts(results: Results) -> dict[str, pd.DataFrame]:
    """The Pareto front of each case that has one."""
    cases = results.with_settings(points="game.front_points").query("points > 0").index
    return _tables(results, cases, "front_")


def price_traces(results: Results) -> dict[str, pd.DataFrame]:
    """The prices tried in each case in which the operator chooses the price."""
    cases = results.with_settings(chosen="trade.operator_sets_price").query("chosen").index
    return _tables(results, cases, "trace_")


def _tables(results: Results, cases: pd.Index, prefix: str) -> dict[str, pd.DataFrame]:
    """The variables of each case's record whose names begin with `prefix`, as a table. A case may have none."""
    tables = {}
    for case in cases:
        record = results.record(case)
        names = [name for name in record.data_vars if str(name).startswith(prefix)]
        if names:
            tables[case] = record[names].to_dataframe().rename(columns=lambda name: name.removeprefix(prefix))
    return tables
