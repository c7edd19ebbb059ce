"""Where a chart's marks lie, and what their tooltips say. Print and screen draw the same shapes from this.

Names are placed at 0, 1, 2 and so on, and times in days since 1970. Shapes are in the axes' shortened units.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from equigrid.report.figures.chart import (
    COLOURS,
    DARK,
    Axis,
    Band,
    Bars,
    Chart,
    Dashes,
    HeatMap,
    Layer,
    Level,
    Line,
    Marker,
    Outline,
    Panel,
    Series,
    Steps,
)
from equigrid.results.wording import amount

DAY = pd.Timedelta(days=1)
EPOCH = pd.Timestamp(0)
BARS_WIDTH = 0.76
MARGIN = 0.05
SHORTENED = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))
LEAST_SHORTENED = 2e4
LONGEST_UNBROKEN_UNIT = 26


@dataclass(frozen=True)
class Scale:
    """An axis, as it is drawn."""

    axis: Axis
    limits: tuple[float, float]
    divisor: float = 1.0
    word: str = ""
    names: Sequence[str] = ()
    is_time: bool = False

    @property
    def heading(self) -> str:
        unit = f"{self.word} {self.axis.unit}".strip()
        # A heading that is wrapped then breaks before its unit.
        unit = unit.replace(" ", "\u00a0") if len(unit) < LONGEST_UNBROKEN_UNIT else unit
        return f"{self.axis.label} ({unit})" if unit else self.axis.label

    def place(self, values: Any) -> np.ndarray:
        if self.names:
            return pd.Index(self.names).get_indexer(_as_index(values)).astype(float)
        return _as_numbers(values) / self.divisor

    def in_words(self, values: Any) -> list[str]:
        """For tooltips."""
        if self.names:
            return [str(name) for name in _as_index(values)]
        if self.is_time:
            return _as_index(values).strftime("%a %d %b %Y, %H:%M").tolist()
        return [f"{self.axis.label}: {value:,.6g} {self.axis.unit}".strip() for value in _as_numbers(values)]


@dataclass(frozen=True)
class Tips:
    """Each point's tooltip: where it is, and its value in full."""

    places: Sequence[str]
    values: np.ndarray
    axis: Axis


@dataclass(frozen=True)
class Boxes:
    name: str
    middle: np.ndarray
    width: np.ndarray
    start: np.ndarray
    length: np.ndarray
    colours: Sequence[str]
    tips: Tips


@dataclass(frozen=True)
class Path:
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str
    dashes: Dashes = "solid"
    width: float = 1.0
    marker: Marker = ""
    holds: bool = False
    is_filled: bool = False
    on_right: bool = False
    labels: Sequence[str] = ()
    tips: Tips | None = None

    @property
    def marker_size(self) -> Literal["small", "medium", "large"]:
        if self.marker == "star":
            return "large"
        return "medium" if self.dashes == "none" else "small"


@dataclass(frozen=True)
class Drawing:
    """One panel."""

    panel: Panel
    x: Scale
    y: Scale
    right: Scale | None
    shapes: list[Boxes | Path | HeatMap] = field(default_factory=list)

    @property
    def side_labels(self) -> dict[float, str]:
        """The value of each sideways bar, by its place."""
        if not self.panel.is_sideways or self.panel.is_stacked:
            return {}
        bars = [shape for shape in self.shapes if isinstance(shape, Boxes)]
        pairs = [pair for each in bars for pair in zip(each.middle, each.tips.values / self.y.divisor, strict=True)]
        return {float(place): amount(value) for place, value in pairs if np.isfinite(value)}

    @property
    def bars_in_a_row(self) -> int:
        return 1 if self.panel.is_stacked else max(sum(isinstance(shape, Boxes) for shape in self.shapes), 1)


def drawings(chart: Chart) -> list[Drawing]:
    colours = _colours(chart)
    found = []
    for panel in chart.panels:
        alike = [other for other in chart.panels if other.y == panel.y] if chart.shares_y else [panel]
        y = _scale(panel.y, [values for each in alike for values in _extents(each)])
        on_right = [mark.y for each in alike for mark in each.marks if isinstance(mark, Steps) and mark.on_right]
        right = _scale(panel.right, [[0.0], *on_right]) if panel.right else None
        drawing = Drawing(panel, _x_scale(panel, chart.panels if chart.shares_x else [panel]), y, right)
        drawing.shapes.extend(_shapes(drawing, colours))
        found.append(drawing)
    return found


def legend_of(panels: Sequence[Drawing]) -> dict[str, Boxes | Path]:
    """The first shape of each name."""
    entries: dict[str, Boxes | Path] = {}
    for shape in (shape for each in panels for shape in each.shapes):
        if not isinstance(shape, HeatMap) and shape.name:
            entries.setdefault(shape.name, shape)
    return entries


