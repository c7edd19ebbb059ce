"""A chart, drawn with Matplotlib for a file."""

import math
import textwrap
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from equigrid.report.figures.chart import Chart, HeatMap
from equigrid.report.figures.fonts import families
from equigrid.report.figures.geometry import Boxes, Drawing, Path, Scale, colour_range, drawings

DASHES = {"solid": "-", "dash": "--", "dot": ":", "none": "None"}
MARKERS = {"": "", "circle": "o", "square": "s", "triangle-up": "^", "diamond": "D", "star": "*"}
MARKER_POINTS = {"small": 3, "medium": 5, "large": 11}
PANEL_INCHES = 3.7
LEAST_INCHES = 7.0
LETTERS_PER_INCH = 13
NAME_LETTERS = 36


def styled() -> AbstractContextManager[None]:
    """Figures are drawn and saved within this."""
    return matplotlib.rc_context(
        {
            "font.family": families(),
            "font.size": 9,
            "axes.titlesize": 9,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.formatter.useoffset": False,
            "grid.color": "0.92",
            "legend.frameon": False,
            "savefig.dpi": 200,
            "pdf.fonttype": 42,
            "svg.hashsalt": "equigrid",
            "text.parse_math": False,
        }
    )


def as_figure(chart: Chart, least_inches: float = LEAST_INCHES) -> Figure:
    panels = drawings(chart)
    columns = min(chart.columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    heights = [max(_height(chart, each) for each in panels[row * columns :][:columns]) for row in range(rows)]
    width = max(PANEL_INCHES * columns, least_inches)
    letters = int(LETTERS_PER_INCH * width)
    heading = textwrap.fill(chart.title, int(0.85 * letters))
    if chart.remark:
        heading += f"\n{textwrap.fill(chart.remark, int(0.85 * letters))}"
    figure = Figure(figsize=(width, sum(heights) + 0.7 + 0.2 * heading.count("\n")), layout="constrained")
    figure.suptitle(heading, size=10)
    grid = figure.add_gridspec(rows, columns, height_ratios=heights)
    entries: dict[str, Any] = {}
    for number, drawing in enumerate(panels):
        entries |= _draw(figure.add_subplot(grid[divmod(number, columns)]), drawing, letters // columns)
    if entries:
        in_a_row = max(letters // (max(map(len, entries)) + 7), 1)
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=in_a_row)
        figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(entries) / in_a_row))
    return figure


def _height(chart: Chart, drawing: Drawing) -> float:
    if not drawing.panel.is_sideways:
        return chart.height
    lines = max((len(textwrap.wrap(name, NAME_LETTERS)) for name in drawing.x.names), default=1)
    return 0.8 + len(drawing.x.names) * (0.08 + 0.18 * max(drawing.bars_in_a_row, lines))


def _draw(ax: Axes, drawing: Drawing, letters: int) -> dict[str, object]:
    """Returns what stands for each name in the legend."""
    is_sideways = drawing.panel.is_sideways
    across, along = (ax.yaxis, ax.xaxis) if is_sideways else (ax.xaxis, ax.yaxis)
    right = ax.twinx() if drawing.right else ax
    entries = {}
    for shape in drawing.shapes:
        if isinstance(shape, HeatMap):
            _heat_map(ax, shape, drawing)
        elif isinstance(shape, Boxes):
            entries[shape.name] = _boxes(ax, shape, is_sideways)
        else:
            entries[shape.name] = _path(right if shape.on_right else ax, shape, is_sideways)
    ax.set_title("\n".join(textwrap.fill(line, letters) for line in drawing.panel.title.splitlines()))
    _axis(across, drawing.x, letters)
    _axis(along, drawing.y, letters if is_sideways else 28)
    ax.set_xlim(drawing.y.limits if is_sideways else drawing.x.limits)
    ax.set_ylim(drawing.x.limits[::-1] if is_sideways else drawing.y.limits)
    if drawing.right:
        _axis(right.yaxis, drawing.right, 28)
        right.set_ylim(drawing.right.limits)
        right.grid(False)
    if labels := drawing.side_labels:
        side = ax.secondary_yaxis("right")
        side.set_yticks(list(labels), list(labels.values()))
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)
    entries.pop("", None)
    return entries


def _axis(axis: Axis, scale: Scale, letters: int) -> None:
    if scale.names:
        axis.set_ticks(range(len(scale.names)), [textwrap.fill(name, NAME_LETTERS) for name in scale.names])
        axis.grid(False)
    elif scale.is_time:
        locator = AutoDateLocator(maxticks=12)
        axis.set_major_locator(locator)
        axis.set_major_formatter(ConciseDateFormatter(locator))
    elif scale.axis.ticks:
        axis.set_ticks(list(scale.axis.ticks))
    else:
        axis.set_major_locator(MaxNLocator(6, integer=scale.axis.is_whole, steps=[1, 2, 2.5, 5, 10]))
    axis.set_label_text(textwrap.fill(scale.heading, letters))


def _boxes(ax: Axes, boxes: Boxes, is_sideways: bool) -> object:
    is_a_layer = len(boxes.middle) > 1 and np.allclose(np.diff(boxes.middle), boxes.width[1:])
    if is_a_layer and not is_sideways:
        # One outline is quicker than many bars, and has no seams.
        edges = np.append(boxes.middle - boxes.width / 2, boxes.middle[-1] + boxes.width[-1] / 2)
        return ax.stairs(boxes.start + boxes.length, edges, baseline=boxes.start, fill=True, color=boxes.colours[0])
    bar = ax.barh if is_sideways else ax.bar
    lengths = np.where(np.isfinite(boxes.length), boxes.length, 0.0)
    return bar(boxes.middle, lengths, boxes.width, boxes.start, color=list(boxes.colours))


def _path(ax: Axes, path: Path, is_sideways: bool) -> object:
    x, y = (path.y, path.x) if is_sideways else (path.x, path.y)
    if path.is_filled:
        return next(iter(ax.fill(x, y, color=path.colour, alpha=0.25, linewidth=0)), None)
    (line,) = ax.plot(
        x,
        y,
        color=path.colour,
        linestyle=DASHES[path.dashes],
        linewidth=path.width,
        marker=MARKERS[path.marker],
        markersize=MARKER_POINTS[path.marker_size],
        drawstyle="steps-post" if path.holds else "default",
    )
    for label, *place in zip(path.labels, x, y, strict=False):
        ax.annotate(label, (place[0], place[1]), (0, 5), textcoords="offset points", ha="center", size=7)
    return line


def _heat_map(ax: Axes, heat: HeatMap, drawing: Drawing) -> None:
    low, high, colours = colour_range(heat)
    shades = LinearSegmentedColormap.from_list("", colours)
    extent = (*drawing.x.limits, 0, 24)
    image = ax.imshow(heat.values.T, shades, vmin=low, vmax=high, aspect="auto", origin="lower", extent=extent)
    ax.figure.colorbar(image, ax=ax, label=heat.quantity.unit, pad=0.02)
    ax.grid(False)
