"""A study's answer in words: its own, or else one from its indicators."""

from collections.abc import Iterator

from equigrid.results.finished import Results
from equigrid.results.indicators import CHECKS
from equigrid.results.wording import amount, listing, pays_back, signed

MAX_NAMED = 6


def answer_of(results: Results) -> list[str]:
    """The first sentence can stand alone."""
    return list((results.study.answer or _from_indicators)(results)) or [f"The case {results.headline} is solved."]


def assumptions_of(results: Results) -> dict[str, str]:
    """In words, for each plant or section that has any."""
    by_subject: dict[str, list[str]] = {}
    for each in results.study.assumptions(results) if results.study.assumptions else ():
        by_subject.setdefault(each.subject, []).append(f"{each.key} {each.value} ({each.source})")
    return {subject: "; ".join(parts) for subject, parts in by_subject.items()}


def _from_indicators(results: Results) -> Iterator[str]:
    table = results.by_actor(results.headline, "profit", "npv", "payback").dropna(subset="profit").iloc[:MAX_NAMED]
    money = f"{results.currency} a year".strip()
    if profits := [f"{actor} {signed(profit, money, 'earns')}" for actor, profit in table["profit"].items()]:
        yield f"In the case {results.headline}, {listing(profits)}."
    for actor, years in table.dropna(subset="npv")["payback"].items():
        yield f"The investment of {actor} {pays_back(years)}."
    own = results.indicators.sel(case=results.headline).drop_dims("actor")
    for name in [name for name in own.data_vars if name not in (*CHECKS, "notes")][:MAX_NAMED]:
        if own[name].dtype.kind in "fi":
            unit = own[name].attrs.get("units", "1")
            yield f"{name} ({own[name].attrs['long_name']}) is {amount(float(own[name]))}{f' {unit}' * (unit != '1')}."
