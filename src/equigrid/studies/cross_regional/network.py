"""The PyPSA network of one case. The rules that PyPSA lacks are in sender.py and receiver.py.

rivers -> hydro --+
wind, solar ------+-> sender -> [offer] -> converter -> [line] -> receiver <- thermal units
pumped storage <--+                            +-> unsold            +-> load
"""

from typing import Any

import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import InputError
from equigrid.model.assembly import assemble
from equigrid.model.networks import hourly, network_of_days
from equigrid.model.parts import Parts, bus, link, load, sink, source
from equigrid.plant.pumped_storage import pumped_storage
from equigrid.plant.renewables import renewable
from equigrid.plant.store import daily_store
from equigrid.studies.cross_regional.method import hydraulics
from equigrid.studies.cross_regional.paper.equipment import Station
from equigrid.studies.cross_regional.settings import Operation

RIVER = "water (m3/s)"


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    _require_load_of_this_system(settings, days)
    network = network_of_days("cross_regional", days)
    assemble(network, bus("converter", "AC") + sender(network, settings, days) + receiver(network, settings, days))
    return with_ample_sizes(network, settings)


def _require_load_of_this_system(settings: Operation, days: xr.Dataset) -> None:
    """A load in kW or GW, or a whole province's, would still solve."""
    mean = float(days["load"].mean("hour").weighted(days["weight"]).mean())
    supply = settings.line.capacity_mw + sum(unit.count * unit.max_mw for unit in settings.receiver.clusters.values())
    if not supply / 50 <= mean <= supply:
        raise InputError(
            f"the load averages {mean:,.1f} MW, but the line and the thermal units have {supply:,.0f} MW. "
            "Give it in MW, or set inputs.load.scale_to_mean, or change receiver.fleet."
        )


def sender(network: pypsa.Network, settings: Operation, days: xr.Dataset) -> Parts:
    capacity = settings.capacity
    return [
        *bus("sender", "AC"),
        *renewable("wind", "sender", capacity.wind_mw, hourly(network, days, "wind"), owner="sender"),
        *renewable("solar", "sender", capacity.solar_mw, hourly(network, days, "solar"), owner="sender"),
        *link("offer", "sender", "converter", settings.line.capacity_mw, carrier="AC", owner="sender"),
        *_cascade(settings.hydro.stations, hourly(network, days, "inflow")),
        *pumped_storage("sender", network.snapshots, settings.storage, capacity.storage_mw, owner="sender"),
        "The sender first plans a delivery of level stretches, and then sets the price at which it earns most.",
    ]


def _cascade(stations: dict[str, Station], inflow: pd.Series) -> Parts:
    """Water flows down through links. sender.py ties each station's generator to its outflow and head."""
    lakes = [*(f"{name} reservoir" for name in stations), "river"]
    water: dict[str, Any] = {"carrier": RIVER, "owner": "sender"}
    parts = [part for lake in lakes for part in bus(lake, RIVER, unit="m3/s")]
    parts += load("inflow", lakes[0], inflow, carrier=RIVER, sign=1.0) + sink("downstream", "river", 0.0, **water)
    for (name, station), lake, below in zip(stations.items(), lakes, lakes[1:], strict=False):
        size, levels = station.capacity_mw, (0.0, hydraulics.start_water(station), hydraulics.usable_water(station))
        least = station.min_output_mw / size
        parts += link(f"{name} outflow", lake, below, 0.0, **water)
        parts += source(f"{name} hydro", "sender", size, carrier="hydro", p_min_pu=least, owner="sender")
        parts += daily_store(lake, inflow.index, *levels, **water)
    return [*parts, "A hydro station's output follows its outflow and its head."]


def receiver(network: pypsa.Network, settings: Operation, days: xr.Dataset) -> Parts:
    line, penalty = settings.line, settings.receiver.lost_load_yuan_per_mwh
    parts = bus("receiver", "AC") + load("load", "receiver", hourly(network, days, "load"))
    parts += link("line", "converter", "receiver", line.capacity_mw, 1 - line.loss_rate, carrier="DC", owner="receiver")
    parts += sink("unsold", "converter", line.capacity_mw, owner="receiver")
    # PyPSA builds no model without some cost. The players' objectives are in their own modules.
    parts += source("lost load", "receiver", 0.0, penalty or 1.0, owner="receiver")
    for name, unit in settings.receiver.clusters.items():
        parts += source(name, "receiver", unit.count * unit.max_mw, carrier="coal", owner="receiver")
    return [
        *parts,
        "The receiver commits whole thermal units, with minimum loads, minimum times, ramps and quadratic fuel costs.",
        "The receiver feels a penalty on lost load, which it does not pay.",
    ]


def with_ample_sizes(network: pypsa.Network, settings: Operation) -> pypsa.Network:
    """What has no real limit is made just large enough for the network's own days."""
    stations, loads = settings.hydro.stations, network.loads_t.p_set
    flood = float(loads["inflow"].max()) + sum(map(hydraulics.usable_water, stations.values()))
    network.links.loc[[f"{name} outflow" for name in stations], "p_nom"] = flood
    lost = 0.0 if settings.receiver.lost_load_yuan_per_mwh is None else loads["load"].max()
    network.generators.loc[["downstream", "lost load"], "p_nom"] = flood, lost
    return network
