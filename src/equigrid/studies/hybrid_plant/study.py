"""The study, as the workflow sees it."""

from typing import TYPE_CHECKING

from equigrid.results.study import Study
from equigrid.studies.deferred import deferred
from equigrid.studies.hybrid_plant.settings import Hybrid, read_by

if TYPE_CHECKING:
    from equigrid.studies.hybrid_plant import (
        answer,
        assumptions,
        figures,
        game,
        indicators,
        network,
        profiles,
        tables,
        validation,
    )
else:
    answer, figures, game, indicators, network, profiles, tables, validation = deferred(__package__)
    (assumptions,) = deferred(__package__, ["assumptions"])

STUDY = Study(
    title="A hybrid plant",
    question="What does each owner behind one connection earn, how large should each plant be, and does it pay?",
    settings=Hybrid,
    reads=read_by,
    profiles=profiles.hourly_years,
    network=network.build_network,
    solve=game.solve,
    indicators=indicators.compute,
    check=network.check,
    capital_costs=indicators.capital_costs,
    free_sizes=indicators.free_sizes,
    sizes=answer.plant_by_owner,
    answer=answer.answer,
    assumptions=assumptions.assumptions,
    tables=tables.tabulate,
    figures=figures.draw,
    validation=validation.compare,
)
