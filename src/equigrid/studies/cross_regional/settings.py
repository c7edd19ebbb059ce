"""The study's settings. Each stage of the pipeline sees only its own class, so it cannot read the rest."""

from typing import Literal, Self

from pydantic import model_validator

from equigrid.finance.settings import Ageing, TermsByActor
from equigrid.inputs.settings import Climate, Pattern, PlantInputs, PositiveMonthly, SeriesInput, Site, WeatherInput
from equigrid.plant.settings import Panel, PumpedStorage, Turbine
from equigrid.scenarios.settings import LinkedDays, SampledDays
from equigrid.settings import Settings, setting
from equigrid.solver.settings import SolverSettings
from equigrid.studies.cross_regional.paper.equipment import Capacity, Hydro, Line, Receiver

# fmt: off
# Table B.2.
CLIMATE = Climate(
    wind_m_per_s=(4.16, 4.51, 5.3, 5.16, 4.41, 3.89, 3.82, 3.66, 3.45, 3.61, 4.07, 4.19),
    irradiation_kwh_per_m2_day=(3.25, 4.16, 5.07, 6.07, 6.07, 5.82, 5.92, 5.59, 4.71, 4.24, 3.58, 2.98),
    temperature_c=(-10.88, -6.8, -1.38, 3.95, 8.39, 11.98, 14.18, 13.37, 8.83, 2.76, -3.92, -9.39),
)
INFLOW_M3_PER_S = (144.0, 155.0, 345.0, 249.0, 648.0, 1847.0, 924.0, 1019.0, 859.0, 632.0, 287.0, 199.0)
# Summary statistics of Henan in 2018 (Wu and Kan, doi 10.5281/zenodo.8322210), at a mean of 9,000 MW.
LOAD_MW = (9600.0, 8170.0, 7990.0, 7990.0, 8080.0, 9150.0, 11130.0, 10860.0, 8440.0, 8170.0, 8530.0, 9600.0)
LOAD_SHAPE = (0.95, 0.95, 0.93, 0.90, 0.88, 0.86, 0.89, 0.95, 0.93, 0.95, 0.99, 1.05,
              1.08, 1.09, 1.08, 1.07, 1.06, 1.07, 1.08, 1.07, 1.07, 1.08, 1.05, 1.00)
VALLEY = 0.7
FLAT = 1.0
PEAK = 1.3
TARIFF_YUAN_PER_MWH = Pattern(
    monthly_mean=(377.9,) * 12,
    daily_shape=(VALLEY,) * 7 + (FLAT,) * 3 + (PEAK,) * 4 + (FLAT,) * 3 + (PEAK,) * 4 + (FLAT,) * 2 + (VALLEY,),
)
# fmt: on


class LoadPattern(Pattern):
    monthly_mean: PositiveMonthly = setting(
        LOAD_MW,
        "The synthetic load's mean in MW, in each month from January. The default's level follows from the paper's "
        "REP and TLU.",
        "calibrated",
    )


class InflowPattern(Pattern):
    monthly_mean: PositiveMonthly = setting(
        INFLOW_M3_PER_S, "The synthetic inflow's mean in m3/s, in each month from January. Table B.2.", "published"
    )


class Load(SeriesInput):
    synthetic: LoadPattern = LoadPattern(
        daily_shape=LOAD_SHAPE, weekend_factor=0.97, variability=0.06, persistence_h=150
    )


class Inflow(SeriesInput):
    synthetic: InflowPattern = InflowPattern(variability=0.1, persistence_h=240)


class StudyInputs(PlantInputs):
    site: Site = Site(latitude_deg=36.0, longitude_deg=100.5, utc_offset_h=8)
    weather: WeatherInput = WeatherInput(synthetic=CLIMATE)
    load: Load = Load()
    inflow: Inflow = Inflow()
    price: SeriesInput = SeriesInput(synthetic=TARIFF_YUAN_PER_MWH)


class PlateauTurbine(Turbine):
    shear_exponent: float = setting(
        0.18,
        "The exponent of the power law by which the wind speed rises with height. The default gives a capacity factor "
        "of 20 %.",
        "calibrated",
        ge=0,
        le=1,
    )


class Delivery(Settings):
    model: int = setting(
        1,
        "The paper's model of delivery: 1 follows the time of use, 2 sends the most energy, and 3 smooths the "
        "receiver's residual load.",
        ge=1,
        le=3,
    )
    curtailment_yuan_per_mwh: float = setting(50.0, "The penalty on each MWh of unused wind and sun.", "assumed", ge=0)
    shortfall_yuan_per_mwh: float = setting(
        3000.0, "The penalty on each MWh by which the delivery misses its plan.", "assumed", gt=0
    )
    pumping_yuan_per_mwh: float | None = setting(
        None,
        "The penalty on each MWh of pumping. If null, it is just enough that storage does not waste energy to avoid "
        "the penalty on curtailment.",
        "assumed",
        ge=0,
    )
    steadiness_weight: float = setting(
        0.02,
        "The MW of mean delivery that model 2 gives up for 1 MW less standard deviation of the plan. It picks the "
        "steadiest of equal plans.",
        "assumed",
        ge=0,
    )
    smoothing_weight: float = setting(
        0.5,
        "The MW of mean delivery that model 3 gives up for 1 MW less standard deviation of the receiver's residual "
        "load.",
        "assumed",
        ge=0,
    )


class Technology(Settings):
    marginal_price_yuan_per_mwh: float = setting(
        ...,
        "The technology's marginal price of a MWh, which enters the sender's price floor. Table B.3.",
        "published",
        ge=0,
    )
    utilisation_h: float = setting(
        ...,
        "The technology's full-load hours a year, which weigh its marginal price in the price floor.",
        "assumed",
        ge=0,
        le=8784,
    )


