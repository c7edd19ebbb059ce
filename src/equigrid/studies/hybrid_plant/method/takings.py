"""What each actor takes in a year when all run the site together, before the payments that share their gain."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from equigrid.markets.settlement import Settlement, by_party, settle_energy, settle_toll
from equigrid.studies.hybrid_plant.appraisal.items import MONEY, OTHERS
from equigrid.studies.hybrid_plant.method.one_year import SiteYear
from equigrid.studies.hybrid_plant.network import excess_of, premium_of

LEAST_IMPORT_MW = 1e-9


@dataclass(frozen=True)
class PlantYear:
    power: np.ndarray
    """What it gives to the site in each hour, in MW. Negative where it draws."""
    output_mwh: float
    """What it gives, or as a load takes."""
    unused: np.ndarray
    """In each hour: wind or sun that is curtailed, or load that is not served."""
    model_cost: float
    """What it costs in the model: its running cost less its contracts' premiums, or a load's cost of outages."""


class Takings:
    """Power inside the site has the import's price while any is imported, and else the export's."""

    def __init__(self, year: SiteYear) -> None:
        self._year = year
        self._settings = year.settings
        model = year.model
        self.flows = model.tables(year.joint_dispatch)
        self._limits = model.table("Generator", "p", model.program.upper)
        self._spent = model.tables(model.spent(year.joint_dispatch))
        costs = model.table("Generator", "p", model.cost)
        self._import_price = costs["import"].to_numpy()
        is_importing = self.flows["Generator-p"]["import"].to_numpy() > LEAST_IMPORT_MW
        self._local_price = np.where(is_importing, self._import_price, -costs["export"].to_numpy())
        self.plants = {name: self._plant_year(name) for name in self._settings.plants}

    def _plant_year(self, name: str) -> PlantYear:
        plant = self._settings.plants[name]
        if plant.stores:
            given = self.flows["StorageUnit-p_dispatch"][name].to_numpy()
            drawn = self.flows["StorageUnit-p_store"][name].to_numpy()
            cost = sum(table[name].sum() for key, table in self._spent.items() if key.startswith("StorageUnit"))
            return PlantYear(given - drawn, given.sum(), np.zeros_like(given), cost)
        components = [each.component for each in self._settings.holdings(name)]
        output = self.flows["Generator-p"][components].to_numpy().sum(axis=1)
        left = self._limits[components].to_numpy().sum(axis=1) - output
        cost = self._spent["Generator-p"][components].to_numpy().sum()
        if plant.kind == "load":
            # A load's generator gives what goes unserved, and could give the whole load.
            return PlantYear(-left, left.sum(), output, cost)
        return PlantYear(output, output.sum(), left * plant.follows_weather, cost)

    @cached_property
    def settlements(self) -> dict[str, Settlement]:
        """A PPA with a buyer on the site delivers the energy there, so its worth is that at the site's own price."""
        found = {}
        for name, contract in self._settings.contracts.items():
            if contract.owner:
                owed = np.full(len(self._year.price), contract.power_mw)
                found[name] = settle_energy(contract, contract.owner, owed, self._year.price)
            elif contract.plant and contract.payer:
                lessor = self._settings.plants[contract.plant].owner
                found[name] = settle_toll(contract, lessor, self._year.built_mw[contract.plant])
            elif contract.plant:
                found[name] = self._against_the_market(name, contract.plant)
                if contract.kind == "ppa" and contract.paying_owner:
                    worth = contract.share * self._local_price @ self.plants[contract.plant].power
                    found[name] = found[name]._replace(at_market=worth)
        return found

    def _against_the_market(self, name: str, plant: str) -> Settlement:
        """Of a PPA or CfD. The contracts of one plant bear its refund by their shares."""
        contracts = self._settings.contracts_on_output(plant)
        seller = self._settings.plants[plant].owner
        settled = settle_energy(contracts[name], seller, self.plants[plant].power, self._year.price)
        part = contracts[name].share / sum(each.share for each in contracts.values())
        return settled._replace(agreed=settled.agreed - part * self._refund(plant))

    def _refund(self, plant: str) -> float:
        """The premium that it loses, on output which the site could not deliver."""
        links = self._spent.get("Link-p", {})
        return float(links[excess_of(plant)].sum()) if excess_of(plant) in links else 0.0

    def _running_cost(self, name: str) -> float:
        plant = self.plants[name]
        return plant.model_cost + premium_of(self._settings, name, self._year.price) @ plant.power

    @cached_property
    def accounts(self) -> pd.DataFrame:
        """A row for each actor, and a column for each of `MONEY` and `OTHERS`."""
        settings = self._settings
        rows: dict[str, dict[str, float]] = {actor: defaultdict(float) for actor in settings.actors}
        given = {actor: np.zeros(len(self._local_price)) for actor in settings.actors}
        for name, plant in settings.plants.items():
            actor = settings.operator(name)
            if plant.kind == "load":
                self._add_load(rows[actor], self.plants[name])
            else:
                self._add_plant(rows[actor], name)
                given[actor] += self.plants[name].power

        for name, contract in settings.baseloads.items():
            row = rows[contract.owner or ""]
            due = self._limits[name].sum()
            undelivered = due - self.flows["Generator-p"][name].sum()
            row["due"] += due
            row["undelivered"] += undelivered
            row["penalties"] -= contract.penalty_per_mwh * undelivered

        for actor, power in given.items():
            rows[actor]["sales"] = self._local_price @ power.clip(min=0)
            rows[actor]["purchases"] = self._local_price @ power.clip(max=0)
            rows[actor]["energy"] = power.clip(min=0).sum()
            rows[actor]["net_energy"] = power.sum()
            rows[actor]["access_fee"] = -self._access_fee(actor)

        table = pd.DataFrame([[row[item] for item in MONEY | OTHERS] for row in rows.values()], list(rows))
        table.columns = list(MONEY | OTHERS)
        settlements = list(self.settlements.values())
        table[["contracts", "baseload", "tolls"]] = by_party(settlements, settings.actors).to_numpy()
        agreed = by_party(settlements, settings.actors, "agreed")
        table[["agreed_output", "agreed_baseload"]] = agreed[["output", "baseload"]].to_numpy()
        table["hedged"] = by_party(settlements, settings.actors, "at_market").sum(axis=1)
        return table

    def _add_load(self, row: dict[str, float], load: PlantYear) -> None:
        served = -load.power
        cheaper = (self._import_price - self._local_price) @ served
        row["load_savings"] += cheaper + self._import_price @ load.unused - load.model_cost
        row["due"] += served.sum() + load.unused.sum()
        row["undelivered"] += load.unused.sum()

    def _add_plant(self, row: dict[str, float], name: str) -> None:
        plant = self.plants[name]
        cost = self._running_cost(name)
        row["running_cost"] -= cost
        if self._settings.plants[name].stores:
            row["storage"] += self._local_price @ plant.power - cost
        else:
            row["generated"] += plant.output_mwh
            row["curtailed"] += plant.unused.sum()

    def _access_fee(self, actor: str) -> float:
        return 1000 * self._settings.connection.fee_per_kw_year * self._year.export_rights[actor]

    def outside_the_model(self) -> dict[str, float]:
        """For each actor, what it takes in every coalition beside minus the model's cost."""
        settings = self._settings
        money = {actor: -self._access_fee(actor) for actor in settings.actors}
        for actor, load in self._year.loads.items():
            # A load's margin is counted from what it would pay the grid for all that it needs.
            money[actor] += self._import_price @ load
        for name, contract in settings.contracts.items():
            settled = self.settlements[name]
            if contract.kind == "baseload":
                # The model counts the penalty on each MWh delivered as earned.
                money[settled.seller] += settled.net - contract.penalty_per_mwh * self._limits[name].sum()
            elif contract.kind == "toll":
                money[settled.seller] += settled.net
                money[settled.buyer] -= settled.net
            elif contract.kind == "cfd" and settled.buyer:
                # The model pays the seller its premium, as if from outside.
                money[settled.buyer] -= settled.net
            elif contract.plant and settled.buyer:
                # The buyer should pay the agreed sum and no more, and the seller bear the plant's whole cost.
                # But the model charges the buyer its share of that cost, and pays this contract's premium from outside:
                #     buyer:  + its share of the cost in the model - agreed
                #     seller: - that share + agreed - the premium
                borne = contract.share * (self.plants[contract.plant].model_cost + self._refund(contract.plant))
                own_premium = self._against_the_market(name, contract.plant).net
                money[settled.buyer] += borne - settled.agreed
                money[settled.seller] += settled.agreed - borne - own_premium
        return money
