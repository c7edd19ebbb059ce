"""What is drawn in a Matplotlib panel, as Plotly's traces."""

import html
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.container import BarContainer
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, StepPatch

Json = dict[str, Any]

DASHES = {"--": "dash", ":": "dot", "-.": "dashdot"}
STEPS = {"steps-post": "hv", "steps-pre": "vh", "steps": "vh", "steps-mid": "hvh"}
SYMBOLS = {
    "s": "square",
    "*": "star",
    "D": "diamond",
    "^": "triangle-up",
    "x": "x",
    "_": "line-ew-open",
    "|": "line-ns-open",
}


def escaped(text: str) -> str:
    """Plotly reads some HTML in any text, and a name can come from anyone's network."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{").replace("\n", "<br>")


def rgba(colour: Any, alpha: float | None = None) -> str:
    red, green, blue, opacity = to_rgba(colour, alpha)
    return f"rgba({255 * red:.0f},{255 * green:.0f},{255 * blue:.0f},{opacity:.2f})"


def numbers(values: Any) -> list[float | None]:
    """For JSON: seven digits of each, and None where a value is not finite."""
    flat = np.asarray(values, dtype=float).ravel()
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in flat]


def axis_suffix(index: int) -> str:
    """Plotly calls the x axes of its panels x, x2, x3 and so on."""
    return str(index + 1) if index else ""


def axis_label(ax: Axes, which: str) -> str:
    """A panel inside a grid takes its axis's label from the one at the edge. `which` is x or y."""
    span = "colspan" if which == "x" else "rowspan"
    own_span = getattr(ax.get_subplotspec(), span)
    in_line = [other for other in ax.figure.axes if getattr(other.get_subplotspec(), span) == own_span]
    for panel in (ax, *in_line):
        label = panel.get_xlabel() if which == "x" else panel.get_ylabel()
        if label:
            return escaped(label)
    return ""


def _hover_template(ax: Axes) -> str:
    """A line for each axis, such as `Year: 3`."""
    lines = []
    for which in ("x", "y"):
        label = axis_label(ax, which)
        value = "%{" + which + "}"
        lines.append(f"{label}: {value}" if label else value)
    return "<br>".join(lines)


def traces_of(ax: Axes) -> Iterator[tuple[str, Json]]:
    """Each with its label, from the back to the front. A group of bars is one trace, in the place of its first bar."""
    hover = _hover_template(ax)
    bars = {id(group[0]): group for group in ax.containers if isinstance(group, BarContainer) and len(group)}
    in_bars = {id(bar) for group in bars.values() for bar in group}
    grouped = {id(part): str(group.get_label()) for group in ax.containers for part in group.get_children()}
    for artist in sorted([*ax.patches, *ax.collections, *ax.lines, *ax.images], key=lambda each: each.get_zorder()):
        label = grouped.get(id(artist), str(artist.get_label()))
        if id(artist) in bars:
            yield label, _bars(bars[id(artist)], hover)
        elif isinstance(artist, StepPatch):
            yield label, _stairs(artist, hover)
        elif isinstance(artist, Line2D):
            yield label, _line(artist, ax) | {"hovertemplate": hover}
        elif isinstance(artist, Polygon):
            yield label, _areas([artist.get_xy()], artist.get_facecolor())
        elif isinstance(artist, PolyCollection):
            shapes = [np.asarray(path.vertices) for path in artist.get_paths()]
            yield label, _areas(shapes, artist.get_facecolor()[0])
        elif isinstance(artist, LineCollection):
            line = {"color": rgba(artist.get_edgecolor()[0]), "width": 1.5}
            yield label, _outlines(artist.get_segments()) | {"line": line}
        elif isinstance(artist, AxesImage):
            yield label, _heat_map(artist, hover)
        elif id(artist) not in in_bars:
            raise NotImplementedError(f"{type(artist).__name__} has no interactive form")


