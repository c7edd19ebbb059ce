"""validation.csv: a study's numbers beside its paper's."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Literal

import pandas as pd

from equigrid.errors import EquigridError
from equigrid.results.files import synthetic_inputs, write_csv
from equigrid.results.finished import Results

Kind = Literal["arithmetic", "level", "trend", "calibrated"]

TOLERANCE = 0.05
"""Of every level, as a share of the published figure."""
INCONSISTENT = "The paper is inconsistent"


@dataclass(frozen=True)
class Row:
    quantity: str
    kind: Kind
    published: float | str
    computed: float | str
    agrees: bool
    reason: str


def near(quantity: str, kind: Kind, published: float, computed: float, within: float, note: str = "") -> Row:
    """For arithmetic, where `within` is the rounding of what is printed."""
    agrees = bool(abs(computed - published) <= within)
    reason = f"{'Within' if agrees else 'Not within'} {within:g}. {note}".strip()
    return Row(quantity, kind, published, float(f"{computed:.6g}"), agrees, reason)


def level(quantity: str, published: float, computed: float, *, calibrated: str = "", inconsistent: str = "") -> Row:
    """`calibrated` says which input was set by it, and `inconsistent` how the paper itself rules its figure out."""
    agrees = bool(abs(computed - published) <= TOLERANCE * abs(published))
    reason = f"{'Within' if agrees else 'Not within'} {TOLERANCE:.0%}. {calibrated}".strip()
    row = Row(quantity, "calibrated" if calibrated else "level", published, float(f"{computed:.6g}"), agrees, reason)
    return _with_fault(row, inconsistent)


def claim(quantity: str, published: str, computed: str, agrees: bool, inconsistent: str = "") -> Row:
    row = Row(quantity, "trend", published, computed, bool(agrees), "Holds." if agrees else "Does not hold.")
    return _with_fault(row, inconsistent)


def holds(quantity: str, published: str, outcomes: Iterable[bool], what: str, inconsistent: str = "") -> Row:
    """A trend that the paper claims for all of several curves or cases."""
    seen = [bool(outcome) for outcome in outcomes]
    return claim(quantity, published, f"{sum(seen)} of {len(seen)} {what}", all(seen) and bool(seen), inconsistent)


def _with_fault(row: Row, fault: str) -> Row:
    return replace(row, reason=f"{row.reason} {INCONSISTENT}: {fault}") if fault and not row.agrees else row


def with_causes(rows: Iterable[Row], trials: Iterable[tuple[str, Iterable[Row]]]) -> Iterator[Row]:
    """A disagreement has a cause only if it goes away in a trial: the same comparison, with that cause changed."""
    tried = [(label, {(row.quantity, row.published): row for row in again}) for label, again in trials]
    for row in rows:
        again = [(label, found[key]) for label, found in tried if (key := (row.quantity, row.published)) in found]
        causes = [f"It agrees {label}: {other.computed}." for label, other in again if other.agrees]
        if row.agrees or row.kind == "calibrated":
            yield row
        elif causes or INCONSISTENT in row.reason:
            yield replace(row, reason=" ".join([row.reason, *causes]))
        else:
            others = [f"It stays {label}: {other.computed}." for label, other in again]
            yield replace(row, reason=" ".join([row.reason, "Cause unknown.", *others]))


def compared(rows_of: Callable[[Results], Iterable[Row]], results: Results, *trials: Sequence[str]) -> Iterator[Row]:
    """Each trial names the settings that some variants may change in order to test a cause."""
    views = (view for keys in trials for view in results.trials(*keys))
    return with_causes(rows_of(results), ((label, rows_of(view)) for label, view in views))


def write_validation(results: Results, path: str) -> None:
    compare = results.study.validation
    rows = list(compare(results.on_typical_days if results.study.source else results)) if compare else []
    if wrong := [row.quantity for row in rows if row.kind == "arithmetic" and not row.agrees]:
        raise EquigridError(f"the paper's own arithmetic is not met for: {', '.join(wrong)}. This is a bug.")
    table = pd.DataFrame([asdict(row) for row in rows], columns=[field.name for field in fields(Row)])
    if synthetic := synthetic_inputs(results.base):
        table.loc[table["kind"] != "arithmetic", "reason"] += f" Synthetic inputs: {synthetic}."
    write_csv(table, path)
