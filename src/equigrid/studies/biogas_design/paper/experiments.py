"""The paper's six cases and our comparisons, picked out of whatever cases a run holds."""

import pandas as pd

from equigrid.results.finished import Results

KEYS = {
    "weight": "game.cost_weight",
    "other": "game.saving",
    "operation": "game.operation",
    "fuel": "plant.engine.fuel",
    "shiftable": "plant.shiftable_share",
}
# The first four keys, and whether any load may shift.
CASES = {
    (0.5, "exergy", "optimised", "biogas", True): 1,
    (0.5, "primary", "optimised", "biogas", True): 2,
    (1.0, "exergy", "optimised", "biogas", True): 3,
    (1.0, "exergy", "follow_load", "biogas", True): 4,
    (1.0, "exergy", "optimised", "natural_gas", True): 5,
    (1.0, "exergy", "optimised", "biogas", False): 6,
}


def paper_cases(results: Results) -> pd.DataFrame:
    """By the paper's number."""
    table = results.varying(**KEYS).reset_index()
    numbers = []
    for row in table.itertuples():
        numbers.append(CASES.get((row.weight, row.other, row.operation, row.fuel, row.shiftable > 0), 0))
    table = table.assign(number=numbers).drop_duplicates("number").set_index("number")
    return table.drop(0, errors="ignore").sort_index()


def front(results: Results) -> pd.DataFrame:
    return results.varying(weight="game.cost_weight").reset_index()


def searches(results: Results) -> dict[str, str]:
    """A case for each method."""
    budget = {name: f"game.genetic.{name}" for name in ("population", "generations", "sqp_steps")}
    table = results.varying(method="game.method", **budget).drop_duplicates("method")
    return dict(zip(table["method"], table.index, strict=True))
