"""Which case of a sweep is best for each owner and for all, and whether its lead exceeds the error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from equigrid.results.case_indicators import doubt
from equigrid.results.finished import Results
from equigrid.results.wording import amount, at_most, listing
from equigrid.results.year_error import contenders

TOGETHER = "all owners together"
NOISE = 1e-7


@dataclass(frozen=True)
class Best:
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
        if not self.next_case:
            return "all cases are equal"
        return "error unknown" if math.isnan(self.error) else "within the error" if self.rivals else "clear"


def best_cases(results: Results) -> list[Best]:
    """By NPV, which for an owner who builds nothing is that of its cash flows. Where nobody invests, by profit."""
    cases = _rivals(results)
    if len(cases) < 2:
        return []
    owners = [name for name in results.owners if results.profits.loc[cases, name].notna().any()]
    invest = results.of_actors("npv").loc[cases, owners].notna().any()
    by_npv = "NPV", results.present("project_flow").loc[cases, owners], results.npv_errors.loc[cases, owners]
    by_profit = "yearly profit", results.profits.loc[cases, owners], results.profit_errors.loc[cases, owners]
    found = []
    if len(owners) > 1 and not _has_other_owners(results, cases):
        measure, values, errors = by_npv if invest.any() else by_profit
        total = _best(TOGETHER, measure, values.sum(axis=1, skipna=False), errors.sum(axis=1, skipna=False))
        if total and invest.any() and not invest.all():
            total = replace(total, measure="present value", uncosted=tuple(invest.index[~invest]))
        found.append(total)
    for owner in owners:
        measure, values, errors = by_npv if invest[owner] else by_profit
        found.append(_best(owner, measure, values[owner], errors[owner]))
    return [each for each in found if each]


def _rivals(results: Results) -> list[str]:
    """The cases of the sweep that may be ranked. The largest free size would always win, so those stay as shown."""
    cases = [case.name for case in results.cases if case.group in ("sweep", "base")]
    if not results.free_sizes:
        return cases
    shown = results.settings[results.nearest_to_base(cases)]
    for key in results.free_sizes:
        size = results.in_force(shown, key)
        cases = [case for case in cases if results.in_force(results.settings[case], key) == size]
    return cases


def verdict_on_sweep(best: list[Best], results: Results) -> str:
    sentences = list(in_words(best[0], results)) if best else []
    if results.free_sizes:
        sentences.append(
            f"No best value is named for {listing(results.free_sizes)}, because a larger size costs nothing here. "
            "To rank them, give that size a cost."
        )
    return " ".join(sentences)


def _has_other_owners(results: Results, cases: list[str]) -> bool:
    """A total over the headline's owners would leave out those whom only another case has."""
    known = results.profits.loc[cases].notna().any()
    return bool((known & results.profits.loc[results.headline].isna()).any())


def _best(whom: str, measure: str, values: pd.Series, errors: pd.Series) -> Best | None:
    if len(values := values.dropna().sort_values(ascending=False, kind="stable")) < 2:
        return None
    errors, first = errors[values.index], values.index[0]
    behind = values[values[first] - values > NOISE * values.abs().max()]
    ties = len(values) - len(behind) - 1
    if behind.empty:
        return Best(whom, measure, first, values[first], ties, "", math.nan, math.nan, 0)
    second, rivals = behind.index[0], len(contenders(values, errors).intersection(behind.index))
    lead, error = values[first] - values[second], errors[first] + errors[second]
    return Best(whom, measure, first, values[first], ties, second, lead, error, rivals)


def in_words(best: Best, results: Results) -> Iterator[str]:
    if not best.next_case:
        yield f"For {best.whom}, every case of the sweep has the same {best.measure}."
        return
    equal = f", as in {best.ties} more" if best.ties else ""
    yield (
        f"For {best.whom}, the best case of the sweep is {best.case}: the {best.measure} is {amount(best.value)} "
        f"{results.currency}{equal}. That is {amount(best.lead)} more than in {best.next_case}."
    )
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
    if best.case != results.headline:
        shown = results.table.at[results.headline, "notes"].splitlines()
        yield from (note for note in compared["notes"].iloc[0].splitlines() if note not in shown)


def _doubts(best: Best, results: Results) -> Iterator[str]:
    """If the best case is not of the real year, the case shown may tell how far its kind of days misleads."""
    row = results.table.loc[best.case]
    if not (why := doubt(row["solved_on"], row["year_error"])):
        return
    yield why
    if "typical" not in row["solved_on"] or (both := results.on_both_days(results.headline)) is None:
        return
    profits = both.pivot(index="actor", columns="days", values="profit")
    for owner, profit in profits.reindex(list(results.owners)).dropna().iterrows():
        yield (
            f"In the case shown, the yearly profit of {owner} is {amount(profit['typical'])} {results.currency} on "
            f"typical days, and {amount(profit['real'])} over the real year."
        )
