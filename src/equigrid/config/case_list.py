"""All cases of a study: those that its config names, the rows of its table, and the draws of its samples."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from equigrid.config.case_file import CaseFile, Row
from equigrid.config.case_names import shortened
from equigrid.config.cases import BASE, CASE_KEYS, BaseCase, Case
from equigrid.config.keys import has_place_for, takes_whole_numbers
from equigrid.config.named_cases import NamedCases
from equigrid.config.picked_cases import trial_cases, with_exceptions
from equigrid.config.samples import Samples
from equigrid.config.solve_for import SolveFor
from equigrid.errors import SettingsError, located
from equigrid.settings import Settings, named_entry, validated

MAX_ROWS_WITH_NETWORKS = 50
"""Of a longer table, only the first row keeps its network."""
ROW_NAME = re.compile(r'\w[^/\\:*?"<>|\x00-\x1f]{0,59}')
TOTALS = ("total", "totals", "sum", "grand total")
OF_DRAWS = ("draw", "draw_of")
"""The coordinates that say which draw a case is, and of which design."""


class CaseList:
    """`rows` take the place of a table's file."""

    def __init__(self, study: str, kind: type[Settings], section: Mapping[str, Any], rows: Sequence[Row] = ()) -> None:
        self.base = BaseCase(study, kind, section)
        self._study = study
        self._named = NamedCases(self.base, section)
        self._rows = rows
        asked = {key: section[key] for key in CASE_KEYS if section.get(key) and key not in kind.model_fields}
        self.table: CaseFile | None = None
        if "cases" in asked:
            self.table = validated(CaseFile, CaseFile.expand_shorthand(asked["cases"]), f"{study}.cases")
        self.samples = validated(Samples, asked["samples"], f"{study}.samples") if "samples" in asked else None
        self.solve_for = validated(SolveFor, asked["solve_for"], f"{study}.solve_for") if "solve_for" in asked else None
        self._exceptions = asked.get("exceptions", {})
        self._trials = asked.get("trials", {})
        kept = asked.get("keep_networks", [])
        self._kept = [str(name) for name in (kept if isinstance(kept, list) else [kept])]

    def cases(self, limit: int) -> list[Case]:
        swept = list(self._named.of_sweep(limit))
        variants = list(self._named.of_variants())
        tested = list(self._named.of_sensitivity())
        rows = list(self._of_table())
        only_base = [] if swept or rows else [BASE]
        cases = [*swept, *variants, *tested, *([BASE] if tested else only_base), *rows]
        if not rows:
            self._require_every_setting_used(cases)
        self._require_few(len(cases), limit, "Remove some")
        cases = with_exceptions(self.base, self._exceptions, cases)
        cases += list(trial_cases(self.base, self._trials, cases))
        self._require_few(len(cases), limit, "Remove some")
        if self.solve_for:
            self._require_a_range_of_values(self.solve_for, cases)
        if self.samples:
            by_name = {case.name: case for case in cases}
            designs = [by_name[case.name] for case in (*swept, *variants, *only_base, *rows)]
            draw_count = len(designs) * self.samples.count * self.samples.block
            self._require_few(len(cases) + draw_count, limit, "Lower samples.count")
            cases += self._of_draws(self.samples, designs)
        self._require_distinct_names(cases)
        self._require_kept_cases(cases)
        return [self._completed(case) for case in cases]

    def settings(self, case: Case) -> Settings:
        try:
            return self.base.changed(case.changes)
        except SettingsError as error:
            raise SettingsError(self._explained(error, case)) from None

    def _explained(self, error: SettingsError, case: Case) -> str:
        if case.group == "table":
            key = self.base.key_behind(error, case.changes)
            return f"{case.row}, column {key}: {error}" if key else f"{case.row}: {error}"
        if case.group == "draw":
            key = self.base.key_behind(error, case.changes) or "the setting"
            return (
                f"case {case.name}: {error} Correct the distribution of {key} under samples.settings. Rates and "
                "shares are fractions, and `between` cuts a normal or lognormal distribution off."
            )
        return f"case {case.name}: {error}"

    def _completed(self, case: Case) -> Case:
        changes = case.changes | self.base.implied_by(case.changes)
        in_bulk = case.in_bulk and case.name not in self._kept
        return replace(case, changes=changes, in_bulk=in_bulk, repeats=case.repeats and self._completed(case.repeats))

    def _of_table(self) -> Iterator[Case]:
        rows = self._rows
        if self.table:
            # Only a config with a table pays for loading the readers.
            from equigrid.config.case_table import read_cases

            rows = read_cases(self.table, lambda heading: self.base.is_setting(self._key_of(heading)))
        for number, row in enumerate(rows, start=1):
            if row.name and not ROW_NAME.fullmatch(row.name):
                raise SettingsError(
                    f"{row.where}: rename '{row.name}'. A name begins with a letter or a digit, has up to 60 "
                    'characters, and none of / \\ : * ? " < > |. If the row is a remark, begin it with #.'
                )
            if row.name.casefold() in TOTALS:
                raise SettingsError(f"{row.where}: '{row.name}' may be a sum of the cases. Remove or rename that row.")
            changes = {self._key_of(heading): value for heading, value in row.values.items()}
            for key in changes:
                if not self.base.is_setting(key):
                    remedy = self.base.remedy_for(key)
                    raise SettingsError(f"{row.where}, column {key}: {self._study} has no such setting. {remedy}")
            in_bulk = number > 1 and len(rows) > MAX_ROWS_WITH_NETWORKS
            yield Case(row.name or f"row={number}", "table", changes, {}, in_bulk=in_bulk, row=row.where)

    def _key_of(self, heading: str) -> str:
        """It may begin with the study's name, and be in other capitals."""
        key = heading.removeprefix(f"{self._study}.")
        return self._spellings.get(key.casefold(), key) if not self.base.is_setting(key) else key

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {key.casefold(): key for key in self.base.known_keys}

    def _of_draws(self, samples: Samples, designs: Sequence[Case]) -> list[Case]:
        """Each design meets the same draws. They go draw by draw, so that a higher count only adds to the end."""
        from equigrid.config.draws import draws_of

        for key in samples.settings:
            self.base.require_setting("samples.settings", key)
        keys_of = {design.name: self._drawn_in(design, samples) for design in designs}
        for key in samples.settings:
            if not any(key in keys for keys in keys_of.values()):
                remedy = self.base.remedy_for(key)
                raise SettingsError(f"{self._study}.samples.settings: no case has {key}. {remedy}")
        with located(f"{self._study}.samples"):
            draws = draws_of(samples, {key for key in samples.drawn if takes_whole_numbers(self.base.settings, key)})

        cases = []
        for number, draw in enumerate(draws, start=1):
            for design in designs:
                name = f"draw={number}" if design.group == "base" else shortened(f"{design.name}+draw={number}")
                changes = design.changes | {key: draw[key] for key in keys_of[design.name]}
                cases.append(Case(name, "draw", changes, design.labels, in_bulk=True, design=design.name, draw=number))
        return cases

    def _drawn_in(self, design: Case, samples: Samples) -> list[str]:
        """A design without some plant has no use for the draws of its settings."""
        if taken := set(design.labels) & set(OF_DRAWS):
            raise SettingsError(f"{self._study}.sweep.{taken.pop()}: with samples, give this axis another name.")
        for key in samples.settings:
            if any(f"{changed}.".startswith(f"{key}.") for changed in design.changes):
                raise SettingsError(
                    f"{self._study}.samples draws {key}, which the case {design.name} sets too. Keep one of the two."
                )
        settings = self.settings(design)
        return [key for key in samples.settings if has_place_for(settings, key)]

    def _require_a_range_of_values(self, question: SolveFor, cases: Sequence[Case]) -> None:
        """The first case that has the setting must take both ends of its range."""
        key = question.setting
        self.base.require_setting("solve_for.setting", key)
        case = next((each for each in cases if has_place_for(self.settings(each), key)), None)
        if case is None:
            raise SettingsError(f"{self._study}.solve_for.setting: no case has {key}. {self.base.remedy_for(key)}")
        for value in question.between:
            with located(f"{self._study}.solve_for, with {key} = {value:g}"):
                self.base.changed(case.changes | {key: value})

    def _require_few(self, count: int, limit: int, remedy: str) -> None:
        if count > limit:
            raise SettingsError(f"{self._study} has {count:,} cases. {remedy}, or raise max_cases.")

    def _require_distinct_names(self, cases: Sequence[Case]) -> None:
        # Some file systems ignore case.
        name, count = Counter(case.name.casefold() for case in cases).most_common(1)[0]
        if count > 1:
            *_, last = (case for case in cases if case.name.casefold() == name)
            where = f"{last.row}: " if last.row else ""
            raise SettingsError(f"{where}{self._study} has the case {name} twice. Remove the repeated value or name.")

    def _require_kept_cases(self, cases: Sequence[Case]) -> None:
        names = [case.name for case in cases]
        if lacking := sorted(set(self._kept).difference(names)):
            raise SettingsError(
                f"{self._study}.keep_networks: there is no case {lacking[0]}. "
                f"Give a name from the column `case` of indicators.csv, such as {names[-1]}."
            )

    def _require_every_setting_used(self, cases: Sequence[Case]) -> None:
        for key in self.base.given:
            if all(key in case.changes for case in cases) and not self._may_be_needed(key):
                raise SettingsError(
                    f"{self._study}.{key} has no effect, because every case overrides it. "
                    "Remove it, or take it out of the sweep."
                )

    def _may_be_needed(self, key: str) -> bool:
        """In a section without defaults, the base case has to give what every case then changes."""
        field = self.base.kind.model_fields.get(key.partition(".")[0])
        return bool(field and (field.is_required() or named_entry(field)))