def _colours(chart: Chart) -> dict[str, str]:
    series = [mark for panel in chart.panels for mark in panel.marks if isinstance(mark, Series) and not mark.colour]
    return dict(zip(dict.fromkeys(each.name for each in series), itertools.cycle(COLOURS)))


def _as_index(values: Any) -> pd.Index:
    return pd.Index(np.ravel(values) if not isinstance(values, list | tuple) else values)


def _as_numbers(values: Any) -> np.ndarray:
    index = _as_index(values)
    return np.asarray((index - EPOCH) / DAY if isinstance(index, pd.DatetimeIndex) else index, dtype=float)


def _stacked(panel: Panel) -> Iterator[tuple[Any, np.ndarray, np.ndarray]]:
    """Each of its bars and layers, with where it starts and how long it is."""
    above: np.ndarray | float = 0.0
    below: np.ndarray | float = 0.0
    for mark in panel.marks:
        if isinstance(mark, Layer) or (isinstance(mark, Bars) and panel.is_stacked):
            length = _as_numbers(mark.y)
            yield mark, np.where(length >= 0, above, below), length
            above = above + np.nan_to_num(length).clip(min=0)
            below = below + np.nan_to_num(length).clip(max=0)
        elif isinstance(mark, Bars):
            length = _as_numbers(mark.y)
            yield mark, np.full(len(length), np.asarray(mark.start, dtype=float)), length


def _extents(panel: Panel) -> Iterator[Any]:
    """All that must fit on its `y` axis."""
    for mark, start, length in _stacked(panel):
        yield from (start, start + length, *(getattr(mark, "spans", None) or ()))
    for mark in panel.marks:
        if isinstance(mark, Level):
            yield [] if mark.of_x else [mark.value]
        elif isinstance(mark, Band):
            yield from (mark.low, mark.y)
        elif isinstance(mark, Line | Outline) or (isinstance(mark, Steps) and not mark.on_right):
            yield mark.y


def _scale(axis: Axis, extents: Sequence[Any], margin: float = MARGIN, padding: float = 0.0) -> Scale:
    values = np.concatenate([[], *map(_as_numbers, extents)])
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    # What differs only by a solver's noise is drawn flat.
    is_flat = high - low <= 1e-6 * max(abs(low), abs(high), 1.0)
    room = padding or (0.1 * max(abs(high), 1.0) if is_flat else margin * (high - low))
    low, high = axis.limits or (low - room, high + room)
    largest = max(abs(low), abs(high))
    is_long = largest >= LEAST_SHORTENED and axis.unit
    divisor, word = next((each for each in SHORTENED if is_long and largest >= 2 * each[0]), (1.0, ""))
    return Scale(axis, (low / divisor, high / divisor), divisor, word)


def _x_scale(panel: Panel, together: Sequence[Panel]) -> Scale:
    marks = [mark for each in together if each.x == panel.x for mark in each.marks]
    places = [_as_index(mark.x) for mark in marks if isinstance(mark, Series)]
    for mark in marks:
        if isinstance(mark, HeatMap):
            places.append(pd.DatetimeIndex([mark.days[0], mark.days[-1] + DAY]))
        elif isinstance(mark, Level) and mark.of_x:
            places.append(pd.Index([mark.value]))
    places = [each for each in places if len(each)]
    if places and isinstance(places[0][0], str):
        names = list(dict.fromkeys(itertools.chain(*places)))
        return Scale(panel.x, (-0.6, len(names) - 0.4), names=names)
    if places and isinstance(places[0], pd.DatetimeIndex):
        days = np.concatenate([_as_numbers(each) for each in places])
        return Scale(panel.x, (days.min(), days.max()), is_time=True)
    has_bars = any(isinstance(mark, Bars) for mark in marks)
    has_only_steps = all(isinstance(mark, Steps | Layer | Level) for mark in marks)
    return _scale(panel.x, places, margin=0.0 if has_only_steps else MARGIN, padding=0.8 * has_bars)


def _shapes(drawing: Drawing, colours: dict[str, str]) -> Iterator[Boxes | Path | HeatMap]:
    """From the back to the front."""
    marks = drawing.panel.marks
    yield from (mark for mark in marks if isinstance(mark, HeatMap))
    for mark in marks:
        if isinstance(mark, Band | Outline):
            yield _area(drawing, mark, mark.colour or colours[mark.name])
    stacked = list(_stacked(drawing.panel))
    side_by_side = [mark for mark, _, _ in stacked if isinstance(mark, Bars) and not drawing.panel.is_stacked]
    for number, (mark, start, length) in enumerate(stacked):
        slot = (number, len(side_by_side)) if side_by_side else (0, 1)
        yield from _boxes(drawing, mark, start, length, slot, mark.colour or colours[mark.name])
    for mark in marks:
        if isinstance(mark, Level):
            yield _level(drawing, mark)
        elif isinstance(mark, Line | Steps):
            yield _line(drawing, mark, mark.colour or colours[mark.name])


