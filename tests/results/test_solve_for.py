"""`solve_for`, against a new run at its answer."""

import math

import numpy as np
import pytest

from equigrid import EquigridError, evaluate
from equigrid.config.solve_for import SolveFor
from equigrid.results.indicators import Indicator
from equigrid.results.solved_values import Search
from equigrid.runner.execute import in_memory
from equigrid.settings import merged

PRICE = "contracts.offtake.price_per_mwh"
FARM = {
    "example": True,
    "connection": {"export_mw": 40},
    "plants": {"field": {"kind": "pv", "owner": "Sun Co", "capacity_mw": 50, "investment_per_kw": 600}},
    "contracts": {"offtake": {"kind": "ppa", "plant": "field", "price_per_mwh": 65}},
    "finance": {"horizon_years": 15, "degradation": 0, "debt": {"share": 0.7}},
}


def run(cases=None, **changes):
    return evaluate({"hybrid_plant": merged(FARM, changes)}, cases)["hybrid_plant"]


def ask(setting, between, **target):
    return {"setting": setting, "between": between, "actor": "Sun Co", **target}


@pytest.fixture
def new_solves(monkeypatch):
    solves = []
    brief_record = in_memory.brief_record
    monkeypatch.setattr(in_memory, "brief_record", lambda job: solves.append(job) or brief_record(job))
    return solves


@pytest.mark.parametrize("target", [{"npv": 0}, {"irr": 0.08}, {"equity_irr": 0.1}, {"min_dscr": 1.3}])
def test_a_run_at_the_answer_meets_the_target(target):
    found = run(solve_for=ask(PRICE, [5, 120], **target))
    ((name, value),) = target.items()
    again = run({PRICE: [found["solved_value"].item()]})
    assert again[name].item() == pytest.approx(value, abs=1 if name == "npv" else 1e-6)
    assert "MWh" in found["solved_value"].attrs["units"]


def test_each_case_of_a_sweep_has_its_answer_and_a_cost_takes_no_solve(new_solves):
    cost = "plants.field.investment_per_kw"
    found = run(solve_for=ask(cost, [100, 3000], npv=0), sweep={PRICE: [40, 60]})
    assert not new_solves
    again = run({PRICE: [40, 60], cost: found["solved_value"].to_numpy()})
    np.testing.assert_allclose(again["npv"], 0, atol=1)


def test_a_toll_takes_no_solve(new_solves):
    cells = {"kind": "battery", "owner": "Store Co", "capacity_mw": 5, "hours": 2}
    cells |= {"investment_per_kw": 150, "investment_per_kwh": 190}
    lease = {"kind": "toll", "plant": "cells", "payer": "Sun Co", "fee_per_kw_year": 50}
    question = ask("contracts.lease.fee_per_kw_year", [10, 200], npv=0) | {"actor": "Store Co"}
    found = run(plants={"cells": cells}, contracts={"lease": lease}, solve_for=question)
    assert not new_solves and 50 < found["solved_value"].item() < 90


def test_a_whole_number_is_the_nearest_that_meets_the_target():
    years = run(solve_for=ask("finance.debt.years", [2, 15], min_dscr=2))["solved_value"].item()
    shorter, found = run({"finance.debt.years": [years - 1, years]})["min_dscr"].to_numpy().ravel()
    assert shorter < 2 <= found


def test_it_works_in_any_study():
    question = {"setting": "finance.tax_rate", "between": [0, 0.9], "actor": "wind", "irr": 0.03}
    section = {"sweep": {}, "days": {"method": "kmeans", "per_season": 1}, "game": {"kind": "market"}}
    tax_rate = evaluate({"own_network": section | {"solve_for": question}})["own_network"]["solved_value"].item()
    again = evaluate({"own_network": section | {"finance": {"tax_rate": tax_rate}}})["own_network"]
    assert again["irr"].sel(actor="wind").item() == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("npv_at", "value", "words"),
    [
        (lambda x: x + 1, math.nan, "stays above 0. At the ends it is 1.00 and 11.0"),
        (lambda x: (x - 2) * (x - 7), math.nan, "several values: 2 and 7"),
        (lambda x: min(x - 4, 0), math.nan, "several values"),
        (lambda x: 1 if x > 3 else -1, 3, "steps past 0"),
        (lambda x: math.nan, math.nan, "is not stated"),
        (lambda x: x - 10, 10, "With size = 10,"),
    ],
)
def test_none_or_several_answers_are_said(npv_at, value, words):
    question = SolveFor(setting="size", between=(0, 10), actor="A", npv=0)
    answer = Search(question, lambda x: {"npv": Indicator({"A": npv_at(x)}, "EUR", "")}, False).answer()
    assert answer.value == pytest.approx(value, nan_ok=True) and words in answer.words


def test_a_range_without_an_answer_leaves_a_note():
    found = run(solve_for=ask("finance.tax_rate", [0, 0.1], irr=0.9))
    assert np.isnan(found["solved_value"].item()) and "stays below 90.0" in found["notes"].item()


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (ask("contracts.oftake.price_per_mwh", [30, 90], npv=0), "no case has contracts.oftake"),
        (ask("finance.taxrate", [0, 0.5], npv=0), "not a setting"),
        (ask("finance.tax_rate", [0, 50], npv=0), "with finance.tax_rate = 50"),
        (ask(PRICE, [90, 30], npv=0), "rising range"),
        (ask(PRICE, [30, 90]), "exactly one target"),
        (ask(PRICE, [30, 90], equity_irr=10), "equity_irr"),
        (ask(PRICE, [30, 90], npv=0) | {"actor": "Sun"}, "'Sun' is not an actor"),
    ],
)
def test_a_wrong_question_is_refused_before_any_solve(question, message):
    with pytest.raises(EquigridError, match=message):
        run(solve_for=question)


def test_a_crossing_beside_the_values_at_which_nothing_is_built_is_found():
    """The scan has 0, 10, 20 and so on. Below 12 there is no NPV, and it is zero at 14."""
    question = SolveFor(setting="price", between=(0, 60), actor="A", npv=0)

    def indicators_at(price):
        return {"npv": Indicator({"A": price - 14 if price > 12 else math.nan}, "EUR", "")}

    assert Search(question, indicators_at, takes_whole_numbers=False).answer().value == pytest.approx(14)


def test_an_irr_that_does_not_exist_is_not_reported():
    """With a loan for all of it, there is no equity to earn a return on."""
    found = run(solve_for=ask(PRICE, [5, 120], equity_irr=0.1), finance={"debt": {"share": 1, "years": 5}})
    again = run({PRICE: [found["solved_value"].item()]}, finance={"debt": {"share": 1, "years": 5}})
    assert ("does not exist" in found["solved_in_words"].item()) == math.isnan(again["equity_irr"].item())
