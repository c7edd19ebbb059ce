"""A chart's layout for a phone: its panels one below the other, each with its own labels."""

import textwrap

from matplotlib.axes import Axes

from equigrid.report.figures.traces import Json, axis_label, inert

PANEL_PX, BETWEEN_PX, ROW_PX, LEGEND_ROW_PX = 170, 85, 26, 20
LABEL_WIDTH = 20


def stacked(layout: Json, axes: list[Axes], legend_entries: int) -> Json:
    """What to change in `layout`, which has an x and a y axis for each of `axes`."""
    suffixes = ["", *map(str, range(2, len(axes) + 1))]
    own = [(ax, s) for ax, s in zip(axes, suffixes, strict=True) if "overlaying" not in layout[f"yaxis{s}"]]
    heights = [max(PANEL_PX, ROW_PX * len(_names(ax))) for ax, _ in own]
    whole, top = sum(heights) + BETWEEN_PX * (len(own) - 1), 0
    changes: Json = {f"{which}axis{s}": {"automargin": True} for s in suffixes for which in "xy"}
    for (ax, suffix), height in zip(own, heights, strict=True):
        domains = {"x": [0, 1], "y": [max(1 - (top + height) / whole, 0), 1 - top / whole]}
        for which, domain in domains.items():
            title = layout[f"{which}axis{suffix}"]["title"] | {"text": axis_label(ax, which)}
            changes[f"{which}axis{suffix}"] |= {"domain": domain, "showticklabels": True, "title": title}
        if names := _names(ax):
            changes[f"yaxis{suffix}"]["ticktext"] = [inert(textwrap.fill(name, LABEL_WIDTH)) for name in names]
        top += height + BETWEEN_PX
    below = 50 + LEGEND_ROW_PX * legend_entries * layout["showlegend"]
    return changes | {
        "height": whole + 25 + below,
        "margin": {"l": 10, "r": 10, "t": 25, "b": below, "autoexpand": True},
        "font": {"size": 11},
        "legend": {"orientation": "v", "x": 0, "xanchor": "left", "y": -50 / whole, "yanchor": "top"},
        "dragmode": False,
    }


def _names(ax: Axes) -> list[str]:
    """Those that stand along the y axis in place of numbers."""
    names = ax.yaxis.get_major_formatter().format_ticks(list(ax.get_yticks()))
    return names if ax.get_yscale() == "linear" and any(map(str.isalpha, "".join(names))) else []
