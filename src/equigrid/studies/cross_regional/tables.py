"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd

from equigrid.results.finished import Results
from equigrid.studies.cross_regional.paper.experiments import best_storage, showcase


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "best_storage", best_storage(results)
    yield "price_trace", _price_traces(results)


def _price_traces(results: Results) -> pd.DataFrame:
    """Each step of each day's price search, for one case of each delivery model."""
    names = ["trace_price", "trace_purchase", "trace_bound", "trace_effort"]
    traces = {case: results.record(case)[names].to_dataframe() for case in showcase(results).index}
    table = pd.concat(traces, names=["case"]).dropna()
    return table.rename(columns=lambda name: name.removeprefix("trace_")).reset_index()
