"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

import pandas as pd

from equigrid.pipeline.results import Results
from equigrid.report.wording import amount, pays_back, percent
from equigrid.studies.cross_regional.experiments import best_storage, curves

TITLE = "Cross-regional trade"
QUESTION = "At what price does a hydro, wind and solar base sell over a DC line, and how much pumped storage pays?"
SOURCE = "Zhang, Patelli, Zhou, Chen, Lian and Xu (2025), Renewable Energy 240, 122205"


def answer(results: Results) -> Iterator[str]:
    row = results.with_settings(storage="capacity.storage_mw").loc[results.headline]
    if row["status"] == "no_trade":
        yield "Nothing is traded, because no price that the sender may ask is one at which the receiver buys."
    else:
        yield (
            f"With {row['storage']:,.0f} MW of pumped storage, the base sells at {amount(row['price'])} CNY/MWh, has "
            f"an ROI of {percent(row['roi_sender'])} and {pays_back(row['payback_sender'])}."
        )
        yield f"The receiver declines {percent(row['tde'])} of the planned delivery."
    if (table := curves(results))["storage_mw"].nunique() > 1:
        best = best_storage(table)
        yield (
            f"Of the {table['storage_mw'].nunique()} sizes tried, the sender's ROI is highest with "
            f"{_span(best['storage_mw'])} MW of storage, where it reaches {percent(best['roi_sender'].max())}."
        )
        yield f"Its NPV is highest with {_span(best['storage_mw_by_npv'])} MW."
    if row["status"] == "bounded":
        yield (
            "It is proven only that no other prices raise the year's revenue by more than "
            f"{percent(row['yearly_gap'])}."
        )


def _span(sizes: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{size:,.0f}" for size in (sizes.min(), sizes.max())))
