"""A solved case's numbers, apart from its network. Money and energy are for the steps' weights, not a year."""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.markets.settlement import Settlement, by_party
from equigrid.model import steps
from equigrid.model.model import Model
from equigrid.model.ownership import SYSTEM
from equigrid.model.roles import carriers
from equigrid.operation.coalitions import unserved_energy
from equigrid.owners.outcome import Dispatch, Play, demand, gains_of, nodal_margins
from equigrid.results.records import Entries, entry
from equigrid.studies.own_network.appraisal.accounts import account_entries
from equigrid.studies.own_network.appraisal.emissions import avoided_co2
from equigrid.studies.own_network.appraisal.plant_register import plant_entries
from equigrid.studies.own_network.method.contracts import settlements_of
from equigrid.studies.own_network.method.identical_units import taking_turns
from equigrid.studies.own_network.settings import NetworkGameSettings, times_a_year


def build_record(
    model: Model, play: Play, settings: NetworkGameSettings, contract_prices: pd.DataFrame | None
) -> xr.Dataset:
    """The network must hold the solution already. Contracts are settled at `contract_prices`, or else the game's."""
    network = model.network
    dispatch = play.dispatch
    years = steps.period_weight(network) / times_a_year(steps.period_hours(network))
    values = taking_turns(model, dispatch.values)

    if contract_prices is None:
        contract_prices = model.nodal_table(dispatch.duals)
    settlements = settlements_of(model, settings.contracts, values, contract_prices, years)
    sellers = [each.seller for each in settlements]
    parties = sorted({*model.owners, *sellers})
    from_contracts = by_party(settlements, parties)
    co2_avoided = avoided_co2(model, dispatch.values, settings.solver)

    entries = {
        "game": entry((), settings.game.kind, "", "the game played"),
        "status": entry((), play.status, "", "how far the answer is proven"),
        "gap": entry((), play.gap, "1", "proven limit on the error of a leader's margin, or of a share"),
        "follower_regret": entry((), play.regret, "1", "what the system could still save, over its cost"),
        "weight": entry("snapshot", model.weights, "h", "hours represented, times probability and period's weight"),
        "years": entry((), years, "a", "what all the weights stand for"),
        "periods": entry((), len(network.investment_periods), "1", "number of investment periods"),
        "period_weight": entry((), steps.period_weight(network), "1", "sum of their weights"),
        **_system_entries(model, values),
        **_layout_entries(network),
        "margin": entry("owner", play.margins, "money", "earnings above its costs in the model"),
        "contracts": entry("party", from_contracts, "money", "what its contracts add to that"),
        **_deal_entries(settlements),
        "co2_avoided": entry("owner", co2_avoided, "t", "its part of what all avoid"),
        **_price_entries(model, dispatch, "nodal_price", ""),
        **account_entries(model, values, dispatch.duals),
        **plant_entries(network),
        **{name: entry(*detail) for name, detail in play.details.items()},
    }
    if play.competitive:
        entries |= _competitive_entries(model, play.competitive, settings, parties, years)
    if "could_gain" in play.details:
        gains = gains_of(model, play)
        entries["gain"] = entry("owner", gains[model.owners], "money", "over the market, before contracts")
        entries["system_gain"] = entry((), gains[SYSTEM], "money", "that of all else")
    coordinates = {"owner": model.owners, "party": parties, "bus": list(model.buses)}
    return xr.Dataset(entries, coordinates | _step_coordinates(network))


def _deal_entries(settlements: list[Settlement]) -> Entries:
    """For each contract, in the order of the settings."""
    if not settlements:
        return {}
    return {
        "deal_seller": entry("deal", [each.seller for each in settlements], "", "who is paid"),
        "deal_agreed": entry("deal", [each.agreed for each in settlements], "money", "what the buyer pays"),
        "deal_at_market": entry("deal", [each.at_market for each in settlements], "money", "its energy's worth"),
    }


def _system_entries(model: Model, values: np.ndarray) -> Entries:
    """The load and the cost of the whole network."""
    bus_carriers = carriers(model.network).to_numpy(str)
    size_columns, _ = model.sizing()
    sizes_have_a_cost = model.cost[size_columns].any()
    system_cost = model.truly_spent(values).sum() - model.sunk_costs().sum()
    return {
        "load": entry(("snapshot", "bus"), demand(model, values), "MW", "all demand for energy"),
        "bus_carrier": entry("bus", bus_carriers, "", "its energy, or nothing if it holds none"),
        "unserved": entry((), unserved_energy(model) @ values, "MWh", "load that is not served"),
        "sizes_cost": entry((), int(sizes_have_a_cost), "1", "whether priced sizes are optimised"),
        "system_cost": entry((), system_cost, "money", "everyone's true cost"),
    }


def _layout_entries(network: pypsa.Network) -> Entries:
    """Where the buses lie, and which of them a line or link joins."""
    buses = steps.static(network, "Bus")
    branches = pd.concat([steps.static(network, kind)[["bus0", "bus1"]] for kind in ("Line", "Link")])
    return {
        "bus_x": entry("bus", buses["x"].to_numpy(float), "degrees", "longitude"),
        "bus_y": entry("bus", buses["y"].to_numpy(float), "degrees", "latitude"),
        "branch_start": entry("branch", buses.index.get_indexer(branches["bus0"]), "1", "position among the buses"),
        "branch_end": entry("branch", buses.index.get_indexer(branches["bus1"]), "1", "position among the buses"),
    }


def _competitive_entries(
    model: Model, at_cost: Dispatch, settings: NetworkGameSettings, parties: list[str], years: float
) -> Entries:
    """What would happen in the market, with everyone at cost."""
    cost = model.truly_spent(at_cost.values).sum() - model.sunk_costs().sum()
    prices = model.nodal_table(at_cost.duals)
    settlements = settlements_of(model, settings.contracts, at_cost.values, prices, years)
    return {
        **_price_entries(model, at_cost, "competitive_price", "competitive_"),
        "competitive_margin": entry("owner", nodal_margins(model, at_cost), "money", "at cost"),
        "competitive_cost": entry((), cost, "money", "true cost with offers at cost"),
        "competitive_contracts": entry("party", by_party(settlements, parties), "money", "at cost"),
    }


def _price_entries(model: Model, dispatch: Dispatch, name: str, prefix: str) -> Entries:
    lowest, highest = dispatch.price_range
    return {
        name: entry(("snapshot", "bus"), model.nodal(dispatch.duals), "money/MWh", "the price at the bus"),
        f"{prefix}mean_price": entry((), dispatch.mean_price, "money/MWh", "weighted by load"),
        f"{prefix}mean_price_low": entry((), lowest, "money/MWh", "the lowest that is equally valid"),
        f"{prefix}mean_price_high": entry((), highest, "money/MWh", "the highest"),
    }


def _step_coordinates(network: pypsa.Network) -> dict[str, object]:
    """With scenarios or periods, the steps are numbered, and further coordinates say what each is."""
    snapshots = network.snapshots
    times = steps.repeated(network, snapshots.get_level_values(-1).to_numpy())
    if not (network.has_scenarios or network.has_investment_periods):
        return {"snapshot": times}
    coordinates: dict[str, object] = {}
    if network.has_scenarios:
        coordinates["scenario"] = ("snapshot", np.repeat(network.scenarios.to_numpy(str), len(snapshots)))
    if network.has_investment_periods:
        coordinates["period"] = ("snapshot", steps.repeated(network, snapshots.get_level_values(0).to_numpy()))
    return coordinates | {"snapshot": np.arange(len(times)), "timestep": ("snapshot", times)}
