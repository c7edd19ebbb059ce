"""The study's settings. Each stage of the pipeline sees only its own class, so it cannot read the rest."""

from typing import ClassVar, Literal, Self

from pydantic import NonNegativeFloat, model_validator

from equigrid.finance.settings import TermsByActor
from equigrid.games.heuristics.settings import Evolution
from equigrid.inputs.settings import (
    AssumedClimate,
    ColumnSource,
    Paths,
    Pattern,
    PlantInputs,
    SeriesInput,
    Site,
    WeatherInput,
)
from equigrid.plant.settings import AssumedTurbine, Panel
from equigrid.scenarios.settings import SAMPLE, Kind, LinkedDays, SampledDays
from equigrid.settings import Settings, setting
from equigrid.solver.settings import SolverSettings
from equigrid.studies.rural_energy.paper.equipment import Plant, Supplier, User

# fmt: off
# Monthly means of Changsha (China Standard Weather Data). Its wind is raised to an open site's level.
CLIMATE = AssumedClimate(
    wind_m_per_s=(5.1, 4.4, 4.5, 4.9, 4.1, 4.0, 3.7, 4.1, 4.7, 3.9, 5.0, 5.5),
    irradiation_kwh_per_m2_day=(1.51, 1.57, 2.22, 2.72, 3.56, 4.08, 5.1, 4.15, 3.53, 2.86, 2.19, 2.07),
    temperature_c=(5.5, 6.9, 10.1, 16.4, 21.5, 25.6, 28.5, 27.3, 23.3, 18.5, 13.4, 7.0),
    daily_temperature_range_c=7,
)
LOAD_KW = Pattern(
    monthly_mean=(75, 72, 62, 60, 64, 76, 90, 88, 72, 62, 64, 73),
    daily_shape=(0.6, 0.55, 0.55, 0.55, 0.6, 0.7, 0.95, 1.1, 1.05, 1.0, 1.1, 1.25,
                 1.2, 1.0, 0.95, 1.0, 1.1, 1.35, 1.55, 1.55, 1.4, 1.2, 0.95, 0.75),
    variability=0.08,
)
HEAT_KW = Pattern(
    monthly_mean=(110, 100, 70, 40, 25, 20, 18, 18, 22, 35, 65, 100),
    daily_shape=(1.05, 1.05, 1.05, 1.05, 1.1, 1.15, 1.25, 1.2, 1.0, 0.85, 0.75, 0.7,
                 0.7, 0.7, 0.7, 0.75, 0.85, 1.05, 1.2, 1.25, 1.25, 1.2, 1.1, 1.05),
    variability=0.12,
)
# fmt: on


class Weather(WeatherInput):
    synthetic: AssumedClimate = CLIMATE


class HourlyTariff(ColumnSource):
    file: Paths | None = setting(None, "A file of the power grid's hourly price, which replaces that under `prices`.")


class StudyInputs(PlantInputs):
    needs_air: ClassVar[bool] = True

    site: Site = Site(latitude_deg=28.2, longitude_deg=112.9, utc_offset_h=8)
    weather: Weather = Weather()
    load: SeriesInput = SeriesInput(synthetic=LOAD_KW)
    heat: SeriesInput = SeriesInput(synthetic=HEAT_KW)
    import_price: HourlyTariff = HourlyTariff()
    export_price: HourlyTariff = HourlyTariff()

    @property
    def unused_files(self) -> set[str]:
        without_file = {name for name in ("import_price", "export_price") if not getattr(self, name).file}
        return super().unused_files | without_file


class SeasonalDays(SampledDays):
    sample_days: int = setting(24, SAMPLE, ge=0, le=366)
    per_season: int = setting(
        1, "The number of typical days for each season, so the year has four times as many.", "assumed", ge=1, le=90
    )
    only: Literal["winter", "spring", "summer", "autumn"] | None = setting(
        None, "The one season that is solved, which gives no yearly figures. If null, all four are solved."
    )

    @property
    def kinds(self) -> tuple[Kind, ...]:
        kinds = super().kinds
        return kinds[:1] if self.only else kinds


class ByPeriod(Settings):
    peak: float = setting(..., "The price in peak hours, in yuan per kWh. Tables 3 and 4.", "published", ge=0)
    flat: float = setting(..., "The price in flat hours, in yuan per kWh.", "published", ge=0)
    valley: float = setting(..., "The price in valley hours, in yuan per kWh.", "published", ge=0)


