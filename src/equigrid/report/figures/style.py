"""One look for all figures."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from equigrid.report.figures.fonts import families

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
GREY = "#999999"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, YELLOW)


def styled() -> AbstractContextManager[None]:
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
            "text.parse_math": False,
        }
    )


def panels(rows: int, columns: int, title: str, height: float = 2.3, **shared: Any) -> tuple[Figure, Any]:
    """A figure and its two-dimensional array of axes."""
    figure = Figure(figsize=(max(3.7 * columns, 7.0), height * rows + 0.9), layout="constrained")
    figure.suptitle(title, size=11)
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def legend_below(figure: Figure, columns: int = 6) -> None:
    """One entry for each label, from all panels."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def label_edges(axes: np.ndarray, x_label: str, y_labels: list[str]) -> None:
    """Label the bottom row's x axes, and the first column's y axes."""
    for ax in axes[-1]:
        ax.set_xlabel(x_label)
    for ax, label in zip(axes[:, 0], y_labels, strict=True):
        ax.set_ylabel(label)


def stack_hours(ax: Axes, layers: Iterable[tuple[str, Any, str]], scale: float = 1.0) -> None:
    """Each layer is a label, 24 values and a colour."""
    bottom = np.zeros(24)
    for label, values, colour in layers:
        top = bottom + scale * np.asarray(values)
        ax.stairs(top, np.arange(25), baseline=bottom, fill=True, color=colour, label=label)
        bottom = top
    ax.set(xlim=(0, 24), xticks=range(0, 25, 6))


def scaled(largest: float) -> tuple[float, str]:
    """A divisor that keeps an axis's numbers short, and its word."""
    if largest >= 1e6:
        return 1e6, "million "
    if largest >= 1e3:
        return 1e3, "thousand "
    return 1.0, ""
