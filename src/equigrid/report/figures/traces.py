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


def inert(text: str) -> str:
    """Plotly reads some HTML in any text, and a name can come from anyone's network."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{").replace("\n", "<br>")


def rgba(colour: Any, alpha: float | None = None) -> str:
    red, green, blue, opacity = to_rgba(colour, alpha)
    return f"rgba({255 * red:.0f},{255 * green:.0f},{255 * blue:.0f},{opacity:.2f})"


def numbers(values: Any) -> list[float | None]:
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in np.asarray(values, dtype=float).ravel()]


def axis_label(ax: Axes, which: str) -> str:
    """A panel inside a grid takes its axis's label from the one at the edge."""
    spec = ax.get_subplotspec()
    side = "colspan" if which == "x" else "rowspan"
    in_line = [a for a in ax.figure.axes if getattr(a.get_subplotspec(), side) == getattr(spec, side)]
    return inert(next(filter(None, (getattr(a, f"get_{which}label")() for a in (ax, *in_line))), ""))


def traces_of(ax: Axes) -> Iterator[tuple[str, Json]]:
    x_label, y_label = axis_label(ax, "x"), axis_label(ax, "y")
    hover = f"{x_label}{': ' * bool(x_label)}%{{x}}<br>{y_label}{': ' * bool(y_label)}%{{y}}"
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
            yield (
                label,
                _outlines([artist.get_xy()])
                | {"fill": "toself", "fillcolor": rgba(artist.get_facecolor()), "line": {"width": 0}},
            )
        elif isinstance(artist, PolyCollection):
            shapes = [np.asarray(path.vertices) for path in artist.get_paths()]
            yield (
                label,
                _outlines(shapes)
                | {"fill": "toself", "fillcolor": rgba(artist.get_facecolor()[0]), "line": {"width": 0}},
            )
        elif isinstance(artist, LineCollection):
            yield (
                label,
                _outlines(artist.get_segments()) | {"line": {"color": rgba(artist.get_edgecolor()[0]), "width": 1.5}},
            )
        elif isinstance(artist, AxesImage):
            yield label, _heat_map(artist, hover)
        elif id(artist) not in in_bars:
            raise NotImplementedError(f"{type(artist).__name__} has no interactive form")


def _bars(group: BarContainer, hover: str) -> Json:
    upright = group.orientation == "vertical"
    boxes = np.array([bar.get_bbox().bounds for bar in group])
    start, base, width, length = (boxes if upright else boxes[:, [1, 0, 3, 2]]).T
    along, across = "yx" if upright else "xy"
    return {
        "type": "bar",
        "orientation": "v" if upright else "h",
        **{
            across: numbers(start + width / 2),
            along: numbers(length),
            "base": numbers(base),
            "width": numbers(abs(width)),
        },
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
        **{
            "x": numbers(edges[:-1]),
            "y": numbers(values - base),
            "base": numbers(base),
            "width": numbers(np.diff(edges)),
            "offset": 0,
        },
        "marker": {"color": rgba(patch.get_facecolor())},
        "customdata": numbers(values - base),
        "hovertemplate": hover.replace("%{y}", "%{customdata:,.4~f}"),
    }


def _line(line: Line2D, ax: Axes) -> Json:
    points = np.asarray(line.get_xydata(), dtype=float)
    if line.get_transform() != ax.transData:
        points = (line.get_transform() - ax.transData).transform(points)
    colour = rgba(line.get_color(), line.get_alpha())
    parts = ["lines"] * (line.get_linestyle() != "None") + ["markers"] * (line.get_marker() not in ("None", "", "none"))
    symbol = {
        "s": "square",
        "*": "star",
        "D": "diamond",
        "^": "triangle-up",
        "x": "x",
        "_": "line-ew-open",
        "|": "line-ns-open",
    }.get(str(line.get_marker()), "circle")
    hollow = "-open" * (line.get_markerfacecolor() == "none" and "open" not in symbol)
    return {
        **{"mode": "+".join(parts) or "none", "x": numbers(points[:, 0]), "y": numbers(points[:, 1])},
        "line": {
            "color": colour,
            "width": line.get_linewidth() * 1.3,
            "dash": DASHES.get(str(line.get_linestyle()), "solid"),
            "shape": STEPS.get(line.get_drawstyle(), "linear"),
        },
        "marker": {"color": colour, "size": line.get_markersize() * 1.5, "symbol": symbol + hollow},
    }


def _heat_map(image: AxesImage, hover: str) -> Json:
    values, (left, right, bottom, top) = np.asarray(image.get_array()), image.get_extent()
    width, height = (right - left) / values.shape[1], (top - bottom) / values.shape[0]
    return {
        "type": "heatmap",
        "z": [numbers(row.round(3)) for row in values[:: 1 if image.origin == "lower" else -1]],
        **{"x0": left + width / 2, "dx": width, "y0": bottom + height / 2, "dy": height},
        **dict(zip(("zmin", "zmax"), numbers(image.get_clim()), strict=True)),
        "colorscale": [[share, rgba(image.get_cmap()(share))] for share in np.linspace(0, 1, 11).tolist()],
        "showscale": False,
        "hovertemplate": f"{hover}<br>%{{z}}<extra></extra>",
    }


def _outlines(shapes: list[Any]) -> Json:
    points = np.vstack(
        [np.zeros((0, 2)), *(np.vstack([np.reshape(shape, (-1, 2)), [np.nan, np.nan]]) for shape in shapes)]
    )
    return {"mode": "lines", "x": numbers(points[:, 0]), "y": numbers(points[:, 1]), "hoverinfo": "skip"}
