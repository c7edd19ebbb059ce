"""The study, as the workflow sees it."""

from typing import TYPE_CHECKING

from equigrid.results.study import Study
from equigrid.studies.deferred import deferred
from equigrid.studies.rural_energy.settings import Profiles, RuralEnergySettings, Scenarios, VillageSettings

if TYPE_CHECKING:
    from equigrid.studies.rural_energy import answer, figures, indicators, network, profiles, solve, tables
    from equigrid.studies.rural_energy.paper import validation
else:
    answer, figures, indicators, network, profiles, solve, tables = deferred(__package__)
    (validation,) = deferred(__package__, ["paper.validation"])

STUDY = Study(
    title="Rural energy prices",
    question="Who gains when a village's supplier sets hourly prices for power and heat?",
    source="Lv and Gao (2024), Information System and Smart City 3(1)",
    settings=RuralEnergySettings,
    stages=(Profiles, Scenarios, VillageSettings),
    profiles=profiles.hourly_year,
    scenarios=profiles.scenarios,
    network=network.build_network,
    solve=solve.solve,
    indicators=indicators.compute,
    capital_costs=indicators.capital_costs,
    free_sizes=("supplier.battery.power_kw", "supplier.*grid_kw", "plant.*.capacity_kw*", "plant.collector_m2"),
    sizes=answer.plant_by_owner,
    answer=answer.answer,
    tables=tables.tabulate,
    figures=figures.draw,
    validation=validation.compare,
)
