"""A user's network: read from its file, and stripped to its inputs."""

from pathlib import Path

import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import InputError
from equigrid.owners.ownership import components, owners_of
from equigrid.solver.networks import from_dataset


def read_network(path: Path) -> pypsa.Network:
    network = pypsa.Network()
    try:
        (network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf)(path)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        raise InputError(f"cannot be read by PyPSA ({error}). Save it with `export_to_netcdf`.") from None
    for component in components(network) if path.is_dir() else ():
        if "owner" in component.static:
            # An owner may be called NA.
            table = pd.read_csv(path / f"{component.list_name}.csv", dtype=str, keep_default_na=False)
            component.static["owner"] = table["owner"].str.removesuffix(".0").to_numpy(object)
    if network.buses.empty:
        raise InputError("holds no PyPSA network. Save one with `export_to_netcdf` or `export_to_csv_folder`.")
    return network


def inputs_of(network: pypsa.Network) -> xr.Dataset:
    """Without the results of any earlier solve, and with every owner as text."""
    network = from_dataset(network.export_to_netcdf())  # `copy` refuses a solved network.
    for component in network.components:
        if "owner" in component.static:
            component.static["owner"] = owners_of(component)
        for name in component.defaults.index[component.defaults["status"] == "Output"]:
            if name in component.dynamic:
                component.dynamic[name] = component.dynamic[name].iloc[:, :0]
    return network.export_to_netcdf()
