"""What every study does with a PyPSA network of whole days."""

from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import InputError
from equigrid.solver.arrays import Arrays


def network_of_days(name: str, dates: np.ndarray, weights: np.ndarray) -> pypsa.Network:
    """24 snapshots for each date, weighted by the days it stands for. Stores still step by one hour."""
    network = pypsa.Network(name=name)
    network.set_snapshots(pd.DatetimeIndex((dates[:, None] + np.arange(24) * np.timedelta64(1, "h")).ravel()))
    weight = np.repeat(weights.astype(float), 24)
    network.snapshot_weightings = network.snapshot_weightings.assign(objective=weight, generators=weight)
    return network


def with_carriers(network: pypsa.Network) -> pypsa.Network:
    tables = (network.buses, network.generators, network.links, network.stores, network.loads)
    network.add("Carrier", sorted({carrier for table in tables for carrier in table["carrier"]}))
    return network


def hourly(network: pypsa.Network, days: xr.Dataset, name: str) -> pd.Series:
    values = days[name].transpose(..., "hour").to_numpy().ravel()
    if not np.isfinite(values).all():
        # PyPSA would read a NaN as no load, or as no limit.
        raise InputError(f"the series '{name}' has gaps. Delete the resources folder and run again.")
    return pd.Series(values, network.snapshots)


def store_solution(network: pypsa.Network, arrays: Arrays, values: np.ndarray) -> None:
    """Check the values against every row of the network's model, and put them into the network."""
    arrays.adopt(np.where(arrays.program.integer, values.round(), values) + 0.0)
    network.optimize.assign_solution()
    network.optimize.post_processing()


def store_sizes(network: pypsa.Network) -> None:
    """For a dispatch that PyPSA did not solve. Its statistics read the optimised sizes."""
    for table, size in ((network.generators, "p_nom"), (network.links, "p_nom"), (network.stores, "e_nom")):
        table[f"{size}_opt"] = table[size]


def add_daily_store(network: pypsa.Network, bus: str, lowest: float, start: float, highest: float, **more: Any) -> None:
    """A store named for its bus, back at `start` every midnight, so that nothing passes between typical days."""
    midnight, size = network.snapshots.hour == 23, highest or 1.0
    network.add(
        "Store",
        bus,
        bus=bus,
        carrier=network.buses.at[bus, "carrier"],
        e_nom=highest,
        e_min_pu=pd.Series(np.where(midnight, start, lowest) / size, network.snapshots),
        e_max_pu=pd.Series(np.where(midnight, start, highest) / size, network.snapshots),
        # PyPSA applies no standing loss to an initial level, so a store that leaks starts from its last one.
        **({"e_cyclic": True} if more.get("standing_loss") else {"e_initial": start}),
        **more,
    )
