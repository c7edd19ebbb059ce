"""Cases that make plant larger at no cost, which makes the largest look best."""

import re
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase

from equigrid.config.keys import value_at
from equigrid.results.study import StudyCases

COST = re.compile(r"(investment\w*|capital_cost|overnight_cost|fom_cost|cost_yuan_per_year)$")


def free_sizes_by_case(plan: StudyCases, patterns: Mapping[str, Collection[str]]) -> dict[str, list[str]]:
    """The keys of the sizes that each case changes for free. One that changes only together with a cost is not free."""
    keys = sorted({key for case in plan.cases for key in case.changes})
    free: dict[str, list[str]] = {case.name: [] for case in plan.cases}
    costs = {case: repr([value_at(plan.settings[case], key) for key in filter(COST.search, keys)]) for case in free}
    for key in keys:
        changing = [case.name for case in plan.cases if key in case.changes and _fits(key, patterns[case.name])]
        sizes: dict[str, set[str]] = {}
        for case in free if changing else ():
            sizes.setdefault(costs[case], set()).add(repr(value_at(plan.settings[case], key)))
        for case in changing:
            if len(sizes[costs[case]]) > 1:
                free[case].append(key)
    return free


def _fits(key: str, patterns: Collection[str]) -> bool:
    return any(key == pattern or fnmatchcase(key, pattern) for pattern in patterns)


def note_on(key: str) -> str:
    return (
        f"{key} changes a size, but no actor's investment changes with it, so a larger size looks free. "
        "Set the gain against what it would cost."
    )
