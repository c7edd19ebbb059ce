"""What each actor takes in a year when all run the site together, before any payment between them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from equigrid.studies.hybrid_plant.method.contracts import on_output, premium
from equigrid.studies.hybrid_plant.method.hours import Dispatch

if TYPE_CHECKING:
    # The results need only the names of the accounts, and must not wait for PyPSA.
    from equigrid.studies.hybrid_plant.method.site import Site

MONEY = {
    "sales": "its plants' output, at the price at the connection",
    "purchases": "what its stores draw beyond that output",
    "contracts": "what agreed prices for its output add to the market's",
    "baseload": "likewise, of a flat delivery",
    "load_savings": "what its loads gain against buying everything from the grid",
    "running_cost": "fuel, wear and other costs for each MWh",
    "penalties": "for baseload that is not delivered",
    "tolls": "received, less those paid",
    "access_fee": "on its right to export",
}
"""Costs are negative, so these add up to its takings."""
OTHERS = {
    "agreed_output": "what it is paid at agreed prices for its output",
    "agreed_baseload": "what it is paid for a flat delivery",
    "hedged": "what the energy under those contracts is worth at the market's price",
    "storage": "the part of its takings that its stores earn",
    "generated": "MWh that its generators give",
    "energy": "MWh that all its plants give, in the hours in which they give more than they draw",
    "net_energy": "MWh that they give, less those that they draw",
    "curtailed": "MWh of wind or sun that are not used",
    "due": "MWh of its loads and baseloads",
    "undelivered": "the part of those that the site does not deliver",
}


def ledger(site: Site, year: int, sizes: np.ndarray, found: Dispatch) -> pd.DataFrame:
    """A row for each actor. Power inside the site has the import's price while any is imported, else the export's."""
    settings, hours, price = site.settings, site.years[year], site.prices[year]
    limits, bought = hours.limits(sizes), hours.cost[site.place("import")]
    local = np.where(found.flow[site.place("import")] > 0, bought, -hours.cost[site.place("export")])
    table = _transfers(site, sizes).reindex(columns=[*MONEY, *OTHERS], fill_value=0.0)
    refunds = site.refunds(year, found)
    given = {actor: np.zeros(len(price)) for actor in settings.actors}

    def add(actor: str, **amounts: float) -> None:
        table.loc[actor, list(amounts)] += list(amounts.values())

    for name, plant in settings.plants.items():
        actor = settings.operator(name)
        if plant.stores:
            row = site.stores.index(name)
            power = found.discharge[row] - found.charge[row]
            wear = plant.cost_per_mwh * found.discharge[row].sum()
            given[actor] += power
            add(actor, running_cost=-wear, storage=local @ power - wear)
            continue
        flow, missed = found.flow[row := site.place(name)], limits[row] - found.flow[row]
        if plant.kind == "load":
            saved = (bought - local) @ flow + (bought + hours.cost[row]) @ missed
            add(actor, load_savings=saved, due=limits[row].sum(), undelivered=missed.sum())
            continue
        given[actor] += flow
        add(actor, running_cost=-plant.cost_per_mwh * flow.sum(), curtailed=plant.follows_weather * missed.sum())
        above_market = (premium(settings, name, price) - refunds[row]) @ flow
        hedged = sum(price @ (each.covered(price) * flow) for each in on_output(settings, name))
        add(actor, contracts=above_market, hedged=hedged, agreed_output=hedged + above_market, generated=flow.sum())
    for name, contract in settings.contracts.items():
        if contract.owner:
            mw = sizes[row := site.place(name)]
            short = (mw - found.flow[row]).sum()
            agreed, hedged = mw * len(price) * (contract.price_per_mwh or 0), mw * price.sum()
            add(contract.owner, baseload=agreed - hedged, hedged=hedged, agreed_baseload=agreed)
            add(contract.owner, penalties=-contract.penalty_per_mwh * short, due=mw * len(price), undelivered=short)
    for actor, power in given.items():
        add(actor, sales=local @ power.clip(0), purchases=local @ power.clip(max=0))
        add(actor, energy=power.clip(0).sum(), net_energy=power.sum())
    return table


def standing(site: Site, year: int, sizes: np.ndarray) -> np.ndarray:
    """For each actor, the part of a coalition's value that no dispatch changes.

    The dispatch earns what unserved load and undelivered baseload would cost, so all of that is taken off here.
    """
    settings, hours, price = site.settings, site.years[year], site.prices[year]
    money = _transfers(site, sizes).sum(axis=1)
    for name, plant in settings.plants.items():
        if plant.kind == "load":
            row = site.place(name)
            money[plant.owner] += (hours.cost[site.place("import")] + hours.cost[row]) @ hours.limits(sizes)[row]
    for name, contract in settings.contracts.items():
        if contract.owner:
            agreed = (contract.price_per_mwh or 0) - contract.penalty_per_mwh
            money[contract.owner] += sizes[site.place(name)] * (agreed - price).sum()
    return money.to_numpy()


def _transfers(site: Site, sizes: np.ndarray) -> pd.DataFrame:
    settings = site.settings
    fees = -1000.0 * settings.connection.fee_per_kw_year * pd.Series(site.export_rights(sizes))
    table = pd.DataFrame({"tolls": 0.0, "access_fee": fees})
    for contract in settings.contracts.values():
        if contract.payer and contract.plant:
            toll = 1000 * (contract.fee_per_kw_year or 0) * sizes[site.place(contract.plant)]
            table.loc[settings.plants[contract.plant].owner, "tolls"] += toll
            table.loc[contract.payer, "tolls"] -= toll
    return table
