"""A study's answer in words: its own, or else one from its indicators."""

from collections.abc import Iterable, Iterator

from equigrid.results.actors import of_actors
from equigrid.results.finished import Results
from equigrid.results.indicators import CHECKS, FAILED
from equigrid.results.study import Agreement
from equigrid.results.uncertainty.verdict import verdict_on_draws
from equigrid.results.wording import amount, and_more, listing, pays_back, signed

MAX_NAMED = 6


def answer_of(results: Results) -> list[str]:
    """The first sentence can stand alone."""
    sentences_of = results.study.answer or _from_indicators
    first, *rest = list(sentences_of(results)) or [f"The case {results.headline} is solved."]
    return [" ".join([first, *on_solve_for(results)]), *rest]


def on_solve_for(results: Results) -> Iterator[str]:
    if "solved_in_words" in results.table:
        yield results.table.at[results.headline, "solved_in_words"]


def before_the_answer(results: Results) -> str:
    """Which case the answer is of, where it could be taken for that of the cases in bulk."""
    if results.samples:
        return f"First the case {results.headline}, without any draw."
    return "" if results.with_bulk is None else f"First the case {results.headline}, which is one of many."


def on_cases_in_bulk(results: Results) -> list[str]:
    """The verdict of the draws, or the range of a long table's rows."""
    if results.uncertainty is not None:
        return verdict_on_draws(results.uncertainty)
    if results.with_bulk is None:
        return []
    statuses = results.with_bulk["status"].to_series()
    sentences = [f"All {len(statuses):,} cases are in indicators.csv and cash_flows.nc."]
    failed = statuses.index[statuses == FAILED]
    if len(failed):
        sentences.append(f"Of those, {and_more(failed[0], len(failed) - 1)} failed. The column `notes` says why.")
    npvs = of_actors(results.with_bulk)["npv"].dropna("actor", how="all").to_series().unstack(sort=False)
    for actor, npv in npvs.iloc[:, :MAX_NAMED].items():
        sentences.append(
            f"For {actor} it pays in {(npv >= 0).sum():,} of them, and the NPV runs from {amount(npv.min())} "
            f"({npv.idxmin()}) to {amount(npv.max())} {results.currency} ({npv.idxmax()})."
        )
    return sentences


def assumptions_of(results: Results) -> dict[str, str]:
    """In words, for each plant or section that has any."""
    if not results.study.assumptions:
        return {}
    by_subject: dict[str, list[str]] = {}
    for each in results.study.assumptions(results):
        by_subject.setdefault(each.subject, []).append(f"{each.key} {each.value} ({each.source})")
    return {subject: "; ".join(parts) for subject, parts in by_subject.items()}


def _from_indicators(results: Results) -> Iterator[str]:
    table = results.by_actor(results.headline, "profit", "npv", "payback").dropna(subset="profit").iloc[:MAX_NAMED]
    money = f"{results.currency} a year".strip()
    profits = [f"{actor} {signed(profit, money, 'earns')}" for actor, profit in table["profit"].items()]
    if profits:
        yield f"In the case {results.headline}, {listing(profits)}."
    for actor, years in table.dropna(subset="npv")["payback"].items():
        yield f"The investment of {actor} {pays_back(years)}."

    of_case = results.indicators.sel(case=results.headline).drop_dims("actor")
    names = [name for name in of_case.data_vars if name not in (*CHECKS, "notes", "solved_value")]
    for name in names[:MAX_NAMED]:
        indicator = of_case[name]
        if indicator.dtype.kind not in "fi":
            continue
        value = amount(float(indicator))
        unit = indicator.attrs.get("units", "1")
        if unit != "1":
            value += f" {unit}"
        yield f"{name} ({indicator.attrs['long_name']}) is {value}."


def npvs_without_reserves(results: Results, case: str) -> Iterator[str]:
    """The owners' NPVs without them, if the case has any."""
    if "npv_without_reserves" not in results.indicators:
        return
    npvs = results.by_actor(case, "npv_without_reserves")["npv_without_reserves"].dropna()
    if len(npvs):
        each = listing([f"{amount(npv)} for {owner}" for owner, npv in npvs.items()])
        yield f"Markets for reserves are small and fill up. Without them, the NPV in {results.currency} is {each}."


def agreements(results: Results, sellers: Iterable[str]) -> Iterator[Agreement]:
    """The headline's `contracts`, each of which has its seller in the same order."""
    settings = results.settings[results.headline]
    for (name, contract), seller in zip(settings.contracts.items(), sellers, strict=True):
        terms = contract.in_words(seller, results.currency, settings.finance.of(seller))
        yield Agreement(name, tuple(filter(None, (seller, contract.paying_owner))), terms)
