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
    capacity_mw: float = setting(173.45, "The wind park's capacity in MW. Section V.", "published", ge=0)
    om_eur_per_mwh: float = setting(
        16.26, "The wind park's cost of operation and maintenance for each MWh. Section V.", "published", ge=0
    )
    may_curtail: bool = setting(
        False,
        "Whether the wind park may curtail its output. The paper's park always runs, even at a loss.",
        "published",
    )


class Biomass(Settings):
    capacity_mw: float = setting(
        50.0, "The biomass plant's part of the shared power block, in MW of electricity.", "published", ge=0
    )
    boiler_mw_per_mw: float = setting(
        3.0,
        "The boiler's MW of heat for each MW of the biomass plant's capacity. Table II has 150 for 50.",
        "published",
        gt=0,
    )
    boiler_min_load: float = setting(
        0.0, "The boiler's lowest load while it runs, as a share of its size. Table II.", "published", ge=0, le=1
    )
    boiler_efficiency: float = setting(
        0.895,
        "The share of the fuel's energy that the boiler gives as heat. Table II swaps it with the block's efficiency.",
        "corrected",
        gt=0,
        le=1,
    )
    fuel_t_per_day: float = setting(
        800.0, "The most biomass that can be burnt in a day, in oven-dry tonnes.", "published", ge=0
    )
    heating_value_mwh_per_t: float = setting(
        4.067, "The heating value of a tonne of biomass, in MWh. Section V.", "published", gt=0
    )
    harvest_eur_per_t: float = setting(
        36.28, "The cost of harvesting a tonne of biomass. Section V.", "published", ge=0
    )
    transport_eur_per_t: float = setting(
        18.37, "The cost of transporting a tonne of biomass. Section V.", "published", ge=0
    )
    fuel_cost_factor: float = setting(
        1.0, "A factor on the costs of both harvest and transport. 1.2 means 20 % more.", ge=0
    )
    om_eur_per_mwh: float = setting(
        3.18,
        "The biomass plant's cost of operation and maintenance for each MWh of electricity. It is 0 with Spain's "
        "incentive.",
        "published",
        ge=0,
    )

    @property
    def heat_mwh_per_t(self) -> float:
        return self.boiler_efficiency * self.heating_value_mwh_per_t


class Solar(Settings):
    capacity_mw: float = setting(
        50.0, "The solar thermal plant's part of the shared power block, in MW of electricity.", "published", ge=0
    )
    solar_multiple: float = setting(
        1.5,
        "The solar field's design heat, as a multiple of the heat that its part of the power block takes.",
        "assumed",
        ge=0,
    )
    om_eur_per_mwh: float = setting(
        0.92,
        "The solar thermal plant's cost of operation and maintenance for each MWh of electricity.",
        "published",
        ge=0,
    )


class Block(Settings):
    """Each limit is a share, so a plant that stands alone has a block of its own size."""

    efficiency: float = setting(
        0.4,
        "The share of its heat that the power block turns into electricity. Table II swaps it with the boiler's "
        "efficiency.",
        "corrected",
        gt=0,
        le=1,
    )
    min_load: float = setting(
        0.2,
        "The power block's lowest load while it runs, as a share of its full heat. Table II has 50 of 250.",
        "published",
        ge=0,
        le=1,
    )
    start_heat: float = setting(
        0.04,
        "The heat that starting the power block takes, as a share of an hour's full heat. The default is 10 of 250.",
        "published",
        ge=0,
        le=1,
    )
    ramp_per_h: float = setting(
        0.4,
        "The most by which the power block's output may rise or fall in an hour, as a share of its capacity.",
        "published",
        gt=0,
    )


class Storage(Settings):
    owner: Literal["solar", "biomass"] = setting(
        "solar", "Which plant has the heat store when the solar and the biomass plant do not cooperate.", "assumed"
    )
    min_mwh: float = setting(120.0, "The least heat that the store must hold, in MWh. Table II.", "published", ge=0)
    start_mwh: float = setting(600.0, "The heat that the store holds at midnight, in MWh. Table II.", "published", ge=0)
    max_mwh: float = setting(1200.0, "The most heat that the store can hold, in MWh. Table II.", "published", ge=0)
    charge_mw: float = setting(
        150.0, "The most heat in MW that the store takes from each source. Table II.", "published", ge=0
    )
    discharge_mw: float = setting(150.0, "The most heat in MW that the store gives. Table II.", "published", ge=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("min_mwh", "start_mwh", "max_mwh")
        return self


class Member(StorageSettings):
    kind: Literal["wind", "pv", "battery"] = setting(..., "The kind of plant that the member has.")
    capacity_mw: float = setting(
        ..., "The member's capacity in MW, which for PV is its peak. With 0 it is no member.", ge=0
    )
    om_eur_per_mwh: float = setting(
        0.0, "The member's cost of operation and maintenance for each MWh that it gives.", ge=0
    )
    investment_eur_per_kw: float | None = setting(
        None, "The investment for each kW of capacity. If null, the member has an operating profit and no NPV.", ge=0
    )
    upkeep_eur_per_kw_year: float = setting(
        0.0, "The fixed yearly cost of operation and maintenance for each kW.", ge=0
    )
    life_years: int = setting(25, "The plant's life in years, after which it is bought again.", "assumed", ge=1, le=200)

    output: OutputInput = OutputInput()
    turbine: AssumedTurbine = AssumedTurbine()
    panel: PlainPanel = PlainPanel(model="pvwatts")

    hours: float | None = setting(None, "How many hours a full battery lasts at its full power.", gt=0, le=24)
    round_trip_efficiency: float = setting(
        0.88, "The share of the charged energy that a battery gives back.", "assumed", ge=0.1, le=1
    )
    investment_eur_per_kwh: float | None = setting(None, "The investment for each kWh that a battery holds.", ge=0)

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
