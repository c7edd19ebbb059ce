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
AXIS_NAME = re.compile(r"[A-Za-z]\w{0,39}", re.ASCII)
RESERVED_AXIS_NAMES = ("case", "actor", "group", "varied")
PERCENT = re.compile(r"(\d+(?:\.\d+)?) ?%")
MAX_NAME_BYTES = 200
MAX_REMEDY_LENGTH = 300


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
        self._study = study
        self._kind = kind
        self._given = {key: value for key, value in section.items() if key not in DESIGN_KEYS}
        self._named_keys = set(dotted(self._given))
        # A sensitivity is a difference from the base case, so the base case must have what its keys imply too.
        tested = section.get("sensitivity")
        if isinstance(tested, Mapping):
            self._named_keys.update(map(str, tested))
        self.stated = frozenset(key for key, value in dotted(self._given).items() if value is not None)
        self._base_values = dict(self._given)
        for key, value in self._implied(self._named_keys).items():
            put(kind, self._base_values, key, value)
        self.base = validated(kind, self._base_values, study)
        self._sweep = self._mapping("sweep", section.get("sweep") or {})
        self._variants = self._mapping("variants", section.get("variants") or {})
        self._sensitivity = self._mapping("sensitivity", section.get("sensitivity") or {})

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
        for key in named:
            section, dot, rest = key.partition(".")
            if dot:
                sections.setdefault(section, set()).add(rest)
        implied = {}
        for section, keys in sorted(sections.items()):
            kind = section_at(self._kind, [section]) or Settings
            for key, value in kind.implied(keys).items():
                if key not in keys:
                    implied[f"{section}.{key}"] = value
        return implied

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
        """Every combination of one point from each axis."""
        axes = [self._axis(key, self._sweep[key]) for key in sorted(self._sweep)]
        if not axes:
            return
        count = math.prod(len(axis) for axis in axes)
        if count > limit:
            raise SettingsError(f"{self._study}.sweep has {count:,} cases. Shorten its axes, or raise max_cases.")
        self._require_separate_axes(axes)
        for points in itertools.product(*axes):
            changes: dict[str, Any] = {}
            labels: dict[str, str] = {}
            for point in points:
                changes |= point.changes
                labels |= point.labels
            name = "+".join(point.name for point in points)
            yield Case(_shortened(name), "sweep", changes, labels, points)

    def _require_separate_axes(self, axes: Sequence[Sequence[Case]]) -> None:
        keys: list[str] = []
        for axis in axes:
            keys += {key for point in axis for key in point.changes}
        for key in keys:
            holds_another = any(other.startswith(f"{key}.") for other in keys)
            if holds_another or keys.count(key) > 1:
                raise SettingsError(f"{self._study}.sweep changes {key} on two axes. Keep it on one.")

    def _axis(self, key: str, values: Any) -> list[Case]:
        where = f"sweep.{key}"
        if isinstance(values, Mapping) and values:
            if not AXIS_NAME.fullmatch(key) or key in RESERVED_AXIS_NAMES:
                raise SettingsError(f"{self._study}.{where}: give this axis of named cases another plain name.")
            named = self._named(where, values)
            return [Case(f"{key}={name}", "sweep", changes, {key: name}) for name, changes in named.items()]
        if not isinstance(values, list) or not values:
            raise SettingsError(f"{self._study}.{where} needs a list such as [1, 2], or named cases under it.")
        self._require_setting("sweep", key)
        label = _safe(self._axis_label(key))
        return [Case(f"{label}={_spelt(value)}", "sweep", {key: value}, {}) for value in values]

    def _axis_label(self, key: str) -> str:
        """The key's last part, unless another axis ends alike. A component keeps its name, as in `battery.p_nom`."""
        last_part = key.rpartition(".")[2]
        ending_alike = [other for other in self._sweep if other.rpartition(".")[2] == last_part]
        if len(ending_alike) > 1:
            return key
        if free_field(self._kind, key):
            return key.split(".", 2)[2]
        return last_part

    def _variant_cases(self) -> Iterator[Case]:
        for name, changes in self._named("variants", self._variants).items():
            yield Case(name, "variant", changes, {})

    def _sensitivity_cases(self) -> Iterator[Case]:
        """Round the base case, or round the variant that `around` names."""
        tested = dict(self._sensitivity)
        centre = Case("base", "base", {}, {})
        labels = {}
        if "around" in tested:
            variants = {case.name: case for case in self._variant_cases()}
            name = str(tested.pop("around"))
            if name not in variants:
                remedy = unknown(name, list(variants)) if variants else "Remove it, or add that variant."
                raise SettingsError(f"{self._study}.sensitivity.around: {name} is not a variant. {remedy}")
            centre = variants[name]
            labels = {"around": name}
        for key, spec in sorted(tested.items()):
            self._require_setting("sensitivity", key)
            for suffix, value in self._tested_values(key, spec, centre):
                changes = centre.changes | {key: value}
                yield Case(_shortened(_safe(key) + suffix), "sensitivity", changes, {"varied": key} | labels)

    def _tested_values(self, key: str, spec: Any, centre: Case) -> list[tuple[str, Any]]:
        """Each with the end of its case's name. `spec` is a list of values, or a change such as 10%."""
        if isinstance(spec, list) and spec:
            return [(f"={_spelt(value)}", value) for value in spec]
        percent = PERCENT.fullmatch(str(spec))
        usual = centre.changes.get(key, value_at(self.base, key))
        can_be_scaled = type(usual) in (int, float) and usual != 0
        if not (percent and float(percent[1]) and can_be_scaled):
            raise SettingsError(
                f"{self._study}.sensitivity.{key} is {spec!r}. Give a list of values, or, for a number "
                "other than zero, a change such as 10%."
            )
        share = float(percent[1]) / 100
        lower = float(f"{usual * (1 - share):.12g}")
        higher = float(f"{usual * (1 + share):.12g}")
        return [(f"-{percent[1]}pct", lower), (f"+{percent[1]}pct", higher)]

    def _named(self, where: str, cases: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
        named = {}
        for name in sorted(cases, key=str):
            if not NAME.fullmatch(str(name)):
                raise SettingsError(
                    f"{self._study}.{where}: rename '{name}' with up to 60 letters, digits, '_', '-' and '.'."
                )
            given = {} if cases[name] is None else cases[name]
            changes = dotted(self._mapping(f"{where}.{name}", given))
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
        if len(remedy) >= MAX_REMEDY_LENGTH:
            remedy = "docs/reference/settings.md lists them."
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
    if isinstance(value, float):
        text = text.removesuffix(".0")
    if re.fullmatch(r"[\w.-]{1,40}", text):
        return text
    # Of a path, only the file's name shows.
    last_part = text.rstrip("/").rpartition("/")[2]
    plain = re.sub(r"[^A-Za-z0-9.]+", "_", last_part)
    ending = plain[-24:].strip("_.")
    return f"{ending}~{_digest(text)}"


def _safe(key: str) -> str:
    """A key as part of a file's name. It may hold the name of a user's component."""
    if re.fullmatch(r"\w[\w.-]*", key):
        return key
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", key)
    return f"{plain}~{_digest(key)}"


def _shortened(name: str) -> str:
    """To fit a file's name."""
    encoded = name.encode()
    if len(encoded) <= MAX_NAME_BYTES:
        return name
    start = encoded[: MAX_NAME_BYTES - 10].decode(errors="ignore")
    return f"{start}~{_digest(name)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]