class Range(Settings):
    low: ByPeriod
    high: ByPeriod

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(low > getattr(self.high, period) for period, low in vars(self.low).items()):
            raise ValueError("low exceeds high in some period; swap them")
        return self


class Band(Range):
    max_mean_yuan_per_kwh: float | None = setting(
        None, "A cap on the mean of the day's 24 prices in this band. If null, there is none.", gt=0
    )


def _prices(low: tuple[float, float, float], high: tuple[float, float, float]) -> dict[str, ByPeriod]:
    """Each end is for peak, flat and valley."""
    ends = {"low": low, "high": high}
    return {end: ByPeriod(peak=peak, flat=flat, valley=valley) for end, (peak, flat, valley) in ends.items()}


PeakFlatValley = tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]


class Season(Settings):
    """Where one season's tariff differs from that of the rest of the year."""

    periods: str | None = setting(
        None,
        "The season's tariff periods, as 24 letters from 00:00: p for peak, f for flat and v for valley. If null, "
        "`prices.periods` holds.",
        pattern="^[pfv]{24}$",
    )
    import_yuan_per_kwh: PeakFlatValley | None = setting(
        None, "What the power grid charges for a kWh in this season, as [peak, flat, valley]."
    )
    export_yuan_per_kwh: PeakFlatValley | None = setting(
        None, "What the power grid pays for a kWh in this season, as [peak, flat, valley]."
    )
    heat_import_yuan_per_kwh: PeakFlatValley | None = setting(
        None, "What the heat grid charges for a kWh in this season, as [peak, flat, valley]."
    )
    heat_export_yuan_per_kwh: PeakFlatValley | None = setting(
        None, "What the heat grid pays for a kWh in this season, as [peak, flat, valley]."
    )


class Prices(Settings):
    """A grid pays its `low` prices and charges its `high` ones."""

    periods: str = setting(
        "vvvvvvvfffppfffffppppffv",
        "The tariff period of each hour, as 24 letters from 00:00: p for peak, f for flat and v for valley.",
        "assumed",
        pattern="^[pfv]{24}$",
    )
    industrial: Band = Band.model_validate(_prices(low=(0.63, 0.42, 0.21), high=(2.4, 1.6, 1.2)))
    residential: Band = Band.model_validate(_prices(low=(0.6, 0.4, 0.2), high=(1.2, 0.8, 0.6)))
    heat: Band = Band.model_validate(_prices(low=(0.6, 0.4, 0.3), high=(1.2, 0.8, 0.6)))
    grid: Range = Range(**_prices(low=(0.6, 0.4, 0.2), high=(1.2, 0.8, 0.6)))
    heat_grid: Range = Range(**_prices(low=(0.6, 0.4, 0.3), high=(1.2, 0.8, 0.6)))
    winter: Season = Season()
    spring: Season = Season()
    summer: Season = Season()
    autumn: Season = Season()
    capped_at_grid: bool = setting(
        True,
        "Whether the supplier's prices are capped at the grid's, as section 3.2 says but Table 3 does not.",
        "published",
    )
    fixed_tariff_position: float = setting(
        0.5,
        "Where the fixed tariff lies in each band of prices, from 0 at its low end to 1 at its high end.",
        "assumed",
        ge=0,
        le=1,
    )
    gas_yuan_per_m3: float = setting(
        2.5, "The price that the supplier and the user pay for a m3 of biogas.", "assumed", ge=0
    )
    spare_gas_yuan_per_m3: float | None = setting(
        None,
        "What outsiders pay for a m3 of the biogas that the village does not use. If null, it is `gas_yuan_per_m3`. "
        "With 0 the gas goes unsold.",
        "assumed",
        ge=0,
    )
    gas_kwh_per_m3: float = setting(6.0, "The heating value of biogas in kWh/m3.", "assumed", gt=0)

    @property
    def outside_gas_yuan_per_m3(self) -> float:
        return self.gas_yuan_per_m3 if self.spare_gas_yuan_per_m3 is None else self.spare_gas_yuan_per_m3

    @model_validator(mode="after")
    def _village_buys_first(self) -> Self:
        if self.outside_gas_yuan_per_m3 > self.gas_yuan_per_m3:
            raise ValueError("outsiders would outbid the village; raise gas_yuan_per_m3 to spare_gas_yuan_per_m3")
        return self


