"""Settings of the paper's three plants, of what they share, and of a user's own members."""

from typing import Literal, Self

from pydantic import model_validator

from equigrid.inputs.settings import OutputInput
from equigrid.plant.settings import AssumedTurbine, PlainPanel
from equigrid.plant.storage import StorageSettings
from equigrid.settings import Settings, setting

MEMBERS = ("wind", "biomass", "solar")
BLOCK = ("biomass", "solar")
OWN = "own_"
"""Begins the name of every series, variable and component of a user's member."""
COSTS = {"om_eur_per_mwh", "investment_eur_per_kw", "upkeep_eur_per_kw_year", "life_years"}
KEYS = {
    "wind": {"output", "turbine"},
    "pv": {"output", "panel"},
    "battery": {"round_trip_efficiency", "investment_eur_per_kwh", *StorageSettings.model_fields},
}


class Wind(Settings):
    capacity_mw: float = setting(173.45, "Section V.", "published", ge=0)
    om_eur_per_mwh: float = setting(16.26, "Section V.", "published", ge=0)
    may_curtail: bool = setting(False, "The paper's park always runs, even at a loss.", "published")


class Biomass(Settings):
    capacity_mw: float = setting(50.0, "Its part of the power block.", "published", ge=0)
    boiler_mw_per_mw: float = setting(3.0, "Heat, over capacity: Table II's 150 for 50.", "published", gt=0)
    boiler_min_load: float = setting(0.0, "Share of the boiler's size. Table II.", "published", ge=0, le=1)
    boiler_efficiency: float = setting(0.895, "Table II swaps it with the block's.", "corrected", gt=0, le=1)
    fuel_t_per_day: float = setting(800.0, "At most, in oven-dry tons.", "published", ge=0)
    heating_value_mwh_per_t: float = setting(4.067, "Section V.", "published", gt=0)
    harvest_eur_per_t: float = setting(36.28, "Section V.", "published", ge=0)
    transport_eur_per_t: float = setting(18.37, "Section V.", "published", ge=0)
    fuel_cost_factor: float = setting(1.0, "Multiplies both fuel costs.", ge=0)
    om_eur_per_mwh: float = setting(3.18, "Of electricity. 0 with Spain's incentive.", "published", ge=0)

    @property
    def heat_mwh_per_t(self) -> float:
        return self.boiler_efficiency * self.heating_value_mwh_per_t


class Solar(Settings):
    capacity_mw: float = setting(50.0, "Its part of the power block.", "published", ge=0)
    solar_multiple: float = setting(1.5, "The field's design heat over what that part takes.", "assumed", ge=0)
    om_eur_per_mwh: float = setting(0.92, "Of electricity.", "published", ge=0)


class Block(Settings):
    """Each limit is a share, so a plant that stands alone has a block of its own size."""

    efficiency: float = setting(0.4, "Table II swaps it with the boiler's.", "corrected", gt=0, le=1)
    min_load: float = setting(0.2, "Share of full heat: Table II's 50 of 250.", "published", ge=0, le=1)
    start_heat: float = setting(0.04, "Share of full heat, for an hour: 10 of 250.", "published", ge=0, le=1)
    ramp_per_h: float = setting(0.4, "Share of capacity, up and down.", "published", gt=0)


class Storage(Settings):
    owner: Literal["solar", "biomass"] = setting("solar", "Who has it when the two do not cooperate.", "assumed")
    min_mwh: float = setting(120.0, "Of heat. Table II.", "published", ge=0)
    start_mwh: float = setting(600.0, "Held at midnight. Table II.", "published", ge=0)
    max_mwh: float = setting(1200.0, "Table II.", "published", ge=0)
    charge_mw: float = setting(150.0, "From each source. Table II.", "published", ge=0)
    discharge_mw: float = setting(150.0, "Table II.", "published", ge=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("min_mwh", "start_mwh", "max_mwh")
        return self


class Member(StorageSettings):
    kind: Literal["wind", "pv", "battery"] = setting(..., "What it is.")
    capacity_mw: float = setting(..., "Of PV, the peak. With 0 it is no member.", ge=0)
    om_eur_per_mwh: float = setting(0.0, "Of what it gives.", ge=0)
    investment_eur_per_kw: float | None = setting(None, "If null, it has an operating profit and no NPV.", ge=0)
    upkeep_eur_per_kw_year: float = setting(0.0, "Fixed cost of operation and maintenance.", ge=0)
    life_years: int = setting(25, "It is bought again after this long.", "assumed", ge=1, le=200)

    output: OutputInput = OutputInput()
    turbine: AssumedTurbine = AssumedTurbine()
    panel: PlainPanel = PlainPanel(model="pvwatts")

    hours: float | None = setting(None, "What a battery holds, over its capacity.", gt=0, le=24)
    round_trip_efficiency: float = setting(0.88, "Of a battery.", "assumed", ge=0.1, le=1)
    investment_eur_per_kwh: float | None = setting(None, "Of what a battery holds.", ge=0)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        is_battery = self.kind == "battery"
        self.require_keys(f"{self.kind} member", {"hours"} if is_battery else (), COSTS | KEYS[self.kind])
        if self.output.file and (self.turbine, self.panel) != (AssumedTurbine(), PlainPanel(model="pvwatts")):
            raise ValueError("`turbine` and `panel` have no effect beside `output`; remove one of them")
        if is_battery and (self.investment_eur_per_kw is None) != (self.investment_eur_per_kwh is None):
            raise ValueError("a battery needs both investment_eur_per_kw and _per_kwh; set the other, if only to 0")
        if self.upkeep_eur_per_kw_year and self.investment_eur_per_kw is None:
            raise ValueError("upkeep_eur_per_kw_year counts only beside investment_eur_per_kw; add that")
        return self

    @property
    def unused_files(self) -> set[str]:
        return set() if self.output.file else {"output"}

    @property
    def needs_weather(self) -> bool:
        return self.kind != "battery" and not self.output.file
