"""The study's settings. Each stage of the pipeline sees only its own class, so it cannot read the rest."""

import re
from collections.abc import Collection
from datetime import date
from typing import Any, Literal, Self

from pydantic import model_validator

from equigrid.finance.settings import TermsByActor
from equigrid.inputs.series.iberia import PRICE, SITE, Weather
from equigrid.inputs.settings import ColumnSource, PlantInputs, SeriesInput, Site
from equigrid.plant.settings import AssumedTurbine, Collector
from equigrid.scenarios.settings import METHOD, SAMPLE, Kind, LinkedDays, Sampling
from equigrid.settings import Settings, setting
from equigrid.solver.settings import SolverSettings
from equigrid.studies.coalition.paper.equipment import BLOCK, MEMBERS, OWN, Biomass, Block, Member, Solar, Storage, Wind

MAX_MEMBERS = 6


class Spread(Settings):
    """How a synthetic price differs from the day-ahead price. From Spain's markets of 2015-16 (ESIOS)."""

    mean_eur_per_mwh: float = setting(..., "The mean of this synthetic price less the day-ahead price.", "assumed")
    deviation_eur_per_mwh: float = setting(
        ...,
        "The standard deviation of this price's difference from the day-ahead price, before any cut at zero.",
        "assumed",
        ge=0,
    )
    correlation: float = setting(
        ..., "The correlation between the day-ahead price and this price's difference from it.", "assumed", ge=-1, le=1
    )
    persistence_h: float = setting(
        3.0, "The correlation time in hours of this price's difference from the day-ahead price.", "assumed", gt=0
    )


class LaterPrice(ColumnSource):
    synthetic: Spread


class StudyInputs(PlantInputs):
    year: int = setting(2019, "The calendar year of the model, which sets its weekdays and leap day.", ge=1900, le=2200)
    site: Site = SITE
    weather: Weather = Weather()
    day_ahead: SeriesInput = SeriesInput(synthetic=PRICE)
    adjustment: LaterPrice = LaterPrice(
        synthetic=Spread(mean_eur_per_mwh=-0.41, deviation_eur_per_mwh=2.4, correlation=-0.07)
    )
    surplus: LaterPrice = LaterPrice(
        synthetic=Spread(mean_eur_per_mwh=-6.1, deviation_eur_per_mwh=16, correlation=-0.06)
    )
    deficit: LaterPrice = LaterPrice(
        synthetic=Spread(mean_eur_per_mwh=4.7, deviation_eur_per_mwh=10, correlation=-0.34)
    )

    imbalance: LaterPrice = LaterPrice(synthetic=Spread(mean_eur_per_mwh=0, deviation_eur_per_mwh=20, correlation=0))
    one_imbalance_price: bool = setting(
        False, "Whether the input `imbalance` settles both a surplus and a deficit. Naming that input makes this true."
    )

    @classmethod
    def implied(cls, named: Collection[str]) -> dict[str, Any]:
        implied = super().implied(named)
        if any(key.partition(".")[0] == "imbalance" for key in named):
            return implied | {"one_imbalance_price": True}
        return implied

    @property
    def unused_files(self) -> set[str]:
        return super().unused_files | ({"surplus", "deficit"} if self.one_imbalance_price else {"imbalance"})

    @model_validator(mode="after")
    def _prices_fit_together(self) -> Self:
        if self.surplus.synthetic.mean_eur_per_mwh > 0 or self.deficit.synthetic.mean_eur_per_mwh < 0:
            raise ValueError("the mean spread must not be above 0 for surplus, nor below 0 for deficit")
        unused = (self.surplus, self.deficit) if self.one_imbalance_price else (self.imbalance,)
        if any(price.file for price in unused):
            raise ValueError("give either `imbalance` with one_imbalance_price, or `surplus` and `deficit` without it")
        for name in ("adjustment", "surplus", "deficit", "imbalance"):
            if getattr(self, name).file and not self.day_ahead.file:
                raise ValueError(f"{name} has a file, so day_ahead needs one too, of the same market and year")
        return self


class TradingDays(Sampling):
    method: Literal["year", "all", "period"] = setting(
        "year", f"{METHOD} `period` has the typical days that `days.period` names."
    )
    sample_days: int = setting(48, SAMPLE, ge=0, le=366)
    period: Literal["seasons", "months", "date"] = setting(
        "seasons",
        "Whether there is a typical day for each season or for each month. `date` solves one date, whatever the "
        "method.",
    )
    month: int = setting(3, "The month of the date that `period: date` solves. 1 is January.", "published", ge=1, le=12)
    day: int = setting(13, "The day of the month that `period: date` solves.", "published", ge=1, le=31)
    window_days: int = setting(
        31, "The number of days of history for `period: date`, centred on that date.", "assumed", ge=1, le=365
    )

    @classmethod
    def typical_method(cls) -> str:
        return "period"

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return ("typical",) if self.period == "date" else super().kinds

    @model_validator(mode="after")
    def _exists(self) -> Self:
        try:
            date(2019, self.month, self.day)
        except ValueError:
            raise ValueError(f"month {self.month} has no day {self.day} in every year; choose another") from None
        return self


