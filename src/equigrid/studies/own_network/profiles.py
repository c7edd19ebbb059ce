"""The network as the user gave it, and the snapshots that are solved."""

from pathlib import Path

import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import located
from equigrid.inputs.series.readings import Reading, record
from equigrid.model.networks import from_dataset, network_of_days
from equigrid.model.ownership import components, names_of, owners, owners_of
from equigrid.model.roles import carriers, shedding, withdrawals
from equigrid.model.steps import period_hours
from equigrid.owners.networks import inputs_of, read_network
from equigrid.owners.requirements import require_reducible, require_sound
from equigrid.scenarios.both_days import with_beside
from equigrid.scenarios.settings import Days
from equigrid.scenarios.typical_days import typical_days
from equigrid.studies.own_network.method.rules import require_honoured, users_rules
from equigrid.studies.own_network.network import build_network
from equigrid.studies.own_network.project.example import example_network
from equigrid.studies.own_network.project.naming import assign, owners_by_patterns, owners_in_table
from equigrid.studies.own_network.settings import Appraisal, Profiles, Scenarios


def hourly_year(settings: Profiles) -> xr.Dataset:
    file, table = settings.inputs.network.file, settings.inputs.owners.file
    with located(f"inputs.network, file {file}"):
        network = read_network(Path(file)) if file else example_network(settings.inputs.seed)
    with located(f"inputs.owners, file {table}"):
        assign(network, owners_in_table(network, Path(table)) if table else {})
    assign(network, owners_by_patterns(network, settings.owners))
    if file:
        with located(f"inputs.network, file {file}"):
            require_sound(network)
        record(_reading(network, file))
    return inputs_of(network)


def _reading(network: pypsa.Network, file: str) -> Reading:
    first, last = map(str, network.snapshots[[0, -1]])
    notes = (
        f"{len(network.snapshots)} snapshots for {network.snapshot_weightings['objective'].sum():g} h",
        f"owners: {', '.join(owners(network))}",
    )
    guessed = {
        "these generators shed load (`components.load_shedding`)": list(shedding(network)),
        "these buses hold no energy (`components.not_energy`)": names_of(carriers(network) == ""),
    }
    guesses = tuple(
        f"{text}: {', '.join(names[:4])}{' and more' * bool(names[4:])}" for text, names in guessed.items() if names
    )
    load, step_min = withdrawals(network).sum(axis=1).mean(), 60 * network.snapshot_weightings["stores"].min()
    return Reading(file, "all loads", first, last, step_min, "MW", "MW", load, 0.0, notes, guesses)


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    """A user's network gets typical days only if it asks for them. They come with their `error`."""
    if settings.inputs.network.file and not settings.days.is_typical:
        return year
    require_reducible(network := from_dataset(year))
    places = _series(network)
    series = {key: network.components[kind].dynamic[attribute][name] for key, (kind, attribute, name) in places.items()}
    table, step_h = pd.DataFrame(series or {"none": 1.0}, network.snapshots), network.snapshot_weightings.iloc[0, 0]
    times = pd.date_range(table.index[0], periods=round(len(table) * step_h), freq="h", name="time")
    hours = xr.Dataset.from_dataframe(table.resample("h").mean().reindex(times).ffill())
    days = typical_days(hours, Days(**settings.days.model_dump(include={"representative", "per_season", "seed"})))
    frame = network_of_days("", days)
    network.set_snapshots(frame.snapshots)
    network.snapshot_weightings = frame.snapshot_weightings
    for key, (kind, attribute, name) in places.items():
        network.components[kind].dynamic[attribute][name] = pd.Series(days[key].to_numpy().ravel(), frame.snapshots)
    network.components["StorageUnit"].static["cyclic_state_of_charge"] = True
    return with_beside(inputs_of(network).assign(error=days["error"]), "real", year)


def check(settings: Appraisal, year: xr.Dataset) -> None:
    """What can be known of a case before its solve."""
    network = build_network(settings, year)
    settings.finance.require_actors(sorted({*owners(network), *owners(from_dataset(year))}))
    require_honoured(network, users_rules(settings))
    if settings.days.method == "kmeans":
        require_reducible(network)
    owned = [c.static[owners_of(c) != ""] for c in components(network) if "capital_cost" in c.static]
    if any((t["capital_cost"].where(t["overnight_cost"].isna(), 0) + t["fom_cost"]).any() for t in owned):
        settings.finance.require_period_of_costs(period_hours(network), owned=True, optimised=False)


def _series(network: pypsa.Network) -> dict[str, tuple[str, str, str]]:
    return {
        f"{c.name} {name} {attribute}": (c.name, attribute, name)
        for c in components(network)
        for attribute, table in c.dynamic.items()
        for name in table.columns
    }
