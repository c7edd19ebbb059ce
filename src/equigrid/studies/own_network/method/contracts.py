"""Contracts on a network. A toll changes who runs a plant. The rest are settled against nodal prices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse

from equigrid.errors import SettingsError, unknown
from equigrid.markets.settlement import Settlement, settle_energy, settle_toll
from equigrid.model.model import Model
from equigrid.model.ownership import owner_by_name, owners
from equigrid.model.steps import as_series, by_step, expected, static
from equigrid.owners.settings import Game
from equigrid.studies.own_network.project.naming import Key, assign
from equigrid.studies.own_network.settings import NetworkContract

LESSOR = "lessor"
"""The column that keeps a leased plant's owner, while `owner` has the one who runs it."""
LEASED = ("StorageUnit", "Generator", "Link")

Contracts = Mapping[str, NetworkContract]


def lease_out(network: pypsa.Network, contracts: Contracts) -> None:
    lessors, payers = {}, {}
    for name, contract in contracts.items():
        if contract.payer:
            if (plant := _plant(network, name, contract, LEASED)) in payers:
                raise SettingsError(f"contracts.{name}: {contract.plant} is leased twice. Remove one of the tolls.")
            lessors[plant], payers[plant] = owner_by_name(network, plant[0])[plant[1]], contract.payer
    if payers:
        assign(network, lessors, LESSOR)
        assign(network, payers)


def require_valid(network: pypsa.Network, contracts: Contracts, game: Game) -> None:
    names, shares = owners(network), dict[Key, float]()
    strategic = (game.firms or names) if game.kind == "cournot" else game.leaders
    for name, contract in ((name, each) for name, each in contracts.items() if each.kind != "toll"):
        seller = _seller(network, name, contract)
        if stranger := next((party for party in (seller, contract.paying_owner) if party and party not in names), None):
            raise SettingsError(f"contracts.{name}: '{stranger}' runs nothing. {unknown(stranger, names)}")
        if contract.bus and contract.bus not in (buses := static(network, "Bus").index):
            raise SettingsError(
                f"contracts.{name}: there is no bus '{contract.bus}'. {unknown(contract.bus, list(buses[:200]))}"
            )
        if contract.plant:
            plant = _plant(network, name, contract, ("Generator",))
            shares[plant] = shares.get(plant, 0.0) + contract.share
            if shares[plant] > 1 + 1e-9:
                raise SettingsError(
                    f"the contracts for {contract.plant} cover more than all of it. Lower or remove one."
                )
        if (player := {seller, contract.paying_owner} & set(strategic)) and (
            contract.plant or game.kind == "set_price"
        ):
            raise SettingsError(
                f"contracts.{name} would change how {min(map(str, player))} plays, which the game {game.kind} "
                f"cannot follow for a {contract.kind}. Use a baseload in the game bid or cournot, or a toll, "
                "or keep both parties out of game.leader and game.firms."
            )


def sold_forward(system: Model, contracts: Contracts) -> sparse.csr_array:
    amounts = np.zeros((len(system.owned.priced), len(system.owners)))
    for contract in (each for each in contracts.values() if each.power_mw):
        rows = system.by_row((system.buses == contract.bus) * (contract.power_mw or 0))
        amounts += np.outer(
            rows, [(owner == contract.owner) - (owner == contract.paying_owner) for owner in system.owners]
        )
    return sparse.csr_array(amounts)


def premiums_of(network: pypsa.Network, contracts: Contracts, prices: pd.DataFrame) -> pd.DataFrame:
    """By step and generator: what PPAs and CfDs add to these nodal prices, for each unit of its `p`."""
    generators = static(network, "Generator")
    premiums = pd.DataFrame(index=prices.index)
    for name, contract in contracts.items():
        if contract.is_on_output:
            _, plant = _plant(network, name, contract, ("Generator",))
            price = _price_at(prices, generators.at[plant, "bus"], name)
            premiums[plant] = premiums.get(plant, 0.0) + generators.at[plant, "sign"] * contract.premium(price)
    return premiums


def lower_costs(network: pypsa.Network, premiums: pd.DataFrame) -> None:
    """Take the premiums off the generators' marginal costs, so that each runs whenever its contracts make that pay."""
    offers = by_step(network, "Generator", "marginal_cost")[premiums.columns] - premiums
    series = network.generators_t["marginal_cost"]
    others = series.loc[:, ~series.columns.get_level_values(-1).isin(offers.columns)]
    lowered = as_series(network, offers.rename_axis(columns="name"))
    network.generators_t["marginal_cost"] = pd.concat([others, lowered], axis=1) if others.shape[1] else lowered


def settlements_of(
    model: Model, contracts: Contracts, values: np.ndarray, prices: pd.DataFrame, years: float
) -> list[Settlement]:
    """Over the steps, which stand for so many years. The network must hold its sizes already."""
    network = model.network
    found = []
    for name, contract in contracts.items():
        if contract.payer:
            kind, plant = _plant(network, name, contract, LEASED)
            years_standing = years * np.average(by_step(network, kind, "active")[plant], weights=model.weights)
            mw = expected(network, kind, "p_nom_opt")[plant]
            found.append(settle_toll(contract, static(network, kind).at[plant, LESSOR], mw * years_standing))
            continue
        if contract.bus:
            bus = contract.bus
            power = np.full(len(model.weights), contract.power_mw)
        else:
            _, plant = _plant(network, name, contract, ("Generator",))
            bus = static(network, "Generator").at[plant, "bus"]
            power = model.output(pd.Index([plant]), values)[plant].to_numpy()
        seller = _seller(network, name, contract)
        found.append(settle_energy(contract, seller, model.weights * power, _price_at(prices, bus, name)))
    return found


def _price_at(prices: pd.DataFrame, bus: str, contract: str) -> np.ndarray:
    """Without the solver's noise round zero, which a CfD would take for a negative price."""
    price = prices[bus].to_numpy()
    if np.isnan(price).any():
        raise SettingsError(f"contracts.{contract}: nothing is connected to its bus, so it has no price. Name another.")
    return np.where(np.abs(price) < 5e-7, 0.0, price)


def _seller(network: pypsa.Network, name: str, contract: NetworkContract) -> str:
    return contract.owner or owner_by_name(network, "Generator")[_plant(network, name, contract, ("Generator",))[1]]


def _plant(network: pypsa.Network, name: str, contract: NetworkContract, kinds: tuple[str, ...]) -> Key:
    owned = [(kind, plant) for kind in kinds for plant, owner in owner_by_name(network, kind).items() if owner]
    fitting = [each for each in owned if contract.plant in (each[1], ":".join(each))]
    if fitting[1:]:
        raise SettingsError(f"contracts.{name}.plant fits several. Write {' or '.join(map(':'.join, fitting))}.")
    if not fitting:
        raise SettingsError(
            f"contracts.{name}: no owner has a {' or '.join(kinds)} called '{contract.plant}'. "
            f"{unknown(str(contract.plant), [plant for _, plant in owned][:200])}"
        )
    return fitting[0]
