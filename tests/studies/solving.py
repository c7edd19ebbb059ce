from functools import cache


def solved_cases(cases, kind, solve, compute, days):
    """A function from a case's name to its settings, network, record and indicators. Each is solved once."""

    @cache
    def named(name):
        settings = kind(**cases[name])
        network, record = solve(settings, days)
        return settings, network, record, {key: found.value for key, found in compute(settings, record).items()}

    return named
