"""Settings of the operator's plants, the waste streams and the biomass stations."""

from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, model_validator

from equigrid.settings import Settings, setting

MonthlyWeights = Annotated[tuple[NonNegativeFloat, ...], Field(min_length=12, max_length=12)]


class Fuzzy(Settings):
    """A triangular fuzzy number."""

    low: float = setting(
        ...,
        "The lowest value of an uncertain figure, which counts as (low + 2 x likely + high) / 4. Table B.3.",
        "published",
        ge=0,
    )
    likely: float = setting(..., "The most likely value of an uncertain figure. Table B.3.", "published", ge=0)
    high: float = setting(..., "The highest value of an uncertain figure. Table B.3.", "published", ge=0)

    @classmethod
    def expand_shorthand(cls, value: object) -> object:
        return dict.fromkeys(cls.model_fields, value) if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("low", "likely", "high")
        return self

    @property
    def expected(self) -> float:
        return (self.low + 2 * self.likely + self.high) / 4


class Plant(Settings):
    count: int = setting(..., "The number of the plant's units that are installed. Table B.2.", "published", ge=0)
    unit_mw: float = setting(..., "The capacity of one unit in MW. Table B.2.", "published", gt=0)
    price_yuan_per_mwh: float = setting(
        ..., "What the grid pays for a MWh from this plant. Section 4.2.", "published", ge=0
    )
    om_yuan_per_mw_month: float = setting(
        84.5,
        "The monthly cost of operation and maintenance for each MW of the units that run. Table B.2.",
        "corrected",
        ge=0,
    )
    co2_t_per_mwh: float = setting(
        ...,
        "The tonnes of CO2 that the plant emits for each MWh. Table B.1, with 0.002 for the wind's 0.02.",
        "corrected",
        ge=0,
    )
    jobs_per_unit: float = setting(..., "The jobs that each installed unit gives. Table B.2.", "published", ge=0)
    min_output_mw: float = setting(
        0.0, "The least output in MW of all the plant's units together, in every hour.", "assumed", ge=0
    )
    max_output_mw: float | None = setting(
        None, "The most output in MW of all the plant's units together. If null, it is their rating.", "assumed", ge=0
    )


class Plants(Settings):
    wind_large: Plant = Plant(count=14, unit_mw=3.6, price_yuan_per_mwh=470, co2_t_per_mwh=0.002, jobs_per_unit=9.72)
    wind_small: Plant = Plant(count=9, unit_mw=3.3, price_yuan_per_mwh=470, co2_t_per_mwh=0.002, jobs_per_unit=8.91)
    solar: Plant = Plant(count=100, unit_mw=1, price_yuan_per_mwh=496.4, co2_t_per_mwh=0.037, jobs_per_unit=1.1)


class Stream(Settings):
    """A kind of waste, and the kind of line that treats it."""

    supply_t_per_year: float = setting(
        ...,
        "The tonnes of this waste that are on offer in a year. The default is Table 1's tonnage over its share.",
        "calibrated",
        ge=0,
    )
    season: MonthlyWeights = setting(
        (1.0,) * 12, "The waste's relative daily supply in each month from January to December.", "assumed"
    )
    fee_yuan_per_t: float = setting(
        ..., "What a station earns for taking a tonne of the waste. Table B.3.", "published"
    )
    transport_yuan_per_t: Fuzzy
    transport_co2_kg_per_t: float = setting(
        ..., "The kg of CO2 that transporting a tonne of the waste emits. Table B.3.", "published", ge=0
    )
    transport_jobs_per_t: float = setting(
        ..., "The jobs that transporting a tonne of the waste gives. Table B.3.", "published", ge=0
    )
    organic_share: float = setting(..., "The share of organic matter in the waste. Table B.1.", "published", gt=0, le=1)
    gas_m3_per_t: float = setting(
        ..., "The m3 of gas that a tonne of the waste's organic matter gives. Table B.1.", "published", gt=0
    )
    power_kwh_per_m3: float = setting(
        ..., "The kWh that a m3 of the waste's gas gives. Table B.1, taken as electricity by Eq. 16.", "published", gt=0
    )
    treatment_co2_kg_per_t: float = setting(
        ..., "The kg of CO2 that treating a tonne of the waste emits. Table B.1.", "published", ge=0
    )
    line_t_per_day: float = setting(
        ..., "The tonnes of the waste that one treatment line can take in a day. Table B.2.", "published", gt=0
    )
    min_load: float = setting(
        0.0, "The lowest load of a running treatment line in every hour, as a share of its size.", "assumed", ge=0, le=1
    )
    om_yuan_per_line_month: float = setting(
        ...,
        "The monthly cost of operating and maintaining one treatment line. Table B.2 has 6 for each daily tonne of "
        "size.",
        "corrected",
        ge=0,
    )
    jobs_per_line: float = setting(..., "The jobs that each treatment line gives. Table B.2.", "published", ge=0)

    @model_validator(mode="after")
    def _has_a_season(self) -> Self:
        if not any(self.season):
            raise ValueError("season is zero in every month; set supply_t_per_year to 0 instead")
        return self

    @property
    def mwh_per_t(self) -> float:
        return self.organic_share * self.gas_m3_per_t * self.power_kwh_per_m3 / 1000


