"""Settings of the physical plant on both sides of the line."""

from typing import Self

from pydantic import model_validator

from equigrid.settings import Settings, setting


class Capacity(Settings):
    wind_mw: float = setting(
        6500.0, "The sending region's wind capacity in MW. Table 2, scenario 2.", "published", ge=0, le=1e6
    )
    solar_mw: float = setting(
        6500.0, "The sending region's PV capacity in MW. Table 2, scenario 2.", "published", ge=0, le=1e6
    )
    storage_mw: float = setting(
        1500.0, "The capacity of pumped storage in MW, for both pumping and generating.", "published", ge=0, le=1e5
    )


class Station(Settings):
    capacity_mw: float = setting(..., "The hydro station's capacity in MW. Table B.1.", "published", gt=0)
    normal_level_m: float = setting(..., "The reservoir's highest water level in m. Table B.1.", "published")
    dead_level_m: float = setting(..., "The reservoir's lowest water level in m. Table B.1.", "published")
    normal_volume_m3: float = setting(
        ..., "The reservoir's volume in m3 at its normal level. Table B.1.", "published", gt=0
    )
    dead_volume_m3: float = setting(
        ..., "The reservoir's volume in m3 at its dead level. Table B.1.", "published", ge=0
    )
    max_discharge_m3_per_s: float = setting(
        ..., "The largest flow through the station's turbines, in m3/s. Table B.1.", "published", gt=0
    )
    min_discharge_m3_per_s: float = setting(
        50.0, "The least flow through the station's turbines in every hour, in m3/s.", "assumed", ge=0
    )
    min_output_mw: float = setting(0.0, "The hydro station's least output in every hour, in MW.", "assumed", ge=0)
    efficiency: float = setting(
        0.9, "The efficiency of the station's turbines and generators together.", "assumed", gt=0, le=1
    )
    tailwater_level_m: float = setting(
        ...,
        "The water level in m below the dam at no outflow. The default gives full output at full discharge from a "
        "half-full reservoir.",
        "calibrated",
    )
    tailwater_rise_m_per_m3_per_s: float = setting(
        0.002, "How many m the water below the dam rises for each m3/s of outflow.", "assumed", ge=0
    )
    head_loss_m: float = setting(1.0, "The head in m that is lost in the station's waterways.", "assumed", ge=0)
    start_fill: float = setting(
        0.5,
        "The share of the reservoir's usable volume that is full at both ends of a typical day, or of the year.",
        "assumed",
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("dead_level_m", "normal_level_m", strictly=True)
        self.require_order("dead_volume_m3", "normal_volume_m3", strictly=True)
        self.require_order("min_discharge_m3_per_s", "max_discharge_m3_per_s")
        self.require_order("min_output_mw", "capacity_mw")
        rise = self.tailwater_rise_m_per_m3_per_s * self.max_discharge_m3_per_s
        if self.dead_level_m - self.tailwater_level_m - self.head_loss_m <= 2 * rise:
            raise ValueError("too little head is left at full discharge; lower tailwater_level_m or its rise")
        return self


class Hydro(Settings):
    upper: Station = Station(  # Banduo
        capacity_mw=360,
        normal_level_m=2760,
        dead_level_m=2757,
        normal_volume_m3=0.830e7,
        dead_volume_m3=0.634e7,
        max_discharge_m3_per_s=1119.48,
        tailwater_level_m=2718.8,
    )
    lower: Station = Station(  # Yangqu
        capacity_mw=1200,
        normal_level_m=2715,
        dead_level_m=2710,
        normal_volume_m3=147.24e7,
        dead_volume_m3=123.34e7,
        max_discharge_m3_per_s=1186.2,
        tailwater_level_m=2594.5,
    )
    segments: int = setting(
        4, "The number of straight pieces in each station's curve of output against outflow.", ge=1, le=50
    )

    @property
    def stations(self) -> dict[str, Station]:
        return {"upper": self.upper, "lower": self.lower}


class Line(Settings):
    capacity_mw: float = setting(4500.0, "The line's capacity in MW at the sending end.", "published", gt=0)
    min_mw: float = setting(0.0, "The lowest power in MW that the delivery plan may have.", "assumed", ge=0)
    loss_rate: float = setting(0.06, "The share of the power sent that the line loses.", "published", ge=0, lt=1)
    segments: int = setting(5, "The most stretches of level power in a day's delivery plan.", "published", ge=1, le=24)
    min_hold_h: int = setting(
        4, "The fewest hours for which the delivery plan holds each level.", "published", ge=1, le=24
    )
    max_step_mw: float = setting(
        2000.0,
        "The largest change in MW between two levels of the delivery plan. The default is the largest that section "
        "4.1 reports.",
        "assumed",
        ge=0,
    )

    @model_validator(mode="after")
    def _fits_a_day(self) -> Self:
        self.require_order("min_mw", "capacity_mw")
        if self.segments * self.min_hold_h > 24:
            raise ValueError("segments x min_hold_h is more than 24 hours; lower one of them")
        return self


class ThermalUnit(Settings):
    count: int = setting(..., "The number of thermal units of this size. Table B.4.", "published", ge=0, le=1000)
    min_mw: float = setting(
        ..., "The lowest output in MW of one running unit. Table B.4 swaps it with the highest.", "corrected", ge=0
    )
    max_mw: float = setting(..., "The highest output of one unit in MW.", "corrected", gt=0)
    ramp_mw_per_h: float = setting(
        ..., "The most MW by which a unit's output may rise or fall in an hour. Table B.4.", "published", gt=0
    )
    min_up_h: int = setting(
        ...,
        "The fewest hours that a unit runs once it has started. Table B.4, with 8 for its 80.0147.",
        "corrected",
        ge=1,
        le=24,
    )
    min_down_h: int = setting(
        ...,
        "The fewest hours that a unit stays off once it has stopped. The default equals the minimum up time.",
        "corrected",
        ge=1,
        le=24,
    )
    co2_t_per_mwh: float = setting(
        ..., "The tonnes of CO2 that a unit emits for each MWh. Table B.4.", "published", ge=0
    )
    fuel_a_yuan_per_mw2_h: float = setting(
        ...,
        "The coefficient a of a unit's hourly fuel cost a P^2 + b P + c, at an output of P MW. Table B.4.",
        "published",
        ge=0,
    )
    fuel_b_yuan_per_mwh: float = setting(
        ...,
        "The coefficient b of a unit's hourly fuel cost a P^2 + b P + c. Table B.4, with 145.05 for its 1450.53.",
        "corrected",
        ge=0,
    )
    fuel_c_yuan_per_h: float = setting(
        ..., "The coefficient c of a unit's hourly fuel cost a P^2 + b P + c. Table B.4.", "published", ge=0
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("min_mw", "max_mw", strictly=True)
        return self


def _unit(*row: float) -> ThermalUnit:
    return ThermalUnit.model_validate(dict(zip(ThermalUnit.model_fields, row, strict=True)))


class Fleet(Settings):
    small: ThermalUnit = _unit(10, 20, 110, 20, 3, 3, 0.8729, 0.0175, 157.78, 1750)
    medium: ThermalUnit = _unit(10, 120, 300, 30, 3, 3, 0.8729, 0.0147, 158.9, 4900)
    large: ThermalUnit = _unit(7, 300, 600, 60, 6, 6, 0.8177, 0.0161, 173.04, 5880)
    largest: ThermalUnit = _unit(2, 500, 1000, 80, 8, 8, 0.8177, 0.0035, 145.05, 7000)


class Receiver(Settings):
    fleet: Fleet = Fleet()
    coal_price_yuan_per_t: float = setting(
        1200.0,
        "The price of a tonne of coal in the receiving region. The default gives the paper's mean price without "
        "storage, but its costs imply 700.",
        "calibrated",
        gt=0,
    )
    reference_coal_price_yuan_per_t: float = setting(
        700.0, "The price of a tonne of coal at which the units' fuel coefficients a, b and c hold.", "assumed", gt=0
    )
    carbon_price_yuan_per_t: float = setting(
        45.0, "The price of a tonne of CO2 in the receiving region. Table 3.", "published", ge=0
    )
    lost_load_yuan_per_mwh: float | None = setting(
        3000.0,
        "The penalty on each MWh of the receiver's unserved load. If null, all load must be served.",
        "assumed",
        gt=0,
    )
    fuel_tolerance: float = setting(
        5e-4,
        "The largest error of the linearised fuel cost, as a share of a unit's cost at full load.",
        ge=1e-6,
        le=0.1,
    )

    @property
    def clusters(self) -> dict[str, ThermalUnit]:
        return vars(self.fleet)
