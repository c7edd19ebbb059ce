"""Settings of the supplier's plant, the biogas plant and the user. Power is in kW throughout this study."""

import math
from typing import Self

from pydantic import model_validator

from equigrid.inputs.settings import Hourly
from equigrid.plant.settings import Battery
from equigrid.settings import Settings, setting


class Source(Settings):
    capacity_kw: float = setting(..., "The plant's largest output in kW.", "assumed", ge=0)
    om_yuan_per_kwh: float = setting(
        0.1,
        "The plant's cost of operation and maintenance for each kWh. Table 1, read as yuan per kWh.",
        "corrected",
        ge=0,
    )


class Burner(Source):
    efficiency: float = setting(
        ..., "The share of the biogas's energy that becomes the plant's output. Table 1.", "published", gt=0, le=1
    )
    ramp_kw_per_h: float = setting(
        ..., "The most kW by which the plant's output may rise or fall in an hour.", "assumed", ge=0
    )


class Chp(Burner):
    heat_ratio: float = setting(
        2.1, "The kWh of heat that the CHP unit gives with each kWh of electricity. Table 1.", "published", ge=0
    )

    @model_validator(mode="after")
    def _makes_no_energy(self) -> Self:
        if self.efficiency * (1 + self.heat_ratio) > 1:
            raise ValueError("power and heat together exceed the biogas burnt; lower efficiency or heat_ratio")
        return self


class Supplier(Settings):
    wind: Source = Source(capacity_kw=100)
    pv: Source = Source(capacity_kw=100)
    chp: Chp = Chp(capacity_kw=60, efficiency=0.3, ramp_kw_per_h=20, om_yuan_per_kwh=0.2)
    battery: Battery = Battery()
    grid_kw: float = setting(
        150.0, "The capacity in kW of the supplier's connection to the power grid.", "assumed", ge=0
    )
    heat_grid_kw: float = setting(
        300.0, "The capacity in kW of the supplier's connection to the heat grid.", "assumed", ge=0
    )
    unserved_yuan_per_kwh: float = setting(
        10.0, "The supplier's compensation for each kWh of power or heat that it does not supply.", "assumed", gt=0
    )


class Window(Settings):
    first_hour: int = setting(
        5,
        "The first hour of the day in which the shiftable load may run. Hour 1 begins at 00:00. Table 2.",
        "published",
        ge=1,
        le=24,
    )
    last_hour: int = setting(
        22,
        "The last hour of the day in which the shiftable load may still run. Hour 24 ends at midnight. Table 2.",
        "published",
        ge=1,
        le=24,
    )

    @property
    def hours(self) -> range:
        """Counted from 0."""
        return range(self.first_hour - 1, self.last_hour)


class Process(Window):
    duration_h: int = setting(
        ..., "How many hours the process runs each day, without a break. Table 2.", "published", ge=1
    )
    energy_kwh_per_kg: float = setting(
        ..., "The kWh of electricity that the process takes for each kg of fertiliser. Eq. 42.", "assumed", ge=0
    )

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.duration_h > len(self.hours):
            raise ValueError("duration_h does not fit from first_hour to last_hour; widen them")
        return self

    @property
    def start_hours(self) -> range:
        """Those from which it ends within its window."""
        return range(self.hours.start, self.hours.stop - self.duration_h + 1)


class Tank(Settings):
    capacity_kwh: float = setting(
        150.0, "The usable heat in kWh that the hot water tank holds. It is half full at midnight.", "assumed", ge=0
    )
    temperature_c: float = setting(55.0, "The mean temperature of the tank's water, in degrees C.", "assumed")
    loss_w_per_c: float = setting(
        10.0, "The heat in W that the tank loses for each degree above the air. It is a1 in Table 1.", "published", ge=0
    )
    pipe_loss: float = setting(
        0.02,
        "The share of the tank's heat that is lost on the way to the digester. It is a2 in Table 1.",
        "published",
        ge=0,
        lt=1,
    )
    transfer_efficiency: float = setting(
        0.98, "The efficiency with which the tank's heat passes into the digester. Table 1.", "published", gt=0, le=1
    )
    om_yuan_per_kwh: float = setting(
        0.02, "The tank's running cost for each kWh of heat drawn. Table 1.", "corrected", ge=0
    )


