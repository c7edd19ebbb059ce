"""A Matplotlib figure as Plotly's JSON, so that each figure is written once for print and for the screen."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator, ScalarFormatter

from equigrid.report.figures.narrow import phone_layout
from equigrid.report.figures.traces import Json, axis_suffix, escaped, numbers, rgba, traces_of

MAX_WIDTH_PX = 1120
VERTICAL_ANCHORS = {"center": "middle", "baseline": "bottom", "center_baseline": "middle"}
"""Plotly's words for Matplotlib's, where they differ."""


def as_plotly(figure: Figure) -> Json:
    """Anything drawn that has no counterpart here is an error, so that the report never leaves something out."""
    figure.draw_without_rendering()
    layout = _page_layout(figure)
    panels = [ax for ax in figure.axes if ax.get_visible()]
    traces = []
    in_legend = set()
    for index, ax in enumerate(panels):
        suffix = axis_suffix(index)
        layout |= _axes(ax, suffix, panels[:index], layout["font"]["size"])
        layout["annotations"] += _texts(ax, suffix)
        for label, trace in traces_of(ax):
            name = "" if label.startswith("_") else escaped(label)
            is_new_entry = bool(name) and name not in in_legend
            if is_new_entry:
                in_legend.add(name)
            legend = {"name": name, "legendgroup": name, "showlegend": is_new_entry}
            traces.append(legend | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} | trace)
    narrow = phone_layout(layout, panels, len(in_legend))
    return {"title": figure.get_suptitle(), "data": traces, "layout": layout, "narrow": narrow}


def _page_layout(figure: Figure) -> Json:
    """The chart's size, font and legend, without its axes."""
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
    return layout


def _axes(ax: Axes, suffix: str, earlier: list[Axes], size: float) -> Json:
    """A panel's two axes, tied to those of the first `earlier` panel that it shares them with or lies on."""
    box = ax.get_position()
    x = _axis(ax.xaxis, ax.get_xlim(), size) | {
        "domain": numbers(np.clip(box.intervalx, 0, 1)),
        "anchor": f"y{suffix}",
    }
    y = _axis(ax.yaxis, ax.get_ylim(), size) | {
        "domain": numbers(np.clip(box.intervaly, 0, 1)),
        "anchor": f"x{suffix}",
    }
    for index, other in reversed(list(enumerate(earlier))):
        theirs = axis_suffix(index)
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
    is_logarithmic = axis.get_scale() == "log"
    labels = axis.get_ticklabels()
    return {
        "type": "log" if is_logarithmic else "linear",
        "range": numbers(np.log10(limits) if is_logarithmic else limits),
        "title": {"text": escaped(axis.get_label_text()), "standoff": 4, "font": {"size": size}},
        "showticklabels": bool(labels),
        "showline": True,
        "zeroline": False,
        "ticks": "outside",
        "ticklen": 3,
        "gridcolor": "#ebebeb",
        "exponentformat": "none",
        "tickangle": -labels[0].get_rotation() if labels else 0,
        **_ticks(axis),
    }


def _ticks(axis: Axis) -> Json:
    """Ticks with names, or at chosen places, stay where they are. Plotly places the others itself."""
    if axis.get_scale() == "log":
        return {"dtick": 1}
    places = axis.get_majorticklocs()
    formatter = axis.get_major_formatter()
    if not isinstance(formatter, ScalarFormatter):
        names = formatter.format_ticks(list(places))
        return {"tickvals": numbers(places), "ticktext": [escaped(name) for name in names]}
    if set(np.diff(places)) == {1}:
        return {"dtick": 1}
    if isinstance(axis.get_major_locator(), FixedLocator):
        return {"tickvals": numbers(places)}
    return {"nticks": 7}


def _texts(ax: Axes, suffix: str) -> Iterator[Json]:
    if title := ax.get_title():
        place = {"xref": f"x{suffix} domain", "yref": f"y{suffix} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
        yield {"text": escaped(title), "showarrow": False, **place}
    for text in ax.texts:
        if not isinstance(text, Annotation):
            raise NotImplementedError("free text has no interactive form; use `annotate`")
        shift = text.xyann if text.anncoords == "offset points" else (0, 0)
        x, y = _anchor(text, ax)
        alignment = text.get_verticalalignment()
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
                "text": escaped(text.get_text()),
                "showarrow": False,
                "font": {"color": rgba(text.get_color())},
                "xanchor": text.get_horizontalalignment(),
                "yanchor": VERTICAL_ANCHORS.get(alignment, alignment),
                **place,
            }


def _anchor(text: Annotation, ax: Axes) -> tuple[float, float]:
    """The point that a text belongs to. On a logarithmic axis, Plotly wants its logarithm."""
    point = np.asarray(text.xy, dtype=float)
    coordinates = text.xycoords
    if callable(coordinates):
        # A label inside a bar is placed by shares of that bar.
        box: Any = coordinates(None)  # type: ignore[arg-type]
        point = ax.transData.inverted().transform(box.p0 + point * box.size)
    elif coordinates != "data":
        raise NotImplementedError(f"text in {coordinates} coordinates has no interactive form")
    x, y = point
    if ax.get_xscale() == "log":
        x = np.log10(x)
    if ax.get_yscale() == "log":
        y = np.log10(y)
    return x, y
