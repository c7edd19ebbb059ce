"""Contracts between a network's owners. A toll changes who runs a plant. The rest are settled against nodal prices."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse

from equigrid.errors import SettingsError, unknown
from equigrid.model.model import Model
from equigrid.model.ownership import SYSTEM, owner_by_name, owners
from equigrid.model.steps import by_step, expected, static
from equigrid.owners.outcome import Dispatch
from equigrid.owners.settings import Game
from equigrid.studies.own_network.project.naming import Key, assign
from equigrid.studies.own_network.settings import NetworkContract

LESSOR = "lessor"
"""The column that keeps a leased plant's owner, while `owner` has the one who runs it."""
LEASED = ("StorageUnit", "Generator", "Link")
KINDS = ["output", "baseload", "toll"]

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
        if stranger := next((party for party in (seller, contract.buyer) if party and party not in names), None):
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
        if (player := {seller, contract.buyer} & set(strategic)) and (contract.plant or game.kind == "set_price"):
            raise SettingsError(
                f"contracts.{name} would change how {min(map(str, player))} plays, which the game {game.kind} "
                f"cannot follow for a {contract.kind}. Use a baseload in the game bid or cournot, or a toll, "
                "or keep both parties out of game.leader and game.firms."
            )


def sold_forward(system: Model, contracts: Contracts) -> sparse.csr_array:
    amounts = np.zeros((len(system.owned.priced), len(system.owners)))
    for contract in (each for each in contracts.values() if each.power_mw):
        rows = system.by_row((system.buses == contract.bus) * (contract.power_mw or 0))
        amounts += np.outer(rows, [(owner == contract.owner) - (owner == contract.buyer) for owner in system.owners])
    return sparse.csr_array(amounts)


class Payments(NamedTuple):
    """Each by party and kind of contract."""

    net: pd.DataFrame
    """What the contracts add to the market's payments."""
    agreed: pd.DataFrame
    """The energy at its agreed price, before the market's price is taken off."""


def payments(system: Model, contracts: Contracts, at: Dispatch, years: float) -> Payments:
    """What each party gets over the steps, which stand for so many years.

    The system stands for any party outside the network. The network must hold its sizes already.
    """
    network, prices, found = system.network, pd.DataFrame(system.nodal(at.duals), columns=system.buses), []
    for name, contract in contracts.items():
        if contract.payer:
            kind, plant = _plant(network, name, contract, LEASED)
            seller, buyer = static(network, kind).at[plant, LESSOR], contract.payer
            standing = years * np.average(by_step(network, kind, "active")[plant], weights=system.weights)
            amount = 1000 * (contract.fee_per_kw_year or 0) * expected(network, kind, "p_nom_opt")[plant] * standing
            agreed = 0.0
        else:
            seller, buyer = _seller(network, name, contract), contract.buyer or SYSTEM
            if contract.bus:
                price, power = prices[contract.bus], contract.power_mw
            else:
                plant = _plant(network, name, contract, ("Generator",))[1]
                price = prices[static(network, "Generator").at[plant, "bus"]]
                power = contract.covered(price.round(6)) * system.output(pd.Index([plant]), at.values)[plant]
            if price.isna().any():
                raise SettingsError(
                    f"contracts.{name}: nothing is connected to its bus, so it has no price. Name another."
                )
            energy = system.weights * power
            agreed = (contract.price_per_mwh or 0) * energy.sum()
            amount = agreed - energy @ price
        group = "toll" if contract.payer else "baseload" if contract.bus else "output"
        found += [(seller, group, amount, agreed), (buyer, group, -amount, -agreed)]
    sums = pd.DataFrame(found, columns=["party", "kind", *Payments._fields]).groupby(["party", "kind"]).sum()
    parties = sorted({*system.owners, *sums.index.get_level_values("party")} - {SYSTEM})
    tables = (sums[name].unstack().reindex(index=parties, columns=KINDS) for name in Payments._fields)
    return Payments(*(table.astype(float).fillna(0.0) for table in tables))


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
