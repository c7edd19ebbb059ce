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
class ChosenSeries:
    """One series of a table: its rows, the columns that tell their time, and the column of its values."""

    cells: Cells
    times: TimeColumns
    column: pd.Series
    name: str

    @property
    def others(self) -> list[pd.Series]:
        """The columns that tell no time."""
        return [column for i, column in enumerate(self.cells.columns) if i not in self.times.positions]

    def only(self, rows: pd.Series) -> "ChosenSeries":
        stamps = {position: column[rows] for position, column in self.times.stamps.items()}
        clocks = {position: column[rows] for position, column in self.times.clocks.items()}
        times = replace(self.times, stamps=stamps, clocks=clocks)
        return ChosenSeries(self.cells.only(rows), times, self.column[rows], self.name)


def choose(cells: Cells, name: str | None, where: Mapping[str, object]) -> ChosenSeries:
    """`name` is a header, with or without its unit, or what marks the rows of one stacked series."""
    cells = narrowed(cells, where)
    if name is not None:
        column = _header_match(cells.table, name)
        if column is not None:
            header = str(column.name)
            return ChosenSeries(cells, time_columns(cells, {plain(header)}), column, header)
        cells, name = _stacked_series(cells, name)
    times = time_columns(cells, set())
    column = _only_values([column for i, column in enumerate(cells.columns) if i not in times.positions])
    return ChosenSeries(cells, times, column, name or str(column.name))


def narrowed(cells: Cells, where: Mapping[str, object]) -> Cells:
    """Only the rows that have these cells. A list of sites above the table, as Open-Meteo has, is narrowed too."""
    for header, value in where.items():
        labels = column_named(cells.table, header)
        rows = _labelled(labels, str(value))
        if not rows.any():
            raise InputError(f"no row has '{value}' in column '{header}'. Use one of: {listed(labels.unique())}.")
        cells = cells.only(rows)
        if names := next((row for row in cells.above if labels.name in row), None):
            position = names.index(str(labels.name))
            dropped = set(labels[~rows])
            above = [row for row in cells.above if not (len(row) == len(names) and row[position] in dropped)]
            cells = replace(cells, above=above)
    return cells


def column_named(table: pd.DataFrame, name: str) -> pd.Series:
    column = _header_match(table, name)
    if column is None:
        raise InputError(f"has no column '{name}'. Name one of these: {listed(table.columns)}.")
    return column


def header_named(headers: Iterable[str], name: str) -> str | None:
    found = _header_match(pd.DataFrame(columns=list(dict.fromkeys(headers))), name)
    return None if found is None else str(found.name)


def listed(names: Iterable[object]) -> str:
    """For a message. Only the first 40 are spelt out."""
    shown = [str(name) for name in names if name != ""]
    text = ", ".join(shown[:40])
    return f"{text} and {len(shown) - 40} more" if len(shown) > 40 else text


def _header_match(table: pd.DataFrame, name: str) -> pd.Series | None:
    """The column with exactly this header, or else with it in any case, or else with it and a unit."""
    for key, wanted in ((str, name), (plain, plain(name)), (stem, plain(name))):
        found = [table.iloc[:, i] for i, header in enumerate(table.columns) if key(str(header)) == wanted]
        if any(not column.equals(found[0]) for column in found):
            headers = listed(column.name for column in found)
            raise InputError(f"has {len(found)} columns named '{name}' ({headers}). Give one a name of its own.")
        if found:
            return found[0]
    return None


def _labelled(labels: pd.Series, name: str) -> pd.Series:
    """Which rows have this label. It may be named without its unit, if only one label then fits."""
    distinct = labels.unique()
    fitting = [label for label in distinct if plain(label) == plain(name)]
    without_unit = [label for label in distinct if stem(label) == plain(name)]
    if not fitting and len(without_unit) == 1:
        fitting = without_unit
    return labels.isin(fitting)


def _is_label(column: pd.Series) -> bool:
    """Whether its few values each stand in many rows, as the names of stacked series do."""
    counts = column.value_counts()
    return len(counts) <= 2000 and counts.median() >= 12 and counts.min() > 1


def _stacked_series(cells: Cells, name: str) -> tuple[Cells, str]:
    times = time_columns(cells, set()).positions
    labels = [column for i, column in enumerate(cells.columns) if i not in times and _is_label(column)]
    for column in labels:
        rows = _labelled(column, name)
        if rows.any():
            return cells.only(rows), column[rows].iloc[0]
    of_names = [column for column in labels if not is_numeric(column) and column.nunique() > 1]
    named = [label for column in of_names for label in column.unique()]
    raise InputError(f"has no column '{name}'. Name one of these: {listed([*cells.table.columns, *named])}.")


def _only_values(columns: list[pd.Series]) -> pd.Series:
    """The one column of numbers that can be meant when the user names none."""
    columns = [column for column in columns if is_numeric(column)]
    columns = [column for column in columns if stem(str(column.name)) in VALUE_HEADERS] or columns
    # A column that never changes names the series.
    varying = [column for column in columns if column.nunique() > 1]
    if len(varying) == 1:
        columns = varying
    if not columns:
        raise InputError(
            "has no column of numbers beside its times. Check the separator, and that it is the right file."
        )
    if any(not column.equals(columns[0]) for column in columns):
        raise InputError(f"has several columns. Set `column` to one of these: {listed(c.name for c in columns)}.")
    return columns[0]


def require_one_series(chosen: ChosenSeries) -> None:
    """Refuses a table whose times repeat because it stacks several series, and names the column that parts them."""
    positions = chosen.times.positions - {chosen.times.numbering}
    times = chosen.cells.table.iloc[:, sorted(position for position in positions if position is not None)]
    if times.empty or times.duplicated().mean() < 0.2:
        return
    repeats = times.duplicated().sum()
    distinct_times = len(times) - repeats

    def tells_series_apart(column: pd.Series) -> bool:
        if column.name == chosen.column.name or column.nunique() <= 1:
            return False
        # In a short file a label is rare, but still stands once at every time.
        once_at_each_time = distinct_times > 1 and (column.value_counts() == distinct_times).all()
        if not (_is_label(column) or once_at_each_time):
            return False
        return pd.concat([times, column], axis=1).duplicated().sum() <= 0.8 * repeats

    labels = [column for column in chosen.others if tells_series_apart(column)]
    if labels:
        best = min(labels, key=is_numeric)
        raise InputError(
            f"stacks several series. Set `column` to one of them, or `where` to {{{best.name}: one of them}}: "
            f"{listed(best.unique())}."
        )
