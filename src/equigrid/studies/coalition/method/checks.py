"""Balances and limits of the grand coalition, checked again by plain arithmetic on the saved numbers."""

from collections.abc import Iterator

import xarray as xr

from equigrid.results.records import Rule, require_rules
from equigrid.studies.coalition.settings import Operation

TOLERANCE = 1e-3
"""In MW, MWh or t."""


def verify(record: xr.Dataset, settings: Operation) -> None:
    require_rules(
        (*_heat(record, settings), *_market(record, settings), *_own_members(record, record, settings, "_available")),
        TOLERANCE,
    )


def verify_settled(done: xr.Dataset, came: xr.Dataset, settings: Operation) -> None:
    """What was done on real days. The block may have missed its schedule, but it made no power without heat."""
    field = settings.paper_mw("solar") / settings.block.efficiency * settings.solar.solar_multiple * came["solar"]
    heat = done["biomass"] + done["solar"] - (done["level"] - done["level"].roll(hour=1)) - done["start_heat"]
    sold = sum(done[f"{market}_{unit}"] for market in ("offer", "adjust") for unit in ("wind", "block"))
    rules = [
        ("heat balance", abs(heat - done["block"] / settings.block.efficiency)),
        ("sun available", done["solar"] - field),
        ("wind available", done["wind"] - settings.paper_mw("wind") * came["wind"]),
        ("imbalance", abs(done["farm"] + done["block"] - sold - done["surplus"] + done["deficit"])),
    ]
    require_rules((*rules, *_own_members(done, came, settings)), TOLERANCE)


def _own_members(r: xr.Dataset, weather: xr.Dataset, settings: Operation, suffix: str = "") -> Iterator[Rule]:
    total = r["wind"]
    for name, member in settings.members.items():
        if not (size := member.capacity_mw):
            continue
        given = r[key := settings.key(name)]
        if member.hours:
            taken, level, kept = r[f"{key}_charge"], r[f"{key}_level"], member.round_trip_efficiency**0.5
            yield f"{name}'s balance", abs(level - level.roll(hour=1) - kept * taken + given / kept)
            yield f"{name}'s power", given + taken - size
            yield f"{name}'s size", level - size * member.hours
            given = given - taken
        else:
            yield f"{name}'s output", given - size * weather[key + suffix]
        total = total + given
    yield "the members' output adds up", abs(total - r["farm"])


def _heat(r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    block, storage, biomass = settings.block, settings.storage, settings.biomass
    size_mw = settings.block_mw
    full, charge = size_mw / block.efficiency, r["level"] - r["level"].roll(hour=1)
    heat = r["block"] / block.efficiency + block.start_heat * full * (r["on"] - r["on"].roll(hour=1)).clip(min=0)
    field = settings.paper_mw("solar") / block.efficiency * settings.solar.solar_multiple * r["solar_available"]
    yield "heat balance", abs(r["biomass"] + r["solar"] - charge - heat)
    yield "block size", heat - full * r["on"]
    yield "block min load", block.min_load * full * r["on"] - heat
    yield "block ramp", abs(r["block"] - r["block"].roll(hour=1)) - block.ramp_per_h * size_mw
    yield "boiler size", r["biomass"] - biomass.boiler_mw_per_mw * biomass.capacity_mw * r["boiler_on"]
    yield "daily fuel", r["biomass"].sum("hour") / biomass.heat_mwh_per_t - biomass.fuel_t_per_day
    yield "sun available", r["solar"] - field
    yield "storage full", r["level"] - storage.max_mwh
    yield "storage empty", storage.min_mwh * bool(settings.paper_mw(storage.owner)) - r["level"]
    yield (
        "storage charge",
        charge - r["charging"] * sum(r[name].clip(max=storage.charge_mw) for name in ("biomass", "solar")),
    )
    yield "storage discharge", -charge - storage.discharge_mw * (1 - r["charging"]) * r["on"]


def _market(r: xr.Dataset, settings: Operation) -> Iterator[Rule]:
    capacity = sum(settings.capacities_mw.values())
    yield "adjustment limit", abs(r["adjust_wind"] + r["adjust_block"]) - settings.market.adjustment_limit * capacity
    yield "imbalance", abs(r["farm"] - r["offer_wind"] - r["adjust_wind"] - r["surplus"] + r["deficit"])
    cheaper = r["day_ahead_price"].rename(da="other") <= r["day_ahead_price"]
    for name in ("offer_wind", "offer_block"):
        yield "offers rise with price", (r[name].rename(da="other") - r[name]) * cheaper
    weight = settings.market.risk_weight
    # In thousands of euros, because it adds up thousands of terms.
    yield "value from the leaves", ((1 - weight) * r["profit"] + weight * r["cvar"] - r["value"]).clip(max=0) / -1e3
