"""The network as the user gave it, and the snapshots that are solved."""

from pathlib import Path
from typing import NamedTuple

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
from equigrid.studies.own_network.method.extra_functionality import require_honoured, users_extras
from equigrid.studies.own_network.method.markets import read_reserve_prices
from equigrid.studies.own_network.network import build_network
from equigrid.studies.own_network.project.example import example_network
from equigrid.studies.own_network.project.naming import assign, owners_by_patterns, owners_in_table
from equigrid.studies.own_network.settings import OwnNetworkSettings, Scenarios

MAX_GUESSES_NAMED = 4


class SeriesPlace(NamedTuple):
    """Where a network keeps one series."""

    kind: str
    attribute: str
    name: str

    @property
    def label(self) -> str:
        return f"{self.kind} {self.name} {self.attribute}"

    def table_in(self, network: pypsa.Network) -> pd.DataFrame:
        return network.components[self.kind].dynamic[self.attribute]


def hourly_year(settings: OwnNetworkSettings) -> xr.Dataset:
    file = settings.inputs.network.file
    owners_file = settings.inputs.owners.file
    with located(f"inputs.network, file {file}"):
        network = read_network(Path(file)) if file else example_network(settings.inputs.seed)
    if owners_file:
        with located(f"inputs.owners, file {owners_file}"):
            assign(network, owners_in_table(network, Path(owners_file)))
    assign(network, owners_by_patterns(network, settings.owners))
    if file:
        with located(f"inputs.network, file {file}"):
            require_sound(network)
        record(_reading(network, file))
    if any(each.prices_file for each in settings.reserves.values()):
        read_reserve_prices(network, settings.reserves, settings.finance.currency)
    return inputs_of(network)


def _reading(network: pypsa.Network, file: str) -> Reading:
    """How the file was understood, for the user to check."""
    first, last = map(str, network.snapshots[[0, -1]])
    notes = (
        f"{len(network.snapshots)} snapshots for {network.snapshot_weightings['objective'].sum():g} h",
        f"owners: {', '.join(owners(network))}",
    )
    guessed = {
        "these generators shed load (`components.load_shedding`)": list(shedding(network)),
        "these buses hold no energy (`components.not_energy`)": names_of(carriers(network) == ""),
    }
    guesses = []
    for text, names in guessed.items():
        if names:
            more = " and more" if len(names) > MAX_GUESSES_NAMED else ""
            guesses.append(f"{text}: {', '.join(names[:MAX_GUESSES_NAMED])}{more}")
    mean_load = withdrawals(network).sum(axis=1).mean()
    step_min = 60 * network.snapshot_weightings["stores"].min()
    return Reading(file, "all loads", first, last, step_min, "MW", "MW", mean_load, 0.0, notes, tuple(guesses))


def scenarios(settings: Scenarios, year: xr.Dataset) -> xr.Dataset:
    """A user's network gets typical days only if it asks for them. They come with their `error`."""
    if settings.inputs.network.file and not settings.days.is_typical:
        return year
    network = from_dataset(year)
    require_reducible(network)
    places = _series_places(network)
    choice = Days(**settings.days.model_dump(include={"representative", "per_season", "seed"}))
    days = typical_days(_hourly_series(network, places), choice)

    empty = network_of_days("", days)
    network.set_snapshots(empty.snapshots)
    network.snapshot_weightings = empty.snapshot_weightings
    for place in places:
        place.table_in(network)[place.name] = pd.Series(days[place.label].to_numpy().ravel(), empty.snapshots)
    network.components["StorageUnit"].static["cyclic_state_of_charge"] = True
    return with_beside(inputs_of(network).assign(error=days["error"]), "real", year)


def _series_places(network: pypsa.Network) -> list[SeriesPlace]:
    places = []
    for component in components(network):
        for attribute, table in component.dynamic.items():
            places += [SeriesPlace(component.name, attribute, name) for name in table.columns]
    return places


def _hourly_series(network: pypsa.Network, places: list[SeriesPlace]) -> xr.Dataset:
    """Shorter steps are averaged, and longer ones repeated. A network without any series gets a constant one."""
    series = {place.label: place.table_in(network)[place.name] for place in places}
    table = pd.DataFrame(series or {"none": 1.0}, network.snapshots)
    step_h = network.snapshot_weightings.iloc[0, 0]
    hours = pd.date_range(table.index[0], periods=round(len(table) * step_h), freq="h", name="time")
    return xr.Dataset.from_dataframe(table.resample("h").mean().reindex(hours).ffill())


def check(settings: OwnNetworkSettings, year: xr.Dataset) -> None:
    """What can be known of a case before its solve."""
    network = build_network(settings, year)
    owners_before_tolls = owners(from_dataset(year))
    settings.finance.require_actors(sorted({*owners(network), *owners_before_tolls}))
    require_honoured(network, users_extras(settings))
    if settings.days.method == "kmeans":
        require_reducible(network)
    if _owners_have_costs_per_period(network):
        settings.finance.require_period_of_costs(period_hours(network), owned=True, optimised=False)


def _owners_have_costs_per_period(network: pypsa.Network) -> bool:
    """A `fom_cost`, or a `capital_cost` that no `overnight_cost` wins over."""
    for component in components(network):
        if "capital_cost" not in component.static:
            continue
        owned = component.static[owners_of(component) != ""]
        capital_cost = owned["capital_cost"].where(owned["overnight_cost"].isna(), 0)
        if (capital_cost + owned["fom_cost"]).any():
            return True
    return False
