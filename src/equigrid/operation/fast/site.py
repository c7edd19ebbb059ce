"""A model in the terms of the fast way, where it holds nothing that the fast way would ignore.

It covers generators and loads at one bus, further generators behind links without losses, and one store. Stores that
differ only in size count as one. A budget of fuel is not covered. Nor does it plan reserves, peaks or other carriers,
but it fits the generators round such a plan.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from equigrid.errors import SolveFailed
from equigrid.model.direct_equations import stores_in_turns
from equigrid.model.step_rules import CHARGE, DISCHARGE, FLOW, GENERATION, LEVEL
from equigrid.model.stepwise import Conditions, StepwiseModel
from equigrid.operation.fast.merit_order import Delivery, Generators, Links, Offers, cleared, delivery, merit_order
from equigrid.operation.fast.store import Plan, Store, cyclic_plan, daily_plans
from equigrid.operation.fast.worth import price_at_the_bus, worth_at_prices
from equigrid.operation.forecast import Windows
from equigrid.operation.linear import Worth
from equigrid.operation.minimum_loads import every_choice
from equigrid.operation.plans import narrow_to_the_rules, planned_part, planned_places, power_buses, unplanned_places
from equigrid.operation.storage_ties import DISCHARGE_TIE_COST, HOLDING_TIE_COST

TOLERANCE = 1e-6
"""In MW or MWh, for each MW or MWh of the site's size and one more."""


class Pool(NamedTuple):
    """Stores that act as one."""

    store: Store
    budget_mwh: float
    shares: dict[str, float]


NO_STORE = Pool(Store(0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0, np.zeros(0)), np.inf, {})


