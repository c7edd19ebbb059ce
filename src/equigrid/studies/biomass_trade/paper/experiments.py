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
    wanted = results.with_settings(points="game.front_points").query("points > 0").index
    records = {case: results.record(case) for case in wanted}
    return {
        case: record[[name for name in record.data_vars if str(name).startswith("front_")]]
        .to_dataframe()
        .rename(columns=lambda name: name.removeprefix("front_"))
        for case, record in records.items()
        if "front_limit" in record
    }


def price_traces(results: Results) -> dict[str, pd.DataFrame]:
    wanted = results.with_settings(chosen="trade.operator_sets_price").query("chosen").index
    records = {case: results.record(case) for case in wanted}
    names = {"trace_price": "price", "trace_margin": "margin", "trace_bound": "bound"}
    return {
        case: record[list(names)].to_dataframe().rename(columns=names)
        for case, record in records.items()
        if "trace_price" in record
    }
