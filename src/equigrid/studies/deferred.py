"""Lets a study's definition name functions whose modules are too heavy to import while a run is planned."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

MODULES = ("answer", "figures", "indicators", "network", "profiles", "solve", "tables")


@dataclass(frozen=True)
class _Module:
    name: str

    def __getattr__(self, function: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            return getattr(importlib.import_module(self.name), function)(*arguments)

        # A job's digest follows the imports from here.
        call.__module__ = self.name
        return call


def deferred(package: str, modules: Sequence[str] = MODULES) -> list[Any]:
    """Stand-ins for these modules of a study, in that order. Each is imported when one of its functions is called."""
    return [_Module(f"{package}.{name}") for name in modules]
