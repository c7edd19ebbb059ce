"""Changes to cases that are picked by name. An exception changes them, and a trial repeats them with its changes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from equigrid.config.case_names import shortened
from equigrid.config.cases import BaseCase, Case, Trial
from equigrid.config.keys import dotted
from equigrid.config.named_cases import require_plain_name
from equigrid.errors import SettingsError
from equigrid.settings import Settings, setting, validated


class Picked(Settings):
    changes: dict[str, Any] = setting(
        ..., "The new values by their dotted keys, such as {finance.discount_rate: 0.07}.", min_length=1
    )
    cases: tuple[str, ...] = setting(("*",), "The names of the cases that are changed, in which * stands for any text.")

    def has(self, case: Case) -> bool:
        return any(fnmatchcase(case.name, pattern) for pattern in self.cases)

    def changed(self, case: Case) -> dict[str, Any]:
        return case.changes | dotted(self.changes)


class PickedForTrial(Picked):
    fitted_to: tuple[str, ...] = setting((), "The rows of validation.csv by which the changes were chosen.")


P = TypeVar("P", bound=Picked)


def with_exceptions(base: BaseCase, section: Any, cases: list[Case]) -> list[Case]:
    """`section` is what the config has under `exceptions`."""
    for name, picked in _entries(base, "exceptions", section, Picked, cases):
        for case in filter(picked.has, cases):
            if twice := sorted(set(case.changes) & set(dotted(picked.changes))):
                raise SettingsError(
                    f"{base.study}.exceptions.{name} changes {twice[0]}, which the case {case.name} sets already. "
                    "Keep one of the two."
                )
        cases = [replace(case, changes=picked.changed(case)) if picked.has(case) else case for case in cases]
    return cases


def trial_cases(base: BaseCase, section: Any, cases: Sequence[Case]) -> Iterator[Case]:
    """`section` is what the config has under `trials`."""
    for name, picked in _entries(base, "trials", section, PickedForTrial, cases):
        trial = Trial(name, picked.fitted_to)
        for case in filter(picked.has, cases):
            own_name = shortened(f"{name}+{case.name}")
            yield Case(own_name, "trial", picked.changed(case), {}, in_bulk=case.in_bulk, trial=trial, repeats=case)


def _entries(base: BaseCase, key: str, section: Any, kind: type[P], cases: Sequence[Case]) -> Iterator[tuple[str, P]]:
    """In the order of their names. One that is null was removed by a later file."""
    if not isinstance(section, Mapping):
        raise SettingsError(f"{base.study}.{key} needs a name for each entry, with its `changes` under it.")
    for name in sorted(section, key=str):
        if section[name] is None:
            continue
        require_plain_name(f"{base.study}.{key}", str(name))
        where = f"{base.study}.{key}.{name}"
        picked = validated(kind, section[name], where)
        for changed_key in dotted(picked.changes):
            base.require_setting(f"{key}.{name}.changes", changed_key)
        for pattern in picked.cases:
            if not any(fnmatchcase(case.name, pattern) for case in cases):
                raise SettingsError(f"{where}.cases: no case is called {pattern}. Give a name such as {cases[0].name}.")
        yield str(name), picked
