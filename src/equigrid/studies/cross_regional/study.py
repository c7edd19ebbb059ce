"""The study, as the workflow sees it."""

from typing import TYPE_CHECKING

from equigrid.results.study import Study
from equigrid.studies.cross_regional.settings import CrossRegionalSettings, Profiles, RegionsAndMarket, Scenarios
from equigrid.studies.deferred import deferred

if TYPE_CHECKING:
    from equigrid.studies.cross_regional import answer, figures, indicators, network, profiles, solve, tables
    from equigrid.studies.cross_regional.paper import validation
else:
    answer, figures, indicators, network, profiles, solve, tables = deferred(__package__)
    (validation,) = deferred(__package__, ["paper.validation"])

STUDY = Study(
    title="Cross-regional trade",
    question="At what price does a hydro, wind and solar base sell over a DC line, and how much pumped storage pays?",
    source="Zhang, Patelli, Zhou, Chen, Lian and Xu (2025), Renewable Energy 240, 122205",
    settings=CrossRegionalSettings,
    stages=(Profiles, Scenarios, RegionsAndMarket),
    profiles=profiles.hourly_year,
    scenarios=profiles.scenarios,
    network=network.build_network,
    solve=solve.solve,
    indicators=indicators.compute,
    capital_costs=indicators.capital_costs,
    free_sizes=(
        "line.capacity_mw",
        "storage.max_volume_m3",
        "hydro.*.normal_volume_m3",
        "receiver.fleet.*.count",
        "receiver.fleet.*.max_mw",
    ),
    sizes=answer.plant_by_owner,
    answer=answer.answer,
    tables=tables.tabulate,
    figures=figures.draw,
    validation=validation.compare,
)
