"""Which case of a sweep is best for each owner and for all, and whether its lead exceeds the error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from equigrid.config.keys import path_of
from equigrid.results.case_indicators import doubt_about
from equigrid.results.comparable import NOISE, comparable_npv, lacks_a_cost
from equigrid.results.finished import Results
from equigrid.results.wording import TOGETHER, amount, and_more, at_most, listing
from equigrid.results.year_error import contenders
from equigrid.settings import Settings


class Measure(NamedTuple):
    """What cases are ranked by. Both tables are by case and owner."""

    name: str
    values: pd.DataFrame
    errors: pd.DataFrame


@dataclass(frozen=True)
class BestCase:
    """The best case for one owner or for all, and its lead over the next."""

    whom: str
    measure: str
    case: str
    value: float
    ties: int
    """How many other cases are as good."""
    next_case: str
    lead: float
    error: float
    """Of both cases together."""
    rivals: int
    """How many other cases may be the best, given the errors."""
    uncosted: tuple[str, ...] = ()
    """The owners in a total whose investment is not counted, although that of others is."""

    @property
    def verdict(self) -> str:
        return f"{self._lead}, but it loses money" if self.value < 0 else self._lead

    @property
    def _lead(self) -> str:
        if not self.next_case:
            return "all cases are equal"
        if math.isnan(self.error):
            return "error unknown"
        return "within the error" if self.rivals else "clear"


def best_cases(results: Results) -> list[BestCase]:
    """By NPV, which for an owner who builds nothing is that of its cash flows. Where nobody invests, by profit."""
    cases = _comparable_cases(results)
    # With samples, the draws decide. Of a long table, only the first row is here.
    if len(cases) < 2 or results.samples or results.with_bulk is not None:
        return []
    owners = [name for name in results.owners if results.profits.loc[cases, name].notna().any()]
    invests = results.of_actors("npv").loc[cases, owners].notna().any()
    present_values = comparable_npv(results.indicators.sel(case=cases), results.cash_flows.sel(case=cases)).to_pandas()
    npv = Measure("NPV", present_values.loc[cases, owners], results.npv_errors.loc[cases, owners])
    profit = Measure("yearly profit", results.profits.loc[cases, owners], results.profit_errors.loc[cases, owners])

    found = []
    if len(owners) > 1 and not _has_other_owners(results, cases):
        measure = npv if invests.any() else profit
        totals = measure.values.sum(axis=1, skipna=False)
        errors = measure.errors.sum(axis=1, skipna=False)
        for_all = _best(TOGETHER, measure.name, totals, errors)
        if for_all and invests.any() and not invests.all():
            for_all = replace(for_all, measure="present value", uncosted=tuple(invests.index[~invests]))
        found.append(for_all)
    for owner in owners:
        measure = npv if invests[owner] else profit
        found.append(_best(owner, measure.name, measure.values[owner], measure.errors[owner]))
    return [each for each in found if each]


def _comparable_cases(results: Results) -> list[str]:
    """The cases of the sweep that may be ranked. The largest free size would always win, so those stay as shown."""
    unchecked = _unchecked_beside_real_years(results)
    in_other_games = _in_another_default_game(results)
    cases = [case for case in _swept_cases(results) if case not in unchecked and case not in in_other_games]
    if not results.free_sizes:
        return cases
    shown = results.settings[results.nearest_to_base(cases)]
    for key in results.free_sizes:
        size = results.in_force(shown, key)
        cases = [case for case in cases if results.in_force(results.settings[case], key) == size]
    return cases


def _swept_cases(results: Results) -> list[str]:
    """Without the base, if the sweep has a case with its settings."""
    swept = [case.name for case in results.cases if case.group in ("sweep", "table")]
    has_twin = any(not results.departures(case) for case in swept)
    groups = ("sweep", "table") if has_twin else ("sweep", "table", "base")
    return [case.name for case in results.cases if case.group in groups]


def _unchecked_beside_real_years(results: Results) -> pd.Index:
    """Typical days can flatter a case. So where several have a known error, those without one are not ranked."""
    errors = results.table.loc[_swept_cases(results), "year_error"]
    return errors.index[errors.isna() & (errors.count() > 1)]


def _in_another_default_game(results: Results) -> list[str]:
    """A study may choose each case's game. An owner would then seem to gain by a mere change in how it is paid."""
    if "game" not in results.table:
        return []
    settings: Settings = results.base
    if not path_of(type(settings), "game.kind"):
        return []
    left_open = [
        case for case in _swept_cases(results) if results.in_force(results.settings[case], "game.kind") is None
    ]
    games = results.table.loc[left_open, "game"]
    if games.nunique() < 2:
        return []
    return games.index[games != games[results.nearest_to_base(left_open)]].tolist()


