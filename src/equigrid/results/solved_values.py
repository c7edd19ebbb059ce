"""The answer of `solve_for` in one case.

The range is scanned at a few values. If the target is crossed between just two of them, Brent's method finds where.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from equigrid.config.solve_for import SolveFor
from equigrid.errors import EquigridError, in_plain_words, unknown
from equigrid.finance.formulas import npv
from equigrid.results.actors import ACTOR_INDICATORS, PresentValue
from equigrid.results.indicators import Indicator
from equigrid.results.wording import amount, listing, percent
from equigrid.settings import unit_of

SCANNED = 7
PRECISION = 1e-8
"""Of the answer, as a share of the range."""
MAX_STEPS = 40
STEPS_TO_AN_EDGE = 6
ON_TARGET = 1e-9
JUMP = 1e-3
"""Both are shares of how far the indicator is from its target at worst."""

IndicatorsAt = Callable[[float], Mapping[str, Indicator]]


class Answer(NamedTuple):
    value: float
    """NaN unless there is just one."""
    words: str

    def indicators(self, question: SolveFor) -> dict[str, Indicator]:
        about = f"{question.setting} at which the {question.indicator} of {question.actor} is {question.target:g}"
        return {
            "solved_value": Indicator(self.value, unit_of(question.setting), about),
            "solved_in_words": Indicator(self.words, "", "the answer of solve_for"),
        }


class Search:
    def __init__(self, question: SolveFor, indicators_at: IndicatorsAt, takes_whole_numbers: bool) -> None:
        self._question = question
        self._indicators_at = cache(indicators_at)
        self._is_whole = takes_whole_numbers
        label = ACTOR_INDICATORS[question.indicator].label
        self._subject = f"the {label if label.isupper() else label[0].lower() + label[1:]} of {question.actor}"

    def answer(self) -> Answer:
        try:
            return self._found()
        except EquigridError as error:
            return Answer(math.nan, f"The search for {self._question.setting} stopped: {in_plain_words(error)}")

    def _found(self) -> Answer:
        question = self._question
        low, high = question.between
        values = np.linspace(low, high, SCANNED).tolist()
        if self._is_whole:
            values = sorted({round(value) for value in values})
        values = sorted({*values, *(edge for ends in pairwise(values) for edge in self._towards_the_edge(*ends))})
        excesses = np.array([self._excess(value) for value in values])
        within = f"{question.setting} from {low:g} to {high:g}"
        goal = self._shown(question.target)
        if np.isnan(excesses).all():
            return Answer(math.nan, f"With {within}, {self._subject} is not stated. {self._why_not(values[0])}")

        worst = max(np.nanmax(np.abs(excesses)), abs(question.target) * ("dscr" in question.indicator))
        excesses[np.abs(excesses) <= ON_TARGET * worst] = 0.0
        scanned = list(zip(values, excesses, strict=True))
        on_target = [value for value, excess in scanned if excess == 0]
        crossings = [(first, second) for (first, before), (second, after) in pairwise(scanned) if before * after < 0]
        answers = sorted([*on_target, *(self._root(*ends) for ends in crossings)])
        if not answers:
            side = "above" if np.nanmin(excesses) > 0 else "below"
            where = " wherever it is stated" if np.isnan(excesses).any() else ""
            ends = f"{self._shown(self._figure(values[0]))} and {self._shown(self._figure(values[-1]))}"
            return Answer(
                math.nan, f"With {within}, {self._subject} stays {side} {goal}{where}. At the ends it is {ends}."
            )
        if len(answers) > 1:
            several = listing([f"{value:.4g}" for value in answers])
            return Answer(
                math.nan, f"With {within}, {self._subject} is {goal} at several values: {several}. Narrow `between`."
            )
        (value,) = answers
        if self._is_whole or abs(self._excess(value)) > JUMP * worst:
            return Answer(value, f"At {question.setting} = {value:.5g}, {self._subject} steps past {goal}.")
        if math.isnan(self._figure(value)):
            words = f"With {question.setting} = {value:.5g}, {self._subject} does not exist"
            return Answer(value, f"{words}, but its cash flows have an NPV of zero at {goal}.")
        return Answer(value, f"With {question.setting} = {value:.5g}, {self._subject} is {goal}.")

    def _towards_the_edge(self, first: float, second: float) -> Iterator[float]:
        """If the indicator is stated at only one of the two, values ever closer to where it stops being stated."""
        if math.isnan(self._excess(first)) == math.isnan(self._excess(second)):
            return
        unstated, stated = (first, second) if math.isnan(self._excess(first)) else (second, first)
        for _ in range(STEPS_TO_AN_EDGE):
            middle = (stated + unstated) // 2 if self._is_whole else (stated + unstated) / 2
            yield middle
            unstated, stated = (middle, stated) if math.isnan(self._excess(middle)) else (unstated, middle)

    def _root(self, first: float, second: float) -> float:
        """Of whole numbers, the one next to the crossing that meets the target."""
        if not self._is_whole:
            low, high = self._question.between
            return brentq(self._excess, first, second, xtol=PRECISION * (high - low), maxiter=MAX_STEPS, disp=False)
        meets, fails = (first, second) if self._excess(first) > 0 else (second, first)
        while abs(meets - fails) > 1:
            middle = (meets + fails) // 2
            meets, fails = (middle, fails) if self._excess(middle) >= 0 else (meets, middle)
        return meets

    def _excess(self, value: float) -> float:
        """Over the target. For an IRR it is the NPV at the target's rate, which exists even where no IRR does."""
        question = self._question
        if not question.indicator.endswith("irr"):
            return self._figure(value) - question.target
        present = self._indicators_at(value)["npv"]
        assert isinstance(present, PresentValue)
        project = present.projects.get(question.actor)
        if not project or math.isnan(self._figure(value, "investment")) or math.isnan(self._figure(value, "npv")):
            return math.nan
        return npv(
            question.target, project.flows.project_flow if question.indicator == "irr" else project.flows.equity_flow
        )

    def _figure(self, value: float, name: str = "") -> float:
        by_actor: Any = self._indicators_at(value)[name or self._question.indicator].value
        return by_actor.get(self._question.actor, math.nan)

    def _why_not(self, value: float) -> str:
        actors: Any = self._indicators_at(value)["npv"].value
        if self._question.actor not in actors:
            return f"There is no such actor. {unknown(self._question.actor, list(actors))}"
        return "It needs a loan." if "dscr" in self._question.indicator else "It needs an investment."

    def _shown(self, figure: float) -> str:
        return percent(figure) if self._question.indicator.endswith("irr") else amount(figure)
