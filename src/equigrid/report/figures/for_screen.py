"""A chart as a figure of Plotly's. The report draws each of its `panels` apart, so that they wrap on a phone."""

import html
import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd

from equigrid.report.figures.chart import Chart, HeatMap
from equigrid.report.figures.geometry import (
    DAY,
    EPOCH,
    Boxes,
    Drawing,
    Path,
    Scale,
    Tips,
    colour_range,
    drawings,
    legend_of,
)

Json = dict[str, Any]

PIXELS_PER_INCH = 110
LINE_PX = 16
MARKER_PX = {"small": 5, "medium": 8, "large": 15}
NAME_LETTERS = 20
HEADING_LETTERS = 28
GAP = 0.22
"""Between the panels of a whole figure, as a share of one."""


def as_plotly(chart: Chart) -> Json:
    panels = drawings(chart)
    columns = min(chart.columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    legend = legend_of(panels)
    layout: Json = {"barmode": "overlay", "hovermode": "closest", "annotations": []}
    traces = []
    parts: list[Json] = []
    for number, drawing in enumerate(panels):
        row, column = divmod(number, columns)
        own = _suffix(number)
        other = _suffix(len(panels) + number)
        across, along = _axes(drawing)
        layout[f"xaxis{own}"] = across | {"anchor": f"y{own}", "domain": _domain(column, columns)}
        layout[f"yaxis{own}"] = along | {"anchor": f"x{own}", "domain": _domain(rows - 1 - row, rows)}
        if second := _second_axis(drawing):
            layout[f"yaxis{other}"] = second | {"anchor": f"x{own}", "overlaying": f"y{own}", "side": "right"}
        if drawing.panel.title:
            place = {"xref": f"x{own} domain", "yref": f"y{own} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
            layout["annotations"].append({"text": escaped(drawing.panel.title), "showarrow": False, **place})
        for shape in drawing.shapes:
            trace = _trace(shape, drawing) | {"xaxis": f"x{own}", "yaxis": f"y{own}"}
            if isinstance(shape, Path) and shape.on_right:
                trace["yaxis"] = f"y{other}"
            if not isinstance(shape, HeatMap):
                name = escaped(shape.name)
                trace |= {"name": name, "legendgroup": name, "showlegend": legend.get(shape.name) is shape}
            traces.append(trace)
        height = _height(chart, drawing)
        parts.append({"title": drawing.panel.title, "axes": own, "second": other if second else None, "height": height})
    return {
        "title": chart.title,
        "remark": chart.remark,
        "data": traces,
        "layout": layout | {"height": rows * max(part["height"] for part in parts)},
        "panels": parts,
        "columns": columns,
        "sharesX": chart.shares_x,
        "legend": [_entry(name, shape) for name, shape in legend.items()],
    }


def escaped(text: str, letters: int = 0) -> str:
    """Plotly reads some HTML in any text, and a name can come from anyone's network. `letters` wraps its lines."""
    wrapped = textwrap.fill(text, letters) if letters else text
    return html.escape(wrapped, quote=False).replace("%{", "%\u200b{").replace("\n", "<br>")


def _numbers(values: Any) -> list[float | None]:
    """For JSON: seven digits of each, and None where a value is not finite."""
    return [float(f"{value:.7g}") if np.isfinite(value) else None for value in np.ravel(values).astype(float)]


def _along(scale: Scale, places: Any) -> list[Any]:
    if scale.is_time:
        return pd.DatetimeIndex(EPOCH + pd.to_timedelta(np.ravel(places), "D")).round("s").astype(str).tolist()
    return _numbers(places)


def _suffix(index: int) -> str:
    """Plotly calls its axes x, x2, x3 and so on."""
    return str(index + 1) if index else ""


def _domain(place: int, count: int) -> list[float]:
    whole = count + GAP * (count - 1)
    start = place * (1 + GAP) / whole
    return [start, min(start + 1 / whole, 1.0)]


def _height(chart: Chart, drawing: Drawing) -> int:
    if not drawing.panel.is_sideways:
        return round(PIXELS_PER_INCH * chart.height)
    lines = max((len(textwrap.wrap(name, NAME_LETTERS)) for name in drawing.x.names), default=1)
    return 90 + len(drawing.x.names) * (8 + max(LINE_PX * lines, 22 * drawing.bars_in_a_row))


def _axes(drawing: Drawing) -> tuple[Json, Json]:
    """The horizontal and the vertical one. A drag zooms in only where `x` is no list of names."""
    x: Json = _axis(drawing.x) | {"fixedrange": bool(drawing.x.names)}
    y = _axis(drawing.y) | {"fixedrange": True}
    return (y, x | {"range": x["range"][::-1]}) if drawing.panel.is_sideways else (x, y)


def _axis(scale: Scale) -> Json:
    axis = {
        "type": "date" if scale.is_time else "linear",
        "range": _along(scale, scale.limits),
        "title": {"text": escaped(scale.heading, HEADING_LETTERS), "standoff": 8},
        "automargin": True,
        "showline": True,
        "zeroline": not scale.names,
        "zerolinecolor": "#bbb",
        "showgrid": not scale.names,
        "gridcolor": "#ebebeb",
        "ticks": "outside",
        "ticklen": 3,
        "exponentformat": "none",
    }
    if scale.names:
        return axis | {
            "tickvals": list(range(len(scale.names))),
            "ticktext": [escaped(name, NAME_LETTERS) for name in scale.names],
        }
    if scale.axis.ticks:
        return axis | {"tickvals": _numbers(scale.axis.ticks)}
    has_few_wholes = scale.axis.is_whole and scale.limits[1] - scale.limits[0] < 6
    return axis | {"dtick": 1} if has_few_wholes else axis


def _second_axis(drawing: Drawing) -> Json:
    """That of the marks on the right, or else one that lists the values of sideways bars."""
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True, "automargin": True}
    if drawing.right:
        return _axis(drawing.right) | plain | {"tickmode": "auto"}
    labels = drawing.side_labels
    listed = {"range": list(drawing.x.limits[::-1]), "tickvals": list(labels), "ticktext": list(labels.values())}
    return plain | listed if labels else {}


def _tooltips(name: str, tips: Tips | None) -> Json:
    if tips is None:
        return {"hoverinfo": "skip"}
    value = f"{escaped(tips.axis.label)}: %{{customdata:,.6~r}} {escaped(tips.axis.unit)}".strip()
    lines = ["%{hovertext}", value]
    if name:
        lines.insert(0, f"<b>{escaped(name, 40)}</b>")
    places = ["<br>".join(escaped(line, 40) for line in place.splitlines()) for place in tips.places]
    # Without the rounding, a solver's noise would show as a long row of zeros.
    values = _numbers(tips.values.round(6) + 0.0)
    return {"hovertext": places, "customdata": values, "hovertemplate": "<br>".join(lines) + "<extra></extra>"}


def _trace(shape: Boxes | Path | HeatMap, drawing: Drawing) -> Json:
    if isinstance(shape, HeatMap):
        return _heat_map(shape)
    across, along = "yx" if drawing.panel.is_sideways else "xy"
    if isinstance(shape, Boxes):
        milliseconds = DAY / pd.Timedelta(milliseconds=1) if drawing.x.is_time else 1
        return _tooltips(shape.name, shape.tips) | {
            "type": "bar",
            "orientation": "h" if drawing.panel.is_sideways else "v",
            across: _along(drawing.x, shape.middle),
            along: _numbers(shape.length),
            "base": _numbers(shape.start),
            "width": _numbers(milliseconds * shape.width),
            "marker": {"color": shape.colours[0] if len(shape.colours) == 1 else list(shape.colours)},
        }
    trace = _tooltips(shape.name, shape.tips) | {across: _along(drawing.x, shape.x), along: _numbers(shape.y)}
    if shape.is_filled:
        return trace | {"mode": "none", "fill": "toself", "fillcolor": shape.colour, "opacity": 0.25}
    modes = [] if shape.dashes == "none" else ["lines"]
    if shape.marker:
        modes.append("markers")
    dash = "solid" if shape.dashes == "none" else shape.dashes
    return trace | {
        "mode": "+".join(modes),
        "line": {
            "color": shape.colour,
            "width": 1.3 * shape.width,
            "dash": dash,
            "shape": "hv" if shape.holds else "linear",
        },
        "marker": {"color": shape.colour, "size": MARKER_PX[shape.marker_size], "symbol": shape.marker or "circle"},
    }


def _heat_map(heat: HeatMap) -> Json:
    low, high, colours = colour_range(heat)
    value = f"{escaped(heat.quantity.label)}: %{{z:,.6~r}} {escaped(heat.quantity.unit)}"
    return {
        "type": "heatmap",
        "z": [_numbers(hour.round(3) + 0.0) for hour in heat.values.T],
        "x": pd.date_range(heat.days[0], periods=len(heat.days) + 1).astype(str).tolist(),
        "y": list(range(25)),
        "zmin": low,
        "zmax": high,
        "colorscale": [[number / (len(colours) - 1), colour] for number, colour in enumerate(colours)],
        "colorbar": {"thickness": 10, "outlinewidth": 0, "nticks": 5, "xpad": 4},
        "text": [[f"{hour:02}:00"] * len(heat.days) for hour in range(24)],
        "hovertemplate": f"%{{x|%a %d %b %Y}}, %{{text}}<br>{value}<extra></extra>",
    }


def _entry(name: str, shape: Boxes | Path) -> Json:
    """Of the report's own legend, whose text wraps."""
    entry = {"name": name, "group": escaped(name)}
    if isinstance(shape, Boxes):
        return entry | {"colour": shape.colours[0], "look": "box"}
    if shape.is_filled:
        return entry | {"colour": shape.colour, "look": "area"}
    return entry | {"colour": shape.colour, "look": shape.marker if shape.dashes == "none" else shape.dashes}
