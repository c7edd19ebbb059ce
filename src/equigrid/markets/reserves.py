"""Reserves: power that stores keep ready for the grid's operator, in blocks of time.

With r as the MW of a reserve that a store offers, and c as the share of it that is called on average, in each step:

    discharge >= sum over upward reserves of c x r            What is called flows through the store. So it is
    charge    >= sum over downward reserves of c x r          traded, loses and wears as all its other energy does.

    discharge + sum over upward reserves of (1 - c) x r   <= its power
    charge    + sum over downward reserves of (1 - c) x r <= its power

    level - sum over upward reserves of hold_h x r / discharge efficiency >= 0
    level + sum over downward reserves of hold_h x r x charge efficiency  <= what it holds

The last two hold as each step begins and as it ends. A reserve of `both` directions is in all the sums.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pypsa

from equigrid.errors import SettingsError
from equigrid.markets.reserve_terms import Reserve
from equigrid.model.parts import ExtraSeries, Parts
from equigrid.model.step_rules import CHARGE, DISCHARGE, GENERATION, LEVEL, Limit, StoreSize, Term, Variable, step_rule

HELD_IN_STORES = "reserves.held_in_stores"
ATTRIBUTE = "reserve_"
"""Begins the name of each reserve's variable."""
WITHOUT_RESERVES = "no_reserves_"
"""Begins the names in a record that are of the same case without any reserves."""
ROOM_TO_EXPORT = "room to export"
ROOM_TO_IMPORT = "room to import"


class Product(NamedTuple):
    """A reserve, as the network's rules have it."""

    attribute: str
    stores: list[str]
    direction: str
    hold_h: float
    called_share: float

    @property
    def variable(self) -> str:
        return f"StorageUnit-{self.attribute}"


def attribute_of(reserves: Mapping[str, Reserve], name: str) -> str:
    """In a solved network, what each store offers. NetCDF does not allow every name that a reserve may have."""
    return f"{ATTRIBUTE}{list(reserves).index(name) + 1}"


def products_of(reserves: Mapping[str, Reserve], all_stores: list[str]) -> dict[str, Product]:
    """By the names in the config."""
    products = {}
    for name, reserve in reserves.items():
        stores = list(dict.fromkeys(reserve.stores or all_stores))
        products[name] = Product(
            attribute_of(reserves, name), stores, reserve.direction, reserve.hold_h, reserve.called
        )
    return products


def reserve_markets(
    products: Mapping[str, Product], prices: Mapping[str, pd.Series], blocks: Mapping[str, pd.Series]
) -> Parts:
    """All are by the reserves' names. A price is for each MW and hour."""
    parts = Parts()
    for name, product in products.items():
        for store in product.stores:
            parts.append(ExtraSeries("StorageUnit", store, f"{product.attribute}_price", prices[name]))
            parts.append(ExtraSeries("StorageUnit", store, f"{product.attribute}_block", blocks[name]))
    parts.append(held_in_stores(products=[each._asdict() for each in products.values()]))
    return parts