def notes_on_ranking(best: list[BestCase], results: Results) -> list[str]:
    """For the modeller: the notes of the best case, and which cases are not ranked."""
    sentences = []
    if best:
        shown = results.table.at[results.headline, "notes"].splitlines()
        sentences += [note for note in results.table.at[best[0].case, "notes"].splitlines() if note not in shown]
    unpriced = lacks_a_cost(results.indicators.sel(case=_comparable_cases(results))).any("actor").to_series()
    if unpriced.any() and not results.samples:
        sentences.append(f"{and_more(unpriced.idxmax(), unpriced.sum() - 1)} cannot be ranked, as a plant has no cost.")
    unchecked = _unchecked_beside_real_years(results)
    if best and len(unchecked):
        left_out = and_more(results.label_of(unchecked[0]), len(unchecked) - 1)
        sentences.append(f"Cases that were not checked against the real year are not ranked: {left_out}.")
    if in_other_games := _in_another_default_game(results):
        left_out = and_more(results.label_of(in_other_games[0]), len(in_other_games) - 1)
        sentences.append(f"Cases that played another game are not ranked: {left_out}. Set game.kind to compare them.")
    if results.free_sizes and not results.samples:
        sentences.append(
            f"No best value is named for {listing(results.free_sizes)}, because a larger size costs nothing here. "
            "To rank them, give that size a cost."
        )
    return sentences


def _has_other_owners(results: Results, cases: list[str]) -> bool:
    """A total over the headline's owners would leave out those whom only another case has."""
    known = results.profits.loc[cases].notna().any()
    return bool((known & results.profits.loc[results.headline].isna()).any())


def _best(whom: str, measure: str, values: pd.Series, errors: pd.Series) -> BestCase | None:
    """`values` and `errors` are by case. None if fewer than two cases have a value."""
    values = values.dropna().sort_values(ascending=False, kind="stable")
    if len(values) < 2:
        return None
    errors = errors[values.index]
    first = values.index[0]
    behind = values[values[first] - values > NOISE * values.abs().max()]
    ties = len(values) - len(behind) - 1
    best = BestCase(whom, measure, first, values[first], ties, next_case="", lead=math.nan, error=math.nan, rivals=0)
    if behind.empty:
        return best
    second = behind.index[0]
    return replace(
        best,
        next_case=second,
        lead=values[first] - values[second],
        error=errors[first] + errors[second],
        rivals=len(contenders(values, errors).intersection(behind.index)),
    )


def in_words(best: BestCase, results: Results) -> Iterator[str]:
    if not best.next_case:
        yield f"For {best.whom}, every case of the sweep has the same {best.measure}."
        return
    equal = f", as in {best.ties} more" if best.ties else ""
    yield (
        f"For {best.whom}, the best case of the sweep is {results.label_of(best.case)}: the {best.measure} is "
        f"{amount(best.value)} {results.currency}{equal}. That is {amount(best.lead)} more than with "
        f"{results.label_of(best.next_case)}."
    )
    if best.value < 0:
        yield "Even that case loses money."
    if best.uncosted:
        yield f"No investment is counted for {' or '.join(best.uncosted)}, so that total is not an NPV."
    yield from _doubts(best, results)
    if math.isnan(best.error):
        yield "The error of that lead is unknown, so the order may be wrong."
    elif best.rivals:
        others = "one other case" if best.rivals == 1 else f"{best.rivals} other cases"
        yield f"The error of that lead is about {amount(best.error)}. Given the errors, {others} could be the best."
    elif best.error:
        yield f"That is more than the error of about {amount(best.error)}."
    else:
        yield "Every day was solved, so no error comes from the choice of days."
    compared = results.table.loc[[best.case, best.next_case]]
    if (compared["status"] == "bounded").any():
        yield f"The solver's gap, of up to {at_most(compared['gap'].max())}, is not counted in the error."


def _doubts(best: BestCase, results: Results) -> Iterator[str]:
    """If the best case is not of the real year, the case shown may tell how far its kind of days misleads."""
    row = results.table.loc[best.case]
    doubt = doubt_about(row)
    if not doubt:
        return
    yield doubt
    if "typical" not in row["solved_on"]:
        return
    on_both_days = results.on_both_days(results.headline)
    if on_both_days is None:
        return
    profits = on_both_days.pivot(index="actor", columns="days", values="profit")
    for owner, profit in profits.reindex(list(results.owners)).dropna().iterrows():
        yield (
            f"In the case shown, the yearly profit of {owner} is {amount(profit['typical'])} {results.currency} on "
            f"typical days, and {amount(profit['real'])} over the real year."
        )
