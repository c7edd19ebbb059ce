"""The study's settings. Each stage of the pipeline sees only its own class, so it cannot read the rest."""

from typing import Literal, Self

from pydantic import model_validator

from equigrid.finance.settings import TermsByActor
from equigrid.inputs.settings import (
    Climate,
    Monthly,
    Pattern,
    PlantInputs,
    PositiveMonthly,
    SeriesInput,
    Site,
    WeatherInput,
)
from equigrid.plant.settings import Panel, Turbine
from equigrid.scenarios.settings import METHOD, Groups
from equigrid.settings import Settings, setting
from equigrid.solver.settings import SolverSettings
from equigrid.studies.biomass_trade.paper.equipment import Plants, Station, Stream, Streams, Warehouse

# fmt: off
# Monthly means of Youyang (China Standard Weather Data). Its wind is raised to a ridge's level.
WIND = (3.3, 4.3, 4.3, 5.0, 2.8, 4.8, 4.7, 3.5, 4.4, 3.6, 4.4, 4.0)
SUN = (1.41, 1.61, 2.1, 2.87, 3.35, 3.29, 3.58, 3.72, 3.17, 2.47, 1.8, 1.32)
AIR = (5.0, 5.5, 9.9, 15.0, 19.4, 22.7, 25.5, 25.4, 20.7, 16.2, 11.2, 5.9)
# Summary statistics of Chongqing in 2018 (Wu and Kan, doi 10.5281/zenodo.8322210), at a mean of 385 MW.
LOAD_MW = (411.0, 348.0, 330.0, 320.0, 337.0, 371.0, 515.0, 499.0, 396.0, 324.0, 357.0, 408.0)
LOAD_SHAPE = (0.98, 0.90, 0.84, 0.79, 0.76, 0.74, 0.75, 0.78, 0.86, 1.00, 1.08, 1.14,
              1.11, 1.10, 1.13, 1.14, 1.17, 1.18, 1.15, 1.10, 1.10, 1.13, 1.07, 0.99)
# fmt: on


class RidgeClimate(Climate):
    wind_m_per_s: PositiveMonthly = setting(
        WIND,
        "The synthetic weather's mean wind speed in m/s, in each month from January. The default gives Table 1's "
        "capacity factor of 43 %.",
        "calibrated",
    )
    irradiation_kwh_per_m2_day: PositiveMonthly = setting(
        SUN,
        "The synthetic weather's mean daily sunlight on level ground in kWh/m2, in each month from January.",
        "assumed",
    )
    temperature_c: Monthly = setting(
        AIR, "The synthetic weather's mean air temperature in degrees C, in each month from January.", "assumed"
    )


class LoadPattern(Pattern):
    monthly_mean: PositiveMonthly = setting(
        LOAD_MW,
        "The synthetic load's mean in MW, in each month from January. 16 % of the default is the paper's feed-in.",
        "calibrated",
    )


class Weather(WeatherInput):
    synthetic: RidgeClimate = RidgeClimate(daily_temperature_range_c=7)


class Load(SeriesInput):
    synthetic: LoadPattern = LoadPattern(daily_shape=LOAD_SHAPE, weekend_factor=0.97, variability=0.06)


class StudyInputs(PlantInputs):
    site: Site = Site(latitude_deg=29.5, longitude_deg=108.8, utc_offset_h=8)
    weather: Weather = Weather()
    load: Load = Load()


class RidgeTurbine(Turbine):
    curve: Literal["cubic", "linear"] = setting(
        "linear", "The shape of the turbine's power curve from its cut-in to its rated speed.", "published"
    )
    cut_out_m_per_s: float = setting(
        25.0,
        "The wind speed in m/s above which the turbine stops. The default is a usual value, where Table B.1 has 8.",
        "corrected",
        gt=0,
    )


class WeatherFactors(Settings):
    wind: float = setting(1.0, "A factor on the wind speed in every hour. 0.9 means 10 % less.", ge=0, le=5)
    sun: float = setting(1.0, "A factor on the irradiance in every hour. 0.9 means 10 % less.", ge=0, le=5)


class Waste(Streams):
    factor: float = setting(1.0, "A factor on the supply of every waste. 0.9 means 10 % less.", ge=0)

    @property
    def streams(self) -> dict[str, Stream]:
        return {name: getattr(self, name) for name in Streams.model_fields}


class FeedIn(Settings):
    share: float = setting(
        0.16,
        "The energy that the operator agrees to feed in, as a share of the region's yearly load.",
        "published",
        gt=0,
        le=1,
    )
    operator_chooses: bool = setting(
        False, "Whether the operator agrees the feed-in that earns it most, up to `share`."
    )
    pattern: Literal["load", "constant"] = setting(
        "load", "Whether the agreed feed-in follows the region's load or stays level.", "published"
    )
    fine_yuan_per_mwh: float = setting(
        800.0, "The operator's fine for each agreed MWh that it does not feed in.", "published", ge=0
    )


