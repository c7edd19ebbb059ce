"""The study, as the workflow sees it."""

from typing import TYPE_CHECKING

from equigrid.results.study import Study
from equigrid.studies.biomass_trade.settings import BiomassTradeSettings, PlantsAndTrade, Profiles, Scenarios
from equigrid.studies.deferred import deferred

if TYPE_CHECKING:
    from equigrid.studies.biomass_trade import answer, figures, indicators, network, profiles, solve, tables
    from equigrid.studies.biomass_trade.paper import validation
else:
    answer, figures, indicators, network, profiles, solve, tables = deferred(__package__)
    (validation,) = deferred(__package__, ["paper.validation"])

STUDY = Study(
    title="Biomass trading",
    question="What does a wind and solar operator gain by buying from biomass stations?",
    source="Huang, Wang and Xu (2023), Journal of Cleaner Production 403, 136806",
    settings=BiomassTradeSettings,
    stages=(Profiles, Scenarios, PlantsAndTrade),
    profiles=profiles.hourly_year,
    scenarios=profiles.scenarios,
    network=network.build_network,
    solve=solve.solve,
    indicators=indicators.compute,
    capital_costs=indicators.capital_costs,
    free_sizes=("plants.*.unit_mw", "waste.*.line_t_per_day", "warehouse.capacity_t"),
    sizes=answer.plant_by_owner,
    answer=answer.answer,
    tables=tables.tabulate,
    figures=figures.draw,
    validation=validation.compare,
)
