"""Settings of the plant and its fuels. Power is in kW throughout this study."""

import math
from typing import Literal, Self

from pydantic import field_validator, model_validator

from equigrid.plant.settings import Fermentation
from equigrid.plant.sizes import Range, Size, checked_size, range_of
from equigrid.plant.storage import StorageSettings
from equigrid.settings import Settings, setting

MAX_ENGINE_KW = 20_000
SIZE = "A number, 0 to leave it out, or a range such as [0, 40] to choose from."


class Component(Settings):
    investment_yuan: float = setting(..., "For each kW of output, or kWh of store. Table II.", "published", ge=0)
    upkeep_yuan: float = setting(..., "For the same, each year. Table II.", "published", ge=0)
    life_years: int = setting(20, "Table VI needs 20 even for PV, where Table II has 25.", "corrected", ge=1, le=200)

    _is_a_size = field_validator("capacity_kw", "capacity_kwh", "biogas_m3_per_day", mode="wrap", check_fields=False)(
        checked_size
    )


class Renewable(Component):
    capacity_kw: Size = setting(50.0, f"{SIZE} Section IV-A.", "published")


class Converter(Component):
    efficiency: float = setting(..., "Output over input. Table II.", "published", gt=0)
    capacity_kw: Size | None = setting(None, f"{SIZE} If null, as large as the operator's peak.")


class Chiller(Converter):
    capacity_kw: Size | None = setting(None, f"{SIZE} If null, up to `max_kw`.")
    max_kw: float = setting(400, "The largest that may be built.", "assumed", ge=0)


class Store(Component):
    retention_per_h: float = setting(0.9, "Share of its heat left after an hour. Eq. 49.", "published", gt=0, le=1)
    capacity_kwh: Size | None = setting(None, f"{SIZE} If null, up to `max_kwh`.")
    max_kwh: float = setting(500, "The largest that may be built.", "assumed", ge=0)


class Battery(StorageSettings, Component):
    """The paper has none."""

    capacity_kwh: Size = setting(0.0, SIZE)
    investment_yuan: float = setting(1200, "For each kWh, with its inverter.", "assumed", ge=0)
    upkeep_yuan: float = setting(12, "For each kWh and year.", "assumed", ge=0)
    life_years: int = setting(10, "It is bought again after this long.", "assumed", ge=1, le=200)
    hours: float = setting(2.0, "What it holds over its power.", "assumed", gt=0)
    round_trip_efficiency: float = setting(0.88, "It loses alike in both directions.", "assumed", ge=0.1, le=1)


class Engine(Component):
    fuel: Literal["biogas", "natural_gas"] = setting("biogas", "With natural gas, no digester is built.", "published")
    min_load: float = setting(0.4, "While it runs. Its fuel curve is convex from here up.", "assumed", ge=0.4, lt=1)
    heat_recovery: float = setting(0.8, "Share of its waste heat that can be used.", "assumed", ge=0, le=1)
    capacity_kw: Size | None = setting(None, f"{SIZE} If null, up to `max_kw`.")
    max_kw: float = setting(300, "The largest that may be built.", "assumed", ge=0, le=MAX_ENGINE_KW)


class Digester(Fermentation, Component):
    investment_yuan: float = setting(3000, "For each m3, with gas cleaning and storage.", "published", ge=0)
    upkeep_yuan: float = setting(0, "For each m3 and year. Table VI has none.", "published", ge=0)
    biogas_m3_per_day: Size | None = setting(None, f"{SIZE} If null, up to `max_biogas_m3_per_day`.")
    max_biogas_m3_per_day: float = setting(2000, "The largest that may be built.", "assumed", ge=0)
    feedstock_yuan_per_t: float = setting(250, "Section IV-A.", "published", ge=0)


class Plant(Settings):
    interest_rate: float = setting(0.06, "At which designs are compared. Eq. 32.", "published", ge=0, lt=1)
    pv: Renewable = Renewable(investment_yuan=3000, upkeep_yuan=40)
    wind: Renewable = Renewable(investment_yuan=3500, upkeep_yuan=37)
    digester: Digester = Digester()
    engine: Engine = Engine(investment_yuan=2000, upkeep_yuan=45)
    boiler: Converter = Converter(investment_yuan=330, upkeep_yuan=38, efficiency=0.9)
    absorber: Converter = Converter(investment_yuan=1200, upkeep_yuan=30, efficiency=0.9)
    chiller: Chiller = Chiller(investment_yuan=1200, upkeep_yuan=35, efficiency=3.0)
    store: Store = Store(investment_yuan=90, upkeep_yuan=5)
    battery: Battery = Battery()
    shiftable_share: float = setting(0.15, "Of each hour's electrical load. Eq. 53's beta.", "assumed", ge=0, le=1)

    @model_validator(mode="after")
    def _boiler_is_the_better_heater(self) -> Self:
        if not self.engine.heat_recovery < self.boiler.efficiency <= 1.11:
            raise ValueError("boiler.efficiency must be above engine.heat_recovery, and at most 1.11; change it")
        return self

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.ranges["engine"].high > MAX_ENGINE_KW:
            raise ValueError(f"Eq. 17 is for engines up to {MAX_ENGINE_KW:,} kW; lower engine.capacity_kw")
        if self.engine.fuel == "natural_gas" and range_of(self.digester.biogas_m3_per_day or 0.0).low:
            raise ValueError("with an engine on natural gas no digester is built; remove digester.biogas_m3_per_day")
        return self

    @property
    def ranges(self) -> dict[str, Range]:
        """What may be built. The digester's size is its biogas."""
        biogas = _range(self.digester.biogas_m3_per_day, self.digester.max_biogas_m3_per_day)
        return {
            "biogas": biogas if self.engine.fuel == "biogas" else Range(0.0, 0.0),
            "engine": _range(self.engine.capacity_kw, self.engine.max_kw),
            "chiller": _range(self.chiller.capacity_kw, self.chiller.max_kw),
            "store": _range(self.store.capacity_kwh, self.store.max_kwh),
            "pv": range_of(self.pv.capacity_kw),
            "wind": range_of(self.wind.capacity_kw),
            "battery": range_of(self.battery.capacity_kwh),
            "boiler": _range(self.boiler.capacity_kw, math.inf),
            "absorber": _range(self.absorber.capacity_kw, math.inf),
        }


def _range(size: Size | None, most_if_null: float) -> Range:
    return Range(0.0, most_if_null) if size is None else range_of(size)


class Fuel(Settings):
    heating_value_kwh_per_m3: float = setting(..., "The lower one. Table IV.", "published", gt=0)
    co2_kg_per_kwh: float = setting(..., "Table IV.", "published", ge=0)


class Gas(Fuel):
    price_yuan_per_m3: float = setting(2.9, "Table IV.", "published", ge=0)
    flame_c: float = setting(1300, "Temperature of complete combustion. Eq. 7.", "assumed", ge=100)

    @property
    def price_yuan_per_kwh(self) -> float:
        return self.price_yuan_per_m3 / self.heating_value_kwh_per_m3