class Tree(Settings):
    day_ahead: int = setting(8, "The number of scenarios of the day-ahead price.", "published", ge=1, le=200)
    adjustment: int = setting(5, "The number of scenarios of the adjustment market's price.", "published", ge=1, le=200)
    balancing: int = setting(5, "The number of scenarios of the imbalance prices.", "published", ge=1, le=200)
    generation: int = setting(8, "The number of scenarios of wind and sun.", "published", ge=1, le=200)
    samples: int = setting(
        1000,
        "The number of samples that are drawn for each kind of scenario, before they are reduced to the scenarios.",
        "assumed",
        ge=1,
        le=20_000,
    )
    price_spread: float = setting(
        0.6, "The share of the prices' historical spread that is still uncertain after a forecast.", "assumed", ge=0
    )
    weather_spread: float = setting(
        0.3,
        "The share of the historical spread of wind and sun that is still uncertain after a forecast.",
        "assumed",
        ge=0,
    )
    test_scenarios: int = setting(50, "The number of fresh scenarios on which the offers are tested.", ge=0, le=5000)
    seed: int = setting(1, "The random seed of the samples from which the scenarios are made.", ge=0, lt=2**32)
    history_days: int = setting(
        31,
        "The number of earlier days from which each day's scenario tree is made in the backtest.",
        "assumed",
        ge=3,
        le=360,
    )
    max_branches: int = setting(4, "The most scenarios of each kind in the backtest.", ge=1, le=200)
    forecast: Literal["history", "simulated"] = setting(
        "history",
        "What the backtest knows of a day: only the days before it, or also a simulated forecast that leaves "
        "`price_spread` and `weather_spread`.",
    )

    @classmethod
    def implied(cls, named: Collection[str]) -> dict[str, Any]:
        """Whoever says how good the forecasts are wants the backtest to have them."""
        return {"forecast": "simulated"} if {"price_spread", "weather_spread"} & set(named) else {}

    @model_validator(mode="after")
    def _enough_samples(self) -> Self:
        for name in ("day_ahead", "adjustment", "balancing", "generation"):
            self.require_order(name, "samples")
        return self


class Market(Settings):
    adjustment_limit: float = setting(
        0.3,
        "The most that may be sold or bought in the adjustment market, as a share of capacity. Eq. 31.",
        "published",
        ge=0,
    )
    risk_weight: float = setting(
        0.0,
        "The weight of the conditional value at risk (CVaR) against the expected profit. 0 is neutral to risk.",
        ge=0,
        lt=1,
    )
    risk_share: float = setting(
        0.05, "The share of the worst outcomes whose mean is the CVaR. 0.05 means the worst 5 %.", gt=0, le=1
    )


class Game(LinkedDays):
    coalitions: Literal["all", "grand"] = setting(
        "all",
        "Which coalitions are solved: every group of members, or only that of all members, which gives no shares.",
    )
    gap: float = setting(1e-3, "The largest relative MIP gap to which each coalition's day is solved.", gt=0, le=0.1)
    share_error: float = setting(
        0.05,
        "The error allowed in a member's share, as a share of the least surplus. On typical days, MIP gaps are "
        "tightened until it is met.",
        gt=0,
    )


class Finance(TermsByActor):
    tax_rate: float = setting(
        0.0, "The rate of tax on profit after depreciation. The paper has none.", "published", ge=0, lt=1
    )
    horizon_years: int = setting(
        25,
        "The number of years over which the project is judged. The default is the biomass plant's life.",
        "published",
        ge=1,
        le=100,
    )
    allocation: Literal["shapley", "nucleolus", "tau"] = setting(
        "shapley", "The rule that shares the coalition's profit, on which each member's indicators rest."
    )
    investment_eur_per_kw: float = setting(
        1577.3, "The investment for each kW of the biomass plant.", "published", gt=0
    )
    avoided_co2_t_per_mwh: float = setting(
        0.2, "The tonnes of CO2 that a MWh avoids in the grid's mix. Biomass counts as neutral.", "assumed", gt=0
    )