class Weights(Settings):
    supplier_profit: float = setting(
        0.5, "The weight of the supplier's profit in the fitness of Eq. 59.", "published", gt=0
    )
    plant_bill: float = setting(
        0.3, "The weight of the biogas plant's bill in the fitness of Eq. 59.", "published", ge=0
    )
    user_bill: float = setting(0.2, "The weight of the user's bill in the fitness of Eq. 59.", "published", ge=0)


class Game(LinkedDays):
    method: Literal["bounded", "composite", "rand2", "best2", "fixed_tariff", "central"] = setting(
        "bounded",
        "How the prices are found: by updates with a bound, or by a kind of differential evolution. `fixed_tariff` "
        "and `central` are references without a game.",
    )
    objective: Literal["fitness", "profit"] = setting(
        "fitness",
        "What the prices maximise: the fitness, which is the weighted sum of Eq. 59, or the supplier's profit.",
        "published",
    )
    weights: Weights = Weights()
    tolerance: float = setting(0.01, "The gap to the bound at which prices count as optimal.", ge=0, lt=1)
    max_steps: int = setting(12, "The most price updates for one day.", ge=1)
    evolution: Evolution = Evolution()


class Cost(Settings):
    investment_yuan: float = setting(
        ...,
        "The investment for each kW of a generator, each kWh of the battery, or each daily kg of the biogas plant's "
        "biomass.",
        "assumed",
        ge=0,
    )
    life_years: int = setting(20, "The plant's life in years, after which it is bought again.", "assumed", ge=1, le=200)


class Finance(TermsByActor):
    wind: Cost = Cost(investment_yuan=7000)
    pv: Cost = Cost(investment_yuan=3500, life_years=25)
    chp: Cost = Cost(investment_yuan=6000, life_years=15)
    battery: Cost = Cost(investment_yuan=1200, life_years=10)
    plant: Cost = Cost(investment_yuan=1500)
    salvage_rate: float = setting(
        0.05, "What plant is worth at the end of its life, as a share of its investment.", "assumed", ge=0, lt=1
    )
    power_co2_t_per_mwh: float = setting(
        0.57, "The tonnes of CO2 that a MWh of the supplier's own power avoids.", "assumed", ge=0
    )
    heat_co2_t_per_mwh: float = setting(
        0.2, "The tonnes of CO2 that a MWh of the supplier's own heat, or of biogas sold, avoids.", "assumed", ge=0
    )


class Profiles(Settings):
    inputs: StudyInputs = StudyInputs()
    turbine: AssumedTurbine = AssumedTurbine(curve="linear", hub_height_m=30)
    panel: Panel = Panel(derating=1, temperature_coefficient_per_c=-0.004)


class Scenarios(Profiles):
    days: SeasonalDays = SeasonalDays()


class VillageSettings(Scenarios):
    supplier: Supplier = Supplier()
    plant: Plant = Plant()
    user: User = User()
    prices: Prices = Prices()
    game: Game = Game()
    solver: SolverSettings = SolverSettings()

    @model_validator(mode="after")
    def _serving_load_pays(self) -> Self:
        dearest = max(*vars(self.prices.grid.high).values(), *vars(self.prices.heat_grid.high).values())
        if self.supplier.unserved_yuan_per_kwh <= dearest:
            raise ValueError(f"supplier.unserved_yuan_per_kwh must be above the grids' {dearest:g}; raise it")
        return self

    @model_validator(mode="after")
    def _enough_gas_for_cooking(self) -> Self:
        if self.gas_to_burn_kwh < 0:
            raise ValueError("the plant makes less biogas than user.gas_m3_per_day; raise plant.biomass_kg_per_day")
        return self

    @property
    def gas_to_burn_kwh(self) -> float:
        """What a day's cooking leaves for the boiler and the CHP unit."""
        return (self.plant.gas_m3_per_day - self.user.gas_m3_per_day) * self.prices.gas_kwh_per_m3

    @property
    def gas_can_run_short(self) -> bool:
        most = sum(24 * unit.capacity_kw / unit.efficiency for unit in (self.supplier.chp, self.plant.boiler))
        return most > self.gas_to_burn_kwh

    @property
    def chp_gas_yuan_per_m3(self) -> float:
        """To one planner, biogas costs only what it would fetch outside."""
        return self.prices.outside_gas_yuan_per_m3 if self.game.method == "central" else self.prices.gas_yuan_per_m3


class RuralEnergySettings(VillageSettings):
    finance: Finance = Finance()

    @model_validator(mode="after")
    def _names_its_actors(self) -> Self:
        self.finance.require_actors(("supplier", "plant", "user"))
        return self
