"""Balances and limits, checked again by plain arithmetic on the numbers that are about to be saved."""

from collections.abc import Iterator

import xarray as xr

from equigrid.results.records import Rule, require_rules
from equigrid.studies.biogas_design.settings import Operation

TOLERANCE = 1e-3
"""In kW or kWh."""


def verify(record: xr.Dataset, settings: Operation) -> None:
    require_rules(_rules(record, record["flow"].to_dataset("component"), settings), TOLERANCE)


def _rules(r: xr.Dataset, f: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    plant, size = settings.plant, r["size"].to_dataset("part")
    power = f["pv"] + f["wind"] + f["engine"] + f["purchase"] - f["sale"] - f["chiller"] / plant.chiller.efficiency
    yield "power balance", abs(power + f["discharge"] - f["charge"] + f["unmet power"] - f["load"] - f["shift"])
    kept = plant.battery.round_trip_efficiency**0.5
    yield "battery balance", abs(f["cells"] - f["cells"].roll(hour=1) - kept * f["charge"] + f["discharge"] / kept)
    yield "battery's size", f["cells"] - size["battery"]
    yield "battery's power", f["charge"] + f["discharge"] - size["battery"] / plant.battery.hours
    for flow, limit in (("purchase", settings.supply.import_kw), ("sale", settings.supply.export_kw)):
        if limit is not None:
            yield f"grid's limit on the {flow}", f[flow] - limit
    stored = f["level"] - plant.store.retention_per_h * f["level"].roll(hour=1)
    heat = f["recovered"] + f["boiler"] + f["unmet heat"] - f["absorber"] / plant.absorber.efficiency - stored
    yield "heat balance", abs(heat - f["heat"] - f["digester"] - f["vent"])
    yield "cooling balance", abs(f["chiller"] + f["absorber"] + f["unmet cooling"] - f["cooling"])
    yield "fuel balance", abs(f["gas"] + f["biogas"] - f["engine fuel"] - f["boiler"] / plant.boiler.efficiency)
    yield "the day's biogas", f["biogas"].sum("hour") - r["biogas"] * settings.supply.biogas.heating_value_kwh_per_m3
    for flow, part in (("level", "store"), *((name, name) for name in ("engine", "chiller", "boiler", "absorber"))):
        yield f"{part}'s size", f[flow] - size[part]
    yield "engine's minimum load", (plant.engine.min_load * size["engine"] - f["engine"]).where(f["engine"] > 0, 0)
    yield "shifted share", abs(f["shift"]) - plant.shiftable_share * f["load"]
    yield "shifted load is made up", abs(f["shift"].sum("hour"))
    yield "no flow is negative", -r["flow"].drop_sel(component=["shift", "stored"])
    if "bound" in r:
        yield "objective within its bound", (1000 * (r["bound"] - r["objective"])).fillna(0)
