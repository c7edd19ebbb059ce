from functools import cache
from pathlib import Path

import yaml

from equigrid.operation.unsolved import Unsolved


def on_its_network(solve, build):
    """A study's function of settings, network and days, as one of settings and days."""
    return lambda settings, days: solve(settings, build(settings, days), days)


def as_a_case(study):
    """A study's `solve` as a function of settings and days, with the network passed as the workflow does."""
    return lambda settings, days: study.solve(settings, Unsolved.built(study.network, settings, days))


def solved_cases(cases, kind, solve, compute, days):
    """A function from a case's name to its settings, network, record and indicators. Each is solved once."""

    @cache
    def named(name):
        settings = kind(**cases[name])
        network, record = solve(settings, days)
        return settings, network, record, {key: found.value for key, found in compute(settings, record).items()}

    return named


def example(name, study):
    """The study's section of a shipped example, without its cases."""
    section = yaml.safe_load((Path(__file__).parents[2] / "config" / "examples" / f"{name}.yaml").read_bytes())[study]
    return {key: value for key, value in section.items() if key not in ("variants", "sweep")}
