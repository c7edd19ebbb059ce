"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd

from equigrid.results.finished import Results
from equigrid.studies.biomass_trade.paper.experiments import fronts, price_traces


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, tables in (("pareto_front", fronts(results)), ("price_trace", price_traces(results))):
        if tables:
            yield name, pd.concat(tables, names=["case"]).reset_index()
