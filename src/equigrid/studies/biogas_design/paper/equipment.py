"""Settings of the plant and its fuels. Power is in kW throughout this study."""

import math
from typing import Literal, Self

from pydantic import field_validator, model_validator

from equigrid.plant.settings import Fermentation
from equigrid.plant.sizes import Range, Size, checked_size, range_of
from equigrid.plant.storage import StorageSettings
from equigrid.settings import Settings, setting

MAX_ENGINE_KW = 20_000
SIZE = "Give a number, 0 to leave it out, or a range such as [0, 40] to choose from."


class Component(Settings):
    investment_yuan: float = setting(
        ...,
        "The investment for each kW of the equipment's output, or for each kWh of a store. Table II.",
        "published",
        ge=0,
    )
    upkeep_yuan: float = setting(
        ...,
        "The yearly upkeep for each kW of the equipment's output, or for each kWh of a store. Table II.",
        "published",
        ge=0,
    )
    life_years: int = setting(
        20,
        "The equipment's life in years. Table VI needs 20 even for PV, where Table II has 25.",
        "corrected",
        ge=1,
        le=200,
    )

    _is_a_size = field_validator("capacity_kw", "capacity_kwh", "biogas_m3_per_day", mode="wrap", check_fields=False)(
        checked_size
    )


class Renewable(Component):
    capacity_kw: Size = setting(50.0, f"The plant's capacity in kW. {SIZE} Section IV-A.", "published")


class Converter(Component):
    efficiency: float = setting(
        ..., "The energy that the equipment gives for each kWh that it takes. Table II.", "published", gt=0
    )
    capacity_kw: Size | None = setting(
        None, f"The largest output in kW. {SIZE} If null, it matches the operator's peak."
    )


class Chiller(Converter):
    capacity_kw: Size | None = setting(None, f"The chiller's output in kW. {SIZE} If null, up to `max_kw`.")
    max_kw: float = setting(
        400, "The largest chiller that may be built if `capacity_kw` is null, in kW.", "assumed", ge=0
    )


class Store(Component):
    retention_per_h: float = setting(
        0.9, "The share of the store's heat that is left after an hour. Eq. 49.", "published", gt=0, le=1
    )
    capacity_kwh: Size | None = setting(None, f"The heat store's size in kWh. {SIZE} If null, up to `max_kwh`.")
    max_kwh: float = setting(
        500, "The largest heat store that may be built if `capacity_kwh` is null, in kWh.", "assumed", ge=0
    )


class Battery(StorageSettings, Component):
    """The paper has none."""

    capacity_kwh: Size = setting(0.0, f"The battery's size in kWh. {SIZE}")
    investment_yuan: float = setting(
        1200, "The investment for each kWh of the battery, with its inverter.", "assumed", ge=0
    )
    upkeep_yuan: float = setting(12, "The yearly upkeep for each kWh of the battery.", "assumed", ge=0)
    life_years: int = setting(
        10, "The battery's life in years, after which it is bought again.", "assumed", ge=1, le=200
    )
    hours: float = setting(2.0, "How many hours the full battery lasts at full power.", "assumed", gt=0)
    round_trip_efficiency: float = setting(
        0.88,
        "The share of the charged energy that the battery gives back. It loses alike in both directions.",
        "assumed",
        ge=0.1,
        le=1,
    )


class Engine(Component):
    fuel: Literal["biogas", "natural_gas"] = setting(
        "biogas", "The fuel that the engine burns. With natural gas, no digester is built.", "published"
    )
    min_load: float = setting(
        0.4,
        "The engine's lowest output while it runs, as a share of its capacity. Its fuel curve is convex from there up.",
        "assumed",
        ge=0.4,
        lt=1,
    )
    heat_recovery: float = setting(0.8, "The share of the engine's waste heat that can be used.", "assumed", ge=0, le=1)
    capacity_kw: Size | None = setting(None, f"The engine's power in kW. {SIZE} If null, up to `max_kw`.")
    max_kw: float = setting(
        300, "The largest engine that may be built if `capacity_kw` is null, in kW.", "assumed", ge=0, le=MAX_ENGINE_KW
    )


class Digester(Fermentation, Component):
    investment_yuan: float = setting(
        3000, "The investment for each m3 of the digester, with gas cleaning and storage.", "published", ge=0
    )
    upkeep_yuan: float = setting(
        0, "The yearly upkeep for each m3 of the digester. Table VI has none.", "published", ge=0
    )
    biogas_m3_per_day: Size | None = setting(
        None, f"The digester's size in m3 of biogas a day. {SIZE} If null, up to `max_biogas_m3_per_day`."
    )
    max_biogas_m3_per_day: float = setting(
        2000,
        "The largest digester that may be built if `biogas_m3_per_day` is null, in m3 of biogas a day.",
        "assumed",
        ge=0,
    )
    feedstock_yuan_per_t: float = setting(
        250, "The price of a tonne of the digester's feedstock. Section IV-A.", "published", ge=0
    )


class Plant(Settings):
    interest_rate: float = setting(
        0.06,
        "The interest rate at which investments become yearly costs when designs are compared. Eq. 32.",
        "published",
        ge=0,
        lt=1,
    )
    pv: Renewable = Renewable(investment_yuan=3000, upkeep_yuan=40)
    wind: Renewable = Renewable(investment_yuan=3500, upkeep_yuan=37)
    digester: Digester = Digester()
    engine: Engine = Engine(investment_yuan=2000, upkeep_yuan=45)
    boiler: Converter = Converter(investment_yuan=330, upkeep_yuan=38, efficiency=0.9)
    absorber: Converter = Converter(investment_yuan=1200, upkeep_yuan=30, efficiency=0.9)
    chiller: Chiller = Chiller(investment_yuan=1200, upkeep_yuan=35, efficiency=3.0)
    store: Store = Store(investment_yuan=90, upkeep_yuan=5)
    battery: Battery = Battery()
    shiftable_share: float = setting(
        0.15,
        "The share of each hour's electrical load that may be shifted to other hours. It is beta in Eq. 53.",
        "assumed",
        ge=0,
        le=1,
    )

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
    heating_value_kwh_per_m3: float = setting(
        ..., "The fuel's lower heating value in kWh/m3. Table IV.", "published", gt=0
    )
    co2_kg_per_kwh: float = setting(
        ..., "The kg of CO2 that burning a kWh of the fuel emits. Table IV.", "published", ge=0
    )


class Gas(Fuel):
    price_yuan_per_m3: float = setting(2.9, "The price of a m3 of natural gas. Table IV.", "published", ge=0)
    flame_c: float = setting(
        1300, "The temperature of the gas's complete combustion, in degrees C. Eq. 7.", "assumed", ge=100
    )

    @property
    def price_yuan_per_kwh(self) -> float:
        return self.price_yuan_per_m3 / self.heating_value_kwh_per_m3
