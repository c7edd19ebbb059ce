"""A Matplotlib figure as Plotly's JSON, so that each figure is written once for print and for the screen."""

import html
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, StepPatch
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator, ScalarFormatter

Json = dict[str, Any]

MAX_WIDTH_PX = 1120
DASHES = {"--": "dash", ":": "dot", "-.": "dashdot"}
STEPS = {"steps-post": "hv", "steps-pre": "vh", "steps": "vh", "steps-mid": "hvh"}


def as_plotly(figure: Figure) -> Json:
    """Anything drawn that has no counterpart here is an error, so that the report never leaves something out."""
    figure.draw_without_rendering()
    per_inch = min(110, MAX_WIDTH_PX / figure.get_figwidth())
    layout: Json = {
        "width": round(per_inch * figure.get_figwidth()),
        "height": round(per_inch * figure.get_figheight()),
        "margin": dict.fromkeys("lrtb", 0) | {"autoexpand": False},
        "font": {"size": round(9 * per_inch / 72, 1), "family": "DejaVu Sans, Verdana, sans-serif"},
        "legend": {
            "orientation": "h",
            "x": 0.5,
            "xanchor": "center",
            "y": 0,
            "yanchor": "bottom",
            "bgcolor": "rgba(0,0,0,0)",
            "tracegroupgap": 0,
        },
        "barmode": "overlay",
        "hovermode": "closest",
        "showlegend": bool(figure.legends or any(ax.get_legend() for ax in figure.axes)),
        "annotations": [],
    }
    if not figure.legends:
        layout["legend"] |= {"y": 1, "yanchor": "top"}
    traces, named = [], set()
    for number, ax in enumerate((ax for ax in figure.axes if ax.get_visible()), start=1):
        suffix = str(number) if number > 1 else ""
        layout |= _axes(ax, suffix, [a for a in figure.axes if a.get_visible()][: number - 1], layout["font"]["size"])
        layout["annotations"] += _texts(ax, suffix)
        for label, trace in _traces(ax):
            name = "" if label.startswith("_") else _text(label)
            listed = {"name": name, "legendgroup": name, "showlegend": bool(name) and name not in named}
            traces.append(listed | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} | trace)
            named.add(name)
    return {"title": figure.get_suptitle(), "data": traces, "layout": layout}


def _text(text: str) -> str:
    """Plotly reads some HTML in any text, and a name can come from anyone's network."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{").replace("\n", "<br>")


def _colour(colour: Any, alpha: float | None = None) -> str:
    red, green, blue, opacity = to_rgba(colour, alpha)
    return f"rgba({255 * red:.0f},{255 * green:.0f},{255 * blue:.0f},{opacity:.2f})"


def _numbers(values: Any) -> list[float | None]:
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in np.asarray(values, dtype=float).ravel()]


def _axes(ax: Axes, suffix: str, earlier: list[Axes], size: float) -> Json:
    box = ax.get_position()
    x = _axis(ax.xaxis, ax.get_xlim(), size) | {
        "domain": _numbers(np.clip(box.intervalx, 0, 1)),
        "anchor": f"y{suffix}",
    }
    y = _axis(ax.yaxis, ax.get_ylim(), size) | {
        "domain": _numbers(np.clip(box.intervaly, 0, 1)),
        "anchor": f"x{suffix}",
    }
    for number, other in reversed(list(enumerate(earlier, start=1))):
        theirs = str(number) if number > 1 else ""
        if ax.get_shared_x_axes().joined(ax, other):
            x["matches"] = f"x{theirs}"
        if ax.get_shared_y_axes().joined(ax, other):
            y["matches"] = f"y{theirs}"
        if np.allclose(other.get_position().bounds, box.bounds):
            x |= {"overlaying": f"x{theirs}", "visible": False}
            y |= {
                "overlaying": f"y{theirs}",
                "side": "right",
                "showgrid": False,
                "tickmode": "array" if "tickvals" in y else "auto",
            }
    return {f"xaxis{suffix}": x, f"yaxis{suffix}": y}


def _axis(axis: Axis, limits: tuple[float, float], size: float) -> Json:
    logarithmic, labels = axis.get_scale() == "log", axis.get_ticklabels()
    shown: Json = {
        "type": "log" if logarithmic else "linear",
        "range": _numbers(np.log10(limits) if logarithmic else limits),
        "title": {"text": _text(axis.get_label_text()), "standoff": 4, "font": {"size": size}},
        "showticklabels": bool(labels),
        **{
            "showline": True,
            "zeroline": False,
            "ticks": "outside",
            "ticklen": 3,
            "gridcolor": "#ebebeb",
            "exponentformat": "none",
        },
        "tickangle": -labels[0].get_rotation() if labels else 0,
    }
    if logarithmic:
        return shown | {"dtick": 1}
    if set(np.diff(axis.get_majorticklocs())) == {1} and isinstance(axis.get_major_formatter(), ScalarFormatter):
        return shown | {"dtick": 1}
    if not isinstance(axis.get_major_formatter(), ScalarFormatter):
        ticks = axis.get_majorticklocs()
        return shown | {
            "tickvals": _numbers(ticks),
            "ticktext": [_text(each) for each in axis.get_major_formatter().format_ticks(list(ticks))],
        }
    return shown | (
        {"tickvals": _numbers(axis.get_majorticklocs())}
        if isinstance(axis.get_major_locator(), FixedLocator)
        else {"nticks": 7}
    )


def _texts(ax: Axes, suffix: str) -> Iterator[Json]:
    if title := ax.get_title():
        place = {"xref": f"x{suffix} domain", "yref": f"y{suffix} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
        yield {"text": _text(title), "showarrow": False, **place}
    for text in ax.texts:
        if not isinstance(text, Annotation):
            raise NotImplementedError("free text has no interactive form; use `annotate`")
        shift = text.xyann if text.anncoords == "offset points" else (0, 0)
        x, y = _anchor(text, ax)
        vertical = {"center": "middle", "baseline": "bottom", "center_baseline": "middle"}.get(
            side := text.get_verticalalignment(), side
        )
        if text.get_text() and np.isfinite([x, y]).all():
            place = {
                "xref": f"x{suffix}",
                "yref": f"y{suffix}",
                "x": float(x),
                "y": float(y),
                "xshift": float(shift[0]),
                "yshift": float(shift[1]),
            }
            yield {
                "text": _text(text.get_text()),
                "showarrow": False,
                "font": {"color": _colour(text.get_color())},
                "xanchor": text.get_horizontalalignment(),
                "yanchor": vertical,
                **place,
            }


def _anchor(text: Annotation, ax: Axes) -> list[float]:
    point = np.asarray(text.xy, dtype=float)
    if callable(within := text.xycoords):
        # A label inside a bar is placed by shares of that bar.
        box: Any = within(None)  # type: ignore[arg-type]
        point = ax.transData.inverted().transform(box.p0 + point * box.size)
    elif within != "data":
        raise NotImplementedError(f"text in {within} coordinates has no interactive form")
    return [
        np.log10(v) if axis.get_scale() == "log" else v for v, axis in zip(point, (ax.xaxis, ax.yaxis), strict=True)
    ]


def _label(ax: Axes, which: str) -> str:
    """A panel inside a grid takes its axis's label from the one at the edge."""
    spec = ax.get_subplotspec()
    side = "colspan" if which == "x" else "rowspan"
    in_line = [a for a in ax.figure.axes if getattr(a.get_subplotspec(), side) == getattr(spec, side)]
    return _text(next(filter(None, (getattr(a, f"get_{which}label")() for a in (ax, *in_line))), ""))


