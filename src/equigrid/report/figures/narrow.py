"""A chart's layout for a phone: its panels one below the other, each with its own labels."""

import textwrap

from matplotlib.axes import Axes

from equigrid.report.figures.traces import Json, axis_label, axis_suffix, escaped

PANEL_PX = 170
BETWEEN_PX = 85
ROW_PX = 26
LEGEND_ROW_PX = 20
LABEL_WIDTH = 20


def phone_layout(layout: Json, axes: list[Axes], legend_entries: int) -> Json:
    """What to change in `layout`, which has an x and a y axis for each of `axes`."""
    changes: Json = {}
    panels = {}
    for index, ax in enumerate(axes):
        suffix = axis_suffix(index)
        changes[f"xaxis{suffix}"] = {"automargin": True}
        changes[f"yaxis{suffix}"] = {"automargin": True}
        # A second y axis lies on its panel, and needs no room of its own.
        if "overlaying" not in layout[f"yaxis{suffix}"]:
            panels[suffix] = ax

    heights = {suffix: max(PANEL_PX, ROW_PX * len(_names(ax))) for suffix, ax in panels.items()}
    whole = sum(heights.values()) + BETWEEN_PX * (len(panels) - 1)
    top = 0
    for suffix, ax in panels.items():
        bottom = top + heights[suffix]
        domains = {"x": [0, 1], "y": [max(1 - bottom / whole, 0), 1 - top / whole]}
        for which, domain in domains.items():
            title = layout[f"{which}axis{suffix}"]["title"] | {"text": axis_label(ax, which)}
            changes[f"{which}axis{suffix}"] |= {"domain": domain, "showticklabels": True, "title": title}
        if names := _names(ax):
            changes[f"yaxis{suffix}"]["ticktext"] = [escaped(textwrap.fill(name, LABEL_WIDTH)) for name in names]
        top = bottom + BETWEEN_PX

    below = 50
    if layout["showlegend"]:
        below += LEGEND_ROW_PX * legend_entries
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
    has_letters = any(character.isalpha() for character in "".join(names))
    return names if has_letters and ax.get_yscale() == "linear" else []
