"""The study's settings."""

import math
import re
from collections.abc import Collection
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import NonNegativeFloat, field_validator, model_validator

from equigrid.errors import unknown
from equigrid.finance.settings import TermsByActor
from equigrid.inputs.series.iberia import PRICE, SITE, Weather
from equigrid.inputs.settings import Inputs, SeriesInput, Site
from equigrid.inputs.time.zone_names import checked_zone
from equigrid.markets.contract_terms import OUTSIDE
from equigrid.markets.outlook import Outlook
from equigrid.markets.reserve_terms import Reserve
from equigrid.markets.tariffs import Tariff, prices_in
from equigrid.operation.settings import MAX_LOOK_AHEAD_H, Operation
from equigrid.plant.ageing import Ageing
from equigrid.plant.electrolyser import shortfall_of, tank_of, vent_of
from equigrid.settings import Settings, setting
from equigrid.solver.settings import SolverSettings
from equigrid.studies.hybrid_plant.project.plants import Plant, SiteContract
from equigrid.studies.hybrid_plant.project.plausibility import (
    require_charge_per_kw,
    require_price_per_mwh,
    require_real,
)

MAX_OWNERS = 10
# The network has components of these names.
RESERVED = ("export", "import", "site")
# A network's file gives a missing owner back as any of these.
NO_OWNER = ("", "nan", "None", "<NA>")
LEAST_LOOK_AHEAD_H = 12
# Each step tries every way to have them on and off.
MAX_ELECTROLYSERS = 6


class ProjectInputs(Inputs):
    year: int = setting(2019, "The calendar year of the model, if no file is of a certain year.", ge=1900, le=2200)
    site: Site = SITE
    weather: Weather = Weather()
    price: SeriesInput = SeriesInput(synthetic=PRICE)
    tariff: Tariff = Tariff()
    timezone: str | None = setting(
        None, "The site's time zone, such as Europe/Berlin. Tariffs and blocks of reserve follow its clock changes."
    )

    _zone_exists = field_validator("timezone")(checked_zone)


class Connection(Settings):
    export_mw: float = setting(..., "The most power in MW that the site may feed in.", ge=0, le=1e6)
    import_mw: float | None = setting(
        None,
        "The most power in MW that the site may draw. If null, it is what its loads need in each hour, plus the "
        "size of its electrolysers. A store may use what they leave of that.",
        ge=0,
        le=1e6,
    )
    export_fee_per_mwh: float = setting(0.0, "The fee on each MWh exported, which is taken off the price.", ge=0)
    import_fee_per_mwh: float = setting(0.0, "The fee on each MWh imported, which is added to the price.", ge=0)
    fee_per_kw_year: float = setting(
        0.0, "The yearly fee that each owner pays for each kW of its right to export.", ge=0
    )
    co2_t_per_mwh: float | None = setting(
        None,
        "The tonnes of CO2 in a MWh of the grid's power that the site replaces. The indicator LCCM needs it.",
        gt=0,
        le=2,
    )


class Rights(Settings):
    access_mw: NonNegativeFloat | None = setting(
        None,
        "The owner's right to export, in MW. If null, it is a share of the connection by the size of the owner's "
        "plant.",
    )
    import_mw: NonNegativeFloat | None = setting(
        None, "The owner's right to import, in MW. If null, it is what the owner's loads and stores need."
    )


class EveryDay(Settings):
    method: Literal["year", "all"] = setting(
        "year", "Which days are solved. In this study, both methods solve every hour."
    )


class Sizing(Settings):
    gap: float = setting(
        1e-5,
        "The gap to which sizes are proven best, as a share of the margin that the largest sizes add.",
        ge=1e-6,
        le=0.1,
    )
    newcomer: str | None = setting(
        None,
        "The owner who chooses a size in the game of access fees. If null, it is the only owner with a range of sizes.",
    )
    max_fees: int = setting(24, "How many access fees the game tries. 0 leaves the game out.", ge=0, le=200)
    matched_share: float | None = setting(
        None, "The share of the loads that the site's own plant must serve, step by step, in every year.", gt=0, le=1
    )