class Streams(Settings):
    kitchen: Stream = Stream(
        supply_t_per_year=46_775,
        fee_yuan_per_t=110,
        transport_yuan_per_t=Fuzzy(low=91.98, likely=101.92, high=125.21),
        transport_co2_kg_per_t=22.95,
        transport_jobs_per_t=1.05e-6,
        organic_share=0.285,
        gas_m3_per_t=400,
        power_kwh_per_m3=5.2,
        treatment_co2_kg_per_t=49.69,
        line_t_per_day=200,
        om_yuan_per_line_month=1200,
        jobs_per_line=73,
    )
    manure: Stream = Stream(
        supply_t_per_year=688_000,
        fee_yuan_per_t=134,
        transport_yuan_per_t=Fuzzy(low=101.34, likely=122.43, high=134.21),
        transport_co2_kg_per_t=36.98,
        transport_jobs_per_t=1.69e-6,
        organic_share=0.164,
        gas_m3_per_t=500,
        power_kwh_per_m3=5.2,
        treatment_co2_kg_per_t=47.79,
        line_t_per_day=400,
        om_yuan_per_line_month=2400,
        jobs_per_line=109.5,
    )
    straw: Stream = Stream(
        supply_t_per_year=298_000,
        season=(0,) * 7 + (1,) * 5,
        fee_yuan_per_t=134,
        transport_yuan_per_t=Fuzzy(low=109.2, likely=122.12, high=132.34),
        transport_co2_kg_per_t=99.45,
        transport_jobs_per_t=4.54e-6,
        organic_share=0.54,
        gas_m3_per_t=1600,
        power_kwh_per_m3=1.38,
        treatment_co2_kg_per_t=65.11,
        line_t_per_day=600,
        om_yuan_per_line_month=3600,
        jobs_per_line=79.8,
    )


class Warehouse(Settings):
    """For straw. The other wastes are treated on the day they come."""

    capacity_t: float = setting(
        12_000.0, "The tonnes of straw that one warehouse holds. Table B.3 has three warehouses.", "published", ge=0
    )
    min_stock_t: float = setting(
        0.0, "The least tonnes of straw in each warehouse at the end of every month.", "assumed", ge=0
    )
    holding_yuan_per_t_month: float = setting(
        750.0,
        "The cost of keeping a tonne of straw in a warehouse for a month. Table B.3 says per day.",
        "corrected",
        ge=0,
    )
    holding_co2_kg_per_t_month: Fuzzy = Fuzzy(low=37.82, likely=38.23, high=39.91)
    jobs: Fuzzy = Fuzzy(low=47.23, likely=48.32, high=49.56)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        self.require_order("min_stock_t", "capacity_t")
        return self


class Station(Settings):
    name: str = setting("station", "The station's name among the actors.", pattern=r"^[A-Za-z][A-Za-z0-9_]{0,29}$")
    waste_share: float = setting(
        1.0, "The station's share of each waste, which no other station may collect.", "assumed", ge=0, le=1
    )
    haul_factor: float = setting(
        1.0, "A factor on the cost, CO2 and jobs of the station's transport. 1.2 means 20 % more.", "assumed", ge=0
    )
    kitchen_lines: int = setting(
        1, "The number of the station's digesters for kitchen waste. Table B.2.", "published", ge=0
    )
    manure_lines: int = setting(1, "The number of the station's digesters for manure. Table B.2.", "published", ge=0)
    straw_lines: int = setting(1, "The number of the station's gasifiers for straw. Table B.2.", "published", ge=0)
    warehouses: int = setting(3, "The number of the station's warehouses for straw. Table B.3.", "published", ge=0)

    def lines(self, stream: str) -> int:
        return getattr(self, f"{stream}_lines")
