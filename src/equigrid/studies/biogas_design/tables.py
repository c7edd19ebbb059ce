"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd

from equigrid.results.finished import Results
from equigrid.studies.biogas_design.indicators import UNITS
from equigrid.studies.biogas_design.paper.experiments import front

DESIGN = ["biogas", *(f"{name}_size" for name in UNITS), "fixed_cost", "operating_cost", "acsr", "aesr", "co2"]
ON_THE_YEAR = ["acsr_all_hours", "cost_error", "ulr_owner", "unmet_hours", "year_error"]


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "designs", results.table[[*DESIGN, "extra_payback", "status", "gap", *ON_THE_YEAR]].reset_index()
    yield "front", front(results)[["case", "weight", *DESIGN]].rename(columns={"weight": "cost_weight"})
    days = results.varying(method="days.method", peak_days="days.peak_days").reset_index()
    errors = days.filter(like="typical_day_error").columns
    yield "clustering", days[["case", "method", "peak_days", *errors, "acsr", *ON_THE_YEAR]]
