"""Settings of the equipment. Planning imports them, so they stand apart from the physics."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import NonNegativeFloat, model_validator

from equigrid.plant.storage import StorageSettings
from equigrid.settings import Settings, setting


class Turbine(Settings):
    curve: Literal["cubic", "linear"] = setting(
        "cubic", "The shape of the turbine's power curve from its cut-in to its rated speed.", "published"
    )
    cut_in_m_per_s: float = setting(
        ..., "The wind speed in m/s at which the turbine starts to give power.", "published", ge=0
    )
    rated_m_per_s: float = setting(
        ..., "The wind speed in m/s from which the turbine gives its full power.", "published", gt=0
    )
    cut_out_m_per_s: float = setting(
        ..., "The wind speed in m/s above which the turbine stops.", "published", gt=0, le=60
    )
    hub_height_m: float = setting(
        100.0, "The height of the rotor's centre above ground, in m.", "assumed", ge=5, le=400
    )
    shear_exponent: float = setting(
        1 / 7, "The exponent of the power law by which the wind speed rises with height.", "assumed", ge=0, le=1
    )

    model: str | None = setting(
        None, "The name of a turbine in windpowerlib, such as V112/3450, whose power curve replaces `curve`."
    )
    table: tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...] | None = setting(
        None, "Your own power curve in standard air, as pairs of m/s and kW. It replaces `curve`."
    )
    air_density_kg_per_m3: float | None = setting(
        None,
        "The air's density in kg/m3. If null, it comes from the weather's pressure or the site's elevation, or else "
        "is 1.225.",
        ge=0.5,
        le=1.6,
    )
    wake_loss: float = setting(
        0.0, "The share of the wind output that other turbines' wakes take.", "assumed", ge=0, le=0.5
    )
    availability_loss: float = setting(
        0.0, "The share of the wind output that is lost to repairs and other stops.", "assumed", ge=0, le=0.5
    )
    other_loss: float = setting(
        0.0, "The share of the wind output that is lost in cables, to ice and to dirt.", "assumed", ge=0, le=0.5
    )

    @model_validator(mode="after")
    def _speeds_in_order(self) -> Self:
        if self.table is not None:
            speeds = [speed for speed, _ in self.table]
            if self.model:
                raise ValueError("model and table are both set; keep one")
            speeds_rise = speeds == sorted(set(speeds))
            has_output = any(kw for _, kw in self.table)
            if len(speeds) < 3 or not speeds_rise or speeds[-1] > 60 or not has_output:
                raise ValueError("table needs three or more pairs of m/s and kW, by rising speed, and some output")
        if not self.cut_in_m_per_s < self.rated_m_per_s <= self.cut_out_m_per_s:
            raise ValueError("speeds must rise from cut_in_m_per_s to rated_m_per_s to cut_out_m_per_s")
        return self


class AssumedTurbine(Turbine):
    """For a paper that describes none."""

    curve: Literal["cubic", "linear"] = setting(
        "cubic", "The shape of the turbine's power curve from its cut-in to its rated speed.", "assumed"
    )
    cut_in_m_per_s: float = setting(
        3.0, "The wind speed in m/s at which the turbine starts to give power.", "assumed", ge=0
    )
    rated_m_per_s: float = setting(
        12.0, "The wind speed in m/s from which the turbine gives its full power.", "assumed", gt=0
    )
    cut_out_m_per_s: float = setting(
        25.0, "The wind speed in m/s above which the turbine stops.", "assumed", gt=0, le=60
    )


class TypicalTurbine(AssumedTurbine):
    """That of a modern wind farm on land. docs/studies/hybrid_plant.md gives the source of each value."""

    model: str | None = setting(
        "V112/3450",
        "The name of a turbine in windpowerlib, whose power curve is used. Giving `table`, `curve` or its speeds "
        "turns this off.",
        "assumed",
    )
    wake_loss: float = setting(
        0.08, "The share of the wind output that other turbines' wakes take.", "assumed", ge=0, le=0.5
    )
    availability_loss: float = setting(
        0.055, "The share of the wind output that is lost to repairs and other stops.", "assumed", ge=0, le=0.5
    )
    other_loss: float = setting(
        0.02,
        "The share of the wind output that is lost in cables, and to the turbines' own use.",
        "assumed",
        ge=0,
        le=0.5,
    )

    @classmethod
    def fitting_defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        has_own_curve = any(given.get(key) is not None for key in ("table", "curve", "cut_in_m_per_s", "rated_m_per_s"))
        return {"model": None} if has_own_curve else {}


class Panel(Settings):
    derating: float = setting(
        ..., "The share of the panels' output that is left after system losses.", "published", ge=0.4, le=1
    )
    temperature_coefficient_per_c: float = setting(
        ...,
        "The change of the panels' output for each degree of the cells above 25 C. -0.004 means a loss of 0.4 %.",
        "published",
        ge=-0.02,
        le=0,
    )
    noct_c: float = setting(
        45.0, "The cells' temperature in degrees C at 800 W/m2 in air of 20 C (NOCT).", "assumed", ge=20, le=80
    )
    tilt_deg: float = setting(0.0, "The panels' tilt from the horizontal, in degrees.", "assumed", ge=0, le=90)
    azimuth_deg: float | None = setting(
        None,
        "The direction that the panels face, in degrees clockwise from north. If null, they face the equator.",
        "assumed",
        ge=0,
        le=360,
    )
    model: Literal["simple", "pvwatts"] = setting(
        "simple",
        "The model of PV output: the papers' simple rule, or one like NREL's PVWatts, with a real sky, glass, rows "
        "and inverter.",
    )
    tracking: Literal["fixed", "single_axis", "dual_axis"] = setting(
        "fixed",
        "Whether the panels are fixed or follow the sun. A single axis is level unless `tilt_deg` is given, and turns "
        "up to `max_rotation_deg`.",
    )
    max_rotation_deg: float = setting(
        45.0, "How many degrees a single-axis tracker can turn to either side.", gt=0, le=90
    )
    backtracking: bool = setting(True, "Whether a single axis turns back so as not to shade the next row.")
    ground_cover_ratio: float = setting(0.3, "The panels' area as a share of that of their land.", gt=0, lt=1)
    albedo: float = setting(0.25, "The share of sunlight that the ground reflects.", "assumed", ge=0, le=1)
    dc_ac_ratio: float = setting(
        1.0,
        "The plant's capacity, which is the panels' peak power, as a multiple of the inverter's.",
        "assumed",
        ge=0.5,
        le=3,
    )
    inverter_efficiency: float = setting(
        0.96, "The inverter's nominal efficiency. In the model `simple` it is part of `derating`.", ge=0.8, le=0.995
    )

    @classmethod
    def fitting_defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"tilt_deg": 0.0} if given.get("tracking") == "single_axis" else {}


class PlainPanel(Panel):
    derating: float = setting(
        0.86, "The share of the panels' output that is left after system losses.", "assumed", ge=0.4, le=1
    )
    temperature_coefficient_per_c: float = setting(
        -0.0037,
        "The change of the panels' output for each degree of the cells above 25 C. -0.004 means a loss of 0.4 %.",
        "assumed",
        ge=-0.02,
        le=0,
    )
    tilt_deg: float = setting(25.0, "The panels' tilt from the horizontal, in degrees.", "assumed", ge=0, le=90)


class Collector(Settings):
    """Parabolic troughs on a level north-south axis."""

    design_w_per_m2: float = setting(
        900.0, "The beam irradiance on the collector's aperture, in W/m2, that gives the design heat.", "assumed", gt=0
    )
    loss_w_per_m2: float = setting(
        50.0,
        "The beam irradiance on the collector's aperture, in W/m2, that only makes up for its heat losses.",
        "assumed",
        ge=0,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("loss_w_per_m2", "design_w_per_m2", strictly=True)
        return self


class Battery(StorageSettings):
    """The defaults and the table numbers are those of the rural study's paper."""

    capacity_kwh: float = setting(120.0, "The energy in kWh that the battery holds when full.", "assumed", ge=0)
    power_kw: float = setting(
        30.0, "The most power in kW at which the battery charges or discharges, at its terminals.", "assumed", ge=0
    )
    efficiency: float = setting(
        0.98, "The battery's efficiency in each direction, charging and discharging. Table 1.", "corrected", gt=0, le=1
    )
    loss_per_h: float = setting(
        0.01, "The share of its charge that the battery loses each hour. Table 1.", "published", ge=0, lt=1
    )
    min_charge: float = setting(
        0.1, "The battery's lowest state of charge, as a share of its capacity. Table 1.", "published", ge=0
    )
    start_charge: float = setting(
        0.5, "The battery's state of charge at midnight, as a share of its capacity.", "assumed"
    )
    max_charge: float = setting(
        0.9, "The battery's highest state of charge, as a share of its capacity. Table 1.", "published", le=1
    )
    max_change_kwh_per_h: float | None = setting(
        None,
        "The most kWh by which the battery's charge may rise or fall in an hour. If null, there is no limit, as Eq. "
        "25 gives no value.",
        ge=0,
    )
    om_yuan_per_kwh: float = setting(
        0.1, "The battery's running cost for each kWh that it charges or discharges. Table 1.", "corrected", ge=0
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("min_charge", "start_charge", "max_charge")
        return self

    def storage_attributes(self) -> dict[str, float]:
        """The standing loss that every store has, a, combines with `loss_per_h`, b, to 1 - (1 - a)(1 - b)."""
        attributes = super().storage_attributes()
        common_loss = attributes.get("standing_loss", 0.0)
        # Multiplied out, so that either loss alone comes back without rounding.
        return attributes | {"standing_loss": common_loss + self.loss_per_h - common_loss * self.loss_per_h}


class PumpedStorage(Settings):
    """The defaults and the table numbers are those of the cross-regional study's paper."""

    max_unit_mw: float = setting(
        250.0,
        "The largest size of a pumped-storage unit in MW. The plant has the fewest equal units up to this size.",
        "assumed",
        ge=1,
    )
    min_generating_load: float = setting(
        0.4, "The lowest output of a unit that is generating, as a share of its size.", "assumed", ge=0, le=1
    )
    min_pumping_load: float = setting(
        0.7, "The lowest power of a unit that is pumping, as a share of its size.", "assumed", ge=0, le=1
    )
    max_starts: int = setting(
        4, "How often each unit may start pumping, and how often generating, in a day. Table 1.", "published", ge=0
    )
    pump_water_m3_per_mwh: float = setting(
        780.0,
        "The m3 of water that a MWh of pumping lifts. Table 1 swaps it with the turbine's figure.",
        "corrected",
        gt=0,
    )
    turbine_water_m3_per_mwh: float = setting(
        999.0, "The m3 of water that the turbine uses for a MWh, as Table 3 has it.", "corrected", gt=0
    )
    start_volume_m3: float = setting(
        2e7,
        "The m3 of water in the storage reservoir at the start and the end of a typical day, or of the year. Table 1.",
        "published",
        ge=0,
    )
    min_volume_m3: float = setting(
        1.06e7, "The least water that the storage reservoir must hold, in m3. Table 1.", "published", ge=0
    )
    max_volume_m3: float = setting(
        4.38e7, "The most water that the storage reservoir can hold, in m3. Table 1.", "published", gt=0
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("min_volume_m3", "start_volume_m3", "max_volume_m3")
        if self.pump_water_m3_per_mwh > self.turbine_water_m3_per_mwh:
            raise ValueError(
                "pump_water_m3_per_mwh exceeds turbine_water_m3_per_mwh, which would create energy; swap them"
            )
        return self


class Fermentation(Settings):
    """A digester. The defaults and the equation numbers are those of the biogas study's paper."""

    temperature_c: float = setting(
        35, "The temperature of the fermentation in the digester, in degrees C.", "published", ge=20, le=60
    )
    methane_share: float = setting(0.6, "The share of methane in the biogas.", "published", gt=0, le=1)
    ultimate_methane_m3_per_kg: float = setting(
        0.3, "The most methane that a kg of volatile solids can yield, in m3. It is B in Eq. 1.", "assumed", gt=0
    )
    solids_kg_per_m3: float = setting(
        62.44,
        "The kg of volatile solids in a m3 of the digester's feed. It is S in Eq. 1, and the default gives the "
        "volumes in Table VI.",
        "calibrated",
        gt=0,
    )
    retention_days: float = setting(
        20, "How many days the feed stays in the digester. It is HRT in Eq. 1.", "assumed", gt=0
    )
    kinetic_constant: float = setting(
        0.8, "The kinetic constant of the fermentation, K in Eq. 1. A higher one gives less methane.", "assumed", gt=0
    )
    volatile_share: float = setting(
        0.8, "The share of volatile solids in the feedstock as bought.", "assumed", gt=0, le=1
    )
    loss_kw_per_m2_c: float = setting(
        0.01,
        "The heat in kW that the digester loses through each m2 of wall, floor and roof, for each degree above the "
        "air. Eq. 4.",
        "published",
        ge=0,
    )
    aspect_ratio: float = setting(
        0.6, "The height of the digester's cylinder as a multiple of its diameter.", "published", gt=0
    )

    @property
    def growth_per_day(self) -> float:
        """Of the bacteria, at most. Eq. 1."""
        return 0.013 * self.temperature_c - 0.129

    @model_validator(mode="after")
    def _keeps_its_bacteria(self) -> Self:
        if self.growth_per_day * self.retention_days <= 1:
            raise ValueError("the bacteria wash out faster than they grow; raise retention_days or temperature_c")
        return self
