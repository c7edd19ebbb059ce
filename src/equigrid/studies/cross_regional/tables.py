"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd

from equigrid.results.finished import Results
from equigrid.studies.cross_regional.paper.experiments import best_storage, showcase


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "best_storage", best_storage(results)
    shown = {case: results.record(case) for case in showcase(results).index}
    trace = ["trace_price", "trace_purchase", "trace_bound", "trace_effort"]
    traces = pd.concat({case: record[trace].to_dataframe() for case, record in shown.items()}, names=["case"])
    yield (
        "price_trace",
        traces.dropna().rename(columns=lambda name: name.removeprefix("trace_")).reset_index(),
    )
