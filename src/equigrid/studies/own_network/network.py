"""The network of one case: the user's, with the config's changes."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import InputError, SettingsError
from equigrid.pipeline.validate import unknown
from equigrid.studies.own_network.ownership import components, numbers_of, owners_of, withdrawals
from equigrid.studies.own_network.settings import Components

UNSERVED = "unserved"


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


def as_dataset(network: pypsa.Network) -> xr.Dataset:
    """Without the results of any earlier solve, and with every owner as text."""
    network = from_dataset(network.export_to_netcdf())  # `copy` refuses a solved network.
    for component in network.components:
        if "owner" in component.static:
            component.static["owner"] = owners_of(component)
        for name in component.defaults.index[component.defaults["status"] == "Output"]:
            if name in component.dynamic:
                component.dynamic[name] = component.dynamic[name].iloc[:, :0]
    return network.export_to_netcdf()


def from_dataset(dataset: xr.Dataset) -> pypsa.Network:
    network = pypsa.Network()
    network.import_from_netcdf(dataset.copy(deep=True))
    return network


def build_network(changes: Components, dataset: xr.Dataset) -> pypsa.Network:
    network = from_dataset(dataset)
    for how in ("set", "scale"):
        for key, values in getattr(changes, how).items():
            for attribute, value in values.items():
                component, name = _found(network, f"components.{how}.{key}.{attribute}", key, attribute)
                series = component.dynamic.get(attribute, pd.DataFrame())
                if how == "set" and name in series:
                    component.dynamic[attribute] = series.drop(columns=name)
                elif name in series:
                    series[name] *= value
                component.static.loc[name, attribute] = value * (
                    component.static.at[name, attribute] if how == "scale" else 1
                )
    if changes.unserved_cost_per_mwh is not None:
        _allow_unserved(network, changes.unserved_cost_per_mwh)
    return network


def _found(network: pypsa.Network, where: str, key: str, attribute: str) -> tuple[Any, str]:
    """`key` is a name, or for a name that two kinds share, such as `Store:battery`."""
    kinds = [*components(network), network.components["GlobalConstraint"], network.components["Carrier"]]
    named = [(c, name) for c in kinds for name in c.static.index if key in (name, f"{c.name}:{name}")]
    if not named:
        raise SettingsError(
            f"{where}: there is no such component. {unknown(key, [n for c in kinds for n in c.static.index][:200])}"
        )
    fitting = [(c, name) for c, name in named if attribute in numbers_of(c)]
    if not fitting:
        raise SettingsError(f"{where}: it has no such number. {unknown(attribute, numbers_of(named[0][0]))}")
    if len(fitting) > 1:
        raise SettingsError(
            f"{where} fits several components. Write {' or '.join(f'{c.name}:{key}' for c, _ in fitting)}."
        )
    component, name = fitting[0]
    if attribute.endswith("_nom") and component.static.at[name, f"{attribute}_extendable"]:
        raise SettingsError(f"{where} has no effect, as the size is optimised. Change {attribute}_max or _min.")
    return component, name


def _allow_unserved(network: pypsa.Network, cost: float) -> None:
    wanted = withdrawals(network).clip(lower=0)
    for bus, names in network.loads.groupby("bus").groups.items():
        load = wanted[names].sum(axis=1)
        if load.max() > 0:
            # A little to spare keeps prices finite where all of the load goes unserved.
            shares = {"p_nom": 1.001 * load.max(), "p_max_pu": np.divide(load, load.max())}
            network.add("Generator", f"{UNSERVED} at {bus}", bus=bus, carrier=UNSERVED, marginal_cost=cost, **shares)
    if UNSERVED not in network.carriers.index:
        network.add("Carrier", UNSERVED)
    network.generators["owner"] = owners_of(network.components["Generator"])
