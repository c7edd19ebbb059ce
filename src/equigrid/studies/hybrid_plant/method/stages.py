"""The life in a few stages, for the search for sizes. A stage is the mean of the years between two changes."""

from typing import NamedTuple

import numpy as np

from equigrid.operation.life import stretches
from equigrid.plant.ageing import State
from equigrid.studies.hybrid_plant.method.site import Site
from equigrid.studies.hybrid_plant.project.years import ProjectYear, project_year, years_of_change
from equigrid.studies.hybrid_plant.settings import Hybrid

CYCLES_PER_YEAR = 365
"""That a battery is taken to run, before its size is known."""


class Stage(NamedTuple):
    year: ProjectYear
    weights: dict[int, float]
    """Of each of the files' years in this stage, by position. Over all stages they add up to 1."""
    is_exact: bool
    """Whether all its years are alike."""


def stages_of(site: Site, year_weights: np.ndarray) -> list[Stage]:
    """`year_weights` has what each project year counts for. What one owner pays another is no income to all."""
    settings = site.settings
    with_outsiders = [name for name, contract in settings.contracts.items() if not contract.paying_owner]
    years = {}
    states = dict.fromkeys(settings.plants, State())
    for number in range(1, settings.horizon + 1):
        years[number] = project_year(settings, number, states, with_outsiders)
        states = {name: settings.ageing(name).after(number, state, CYCLES_PER_YEAR) for name, state in states.items()}

    stages = []
    for stretch in stretches(settings.horizon, years_of_change(settings)):
        own_weights = year_weights[stretch.start - 1 : stretch.stop - 1]
        if not own_weights.any():
            continue
        weights: dict[int, float] = {}
        for number, weight in zip(stretch, own_weights, strict=True):
            for position, share in site.shares_in(number).items():
                weights[position] = weights.get(position, 0.0) + weight * share
        own_years = [years[number] for number in stretch]
        is_exact = len({year.identity for year in own_years}) == 1
        stages.append(Stage(_mean_year(settings, own_years, own_weights), weights, is_exact))
    return stages


def _mean_year(settings: Hybrid, years: list[ProjectYear], weights: np.ndarray) -> ProjectYear:
    def mean(amounts: list[float]) -> float:
        return float(np.average(amounts, weights=weights))

    states = {}
    for name in settings.plants:
        power = mean([year.states[name].power for year in years])
        unfaded = mean([year.states[name].unfaded for year in years])
        states[name] = State(power, unfaded)
    contracts = {}
    for name, contract in years[0].contracts.items():
        price = mean([year.contracts[name].price_per_mwh or 0.0 for year in years])
        contracts[name] = contract.model_copy(update={"price_per_mwh": price})
    return ProjectYear(
        price_level=mean([year.price_level for year in years]),
        fee_level=mean([year.fee_level for year in years]),
        reserve_levels={name: mean([year.reserve_levels[name] for year in years]) for name in settings.reserves},
        cost_levels={actor: mean([year.cost_levels[actor] for year in years]) for actor in settings.actors},
        contracts=contracts,
        states=states,
    )
