"""The study, as the workflow sees it."""

from typing import TYPE_CHECKING

from equigrid.results.study import Study
from equigrid.studies.biogas_design.settings import BiogasSettings, DesignSettings, Profiles, Scenarios
from equigrid.studies.deferred import deferred

if TYPE_CHECKING:
    from equigrid.studies.biogas_design import answer, figures, indicators, network, profiles, solve, tables
    from equigrid.studies.biogas_design.paper import validation
else:
    answer, figures, indicators, network, profiles, solve, tables = deferred(__package__)
    (validation,) = deferred(__package__, ["paper.validation"])

STUDY = Study(
    title="Biogas system design",
    question="How large should a biogas, solar and wind system be, by cost and by exergy?",
    source="Zhang, Zhang, Li and Sun (2025), IEEE Transactions on Industry Applications, doi 10.1109/TIA.2024.3524950",
    settings=BiogasSettings,
    stages=(Profiles, Scenarios, DesignSettings),
    profiles=profiles.hourly_year,
    scenarios=profiles.scenarios,
    network=network.build_network,
    solve=solve.solve,
    indicators=indicators.compute,
    capital_costs=indicators.capital_costs,
    sizes=answer.plant_by_owner,
    answer=answer.answer,
    tables=tables.tabulate,
    figures=figures.draw,
    validation=validation.compare,
)