def _tips(drawing: Drawing, mark: Series, values: Any, axis: Axis) -> Tips:
    values = _as_numbers(values)
    edges = _as_index(mark.x)
    places = drawing.x.in_words(edges[: len(values)])
    if len(edges) > len(values) and not drawing.x.is_time:
        places = [f"{place} to {end:g}" for place, end in zip(places, edges[1:], strict=True)]
    if len(mark.notes):
        places = [f"{place}\n{note}".strip() for place, note in zip(places, mark.notes, strict=True)]
    return Tips(places, values, axis)


def _boxes(
    drawing: Drawing, mark: Bars | Layer, start: np.ndarray, length: np.ndarray, slot: tuple[int, int], colour: str
) -> Iterator[Boxes | Path]:
    """`slot` has its number among the bars that stand side by side, and their count."""
    x = drawing.x.place(mark.x)
    divisor = drawing.y.divisor
    if isinstance(mark, Layer):
        tips = _tips(drawing, mark, length, drawing.y.axis)
        yield Boxes(mark.name, (x[1:] + x[:-1]) / 2, np.diff(x), start / divisor, length / divisor, [colour], tips)
        return
    number, count = slot
    middle = x + BARS_WIDTH * ((number + 0.5) / count - 0.5)
    tips = _tips(drawing, mark, length if mark.shown is None else mark.shown, drawing.y.axis)
    width = np.full(len(x), BARS_WIDTH / count)
    if mark.spans is not None:
        tips = _with_spans(tips, *map(_as_numbers, mark.spans))
    yield Boxes(mark.name, middle, width, start / divisor, length / divisor, mark.colours or [colour], tips)
    if mark.spans is not None:
        low, high = map(_as_numbers, mark.spans)
        has_span = np.isfinite(high - low)
        ends = np.column_stack([low, high, np.nan * low])[has_span]
        yield Path("", middle[has_span].repeat(3), ends.ravel() / divisor, DARK, width=1.6)


def _with_spans(tips: Tips, lows: np.ndarray, highs: np.ndarray) -> Tips:
    places = []
    for place, low, high in zip(tips.places, lows, highs, strict=True):
        places.append(f"{place}\nRange: {amount(low)} to {amount(high)}" if np.isfinite(high - low) else place)
    return replace(tips, places=places)


def _line(drawing: Drawing, mark: Line | Steps, colour: str) -> Path:
    x = drawing.x.place(mark.x)
    if isinstance(mark, Line):
        tips = _tips(drawing, mark, mark.y, drawing.y.axis)
        labels = mark.notes if mark.names_points else ()
        y = drawing.y.place(mark.y)
        return Path(mark.name, x, y, colour, mark.dashes, mark.width, mark.marker, mark.holds, labels=labels, tips=tips)
    scale = drawing.right if mark.on_right and drawing.right else drawing.y
    tips = _tips(drawing, mark, mark.y, scale.axis)
    # The last value is repeated at the last edge, where its step ends.
    tips = replace(tips, places=[*tips.places, tips.places[-1]], values=np.append(tips.values, tips.values[-1]))
    y = tips.values / scale.divisor
    return Path(mark.name, x, y, colour, mark.dashes, mark.width, holds=True, on_right=mark.on_right, tips=tips)


def _level(drawing: Drawing, level: Level) -> Path:
    ends = [level.value, level.value]
    x = drawing.x.place(ends) if level.of_x else np.array(drawing.x.limits)
    y = np.array(drawing.y.limits) if level.of_x else drawing.y.place(ends)
    return Path(level.name, x, y, level.colour, level.dashes)


def _area(drawing: Drawing, mark: Band | Outline, colour: str) -> Path:
    x = drawing.x.place(mark.x)
    y = drawing.y.place(mark.y)
    if isinstance(mark, Outline):
        return Path(mark.name, x, y, colour, is_filled=mark.is_filled)
    low = drawing.y.place(mark.low)
    if len(x) > len(y):
        x = x.repeat(2)[1:-1]
        y = y.repeat(2)
        low = low.repeat(2)
    known = np.isfinite(y - low)
    outline_x = np.concatenate([x[known], x[known][::-1]])
    return Path(mark.name, outline_x, np.concatenate([y[known], low[known][::-1]]), colour, is_filled=True)


def colour_range(heat: HeatMap) -> tuple[float, float, list[str]]:
    """The values at the ends of its colours, and those colours."""
    top = float(np.abs(heat.values).max()) or 1.0
    if heat.values.min() < -1e-6 * top:
        return -top, top, ["#B2182B", "#F7F7F7", "#2166AC"]
    return 0.0, top, ["#F7F7F7", "#2166AC"]
