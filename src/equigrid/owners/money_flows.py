"""Where the money goes in a market with nodal prices.

    consumers' bill = plant revenue + congestion rent

Out of its revenue, plant pays for its fuel, for what it builds, and for the rents of a CO2 cap and of other limits.
"""

import numpy as np
import pandas as pd

from equigrid.model.model import Model
from equigrid.model.ownership import owner_by_name
from equigrid.model.roles import at_buses, carriers, elastic, shedding, withdrawals
from equigrid.model.steps import static
from equigrid.owners.outcome import Detail, Dispatch

COMMITTABLE = ("Generator", "Link", "Process")


def money_flows(model: Model, dispatch: Dispatch) -> dict[str, Detail]:
    network = model.network
    values = dispatch.values
    is_bus = model.by_row(np.ones(model.balances.shape)) > 0
    revenue = (dispatch.duals * is_bus) @ model.program.matrix * values

    is_demand = _columns_of(model, "Generator", elastic(network).union(shedding(network)))
    is_transport = _transport(model)
    loads = model.by_row(at_buses(network, "Load", withdrawals(network)).to_numpy())
    # Load that is shed is not billed.
    bill = dispatch.duals @ loads - revenue[is_demand].sum()

    prices_of_limits = -dispatch.duals * (model.ties.prices & ~is_bus)
    rents = prices_of_limits * (model.program.matrix @ values)
    co2_rent = rents[_co2_caps(model)].sum()
    paid_for_limits = prices_of_limits @ model.program.matrix * values
    uplift = _uplift(model, revenue - paid_for_limits - model.spent(values))
    return {
        "consumers_bill": Detail((), bill, "money", "what all demand pays at nodal prices"),
        "plant_revenue": Detail((), revenue[~is_demand & ~is_transport].sum(), "money", "sales less purchases"),
        "congestion_rent": Detail((), revenue[is_transport].sum(), "money", "what lines earn between their ends"),
        "co2_rent": Detail((), co2_rent, "money", "what plant pays at the price of a CO2 cap"),
        "other_rent": Detail((), rents.sum() - co2_rent, "money", "what it pays at the prices of other limits"),
        "market_revenue": Detail("owner", model.by_owner(revenue)[:-1], "money", "sales less purchases, without loads"),
        "uplift": Detail("owner", uplift[:-1], "money", "what its committed units lose at these prices"),
        "total_uplift": Detail((), uplift.sum(), "money", "that of all committed units, with the unowned"),
    }


def _columns_of(model: Model, kind: str, names: pd.Index) -> np.ndarray:
    """Whether each column belongs to one of these components."""
    found = np.zeros(len(model.cost) + 1, dtype=bool)
    for variable in model.equations.component_columns():
        if variable.kind == kind:
            found[variable.columns[..., variable.names.isin(names)]] = True
    return found[:-1]


def _transport(model: Model) -> np.ndarray:
    """The columns of lines and transformers, and of links that only move one carrier to another bus."""
    network = model.network
    links = static(network, "Link")
    carrier = carriers(network)
    has_one_carrier = carrier[links["bus0"]].to_numpy() == carrier[links["bus1"]].to_numpy()
    has_two_ends = (links.filter(regex=r"^bus\d+$") != "").sum(axis=1) == 2
    found = _columns_of(model, "Link", links.index[has_one_carrier & has_two_ends])
    for kind in ("Line", "Transformer"):
        found |= _columns_of(model, kind, static(network, kind).index)
    return found


def _co2_caps(model: Model) -> np.ndarray:
    """Their rows."""
    limits = static(model.network, "GlobalConstraint")
    is_cap = (limits["type"] + limits["carrier_attribute"]).astype(str).str.contains("co2", case=False)
    rows = np.concatenate([[], *(model.rows(f"GlobalConstraint-{name}").ravel() for name in limits.index[is_cap])])
    return rows[rows >= 0].astype(int)


def _uplift(model: Model, profit: np.ndarray) -> np.ndarray:
    """By owner, and last for nobody: what makes each committable unit whole over all steps. `profit` is by column."""
    uplift = np.zeros(len(model.owners) + 1)
    for kind in COMMITTABLE:
        is_committed = static(model.network, kind)["committable"]
        profits = pd.Series(0.0, is_committed.index)
        for variable in model.equations.component_columns():
            if variable.kind == kind:
                of_columns = np.append(profit, 0.0)[variable.columns].reshape(-1, len(variable.names))
                profits = profits.add(pd.Series(of_columns.sum(axis=0), variable.names), fill_value=0)
        losses = -profits[is_committed.index[is_committed]].clip(upper=0)
        # An owner that is not found has the number -1, which is the place of nobody.
        owners = pd.Index(model.owners).get_indexer(owner_by_name(model.network, kind)[losses.index])
        np.add.at(uplift, owners, losses.to_numpy())
    return uplift
