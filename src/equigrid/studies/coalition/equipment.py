"""Settings of the three plants and of what they share."""

from typing import Literal, Self

from pydantic import model_validator

from equigrid.settings import Settings, setting

MEMBERS = ("wind", "biomass", "solar")


class Wind(Settings):
    capacity_mw: float = setting(173.45, "Section V.", "published", gt=0)
    om_eur_per_mwh: float = setting(16.26, "Section V.", "published", ge=0)
    may_curtail: bool = setting(False, "The paper's park always runs, even at a loss.", "published")


class Biomass(Settings):
    capacity_mw: float = setting(50.0, "Its part of the power block.", "published", gt=0)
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
    capacity_mw: float = setting(50.0, "Its part of the power block.", "published", gt=0)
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
    max_mwh: float = setting(1200.0, "Table II.", "published", gt=0)
    charge_mw: float = setting(150.0, "From each source. Table II.", "published", ge=0)
    discharge_mw: float = setting(150.0, "Table II.", "published", ge=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("min_mwh", "start_mwh", "max_mwh")
        return self
