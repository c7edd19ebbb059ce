"""Cases that make plant larger at no cost, which makes the largest look best."""

import re
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase

from equigrid.config.keys import value_at
from equigrid.results.study import StudyCases

COST = re.compile(r"(investment\w*|capital_cost|overnight_cost|fom_cost|cost_yuan_per_year)$")


def free_sizes_by_case(plan: StudyCases, patterns: Mapping[str, Collection[str]]) -> dict[str, list[str]]:
    """The keys of the sizes that each case changes for free. One that changes only together with a cost is not free."""
    changed_keys = sorted({key for case in plan.cases for key in case.changes})
    cost_keys = [key for key in changed_keys if COST.search(key)]
    costs_of = {}
    for case in plan.cases:
        costs_of[case.name] = repr([value_at(plan.settings[case.name], key) for key in cost_keys])

    free: dict[str, list[str]] = {case.name: [] for case in plan.cases}
    for key in changed_keys:
        changing = [case.name for case in plan.cases if key in case.changes and _fits(key, patterns[case.name])]
        if not changing:
            continue
        sizes_at_costs: dict[str, set[str]] = {}
        for name, costs in costs_of.items():
            sizes_at_costs.setdefault(costs, set()).add(repr(value_at(plan.settings[name], key)))
        for name in changing:
            if len(sizes_at_costs[costs_of[name]]) > 1:
                free[name].append(key)
    return free


def _fits(key: str, patterns: Collection[str]) -> bool:
    return any(key == pattern or fnmatchcase(key, pattern) for pattern in patterns)


def note_on(key: str) -> str:
    return (
        f"{key} changes a size, but no actor's investment changes with it, so a larger size looks free. "
        "Set the gain against what it would cost."
    )
