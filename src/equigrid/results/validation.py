"""validation.csv: a study's numbers beside its paper's."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Literal

import pandas as pd

from equigrid.errors import EquigridError
from equigrid.results.files import synthetic_inputs, write_csv
from equigrid.results.finished import Results

Kind = Literal["arithmetic", "level", "trend", "calibrated"]


@dataclass(frozen=True)
class Row:
    quantity: str
    kind: Kind
    published: float | str
    computed: float | str
    agrees: bool
    reason: str


def near(quantity: str, kind: Kind, published: float, computed: float, within: float, why: str = "") -> Row:
    """Agreement is an absolute difference of at most `within`. `why` explains a miss."""
    agrees = bool(abs(computed - published) <= within)
    reason = f"Within {within:g}." if agrees else f"Not within {within:g}."
    return Row(quantity, kind, published, float(f"{computed:.6g}"), agrees, _explained(reason, kind, agrees, why))


def holds(quantity: str, published: str, outcomes: Iterable[bool], what: str, why: str = "") -> Row:
    """A trend that the paper claims for all of several curves or cases."""
    seen = [bool(outcome) for outcome in outcomes]
    agrees = all(seen)
    reason = _explained("Holds in all." if agrees else "Does not hold in all.", "trend", agrees, why)
    return Row(quantity, "trend", published, f"{sum(seen)} of {len(seen)} {what}", agrees, reason)


def _explained(reason: str, kind: Kind, agrees: bool, why: str) -> str:
    return reason if agrees and kind in ("level", "trend") else f"{reason} {why}".strip()


def write_validation(results: Results, path: str) -> None:
    compare = results.study.validation
    rows = list(compare(results.on_typical_days if results.study.source else results)) if compare else []
    if wrong := [row.quantity for row in rows if row.kind == "arithmetic" and not row.agrees]:
        raise EquigridError(f"the paper's own arithmetic is not met for: {', '.join(wrong)}. This is a bug.")
    table = pd.DataFrame([asdict(row) for row in rows], columns=[field.name for field in fields(Row)])
    if synthetic := synthetic_inputs(results.base):
        table.loc[table["kind"] != "arithmetic", "reason"] += f" Synthetic inputs: {synthetic}."
    write_csv(table, path)
