"""The cases that stand for each game, picked out of whatever cases a run holds."""

import pandas as pd

from equigrid.results.finished import Results

GAME_KEYS = ("game.kind", "game.leader", "game.firms")


def case_of_each_game(results: Results) -> dict[str, str]:
    """A case for each game that was played, the headline's first."""
    order = [results.headline, *results.differing_only_in(*GAME_KEYS), *results.table.index]
    games = results.table.loc[order, "game"].drop_duplicates()
    return dict(zip(games, games.index, strict=True))


def owners_table(results: Results, case: str, *names: str) -> pd.DataFrame:
    """Those of these indicators that have a value, for the actors that have any."""
    return results.by_actor(case, *names).dropna(axis=1, how="all")
