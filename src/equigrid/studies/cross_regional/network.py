"""The PyPSA network of one case. The rules that PyPSA lacks are in method/sender_rules.py and receiver_rules.py.

rivers -> hydro --+
wind, solar ------+-> sender -> [offer] -> converter -> [line] -> receiver <- thermal units
pumped storage <--+                            +-> unsold            +-> load
"""

from itertools import pairwise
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
from equigrid.studies.cross_regional.method import hydraulics, receiver_rules, sender_rules
from equigrid.studies.cross_regional.paper.equipment import Hydro
from equigrid.studies.cross_regional.settings import RegionsAndMarket

RIVER = "water (m3/s)"


def build_network(settings: RegionsAndMarket, days: xr.Dataset) -> pypsa.Network:
    _require_load_of_this_system(settings, days)
    network = network_of_days("cross_regional", days)
    assemble(network, bus("converter", "AC") + sender(network, settings, days) + receiver(network, settings, days))
    return with_ample_sizes(network, settings)


def _require_load_of_this_system(settings: RegionsAndMarket, days: xr.Dataset) -> None:
    """A load in kW or GW, or a whole province's, would still solve."""
    mean = float(days["load"].mean("hour").weighted(days["weight"]).mean())
    supply = settings.line.capacity_mw + sum(unit.count * unit.max_mw for unit in settings.receiver.clusters.values())
    if not supply / 50 <= mean <= supply:
        raise InputError(
            f"the load averages {mean:,.1f} MW, but the line and the thermal units have {supply:,.0f} MW. "
            "Give it in MW, or set inputs.load.scale_to_mean, or change receiver.fleet."
        )


def sender(network: pypsa.Network, settings: RegionsAndMarket, days: xr.Dataset) -> Parts:
    capacity = settings.capacity
    return [
        *bus("sender", "AC"),
        *renewable("wind", "sender", capacity.wind_mw, hourly(network, days, "wind"), owner="sender"),
        *renewable("solar", "sender", capacity.solar_mw, hourly(network, days, "solar"), owner="sender"),
        *link("offer", "sender", "converter", settings.line.capacity_mw, carrier="AC", owner="sender"),
        *_cascade(settings.hydro, hourly(network, days, "inflow")),
        *pumped_storage("sender", network.snapshots, settings.storage, capacity.storage_mw, owner="sender"),
        *_plan(settings),
    ]


def _cascade(hydro: Hydro, inflow: pd.Series) -> Parts:
    """Water flows down through links. A rule ties each station's generator to its outflow and head."""
    lakes = [*(f"{name} reservoir" for name in hydro.stations), "river"]
    of_water: dict[str, Any] = {"carrier": RIVER, "owner": "sender"}
    parts: Parts = []
    for lake in lakes:
        parts += bus(lake, RIVER, unit="m3/s")
    parts += load("inflow", lakes[0], inflow, carrier=RIVER, sign=1.0)
    parts += sink("downstream", "river", 0.0, **of_water)
    for (name, station), (lake, below) in zip(hydro.stations.items(), pairwise(lakes), strict=True):
        least = station.min_output_mw / station.capacity_mw
        start = hydraulics.start_water(station)
        parts += link(f"{name} outflow", lake, below, 0.0, **of_water)
        parts += source(f"{name} hydro", "sender", station.capacity_mw, carrier="hydro", p_min_pu=least, owner="sender")
        parts += daily_store(lake, inflow.index, 0.0, start, hydraulics.usable_water(station), **of_water)
        parts.append(sender_rules.hydro_output(name=name, station=station.model_dump(), segments=hydro.segments))
    return parts


def _plan(settings: RegionsAndMarket) -> Parts:
    parts: Parts = [
        "The sender first plans its delivery, and then sets the price at which it earns most.",
        sender_rules.stepped_plan(line=settings.line.model_dump()),
    ]
    if settings.delivery.model == 2:
        parts.append(sender_rules.plan_deviation())
    if settings.delivery.model == 3:
        parts.append(sender_rules.residual_load_deviation())
    return parts


def receiver(network: pypsa.Network, settings: RegionsAndMarket, days: xr.Dataset) -> Parts:
    line = settings.line
    parts = bus("receiver", "AC") + load("load", "receiver", hourly(network, days, "load"))
    parts += link("line", "converter", "receiver", line.capacity_mw, 1 - line.loss_rate, carrier="DC", owner="receiver")
    parts += sink("unsold", "converter", line.capacity_mw, owner="receiver")
    # PyPSA builds no model without some cost.
    parts += source("lost load", "receiver", 0.0, settings.receiver.lost_load_yuan_per_mwh or 1.0, owner="receiver")
    for name, unit in settings.receiver.clusters.items():
        parts += source(name, "receiver", unit.count * unit.max_mw, carrier="coal", owner="receiver")
    return [
        *parts,
        receiver_rules.unit_commitment(receiver=settings.receiver.model_dump()),
        "The receiver feels a penalty on lost load, which it does not pay.",
    ]


def with_ample_sizes(network: pypsa.Network, settings: RegionsAndMarket) -> pypsa.Network:
    """What has no real limit is made just large enough for the network's own days."""
    stations = settings.hydro.stations
    loads = network.loads_t.p_set
    flood = float(loads["inflow"].max()) + sum(map(hydraulics.usable_water, stations.values()))
    network.links.loc[[f"{name} outflow" for name in stations], "p_nom"] = flood
    network.generators.loc["downstream", "p_nom"] = flood
    may_lose_load = settings.receiver.lost_load_yuan_per_mwh is not None
    network.generators.loc["lost load", "p_nom"] = loads["load"].max() if may_lose_load else 0.0
    return network
