"""The cases that stand for each game, picked out of whatever cases a run holds."""

import pandas as pd

from equigrid.pipeline.results import Results

GAME = ("game.kind", "game.leader")


def showcases(results: Results) -> dict[str, str]:
    """A case for each game that was played, the headline's first."""
    order = [results.headline, *results.differing_only_in(*GAME), *results.table.index]
    games = results.table.loc[order, "game"].drop_duplicates()
    return dict(zip(games, games.index, strict=True))


def owners_table(results: Results, case: str, *names: str) -> pd.DataFrame:
    """Those of these indicators that have a value, for the actors that have any."""
    table = results.indicators.sel(case=case)[list(names)].to_dataframe()[list(names)]
    return table.dropna(how="all").dropna(axis=1, how="all")


def swept(results: Results) -> dict[str, pd.DataFrame]:
    """For each numeric axis of the sweep: its cases, where the other axes are as near the base as they come."""
    cases = [case for case in results.plan.cases if case.group == "sweep"]
    tables = {}
    for key in dict.fromkeys(key for case in cases for key in case.changes):
        table = results.with_settings(value=key).loc[[case.name for case in cases]]
        others = results.other_axes(key)[table.index]
        nearest = results.nearest_to_base(table.index)
        table = table[others == others[nearest]]
        if pd.api.types.is_numeric_dtype(table["value"]) and table["value"].nunique() > 1:
            tables[key] = table.sort_values("value")
    return tables
