"""The network as the user gave it, and the snapshots that are solved."""

from pathlib import Path

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import located
from equigrid.inputs.readings import Reading, record
from equigrid.owners.networks import inputs_of, read_network
from equigrid.owners.ownership import components, owners, owners_of
from equigrid.owners.requirements import require_reducible, require_sound
from equigrid.scenarios.both_days import with_beside
from equigrid.scenarios.settings import Days
from equigrid.scenarios.typical_days import typical_days
from equigrid.solver.networks import from_dataset, network_of_days
from equigrid.studies.own_network.example import example_network
from equigrid.studies.own_network.network import build_network
from equigrid.studies.own_network.settings import Appraisal, Profiles, Scenarios


def hourly_year(settings: Profiles) -> xr.Dataset:
    if (file := settings.inputs.network.file) is None:
        return inputs_of(example_network(settings.inputs.seed))
    with located(f"inputs.network, file {file}"):
        require_sound(network := read_network(Path(file)))
    first, last = map(str, network.snapshots[[0, -1]])
    load = network.get_switchable_as_dense("Load", "p_set").sum(axis=1)
    notes = (
        f"{len(network.snapshots)} snapshots for {network.snapshot_weightings['objective'].sum():g} h",
        f"owners: {', '.join(owners(network))}",
    )
    step_min = 60 * network.snapshot_weightings["stores"].min()
    record(Reading(file, "all loads", first, last, step_min, "MW", "MW", load.mean(), 0.0, notes))
    return inputs_of(network)


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    """A user's network gets typical days only if it asks for them. They come with their `error`."""
    if settings.inputs.network.file and not settings.chosen_days.is_typical:
        return year
    require_reducible(network := from_dataset(year))
    places = _series(network)
    series = {key: network.components[kind].dynamic[attribute][name] for key, (kind, attribute, name) in places.items()}
    hours = xr.Dataset(
        {key: ("time", values.to_numpy()) for key, values in series.items()}
        or {"none": ("time", np.ones(len(network.snapshots)))},
        {"time": network.snapshots.to_numpy()},
    )
    days = typical_days(hours, Days(**settings.days.model_dump(include={"representative", "per_season", "seed"})))
    frame = network_of_days("", days)
    network.set_snapshots(frame.snapshots)
    network.snapshot_weightings = frame.snapshot_weightings
    for key, (kind, attribute, name) in places.items():
        network.components[kind].dynamic[attribute][name] = pd.Series(days[key].to_numpy().ravel(), frame.snapshots)
    network.storage_units["cyclic_state_of_charge"] = True
    return with_beside(inputs_of(network).assign(error=days["error"]), "real", year)


def check(settings: Appraisal, year: xr.Dataset) -> None:
    """What can be known of a case before its solve."""
    network = build_network(settings, year)
    settings.finance.require_actors(owners(network))
    if settings.days.method == "kmeans":
        require_reducible(network)
    owned = [c.static[owners_of(c) != ""] for c in components(network) if "capital_cost" in c.static]
    if any((t["capital_cost"].where(t["overnight_cost"].isna(), 0) + t["fom_cost"]).any() for t in owned):
        settings.finance.require_period_of_costs(network.snapshot_weightings["objective"].sum())


def _series(network: pypsa.Network) -> dict[str, tuple[str, str, str]]:
    return {
        f"{c.name} {name} {attribute}": (c.name, attribute, name)
        for c in components(network)
        for attribute, table in c.dynamic.items()
        for name in table.columns
    }
