"""The owners' NPVs in the case shown, and how far each may lie from that."""

import pandas as pd

from equigrid.results.comparable import NOISE
from equigrid.results.finished import Results

IN_DEALS = "in the deals that suit all"
Range = tuple[pd.Series, pd.Series]
"""The lowest and the highest NPV, by owner."""


def owners_npvs(results: Results) -> pd.Series:
    """Of those who have one."""
    return results.of_actors("npv").loc[results.headline, list(results.owners)].dropna()


def npv_ranges(results: Results) -> dict[str, Range]:
    """Those that the run has, by what they are of. The one that says most comes first."""
    case = results.headline
    npvs = owners_npvs(results)
    ranges = {}
    if results.uncertainty is not None and case in results.uncertainty["design"]:
        quantiles = results.uncertainty["npv_quantile"].sel(design=case)
        ranges["in 8 of 10 draws"] = tuple(quantiles.sel(quantile=share).to_series() for share in (0.1, 0.9))
    tested = [each.name for each in results.cases if each.group == "sensitivity" and "around" not in each.labels]
    if tested and not results.departures(case):
        tried = results.of_actors("npv").loc[[case, *tested]]
        ranges["over the sensitivities"] = (tried.min(), tried.max())
    errors = results.npv_errors.loc[case, npvs.index]
    if (errors > NOISE * npvs.abs()).any():
        ranges["from the days that were not solved"] = (npvs - errors, npvs + errors)
    if "npv_low_in_deal" in results.indicators:
        in_deals = results.by_actor(case, "npv_low_in_deal", "npv_high_in_deal")
        ranges[IN_DEALS] = (in_deals["npv_low_in_deal"], in_deals["npv_high_in_deal"])
    by_owner = {words: (low.reindex(npvs.index), high.reindex(npvs.index)) for words, (low, high) in ranges.items()}
    return {words: (low, high) for words, (low, high) in by_owner.items() if (high > low).any()}