class Floor(Settings):
    hydro: Technology = Technology(marginal_price_yuan_per_mwh=230, utilisation_h=4046)
    wind: Technology = Technology(marginal_price_yuan_per_mwh=324, utilisation_h=1800)
    solar: Technology = Technology(marginal_price_yuan_per_mwh=285, utilisation_h=1600)
    storage: Technology = Technology(marginal_price_yuan_per_mwh=354, utilisation_h=0)
    storage_tariff_yuan_per_kw: float = setting(
        617.0,
        "The yearly capacity tariff for each kW of pumped storage, which enters the price floor. Table B.3.",
        "published",
        ge=0,
    )
    includes_tariff: bool = setting(
        False,
        "Whether the price floor includes the line's tariff even if the sender does not pay it, as in Eq. 14.",
        "corrected",
    )


class Market(Settings):
    benchmark_price_yuan_per_mwh: float = setting(
        377.9,
        "The receiver's selling price of a MWh, which is also the ceiling of the traded price. Table 3.",
        "published",
        gt=0,
        le=1e5,
    )
    floor: Floor = Floor()
    settlement: Literal["mean_price", "hourly"] = setting(
        "mean_price",
        "Whether model 1 bills at the weighted mean price of Eq. 15, or at each hour's own price.",
        "assumed",
    )
    tariff_yuan_per_mwh: float = setting(65.0, "The tariff on each MWh for the use of the line.", "published", ge=0)
    tariff_paid_by: Literal["nobody", "sender", "receiver"] = setting(
        "nobody", "Who pays the line's tariff. Eq. 11 and 17 charge it to neither side.", "published"
    )
    losses_paid_by: Literal["receiver", "sender"] = setting(
        "receiver",
        "Who pays for the line's losses: the price applies to the energy sent (`receiver`) or to the energy received "
        "(`sender`).",
        "published",
    )

    @model_validator(mode="after")
    def _tariff_counts_once(self) -> Self:
        if self.floor.includes_tariff and self.tariff_paid_by == "receiver":
            raise ValueError("the receiver pays the tariff on top of the price; set floor.includes_tariff to false")
        return self


class Game(LinkedDays):
    method: Literal["bounded", "alternating", "at_floor"] = setting(
        "bounded",
        "How the game is solved: plan once, plan again at each price (the paper's loop), or sell the whole plan at "
        "Eq. 24's floor.",
    )
    quick: bool = setting(
        False, "Whether the receiver's answers are left unproven, to save time. The status is then `heuristic`."
    )
    prove: bool = setting(
        False,
        "Whether every answer of the receiver is proven, whatever `quick` and `max_nodes` say. One proof can then "
        "take minutes.",
    )
    max_nodes: int = setting(
        2000,
        "The most branch-and-bound nodes in each proof of the receiver's answer. A day that needs more ends `bounded`.",
        ge=1,
    )
    tolerance: float = setting(
        5e-3, "The relative gap in the sender's revenue at which a price counts as optimal.", ge=0, lt=1
    )
    tick_yuan_per_mwh: float = setting(
        0.1, "The step between the prices that the sender may ask, which are multiples of it.", ge=0.001
    )
    max_steps: int = setting(200, "The most prices that are tried for one delivery plan.", ge=1)
    max_rounds: int = setting(10, "The most delivery plans that the method `alternating` tries.", ge=1)
    plan_gap: float = setting(1e-4, "The relative MIP gap to which the sender's plan is solved.", ge=0, le=0.01)
    receiver_gap: float = setting(1e-6, "The relative MIP gap of the receiver's exact solves.", ge=0, le=1e-5)


class Plant(Ageing):
    investment_yuan_per_kw: float = setting(
        ..., "The investment for each kW of the plant. Table B.3.", "published", ge=0
    )


class Finance(TermsByActor):
    hydro: Plant = Plant(investment_yuan_per_kw=5775, life_years=30, depreciation_rate=0.033, om_rate=0.023)
    wind: Plant = Plant(investment_yuan_per_kw=4000, life_years=20, depreciation_rate=0.063, om_rate=0.029)
    solar: Plant = Plant(investment_yuan_per_kw=3300, life_years=20, depreciation_rate=0.063, om_rate=0.019)
    storage: Plant = Plant(investment_yuan_per_kw=5600, life_years=40, depreciation_rate=0.024, om_rate=0.027)
    avoided_co2_t_per_mwh: float = setting(
        0.997, "The tonnes of CO2 avoided by each MWh that reaches the load. Eq. 32.", "published", gt=0
    )


class Profiles(Settings):
    inputs: StudyInputs = StudyInputs()
    turbine: PlateauTurbine = PlateauTurbine(cut_in_m_per_s=2.5, rated_m_per_s=13, cut_out_m_per_s=32)
    panel: Panel = Panel(derating=0.8, temperature_coefficient_per_c=-0.005)


class Scenarios(Profiles):
    days: SampledDays = SampledDays()


class RegionsAndMarket(Scenarios):
    capacity: Capacity = Capacity()
    hydro: Hydro = Hydro()
    storage: PumpedStorage = PumpedStorage()
    line: Line = Line()
    delivery: Delivery = Delivery()
    receiver: Receiver = Receiver()
    market: Market = Market()
    game: Game = Game()
    solver: SolverSettings = SolverSettings()


class CrossRegionalSettings(RegionsAndMarket):
    finance: Finance = Finance()

    @model_validator(mode="after")
    def _names_its_actors(self) -> Self:
        self.finance.require_actors(("sender", "receiver"))
        return self
