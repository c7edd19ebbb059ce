"""A solved case's numbers, apart from its network. Money and energy are for the snapshots' weights, not a year."""

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.errors import Infeasible
from equigrid.finance.formulas import difference
from equigrid.owners.outcome import Play
from equigrid.owners.ownership import SIZES, components, owners_of, withdrawals
from equigrid.owners.system import System
from equigrid.results.records import Entries, entry
from equigrid.solver.settings import SolverSettings
from equigrid.solver.switchboard import Switchboard
from equigrid.studies.own_network.network import UNSERVED

PLANT = {"capital_cost": "money/MW", "overnight_cost": "money/MW", "fom_cost": "money/MW", "lifetime": "a"}
PLANT |= {"discount_rate": "1"}


def build_record(system: System, play: Play, settings: SolverSettings) -> xr.Dataset:
    """The network must hold the solution already."""
    network, values, hours = system.network, play.values, system.weights
    injections, prices = system.injections(values), system.nodal(play.duals)
    sizing, _ = system.sizing()
    sunk = system.sunk_costs()
    spent, building = system.by_owner(system.cost * values), system.by_owner((system.cost * values)[sizing], sizing)
    loads = withdrawals(network).clip(lower=0)
    load = loads.T.groupby(network.loads["bus"]).sum().T.reindex(columns=network.buses.index, fill_value=0.0)
    unserved = network.generators_t.p.reindex(
        columns=network.generators.index[network.generators["carrier"] == UNSERVED]
    )
    bought = (np.nan_to_num(prices) * -injections.clip(max=0)).sum(axis=2) @ hours
    at_loads = pd.DataFrame(np.nan_to_num(prices), columns=network.buses.index)[network.loads["bus"]].to_numpy()
    bills = pd.Series(hours @ (at_loads * loads[network.loads.index].to_numpy()), network.loads.index)
    bills = bills.groupby(owners_of(network.components["Load"])).sum().reindex(system.owners, fill_value=0.0)
    entries = {
        "status": entry((), play.status, "", "how far the answer is proven"),
        "gap": entry((), play.gap, "1", "proven limit on the error of the leader's margin, or of a share"),
        "follower_regret": entry((), play.regret, "1", "what the system could still save, over its cost"),
        "weight": entry("snapshot", hours, "h", "hours represented"),
        "injection": entry(("owner", "snapshot"), injections.sum(axis=2), "MW", "net output"),
        "nodal_price": entry(("snapshot", "bus"), prices, "money/MWh", "cost of one more MWh at the bus"),
        "load": entry(("snapshot", "bus"), load, "MW", "all loads"),
        "unserved": entry((), unserved.sum(axis=1) @ hours, "MWh", "load that is not served"),
        "system_cost": entry((), spent.sum() - sunk.sum(), "money", "everyone's true cost"),
        "margin": entry("owner", play.margins, "money", "earnings above its costs in the model"),
        "sold": entry(
            "owner", injections.clip(min=0).sum(axis=2) @ hours, "MWh", "net output, at buses and times with any"
        ),
        "purchases": entry("owner", bought, "money", "net intake at nodal prices"),
        "load_bill": entry("owner", bills, "money", "its own loads at nodal prices"),
        "running_cost": entry("owner", (spent - building)[:-1], "money", "cost of operation"),
        "building_cost": entry("owner", (building - sunk)[:-1], "money", "cost of optimised sizes"),
        "co2_avoided": entry("owner", _avoided(system, values, settings), "t", "its part of what all owners avoid"),
    }
    coordinates = {
        "owner": system.owners,
        "snapshot": network.snapshots.to_numpy(),
        "bus": network.buses.index.tolist(),
    }
    details = {name: entry(*detail) for name, detail in play.details.items()}
    return xr.Dataset(entries | _plant(system) | details, coordinates)


def _plant(system: System) -> Entries:
    tables = [
        c.static.assign(
            size=c.static[f"{SIZES[c.name]}_opt"],
            owner=owners_of(c),
            grows=c.static[f"{SIZES[c.name]}_extendable"],
            kind=c.name,
        ).query("active and owner != ''")[["size", "owner", "grows", "kind", *PLANT]]
        for c in components(system.network)
        if c.name in SIZES
    ]
    plant = pd.concat(tables)
    return {
        "plant_name": entry("plant", plant.index.to_numpy(str), "", "name of each owned component"),
        "plant_kind": entry("plant", plant["kind"].to_numpy(str), "", "its kind"),
        "plant_owner": entry("plant", plant["owner"].to_numpy(str), "", "owner of each component"),
        "plant_grows": entry("plant", plant["grows"].astype(int), "1", "whether its size is optimised"),
        "plant_size": entry("plant", plant["size"].astype(float), "MW", "its size; MWh for a store"),
        **{f"plant_{name}": entry("plant", plant[name].astype(float), unit, name) for name, unit in PLANT.items()},
    }


def _avoided(system: System, values: np.ndarray, settings: SolverSettings) -> np.ndarray:
    """What the network would emit without each owner, less what it emits.

    NaN where the network cannot run without the owner, or without all who avoid any. Also where stores emit, which
    is not counted.
    """
    network, count = system.network, len(system.owners)
    factors = network.carriers["co2_emissions"]
    per_mwh = network.generators["carrier"].map(factors).fillna(0) / network.get_switchable_as_dense(
        "Generator", "efficiency"
    )
    emitting = np.zeros(len(values) + 1)
    emitting[system.columns("Generator", "p")] = per_mwh[network.generators.index].mul(system.weights, axis=0)
    emitting = emitting[:-1]
    stored = pd.concat([network.stores["carrier"], network.storage_units["carrier"]]).map(factors).fillna(0)
    if not emitting.any() or stored.any():
        return np.full(count, np.nan)
    board = Switchboard(system.owned, settings, 1e-6)

    def with_only(levels: np.ndarray) -> float:
        try:
            return difference(emitting @ board.solve(system.cost, levels).values, emitting @ values)
        except Infeasible:
            return np.nan

    avoided = np.array([with_only(levels) for levels in 1 - np.eye(count)])
    if (credited := avoided > 0).sum() > 1:
        # A tonne that needs two owners, such as stored wind, is missed without either. So credits shrink to the total.
        avoided[credited] *= np.clip(with_only(1.0 * ~credited) / avoided[credited].sum(), 0, 1)
    return avoided
