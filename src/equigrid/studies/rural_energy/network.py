"""The PyPSA network of one case, in kW and yuan. The rules that PyPSA lacks are in model.py.

    wind, pv, grid, battery -> power -+-> [residential] -> home -> fixed and transferable load
    biogas -> [chp] ---------+        +-> [industrial] -> works -> stirring, crushing, separation
                 +-> heat <- heat grid
                      +-> the user's heat     boiler      collector
                      +-> [process heat] -> hot water -> [tank feed] -> tank -> digester
                                               +-> drying

Each component's `marginal_cost` is what its owner pays outsiders, or pays for biogas.
"""

from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.solver.networks import add_daily_store, hourly, network_of_days, with_carriers
from equigrid.studies.rural_energy.settings import Operation
from equigrid.studies.rural_energy.tariffs import by_hour

BUSES = {"power": "AC", "home": "AC", "works": "AC", "battery": "battery", "biogas": "biogas"}
BUSES |= dict.fromkeys(("heat", "hot water", "tank"), "heat")


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    network = network_of_days("rural_energy", days["central_date"].to_numpy(), days["weight"].to_numpy())
    network.add("Bus", list(BUSES), carrier=list(BUSES.values()), unit="kW")
    series = {name: hourly(network, days, name) for name in ("wind", "pv", "load", "heat", "irradiance", "air")}
    plant, tank = settings.plant, settings.plant.tank
    digester = plant.digester_kw_per_c * (plant.digester_temperature_c - series["air"]).clip(lower=0)
    loads = {
        "fixed load": ("home", series["load"]),
        "user heat": ("heat", series["heat"]),
        "stirring": ("works", 0 * series["air"] + plant.stirring_kw),
        "digester": ("tank", digester / tank.transfer_efficiency / (1 - tank.pipe_loss)),  # Eq. 39 and 49
        "tank loss": ("tank", tank.loss_w_per_c / 1000 * (tank.temperature_c - series["air"]).clip(lower=0)),
    }
    demand = pd.DataFrame({name: values for name, (_, values) in loads.items()})
    network.add("Load", list(loads), bus=[bus for bus, _ in loads.values()], carrier="load", p_set=demand)
    _add_table(network, "Generator", _generators(settings, series, demand))
    _add_table(network, "Link", _links(settings, demand))
    battery = settings.supplier.battery
    charges = (battery.capacity_kwh * share for share in (battery.min_charge, battery.start_charge, battery.max_charge))
    add_daily_store(network, "battery", *charges, owner="supplier", standing_loss=battery.loss_per_h)
    add_daily_store(network, "tank", 0.0, tank.capacity_kwh / 2, tank.capacity_kwh, owner="heating")
    return with_carriers(network)


def _add_table(network: pypsa.Network, component: str, rows: dict[str, dict[str, Any]]) -> None:
    """Add all at once, which is much quicker. What a row leaves out has PyPSA's default."""
    defaults, columns = (
        {"sign": 1.0, "p_max_pu": 1.0, "marginal_cost": 0.0, "efficiency": 1.0, "efficiency2": 1.0, "bus2": ""},
        {},
    )
    for key in dict.fromkeys(key for row in rows.values() for key in row):
        values = {name: row.get(key, defaults.get(key)) for name, row in rows.items()}
        varies = any(isinstance(value, pd.Series) for value in values.values())
        columns[key] = pd.DataFrame(values) if varies else list(values.values())
    network.add(component, list(rows), carrier=list(rows), **columns)


def _generators(settings: Operation, series: dict[str, pd.Series], demand: pd.DataFrame) -> dict[str, dict[str, Any]]:
    supplier, plant, prices, snapshots = settings.supplier, settings.plant, settings.prices, demand.index
    gas = prices.gas_yuan_per_m3 / prices.gas_kwh_per_m3

    def row(owner: str, bus: str, size: float, cost: Any = 0.0, **more: Any) -> dict[str, Any]:
        return {"owner": owner, "bus": bus, "p_nom": size, "marginal_cost": cost, **more}

    rows = {
        name: row("supplier", "power", source.capacity_kw, source.om_yuan_per_kwh, p_max_pu=series[name])
        for name, source in (("wind", supplier.wind), ("pv", supplier.pv))
    }
    for bus, grid, size in (
        ("power", prices.grid, supplier.grid_kw),
        ("heat", prices.heat_grid, supplier.heat_grid_kw),
    ):
        bought, sold = (pd.Series(by_hour(prices, end)[snapshots.hour], snapshots) for end in (grid.high, grid.low))
        rows[f"{bus} import"] = row("supplier", bus, size, bought)
        rows[f"{bus} export"] = row("supplier", bus, size, -sold, sign=-1.0)
        rows[f"{bus} unserved"] = row("supplier", bus, _ample(settings, demand), supplier.unserved_yuan_per_kwh)
    sun = plant.collector_m2 * plant.collector_efficiency
    return rows | {
        "biogas": row("supplier", "biogas", supplier.chp.capacity_kw / supplier.chp.efficiency, gas),
        "transferable": row("user", "home", settings.user.max_kw, sign=-1.0),
        "crushing": row("works", "works", plant.process_kw("crushing"), sign=-1.0),
        "separation": row("works", "works", plant.process_kw("separation"), sign=-1.0),
        "drying": row("heating", "hot water", plant.process_kw("drying"), sign=-1.0),
        "boiler": row(
            "heating",
            "hot water",
            plant.boiler.capacity_kw,
            gas / plant.boiler.efficiency + plant.boiler.om_yuan_per_kwh,
        ),
        "collector": row("heating", "tank", sun, plant.collector_om_yuan_per_kwh, p_max_pu=series["irradiance"] / 1000),
    }


def _links(settings: Operation, demand: pd.DataFrame) -> dict[str, dict[str, Any]]:
    chp, battery, plant = settings.supplier.chp, settings.supplier.battery, settings.plant

    def row(owner: str, start: str, end: str, size: float, **more: Any) -> dict[str, Any]:
        return {"owner": owner, "bus0": start, "bus1": end, "p_nom": size, **more}

    feed = float((demand["digester"] + demand["tank loss"]).max()) + plant.tank.capacity_kwh
    burning = {"efficiency": chp.efficiency, "bus2": "heat", "efficiency2": chp.efficiency * chp.heat_ratio}
    return {
        "chp": row(
            "supplier",
            "biogas",
            "power",
            chp.capacity_kw / chp.efficiency,
            marginal_cost=chp.om_yuan_per_kwh * chp.efficiency,
            **burning,
        ),
        "charge": row(
            "supplier",
            "power",
            "battery",
            battery.power_kw,
            efficiency=battery.efficiency,
            marginal_cost=battery.om_yuan_per_kwh,
        ),
        "discharge": row(
            "supplier",
            "battery",
            "power",
            battery.power_kw / battery.efficiency,
            efficiency=battery.efficiency,
            marginal_cost=battery.om_yuan_per_kwh * battery.efficiency,
        ),
        "residential": row("user", "power", "home", _ample(settings, demand)),
        "industrial": row("works", "power", "works", _ample(settings, demand)),
        "process heat": row("heating", "heat", "hot water", feed + plant.process_kw("drying")),
        "tank feed": row("heating", "hot water", "tank", feed),
    }


def _ample(settings: Operation, demand: pd.DataFrame) -> float:
    """More than all loads can draw at once."""
    processes = sum(map(settings.plant.process_kw, ("crushing", "separation", "drying")))
    return float(np.sum(demand.max())) + processes + settings.user.max_kw + settings.plant.tank.capacity_kwh