class FastSite:
    """A dispatch is a table by variable and step. A plan is a dispatch of the stores alone."""

    def __init__(self, model: StepwiseModel, bus: str, ranks: np.ndarray) -> None:
        """`ranks` has a number for each variable. Of two generators of equal cost, the lower one runs first."""
        network = model.network
        self._model = model
        self._bus = bus
        self._demand = model.demands[bus]
        self._stores = network.storage_units[network.storage_units["bus"] == bus].to_dict("index")
        self._planned = planned_places(model)
        of_stores = {
            model.variables[attribute, name] for name in self._stores for attribute in (CHARGE, DISCHARGE, LEVEL)
        }
        self._planned_by_lp = sorted(set(self._planned) - of_stores)
        self._switched = sorted(model.minimum_loads.keys() - self._planned)

        generators, links = _of_power(model)
        places = np.array([model.variables[GENERATION, name] for name in generators.index])
        is_local = (generators["bus"] == bus).to_numpy()
        self._local = places[is_local]
        self._signs = generators["sign"].to_numpy(float)[is_local]
        self._remote = places[~is_local]
        self._ranks = ranks

        buses = network.buses.index.drop(bus).insert(0, bus)
        self._bus_count = len(buses)
        self._remote_buses = buses.get_indexer(generators["bus"][~is_local])
        self._links = np.array([model.variables[FLOW, name] for name in links.index], dtype=int)
        self._link_starts = buses.get_indexer(links["bus0"])
        self._link_ends = buses.get_indexer(links["bus1"])

    @classmethod
    def of(cls, model: StepwiseModel, ranks: np.ndarray) -> Self | None:
        """None if the network is of another kind."""
        network = model.network
        generators, links = _of_power(model)
        ends = set(power_buses(model)) - set(links["bus0"])
        if not model.is_simple or len(ends) != 1:
            return None
        (bus,) = ends
        remote = generators[generators["bus"] != bus]
        stores = network.storage_units[network.storage_units["bus"] == bus]
        other_links = network.links.drop(links.index)
        buses_of_the_rest = {
            *network.loads["bus"],
            *network.storage_units["bus"],
            *other_links["bus0"],
            *other_links["bus1"],
        }
        is_covered = (
            buses_of_the_rest.intersection(power_buses(model)) <= {bus}
            and set(stores.index) <= set(stores_in_turns(network))
            and (stores[["efficiency_store", "efficiency_dispatch"]].prod(axis=1) <= 1).all()
            and generators["sign"].isin([1, -1]).all()
            and (remote["sign"] == 1).all()
            and not any(model.as_built.lower[model.variables[GENERATION, name]].any() for name in remote.index)
            and (links["efficiency"] == 1).all()
            and all(model.as_built.cost[model.variables[FLOW, name]].min() >= 0 for name in links.index)
            and np.isfinite(model.as_built.upper[list(model.variables.values())]).all()
        )
        return cls(model, bus, ranks) if is_covered else None

    def plan_with_foresight(self, conditions: Conditions) -> np.ndarray | None:
        """None if these conditions are not covered."""
        pool = self._pool(conditions)
        offers = self._offers(conditions) if pool else None
        if pool is None or offers is None or not _can_stand_idle(offers):
            return None
        plan = cyclic_plan(offers, pool.store, pool.budget_mwh)
        return None if plan is None else self._as_dispatch(plan, pool)

    def plan_day_by_day(self, expected: Conditions, windows: Windows) -> np.ndarray | None:
        """`expected` has the steps of each window, one window after another. None if they are not covered."""
        pool = self._pool(expected)
        offers = self._offers(expected) if pool else None
        if pool is None or offers is None or not _can_stand_idle(offers):
            return None
        allowances = pool.budget_mwh * windows.share_of_year
        plan = daily_plans(offers, pool.store, windows.day, windows.lengths, allowances)
        return self._as_dispatch(plan, pool)

    def worth_of_limits(self, conditions: Conditions) -> Worth | None:
        """Under foresight, and without minimum loads. None if these conditions are not covered."""
        if self._planned_by_lp:
            return None
        pool = self._pool(conditions, tie_costs=0.0)
        offers = self._offers(conditions)
        if pool is None or np.isfinite(pool.budget_mwh) or not _can_stand_idle(offers):
            return None
        plan = cyclic_plan(offers, pool.store, pool.budget_mwh)
        if plan is None:
            return None
        dispatch, _ = self._cleared(self._as_dispatch(plan, pool), conditions)
        price = price_at_the_bus(offers, pool.store, plan)
        stored_worth = {name: plan.worth if name in pool.shares else price for name in self._stores}
        worth = worth_at_prices(self._model, conditions, dispatch, {self._bus: price}, stored_worth)
        return worth if worth.proves(self._model, conditions, dispatch) else None

    def around(self, plan: np.ndarray, conditions: Conditions) -> np.ndarray | None:
        """The cheapest dispatch that keeps to this plan. None if the site cannot be balanced with it."""
        if self._model.limits:
            conditions = conditions.with_own_limits()
            narrow_to_the_rules(self._model, self._planned, plan, conditions)
        if not self._switched:
            dispatch, is_balanced = self._cleared(plan, conditions)
            return dispatch if is_balanced.all() else None

        best = plan.copy()
        least_cost = np.full(plan.shape[1], np.inf)
        for choice in every_choice(self._model, self._switched, conditions):
            dispatch, is_balanced = self._cleared(plan, choice)
            cost = (conditions.cost * dispatch).sum(axis=0)
            is_better = is_balanced & (cost < least_cost - TOLERANCE)
            best[:, is_better] = dispatch[:, is_better]
            least_cost[is_better] = cost[is_better]
        return best if np.isfinite(least_cost).all() else None

    def _cleared(self, plan: np.ndarray, conditions: Conditions) -> tuple[np.ndarray, np.ndarray]:
        """The dispatch by the merit order, and whether it balances the site in each step."""
        drawn = -planned_part(self._model.equations[self._demand], self._planned, plan)
        offers = self._offers(conditions)
        taken = cleared(offers, drawn)
        imbalance = np.abs(offers.surplus + taken.sum(axis=0) - drawn)
        is_balanced = imbalance <= TOLERANCE * (1 + np.abs(offers.surplus).max())

        dispatch = plan.copy()
        for offer, (place, sign) in enumerate(zip(self._local, self._signs, strict=True)):
            untaken = conditions.lower[place] if sign > 0 else conditions.upper[place]
            dispatch[place] = untaken + sign * taken[offer]
        if len(self._remote):
            delivered = self._delivery(conditions, taken[len(self._local) :].sum(axis=0))
            dispatch[self._remote] = delivered.output
            dispatch[self._links] = delivered.flow
        return dispatch, is_balanced

    def _offers(self, conditions: Conditions) -> Offers:
        signs = self._signs[:, None]
        lower = conditions.lower[self._local]
        upper = conditions.upper[self._local]
        price = signs * conditions.cost[self._local]
        mw = upper - lower
        rank = np.repeat(signs * self._ranks[self._local, None], mw.shape[1], axis=1)
        surplus = lower[self._signs > 0].sum(axis=0) - upper[self._signs < 0].sum(axis=0)
        surplus -= conditions.upper[self._demand]
        if len(self._remote):
            remote = self._delivery(conditions, np.full(len(surplus), np.inf))
            price = np.vstack([price, remote.price])
            mw = np.vstack([mw, remote.mw])
            rank = np.vstack([rank, remote.rank])
        return Offers(price, mw, rank, merit_order(price, rank), surplus)

    def _delivery(self, conditions: Conditions, wanted: np.ndarray) -> Delivery:
        remote = self._remote
        generators = Generators(
            self._remote_buses, self._ranks[remote], conditions.cost[remote], conditions.upper[remote]
        )
        links = Links(self._link_starts, self._link_ends, conditions.cost[self._links], conditions.upper[self._links])
        return delivery(generators, links, self._bus_count, wanted)

    def _pool(self, conditions: Conditions, tie_costs: float = 1.0) -> Pool | None:
        """The stores that can run. None if they differ in more than their size, or if more than them needs a plan."""
        model = self._model
        if conditions.upper[self._planned_by_lp].any():
            return None
        generators = model.places(GENERATION).values()
        if any(place in generators and conditions.upper[place].any() for place in model.rationed):
            return None
        pools = [self._alone(name, conditions, tie_costs) for name in self._stores]
        running = [each for each in pools if each.store.power > 0]
        if not running:
            return NO_STORE._replace(store=NO_STORE.store._replace(discharge_cost=0 * conditions.cost[0]))
        first, *others = running
        if not all(_are_alike(first, other) for other in others):
            return None
        power = first.store.power + sum(other.store.power for other in others)
        times_larger = power / first.store.power
        shares = {name: each.store.power / power for each in (first, *others) for name in each.shares}
        store = first.store._replace(power=power, energy=times_larger * first.store.energy)
        return Pool(store, times_larger * first.budget_mwh, shares)

    def _alone(self, name: str, conditions: Conditions, tie_costs: float) -> Pool:
        """`tie_costs` is 1 with those of `storage_ties`, and 0 without."""
        model = self._model
        attributes = self._stores[name]
        discharge = model.variables[DISCHARGE, name]
        store = Store(
            power=float(conditions.upper[discharge, 0]),
            energy=float(conditions.upper[model.variables[LEVEL, name], 0]),
            charge_efficiency=float(attributes["efficiency_store"]),
            discharge_efficiency=float(attributes["efficiency_dispatch"]),
            retention=float((1 - attributes["standing_loss"]) ** model.step_h),
            step_h=model.step_h,
            holding_cost=tie_costs * HOLDING_TIE_COST * model.step_h,
            discharge_cost=conditions.cost[discharge] + tie_costs * DISCHARGE_TIE_COST,
        )
        return Pool(store, float(conditions.budget[discharge]), {name: 1.0})

    def _as_dispatch(self, plan: Plan, pool: Pool) -> np.ndarray:
        store = pool.store
        excess = max(-plan.level.min(), plan.level.max() - store.energy)
        excess = max(excess, (plan.charge + plan.discharge).max() - store.power)
        if not excess <= TOLERANCE * (1 + store.power + store.energy):
            raise SolveFailed(f"a store's plan breaks its limits by {excess:g}. Look for extreme prices or sizes.")
        variables = self._model.variables
        dispatch = np.zeros((len(self._ranks), len(plan.level)))
        for name, share in pool.shares.items():
            for attribute, series in ((CHARGE, plan.charge), (DISCHARGE, plan.discharge), (LEVEL, plan.level)):
                # Rounding leaves traces where a piece was bought to undo a flow.
                dispatch[variables[attribute, name]] = np.where(series > 1e-10, share * series, 0.0)
        return dispatch


def _of_power(model: StepwiseModel) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of the generators and of the links that no plan settles."""
    unplanned = unplanned_places(model)
    generators = [name for name, place in model.places(GENERATION).items() if place in unplanned]
    links = [name for name, place in model.places(FLOW).items() if place in unplanned]
    return model.network.generators.loc[generators], model.network.links.loc[links]


def _can_stand_idle(offers: Offers) -> bool:
    """Whether the bus can be balanced in every step without a store."""
    most = offers.surplus + offers.mw.sum(axis=0)
    return bool(offers.surplus.max() <= 0 and most.min() >= -1e-9)


def _are_alike(first: Pool, other: Pool) -> bool:
    """Whether they differ only in size."""

    def for_each_mw(pool: Pool) -> list[float]:
        store = pool.store
        losses = [store.charge_efficiency, store.discharge_efficiency, store.retention]
        return [store.energy / store.power, pool.budget_mwh / store.power, *losses]

    have_one_cost = np.array_equal(first.store.discharge_cost, other.store.discharge_cost)
    return have_one_cost and np.allclose(for_each_mw(first), for_each_mw(other), rtol=1e-10, atol=0)