def _traces(ax: Axes) -> Iterator[tuple[str, Json]]:
    x_label, y_label = _label(ax, "x"), _label(ax, "y")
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
                | {"fill": "toself", "fillcolor": _colour(artist.get_facecolor()), "line": {"width": 0}},
            )
        elif isinstance(artist, PolyCollection):
            shapes = [np.asarray(path.vertices) for path in artist.get_paths()]
            yield (
                label,
                _outlines(shapes)
                | {"fill": "toself", "fillcolor": _colour(artist.get_facecolor()[0]), "line": {"width": 0}},
            )
        elif isinstance(artist, LineCollection):
            yield (
                label,
                _outlines(artist.get_segments())
                | {"line": {"color": _colour(artist.get_edgecolor()[0]), "width": 1.5}},
            )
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
            across: _numbers(start + width / 2),
            along: _numbers(length),
            "base": _numbers(base),
            "width": _numbers(abs(width)),
        },
        "marker": {"color": [_colour(bar.get_facecolor()) for bar in group]},
        "customdata": _numbers(length),
        "hovertemplate": hover.replace(f"%{{{along}}}", "%{customdata:,.4~f}"),
    }


def _stairs(patch: StepPatch, hover: str) -> Json:
    values, edges, baseline = patch.get_data()
    if not patch.get_fill():
        line = {
            "color": _colour(patch.get_edgecolor()),
            "width": patch.get_linewidth() * 1.3,
            "shape": "hv",
            "dash": DASHES.get(str(patch.get_linestyle()), "solid"),
        }
        return {
            "mode": "lines",
            "x": _numbers(edges),
            "y": _numbers([*values, values[-1]]),
            "line": line,
            "hovertemplate": hover,
        }
    base = np.broadcast_to(0.0 if baseline is None else baseline, len(values))
    return {
        "type": "bar",
        **{
            "x": _numbers(edges[:-1]),
            "y": _numbers(values - base),
            "base": _numbers(base),
            "width": _numbers(np.diff(edges)),
            "offset": 0,
        },
        "marker": {"color": _colour(patch.get_facecolor())},
        "customdata": _numbers(values - base),
        "hovertemplate": hover.replace("%{y}", "%{customdata:,.4~f}"),
    }


def _line(line: Line2D, ax: Axes) -> Json:
    points = np.asarray(line.get_xydata(), dtype=float)
    if line.get_transform() != ax.transData:
        points = (line.get_transform() - ax.transData).transform(points)
    colour = _colour(line.get_color(), line.get_alpha())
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
        **{"mode": "+".join(parts) or "none", "x": _numbers(points[:, 0]), "y": _numbers(points[:, 1])},
        "line": {
            "color": colour,
            "width": line.get_linewidth() * 1.3,
            "dash": DASHES.get(str(line.get_linestyle()), "solid"),
            "shape": STEPS.get(line.get_drawstyle(), "linear"),
        },
        "marker": {"color": colour, "size": line.get_markersize() * 1.5, "symbol": symbol + hollow},
    }


def _outlines(shapes: list[Any]) -> Json:
    points = np.vstack(
        [np.zeros((0, 2)), *(np.vstack([np.reshape(shape, (-1, 2)), [np.nan, np.nan]]) for shape in shapes)]
    )
    return {"mode": "lines", "x": _numbers(points[:, 0]), "y": _numbers(points[:, 1]), "hoverinfo": "skip"}
