"""The values behind a verdict that the config does not state."""

from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from equigrid.plant.ageing import AGEING_SOURCES
from equigrid.results.finished import Results
from equigrid.results.study import Assumption
from equigrid.results.wording import rate
from equigrid.studies.hybrid_plant.project.plants import Plant
from equigrid.studies.hybrid_plant.project.typical import EFFICIENCIES, OWN, SOURCES, UPKEEP_SHARES
from equigrid.studies.hybrid_plant.settings import Hybrid

TERMS = ("discount_rate", "tax_rate", "horizon_years")


class _Default(NamedTuple):
    key: str
    value: str
    source: str


def assumptions(results: Results) -> Iterator[Assumption]:
    case = results.headline
    settings = results.settings[case]
    for name, plant in settings.plants.items():
        for default in (*_defaults_of(plant), *_typical_ageing(settings, name)):
            if not results.is_stated(case, f"plants.{name}.{default.key}"):
                yield Assumption(name, default.key, default.value, default.source, (plant.owner,))
    for name, reserve in settings.reserves.items():
        for key, value in (("block_h", reserve.block_h), ("called_share", reserve.called)):
            if not results.is_stated(case, f"reserves.{name}.{key}"):
                owners = tuple(settings.plants[store].owner for store in reserve.stores or settings.stores)
                yield Assumption(name, key, f"{value:g}", OWN, owners)
    for key in TERMS:
        owners = tuple(each for each in settings.actors if not results.is_stated(case, f"finance.actors.{each}.{key}"))
        if owners and not results.is_stated(case, f"finance.{key}"):
            yield Assumption("finance", key, f"{getattr(settings.finance, key):g}", OWN, owners)
    forecast = settings.operation.forecast
    if settings.plans_on_forecasts and not (forecast.file or results.is_stated(case, "operation.forecast")):
        yield Assumption("operation", "forecast", "past", "the prices of earlier days")


def _typical_ageing(settings: Hybrid, name: str) -> Iterator[_Default]:
    plant = settings.plants[name]
    if plant.kind not in AGEING_SOURCES or settings.finance.of(plant.owner).degradation is not None:
        return
    ageing = settings.ageing(name)
    for key in ("degradation", "fade_per_year", "fade_per_cycle"):
        loss = getattr(ageing, key)
        if loss and getattr(plant, key) is None:
            yield _Default(key, np.format_float_positional(loss), AGEING_SOURCES[plant.kind])


def _defaults_of(plant: Plant) -> Iterator[_Default]:
    """Each setting that has a typical value, and counts for this plant."""
    if plant.kind == "load":
        return
    if plant.investment_per_kw is not None and plant.upkeep_per_kw_year is None:
        share = UPKEEP_SHARES[plant.kind]
        yield _Default("upkeep_per_kw_year", f"{rate(share.value)} of the investment", share.source)
    if plant.kind in EFFICIENCIES:
        key = "round_trip_efficiency" if plant.stores else "efficiency"
        yield _Default(key, f"{plant.conversion:g}", EFFICIENCIES[plant.kind].source)
    for key, source in SOURCES.items():
        value = attrgetter(key)(plant)
        section = key.partition(".")[0]
        is_never_renewed = key.endswith("life_years") and plant.is_existing
        if value is not None and section not in plant.unused_keys and not is_never_renewed:
            text = value if isinstance(value, str) else f"{value:.3g}"
            yield _Default(key, text, source)
