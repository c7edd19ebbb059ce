"""The values behind a verdict that the config does not state."""

from collections.abc import Iterator
from operator import attrgetter

from equigrid.results.finished import Results
from equigrid.results.study import Assumption
from equigrid.results.wording import rate
from equigrid.studies.hybrid_plant.project.plants import Plant
from equigrid.studies.hybrid_plant.project.typical import EFFICIENCIES, OWN, SOURCES, UPKEEP_SHARES

TERMS = ("discount_rate", "tax_rate", "horizon_years", "degradation")


def assumptions(results: Results) -> Iterator[Assumption]:
    case = results.headline
    settings = results.settings[case]
    for name, plant in settings.plants.items():
        for key, value, source in _of_a_plant(plant):
            if not results.is_stated(case, f"plants.{name}.{key}"):
                yield Assumption(name, key, value, source)
    for key in TERMS:
        if not results.is_stated(case, f"finance.{key}"):
            yield Assumption("finance", key, f"{getattr(settings.finance, key):g}", OWN)


def _of_a_plant(plant: Plant) -> Iterator[tuple[str, str, str]]:
    """The key, value and source of each default that counts for it."""
    if plant.kind == "load":
        return
    if plant.investment_per_kw is not None and plant.upkeep_per_kw_year is None:
        share = UPKEEP_SHARES[plant.kind]
        yield "upkeep_per_kw_year", f"{rate(share.value)} of the investment", share.source
    if plant.kind in EFFICIENCIES:
        key = "round_trip_efficiency" if plant.stores else "efficiency"
        yield key, f"{plant.conversion:g}", EFFICIENCIES[plant.kind].source
    for key, source in SOURCES.items():
        value = attrgetter(key)(plant)
        if value is not None and key.partition(".")[0] not in plant.unused_keys:
            yield key, value if isinstance(value, str) else f"{value:.3g}", source
