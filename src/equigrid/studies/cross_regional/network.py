"""The PyPSA network of one case. The rules that PyPSA lacks are in sender.py and receiver.py.

rivers -> hydro --+
wind, solar ------+-> sender -> [offer] -> converter -> [line] -> receiver <- thermal units
pumped storage <--+                            +-> unsold            +-> load
"""

import math

import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import InputError
from equigrid.solver.networks import add_daily_store, hourly, network_of_days, with_carriers
from equigrid.studies.cross_regional import hydraulics
from equigrid.studies.cross_regional.equipment import Storage
from equigrid.studies.cross_regional.settings import Operation

STORAGE_WATER_M3 = 1000.0
RIVER, STORED_WATER = "water (m3/s)", "water (1000 m3/h)"


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    _require_load_of_this_system(settings, days)
    network = empty_network(days)
    add_sender(network, settings, days)
    add_receiver(network, settings, days)
    return with_carriers(network)


def _require_load_of_this_system(settings: Operation, days: xr.Dataset) -> None:
    """A load in kW or GW, or a whole province's, would still solve."""
    mean = float(days["load"].mean("hour").weighted(days["weight"]).mean())
    supply = settings.line.capacity_mw + sum(unit.count * unit.max_mw for unit in settings.receiver.clusters.values())
    if not supply / 50 <= mean <= supply:
        raise InputError(
            f"the load averages {mean:,.1f} MW, but the line and the thermal units have {supply:,.0f} MW. "
            "Give it in MW, or set inputs.load.scale_to_mean, or change receiver.fleet."
        )


def empty_network(days: xr.Dataset) -> pypsa.Network:
    network = network_of_days("cross_regional", days["central_date"].to_numpy(), days["weight"].to_numpy())
    network.add("Bus", "converter", carrier="AC")
    return network


def add_sender(network: pypsa.Network, settings: Operation, days: xr.Dataset) -> None:
    network.add("Bus", "sender", carrier="AC")
    network.add(
        "Generator",
        ["wind", "solar"],
        bus="sender",
        carrier=["wind", "solar"],
        p_nom=[settings.capacity.wind_mw, settings.capacity.solar_mw],
        p_max_pu=pd.DataFrame({name: hourly(network, days, name) for name in ("wind", "solar")}),
        owner="sender",
    )
    capacity = settings.line.capacity_mw
    network.add("Link", "offer", bus0="sender", bus1="converter", carrier="AC", p_nom=capacity, owner="sender")
    _add_cascade(network, settings, hourly(network, days, "inflow"))
    _add_storage(network, settings.storage, settings.capacity.storage_mw)


def _add_cascade(network: pypsa.Network, settings: Operation, inflow: pd.Series) -> None:
    """Water flows down through links. sender.py ties each station's generator to its outflow and head."""
    stations = settings.hydro.stations
    reservoirs = [f"{name} reservoir" for name in stations]
    usable = [hydraulics.usable_water(station) for station in stations.values()]
    flood = float(inflow.max()) + sum(usable)
    network.add("Bus", [*reservoirs, "river"], carrier=RIVER, unit="m3/s")
    network.add("Load", "inflow", bus=reservoirs[0], carrier=RIVER, sign=1, p_set=inflow)
    network.add("Generator", "downstream", bus="river", carrier=RIVER, sign=-1, p_nom=flood, owner="sender")
    network.add(
        "Link",
        [f"{name} outflow" for name in stations],
        bus0=reservoirs,
        bus1=[*reservoirs[1:], "river"],
        carrier=RIVER,
        p_nom=flood,
        owner="sender",
    )
    network.add(
        "Generator",
        [f"{name} hydro" for name in stations],
        bus="sender",
        carrier="hydro",
        p_nom=[station.capacity_mw for station in stations.values()],
        p_min_pu=[station.min_output_mw / station.capacity_mw for station in stations.values()],
        owner="sender",
    )
    for bus, station, size in zip(reservoirs, stations.values(), usable, strict=True):
        add_daily_store(network, bus, 0.0, hydraulics.start_water(station), size, owner="sender")


def _add_storage(network: pypsa.Network, storage: Storage, capacity_mw: float) -> None:
    bus, turbine_water = "storage reservoir", storage.turbine_water_m3_per_mwh / STORAGE_WATER_M3
    network.add("Bus", bus, carrier=STORED_WATER, unit="1000 m3/h")
    network.add(
        "Link",
        ["pump", "turbine"],
        bus0=["sender", bus],
        bus1=[bus, "sender"],
        carrier="pumped storage",
        efficiency=[storage.pump_water_m3_per_mwh / STORAGE_WATER_M3, 1 / turbine_water],
        p_nom=[capacity_mw, capacity_mw * turbine_water],
        owner="sender",
    )
    volumes = (storage.min_volume_m3, storage.start_volume_m3, storage.max_volume_m3)
    add_daily_store(network, bus, *(volume / STORAGE_WATER_M3 for volume in volumes), owner="sender")


def add_receiver(network: pypsa.Network, settings: Operation, days: xr.Dataset) -> None:
    line, receiver, load = settings.line, settings.receiver, hourly(network, days, "load")
    network.add("Bus", "receiver", carrier="AC")
    network.add("Load", "load", bus="receiver", carrier="load", p_set=load)
    network.add(
        "Link",
        "line",
        bus0="converter",
        bus1="receiver",
        carrier="DC",
        p_nom=line.capacity_mw,
        efficiency=1 - line.loss_rate,
        owner="receiver",
    )
    network.add(
        "Generator",
        ["unsold", "lost load", *receiver.clusters],
        bus=["converter", "receiver", *["receiver"] * len(receiver.clusters)],
        carrier=["unsold", "lost load", *["coal"] * len(receiver.clusters)],
        sign=[-1, 1, *[1] * len(receiver.clusters)],
        p_nom=[
            line.capacity_mw,
            0.0 if receiver.lost_load_yuan_per_mwh is None else load.max(),
            *(unit.count * unit.max_mw for unit in receiver.clusters.values()),
        ],
        # PyPSA builds no model without some cost. The players' objectives are in their own modules.
        marginal_cost=[0, receiver.lost_load_yuan_per_mwh or 1.0, *[0] * len(receiver.clusters)],
        owner="receiver",
    )


def storage_units(settings: Operation) -> tuple[int, float]:
    """How many equal units the pumped storage has, and the size of one in MW."""
    count = math.ceil(settings.capacity.storage_mw / settings.storage.max_unit_mw - 1e-9)
    return count, settings.capacity.storage_mw / max(count, 1)