class Uncertainty(Settings):
    energy: float | None = setting(
        None,
        "How much a year's output varies beyond what the files' years show, as one standard deviation. 0.05 means 5 %.",
        ge=0,
        le=0.5,
    )
    price: float | None = setting(
        None, "How much a year's mean price varies, as one standard deviation. 0.2 means 20 %.", ge=0, le=0.7
    )


class SharedFinance(TermsByActor):
    known_years: ClassVar[tuple[str, ...]] = ("mean", "p90", "worst_year")

    shared_by: Literal["shapley", "nucleolus", "tau"] = setting(
        "shapley", "The rule that shares the joint profit, on which each owner's returns rest."
    )


class Holding(NamedTuple):
    """A share of a plant, which is one component of the network."""

    component: str
    holder: str
    share: float


class Hybrid(Settings):
    currency: str = setting(
        "EUR", "The currency of all money in the study. A price file in another currency is refused."
    )
    example: bool = setting(
        False,
        "Whether the section is an example, which may use synthetic series. A config that names `plants` drops such a "
        "section.",
    )
    inputs: ProjectInputs = ProjectInputs()
    connection: Connection
    plants: dict[str, Plant] = setting(
        ..., "The site's plants, stores and loads, each under a name of your choice.", min_length=1
    )
    owners: dict[str, Rights] = setting({}, "The owners' rights to the connection, each under the owner's name.")
    contracts: dict[str, SiteContract] = setting({}, "The contracts, each under a name of your choice.")
    reserves: dict[str, Reserve] = setting(
        {}, "The reserves that stores may offer, each under a name of your choice.", max_length=8
    )
    days: EveryDay = EveryDay()
    outlook: Outlook = Outlook()
    operation: Operation = Operation()
    sizing: Sizing = Sizing()
    uncertainty: Uncertainty = Uncertainty()
    finance: SharedFinance = SharedFinance()
    solver: SolverSettings = SolverSettings()

    @field_validator("currency")
    @classmethod
    def _is_a_code(cls, code: str) -> str:
        if not re.fullmatch("[A-Z]{3}", code):
            raise ValueError("it should be a code of three capital letters, such as EUR")
        return code

    @field_validator("plants", mode="before")
    @classmethod
    def _each_has_a_kind(cls, plants: object) -> object:
        """A misspelt name in a sweep makes a new plant that has nothing else."""
        entries = plants if isinstance(plants, dict) else {}
        whole = [
            str(name) for name, each in entries.items() if not isinstance(each, dict) or {"kind", "owner"} & set(each)
        ]
        if whole and (bare := [name for name in entries if str(name) not in whole]):
            raise ValueError(
                f"no plant is called {bare[0]}; name one of {', '.join(whole)}, or give the new one a kind and an owner"
            )
        return plants

    @field_validator("plants", "owners", "contracts", "reserves")
    @classmethod
    def _in_order(cls, sections: dict[str, Settings]) -> dict[str, Settings]:
        """So that the order in a config changes nothing, and reruns nothing."""
        return dict(sorted(sections.items()))

    @property
    def actors(self) -> list[str]:
        payers = [each.payer for each in self.contracts.values() if each.payer]
        return sorted({*(plant.owner for plant in self.plants.values()), *payers})

    def operator(self, plant: str, in_force: Collection[str]) -> str:
        """Its owner, or whoever pays a toll for it under one of the contracts that are in force."""
        for name in in_force:
            contract = self.contracts[name]
            if contract.plant == plant and contract.payer:
                return contract.payer
        return self.plants[plant].owner

    def holdings(self, plant: str, in_force: Collection[str]) -> list[Holding]:
        """Who decides how which share of it runs. A buyer on the site has its PPA's share while that is in force."""
        holdings = []
        for name, contract in self.contracts_on_output(plant).items():
            if contract.kind == "ppa" and contract.paying_owner:
                holder = contract.paying_owner if name in in_force else self.plants[plant].owner
                holdings.append(Holding(name, holder, contract.share))
        rest = 1 - sum(each.share for each in holdings)
        if rest > 1e-9:
            return [Holding(plant, self.operator(plant, in_force), rest), *holdings]
        return [holdings[0]._replace(component=plant), *holdings[1:]]

    def components(self, plant: str) -> list[str]:
        """The names of its holdings in the network."""
        return [each.component for each in self.holdings(plant, in_force=())]

    def seller(self, contract: str) -> str:
        terms = self.contracts[contract]
        return terms.owner or self.plants[terms.plant or ""].owner

    def ageing(self, plant: str) -> Ageing:
        """A plant that is let still ages on its owner's terms."""
        terms = self.finance.of(self.plants[plant].owner)
        return self.plants[plant].ageing(terms.degradation)

    @property
    def horizon(self) -> int:
        """The longest of any actor, in years."""
        return max(self.finance.of(actor).horizon_years for actor in self.actors)

    @property
    def plans_on_forecasts(self) -> bool:
        """Stores and budgets of fuel need a plan. A tariff is always known, and so is a price that is one number."""
        needs_a_plan = any(plant.holds_energy or plant.fuel_mwh_per_year is not None for plant in self.plants.values())
        prices_vary = not self.has_tariff or any(each.prices_file for each in self.reserves.values())
        return needs_a_plan and prices_vary and self.operation.forecast.method != "perfect"

    @property
    def look_ahead_h(self) -> int:
        if self.operation.look_ahead_h is not None:
            return self.operation.look_ahead_h
        plants = [plant for plant in self.plants.values() if plant.power.high]
        hours = [plant.energy.high / (plant.delivery_mw or plant.power.high) for plant in plants]
        twice_the_longest = math.ceil(2 * max(hours, default=0))
        return min(max(twice_the_longest, self._longest_block_h, LEAST_LOOK_AHEAD_H), MAX_LOOK_AHEAD_H)

    @property
    def _longest_block_h(self) -> int:
        return math.ceil(max((each.block_h for each in self.reserves.values()), default=0))

    @property
    def timezone(self) -> str | None:
        """The site's, or else that of a reserve's file."""
        of_files = [each.prices_file.timezone for each in self.reserves.values() if each.prices_file]
        return next(filter(None, [self.inputs.timezone, *of_files]), None)

    def contracts_on_output(self, plant: str) -> dict[str, SiteContract]:
        return {name: each for name, each in self.contracts.items() if each.plant == plant and each.is_on_output}

    @property
    def baseloads(self) -> dict[str, SiteContract]:
        return {name: each for name, each in self.contracts.items() if each.kind == "baseload"}

    @property
    def loads(self) -> dict[str, Plant]:
        return {name: plant for name, plant in self.plants.items() if plant.kind == "load"}

    @property
    def stores(self) -> list[str]:
        return [name for name, plant in self.plants.items() if plant.stores]

    @property
    def electrolysers(self) -> dict[str, Plant]:
        return {name: plant for name, plant in self.plants.items() if plant.kind == "electrolyser"}

    @property
    def consumers(self) -> list[str]:
        """The owners of loads and electrolysers."""
        return sorted({plant.owner for plant in self.plants.values() if plant.consumes})

    def stated_rights(self, key: Literal["access_mw", "import_mw"]) -> dict[str, float]:
        """By owner, for those who state one."""
        rights = {name: getattr(each, key) for name, each in self.owners.items()}
        return {name: mw for name, mw in rights.items() if mw is not None}

    @property
    def usable_export_mw(self) -> float:
        """If every owner states its right, the rest of the connection belongs to nobody."""
        stated = self.stated_rights("access_mw")
        return sum(stated.values()) if len(stated) == len(self.actors) else self.connection.export_mw

    @property
    def can_import(self) -> bool:
        if self.connection.import_mw is not None:
            return self.connection.import_mw > 0
        return bool(self.consumers) or any(self.stated_rights("import_mw").values())

    @property
    def sized(self) -> dict[str, Plant]:
        return {name: plant for name, plant in self.plants.items() if plant.is_sized}

    @property
    def newcomer(self) -> str | None:
        """Of the game, if there is one to play."""
        choosing = {plant.owner for plant in self.sized.values()}
        only = choosing.pop() if len(choosing) == 1 else None
        is_played = self.sizing.max_fees and len(self.actors) > 1 and not self.sizing.matched_share
        return (self.sizing.newcomer or only) if is_played else None

    @property
    def needs_weather(self) -> bool:
        return any(plant.follows_weather and not plant.output.file for plant in self.plants.values())

    @property
    def has_tariff(self) -> bool:
        return self.inputs.tariff.export_per_mwh is not None

    @property
    def unused_files(self) -> set[str]:
        no_weather = not (self.needs_weather or self.inputs.weather.file)
        return {*["inputs.weather"] * no_weather, *["inputs.price"] * self.has_tariff}

    @model_validator(mode="after")
    def _has_its_series(self) -> Self:
        inputs = self.inputs
        if self.has_tariff and inputs.price.file:
            raise ValueError("inputs.price and inputs.tariff.export_per_mwh are both set; keep one")
        if not (self.example or self.has_tariff or inputs.price.file):
            raise ValueError("there is no price file; set inputs.price, or else inputs.tariff.export_per_mwh")
        if inputs.tariff.has_periods and not self.timezone:
            raise ValueError(
                "the tariff's periods go by the site's clocks; set inputs.timezone, such as Europe/Berlin, or UTC+1 "
                "for clocks that never change"
            )
        if self.needs_weather and not (self.example or inputs.weather.file):
            raise ValueError("there is no weather file; set inputs.weather, or give each wind and PV plant an `output`")
        return self

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        of_hydrogen = [part(name) for name in self.electrolysers for part in (tank_of, shortfall_of, vent_of)]
        names = [*RESERVED, *of_hydrogen, *self.plants, *self.contracts]
        if twice := next((name for name in names if names.count(name) > 1 or name != name.strip() or not name), None):
            raise ValueError(f"'{twice}' cannot name a plant or contract, or names two; choose another name")
        owners = {f"owners.{name}": name for name in self.owners}
        owners |= {f"finance.actors.{name}": name for name in self.finance.actors}
        owners |= {f"contracts.{name}": each.owner for name, each in self.contracts.items() if each.owner}
        owners |= {f"contracts.{name}": each.paying_owner for name, each in self.contracts.items() if each.paying_owner}
        for key, owner in owners.items():
            if owner not in self.actors:
                raise ValueError(f"{key}: '{owner}' owns no plant. {unknown(owner, self.actors).removesuffix('.')}")
        if len({" ".join(name.casefold().split()) for name in self.actors}) < len(self.actors):
            raise ValueError(f"two of the owners {', '.join(self.actors)} differ only in spelling; make them alike")
        for name in self.actors:
            if name.strip() in NO_OWNER:
                raise ValueError(f"an owner called '{name}' would be taken for nobody; choose another name")
        if len(self.actors) > MAX_OWNERS:
            raise ValueError(f"there are {len(self.actors)} owners; merge some, so that at most {MAX_OWNERS} are left")
        if self.sizing.newcomer and self.sizing.newcomer not in {plant.owner for plant in self.sized.values()}:
            raise ValueError(
                f"sizing.newcomer: '{self.sizing.newcomer}' owns no plant whose size is a range; name one who does"
            )
        return self

    @model_validator(mode="after")
    def _rights_fit_the_connection(self) -> Self:
        for key, stated, limit in (
            ("access_mw", self.stated_rights("access_mw"), self.connection.export_mw),
            ("import_mw", self.stated_rights("import_mw"), self.connection.import_mw),
        ):
            if limit is not None and sum(stated.values()) > limit * (1 + 1e-9):
                raise ValueError(
                    f"the owners' {key} add up to {sum(stated.values()):g} MW, but the connection has {limit:g} MW; "
                    "lower them or raise the connection"
                )
        return self

    @model_validator(mode="after")
    def _plants_are_real(self) -> Self:
        for name, plant in self.plants.items():
            require_real(name, plant, self.currency)
        return self

    @model_validator(mode="after")
    def _prices_are_per_mwh(self) -> Self:
        for name, rate in self.inputs.tariff.rates.items():
            require_price_per_mwh(f"inputs.tariff.{name}", prices_in(rate))
        require_charge_per_kw(self.inputs.tariff.highest_demand_charge, self.currency)
        for name, contract in self.contracts.items():
            require_price_per_mwh(f"contracts.{name}.price_per_mwh", contract.price_per_mwh)
        return self

    @model_validator(mode="after")
    def _contracts_can_be_met(self) -> Self:
        for name, contract in self.contracts.items():
            if contract.plant is None:
                continue
            if (plant := self.plants.get(contract.plant)) is None:
                remedy = unknown(contract.plant, list(self.plants)).removesuffix(".")
                raise ValueError(f"contracts.{name}: there is no plant '{contract.plant}'. {remedy}")
            if not (plant.stores if contract.kind == "toll" else plant.generates):
                raise ValueError(f"contracts.{name}: a {contract.kind} is not for a {plant.kind} plant; name another")
            if sum(each.share for each in self.contracts.values() if each.plant == contract.plant) > 1 + 1e-9:
                raise ValueError(f"the contracts for {contract.plant} cover more than all of it; lower or remove one")
        if sum(each.power_mw or 0 for each in self.contracts.values()) > self.usable_export_mw * (1 + 1e-9):
            raise ValueError("the baseload contracts exceed the owners' rights to export; lower them")
        may_import = self.connection.import_mw or (self.electrolysers and self.can_import)
        if may_import and any(each.penalty_per_mwh for each in self.contracts.values()):
            raise ValueError(
                "a site that can import buys what it lacks, and never pays penalty_per_mwh; remove that, or set "
                "connection.import_mw to 0"
            )
        return self

    @model_validator(mode="after")
    def _buyers_are_clear(self) -> Self:
        for name, contract in self.contracts.items():
            if contract.kind == "baseload" and contract.paying_owner:
                raise ValueError(f"contracts.{name}: a baseload is delivered to the grid; remove `buyer`")
            if not (contract.is_on_output and contract.plant):
                continue
            plant = self.plants[contract.plant]
            if self.consumers and contract.buyer is None:
                takers = " or ".join(owner for owner in self.consumers if owner != plant.owner)
                on_the_site = f"to {takers}, or " if takers else ""
                raise ValueError(
                    f"contracts.{name}: the site has a load, which may use the same MWh, so say who pays. Set `buyer` "
                    f"{on_the_site}to {OUTSIDE} if somebody else pays the difference from the market's price even for "
                    "what the load uses"
                )
            if contract.paying_owner == plant.owner:
                raise ValueError(f"contracts.{name}: {plant.owner} owns {contract.plant}; name another `buyer`")
            is_bought_on_site = contract.kind == "ppa" and contract.paying_owner
            if is_bought_on_site and (contract.price_per_mwh or 0) < plant.cost_per_mwh:
                raise ValueError(
                    f"contracts.{name}: a MWh of {contract.plant} costs {plant.cost_per_mwh:g} to make, so "
                    f"{plant.owner} would not run it at this price; raise price_per_mwh"
                )
        return self

    @model_validator(mode="after")
    def _reserves_can_be_offered(self) -> Self:
        for name, reserve in self.reserves.items():
            reserve.require_plausible(name, self.currency)
            reserve.require_stores(name, self.stores)
        if self.plans_on_forecasts and self.look_ahead_h < self._longest_block_h:
            raise ValueError(
                "a block of reserve may run past the end of a day's plan; raise operation.look_ahead_h to "
                f"{self._longest_block_h}, or remove it"
            )
        return self

    @model_validator(mode="after")
    def _consumers_can_be_served(self) -> Self:
        if sum(bool(plant.min_load) for plant in self.electrolysers.values()) > MAX_ELECTROLYSERS:
            raise ValueError(f"at most {MAX_ELECTROLYSERS} electrolysers may have a minimum load; merge some")
        if not self.sizing.matched_share:
            return self
        if not (self.loads and self.sized):
            raise ValueError(
                "sizing.matched_share needs a load, and a plant whose size is a range such as [0, 40]; add them, or "
                "remove it"
            )
        if self.electrolysers:
            raise ValueError(
                "sizing.matched_share is for loads alone, since an electrolyser could meet it by standing still; "
                "remove it, and lower connection.import_mw instead"
            )
        return self
