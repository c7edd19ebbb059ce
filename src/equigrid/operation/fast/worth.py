"""What each limit is worth in a dispatch that the fast way found: the duals that an LP would have given."""

from collections.abc import Mapping

import numpy as np

from equigrid.model.step_rules import CHARGE, DISCHARGE, FLOW, GENERATION, LEVEL
from equigrid.model.stepwise import Conditions, StepwiseModel
from equigrid.operation.fast.merit_order import Offers, cleared
from equigrid.operation.fast.store import Plan, Store
from equigrid.operation.linear import Worth

NOISE_MW = 1e-8


def price_at_the_bus(offers: Offers, store: Store, plan: Plan) -> np.ndarray:
    """What a MWh is worth to the store, held between the dearest offer that is taken and the cheapest that is not."""
    to_charge = plan.worth * store.charge_efficiency
    to_discharge = plan.worth / store.discharge_efficiency + store.discharge_cost
    to_the_store = np.where(plan.discharge > NOISE_MW, to_discharge, to_charge)
    to_the_store = np.where(to_charge > to_discharge, (to_charge + to_discharge) / 2, to_the_store)
    taken = cleared(offers, plan.charge - plan.discharge)
    dearest_taken = offers.price.max(axis=0, where=taken > NOISE_MW, initial=-np.inf)
    cheapest_left = offers.price.min(axis=0, where=taken < offers.mw - NOISE_MW, initial=np.inf)
    return to_the_store.clip(dearest_taken, cheapest_left)


def worth_at_prices(
    model: StepwiseModel,
    conditions: Conditions,
    dispatch: np.ndarray,
    known_prices: Mapping[str, np.ndarray],
    stored_worth: Mapping[str, np.ndarray],
) -> Worth:
    """Each variable's cost, less what it earns at the buses' prices and at the worth of a MWh in each store."""
    network = model.network
    prices = _at_all_buses(model, conditions, dispatch, known_prices)
    net_cost = conditions.cost.copy()
    for bus, place in model.demands.items():
        net_cost[place] += prices[bus]
    for name, place in model.places(GENERATION).items():
        net_cost[place] -= network.generators.at[name, "sign"] * prices[network.generators.at[name, "bus"]]
    for name, place in model.places(FLOW).items():
        net_cost[place] += prices[network.links.at[name, "bus0"]] - prices[network.links.at[name, "bus1"]]

    for name, worth in stored_worth.items():
        store = network.storage_units.loc[name]
        charge = model.variables[CHARGE, name]
        discharge = model.variables[DISCHARGE, name]
        net_cost[charge] += prices[store["bus"]] - worth * store["efficiency_store"]
        net_cost[discharge] += worth / store["efficiency_dispatch"] - prices[store["bus"]]
        # Charge and discharge share one power, which earns what the better of the two does.
        for side in model.limits_on_flows(name):
            net_cost[side] = np.minimum(net_cost[charge], net_cost[discharge]).clip(max=0)
            net_cost[[charge, discharge]] -= net_cost[side]
        retention = (1 - store["standing_loss"]) ** model.step_h
        net_cost[model.variables[LEVEL, name]] += (worth - retention * np.roll(worth, -1)) / model.step_h
    return Worth(model.step_h * net_cost, np.zeros(len(net_cost)))


def _at_all_buses(
    model: StepwiseModel, conditions: Conditions, dispatch: np.ndarray, known: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Behind a link, one more MWh is worth the most that it can save: by going on, or by replacing a generator's."""
    network = model.network
    usual = next(iter(known.values()))
    prices = {bus: np.full(len(usual), -np.inf) for bus in network.buses.index if bus not in known}

    def raise_price(bus: str, is_possible: np.ndarray, saving: np.ndarray) -> None:
        if bus in prices:
            np.maximum(prices[bus], saving, out=prices[bus], where=is_possible)

    for name, place in model.places(GENERATION).items():
        raise_price(network.generators.at[name, "bus"], dispatch[place] > NOISE_MW, conditions.cost[place])
    every_price = prices | dict(known)
    for _ in prices:
        for name, place in model.places(FLOW).items():
            start = network.links.at[name, "bus0"]
            end = network.links.at[name, "bus1"]
            has_room = dispatch[place] < conditions.upper[place] - NOISE_MW
            raise_price(start, has_room, every_price[end] - conditions.cost[place])
            raise_price(end, dispatch[place] > NOISE_MW, every_price[start] + conditions.cost[place])
    return {bus: np.where(np.isfinite(price), price, usual) for bus, price in every_price.items()}