class Plant(Settings):
    biomass_kg_per_day: float = setting(
        6000.0, "The kg of biomass that are fed to the digester each day.", "assumed", ge=0
    )
    gas_m3_per_kg: float = setting(0.3, "The m3 of biogas that a kg of biomass gives. Table 1.", "published", ge=0)
    gas_kg_per_m3: float = setting(1.2, "The density of biogas in kg/m3.", "assumed", gt=0)
    fertiliser_share: float = setting(
        0.25, "The share of the mass left after digestion that becomes fertiliser. Eq. 41.", "assumed", ge=0, le=1
    )
    fertiliser_yuan_per_kg: float = setting(
        0.6, "The price at which the plant sells a kg of fertiliser.", "assumed", ge=0
    )
    biomass_yuan_per_kg: float = setting(
        0.0, "The price that the plant pays for a kg of biomass. The paper's plant gets its feed free.", "published"
    )
    digester_om_yuan_per_m3: float = setting(
        0.05, "The digester's running cost for each m3 of biogas. Table 1.", "corrected", ge=0
    )
    digester_temperature_c: float = setting(
        40.0, "The temperature at which the digester is kept, in degrees C. Section 2.4.2.", "published"
    )
    digester_kw_per_c: float = setting(
        1.5, "The heat in kW that the digester needs for each degree above the air.", "assumed", ge=0
    )
    stirring_kw: float = setting(25.0, "The plant's fixed electrical load for stirring, in kW.", "assumed", ge=0)
    crushing: Process = Process(duration_h=3, energy_kwh_per_kg=0.06)
    separation: Process = Process(duration_h=2, energy_kwh_per_kg=0.04)
    drying: Process = Process(duration_h=3, energy_kwh_per_kg=0.15)
    boiler: Burner = Burner(capacity_kw=50, efficiency=0.95, ramp_kw_per_h=25)
    collector_m2: float = setting(100.0, "The level area of the solar collector, in m2.", "assumed", ge=0)
    collector_efficiency: float = setting(
        0.3, "The share of the sunlight that the solar collector turns into heat. Table 1.", "published", ge=0, le=1
    )
    collector_om_yuan_per_kwh: float = setting(
        0.1, "The solar collector's running cost for each kWh of heat. Table 1.", "corrected", ge=0
    )
    tank: Tank = Tank()

    @model_validator(mode="after")
    def _keeps_its_mass(self) -> Self:
        if self.gas_m3_per_kg * self.gas_kg_per_m3 > 1:
            raise ValueError("the biogas would weigh more than the biomass; lower gas_m3_per_kg")
        return self

    @property
    def gas_m3_per_day(self) -> float:
        return self.gas_m3_per_kg * self.biomass_kg_per_day

    @property
    def fertiliser_kg_per_day(self) -> float:
        return (self.biomass_kg_per_day - self.gas_kg_per_m3 * self.gas_m3_per_day) * self.fertiliser_share

    def process_kw(self, name: str) -> float:
        process = getattr(self, name)
        return self.fertiliser_kg_per_day * process.energy_kwh_per_kg / process.duration_h


class User(Window):
    transferable_kwh: float = setting(
        80.0, "The kWh of each day's load that the user may move between hours.", "assumed", ge=0
    )
    min_kw: float = setting(
        8.0, "The lowest power in kW of the transferable load while it runs. Table 2.", "published", gt=0
    )
    max_kw: float = setting(26.7, "The highest power in kW of the transferable load. Table 2.", "published", gt=0)
    min_run_h: int = setting(
        2, "The fewest hours that the transferable load runs from each start. Table 2.", "published", ge=1
    )
    preference_yuan_per_kwh: Hourly = setting(
        (1.3,) * 6 + (1.5,) * 11 + (1.7,) * 5 + (1.3,) * 2,
        "What one more kWh on top of the fixed load is worth to the user, in each of the 24 hours. It is the paper's "
        "omega less sigma x that load.",
        "assumed",
    )
    satiation_yuan_per_kwh_per_kw: float = setting(
        0.01,
        "How much the worth of a kWh to the user falls with each further kW of load. It is sigma in Eq. 52.",
        "assumed",
        gt=0,
        le=1,
    )
    gas_m3_per_day: float = setting(40.0, "The m3 of biogas that the user takes each day for cooking.", "assumed", ge=0)

    @model_validator(mode="after")
    def _can_be_placed(self) -> Self:
        self.require_order("min_kw", "max_kw", strictly=True)
        fewest_hours = max(math.ceil(self.transferable_kwh / self.max_kw), self.min_run_h)
        fits = fewest_hours <= len(self.hours) and fewest_hours * self.min_kw <= self.transferable_kwh
        if self.transferable_kwh and not fits:
            raise ValueError("transferable_kwh cannot be placed within these hours and powers; change one of them")
        if min(self.preference_yuan_per_kwh) < self.satiation_yuan_per_kwh_per_kw * self.max_kw:
            raise ValueError("the user would be sated before max_kw; raise preference_yuan_per_kwh or lower satiation")
        return self
