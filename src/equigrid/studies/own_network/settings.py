"""The study's settings. Each stage of the pipeline sees only its own class, so it cannot read the rest."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self, cast

from pydantic import Field, field_validator, model_validator

from equigrid.errors import SettingsError
from equigrid.finance.settings import Finance, Terms, TermsByActor
from equigrid.inputs.settings import File
from equigrid.markets.contract_terms import Contract
from equigrid.markets.reserve_terms import Reserve
from equigrid.owners.settings import Game
from equigrid.scenarios.settings import Groups
from equigrid.settings import Settings, free_keys, setting
from equigrid.solver.settings import SolverSettings

TERMS_OF_AGEING = {"degradation", "life_years"}
TERMS_OF_PRICES = {"inflation", "price_escalation"}


def times_a_year(hours: float) -> float:
    """How often a period of so many hours fits into a year. A leap year, or 52 weeks, is a year too."""
    return 1.0 if abs(hours - 8760) < 24.5 else 8760 / hours


class NetworkFile(File):
    max_mb: ClassVar[int] = 500
    may_be_folder: ClassVar[bool] = True

    file: str | None = setting(
        None,
        "A network from PyPSA, as a NetCDF file or a CSV folder. If null, the example network is used.",
        min_length=1,
    )


class OwnersTable(File):
    file: str | None = setting(
        None, "A CSV file with the columns `name` and `owner`, and perhaps `kind`.", min_length=1
    )


class ExtraFunctionality(File):
    file: str | None = setting(
        None,
        "A Python file with a function `extra_functionality(n, snapshots)`, as in PyPSA. Its code is run.",
        min_length=1,
    )


class StudyInputs(Settings):
    network: NetworkFile = NetworkFile()
    owners: OwnersTable = OwnersTable()
    extra_functionality: ExtraFunctionality = ExtraFunctionality()
    seed: int = setting(1, "The random seed of the example network's synthetic year.", ge=0, lt=2**32)

    @property
    def unused_files(self) -> set[str]:
        return {name for name in ("owners", "extra_functionality") if getattr(self, name).file is None}


class Holdings(Settings):
    """An owner has each component that fits every key. In a pattern, * stands for any text."""

    names: tuple[str, ...] | None = setting(
        None, "Patterns for the names of the owner's components, in which * stands for any text.", min_length=1
    )
    carriers: tuple[str, ...] | None = setting(
        None, "Patterns for the carriers of the owner's components, such as solar.", min_length=1
    )
    buses: tuple[str, ...] | None = setting(
        None, "Patterns for the buses of the owner's components. A line or link counts at its first bus.", min_length=1
    )
    kinds: tuple[str, ...] | None = setting(
        None, "Patterns for the kinds of the owner's components, such as Generator or StorageUnit.", min_length=1
    )

    @field_validator("*", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        is_one_pattern = isinstance(given, str | int | float) and not isinstance(given, bool)
        return [given] if is_one_pattern else given

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not any(vars(self).values()):
            raise ValueError("it says nothing of what is owned; give it `names`, `carriers`, `buses` or `kinds`")
        return self


class NetworkContract(Contract):
    bus: str | None = setting(None, "The bus at which a baseload contract is delivered.")

    def real_growth(self, seller: Terms) -> float:
        """The yearly factor on a PPA's or CfD's price, against the network's. No other price changes a dispatch."""
        if not self.is_on_output:
            return 1.0
        return (1 + self.yearly_rise(seller)) / (1 + seller.market_escalation)


class Snapshots(Groups):
    method: Literal["year", "all", "kmeans"] = setting(
        "year", "Which snapshots are solved: `year` and `all` solve them as they are, and `kmeans` solves typical days."
    )
    per_season: int = setting(
        3, "The number of typical days for each season, so the year has four times as many.", ge=1, le=90
    )
    seed: int = setting(1, "The random seed of the k-means clustering that finds the typical days.", ge=0, lt=2**32)
    midnight_charge: float = setting(
        0.25, "How full storage is between typical days, as a share of what it can hold.", "assumed", ge=0, le=1
    )


