"""The study, as the workflow sees it."""

from operator import attrgetter
from typing import TYPE_CHECKING

from equigrid.results.study import Study
from equigrid.studies.deferred import deferred
from equigrid.studies.hybrid_plant.project.settings_read import read_by
from equigrid.studies.hybrid_plant.settings import Hybrid

if TYPE_CHECKING:
    from equigrid.studies.hybrid_plant import answer, figures, indicators, network, profiles, solve, tables
    from equigrid.studies.hybrid_plant.appraisal import assumptions
    from equigrid.studies.hybrid_plant.method import validation
    from equigrid.studies.hybrid_plant.wording import findings, site
else:
    answer, figures, indicators, network, profiles, solve, tables = deferred(__package__)
    (validation,) = deferred(__package__, ["method.validation"])
    (assumptions,) = deferred(__package__, ["appraisal.assumptions"])
    findings, site = deferred(__package__, ["wording.findings", "wording.site"])

STUDY = Study(
    title="A hybrid plant",
    question="What does each owner behind one connection earn, how large should each plant be, and does it pay?",
    settings=Hybrid,
    reads=read_by,
    profiles=profiles.series_of_all_years,
    network=network.build_network,
    solve=solve.solve,
    indicators=indicators.compute,
    actors=attrgetter("actors"),
    check=indicators.check,
    capital_costs=indicators.capital_costs,
    free_sizes=indicators.free_sizes,
    sizes=answer.plant_by_owner,
    only_shown=("price", "power", "spill"),
    answer=answer.answer,
    findings=findings.findings,
    contracts=site.contracts,
    site=site.facts,
    assumptions=assumptions.assumptions,
    tables=tables.tabulate,
    figures=figures.draw,
    validation=validation.compare,
)
