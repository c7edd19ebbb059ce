"""The settings of one plant, and of one contract."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from equigrid.inputs.settings import ColumnSource, OutputInput, Paths
from equigrid.markets.contract_terms import Contract
from equigrid.plant.ageing import TYPICAL_AGEING, Ageing, AgeingSettings
from equigrid.plant.electrolyser import KWH_IN_A_KG, ElectrolyserSettings
from equigrid.plant.settings import PlainPanel, TypicalTurbine
from equigrid.plant.sizes import Range, Size, checked_size, range_of
from equigrid.plant.storage import StorageSettings
from equigrid.settings import setting
from equigrid.studies.hybrid_plant.project.typical import EFFICIENCIES, UPKEEP_SHARES

ANY_PLANT = {"capacity_mw", "investment_per_kw", "upkeep_per_kw_year", "life_years", "running_cost_per_mwh"}
ANY_PLANT |= {"degradation", "existing", "years_left"}
CELLS = {"wear_per_mwh", "cell_life_years", "fade_per_year", "fade_per_cycle", "augment_at"}
STORAGE = ANY_PLANT | {"energy_mwh", "hours", "round_trip_efficiency", "investment_per_kwh", "max_cycles_per_day"}
STORAGE |= set(StorageSettings.model_fields)
FUELLED = ANY_PLANT | {"fuel_mwh_per_year", "fuel_cost_per_mwh", "efficiency"}
KEYS = {
    "wind": ANY_PLANT | {"output", "priority", "turbine"},
    "pv": ANY_PLANT | {"output", "priority", "panel"},
    "battery": STORAGE | CELLS,
    "pumped_storage": STORAGE,
    "biomass": FUELLED,
    "biogas": FUELLED,
    "electrolyser": ANY_PLANT | set(ElectrolyserSettings.model_fields),
    "load": {"capacity_mw", "demand", "unserved_cost_per_mwh"},
}
"""The settings that each kind of plant may have."""

USUAL_TURBINE = TypicalTurbine()
USUAL_PANEL = PlainPanel(model="pvwatts")


class Demand(ColumnSource):
    file: Paths | None = setting(
        None, "A file of the load's power. Without one, the load takes `capacity_mw` in every hour."
    )


class Plant(ElectrolyserSettings, AgeingSettings, StorageSettings):
    kind: Literal["wind", "pv", "battery", "pumped_storage", "biomass", "biogas", "electrolyser", "load"] = setting(
        ..., "The kind of plant, which decides which of the other keys count."
    )
    owner: str = setting(..., "The name of the plant's owner, which may be any name.", min_length=1)
    capacity_mw: Size | None = setting(
        None,
        "The plant's capacity in MW, which for PV is its peak: a number, or a range such as [0, 40] to choose from.",
    )
    investment_per_kw: float | None = setting(
        None, "The investment for each kW of capacity. If null, the plant's owner gets no NPV.", ge=0
    )
    upkeep_per_kw_year: float | None = setting(
        None,
        "The fixed yearly cost of operation and maintenance for each kW. If null, it is a typical share of the "
        "investment.",
        "assumed",
        ge=0,
    )
    running_cost_per_mwh: float = setting(
        0.0, "The cost of each MWh that the plant gives, or that an electrolyser draws.", ge=0
    )
    life_years: int = setting(25, "The plant's life in years, after which it is bought again.", "assumed", ge=1, le=200)

    priority: int = setting(
        0,
        "The order in which wind and PV plants are curtailed. At equal cost, the one with the lower number goes first.",
        ge=-1000,
        le=1000,
    )
    output: OutputInput = OutputInput()
    turbine: TypicalTurbine = USUAL_TURBINE
    panel: PlainPanel = USUAL_PANEL

    energy_mwh: Size | None = setting(
        None, "The energy in MWh that a store holds: a number, or a range to choose from."
    )
    hours: float | None = setting(
        None, "How many hours a full store lasts at its full power. Give either this or `energy_mwh`.", gt=0, le=8760
    )
    round_trip_efficiency: float | None = setting(
        None,
        "The share of the charged energy that a store gives back. If null, it is 0.88 for a battery and 0.78 for "
        "pumped storage.",
        "assumed",
        ge=0.25,
        le=1,
    )
    investment_per_kwh: float | None = setting(None, "The investment for each kWh that a store holds.", ge=0)
    wear_per_mwh: float = setting(0.0, "What keeping up a battery's capacity costs, for each MWh given.", ge=0)
    cell_life_years: int = setting(
        15, "The life in years of the cells, or of whatever else `investment_per_kwh` buys.", "assumed", ge=1, le=200
    )
    max_cycles_per_day: float | None = setting(
        None,
        "The most full cycles of its first capacity that a store may make in a day, as a mean over the year. If null, "
        "there is no limit.",
        gt=0,
        le=24,
    )

    fuel_mwh_per_year: float | None = setting(
        None,
        "The MWh of biomass or biogas, by heating value, that the plant may burn in a year. If null, there is no "
        "limit.",
        ge=0,
    )
    fuel_cost_per_mwh: float = setting(0.0, "The cost of a MWh of biomass or biogas, by heating value.")
    efficiency: float | None = setting(
        None,
        "The share of its fuel's energy that the plant turns into power. If null, it is 0.28 for biomass and 0.38 for "
        "biogas.",
        "assumed",
        gt=0,
        le=1,
    )

    demand: Demand = Demand()
    unserved_cost_per_mwh: float | None = setting(
        None,
        "What a load loses for each MWh that is not served. It is needed only if the load may not import all that it "
        "needs.",
        gt=0,
    )

    _is_a_size = field_validator("capacity_mw", "energy_mwh", mode="wrap")(checked_size)

    @property
    def unused_keys(self) -> set[str]:
        """The report does not list them as assumptions."""
        of_any_kind = set().union(*KEYS.values())
        unused = of_any_kind - KEYS[self.kind]
        if self.output.file:
            unused |= {"turbine", "panel"}
        if self.is_existing:
            unused |= {"stack_share", "stack_life_years"}
        return unused

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        is_load = self.kind == "load"
        required = set() if is_load else {"capacity_mw"}
        self.require_keys(f"{self.kind} plant", required, KEYS[self.kind])
        has_both_or_neither = (self.capacity_mw is None) == (self.demand.file is None)
        if is_load and (has_both_or_neither or self.is_sized):
            raise ValueError("a load needs either `demand` with a file, or one number as `capacity_mw`")
        if self.kind == "electrolyser":
            self.require_one_way_to_sell(self.capacity_mw or 0.0, has_investment=bool(self.investment_per_kw))
        if self.stores and (self.energy_mwh is None) == (self.hours is None):
            raise ValueError("a store needs either `energy_mwh` or `hours`")
        if self.output.file and (self.turbine != USUAL_TURBINE or self.panel != USUAL_PANEL):
            raise ValueError("`turbine` and `panel` have no effect beside `output`; remove one of them")
        if self.stores and (self.investment_per_kw is None) != (self.investment_per_kwh is None):
            raise ValueError("a store needs both investment_per_kw and investment_per_kwh; set the other, if only to 0")
        if self.is_sized and not self.power.high:
            raise ValueError("nothing can be chosen with a capacity_mw of 0; raise it, or give numbers and no range")
        if self.is_sized and self.investment_per_kw is None:
            raise ValueError("a size cannot be chosen without its cost; add investment_per_kw")
        if self.existing and self.is_sized:
            raise ValueError("the size of existing plant cannot be chosen; give it one number, or remove `existing`")
        if self.augment_at and self.investment_per_kwh is None:
            raise ValueError("`augment_at` adds cells, which need a cost; add investment_per_kw and investment_per_kwh")
        if self.years_left and not self.is_existing:
            raise ValueError("`years_left` is for plant that stands already; add `existing: true`, or use life_years")
        return self

    @property
    def unused_files(self) -> set[str]:
        return {name for name in ("output", "demand") if not getattr(self, name).file}

    @property
    def stores(self) -> bool:
        return self.kind in ("battery", "pumped_storage")

    @property
    def follows_weather(self) -> bool:
        return self.kind in ("wind", "pv")

    @property
    def generates(self) -> bool:
        return not self.stores and not self.consumes

    @property
    def consumes(self) -> bool:
        return self.kind in ("load", "electrolyser")

    @property
    def holds_energy(self) -> bool:
        """As a store does, or an electrolyser with a tank."""
        return self.stores or self.tank_mwh.high > 0

    @property
    def is_sized(self) -> bool:
        return any(isinstance(size, tuple) for size in (self.capacity_mw, self.energy_mwh, self.store_kg))

    @property
    def is_existing(self) -> bool:
        costs_nothing = self.investment_per_kw == 0 and not self.cost_per_kwh_held
        return self.existing or (costs_nothing and not self.is_sized)

    @property
    def is_new(self) -> bool:
        """Whether it is plant that the project adds."""
        return self.kind != "load" and not self.is_existing

    @property
    def is_bought(self) -> bool:
        """Whether the project pays a known price for it. Other plant is never bought again."""
        return self.is_new and bool(self.investment_per_kw or self.cost_per_kwh_held)

    @property
    def power(self) -> Range:
        """The smallest and largest capacity, in MW."""
        return range_of(self.capacity_mw or 0.0)

    @property
    def energy(self) -> Range:
        """The least and most that a store or a tank holds, in MWh."""
        if self.kind == "electrolyser":
            return self.tank_mwh
        if self.hours:
            return Range(self.hours * self.power.low, self.hours * self.power.high)
        return range_of(self.energy_mwh or 0.0)

    @property
    def cost_per_kwh_held(self) -> float:
        """The investment in a store's energy, or in a tank."""
        return self.investment_per_kwh or (self.investment_per_kg or 0) / KWH_IN_A_KG

    @property
    def conversion(self) -> float:
        """The efficiency from fuel to power, or over a store's round trip."""
        usual = EFFICIENCIES[self.kind].value if self.kind in EFFICIENCIES else 1.0
        return self.efficiency or self.round_trip_efficiency or usual

    @property
    def renewed_after_years(self) -> int:
        """The life of the part whose output degrades."""
        of_parts = {"battery": self.cell_life_years, "electrolyser": self.stack_life_years}
        return of_parts.get(self.kind, self.life_years)

    def ageing(self, owners_degradation: float | None) -> Ageing:
        """Its own rates count first. A degradation in its owner's terms takes the place of all typical ones."""
        if self.kind == "load":
            return Ageing()
        if owners_degradation is None:
            usual = TYPICAL_AGEING.get(self.kind, Ageing())
        else:
            usual = Ageing() if self.states_its_ageing else Ageing(degradation=owners_degradation)
        if self.degradation is not None:
            usual = Ageing(degradation=self.degradation)
        return Ageing(
            degradation=usual.degradation,
            fade_per_year=usual.fade_per_year if self.fade_per_year is None else self.fade_per_year,
            fade_per_cycle=usual.fade_per_cycle if self.fade_per_cycle is None else self.fade_per_cycle,
            augment_at=self.augment_at,
            renewed_after_years=self.renewed_after_years if self.is_bought else None,
            last_year=self.years_left,
        )

    def upkeep(self, mw: float, mwh: float) -> float:
        """In a year, at this size."""
        if self.upkeep_per_kw_year is not None:
            return 1000 * mw * self.upkeep_per_kw_year
        per_kw = self.investment_per_kw or 0
        investment = 1000 * (mw * per_kw + mwh * self.cost_per_kwh_held)
        return UPKEEP_SHARES[self.kind].value * investment

    @property
    def cost_per_mwh(self) -> float:
        """The marginal cost of its output: running cost + wear + fuel cost / efficiency."""
        return self.running_cost_per_mwh + self.wear_per_mwh + self.fuel_cost_per_mwh / self.conversion


class SiteContract(Contract):
    penalty_per_mwh: float = setting(
        0.0, "The penalty on each MWh of baseload that is not delivered, on top of the market's price.", ge=0
    )
