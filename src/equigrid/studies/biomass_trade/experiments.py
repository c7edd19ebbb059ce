"""The paper's experiments, picked out of whatever cases a run holds."""

import pandas as pd

from equigrid.pipeline.results import Results

FEED_IN = {"share": "feed_in.share", "pattern": "feed_in.pattern"}
TERMS = {"offer": "trade.price_yuan_per_mwh", "fine": "feed_in.fine_yuan_per_mwh"}
RESOURCES = {"Wind speed": "weather_factor.wind", "Irradiance": "weather_factor.sun", "Waste": "waste.factor"}


def varying(results: Results, **keys: str) -> pd.DataFrame:
    """The cases that differ from the base in no other setting, in order of these. `*_stations` are sums."""
    table = results.with_settings(**keys)
    for name in ("net_profit", "co2_saved", "jobs"):
        table[f"{name}_stations"] = results.indicators[name].drop_sel(actor="operator").sum("actor").to_numpy()
    table = table.loc[results.differing_only_in(*keys.values())]
    return table.drop_duplicates(list(keys)).sort_values(list(keys)) if keys else table.iloc[:1]


def first_case(results: Results) -> str:
    """The base case, if the run has it."""
    return next(iter(results.differing_only_in()), results.table.index[0])


def fronts(results: Results) -> dict[str, pd.DataFrame]:
    wanted = results.with_settings(points="game.front_points").query("points > 0").index
    records = {case: results.record(case) for case in wanted}
    return {
        case: record[[name for name in record.data_vars if str(name).startswith("front_")]]
        .to_dataframe()
        .rename(columns=lambda name: name.removeprefix("front_"))
        for case, record in records.items()
    }


def price_traces(results: Results) -> dict[str, pd.DataFrame]:
    wanted = results.with_settings(chosen="trade.operator_sets_price").query("chosen").index
    names = {"trace_price": "price", "trace_margin": "margin", "trace_bound": "bound"}
    return {case: results.record(case)[list(names)].to_dataframe().rename(columns=names) for case in wanted}
