"""One year of the project: the contracts that are in force, and what is left of each plant.

Money is that of the first year's market: the network's own costs stay, and agreed prices move against them.
"""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import pypsa

from equigrid.errors import SettingsError, located
from equigrid.model.networks import copy_of
from equigrid.owners.requirements import require_playable
from equigrid.plant.ageing import Ageing, State
from equigrid.studies.own_network.method.ageing import shrink
from equigrid.studies.own_network.method.contracts import (
    end_leases,
    is_in_force,
    require_sellers_to_stay,
    require_valid,
)
from equigrid.studies.own_network.method.markets import offer_reserves
from equigrid.studies.own_network.project.naming import ComponentKey
from equigrid.studies.own_network.settings import NetworkGameSettings


class ProjectYear(NamedTuple):
    number: int
    shares: Mapping[ComponentKey, float]
    """Of each owned component's first power and energy."""
    price_levels: Mapping[str, float]
    """Of each contract that is in force: the factor on its first price."""
    reserve_levels: Mapping[str, float] = {}
    """Of each reserve: the factor on its prices."""

    @property
    def identity(self) -> Hashable:
        """The same for two years that would be operated alike."""
        return tuple(self.shares.values()), tuple(self.price_levels.items()), tuple(self.reserve_levels.values())

    def applied_to(self, network: pypsa.Network, settings: NetworkGameSettings) -> NetworkGameSettings:
        """Change a network of the first year into this year's. Returns the settings with this year's contracts."""
        shrink(network, self.shares)
        end_leases(network, settings.contracts, self.number)
        offer_reserves(network, settings.reserves, self.reserve_levels)
        contracts = {name: settings.contracts[name].at_level(level) for name, level in self.price_levels.items()}
        return settings.model_copy(update={"contracts": contracts})


def project_years(
    settings: NetworkGameSettings, ageing: Mapping[ComponentKey, Ageing], sellers: Mapping[str, str], count: int
) -> Iterator[ProjectYear]:
    """The first so many. `sellers` is by contract."""
    contracts = settings.contracts
    growth = {name: each.real_growth(settings.finance.of(sellers[name])) for name, each in contracts.items()}
    states = dict.fromkeys(ageing, State())
    for number in range(1, count + 1):
        shares = {key: state.power for key, state in states.items()}
        levels = {name: growth[name] ** (number - 1) for name, each in contracts.items() if is_in_force(each, number)}
        yield ProjectYear(
            number, shares, levels, {name: each.factor_in(number) for name, each in settings.reserves.items()}
        )
        states = {key: ageing[key].after(number, state, cycles=0) for key, state in states.items()}


def require_playable_later(network: pypsa.Network, settings: NetworkGameSettings) -> None:
    """Refuse what the later years cannot honour, before the first is solved."""
    if len(network.investment_periods) > 1:
        _require_no_other_years(settings)
    contracts = settings.contracts
    for name, toll in contracts.items():
        if not (toll.payer and toll.years and toll.years < settings.finance.longest_horizon):
            continue
        year = toll.years + 1
        require_sellers_to_stay(network, contracts, year)
        later = copy_of(network)
        end_leases(later, contracts, year)
        in_force = {key: each for key, each in contracts.items() if is_in_force(each, year)}
        with located(f"from year {year} on, when contracts.{name} has ended and the owner runs {toll.plant} again"):
            require_playable(later, settings.game, settings.components.fix_sizes)
            require_valid(later, in_force, settings.game)


def _require_no_other_years(settings: NetworkGameSettings) -> None:
    finance = settings.finance
    stated = {"finance.degradation": finance.degradation}
    for name in finance.actors:
        stated[f"finance.actors.{name}.degradation"] = finance.of(name).degradation
    for name, years in settings.components.years_left.items():
        stated[f"components.years_left.{name}"] = years
    for name, contract in settings.contracts.items():
        stated[f"contracts.{name}.years"] = contract.years
        stated[f"contracts.{name}.escalation"] = contract.escalation
    for key, value in stated.items():
        if value:
            raise SettingsError(
                f"{key} cannot be honoured, because the network's investment periods already say how its years "
                "differ. Remove it, or save one period as a network."
            )
