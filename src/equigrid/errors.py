"""Errors that a user can act on. Each message names the cause and the remedy."""

import difflib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class EquigridError(Exception):
    """Base of the errors that jobs print as one plain message, without a traceback."""


class SettingsError(EquigridError, ValueError):
    """The config cannot be used."""


class InputError(EquigridError, ValueError):
    """An input file cannot be used."""


class SolveFailed(EquigridError):
    """A solve ended without an answer that can be trusted."""


class Infeasible(SolveFailed):
    """No decision satisfies every constraint."""


class TimedOut(SolveFailed):
    """A solve reached its time limit. Unlike other failures, it may not happen again."""


class NoEquilibrium(SolveFailed):
    """A follower could still gain too much."""


class NoSuchValue(EquigridError, ValueError):
    """A way of sharing is not defined for this game."""


@contextmanager
def located(where: str) -> Iterator[None]:
    """Prefix any equigrid error raised inside with the place it concerns: a case, a day, a file."""
    try:
        yield
    except EquigridError as error:
        error.args = (f"{where}: {error}",)
        raise
    except Exception as error:
        error.add_note(where)
        raise


def unknown(key: str, known: Sequence[str]) -> str:
    """The remedy for a key that is not among `known`."""
    close = difflib.get_close_matches(key, known, n=1)
    return f"Did you mean {close[0]}?" if close else f"Remove it, or use one of: {', '.join(known)}."
