"""The figure on which the verdicts rest, and the value of a setting at which one turns."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from equigrid.report.figures.chart import Axis
from equigrid.results.case_labels import change_in_words
from equigrid.results.finished import Results


def verdict_measure(results: Results) -> tuple[str, Axis]:
    """The NPV, or where nobody has one, the yearly profit."""
    if results.of_actors("npv").notna().any(axis=None):
        return "npv", Axis("NPV", results.currency)
    return "profit", Axis("Profit", f"{results.currency} a year".strip())


def where_it_turns(actor: str, key: str, by_value: pd.Series) -> Iterator[str]:
    """On a straight line between the two values of the setting that lie on either side."""
    known = by_value[by_value.index.notna()].dropna().sort_index()
    for (first, before), (second, after) in pairwise(known.items()):
        if before * after < 0:
            value = first + (second - first) * before / (before - after)
            yield f"For {actor} the verdict turns at roughly {change_in_words(key, float(f'{value:.2g}'))}."
