"""The study's settings. Each stage of the pipeline sees only its own class, so it cannot read the rest."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from equigrid.finance.settings import TermsByActor
from equigrid.inputs.settings import AssumedClimate, Hourly, Pattern, PlantInputs, SeriesInput, Site, WeatherInput
from equigrid.plant.settings import AssumedTurbine, Panel
from equigrid.scenarios.settings import Days, LinkedDays
from equigrid.settings import Settings, setting
from equigrid.solver.settings import SolverSettings
from equigrid.studies.biogas_design.paper.equipment import Fuel, Gas, Plant


class SeasonalPattern(Pattern):
    monthly_mean: Annotated[tuple[NonNegativeFloat, ...], Field(min_length=12, max_length=12)] = setting(
        ...,
        "The synthetic load's mean in kW, in each month from January. Together the loads give about the paper's cost "
        "of separate production.",
        "calibrated",
    )


class Load(SeriesInput):
    synthetic: SeasonalPattern


# fmt: off
# Monthly means of Jinan (China Standard Weather Data). Its wind is raised by half, to an open site's level.
CLIMATE = AssumedClimate(
    wind_m_per_s=(4.7, 5.1, 5.0, 5.7, 6.2, 5.0, 3.6, 3.2, 3.8, 3.9, 5.0, 4.7),
    irradiation_kwh_per_m2_day=(1.99, 2.62, 3.71, 4.74, 5.34, 5.03, 3.91, 4.28, 3.72, 3.17, 2.27, 1.89),
    temperature_c=(-0.4, 3.1, 9.2, 15.8, 21.8, 26.5, 27.0, 26.5, 22.5, 16.5, 8.5, 1.3),
    daily_temperature_range_c=9,
)
LOAD_KW = SeasonalPattern(
    monthly_mean=(76, 75, 70, 67, 68, 73, 78, 78, 71, 67, 70, 75),
    daily_shape=(0.55, 0.5, 0.5, 0.5, 0.55, 0.7, 1.0, 1.15, 1.1, 1.05, 1.15, 1.3,
                 1.25, 1.0, 0.95, 1.0, 1.1, 1.35, 1.55, 1.55, 1.4, 1.2, 0.9, 0.7),
    variability=0.06,
)
HEAT_KW = SeasonalPattern(
    monthly_mean=(250, 215, 130, 20, 10, 10, 10, 10, 10, 20, 130, 230),
    daily_shape=(1.1, 1.1, 1.1, 1.15, 1.15, 1.2, 1.2, 1.15, 1.05, 0.95, 0.85, 0.8,
                 0.75, 0.75, 0.75, 0.8, 0.85, 0.95, 1.05, 1.05, 1.05, 1.05, 1.05, 1.1),
    variability=0.1,
)
COOLING_KW = SeasonalPattern(
    monthly_mean=(0, 0, 0, 0, 30, 125, 150, 145, 70, 0, 0, 0),
    daily_shape=(0.65, 0.6, 0.55, 0.55, 0.55, 0.6, 0.7, 0.8, 0.95, 1.1, 1.25, 1.35,
                 1.45, 1.5, 1.5, 1.45, 1.4, 1.3, 1.2, 1.1, 1.0, 0.9, 0.85, 0.75),
    variability=0.1,
)
# fmt: on


def _by_period(peak: float, flat: float, valley: float) -> tuple[float, ...]:
    """Table III's periods, with a letter for each hour."""
    prices = {"p": peak, "f": flat, "v": valley}
    return tuple(prices[period] for period in "vvvvvvvfffpppfffffpppppv")


class Weather(WeatherInput):
    synthetic: AssumedClimate = CLIMATE


class StudyInputs(PlantInputs):
    needs_air: ClassVar[bool] = True

    site: Site = Site(latitude_deg=36.6, longitude_deg=117.05, utc_offset_h=8)
    weather: Weather = Weather()
    load: Load = Load(synthetic=LOAD_KW)
    heat: Load = Load(synthetic=HEAT_KW)
    cooling: Load = Load(synthetic=COOLING_KW)


class AssumedPanel(Panel):
    derating: float = setting(
        0.85, "The share of the panels' output that is left after system losses.", "assumed", gt=0, le=1
    )
    temperature_coefficient_per_c: float = setting(
        -0.004,
        "The change of the panels' output for each degree of the cells above 25 C. -0.004 means a loss of 0.4 %.",
        "assumed",
        ge=-0.02,
        le=0,
    )


class DesignDays(Days):
    peak_days: bool = setting(
        True, "Whether the days of the highest heating and cooling load are kept as they are, beside the typical days."
    )

    @classmethod
    def typical_method(cls) -> str:
        return "weighted"


