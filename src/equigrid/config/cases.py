"""From a study's `sweep`, `variants` and `sensitivity` to its named cases."""

import hashlib
import itertools
import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from equigrid.config.keys import dotted, free_field, path_of, put, value_at
from equigrid.errors import SettingsError, located, unknown
from equigrid.settings import Settings, named_entry, section_at, validated

DESIGN_KEYS = ("sweep", "variants", "sensitivity")
NAME = re.compile(r"\w[\w.-]{0,59}")
MAX_NAME_BYTES = 200


@dataclass(frozen=True)
class Case:
    name: str
    group: str
    """sweep, variant, base or sensitivity."""
    changes: dict[str, Any]
    """By dotted key: how the case differs from the study's section."""
    labels: dict[str, str]
    """Its place on the axes of named cases, or the setting that it tests."""
    points: tuple["Case", ...] = ()
    """Its place on each axis of the sweep."""


class Design:
    """The cases of one study, and their settings."""

    def __init__(self, study: str, kind: type[Settings], section: Mapping[str, Any]) -> None:
        self._study, self._kind = study, kind
        self._given = {key: value for key, value in section.items() if key not in DESIGN_KEYS}
        # A sensitivity is a difference from the base case, so the base case must have what its keys imply too.
        tested = section.get("sensitivity")
        self._named_keys = {*dotted(self._given), *map(str, tested if isinstance(tested, Mapping) else ())}
        self.stated = frozenset(key for key, value in dotted(self._given).items() if value is not None)
        self._base_values = dict(self._given)
        for key, value in self._implied(self._named_keys).items():
            put(kind, self._base_values, key, value)
        self.base = validated(kind, self._base_values, study)
        self._sweep, self._variants, self._sensitivity = (
            self._mapping(key, section.get(key) or {}) for key in DESIGN_KEYS
        )

    def cases(self, limit: int) -> list[Case]:
        cases = [*self._sweep_cases(limit), *self._variant_cases(), *self._sensitivity_cases()]
        if not cases or self._sensitivity or not self._sweep:
            cases.append(Case("base", "base", {}, {}))
        if len(cases) > limit:
            raise SettingsError(f"{self._study} has {len(cases):,} cases. Remove some, or raise max_cases.")
        # Some file systems ignore case.
        name, count = Counter(case.name.casefold() for case in cases).most_common(1)[0]
        if count > 1:
            raise SettingsError(f"{self._study} has the case {name} twice. Remove the repeated value or name.")
        self._require_every_setting_used(cases)
        return [replace(case, changes=case.changes | self._implied_by(case)) for case in cases]

    def _implied_by(self, case: Case) -> dict[str, Any]:
        implied = self._implied(self._named_keys | set(dotted(case.changes)))
        return {key: value for key, value in implied.items() if value != value_at(self.base, key)}

    def _implied(self, named: set[str]) -> dict[str, Any]:
        """By dotted key: what each section takes the naming of these settings to mean."""
        sections: dict[str, set[str]] = {}
        for section, _, rest in (key.partition(".") for key in named if "." in key):
            sections.setdefault(section, set()).add(rest)
        return {
            f"{section}.{key}": value
            for section, keys in sorted(sections.items())
            for key, value in (section_at(self._kind, [section]) or Settings).implied(keys).items()
            if key not in keys
        }

    def settings(self, case: Case) -> Settings:
        """The sections that it changes are read again from the config, since one key may decide another's default."""
        values = dict(vars(self.base))
        for section in {key.partition(".")[0] for key in case.changes}:
            del values[section]
            if section in self._base_values:
                values[section] = self._base_values[section]
        for key, value in case.changes.items():
            put(self._kind, values, key, value)
        with located(f"case {case.name}"):
            return validated(self._kind, values, self._study)

    def _sweep_cases(self, limit: int) -> Iterator[Case]:
        axes = [self._axis(key, self._sweep[key]) for key in sorted(self._sweep)]
        if (count := math.prod(map(len, axes))) > limit:
            raise SettingsError(f"{self._study}.sweep has {count:,} cases. Shorten its axes, or raise max_cases.")
        owners = [key for axis in axes for key in {key for point in axis for key in point.changes}]
        for key in owners:
            if any(other.startswith(f"{key}.") for other in owners) or owners.count(key) > 1:
                raise SettingsError(f"{self._study}.sweep changes {key} on two axes. Keep it on one.")
        for points in itertools.product(*axes) if axes else ():
            yield Case(
                _fitting("+".join(point.name for point in points)),
                "sweep",
                {key: value for point in points for key, value in point.changes.items()},
                {key: value for point in points for key, value in point.labels.items()},
                points,
            )

    def _axis(self, key: str, values: Any) -> list[Case]:
        where = f"sweep.{key}"
        if isinstance(values, Mapping) and values:
            if not re.fullmatch(r"[A-Za-z]\w{0,39}", key, re.ASCII) or key in (
                "case",
                "actor",
                "group",
                "varied",
            ):
                raise SettingsError(f"{self._study}.{where}: give this axis of named cases another plain name.")
            named = self._named(where, values)
            return [Case(f"{key}={name}", "sweep", changes, {key: name}) for name, changes in named.items()]
        if not isinstance(values, list) or not values:
            raise SettingsError(f"{self._study}.{where} needs a list such as [1, 2], or named cases under it.")
        self._require_setting("sweep", key)
        short = key.rpartition(".")[2]
        label = short if sum(other.rpartition(".")[2] == short for other in self._sweep) == 1 else key
        label = _safe(key.split(".", 2)[2] if free_field(self._kind, key) and label == short else label)
        return [Case(f"{label}={_spelt(value)}", "sweep", {key: value}, {}) for value in values]

    def _variant_cases(self) -> Iterator[Case]:
        for name, changes in self._named("variants", self._variants).items():
            yield Case(name, "variant", changes, {})

    def _sensitivity_cases(self) -> Iterator[Case]:
        """Round the base case, or round the variant that `around` names."""
        tested, centre, labels = dict(self._sensitivity), Case("base", "base", {}, {}), {}
        if "around" in tested:
            variants, name = {case.name: case for case in self._variant_cases()}, str(tested.pop("around"))
            if name not in variants:
                remedy = unknown(name, list(variants)) if variants else "Remove it, or add that variant."
                raise SettingsError(f"{self._study}.sensitivity.around: {name} is not a variant. {remedy}")
            centre, labels = variants[name], {"around": name}
        for key, spec in sorted(tested.items()):
            self._require_setting("sensitivity", key)
            for suffix, value in self._tested_values(key, spec, centre):
                changes = centre.changes | {key: value}
                yield Case(_fitting(_safe(key) + suffix), "sensitivity", changes, {"varied": key} | labels)

    def _tested_values(self, key: str, spec: Any, centre: Case) -> list[tuple[str, Any]]:
        if isinstance(spec, list) and spec:
            return [(f"={_spelt(value)}", value) for value in spec]
        percent = re.fullmatch(r"(\d+(?:\.\d+)?) ?%", str(spec))
        usual = centre.changes.get(key, value_at(self.base, key))
        if not percent or not float(percent[1]) or type(usual) not in (int, float) or not usual:
            raise SettingsError(
                f"{self._study}.sensitivity.{key} is {spec!r}. Give a list of values, or, for a number "
                "other than zero, a change such as 10%."
            )
        share = float(percent[1]) / 100
        return [
            (f"{sign}{percent[1]}pct", float(f"{usual * factor:.12g}"))
            for sign, factor in (("-", 1 - share), ("+", 1 + share))
        ]

    def _named(self, where: str, cases: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
        named = {}
        for name in sorted(cases, key=str):
            if not NAME.fullmatch(str(name)):
                raise SettingsError(
                    f"{self._study}.{where}: rename '{name}' with up to 60 letters, digits, '_', '-' and '.'."
                )
            changes = dotted(self._mapping(f"{where}.{name}", {} if cases[name] is None else cases[name]))
            for key in changes:
                self._require_setting(f"{where}.{name}", key)
            named[str(name)] = changes
        return named

    def _mapping(self, where: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise SettingsError(f"{self._study}.{where} needs lines of `key: value` under it.")
        return {str(key): item for key, item in value.items()}

    def _require_setting(self, where: str, key: str) -> None:
        path = path_of(self._kind, key)
        if path and not self._is_unknown_name(key, path):
            return
        known = list(dotted(self.base.model_dump()))
        close = [name for name in known if name.endswith(f".{key.rpartition('.')[2]}")]
        remedy = unknown(key, close or known)
        remedy = remedy if len(remedy) < 300 else "docs/reference/settings.md lists them."
        raise SettingsError(f"{self._study}.{where}: {key} is not a setting. {remedy}")

    def _is_unknown_name(self, key: str, path: Sequence[str]) -> bool:
        """A misspelt `plants.cells.capacity` could be taken for a whole plant that is called `cells.capacity`."""
        is_whole_entry = len(path) == 2 and named_entry(self._kind.model_fields[path[0]])
        return bool(is_whole_entry) and value_at(self.base, key) is None

    def _require_every_setting_used(self, cases: Sequence[Case]) -> None:
        for key in dotted(self._given):
            if all(key in case.changes for case in cases) and not self._may_be_needed(key):
                raise SettingsError(
                    f"{self._study}.{key} has no effect, because every case overrides it. "
                    "Remove it, or take it out of the sweep."
                )

    def _may_be_needed(self, key: str) -> bool:
        """In a section without defaults, the base case has to give what every case then changes."""
        field = self._kind.model_fields.get(key.partition(".")[0])
        return bool(field and (field.is_required() or named_entry(field)))


def _spelt(value: Any) -> str:
    """A value as it stands in a case's name, which is also a file name."""
    text = value if isinstance(value, str) else json.dumps(value, sort_keys=True, default=str)
    text = text.removesuffix(".0") if isinstance(value, float) else text
    if re.fullmatch(r"[\w.-]{1,40}", text):
        return text
    # Of a path, only the file's name shows.
    last_part = text.rstrip("/").rpartition("/")[2]
    return f"{re.sub(r'[^A-Za-z0-9.]+', '_', last_part)[-24:].strip('_.')}~{_digest(text)}"


def _safe(key: str) -> str:
    """A key may hold the name of a user's component."""
    return key if re.fullmatch(r"\w[\w.-]*", key) else f"{re.sub(r'[^A-Za-z0-9_]+', '_', key)}~{_digest(key)}"


def _fitting(name: str) -> str:
    data = name.encode()
    return name if len(data) <= MAX_NAME_BYTES else f"{data[:190].decode(errors='ignore')}~{_digest(name)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]
