"""What a study is. Planning imports this, so it imports nothing heavy."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar, cast

from equigrid.config.cases import BaseCase, Case
from equigrid.config.samples import Samples
from equigrid.config.solve_for import SolveFor
from equigrid.inputs.files.bare_names import without_folders
from equigrid.inputs.settings import paths_named
from equigrid.settings import Settings

if TYPE_CHECKING:
    import pandas as pd
    import pypsa
    import xarray as xr

    from equigrid.operation.unsolved import Unsolved
    from equigrid.results.actors import Account
    from equigrid.results.findings import Finding
    from equigrid.results.finished import Results
    from equigrid.results.indicators import Indicator
    from equigrid.results.validation import Row

S = TypeVar("S", bound=Settings)
Stage = Literal["profiles", "scenarios", "solve"]


class Assumption(NamedTuple):
    """A value that the verdict rests on, and that the config does not state."""

    subject: str
    key: str
    value: str
    source: str
    owners: tuple[str, ...] = ()
    """Whose terms it is among. Nobody's, if it is the site's."""


class Agreement(NamedTuple):
    """A contract, which only its parties may see."""

    name: str
    parties: tuple[str, ...]
    terms: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Generic[S]):
    """A question that equigrid answers for many cases. docs/tutorials/own_study.md builds one.

    Every function takes a case's settings first. Four arguments are needed:

    - `settings`: the class of the study's section of the config.
    - `network(settings, days)` builds the unsolved PyPSA network. `days` is what `scenarios` returned.
    - `solve(settings, case)` returns the solved network, and a dataset as the case's record.
    - `indicators(settings, record)` returns an `Account` for each actor and any `Indicator`, by name.

    `title` and `question` head its chapter of the report. `profiles(settings)` may return series as a dataset,
    and `scenarios(settings, profiles)` may reduce them. The other arguments serve the shipped studies.

    >>> from equigrid import Account, Settings
    >>> class Farm(Settings):
    ...     size_mw: float = 10
    >>> def network(settings, days): ...
    >>> def solve(settings, case): ...
    >>> def indicators(settings, record):
    ...     return {"farmer": Account(revenue=float(record["revenue"]))}
    >>> STUDY = Study(settings=Farm, network=network, solve=solve, indicators=indicators)
    """

    settings: type[S]
    network: Callable[[S, xr.Dataset], pypsa.Network]
    solve: Callable[[S, Unsolved], tuple[pypsa.Network, xr.Dataset]]
    indicators: Callable[[S, xr.Dataset], Mapping[str, Indicator | Account]]
    title: str = ""
    question: str = ""
    profiles: Callable[[S], xr.Dataset] | None = None
    scenarios: Callable[[S, xr.Dataset], xr.Dataset] | None = None

    source: str = ""
    """The paper that it follows."""
    stages: tuple[type[Settings], type[Settings], type[Settings]] | None = None
    """What profiles, scenarios and solve may read, as bases of `settings`. By default, all but `finance`."""
    reads: Callable[[Stage, S], S] | None = None
    """In place of `stages`, where whole sections are too coarse: the settings that a stage may read."""
    actors: Callable[[S], Collection[str]] | None = None
    """Their names, if the settings alone give them."""
    check: Callable[[S, xr.Dataset], object] | None = None
    """Raises for what `equigrid check` can know of a case from its profiles."""
    capital_costs: Callable[[S, xr.Dataset], Mapping[tuple[str, str], float]] | None = None
    """From the record: each component's yearly fixed cost, by its kind and name, for the published network."""
    free_sizes: Collection[str] | Callable[[S, xr.Dataset], Collection[str]] = ()
    """The keys of sizes that no investment follows, with `*` for any name. A case that changes one gets a note."""
    sizes: Callable[[S, xr.Dataset], Mapping[str, str]] | None = None
    """From the record, for the report: each owner's plant in words, such as `{"farmer": "50 MW of wind"}`."""
    only_shown: Collection[str] = ()
    """The large variables of the record that only figures and tables read. Cases in bulk do not keep them."""
    answer: Callable[[Results], Iterable[str]] | None = None
    """The report's sentences. The first can stand alone."""
    findings: Callable[[Results], Iterable[Finding]] | None = None
    """They take the answer's place in the report. The first is the decision."""
    contracts: Callable[[Results], Iterable[Agreement]] | None = None
    site: Callable[[Results], Mapping[str, str]] | None = None
    """The facts that every owner may see, by heading."""
    assumptions: Callable[[Results], Iterable[Assumption]] | None = None
    """They stand beside the answer, on the terminal and in the report."""
    tables: Callable[[Results], Iterable[tuple[str, pd.DataFrame]]] | None = None
    figures: Callable[[Results], Iterable[tuple[str, Any]]] | None = None
    """Each is a `Chart` of `report.figures.chart`, with its name."""
    validation: Callable[[Results], Iterable[Row]] | None = None

    def settings_for(self, stage: Stage, settings: Settings) -> Settings:
        """Only what the stage may read, so that it cannot depend on a setting that its jobs are not named for."""
        if self.reads:
            return self.reads(stage, cast(S, settings))
        if self.stages:
            kind = self.stages[("profiles", "scenarios", "solve").index(stage)]
            return kind.model_construct(**{name: vars(settings)[name] for name in kind.model_fields})
        without_finance = settings.model_copy()
        vars(without_finance).pop("finance", None)
        return without_finance


@dataclass(frozen=True)
class StudyCases:
    """A study, with the cases that a config asks of it."""

    name: str
    study: Study[Any] = field(repr=False)
    """Snakemake compares the `repr` of some parameters between runs, and that of a function holds its address."""
    base: Any
    cases: list[Case]
    settings: dict[str, Any]
    """By the case's name. These and `base` are of the study's class."""
    checksums: dict[str, str]
    """Of each input file, by its path."""
    stated: frozenset[str]
    """The dotted keys that the study's section of the config gives a value."""
    samples: Samples | None = field(default=None, kw_only=True)
    solve_for: SolveFor | None = field(default=None, kw_only=True)
    section: Mapping[str, Any] = field(default_factory=dict, repr=False, kw_only=True)
    """The study's part of the config, as it was when the run was planned."""

    def settings_with(self, case: Case, key: str, value: float) -> Any:
        """Those of the case, with one more changed."""
        changes = case.changes | {key: value}
        return self._base_case.changed(changes | self._base_case.implied_by(changes))

    @cached_property
    def _base_case(self) -> BaseCase:
        return BaseCase(self.name, self.study.settings, self.section)

    def without_folders(self, value: Any) -> Any:
        """For what goes into a result: the same, with each input file by its name alone."""
        return without_folders(value, self._paths)

    @cached_property
    def _paths(self) -> frozenset[str]:
        return frozenset(paths_named(self.base, self.checksums))
