"""Reserves and demand charges, added to a user's network. Its snapshots are taken to be in UTC, as PyPSA has them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pypsa

from equigrid.errors import SettingsError, located, unknown
from equigrid.inputs.series.parsed import ParsedFiles
from equigrid.inputs.series.reserve_files import reserve_prices
from equigrid.inputs.time.clock import HOUR, Clock
from equigrid.inputs.time.local_time import local_time
from equigrid.markets.demand_charges import MONTHLY_PEAK, cost_of_the_peak, demand_charge, monthly_peaks, months_of
from equigrid.markets.reserve_terms import Reserve
from equigrid.markets.reserves import HELD_IN_STORES, attribute_of, blocks_of, products_of, reserve_markets
from equigrid.model.assembly import add_rules
from equigrid.model.parts import ExtraSeries, Parts
from equigrid.model.rules import rules_of, store_rules
from equigrid.studies.own_network.settings import NetworkGameSettings

GAMES_AT_COST = (None, "market", "share_profit")


def read_reserve_prices(network: pypsa.Network, reserves: Mapping[str, Reserve], currency: str) -> None:
    """Keep the mean price of each snapshot with the storage units, for the reserves that have a file."""
    for name, reserve in reserves.items():
        source = reserve.prices_file
        if not source:
            continue
        _require_dates(network, f"reserves.{name}")
        starts = network.snapshots
        ends = starts + _step_h(network) * HOUR
        files = ParsedFiles()
        with located(f"reserves.{name}.price_per_mw_h, file {source.label}"):
            clocks = [Clock(year, 0) for year in range(starts[0].year, (ends[-1] - HOUR / 60).year + 1)]
            years = [
                reserve_prices(source, reserve.block_h, currency, clock, files, clock.hours.day_of_week.to_numpy())
                for clock in clocks
            ]
        prices = _means_between(pd.concat([year.in_own_steps() for year in years]), starts, ends)
        quoted = _quoted(reserves, name)
        add_rules(network, [ExtraSeries("StorageUnit", store, quoted, prices) for store in network.storage_units.index])


def _means_between(prices: pd.Series, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex) -> pd.Series:
    """Each price holds until the next, and the last until New Year."""
    origin = prices.index[0]
    edges = prices.index.append(pd.DatetimeIndex([str(prices.index[-1].year + 1)]))
    edges_h = ((edges - origin) / HOUR).to_numpy()
    paid_so_far = np.append(0.0, np.cumsum(prices.to_numpy() * np.diff(edges_h)))
    at_starts, at_ends = (np.interp((times - origin) / HOUR, edges_h, paid_so_far) for times in (starts, ends))
    return pd.Series((at_ends - at_starts) / ((ends - starts) / HOUR), starts).round(6)


def add_markets(network: pypsa.Network, settings: NetworkGameSettings) -> None:
    """As they are in the project's first year."""
    held = {each.name for each in rules_of(network)}
    wanted = {
        "reserves": (settings.reserves, HELD_IN_STORES),
        "components.demand_per_kw_month": (settings.components.demand_per_kw_month, MONTHLY_PEAK),
    }
    for key, (given, rule) in wanted.items():
        if not given:
            continue
        _require_dates(network, key)
        if rule in held:
            raise SettingsError(f"{key}: the network holds the rule '{rule}' already. Remove one of the two.")
        if settings.game.kind not in GAMES_AT_COST:
            raise SettingsError(f"the game {settings.game.kind} cannot honour {key}. Remove it, or play market.")
    for name, reserve in settings.reserves.items():
        try:
            reserve.require_stores(name, _stores(network))
        except ValueError as error:
            raise SettingsError(f"{error}. In a network, a store is a StorageUnit.") from None
    offer_reserves(network, settings.reserves, {name: each.factor_in(1) for name, each in settings.reserves.items()})
    _charge_peaks(network, settings.components.demand_per_kw_month)


def offer_reserves(network: pypsa.Network, reserves: Mapping[str, Reserve], levels: Mapping[str, float]) -> None:
    """With their prices at these levels, in place of any earlier ones."""
    if not reserves:
        return
    prices = {}
    blocks = {}
    for name, reserve in reserves.items():
        source = reserve.prices_file
        quoted = network.storage_units_t[_quoted(reserves, name)].iloc[:, 0] if source else reserve.price_per_mw_h
        prices[name] = levels[name] * pd.Series(quoted, network.snapshots)
        times = local_time(network.snapshots, 0, source.timezone if source else None)
        blocks[name] = pd.Series(blocks_of(name, reserve, times, _step_h(network)), network.snapshots)
    withdraw_reserves(network)
    add_rules(network, reserve_markets(products_of(reserves, _stores(network)), prices, blocks))


def withdraw_reserves(network: pypsa.Network) -> None:
    store_rules(network, [each for each in rules_of(network) if each.name != HELD_IN_STORES])


def _charge_peaks(network: pypsa.Network, charges: Mapping[str, float]) -> None:
    if not charges:
        return
    times = network.snapshots
    months = pd.Series(months_of(times), times)
    parts = Parts()
    for name, charge in charges.items():
        if name not in network.generators.index:
            remedy = unknown(name, network.generators.index[:200].tolist())
            raise SettingsError(f"components.demand_per_kw_month: there is no generator '{name}'. {remedy}")
        parts += demand_charge(name, pd.Series(cost_of_the_peak(charge, times, _step_h(network).mean()), times), months)
    add_rules(network, [*parts, monthly_peaks(names=list(charges))])


def _require_dates(network: pypsa.Network, key: str) -> None:
    if network.has_scenarios or not isinstance(network.snapshots, pd.DatetimeIndex):
        raise SettingsError(
            f"{key} needs snapshots that are dates and times, without scenarios or investment periods. Remove it, or "
            "save one of those as a network."
        )


def _quoted(reserves: Mapping[str, Reserve], name: str) -> str:
    return f"{attribute_of(reserves, name)}_quoted"


def _stores(network: pypsa.Network) -> list[str]:
    return network.storage_units.query("active").index.tolist()


def _step_h(network: pypsa.Network) -> np.ndarray:
    return network.snapshot_weightings["stores"].to_numpy()