class Trade(Settings):
    allowed: bool = setting(
        True, "Whether the stations may sell power to the operator. If false, they sell only to the grid."
    )
    grid_price_yuan_per_mwh: float = setting(
        646.4, "What the grid pays anyone for a MWh of biomass power.", "published", ge=0
    )
    price_yuan_per_mwh: float = setting(746.4, "What the operator pays the stations for a MWh.", "published", ge=0)
    operator_sets_price: bool = setting(
        False,
        "Whether the operator chooses the price that it pays the stations, from the grid's price up to "
        "`max_price_yuan_per_mwh`.",
    )
    max_price_yuan_per_mwh: float = setting(
        2000.0, "The highest price for the stations' power that the operator may choose.", "assumed", ge=0
    )
    grid_co2_t_per_mwh: float = setting(
        0.215, "The tonnes of CO2 that each MWh fed in avoids. Table B.1.", "published", ge=0
    )
    start_month: int = setting(
        1, "The month in which the year starts, with empty warehouses. 1 is January.", "published", ge=1, le=12
    )

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.operator_sets_price:
            self.require_order("grid_price_yuan_per_mwh", "max_price_yuan_per_mwh")
        return self


class Limits(Settings):
    """The epsilon-constraints of Eq. 25. The paper gives no values, so none is set."""

    operator_ulr: float | None = setting(
        None,
        "The highest share of the agreed feed-in that the operator may leave unserved. If null, there is no limit.",
        ge=0,
        le=1,
    )
    operator_co2_t: float | None = setting(
        None, "The least tonnes of CO2 that the operator must save in a year. If null, there is no limit."
    )
    operator_jobs: float | None = setting(
        None, "The fewest jobs that the operator must give. If null, there is no limit.", ge=0
    )
    station_co2_t: float | None = setting(
        None, "The least tonnes of CO2 that each station must save in a year. If null, there is no limit."
    )
    station_jobs: float | None = setting(
        None, "The fewest jobs that each station must give. If null, there is no limit.", ge=0
    )


class Game(Settings):
    gap: float = setting(
        1e-5, "The relative gap in the operator's margin at which a result counts as optimal.", ge=0, lt=1
    )
    tick_yuan_per_mwh: float = setting(0.1, "The step between the prices that the operator may choose.", ge=0.001)
    max_rounds: int = setting(
        1, "The most rounds of the bi-level search. Rounds after the first are slow at this size.", ge=1
    )
    max_nodes: int = setting(200, "The most branch-and-bound nodes in each round of the search after the first.", ge=1)
    front_points: int = setting(
        0,
        "The number of points that trace each objective against profit. With 0, no such front is traced.",
        ge=0,
        le=50,
    )


class Investment(Settings):
    cost_yuan_per_year: float = setting(
        ..., "The investment in one unit or treatment line, divided by its life in years. Table B.2.", "corrected", ge=0
    )
    life_years: int = setting(
        ..., "The life of a unit or treatment line in years. Table B.2.", "published", ge=1, le=200
    )


class Finance(TermsByActor):
    # Table B.2's costs are for each whole fleet.
    wind_large: Investment = Investment(cost_yuan_per_year=5_787_936 / 14, life_years=25)
    wind_small: Investment = Investment(cost_yuan_per_year=3_410_748 / 9, life_years=25)
    solar: Investment = Investment(cost_yuan_per_year=15_853_214 / 100, life_years=20)
    kitchen: Investment = Investment(cost_yuan_per_year=4_264_800, life_years=10)
    manure: Investment = Investment(cost_yuan_per_year=6_397_200, life_years=10)
    straw: Investment = Investment(cost_yuan_per_year=10_590_666.67, life_years=30)
    salvage_rate: float = setting(
        0.0, "What plant is worth at the end of its life, as a share of its investment.", "assumed", ge=0, lt=1
    )


class Months(Groups):
    method: Literal["year", "all", "months"] = setting("year", f"{METHOD} `months` has a typical day for each month.")

    @classmethod
    def typical_method(cls) -> str:
        return "months"


class Profiles(Settings):
    inputs: StudyInputs = StudyInputs()
    weather_factor: WeatherFactors = WeatherFactors()
    turbine: RidgeTurbine = RidgeTurbine(cut_in_m_per_s=5, rated_m_per_s=6.5, shear_exponent=0.143)
    # Eq. 8 takes the cell to be as warm as the air.
    panel: Panel = Panel(derating=1, temperature_coefficient_per_c=-0.0035, noct_c=20)


class Scenarios(Profiles):
    days: Months = Months()


class PlantsAndTrade(Scenarios):
    plants: Plants = Plants()
    feed_in: FeedIn = FeedIn()
    waste: Waste = Waste()
    warehouse: Warehouse = Warehouse()
    stations: tuple[Station, ...] = setting(
        (Station(),), "The biomass stations, as a list with an entry for each.", min_length=1
    )
    trade: Trade = Trade()
    limits: Limits = Limits()
    game: Game = Game()
    solver: SolverSettings = SolverSettings()

    @model_validator(mode="after")
    def _stations_fit_together(self) -> Self:
        names = ["operator", *(station.name for station in self.stations)]
        if len(set(names)) < len(names):
            raise ValueError("each of the stations needs its own name, other than 'operator'")
        if sum(station.waste_share for station in self.stations) > 1 + 1e-9:
            raise ValueError("the stations' waste_share add up to more than 1; lower them")
        if self.feed_in.operator_chooses and self.game.front_points:
            raise ValueError("a front of the ULR needs a given feed-in; set feed_in.operator_chooses to false")
        return self


class BiomassTradeSettings(PlantsAndTrade):
    finance: Finance = Finance()

    @model_validator(mode="after")
    def _names_its_actors(self) -> Self:
        self.finance.require_actors(["operator", *(station.name for station in self.stations)])
        return self
