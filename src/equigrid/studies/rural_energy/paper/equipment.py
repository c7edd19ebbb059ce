"""Settings of the supplier's plant, the biogas plant and the user. Power is in kW throughout this study."""

import math
from typing import Self

from pydantic import model_validator

from equigrid.inputs.settings import Hourly
from equigrid.plant.settings import Battery
from equigrid.settings import Settings, setting


class Source(Settings):
    capacity_kw: float = setting(..., "Of its output.", "assumed", ge=0)
    om_yuan_per_kwh: float = setting(0.1, "Table 1, read as yuan per kWh.", "corrected", ge=0)


class Burner(Source):
    efficiency: float = setting(..., "Output over biogas. Table 1.", "published", gt=0, le=1)
    ramp_kw_per_h: float = setting(..., "Up and down.", "assumed", ge=0)


class Chp(Burner):
    heat_ratio: float = setting(2.1, "Heat over electricity. Table 1.", "published", ge=0)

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
    grid_kw: float = setting(150.0, "Of the connection to the power grid.", "assumed", ge=0)
    heat_grid_kw: float = setting(300.0, "Of the connection to the heat grid.", "assumed", ge=0)
    unserved_yuan_per_kwh: float = setting(10.0, "Compensation for power or heat not supplied.", "assumed", gt=0)


class Window(Settings):
    first_hour: int = setting(5, "Counted from 1. Table 2.", "published", ge=1, le=24)
    last_hour: int = setting(22, "It may still run in this hour. Table 2.", "published", ge=1, le=24)

    @property
    def hours(self) -> range:
        """Counted from 0."""
        return range(self.first_hour - 1, self.last_hour)


class Process(Window):
    duration_h: int = setting(..., "Without a break. Table 2.", "published", ge=1)
    energy_kwh_per_kg: float = setting(..., "Of fertiliser. Eq. 42.", "assumed", ge=0)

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
    capacity_kwh: float = setting(150.0, "Usable heat. It is half full at midnight.", "assumed", ge=0)
    temperature_c: float = setting(55.0, "Mean of its water.", "assumed")
    loss_w_per_c: float = setting(10.0, "To the air: Table 1's a1.", "published", ge=0)
    pipe_loss: float = setting(0.02, "On the way to the digester: Table 1's a2.", "published", ge=0, lt=1)
    transfer_efficiency: float = setting(0.98, "Into the digester. Table 1.", "published", gt=0, le=1)
    om_yuan_per_kwh: float = setting(0.02, "Of heat drawn. Table 1.", "corrected", ge=0)


class Plant(Settings):
    biomass_kg_per_day: float = setting(6000.0, "Fed to the digester.", "assumed", ge=0)
    gas_m3_per_kg: float = setting(0.3, "Table 1.", "published", ge=0)
    gas_kg_per_m3: float = setting(1.2, "Density of biogas.", "assumed", gt=0)
    fertiliser_share: float = setting(0.25, "Of what is left after digestion. Eq. 41.", "assumed", ge=0, le=1)
    fertiliser_yuan_per_kg: float = setting(0.6, "Its price.", "assumed", ge=0)
    biomass_yuan_per_kg: float = setting(0.0, "The paper's plant gets its feed free.", "published")
    digester_om_yuan_per_m3: float = setting(0.05, "Of biogas. Table 1.", "corrected", ge=0)
    digester_temperature_c: float = setting(40.0, "Section 2.4.2.", "published")
    digester_kw_per_c: float = setting(1.5, "Heat for each degree above the air.", "assumed", ge=0)
    stirring_kw: float = setting(25.0, "The fixed electrical load.", "assumed", ge=0)
    crushing: Process = Process(duration_h=3, energy_kwh_per_kg=0.06)
    separation: Process = Process(duration_h=2, energy_kwh_per_kg=0.04)
    drying: Process = Process(duration_h=3, energy_kwh_per_kg=0.15)
    boiler: Burner = Burner(capacity_kw=50, efficiency=0.95, ramp_kw_per_h=25)
    collector_m2: float = setting(100.0, "Level area of the solar collector.", "assumed", ge=0)
    collector_efficiency: float = setting(0.3, "Table 1.", "published", ge=0, le=1)
    collector_om_yuan_per_kwh: float = setting(0.1, "Table 1.", "corrected", ge=0)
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
    transferable_kwh: float = setting(80.0, "In each day.", "assumed", ge=0)
    min_kw: float = setting(8.0, "While it runs. Table 2.", "published", gt=0)
    max_kw: float = setting(26.7, "Table 2.", "published", gt=0)
    min_run_h: int = setting(2, "From each start. Table 2.", "published", ge=1)
    preference_yuan_per_kwh: Hourly = setting(
        (1.3,) * 6 + (1.5,) * 11 + (1.7,) * 5 + (1.3,) * 2,
        "Worth of one more kWh on top of the fixed load: omega less sigma x that load.",
        "assumed",
    )
    satiation_yuan_per_kwh_per_kw: float = setting(0.01, "Eq. 52's sigma.", "assumed", gt=0, le=1)
    gas_m3_per_day: float = setting(40.0, "For cooking.", "assumed", ge=0)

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
