"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd

from equigrid.results.finished import Results
from equigrid.studies.rural_energy.paper.experiments import ACTORS, Contest, contest, history, on_mean_day, whole_years


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    case = results.headline
    prices = results.record(case)["price"].to_series().unstack("tariff")
    yield "prices", prices.reset_index().assign(case=case)
    columns = ["method", "status", "gap", *(f"daily_gain_{actor}" for actor in ACTORS), "welfare"]
    yield "who_gains", whole_years(results)[columns].reset_index()
    searches = contest(results)
    if searches.evolved:
        yield "evolution", _evolution(searches)


def _evolution(searches: Contest) -> pd.DataFrame:
    """The final fitness over each strategy's runs, beside what the default method reaches and proves."""
    finals = {name: history(record).isel(generation=-1).to_series() for name, record in searches.evolved.items()}
    table = pd.DataFrame(finals).describe().T[["count", "mean", "std", "min", "max"]]
    if searches.default:
        for name in ("fitness", "fitness_bound"):
            table[f"default_{name}"] = float(on_mean_day(searches.default, name))
    return table.rename(columns={"count": "runs"}).rename_axis("strategy").reset_index()
