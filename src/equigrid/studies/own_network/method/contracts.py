"""Contracts on a network. A toll changes who runs a plant. The rest are settled against nodal prices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse

from equigrid.errors import SettingsError, unknown
from equigrid.markets.settlement import Settlement, settle_energy, settle_toll
from equigrid.model.model import Model
from equigrid.model.ownership import LESSOR, held_by, owner_by_name, owners
from equigrid.model.steps import by_step, expected, static
from equigrid.owners.settings import Game
from equigrid.owners.strategists import choosing_sizes, strategic_owners
from equigrid.studies.own_network.project.naming import ComponentKey, assign
from equigrid.studies.own_network.settings import NetworkContract

LEASABLE = ("StorageUnit", "Generator", "Link")

Contracts = Mapping[str, NetworkContract]


def lease_out(network: pypsa.Network, contracts: Contracts) -> None:
    """Make each toll's payer the `owner` of its plant in the network, and keep the true owner as its lessor."""
    leased = set()
    for name, contract in contracts.items():
        if not contract.payer:
            continue
        plant = _plant(network, name, contract, LEASABLE)
        if plant in leased:
            raise SettingsError(f"contracts.{name}: {contract.plant} is leased twice. Remove one of the tolls.")
        leased.add(plant)
        owner = owner_by_name(network, plant.kind)[plant.name]
        if owner == contract.payer:
            raise SettingsError(f"contracts.{name}: {owner} owns {contract.plant} already. Name another payer.")
        for column, party in held_by(contract.payer, owner).items():
            assign(network, {plant: party}, column)


def end_leases(network: pypsa.Network, contracts: Contracts, year: int) -> None:
    """Give each plant whose toll has ended before this year back to its owner."""
    for name, contract in contracts.items():
        if contract.payer and not is_in_force(contract, year):
            plant = _plant(network, name, contract, LEASABLE)
            assign(network, {plant: static(network, plant.kind).at[plant.name, LESSOR]})
            assign(network, {plant: ""}, LESSOR)


def is_in_force(contract: NetworkContract, year: int) -> bool:
    return contract.years is None or year <= contract.years


def require_sellers_to_stay(network: pypsa.Network, contracts: Contracts, year: int) -> None:
    """Refuse a PPA or CfD that is in force in this year, on a plant whose toll has ended."""
    ended = {name: each for name, each in contracts.items() if each.payer and not is_in_force(each, year)}
    toll_of = {_plant(network, name, each, LEASABLE): name for name, each in ended.items()}
    for name, contract in contracts.items():
        if not (contract.is_on_output and is_in_force(contract, year)):
            continue
        if toll := toll_of.get(_plant(network, name, contract, ("Generator",))):
            raise SettingsError(
                f"contracts.{name} outlasts contracts.{toll}, under which its seller runs {contract.plant}. "
                f"Set contracts.{name}.years to {ended[toll].years} or less."
            )


def require_valid(network: pypsa.Network, contracts: Contracts, game: Game) -> None:
    """Refuse a contract for energy that names something unknown, sells output twice, or that the game cannot follow."""
    known_owners = owners(network)
    buses = static(network, "Bus").index
    share_sold: dict[str, float] = {}
    for name, contract in contracts.items():
        if contract.kind == "toll":
            _require_a_known_size(network, name, contract, game)
            continue
        parties = [party for party in (_seller(network, name, contract), contract.paying_owner) if party]
        for party in parties:
            if party not in known_owners:
                raise SettingsError(f"contracts.{name}: '{party}' runs nothing. {unknown(party, known_owners)}")
        if contract.bus and contract.bus not in buses:
            hint = unknown(contract.bus, list(buses[:200]))
            raise SettingsError(f"contracts.{name}: there is no bus '{contract.bus}'. {hint}")
        if contract.plant:
            generator = generator_under(network, name, contract)
            share_sold[generator] = share_sold.get(generator, 0.0) + contract.share
            if share_sold[generator] > 1 + 1e-9:
                raise SettingsError(
                    f"the contracts for {contract.plant} cover more than all of it. Lower or remove one."
                )
        strategic_parties = set(parties) & set(strategic_owners(network, game))
        if strategic_parties and (contract.plant or game.kind == "set_price"):
            raise SettingsError(
                f"contracts.{name} would change how {min(strategic_parties)} plays, which the game {game.kind} "
                f"cannot follow for a {contract.kind}. Use a baseload in the game bid, cournot or invest, or a toll, "
                "or keep both parties out of game.leader and game.firms."
            )


