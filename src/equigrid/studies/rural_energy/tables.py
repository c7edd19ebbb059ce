"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd

from equigrid.results.finished import Results
from equigrid.studies.rural_energy.paper.experiments import ACTORS, contest, history, whole_years


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    case = results.headline
    yield "prices", results.record(case)["price"].to_series().unstack("tariff").reset_index().assign(case=case)
    columns = ["method", "status", "gap", *(f"daily_gain_{actor}" for actor in ACTORS), "welfare"]
    yield "who_gains", whole_years(results)[columns].reset_index()
    evolved, default = contest(results)
    if evolved:
        finals = {name: history(record).isel(generation=-1).to_series() for name, record in evolved.items()}
        table = pd.DataFrame(finals).describe().T[["count", "mean", "std", "min", "max"]]
        for name in ("fitness", "fitness_bound") if default else ():
            table[f"default_{name}"] = float(default[name].weighted(default["weight"]).mean()) if default else None
        yield "evolution", table.rename(columns={"count": "runs"}).rename_axis("strategy").reset_index()
