"""The study, as the workflow sees it."""

from typing import TYPE_CHECKING

from equigrid.results.study import Study
from equigrid.studies.deferred import deferred
from equigrid.studies.own_network.settings import OwnNetworkSettings, read_by

if TYPE_CHECKING:
    from equigrid.studies.own_network import answer, figures, indicators, network, profiles, solve, tables
    from equigrid.studies.own_network.method import validation
else:
    answer, figures, indicators, network, profiles, solve, tables = deferred(__package__)
    (validation,) = deferred(__package__, ["method.validation"])

STUDY = Study(
    title="Owners of a network",
    question="What does each owner in a PyPSA network earn, if they share the profit or if one of them leads?",
    settings=OwnNetworkSettings,
    reads=read_by,
    profiles=profiles.hourly_year,
    scenarios=profiles.scenarios,
    network=network.build_network,
    solve=solve.solve,
    indicators=indicators.compute,
    check=profiles.check,
    free_sizes=indicators.free_sizes,
    sizes=answer.plant_by_owner,
    only_shown=("nodal_price", "competitive_price"),
    answer=answer.answer,
    contracts=answer.contracts,
    tables=tables.tabulate,
    figures=figures.draw,
    validation=validation.compare,
)
