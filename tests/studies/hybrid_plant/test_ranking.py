"""Cases are ranked on one footing, also where an owner has no NPV in some of them."""

import numpy as np
import pytest

from equigrid.report.page.best_cases import best_cases, notes_on_ranking
from equigrid.results.finished import Results
from equigrid.results.uncertainty.verdict import verdict_on_draws
from equigrid.runner.plan.plans import plan_study
from tests.studies.hybrid_plant.sites import plant

# At a tariff of 50 and a running cost of 40, each MW earns 87,600 in its one year, and costs 50,000.
COSTS = {"running_cost_per_mwh": 40, "upkeep_per_kw_year": 0, "life_years": 1}
NEW = plant("biogas", "A", 1, investment_per_kw=50, **COSTS)
GAIN = 87_600 - 50_000
SAMPLES = {"count": 4, "settings": {"connection.co2_t_per_mwh": {"uniform": [0.1, 0.2]}}}


def section(first, **designs):
    return {
        "inputs": {"tariff": {"export_per_mwh": 50}},
        "connection": {"export_mw": 20},
        "plants": {"first": first},
        "finance": {"horizon_years": 1, "discount_rate": 0, "tax_rate": 0},
        "sweep": {"add": {name: {"plants.second": each} if each else {} for name, each in designs.items()}},
    }


def finished(project, own):
    project.run_in_process({"studies": ["hybrid_plant"], "hybrid_plant": own}, "publish", "indicators")
    return Results.open(plan_study("hybrid_plant", own).with_networks, project.results / "hybrid_plant")


def test_adding_nothing_to_existing_plant_is_worth_nothing(project):
    own = section(plant("biogas", "A", 10, existing=True, **COSTS), nothing=None, plant=NEW)
    (best,) = best_cases(finished(project, own))
    assert best.case == "add=plant" and best.lead == pytest.approx(GAIN)
    uncertainty = finished(project, own | {"samples": SAMPLES}).uncertainty
    assert uncertainty["npv_mean"].to_numpy().ravel() == pytest.approx([0, GAIN])
    assert verdict_on_draws(uncertainty)[0].startswith("Choose add=plant")


def test_a_plant_of_unknown_cost_wins_nothing(project):
    own = section(NEW, dear=NEW | {"investment_per_kw": 87.6}, priced=NEW, unpriced=plant("biogas", "A", 1, **COSTS))
    results = finished(project, own)
    assert best_cases(results)[0].case == "add=priced"
    assert "add=unpriced cannot be ranked" in " ".join(notes_on_ranking(best_cases(results), results))
    uncertainty = finished(project, own | {"samples": SAMPLES}).uncertainty
    assert uncertainty["npv_mean"].to_numpy().ravel() == pytest.approx([GAIN, 2 * GAIN, np.nan], nan_ok=True)
    choice, caveat = verdict_on_draws(uncertainty)
    assert choice.startswith("Choose add=priced") and caveat.startswith("add=unpriced cannot be ranked")