class Components(Settings):
    set: dict[str, dict[str, float]] = free_keys(
        "New values for the network, by component and attribute, such as {battery: {p_nom: 20}}."
    )
    scale: dict[str, dict[str, float]] = free_keys(
        "Factors on the network's values and series, by component and attribute, such as {battery: {p_nom: 2}}.",
        absent=1.0,
    )
    unserved_cost_per_mwh: float | None = setting(
        None, "The cost of a MWh of unserved load. If it is given, any load may go unserved at this cost.", gt=0
    )
    demand_per_kw_month: dict[str, Annotated[float, Field(ge=0)]] = free_keys(
        "A charge on each calendar month's highest output, by the name of a generator that stands for an import."
    )
    fix_sizes: bool = setting(
        False, "Whether extendable sizes are fixed before the game, at what one planner would build."
    )
    initial_state: Literal["once", "each_period"] = setting(
        "once",
        "How often stores' first levels and units' first states occur, where the snapshots are less than a year: "
        "once, or in each period.",
    )
    load_shedding: tuple[str, ...] | None = setting(
        None, "Patterns for the names or carriers of the generators that shed load. If null, the usual spellings."
    )
    not_energy: tuple[str, ...] | None = setting(
        None, "Patterns for the names or carriers of buses that hold no energy. If null, guessed from carrier and unit."
    )
    existing: tuple[str, ...] | None = setting(
        None, "Patterns for the names or carriers of owned plant that is paid off, although the network gives a cost."
    )
    years_left: dict[str, Annotated[int, Field(ge=1, le=200)]] = free_keys(
        "The years of life that existing plant has left, by its name. Existing plant that is not named lasts to the "
        "horizon."
    )


class OperatingTerms(TermsByActor):
    """The part of `finance` that can decide what owners build, and how their plant runs in later years."""

    blackout_price_per_mwh: float | None = setting(
        None,
        "What an owner earns in `share_profit` for serving a MWh of load that would be shed. If null, it is the "
        "highest marginal cost of a real, unowned generator.",
        "assumed",
        ge=0,
    )
    life_years: int = setting(
        25, "The life in years of a component without a finite `lifetime`.", "assumed", ge=1, le=200
    )

    @property
    def of_everyone(self) -> list[Terms]:
        """The common terms, and those of each actor who has its own."""
        return [self, *(self.of(actor) for actor in self.actors)]

    @property
    def longest_horizon(self) -> int:
        return max(terms.horizon_years for terms in self.of_everyone)

    @property
    def states_ageing(self) -> bool:
        return any(terms.degradation for terms in self.of_everyone)


class OwnersFinance(OperatingTerms, Finance):
    capital_costs_cover: Literal["year", "snapshots"] | None = setting(
        None,
        "Whether `capital_cost` and `fom_cost` pay for a year or for the snapshots. It is needed if the snapshots' "
        "weights are not one year.",
    )
    shared_by: Literal["shapley", "nucleolus", "tau"] = setting(
        "shapley", "The rule that shares the joint profit, on which each owner's returns rest."
    )
    rate_from: Literal["components", "config"] = setting(
        "components",
        "Whose `discount_rate` gives an owner's NPV: its components', where they state one, or this section's. "
        "Setting `discount_rate` here implies the second.",
    )

    @classmethod
    def implied(cls, named: Collection[str]) -> dict[str, Any]:
        return {"rate_from": "config"} if "discount_rate" in named else {}

    def inherited(self, attribute: Sequence[str]) -> Any:
        in_network = list(attribute) == ["discount_rate"] and self.rate_from == "components"
        return None if in_network else super().inherited(attribute)

    def require_period_of_costs(self, hours: float, owned: bool, optimised: bool) -> None:
        """Refuse a `capital_cost` or `fom_cost` whose period is unclear, or does not fit snapshots of so many hours.

        `owned` says whether an owner has such a cost, and `optimised` whether anyone's size is chosen by one.
        """
        if times_a_year(hours) == 1:
            return
        if optimised and self.capital_costs_cover == "year":
            raise SettingsError(
                f"sizes are optimised against {hours:g} hours of operation, but with a year's `capital_cost`. "
                "Make the snapshots' weights add up to 8760, or set components.fix_sizes."
            )
        if owned and self.capital_costs_cover is None:
            raise SettingsError(
                f"the snapshots stand for {hours:g} hours, so `capital_cost` and `fom_cost` could be for those or "
                "for a year. Set finance.capital_costs_cover to snapshots or year."
            )


