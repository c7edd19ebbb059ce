"""The study, as the workflow sees it."""

from typing import TYPE_CHECKING

from equigrid.results.study import Study
from equigrid.studies.coalition.settings import BiddingSettings, CoalitionSettings, Profiles, Scenarios
from equigrid.studies.deferred import deferred

if TYPE_CHECKING:
    from equigrid.studies.coalition import answer, figures, indicators, network, profiles, solve, tables
    from equigrid.studies.coalition.paper import validation
else:
    answer, figures, indicators, network, profiles, solve, tables = deferred(__package__)
    (validation,) = deferred(__package__, ["paper.validation"])

STUDY = Study(
    title="Bidding as a coalition",
    question="What do wind, biomass and solar plants gain by bidding together, and how should they share it?",
    source=(
        "Khaloie, Toubeau, Vallée, Lai and Lai, An Innovative Coalitional Trading Model for a Biomass Power Plant "
        "Paired with Green Energy Resources"
    ),
    settings=CoalitionSettings,
    stages=(Profiles, Scenarios, BiddingSettings),
    profiles=profiles.hourly_year,
    scenarios=profiles.scenarios,
    network=network.build_network,
    solve=solve.solve,
    indicators=indicators.compute,
    capital_costs=indicators.capital_costs,
    free_sizes=(
        "wind.capacity_mw",
        "solar.capacity_mw",
        "solar.solar_multiple",
        "biomass.boiler_mw_per_mw",
        "storage.max_mwh",
        "storage.*charge_mw",
    ),
    sizes=answer.plant_by_owner,
    answer=answer.answer,
    tables=tables.tabulate,
    figures=figures.draw,
    validation=validation.compare,
)
