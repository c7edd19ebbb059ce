"""Settings of the plant and its fuels. Power is in kW throughout this study."""

from typing import Literal, Self

from pydantic import model_validator

from equigrid.plant.settings import Fermentation
from equigrid.settings import Settings, setting


class Component(Settings):
    investment_yuan: float = setting(..., "For each kW of output, or kWh of store. Table II.", "published", ge=0)
    upkeep_yuan: float = setting(..., "For the same, each year. Table II.", "published", ge=0)
    life_years: int = setting(20, "Table VI needs 20 even for PV, where Table II has 25.", "corrected", ge=1, le=200)


class Renewable(Component):
    capacity_kw: float = setting(50, "Given by the site. Section IV-A.", "published", ge=0)


class Converter(Component):
    efficiency: float = setting(..., "Output over input. Table II.", "published", gt=0)


class Chiller(Converter):
    max_kw: float = setting(400, "The largest that may be built.", "assumed", ge=0)


class Store(Component):
    retention_per_h: float = setting(0.9, "Share of its heat left after an hour. Eq. 49.", "published", gt=0, le=1)
    max_kwh: float = setting(500, "The largest that may be built.", "assumed", ge=0)


class Engine(Component):
    fuel: Literal["biogas", "natural_gas"] = setting("biogas", "With natural gas, no digester is built.", "published")
    min_load: float = setting(0.4, "While it runs. Its fuel curve is convex from here up.", "assumed", ge=0.4, lt=1)
    heat_recovery: float = setting(0.8, "Share of its waste heat that can be used.", "assumed", ge=0, le=1)
    max_kw: float = setting(300, "The largest that may be built.", "assumed", ge=0, le=20_000)


class Digester(Fermentation, Component):
    investment_yuan: float = setting(3000, "For each m3, with gas cleaning and storage.", "published", ge=0)
    upkeep_yuan: float = setting(0, "For each m3 and year. Table VI has none.", "published", ge=0)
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
    shiftable_share: float = setting(0.15, "Of each hour's electrical load. Eq. 53's beta.", "assumed", ge=0, le=1)

    @model_validator(mode="after")
    def _boiler_is_the_better_heater(self) -> Self:
        if not self.engine.heat_recovery < self.boiler.efficiency <= 1.11:
            raise ValueError("boiler.efficiency must be above engine.heat_recovery, and at most 1.11; change it")
        return self


class Fuel(Settings):
    heating_value_kwh_per_m3: float = setting(..., "The lower one. Table IV.", "published", gt=0)
    co2_kg_per_kwh: float = setting(..., "Table IV.", "published", ge=0)


class Gas(Fuel):
    price_yuan_per_m3: float = setting(2.9, "Table IV.", "published", ge=0)
    flame_c: float = setting(1300, "Temperature of complete combustion. Eq. 7.", "assumed", ge=100)
