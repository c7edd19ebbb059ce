"""Which column, and which of several stacked series, the user means."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from equigrid.errors import InputError
from equigrid.inputs.files.cells import Cells, plain, stem
from equigrid.inputs.files.numbers import is_numeric
from equigrid.inputs.time.columns import TimeColumns, time_columns

VALUE_HEADERS = {"value", "values", "valor", "wert", "valeur", "valore", "值", "数值"}


@dataclass(frozen=True)
class Chosen:
    cells: Cells
    times: TimeColumns
    column: pd.Series
    name: str

    @property
    def others(self) -> list[pd.Series]:
        """The columns that tell no time."""
        return [column for i, column in enumerate(self.cells.columns) if i not in self.times.positions]

    def only(self, rows: pd.Series) -> "Chosen":
        stamps, clocks = ({i: c[rows] for i, c in each.items()} for each in (self.times.stamps, self.times.clocks))
        return Chosen(
            self.cells.only(rows), replace(self.times, stamps=stamps, clocks=clocks), self.column[rows], self.name
        )


def choose(cells: Cells, name: str | None, where: Mapping[str, object]) -> Chosen:
    """`name` is a header, with or without its unit, or what marks the rows of one stacked series."""
    cells = narrowed(cells, where)
    if name is not None and (column := _header_match(cells.table, name)) is not None:
        return Chosen(cells, time_columns(cells, {plain(str(column.name))}), column, str(column.name))
    if name is not None:
        cells, name = _stacked_series(cells, name)
    times = time_columns(cells, set())
    column = _only_values([column for i, column in enumerate(cells.columns) if i not in times.positions])
    return Chosen(cells, times, column, name or str(column.name))


def narrowed(cells: Cells, where: Mapping[str, object]) -> Cells:
    """To the rows with these cells. So is a list of sites above the table, as Open-Meteo has."""
    for header, value in where.items():
        labels = column_named(cells.table, header)
        if not (rows := _labelled(labels, str(value))).any():
            raise InputError(f"no row has '{value}' in column '{header}'. Use one of: {listed(labels.unique())}.")
        cells = cells.only(rows)
        if names := next((row for row in cells.above if labels.name in row), None):
            place, others = names.index(str(labels.name)), set(labels[~rows])
            above = [row for row in cells.above if not (len(row) == len(names) and row[place] in others)]
            cells = replace(cells, above=above)
    return cells


def column_named(table: pd.DataFrame, name: str) -> pd.Series:
    if (column := _header_match(table, name)) is None:
        raise InputError(f"has no column '{name}'. Name one of these: {listed(table.columns)}.")
    return column


def header_named(headers: Iterable[str], name: str) -> str | None:
    found = _header_match(pd.DataFrame(columns=list(dict.fromkeys(headers))), name)
    return None if found is None else str(found.name)


def listed(names: Iterable[object]) -> str:
    shown = [str(name) for name in names if name != ""]
    return ", ".join(shown[:40]) + (f" and {len(shown) - 40} more" if shown[40:] else "")


def _header_match(table: pd.DataFrame, name: str) -> pd.Series | None:
    for key, wanted in ((str, name), (plain, plain(name)), (stem, plain(name))):
        found = [table.iloc[:, i] for i, header in enumerate(table.columns) if key(str(header)) == wanted]
        if any(not column.equals(found[0]) for column in found):
            headers = listed(column.name for column in found)
            raise InputError(f"has {len(found)} columns named '{name}' ({headers}). Give one a name of its own.")
        if found:
            return found[0]
    return None


def _labelled(labels: pd.Series, name: str) -> pd.Series:
    distinct = labels.unique()
    same = [label for label in distinct if plain(label) == plain(name)]
    stems = [label for label in distinct if stem(label) == plain(name)]
    return labels.isin(same or (stems if len(stems) == 1 else []))


def _is_label(column: pd.Series) -> bool:
    counts = column.value_counts()
    return len(counts) <= 2000 and counts.median() >= 12 and counts.min() > 1


def _stacked_series(cells: Cells, name: str) -> tuple[Cells, str]:
    times = time_columns(cells, set()).positions
    labels = [column for i, column in enumerate(cells.columns) if i not in times and _is_label(column)]
    for column in labels:
        if (rows := _labelled(column, name)).any():
            return cells.only(rows), column[rows].iloc[0]
    named = [label for column in labels if not is_numeric(column) and column.nunique() > 1 for label in column.unique()]
    raise InputError(f"has no column '{name}'. Name one of these: {listed([*cells.table.columns, *named])}.")


def _only_values(columns: list[pd.Series]) -> pd.Series:
    columns = [column for column in columns if is_numeric(column)]
    columns = [column for column in columns if stem(str(column.name)) in VALUE_HEADERS] or columns
    # A column that never changes names the series.
    if len(varying := [column for column in columns if column.nunique() > 1]) == 1:
        columns = varying
    if not columns:
        raise InputError(
            "has no column of numbers beside its times. Check the separator, and that it is the right file."
        )
    if any(not column.equals(columns[0]) for column in columns):
        raise InputError(f"has several columns. Set `column` to one of these: {listed(c.name for c in columns)}.")
    return columns[0]


def require_one_series(chosen: Chosen, keys: pd.DataFrame) -> None:
    """Refuse stacked series. `keys` are the columns that tell the time."""
    if keys.empty or not keys.shape[1] or keys.duplicated().mean() < 0.2:
        return
    repeats = keys.duplicated().sum()
    others = [c for c in chosen.others if c.name != chosen.column.name and c.nunique() > 1]
    # In a short file a label is rare, but still stands once at every time.
    times = len(keys) - repeats
    labels = [c for c in others if _is_label(c) or (times > 1 and (c.value_counts() == times).all())]
    apart = [c for c in labels if pd.concat([keys, c], axis=1).duplicated().sum() <= 0.8 * repeats]
    if apart:
        best = min(apart, key=is_numeric)
        raise InputError(
            f"stacks several series. Set `column` to one of them, or `where` to {{{best.name}: one of them}}: "
            f"{listed(best.unique())}."
        )