def _require_a_known_size(network: pypsa.Network, name: str, toll: NetworkContract, game: Game) -> None:
    kind, plant = _plant(network, name, toll, LEASABLE)
    if toll.payer in choosing_sizes(network, game) and static(network, kind).at[plant, "p_nom_extendable"]:
        raise SettingsError(
            f"contracts.{name}: in the game invest, {toll.payer} would size a plant that another pays for. "
            f"Give {plant} a fixed size."
        )


def sold_forward(model: Model, contracts: Contracts) -> sparse.csr_array:
    """Rows by owners: the baseload that each has sold at a bus, less what it has bought (MW)."""
    amounts = np.zeros((len(model.owned.priced), len(model.owners)))
    for contract in contracts.values():
        if not contract.power_mw:
            continue
        power = model.by_row(np.where(model.buses == contract.bus, contract.power_mw, 0.0))
        for number, owner in enumerate(model.owners):
            if owner == contract.owner:
                amounts[:, number] += power
            if owner == contract.paying_owner:
                amounts[:, number] -= power
    return sparse.csr_array(amounts)


def settlements_of(
    model: Model, contracts: Contracts, values: np.ndarray, prices: pd.DataFrame, years: float
) -> list[Settlement]:
    """Over the steps, which stand for so many years. The network must hold its sizes already."""
    settlements = []
    for name, contract in contracts.items():
        if contract.payer:
            settlements.append(_toll_settlement(model, name, contract, years))
        else:
            settlements.append(_energy_settlement(model, name, contract, values, prices))
    return settlements


def _toll_settlement(model: Model, name: str, contract: NetworkContract, years: float) -> Settlement:
    network = model.network
    kind, plant = _plant(network, name, contract, LEASABLE)
    years_standing = years * np.average(by_step(network, kind, "active")[plant], weights=model.weights)
    size_mw = expected(network, kind, "p_nom_opt")[plant]
    lessor = static(network, kind).at[plant, LESSOR]
    return settle_toll(contract, lessor, size_mw * years_standing)


def _energy_settlement(
    model: Model, name: str, contract: NetworkContract, values: np.ndarray, prices: pd.DataFrame
) -> Settlement:
    network = model.network
    if contract.bus:
        bus = contract.bus
        power = np.full(len(model.weights), contract.power_mw)
    else:
        generator = generator_under(network, name, contract)
        bus = static(network, "Generator").at[generator, "bus"]
        power = model.output(pd.Index([generator]), values)[generator].to_numpy()
    seller = _seller(network, name, contract)
    return settle_energy(contract, seller, model.weights * power, price_at(prices, bus, name))


def price_at(prices: pd.DataFrame, bus: str, contract: str) -> np.ndarray:
    """Without the solver's noise round zero, which a CfD would take for a negative price."""
    price = prices[bus].to_numpy()
    if np.isnan(price).any():
        raise SettingsError(f"contracts.{contract}: nothing is connected to its bus, so it has no price. Name another.")
    return np.where(np.abs(price) < 5e-7, 0.0, price)


def _seller(network: pypsa.Network, name: str, contract: NetworkContract) -> str:
    if contract.owner:
        return contract.owner
    return owner_by_name(network, "Generator")[generator_under(network, name, contract)]


def generator_under(network: pypsa.Network, name: str, contract: NetworkContract) -> str:
    """The name of the one whose output a PPA or CfD is for."""
    return _plant(network, name, contract, ("Generator",)).name


def _plant(network: pypsa.Network, name: str, contract: NetworkContract, kinds: tuple[str, ...]) -> ComponentKey:
    """The owned component of one of these kinds that the contract `name` is for."""
    owned = []
    for kind in kinds:
        owned += [ComponentKey(kind, plant) for plant, owner in owner_by_name(network, kind).items() if owner]
    fitting = [each for each in owned if each.is_called(contract.plant)]
    if len(fitting) > 1:
        choices = " or ".join(each.full_name for each in fitting)
        raise SettingsError(f"contracts.{name}.plant fits several. Write {choices}.")
    if not fitting:
        hint = unknown(str(contract.plant), [each.name for each in owned[:200]])
        raise SettingsError(f"contracts.{name}: no owner has a {' or '.join(kinds)} called '{contract.plant}'. {hint}")
    return fitting[0]
