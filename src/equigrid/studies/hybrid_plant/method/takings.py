"""What each actor takes in a year when all run the site together, before the payments that share their gain."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equigrid.markets.settlement import Settlement, settle_energy
from equigrid.model.step_rules import CHARGE, DISCHARGE, FLOW, GENERATION
from equigrid.model.stepwise import Conditions
from equigrid.studies.hybrid_plant.appraisal.items import ITEMS
from equigrid.studies.hybrid_plant.method.operated_year import OperatedYear
from equigrid.studies.hybrid_plant.project.prices import excess_of, hydrogen_price, premium_of

LEAST_IMPORT_MW = 1e-9
ITEM_OF_GROUP = {"output": "contracts", "baseload": "baseload"}
Rows = dict[str, dict[str, float]]
"""By actor and item."""


@dataclass(frozen=True)
class PlantYear:
    power: np.ndarray
    """What it gives to the site in each step, in MW. Negative where it draws."""
    output_mwh: float
    """What it gives, or as a load or an electrolyser takes."""
    unused: np.ndarray
    """In each step: wind or sun that is curtailed, or load that is not served."""
    running_cost: float
    """Of a load, the cost of its outages."""


class Takings:
    """Power inside the site has the import's price while any is imported, and else the export's."""

    def __init__(self, operated: OperatedYear, conditions: Conditions, dispatch: np.ndarray) -> None:
        self._operated = operated
        self._settings = operated.settings
        self._year = operated.year
        self._conditions = conditions
        self._dispatch = dispatch
        self._variables = operated.model.variables
        self._step_h = operated.model.step_h
        self._import_price = conditions.cost[self._variables[GENERATION, "import"]]
        export_price = -conditions.cost[self._variables[GENERATION, "export"]]
        self._imports = dispatch[self._variables[GENERATION, "import"]]
        is_importing = self._imports > LEAST_IMPORT_MW
        self._local_price = np.where(is_importing, self._import_price, export_price)
        self.plants = {name: self._plant_year(name) for name in self._settings.plants}

    def _mwh(self, mw: np.ndarray) -> float:
        return self._step_h * float(mw.sum())

    def _worth(self, price: np.ndarray, mw: np.ndarray) -> float:
        return self._step_h * float(np.vdot(price, mw))

    def _plant_year(self, name: str) -> PlantYear:
        plant = self._settings.plants[name]
        if name in self._operated.electrolysers:
            electrolyser = self._operated.electrolysers[name]
            costly = [place for place in (electrolyser.power, electrolyser.shortfall) if place is not None]
            drawn = self._dispatch[electrolyser.power]
            cost = self._worth(self._operated.running_costs[costly], self._dispatch[costly])
            return PlantYear(-drawn, self._mwh(drawn), np.zeros_like(drawn), cost)
        components = self._settings.components(name)
        own = [
            place for (attribute, each), place in self._variables.items() if each in components and attribute != FLOW
        ]
        cost = self._worth(self._operated.running_costs[own], self._dispatch[own])
        if plant.stores:
            given = self._dispatch[self._variables[DISCHARGE, name]]
            drawn = self._dispatch[self._variables[CHARGE, name]]
            return PlantYear(given - drawn, self._mwh(given), np.zeros_like(given), cost)
        generators = [self._variables[GENERATION, each] for each in components]
        output = self._dispatch[generators].sum(axis=0)
        left = self._conditions.upper[generators].sum(axis=0) - output
        if plant.kind == "load":
            # A load's generator gives what goes unserved, and could give the whole load.
            return PlantYear(-left, self._mwh(left), output, cost)
        return PlantYear(output, self._mwh(output), left * plant.follows_weather, cost)

    @cached_property
    def settlements(self) -> dict[str, Settlement]:
        """Of the contracts in force, except tolls. A PPA with a buyer on the site delivers at the site's own price."""
        found = {}
        market = self._operated.prices.market
        for name, contract in self._year.contracts.items():
            seller = self._settings.seller(name)
            if contract.power_mw:
                owed = np.full(len(market), self._step_h * contract.power_mw)
                found[name] = settle_energy(contract, seller, owed, market)
            elif contract.plant and contract.is_on_output:
                found[name] = self._against_the_market(name, contract.plant)
                if contract.kind == "ppa" and contract.paying_owner:
                    worth = contract.share * self._worth(self._local_price, self.plants[contract.plant].power)
                    found[name] = found[name]._replace(at_market=worth)
        return found

    def _against_the_market(self, name: str, plant: str) -> Settlement:
        """Of a PPA or CfD. The contracts of one plant bear its refund by their shares."""
        contracts = self._year.contracts_on_output(plant)
        mwh = self._step_h * self.plants[plant].power
        settled = settle_energy(contracts[name], self._settings.seller(name), mwh, self._operated.prices.market)
        part = contracts[name].share / sum(each.share for each in contracts.values())
        return settled._replace(agreed=settled.agreed - part * self._refund(plant))

    def _refund(self, plant: str) -> float:
        """The premium that it loses, on output which the site could not deliver."""
        excess = self._variables[FLOW, excess_of(plant)]
        return self._worth(self._conditions.cost[excess], self._dispatch[excess])

    @cached_property
    def accounts(self) -> np.ndarray:
        """A row for each actor, and a column for each of `ITEMS`."""
        settings = self._settings
        rows: Rows = {actor: defaultdict(float) for actor in settings.actors}
        given = {actor: np.zeros(len(self._local_price)) for actor in settings.actors}
        for name, plant in settings.plants.items():
            actor = settings.operator(name, self._year.contracts)
            if plant.kind == "load":
                self._add_load(rows[actor], self.plants[name])
            else:
                rows[actor]["running_cost"] -= self.plants[name].running_cost
                rows[actor]["curtailed"] += self._mwh(self.plants[name].unused)
                given[actor] += self.plants[name].power

        for actor, power in given.items():
            sold = power.clip(min=0)
            rows[actor]["sales"] = self._worth(self._local_price, sold)
            rows[actor]["purchases"] = self._worth(self._local_price, power - sold)
            rows[actor]["energy"] = self._mwh(sold)
            rows[actor]["net_energy"] = self._mwh(power)
            rows[actor]["access_fee"] = -self._access_fee(actor)

        for place, store in self._operated.reserve_places().items():
            earned = -self._worth(self._conditions.cost[place], self._dispatch[place])
            rows[settings.operator(store, self._year.contracts)]["reserves"] += earned
        for name in settings.electrolysers:
            self._add_hydrogen(rows[settings.plants[name].owner], name)
        self._add_demand_charges(rows, given)
        self._add_matching(rows)

        for name, settled in self.settlements.items():
            item = ITEM_OF_GROUP[settled.group]
            rows[settled.seller][item] += settled.net
            if settled.buyer:
                rows[settled.buyer][item] -= settled.net
            if settled.group == "baseload":
                self._add_baseload(rows[settled.seller], name)
        return np.array([[row[item] for item in ITEMS] for row in rows.values()])

    def _add_load(self, row: dict[str, float], load: PlantYear) -> None:
        served = -load.power
        cheaper = self._worth(self._import_price - self._local_price, served)
        row["load_savings"] += cheaper + self._worth(self._import_price, load.unused) - load.running_cost
        row["due"] += self._mwh(served + load.unused)
        row["undelivered"] += self._mwh(load.unused)

    def _add_hydrogen(self, row: dict[str, float], name: str) -> None:
        hydrogen = self._operated.electrolysers[name].hydrogen(self._dispatch, self._conditions)
        row["hydrogen"] += self._hydrogen_revenue(name)
        row["hydrogen_kg"] += hydrogen.sold_kg
        row["due"] += hydrogen.due_mwh
        row["undelivered"] += hydrogen.bought_in_mwh

    def _hydrogen_revenue(self, name: str) -> float:
        hydrogen = self._operated.electrolysers[name].hydrogen(self._dispatch, self._conditions)
        return hydrogen.sold_kg * hydrogen_price(self._settings, self._year, name)

    def _add_demand_charges(self, rows: Rows, given: dict[str, np.ndarray]) -> None:
        """The loads' owners bear the site's charge, by what each would pay alone. Without loads, those who draw do."""
        paid = self._demand_charge(self._imports)
        alone = np.array([self._demand_charge(load) for load in self._operated.data.loads.values()])
        weights = (
            alone if alone.any() else np.array([self._demand_charge(-power.clip(max=0)) for power in given.values()])
        )
        borne = paid * weights / (weights.sum() or 1.0)
        for row, saved in zip(rows.values(), alone - borne, strict=True):
            row["demand_charges"] = saved

    def _demand_charge(self, imports: np.ndarray) -> float:
        """On the monthly peaks of these imports."""
        conditions = self._conditions
        peaks = self._operated.model.peaks
        return sum(
            self._worth(conditions.cost[each.place], each.over_blocks(np.maximum, imports, conditions))
            for each in peaks
        )

    def _add_matching(self, rows: Rows) -> None:
        """Each step's import goes to those who consume then. One that only charges a store goes to all who ever do."""
        consuming = {name: plant.owner for name, plant in self._settings.plants.items() if plant.consumes}
        if not consuming:
            return
        taken = -np.array([self.plants[name].power for name in consuming])
        by_step = np.where(taken.sum(axis=0) > LEAST_IMPORT_MW, taken, taken.mean(axis=1, keepdims=True))
        shares = by_step / by_step.sum(axis=0).clip(min=LEAST_IMPORT_MW)
        for (name, owner), share in zip(consuming.items(), shares, strict=True):
            unserved = self._mwh(self.plants[name].unused)
            rows[owner]["consumed"] += self.plants[name].output_mwh + unserved
            rows[owner]["unmatched"] += self._mwh(share * self._imports) + unserved

    def _add_baseload(self, row: dict[str, float], name: str) -> None:
        due = self._baseload_mwh(name)
        undelivered = due - self._mwh(self._dispatch[self._variables[GENERATION, name]])
        row["due"] += due
        row["undelivered"] += undelivered
        row["penalties"] -= self._penalty(name) * undelivered

    def _baseload_mwh(self, name: str) -> float:
        return (self._year.contracts[name].power_mw or 0.0) * self._step_h * len(self._local_price)

    def _penalty(self, name: str) -> float:
        return self._year.fee_level * self._year.contracts[name].penalty_per_mwh

    def _access_fee(self, actor: str) -> float:
        if actor not in self._operated.design.actors:
            return 0.0
        fee_per_mw = 1000 * self._settings.connection.fee_per_kw_year * self._year.cost_levels[actor]
        return fee_per_mw * self._operated.export_rights[actor]

    def outside_the_model(self) -> dict[str, float]:
        """For each actor, what it takes in every coalition beside minus the model's cost."""
        money = {actor: -self._access_fee(actor) for actor in self._settings.actors}
        for actor, load in self._operated.data.loads.items():
            # A load's margin is counted from what it would pay the grid for all that it needs.
            money[actor] += self._worth(self._import_price, load) + self._demand_charge(load)
        for name in self._operated.design.deliveries:
            money[self._settings.plants[name].owner] += self._hydrogen_revenue(name)
        for name, settled in self.settlements.items():
            contract = self._year.contracts[name]
            if contract.kind == "baseload":
                # The model counts the penalty on each MWh delivered as earned.
                money[settled.seller] += settled.net - self._penalty(name) * self._baseload_mwh(name)
            elif contract.kind == "cfd" and settled.buyer:
                # The model pays the seller its premium, as if from outside.
                money[settled.buyer] -= settled.net
            elif contract.plant and settled.buyer:
                # The buyer should pay the agreed sum and no more, and the seller bear the plant's whole cost.
                # But the model charges the buyer its share of that cost, and pays this contract's premium from outside:
                #     buyer:  + its share of the cost in the model - agreed
                #     seller: - that share + agreed - the premium
                borne = contract.share * self._cost_in_the_model(contract.plant)
                own_premium = self._against_the_market(name, contract.plant).net
                money[settled.buyer] += borne - settled.agreed
                money[settled.seller] += settled.agreed - borne - own_premium
        return money

    def _cost_in_the_model(self, name: str) -> float:
        """Of a plant under contract: its running cost, less the premiums that it keeps."""
        plant = self.plants[name]
        premium = premium_of(name, self._year, self._operated.prices.market)
        return plant.running_cost - self._worth(premium, plant.power) + self._refund(name)
