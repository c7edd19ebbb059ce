"""A case is the study's section of the config with some settings changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from equigrid.config.keys import dotted, path_of, put, value_at
from equigrid.errors import SettingsError, unknown
from equigrid.settings import Settings, named_entry, section_at, validated

CASE_KEYS = {
    "sweep": "The axes whose every combination is run: dotted keys with lists of values, or axes of named cases.",
    "variants": "Further cases by name, each with its new values by their dotted keys.",
    "sensitivity": "The dotted keys that are changed one at a time, each with a list of values or a change like 10%.",
    "exceptions": "Changes to some of the cases, each under a name of your choice.",
    "trials": "Repeats of some of the cases, each under a name of your choice, with `changes` and `cases` as in "
    "an exception.",
    "cases": "A table of cases. A bare path is short for `{file: path}`.",
    "samples": "Random draws of uncertain settings, each of which is a case.",
    "keep_networks": "The names of the draws, or of the rows of a long table, whose solved networks are kept.",
    "solve_for": "A search for the value of one setting at which an actor's indicator meets a target.",
}
"""Those of a section that say which cases there are. A user's study may have a setting of such a name instead."""
MAX_REMEDY_LENGTH = 300

Group = Literal["sweep", "variant", "base", "sensitivity", "table", "draw", "trial"]


class Trial(NamedTuple):
    name: str
    fitted_to: tuple[str, ...]
    """Patterns of the rows of validation.csv by which its changes were chosen."""


@dataclass(frozen=True, slots=True)
class Case:
    name: str
    group: Group
    changes: dict[str, Any]
    """By dotted key: how the case differs from the study's section."""
    labels: dict[str, str]
    """Its place on the axes of named cases, or the setting that it tests."""
    points: tuple["Case", ...] = ()
    """Its place on each axis of the sweep."""
    in_bulk: bool = False
    """Whether only its indicators and cash flows are kept, and no network."""
    row: str = ""
    """Of a table's case, for a message: "cases.csv, row 4"."""
    design: str = ""
    """For a draw, the name of the design that it varies."""
    draw: int = 0
    """Its number, from 1."""
    trial: Trial | None = None
    repeats: "Case | None" = None
    """In a trial, the case without the trial's changes."""


BASE = Case("base", "base", {}, {})


class BaseCase:
    """The study's section without its cases, and the settings of any case that changes it."""

    def __init__(self, study: str, kind: type[Settings], section: Mapping[str, Any]) -> None:
        self.study = study
        self.kind = kind
        given = {key: value for key, value in section.items() if key in kind.model_fields or key not in CASE_KEYS}
        self.given = dotted(given)
        self._named_keys = set(self.given)
        # A sensitivity is a difference from the base case, so the base case must have what its keys imply too.
        tested = section.get("sensitivity")
        if isinstance(tested, Mapping):
            self._named_keys.update(map(str, tested))
        self._values = given
        for key, value in self._implied(self._named_keys).items():
            put(kind, self._values, key, value)
        self.settings = validated(kind, self._values, study)

    @property
    def stated(self) -> frozenset[str]:
        return frozenset(key for key, value in self.given.items() if value is not None)

    def implied_by(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        implied = self._implied(self._named_keys | set(dotted(changes)))
        return {key: value for key, value in implied.items() if value != value_at(self.settings, key)}

    def _implied(self, named: set[str]) -> dict[str, Any]:
        """By dotted key: what each section takes the naming of these settings to mean."""
        sections: dict[str, set[str]] = {}
        for key in named:
            section, dot, rest = key.partition(".")
            if dot:
                sections.setdefault(section, set()).add(rest)
        implied = {}
        for section, keys in sorted(sections.items()):
            kind = section_at(self.kind, [section]) or Settings
            for key, value in kind.implied(keys).items():
                if key not in keys:
                    implied[f"{section}.{key}"] = value
        return implied

    def changed(self, changes: Mapping[str, Any]) -> Settings:
        """The sections that change are read again from the config, since one key may decide another's default."""
        values = dict(vars(self.settings))
        for section in {key.partition(".")[0] for key in changes}:
            del values[section]
            if section in self._values:
                values[section] = self._values[section]
        for key, value in changes.items():
            put(self.kind, values, key, value)
        return validated(self.kind, values, self.study)

    def key_behind(self, error: SettingsError, changes: Mapping[str, Any]) -> str:
        """The one of these changes that the error is about. Nothing if that cannot be told."""
        for key in sorted(changes, key=len, reverse=True):
            if f"{self.study}.{key}" in str(error):
                return key
        for key in changes:
            try:
                self.changed({other: value for other, value in changes.items() if other != key})
            except SettingsError:
                continue
            return key
        return ""

    def is_setting(self, key: str) -> bool:
        path = path_of(self.kind, key)
        return bool(path) and not self._is_unknown_name(key, path)

    def require_setting(self, where: str, key: str) -> None:
        if not self.is_setting(key):
            raise SettingsError(f"{self.study}.{where}: {key} is not a setting. {self.remedy_for(key)}")

    @property
    def known_keys(self) -> list[str]:
        return list(dotted(self.settings.model_dump()))

    def remedy_for(self, unknown_key: str) -> str:
        known = self.known_keys
        close = [name for name in known if name.endswith(f".{unknown_key.rpartition('.')[2]}")]
        remedy = unknown(unknown_key, close or known)
        return remedy if len(remedy) < MAX_REMEDY_LENGTH else "docs/reference/settings.md lists them."

    def _is_unknown_name(self, key: str, path: Sequence[str]) -> bool:
        """A misspelt `plants.cells.capacity` could be taken for a whole plant that is called `cells.capacity`."""
        is_whole_entry = len(path) == 2 and named_entry(self.kind.model_fields[path[0]])
        return bool(is_whole_entry) and value_at(self.settings, key) is None