class Supply(Settings):
    purchase_yuan_per_kwh: Hourly = setting(
        _by_period(0.925, 0.614, 0.402),
        "The price of a kWh bought from the grid, in each of the 24 hours from 00:00. Table III.",
        "published",
    )
    sale_yuan_per_kwh: Hourly = setting(
        _by_period(0.4, 0.3, 0.2),
        "The price of a kWh sold to the grid, in each of the 24 hours from 00:00. Table III.",
        "published",
    )
    import_kw: float | None = setting(
        None, "The most power in kW that the grid can give. If null, there is no limit.", ge=0
    )
    export_kw: float | None = setting(
        None,
        "The most power in kW that the grid takes. The rest of PV and wind is curtailed. If null, there is no limit.",
        ge=0,
    )
    grid_co2_kg_per_kwh: float = setting(
        0.968, "The kg of CO2 that a kWh from the grid emits. Section IV-A.", "published", ge=0
    )
    grid_efficiency: float = setting(
        0.35, "The power that the grid delivers for each kWh of primary energy.", "assumed", gt=0, le=1
    )
    carbon_tax_yuan_per_kg: float = setting(0.3, "The tax on each kg of CO2 emitted. Section IV-A.", "published", ge=0)
    gas: Gas = Gas(heating_value_kwh_per_m3=9.3, co2_kg_per_kwh=0.22)
    biogas: Fuel = Fuel(heating_value_kwh_per_m3=6.11, co2_kg_per_kwh=0.05)
    hot_water_c: float = setting(
        70, "The temperature of the hot water in degrees C, which sets the exergy of heat. Eq. 9.", "assumed", gt=0
    )
    cold_water_c: float = setting(
        7,
        "The temperature of the chilled water in degrees C, which sets the exergy of cooling. Eq. 10.",
        "assumed",
        gt=-50,
    )
    unmet_yuan_per_kwh: float = setting(
        100,
        "The penalty on each kWh of unserved load: what owner and operator would give to serve it.",
        "assumed",
        gt=0,
    )

    @property
    def most_import_kw(self) -> float:
        return math.inf if self.import_kw is None else self.import_kw

    @property
    def most_export_kw(self) -> float:
        return math.inf if self.export_kw is None else self.export_kw

    @model_validator(mode="after")
    def _prices_are_in_order(self) -> Self:
        if any(sale > cost for sale, cost in zip(self.sale_yuan_per_kwh, self.purchase_yuan_per_kwh, strict=True)):
            raise ValueError("in some hour the grid pays more than it charges; lower sale_yuan_per_kwh")
        extra_tax_on_biogas = self.carbon_tax_yuan_per_kg * (self.biogas.co2_kg_per_kwh - self.gas.co2_kg_per_kwh)
        if self.gas.price_yuan_per_kwh < extra_tax_on_biogas:
            raise ValueError("Eq. 46 burns biogas first, but natural gas is the cheaper; raise gas.price_yuan_per_m3")
        return self


class Genetic(Settings):
    population: int = setting(
        100, "The number of designs in each generation of the genetic algorithm.", "published", ge=2
    )
    generations: int = setting(
        200, "The number of generations of the genetic algorithm, including the first.", "published", ge=1
    )
    sqp_steps: int = setting(
        40, "The most iterations of each solve by sequential quadratic programming (SQP).", "assumed", ge=1
    )
    seed: int = setting(
        1, "The random seed of the genetic algorithm's first generation and of its breeding.", ge=0, lt=2**32
    )


class Game(LinkedDays):
    method: Literal["bounded", "genetic"] = setting(
        "bounded", "How the design is found: by a search with a bound, or by the paper's genetic algorithm and SQP."
    )
    cost_weight: float = setting(
        1.0,
        "The weight of the cost saving in the owner's objective, omega 1 in Eq. 28. The rest of the weight is on "
        "`saving`.",
        "published",
        gt=0,
        le=1,
    )
    saving: Literal["exergy", "primary"] = setting(
        "exergy",
        "What the owner's objective saves beside cost: exergy, or primary energy as in the paper's case 2.",
        "published",
    )
    operation: Literal["optimised", "follow_load"] = setting(
        "optimised",
        "Whether the plant's operation is optimised, or the engine follows the electrical load as in the paper's case "
        "4.",
        "published",
    )
    tolerance: float = setting(0.01, "The gap to the bound at which a design counts as optimal.", ge=0, lt=1)
    max_nodes: int = setting(15, "The most relaxed problems that may be solved to bound the best design.", ge=1)
    max_designs: int = setting(30, "The most designs that the local search may try once the bound is found.", ge=0)
    max_rounds: int = setting(3, "How often the year's worst days may be added and the design chosen again.", ge=0)
    genetic: Genetic = Genetic()


class Finance(TermsByActor):
    discount_rate: float = setting(
        0.06,
        "The real yearly rate at which a design's cash flows are discounted. The design is chosen at "
        "`plant.interest_rate`.",
        "published",
        ge=0,
        lt=1,
    )
    tax_rate: float = setting(
        0.0, "The rate of tax on profit after depreciation. The paper has none.", "published", ge=0, lt=1
    )


class Profiles(Settings):
    inputs: StudyInputs = StudyInputs()
    turbine: AssumedTurbine = AssumedTurbine(hub_height_m=30)
    panel: AssumedPanel = AssumedPanel(tilt_deg=30)


class Scenarios(Profiles):
    days: DesignDays = DesignDays(per_season=2)


class DesignSettings(Scenarios):
    plant: Plant = Plant()
    supply: Supply = Supply()
    game: Game = Game()
    solver: SolverSettings = SolverSettings()

    @property
    def shiftable_share(self) -> float:
        """The fixed rule shifts no load."""
        return self.plant.shiftable_share if self.game.operation == "optimised" else 0.0

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        limits = (self.supply.import_kw, self.supply.export_kw, self.plant.boiler.capacity_kw)
        has_limit = any(limit is not None for limit in limits)
        if self.game.method == "genetic" and (self.plant.ranges["battery"].high or has_limit):
            raise ValueError(
                "the paper's genetic search knows no battery, grid limit or given boiler; use game.method: bounded"
            )
        return self


class BiogasSettings(DesignSettings):
    finance: Finance = Finance()

    @model_validator(mode="after")
    def _names_its_actors(self) -> Self:
        self.finance.require_actors(("owner",))
        return self