class Profiles(Settings):
    inputs: StudyInputs = StudyInputs()
    turbine: AssumedTurbine = AssumedTurbine()
    collector: Collector = Collector()
    members: dict[str, Member] = setting({}, "Your own wind, PV and batteries, by name.")
    paper_members: tuple[Literal["wind", "biomass", "solar"], ...] | None = setting(
        None, "Which of the paper's plants take part. If null, all three, or none once `members` names any."
    )

    @property
    def from_paper(self) -> list[str]:
        """Those of the paper's plants that take part."""
        if self.paper_members is None:
            return [] if self.members else list(MEMBERS)
        return [name for name in MEMBERS if name in self.paper_members]

    @property
    def unused_files(self) -> set[str]:
        needs_weather = [member.needs_weather for member in self.members.values()]
        for name in self.from_paper:
            if name != "biomass":
                needs_weather.append(not getattr(self.inputs, f"{name}_output").file)
        return set() if any(needs_weather) or self.inputs.weather.file else {"inputs.weather"}

    @model_validator(mode="after")
    def _members_can_be_told_apart(self) -> Self:
        for name, member in self.members.items():
            is_plain = re.fullmatch(r"\w([\w -]{0,28}\w)?", name)
            is_taken = name.endswith("_alone") or name in ("coalition", *self.from_paper)
            if is_taken or not is_plain:
                raise ValueError(
                    f"no member can be called {name!r}; give it an unused name of up to 30 letters or digits"
                )
            if member.needs_weather and "weather" in self.inputs.unused_files:
                raise ValueError(f"members.{name} needs inputs.weather, or an `output` of its own; add one")
        for name in {"wind", "solar"} - set(self.from_paper):
            if getattr(self.inputs, f"{name}_output").file:
                raise ValueError(f"inputs.{name}_output is for the paper's plant; move it to a member's `output`")
        return self

    def key(self, member: str) -> str:
        """The name of its series and its flow."""
        return OWN + member if member in self.members else member

    def is_battery(self, member: str) -> bool:
        return member in self.members and self.members[member].kind == "battery"


class Scenarios(Profiles):
    days: TradingDays = TradingDays()
    tree: Tree = Tree()


class BiddingSettings(Scenarios):
    wind: Wind = Wind()
    biomass: Biomass = Biomass()
    solar: Solar = Solar()
    block: Block = Block()
    storage: Storage = Storage()
    market: Market = Market()
    game: Game = Game()
    solver: SolverSettings = SolverSettings()

    @property
    def capacities_mw(self) -> dict[str, float]:
        """Of those who take part, by name."""
        plants = {name: getattr(self, name) for name in self.from_paper} | self.members
        return {name: plant.capacity_mw for name, plant in plants.items() if plant.capacity_mw}

    def paper_mw(self, *names: str) -> float:
        """Of those of the paper's plants that take part."""
        return sum(getattr(self, name).capacity_mw for name in names if name in self.from_paper)

    @property
    def block_mw(self) -> float:
        return self.paper_mw(*BLOCK)

    @property
    def field_mw(self) -> float:
        """The solar field's heat at its design point."""
        return self.paper_mw("solar") / self.block.efficiency * self.solar.solar_multiple

    @property
    def has_heat_storage(self) -> bool:
        return self.paper_mw(self.storage.owner) > 0

    @model_validator(mode="after")
    def _is_a_coalition(self) -> Self:
        if not 2 <= len(self.capacities_mw) <= MAX_MEMBERS:
            raise ValueError(
                f"a coalition needs 2 to {MAX_MEMBERS} members with a capacity, not {len(self.capacities_mw)}; "
                "change `members` or `paper_members`"
            )
        users: dict[str, tuple[str, ...]] = {name: (name,) for name in MEMBERS}
        users |= {"turbine": ("wind",), "collector": ("solar",), "block": BLOCK, "storage": BLOCK}
        for key, names in users.items():
            is_changed = getattr(self, key) != type(self).model_fields[key].default
            if is_changed and set(names).isdisjoint(self.from_paper):
                raise ValueError(
                    f"`{key}` describes a plant that takes no part; add {' or '.join(names)} to paper_members, or "
                    "describe your own under `members`"
                )
        return self


class CoalitionSettings(BiddingSettings):
    finance: Finance = Finance()

    @model_validator(mode="after")
    def _names_its_actors(self) -> Self:
        self.finance.require_actors(("coalition", *self.from_paper, *self.members))
        if "biomass" not in self.from_paper and self.finance.investment_eur_per_kw != Finance().investment_eur_per_kw:
            raise ValueError("finance.investment_eur_per_kw is the paper's biomass plant's; give each member its own")
        return self
