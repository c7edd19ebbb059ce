"""What each stage of the pipeline may read of the settings. Changing anything else reruns nothing."""

from equigrid.markets.outlook import Outlook
from equigrid.operation.settings import Operation
from equigrid.results.study import Stage
from equigrid.studies.hybrid_plant.project.plants import Plant
from equigrid.studies.hybrid_plant.settings import Hybrid, SharedFinance

SERIES_OF_A_PLANT = ("kind", "owner", "output", "turbine", "panel", "demand")
PRICES_OF_A_PLANT = ("investment_per_kwh", "investment_per_kg", "upkeep_per_kw_year")
TERMS_OF_OPERATION = (
    "horizon_years",
    "degradation",
    "inflation",
    "price_escalation",
    "cost_escalation_above_inflation",
)


def read_by(stage: Stage, settings: Hybrid) -> Hybrid:
    """With all that the stage does not read at its default."""
    return _read_by_the_solve(settings) if stage == "solve" else _read_for_the_series(settings)


def _read_for_the_series(settings: Hybrid) -> Hybrid:
    sections = {key: vars(settings)[key] for key in ("currency", "example", "inputs")}
    sections["outlook"] = Outlook(years=settings.outlook.years)
    if settings.operation.forecast.file:
        sections["operation"] = Operation(forecast=settings.operation.forecast)
    # An import tariff is compared with the exports after fees, and a load without a unit with the connection.
    unitless = any(plant.demand.file and not plant.demand.unit for plant in settings.plants.values())
    if unitless or settings.inputs.tariff.import_per_mwh is not None:
        sections["connection"] = settings.connection
    sections["reserves"] = {name: each.of_its_file() for name, each in settings.reserves.items()}
    sections["plants"] = {
        name: Plant.model_construct(**{key: vars(plant)[key] for key in SERIES_OF_A_PLANT})
        for name, plant in settings.plants.items()
    }
    return Hybrid.model_construct(None, **sections)


def _read_by_the_solve(settings: Hybrid) -> Hybrid:
    """Only the choice of a size looks at what plant costs, and at the terms on which it is paid for."""
    sections = {key: value for key, value in vars(settings).items() if key != "days"}
    no_fee = {"fee_per_kw_year": 0.0, "escalation": None}
    sections["contracts"] = {
        name: each.model_copy(update=no_fee) if each.payer else each for name, each in settings.contracts.items()
    }
    if not settings.sized:
        sections["finance"] = _terms_of_operation(settings)
        sections["plants"] = {name: _without_prices(plant) for name, plant in settings.plants.items()}
    return Hybrid.model_construct(None, **sections)


def _without_prices(plant: Plant) -> Plant:
    """It still says whether the plant stands already, and whether it is bought again."""
    facts = {"existing": plant.is_existing, "investment_per_kw": 1.0 if plant.is_bought else None}
    return plant.model_copy(update=facts | dict.fromkeys(PRICES_OF_A_PLANT))


def _terms_of_operation(settings: Hybrid) -> SharedFinance:
    """Inflation changes no dispatch while all prices and costs follow it."""
    finance = settings.finance
    terms = {key: vars(finance)[key] for key in TERMS_OF_OPERATION}
    actors = {}
    for actor, own_terms in finance.actors.items():
        kept = {key: value for key, value in own_terms.items() if key in TERMS_OF_OPERATION}
        if kept:
            actors[actor] = kept
    has_other_rates = finance.price_escalation is not None or finance.cost_escalation_above_inflation
    if not (settings.contracts or actors or has_other_rates):
        del terms["inflation"]
    return SharedFinance.model_construct(None, **terms, actors=actors)
