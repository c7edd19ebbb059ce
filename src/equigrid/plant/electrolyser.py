"""An electrolyser, which makes hydrogen from power. Its size is the power that it draws.

    kg = MWh x 1000 / kwh_per_kg

It either sells all that it makes at a price, or serves an even delivery from a tank:

    site -> [electrolyser] -> hydrogen -> delivery
                              +- tank, shortfall (bought in), vent

A network has hydrogen in MWh of its lower heating value.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pydantic import field_validator

from equigrid.model.parts import MINIMUM_LOAD, Parts, bus, link, load, sink, source
from equigrid.model.rules import rule
from equigrid.plant.sizes import Range, Size, checked_size, range_of
from equigrid.plant.storage import StorageSettings, storage_unit
from equigrid.settings import Settings, setting

if TYPE_CHECKING:
    import pandas as pd
    import pypsa

KWH_IN_A_KG = 33.33
"""The lower heating value of hydrogen."""
KG_IN_A_MWH = 1000 / KWH_IN_A_KG
LEAST_KWH_PER_KG = 35
HYDROGEN = "hydrogen"


class ElectrolyserSettings(Settings):
    kwh_per_kg: float = setting(
        55.0,
        "The kWh that a new electrolyser takes for a kg of hydrogen, with all its auxiliaries.",
        "assumed",
        ge=LEAST_KWH_PER_KG,
        le=100,
    )
    min_load: float = setting(
        0.05, "An electrolyser is off, or runs at this share of its capacity or more.", "assumed", ge=0, le=0.9
    )
    price_per_kg: float | None = setting(
        None,
        "What a kg of an electrolyser's hydrogen earns in year 1. Beside a delivery it may be null, and there is then "
        "no NPV.",
        ge=0,
    )
    delivery_t_per_year: float | None = setting(
        None,
        "The tonnes of hydrogen that an electrolyser must deliver, evenly over each year. If null, it sells whatever "
        "pays to make.",
        gt=0,
    )
    shortfall_per_kg: float | None = setting(
        None,
        "What it costs to buy in a kg of the hydrogen delivery. It is needed unless the electrolyser can always make "
        "all of it.",
        gt=0,
    )
    store_kg: Size = setting(
        0.0, "The kg of hydrogen that the tank of a delivery holds: a number, or a range to choose from."
    )
    investment_per_kg: float | None = setting(None, "The cost of the hydrogen tank, for each kg that it holds.", ge=0)
    stack_share: float = setting(
        0.3, "The share of an electrolyser's investment that is for its stack.", "assumed", ge=0, le=1
    )
    stack_life_years: int = setting(
        10, "The life in years of an electrolyser's stack, after which it is bought again.", "assumed", ge=1, le=200
    )

    _is_a_tanks_size = field_validator("store_kg", mode="wrap")(checked_size)

    @property
    def kg_per_mwh(self) -> float:
        return 1000 / self.kwh_per_kg

    @property
    def hydrogen_efficiency(self) -> float:
        return KWH_IN_A_KG / self.kwh_per_kg

    @property
    def delivery_mw(self) -> float:
        """Of hydrogen, in a year of 365 days."""
        return 1000 * (self.delivery_t_per_year or 0.0) / KG_IN_A_MWH / 8760

    @property
    def tank_mwh(self) -> Range:
        return Range(*(kg / KG_IN_A_MWH for kg in range_of(self.store_kg)))

    def require_one_way_to_sell(self, capacity_mw: Size, has_investment: bool) -> None:
        """For the validator of an electrolyser."""
        has_tank = self.tank_mwh.high > 0
        if self.delivery_t_per_year is None:
            if self.price_per_kg is None:
                raise ValueError("an electrolyser needs `price_per_kg`, `delivery_t_per_year` or both; add one")
            if has_tank or self.shortfall_per_kg:
                raise ValueError(
                    "`store_kg` and `shortfall_per_kg` have no effect while all hydrogen sells at one price; add "
                    "`delivery_t_per_year`, or remove them"
                )
            return
        if has_tank and has_investment and self.investment_per_kg is None:
            raise ValueError("a tank needs its cost; add investment_per_kg, if only as 0")
        is_sized = isinstance(capacity_mw, tuple) or isinstance(self.store_kg, tuple)
        if is_sized and self.shortfall_per_kg is None:
            raise ValueError("sizes for a delivery are weighed against buying hydrogen in; add shortfall_per_kg")
        least_mw = self.min_load * range_of(capacity_mw).low
        if not has_tank and least_mw * self.hydrogen_efficiency > self.delivery_mw:
            raise ValueError(
                "at its minimum load it makes more than the delivery takes; add `store_kg`, or lower capacity_mw"
            )


def hydrogen_bus(name: str) -> str:
    return f"{name} hydrogen"


def tank_of(name: str) -> str:
    return f"{name} tank"


def shortfall_of(name: str) -> str:
    return f"{name} shortfall"


def vent_of(name: str) -> str:
    return f"{name} vent"


def selling_at_a_price(name: str, at: str, size: float, cost: Any, settings: ElectrolyserSettings, owner: str) -> Parts:
    """`cost` is for each MWh that it draws, less what the hydrogen from that earns."""
    parts = sink(name, at, size, cost, carrier="electrolyser", owner=owner)
    return parts + _with_minimum_load("Generator", name, settings)


def serving_a_delivery(
    name: str,
    at: str,
    sizes: tuple[float, float],
    costs: tuple[float, float],
    delivery: pd.Series,
    settings: ElectrolyserSettings,
    owner: str,
) -> Parts:
    """`sizes` are its MW and its tank's MWh. `costs` are of a MWh that it draws, and of one that is bought in."""
    mw, tank_mwh = sizes
    running_cost, shortfall_cost = costs
    hydrogen = hydrogen_bus(name)
    efficiency = settings.hydrogen_efficiency
    # No flow of hydrogen comes near this, however the stack has aged.
    ample_mw = 10 * (mw + settings.delivery_mw)
    about = {"carrier": HYDROGEN, "owner": owner}

    parts = bus(hydrogen, HYDROGEN)
    parts += link(name, at, hydrogen, mw, efficiency, running_cost, carrier="electrolyser", owner=owner)
    parts += load(f"{name} delivery", hydrogen, delivery, **about)
    parts += source(shortfall_of(name), hydrogen, settings.delivery_mw, shortfall_cost, **about)
    parts += sink(vent_of(name), hydrogen, mw * efficiency, **about)
    if tank_mwh:
        parts += storage_unit(tank_of(name), hydrogen, ample_mw, tank_mwh, 1.0, StorageSettings(), **about)
    return parts + _with_minimum_load("Link", name, settings)


def _with_minimum_load(kind: str, name: str, settings: ElectrolyserSettings) -> Parts:
    return [minimum_load(kind=kind, name=name, share=settings.min_load)] if settings.min_load else []


@rule(MINIMUM_LOAD)
def minimum_load(network: pypsa.Network, kind: str, name: str, share: float) -> None:
    """An electrolyser is either off, or runs at its minimum load or more.

    share x p_nom x on[t] <= p[t] <= p_nom x on[t], where on[t] is 0 or 1
    """
    model = network.model
    power = model[f"{kind}-p"].sel(name=name, drop=True)
    size = network.components[kind].static.at[name, "p_nom"]
    is_on = model.add_variables(coords=[network.snapshots.rename("snapshot")], binary=True, name=f"{name} is on")
    model.add_constraints(power <= size * is_on, name=f"{name} off")
    model.add_constraints(power >= share * size * is_on, name=f"minimum load of {name}")
