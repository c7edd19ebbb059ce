"""PyPSA networks: their snapshots of whole days, their solutions, and their form in a file."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import InputError
from equigrid.solver.arrays import Arrays

COMPRESSION = {"zlib": True, "complevel": 4}


def new_network(name: str | None = None) -> pypsa.Network:
    """An empty network. Copying takes a tenth of the time of making one, which counts in a large sweep."""
    network = _empty_network().copy()
    if name is not None:
        network.name = name
    return network


@cache
def _empty_network() -> pypsa.Network:
    return pypsa.Network()


def network_of_days(name: str, days: xr.Dataset) -> pypsa.Network:
    """24 snapshots for each day, weighted by the days it stands for. Stores still step by one hour."""
    network = new_network(name)
    dates = days["central_date"].to_numpy()
    hours_of_day = np.arange(24) * np.timedelta64(1, "h")
    times = dates[:, None] + hours_of_day
    network.set_snapshots(pd.DatetimeIndex(times.ravel()))
    weight = np.repeat(days["weight"].to_numpy().astype(float), 24)
    network.snapshot_weightings = network.snapshot_weightings.assign(objective=weight, generators=weight)
    return network


def hourly(network: pypsa.Network, days: xr.Dataset, name: str) -> pd.Series:
    """A series of `days`, which is by day and hour, on the network's snapshots."""
    values = days[name].transpose(..., "hour").to_numpy().ravel()
    if not np.isfinite(values).all():
        # PyPSA would read a NaN as no load, or as no limit.
        raise InputError(f"the series '{name}' has gaps. Delete the resources folder and run again.")
    return pd.Series(values, network.snapshots)


def store_solution(network: pypsa.Network, arrays: Arrays, values: np.ndarray) -> None:
    """Check the values against every row of the network's model, and put them into the network."""
    rounded = np.where(arrays.program.integer, values.round(), values)
    arrays.adopt(rounded + 0.0)  # Adding 0.0 turns -0.0 into 0.0.
    network.optimize.assign_solution()
    network.optimize.post_processing()


def store_dispatch(network: pypsa.Network, tables: Mapping[str, pd.DataFrame]) -> None:
    """Put a dispatch that PyPSA did not solve into the network, as PyPSA would. `tables` are as `Model.tables`."""
    for name, table in tables.items():
        kind, _, attribute = name.partition("-")
        series = table.set_axis(network.snapshots).rename_axis(columns="name")
        if name == "Link-p":
            efficiency = network.get_switchable_as_dense("Link", "efficiency")
            network.links_t["p0"] = series
            network.links_t["p1"] = -series * efficiency[series.columns]
        else:
            network.components[kind].dynamic[attribute] = series
    if "StorageUnit-p_store" in tables:
        network.storage_units_t["p"] = network.storage_units_t["p_dispatch"] - network.storage_units_t["p_store"]
    network.loads_t["p"] = network.get_switchable_as_dense("Load", "p_set")
    store_sizes(network)


def store_sizes(network: pypsa.Network) -> None:
    """For a dispatch that PyPSA did not solve. Its statistics read the optimised sizes."""
    for table in (network.generators, network.links, network.storage_units):
        table["p_nom_opt"] = table["p_nom"]
    network.stores["e_nom_opt"] = network.stores["e_nom"]


def has_dispatch(network: pypsa.Network) -> bool:
    for component in network.components:
        outputs = component.defaults.index[component.defaults["status"] == "Output"]
        if any(not table.empty for name, table in component.dynamic.items() if name in outputs):
            return True
    return False


def last_termination(network: pypsa.Network) -> str:
    """How linopy's last solve of the network's model ended. Empty if there was none."""
    # `network.model` logs a warning where there is none.
    return str(network._model.termination_condition) if network._model is not None else ""


def as_dataset(network: pypsa.Network) -> xr.Dataset:
    """The network as PyPSA saves it, but with every series of inputs.

    PyPSA's own export leaves out a series that has the default value throughout, such as an availability of 1.
    The static value, over which that series had won, would then come back into force.
    """
    dataset = network.export_to_netcdf()
    for component in network.components:
        outputs = component.defaults.index[component.defaults["status"] == "Output"]
        for attribute, table in component.dynamic.items():
            if table.empty or attribute in outputs:
                continue
            name = f"{component.list_name}_t_{attribute}"
            dataset = dataset.drop_dims(f"{name}_i", errors="ignore")
            dataset[name] = _as_array(table, component.static.get(attribute), f"{name}_i")
            dataset[name].encoding.update(COMPRESSION)
    return dataset


def _as_array(series: pd.DataFrame, static: pd.Series | None, dimension: str) -> xr.DataArray:
    """In the layout of PyPSA's files. A scenario in which a component has no series gets its static value."""
    if not isinstance(series.columns, pd.MultiIndex):
        return xr.DataArray(series.to_numpy(), {dimension: series.columns.tolist()}, ("snapshots", dimension))
    names = series.columns.unique(1).tolist()
    labels = series.columns if static is None else static.index
    scenarios = labels.unique(0).tolist()
    all_columns = pd.MultiIndex.from_product([scenarios, names])
    values = series.reindex(columns=all_columns).to_numpy(copy=True)
    if static is not None:
        has_no_series = ~all_columns.isin(series.columns)
        values[:, has_no_series] = static.reindex(all_columns[has_no_series]).to_numpy()
    values = values.reshape(len(series), len(scenarios), len(names))
    return xr.DataArray(values, {"scenario": scenarios, dimension: names}, ("snapshots", "scenario", dimension))


def from_dataset(dataset: xr.Dataset) -> pypsa.Network:
    network = new_network()
    with offline():
        network.import_from_netcdf(dataset.copy(deep=True))
    return network


def copy_of(network: pypsa.Network) -> pypsa.Network:
    """Without its model. PyPSA's own `copy` refuses a solved network."""
    return from_dataset(as_dataset(network))


@contextmanager
def offline() -> Iterator[None]:
    """PyPSA otherwise asks the internet for its latest version whenever it opens a network."""
    with pypsa.option_context("general.allow_network_requests", False):
        yield


@contextmanager
def quietly() -> Iterator[None]:
    """PyPSA warns of carriers without a name, and of its own future."""
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            yield
    finally:
        logger.setLevel(level)
