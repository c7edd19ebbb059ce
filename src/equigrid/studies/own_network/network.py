"""The network of one case: the user's, with the config's changes."""

from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError, unknown
from equigrid.owners.ownership import components, numbers_of, owners_of, withdrawals
from equigrid.owners.requirements import require_playable
from equigrid.solver.networks import RULES, from_dataset
from equigrid.studies.own_network.settings import Operation

UNSERVED = "unserved"
LEADS = {"set_price": "sells at one price of its choosing", "bid": "makes strategic offers"}


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    network, changes, game = from_dataset(days), settings.components, settings.game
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
    require_playable(network, game)
    rules = (
        [f"{game.leader} {LEADS[game.kind]}, so the system does not run at its true costs."]
        if game.kind in LEADS
        else []
    )
    rules += ["Each store is equally full every midnight."] * ("error" in days)
    network.meta = network.meta | {RULES: rules}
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