def blocks_of(name: str, reserve: Reserve, local_time: pd.DatetimeIndex, step_h: np.ndarray) -> np.ndarray:
    """The number of each step's block. Blocks begin at midnight, and keep to the clocks when those change."""
    steps_in_a_block = reserve.block_h / step_h
    misfits = abs(steps_in_a_block - steps_in_a_block.round()) > 1e-9
    if misfits.any():
        raise SettingsError(
            f"reserves.{name}.block_h is {reserve.block_h:g}, but a block must be made of whole steps, which last "
            f"{step_h[misfits][0]:g} h here. Set block_h to a multiple of that, or give inputs in shorter steps."
        )
    since_the_first_midnight = local_time - local_time[0].normalize()
    return np.asarray(since_the_first_midnight // pd.Timedelta(hours=reserve.block_h), dtype=float)


@step_rule(HELD_IN_STORES)
def held_in_stores(network: pypsa.Network, products: list[dict[str, object]]) -> Iterator[Variable | Limit]:
    """Stores are paid for reserves, and hold back power and energy for them throughout each block."""
    offered = _as_products(products)
    series = network.storage_units_t
    sizes = network.storage_units["p_nom"].mask(network.storage_units["p_nom_extendable"], np.inf)
    for product in offered:
        first = product.stores[0]
        price = series[f"{product.attribute}_price"][[first]].to_numpy()
        blocks = series[f"{product.attribute}_block"][first].to_numpy()
        yield Variable(product.variable, product.stores, sizes[product.stores].tolist(), -price, blocks)
    for store in dict.fromkeys(store for product in offered for store in product.stores):
        own = [product for product in offered if store in product.stores]
        yield from _upward_limits(network, store, [each for each in own if each.direction != "down"])
        yield from _downward_limits(network, store, [each for each in own if each.direction != "up"])


def _upward_limits(network: pypsa.Network, store: str, products: list[Product]) -> Iterator[Limit]:
    if not products:
        return
    yield from _limits_on_power(f"{store} upwards", DISCHARGE, _power_of(network, store, "p_max_pu"), products)
    if not any(each.hold_h for each in products):
        return
    efficiency = _by_step(network, store, "efficiency_dispatch")
    needed = {(each.variable, store): each.hold_h / efficiency for each in products}
    for moment, level in _levels(network, store).items():
        less_the_level = {term: -factor for term, factor in level.items()}
        yield Limit(f"energy in {store} as a step {moment}", needed | less_the_level, 0.0)


def _downward_limits(network: pypsa.Network, store: str, products: list[Product]) -> Iterator[Limit]:
    if not products:
        return
    yield from _limits_on_power(f"{store} downwards", CHARGE, _power_of(network, store, "p_min_pu"), products)
    if not any(each.hold_h for each in products):
        return
    efficiency = _by_step(network, store, "efficiency_store")
    needed = {(each.variable, store): each.hold_h * efficiency for each in products}
    energy = StoreSize(store, network.storage_units.at[store, "max_hours"], "energy")
    for moment, level in _levels(network, store).items():
        yield Limit(f"room in {store} as a step {moment}", needed | level, energy)


def _limits_on_power(label: str, flow: str, power: StoreSize, products: list[Product]) -> Iterator[Limit]:
    """In one direction, whose `flow` is the store's discharge or its charge."""
    store = power.name
    not_called = {(each.variable, store): 1 - each.called_share for each in products}
    yield Limit(f"power of {label}", {(flow, store): 1.0} | not_called, power)
    called = {(each.variable, store): each.called_share for each in products if each.called_share}
    if called:
        yield Limit(f"calls of {label}", {(flow, store): -1.0} | called, 0.0)


def _levels(network: pypsa.Network, store: str) -> dict[str, dict[Term, np.ndarray | float]]:
    """The level as a step ends and as it begins. The second follows from the step's own flows."""
    hours = network.snapshot_weightings["stores"].to_numpy()
    retention = (1 - _by_step(network, store, "standing_loss")) ** hours
    before: dict[Term, np.ndarray | float] = {
        (LEVEL, store): 1 / retention,
        (CHARGE, store): -hours * _by_step(network, store, "efficiency_store") / retention,
        (DISCHARGE, store): hours / _by_step(network, store, "efficiency_dispatch") / retention,
    }
    return {"ends": {(LEVEL, store): 1.0}, "begins": before}


def _power_of(network: pypsa.Network, store: str, attribute: str) -> StoreSize:
    return StoreSize(store, abs(_by_step(network, store, attribute)), "power")


def _by_step(network: pypsa.Network, store: str, attribute: str) -> np.ndarray:
    return network.get_switchable_as_dense("StorageUnit", attribute)[store].to_numpy()


@step_rule("reserves.held_on_connection")
def held_on_connection(
    network: pypsa.Network, products: list[dict[str, object]], exports: list[str], imports: str
) -> Iterator[Limit]:
    """The connection has room for a full call of the reserves, on top of what the site trades.

    With `trade` as export less import, without the energy that is called:

        trade + upward reserves <= the limit of export,    downward reserves - trade <= the limit of import
    """
    trade: dict[Term, float] = {(GENERATION, name): 1.0 for name in exports} | {(GENERATION, imports): -1.0}
    upwards = dict(trade)
    downwards = {term: -factor for term, factor in trade.items()}
    for product in _as_products(products):
        is_up = float(product.direction != "down")
        is_down = float(product.direction != "up")
        called_out = product.called_share * (is_up - is_down)
        for store in product.stores:
            upwards[product.variable, store] = is_up - called_out
            downwards[product.variable, store] = is_down + called_out
    generators = network.generators
    yield Limit(ROOM_TO_EXPORT, upwards, generators.loc[exports, "p_nom"].sum())
    import_share = network.get_switchable_as_dense("Generator", "p_max_pu")[imports].to_numpy()
    yield Limit(ROOM_TO_IMPORT, downwards, generators.at[imports, "p_nom"] * import_share)


def _as_products(stored: list[dict[str, object]]) -> list[Product]:
    return [Product._make(each[field] for field in Product._fields) for each in stored]
