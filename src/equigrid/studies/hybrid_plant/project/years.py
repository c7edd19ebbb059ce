"""One year of the project: its prices, the contracts that are in force, and the state of its plant.

Money is real, as that of year 1: each price is divided by the common `finance.inflation` since then.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from equigrid.plant.ageing import State
from equigrid.studies.hybrid_plant.project.plants import SiteContract
from equigrid.studies.hybrid_plant.settings import Hybrid


@dataclass(frozen=True, kw_only=True)
class ProjectYear:
    price_level: float
    """Multiplies the market's prices and the tariffs."""
    fee_level: float
    """Multiplies the connection's fees for each MWh, penalties, and the price of hydrogen."""
    reserve_levels: Mapping[str, float]
    """By reserve: multiplies its prices."""
    cost_levels: Mapping[str, float]
    """By actor: multiplies its running costs."""
    contracts: Mapping[str, SiteContract]
    """Those that are in force, each with this year's price."""
    states: Mapping[str, State]
    """By plant."""

    @property
    def identity(self) -> Hashable:
        """The same for two years that would be operated alike."""
        states = tuple((each.power, each.energy) for each in self.states.values())
        levels = (self.price_level, self.fee_level, *self.reserve_levels.values(), *self.cost_levels.values())
        return levels, tuple(self.contracts.items()), states

    def contracts_on_output(self, plant: str) -> dict[str, SiteContract]:
        return {name: each for name, each in self.contracts.items() if each.plant == plant and each.is_on_output}

    def with_prices_times(self, factor: float) -> Self:
        reserve_levels = {name: factor * level for name, level in self.reserve_levels.items()}
        return replace(self, price_level=factor * self.price_level, reserve_levels=reserve_levels)

    def with_output_times(self, factor: float, generators: Collection[str]) -> Self:
        weaker = {name: self.states[name]._replace(power=factor * self.states[name].power) for name in generators}
        return replace(self, states={**self.states, **weaker})


def project_year(settings: Hybrid, number: int, states: Mapping[str, State], signed: Collection[str]) -> ProjectYear:
    """Years count from 1. Only the contracts that are `signed` can be in force."""
    finance = settings.finance

    def in_real_terms(yearly_rise: float) -> float:
        return ((1 + yearly_rise) / (1 + finance.inflation)) ** (number - 1)

    contracts = {}
    for name in signed:
        if number <= last_year_of(settings, name):
            contract = settings.contracts[name]
            seller = finance.of(settings.seller(name))
            contracts[name] = contract.at_level(in_real_terms(contract.yearly_rise(seller)))
    market_level = in_real_terms(finance.market_escalation)
    return ProjectYear(
        price_level=settings.outlook.factor_in(number) * market_level,
        fee_level=market_level,
        reserve_levels={name: each.factor_in(number) * market_level for name, each in settings.reserves.items()},
        cost_levels={actor: in_real_terms(finance.of(actor).cost_escalation) for actor in settings.actors},
        contracts=contracts,
        states=states,
    )


def first_year(settings: Hybrid) -> ProjectYear:
    return project_year(settings, 1, dict.fromkeys(settings.plants, State()), settings.contracts)


def last_year_of(settings: Hybrid, contract: str) -> int:
    """A contract ends with its own term, or with the plant that it is for."""
    terms = settings.contracts[contract]
    years_left = settings.plants[terms.plant].years_left if terms.plant else None
    return min(years for years in (terms.years, years_left, settings.horizon) if years)


def years_of_change(settings: Hybrid) -> list[int | None]:
    """Those after which a contract or a plant is gone."""
    contracts = [last_year_of(settings, name) for name in settings.contracts]
    return [*contracts, *(plant.years_left for plant in settings.plants.values())]