def _bars(group: BarContainer, hover: str) -> Json:
    upright = group.orientation == "vertical"
    boxes = np.array([bar.get_bbox().bounds for bar in group])
    if upright:
        start, base, width, length = boxes.T
    else:
        base, start, length, width = boxes.T
    along = "y" if upright else "x"
    across = "x" if upright else "y"
    return {
        "type": "bar",
        "orientation": "v" if upright else "h",
        across: numbers(start + width / 2),
        along: numbers(length),
        "base": numbers(base),
        "width": numbers(abs(width)),
        "marker": {"color": [rgba(bar.get_facecolor()) for bar in group]},
        "customdata": numbers(length),
        "hovertemplate": hover.replace(f"%{{{along}}}", "%{customdata:,.4~f}"),
    }


def _stairs(patch: StepPatch, hover: str) -> Json:
    values, edges, baseline = patch.get_data()
    if not patch.get_fill():
        line = {
            "color": rgba(patch.get_edgecolor()),
            "width": patch.get_linewidth() * 1.3,
            "shape": "hv",
            "dash": DASHES.get(str(patch.get_linestyle()), "solid"),
        }
        return {
            "mode": "lines",
            "x": numbers(edges),
            "y": numbers([*values, values[-1]]),
            "line": line,
            "hovertemplate": hover,
        }
    base = np.broadcast_to(0.0 if baseline is None else baseline, len(values))
    return {
        "type": "bar",
        "x": numbers(edges[:-1]),
        "y": numbers(values - base),
        "base": numbers(base),
        "width": numbers(np.diff(edges)),
        "offset": 0,
        "marker": {"color": rgba(patch.get_facecolor())},
        "customdata": numbers(values - base),
        "hovertemplate": hover.replace("%{y}", "%{customdata:,.4~f}"),
    }


def _line(line: Line2D, ax: Axes) -> Json:
    points = np.asarray(line.get_xydata(), dtype=float)
    if line.get_transform() != ax.transData:
        points = (line.get_transform() - ax.transData).transform(points)
    colour = rgba(line.get_color(), line.get_alpha())
    modes = []
    if line.get_linestyle() != "None":
        modes.append("lines")
    if line.get_marker() not in ("None", "", "none"):
        modes.append("markers")
    symbol = SYMBOLS.get(str(line.get_marker()), "circle")
    if line.get_markerfacecolor() == "none" and "open" not in symbol:
        symbol += "-open"
    return {
        "mode": "+".join(modes) or "none",
        "x": numbers(points[:, 0]),
        "y": numbers(points[:, 1]),
        "line": {
            "color": colour,
            "width": line.get_linewidth() * 1.3,
            "dash": DASHES.get(str(line.get_linestyle()), "solid"),
            "shape": STEPS.get(line.get_drawstyle(), "linear"),
        },
        "marker": {"color": colour, "size": line.get_markersize() * 1.5, "symbol": symbol},
    }


def _heat_map(image: AxesImage, hover: str) -> Json:
    values = np.asarray(image.get_array())
    rows_from_below = values if image.origin == "lower" else values[::-1]
    left, right, bottom, top = image.get_extent()
    cell_width = (right - left) / values.shape[1]
    cell_height = (top - bottom) / values.shape[0]
    lowest, highest = numbers(image.get_clim())
    return {
        "type": "heatmap",
        "z": [numbers(row.round(3)) for row in rows_from_below],
        "x0": left + cell_width / 2,
        "dx": cell_width,
        "y0": bottom + cell_height / 2,
        "dy": cell_height,
        "zmin": lowest,
        "zmax": highest,
        "colorscale": [[share, rgba(image.get_cmap()(share))] for share in np.linspace(0, 1, 11).tolist()],
        "showscale": False,
        "hovertemplate": f"{hover}<br>%{{z}}<extra></extra>",
    }


def _areas(shapes: list[Any], colour: Any) -> Json:
    return _outlines(shapes) | {"fill": "toself", "fillcolor": rgba(colour), "line": {"width": 0}}


def _outlines(shapes: list[Any]) -> Json:
    """One line through all shapes, which a missing point breaks after each."""
    pieces = [np.zeros((0, 2))]
    for shape in shapes:
        pieces.append(np.reshape(shape, (-1, 2)))
        pieces.append(np.full((1, 2), np.nan))
    points = np.vstack(pieces)
    return {"mode": "lines", "x": numbers(points[:, 0]), "y": numbers(points[:, 1]), "hoverinfo": "skip"}
