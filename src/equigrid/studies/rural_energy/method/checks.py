"""Balances and limits, checked again by plain arithmetic on the numbers that are about to be saved."""

from collections.abc import Iterator

import xarray as xr

from equigrid.results.records import Rule, require_rules
from equigrid.studies.rural_energy.settings import Operation

TOLERANCE = 1e-3
"""In kW, kWh, yuan, or yuan per kWh."""


def verify(record: xr.Dataset, settings: Operation) -> None:
    require_rules(_rules(record, record["flow"].to_dataset("component"), settings), TOLERANCE)


def _rules(r: xr.Dataset, f: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    battery, user, before = settings.supplier.battery, settings.user, r["level"].roll(hour=1)
    power = f["wind"] + f["pv"] + f["chp"] + f["discharge"] - f["charge"]
    works, home = f["stirring"] + f["crushing"] + f["separation"], f["fixed load"] + f["transferable"]
    for bus, net in (("power", power - works - home), ("heat", f["chp heat"] - f["user heat"] - f["process heat"])):
        yield f"{bus} balance", abs(net + f[f"{bus} import"] - f[f"{bus} export"] + f[f"{bus} unserved"])
    stored = f["charge"] * battery.efficiency - f["discharge"] / battery.efficiency
    yield "unserved power within the load", f["power unserved"] - works - home
    yield "unserved heat within the load", f["heat unserved"] - f["user heat"] - f["process heat"]
    yield "battery balance", abs((r["level"] - before * (1 - battery.loss_per_h)).sel(store="battery") - stored)
    if battery.max_change_kwh_per_h is not None:
        yield "battery ramp", abs(r["level"] - before).sel(store="battery") - battery.max_change_kwh_per_h
    burnt = f["biogas"] + f["boiler"] / settings.plant.boiler.efficiency
    yield "the day's biogas", burnt.sum("hour") - settings.gas_to_burn_kwh
    yield "one battery mode at a time", f["charge"].clip(max=f["discharge"])
    fed = f["process heat"] + f["boiler"] - f["drying"]
    yield "drying takes no heat from the tank", -fed
    yield (
        "tank balance",
        abs((r["level"] - before).sel(store="tank") - fed - f["collector"] + f["digester"] + f["tank loss"]),
    )
    for name, limit in (("chp", settings.supplier.chp.ramp_kw_per_h), ("boiler", settings.plant.boiler.ramp_kw_per_h)):
        yield f"{name} ramp", abs(f[name] - f[name].roll(hour=1)) - limit
    yield "transferable total", abs(f["transferable"].sum("hour") - user.transferable_kwh)
    yield "transferable min", (user.min_kw - f["transferable"]).where(f["transferable"] > TOLERANCE, 0)
    yield "price floor", r["price_floor"] - r["price"]
    yield "price ceiling", r["price"] - r["price_ceiling"]
    price = r["price"].to_dataset("tariff")
    yield (
        "plant's bill",
        abs((works * price["industrial"] + f["process heat"] * price["heat"]).sum("hour") - r["plant_bill"]),
    )
    yield (
        "user's bill",
        abs((home * price["residential"] + f["user heat"] * price["heat"]).sum("hour") - r["user_bill"]),
    )
    yield "fitness within its bound", ((r["fitness"] - r["fitness_bound"]) / 10).fillna(0)