class Profiles(Settings):
    inputs: StudyInputs = StudyInputs()
    owners: dict[str, Holdings] = setting(
        {}, "What each owner owns, under the owner's name. This wins over the table of owners and the network."
    )
    reserves: dict[str, Reserve] = setting(
        {}, "The reserves that storage units may offer, each under a name of your choice.", max_length=8
    )


class Scenarios(Profiles):
    days: Snapshots = Snapshots()


class NetworkGameSettings(Scenarios):
    """The network, its contracts and the game that is played on it: all that a solve reads."""

    components: Components = Components()
    contracts: dict[str, NetworkContract] = setting({}, "The contracts, each under a name of your choice.")
    game: Game = Game()
    solver: SolverSettings = SolverSettings()
    finance: OperatingTerms = OperatingTerms()

    def playing(self, **changes: Any) -> Self:
        """With these changes to `game`."""
        return self.model_copy(update={"game": self.game.model_copy(update=changes)})

    @property
    def has_moving_prices(self) -> bool:
        """Whether the price of a PPA or CfD may move against the network's prices."""
        all_terms = self.finance.of_everyone
        return any(each.real_growth(terms) != 1 for each in self.contracts.values() for terms in all_terms)

    @property
    def years_differ(self) -> bool:
        """Whether any later year may be operated otherwise than the first."""
        last_years = [*(each.years for each in self.contracts.values()), *self.components.years_left.values()]
        something_ends = any(year and year < self.finance.longest_horizon for year in last_years)
        reserves_move = any(isinstance(each.price_factor, tuple) for each in self.reserves.values())
        return something_ends or reserves_move or self.finance.states_ageing or self.has_moving_prices


class OwnNetworkSettings(NetworkGameSettings):
    """The whole section, with the terms on which each owner is appraised."""

    finance: OwnersFinance = OwnersFinance()

    @model_validator(mode="after")
    def _reserves_are_plausible(self) -> Self:
        for name, reserve in self.reserves.items():
            reserve.require_plausible(name, self.finance.currency)
        return self


def read_by(stage: str, settings: OwnNetworkSettings) -> OwnNetworkSettings:
    """The settings that a stage may read."""
    kinds: dict[str, type[Settings]] = {"profiles": Profiles, "scenarios": Scenarios, "solve": NetworkGameSettings}
    sections = {name: getattr(settings, name) for name in kinds[stage].model_fields}
    if stage == "solve":
        sections["finance"] = _terms_of_the_solve(settings)
    else:
        sections["reserves"] = {name: each.of_its_file() for name, each in settings.reserves.items()}
    if stage == "profiles" and any(each.prices_file for each in settings.reserves.values()):
        return OwnNetworkSettings.model_construct(**sections, finance=OwnersFinance(currency=settings.finance.currency))
    return cast(OwnNetworkSettings, kinds[stage].model_construct(**sections))


def _terms_of_the_solve(settings: OwnNetworkSettings) -> OperatingTerms:
    """With each term that changes no dispatch of this case at its default, so that changing it repeats no solve."""
    finance = settings.finance
    keys = set()
    if settings.game.kind in (None, "share_profit"):
        keys.add("blackout_price_per_mwh")
    if finance.states_ageing:
        keys |= TERMS_OF_AGEING
    has_own_rise = any(each.is_on_output and each.escalation for each in settings.contracts.values())
    if settings.has_moving_prices or has_own_rise:
        keys |= TERMS_OF_PRICES
    actors = {}
    for actor, own_terms in finance.actors.items():
        if kept := {key: value for key, value in own_terms.items() if key in keys}:
            actors[actor] = kept
    horizon = finance.longest_horizon if settings.years_differ else 1
    return OperatingTerms(**finance.model_dump(include=keys), actors=actors, horizon_years=horizon)
