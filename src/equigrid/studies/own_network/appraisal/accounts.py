"""What each owner's plant gives, takes and costs in a solved model. Its loads are kept apart."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from equigrid.markets.reserves import ATTRIBUTE
from equigrid.model.model import Model
from equigrid.model.roles import ELECTRICITY, carriers
from equigrid.results.records import Entries, entry


class Trade(NamedTuple):
    """One owner's, over all steps."""

    output: dict[str, float]
    """By carrier of energy (MWh)."""
    sold: float
    """The output of its main carrier (MWh)."""
    injection: np.ndarray
    """In each step: the net output of that carrier, less its loads (MW)."""
    purchases: float
    """Its plant's intake at nodal prices (money)."""


def account_entries(model: Model, values: np.ndarray, duals: np.ndarray) -> Entries:
    bus_carriers = carriers(model.network).to_numpy()
    prices = np.nan_to_num(model.nodal(duals))
    trades = [_trade(model, owner, values, prices, bus_carriers) for owner in range(len(model.owners))]
    outputs = [list(each.output.values()) for each in trades]
    sold = [each.sold for each in trades]
    injections = [each.injection for each in trades]
    purchases = [each.purchases for each in trades]

    size_columns, _ = model.sizing()
    spent = model.truly_spent(values)
    on_sizes = model.by_owner(spent[size_columns], size_columns)
    for_reserves = np.zeros(len(model.owners) + 1)
    for variable in model.equations.component_columns():
        if variable.attribute.startswith(ATTRIBUTE):
            columns = variable.columns.ravel()
            for_reserves -= model.by_owner(spent[columns], columns)
    # The last of each is that of the unowned components.
    running_cost = (model.by_owner(spent) - on_sizes + for_reserves)[:-1]
    building_cost = (on_sizes - model.sunk_costs())[:-1]
    return {
        "carrier": entry("carrier", np.array(_energy_carriers(bus_carriers), dtype=str), "", "of energy"),
        "output": entry(("owner", "carrier"), outputs, "MWh", "its plant's net output, at buses and times with any"),
        "sold": entry("owner", sold, "MWh", "that of its main carrier"),
        "injection": entry(("owner", "snapshot"), injections, "MW", "net output of that carrier, less its loads"),
        "purchases": entry("owner", purchases, "money", "its plant's net intake at nodal prices"),
        "running_cost": entry("owner", running_cost, "money", "cost of operation"),
        "reserves": entry("owner", for_reserves[:-1], "money", "what its reserves earn"),
        "building_cost": entry("owner", building_cost, "money", "cost of optimised sizes"),
    }


def producers(record: xr.Dataset, min_carriers: int) -> list[str]:
    """The owners with an output of at least so many carriers of energy."""
    is_produced = record["output"] > 1e-6 * record["output"].sum("carrier")
    return record["owner"][is_produced.sum("carrier") >= min_carriers].to_numpy().tolist()


def _trade(model: Model, owner: int, values: np.ndarray, prices: np.ndarray, bus_carriers: np.ndarray) -> Trade:
    """Prices, flows and loads are by step and bus."""
    own_values = values * (model.owned.column_owner == owner)
    flows = model.by_bus(model.program.matrix @ own_values)
    is_noise = np.abs(flows) < 1e-7 * np.abs(flows).max()
    flows[is_noise] = 0.0
    loads = model.by_bus(model.owned.demands[:, [owner]].toarray().ravel())

    gives = flows.clip(min=0)
    takes = flows.clip(max=0)
    for carrier in set(bus_carriers[loads.any(axis=0)]):
        _remove_transit(gives, takes, bus_carriers == carrier)

    output = {}
    for carrier in _energy_carriers(bus_carriers):
        output[carrier] = model.weights @ gives[:, bus_carriers == carrier].sum(axis=1)
    # Putting CO2 into a bus with a negative price is a cost, like taking fuel from one with a positive price.
    priced_flows = np.where(bus_carriers == "", flows, takes)
    purchases = -model.weights @ (prices * priced_flows).sum(axis=1)
    main_carrier = _main_carrier(output)
    injection = (flows - loads)[:, bus_carriers == main_carrier].sum(axis=1)
    return Trade(output, output.get(main_carrier, 0.0), injection, purchases)


def _remove_transit(gives: np.ndarray, takes: np.ndarray, buses: np.ndarray) -> None:
    """What an owner's own lines only bring to its load is neither output nor intake. Both tables are changed."""
    given = np.abs(gives[:, buses].sum(axis=1, keepdims=True))
    taken = np.abs(takes[:, buses].sum(axis=1, keepdims=True))
    transit = np.minimum(given, taken)
    gives[:, buses] *= 1 - transit / given.clip(min=1e-30)
    takes[:, buses] *= 1 - transit / taken.clip(min=1e-30)


def _energy_carriers(bus_carriers: np.ndarray) -> list[str]:
    return sorted(set(bus_carriers) - {""})


def _main_carrier(output: dict[str, float]) -> str:
    """Electricity if the owner gives any, or else what it gives most of."""
    given = {carrier: mwh for carrier, mwh in output.items() if mwh > 0}
    if ELECTRICITY in given or not given:
        return ELECTRICITY
    return max(given, key=lambda carrier: given[carrier])
