"""A Matplotlib figure as Plotly's JSON, so that each figure is written once for print and for the screen."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator, ScalarFormatter

from equigrid.report.figures.narrow import stacked
from equigrid.report.figures.traces import Json, inert, numbers, rgba, traces_of

MAX_WIDTH_PX = 1120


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
    traces, named, visible = [], set(), [ax for ax in figure.axes if ax.get_visible()]
    for number, ax in enumerate(visible, start=1):
        suffix = str(number) if number > 1 else ""
        layout |= _axes(ax, suffix, visible[: number - 1], layout["font"]["size"])
        layout["annotations"] += _texts(ax, suffix)
        for label, trace in traces_of(ax):
            name = "" if label.startswith("_") else inert(label)
            listed = {"name": name, "legendgroup": name, "showlegend": bool(name) and name not in named}
            traces.append(listed | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} | trace)
            named.add(name)
    narrow = stacked(layout, visible, len(named - {""}))
    return {"title": figure.get_suptitle(), "data": traces, "layout": layout, "narrow": narrow}


def _axes(ax: Axes, suffix: str, earlier: list[Axes], size: float) -> Json:
    box = ax.get_position()
    x = _axis(ax.xaxis, ax.get_xlim(), size) | {
        "domain": numbers(np.clip(box.intervalx, 0, 1)),
        "anchor": f"y{suffix}",
    }
    y = _axis(ax.yaxis, ax.get_ylim(), size) | {
        "domain": numbers(np.clip(box.intervaly, 0, 1)),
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
        "range": numbers(np.log10(limits) if logarithmic else limits),
        "title": {"text": inert(axis.get_label_text()), "standoff": 4, "font": {"size": size}},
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
            "tickvals": numbers(ticks),
            "ticktext": [inert(each) for each in axis.get_major_formatter().format_ticks(list(ticks))],
        }
    return shown | (
        {"tickvals": numbers(axis.get_majorticklocs())}
        if isinstance(axis.get_major_locator(), FixedLocator)
        else {"nticks": 7}
    )


def _texts(ax: Axes, suffix: str) -> Iterator[Json]:
    if title := ax.get_title():
        place = {"xref": f"x{suffix} domain", "yref": f"y{suffix} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
        yield {"text": inert(title), "showarrow": False, **place}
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
                "text": inert(text.get_text()),
                "showarrow": False,
                "font": {"color": rgba(text.get_color())},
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
