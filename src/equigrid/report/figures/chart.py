"""A figure, described as data. `for_print` draws its files from that, and `for_screen` its chart in the report.

Values are given as the results have them, in their axis's unit. Drawing shortens large ones to thousands or millions,
and a tooltip shows them in full. An `x` may hold numbers, names or times.

>>> sales = Bars("Sales", ["wind", "PV"], [4.2e6, 1.1e6])
>>> chart = Chart("Who sells what", [Panel(Axis("Owner"), Axis("Sales", "EUR a year"), [sales], is_sideways=True)])
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
GREY = "#999999"
PALE = "#D0D0D0"
DARK = "#333333"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, YELLOW, "#8C6D31", "#1B4F72", "#B5CF6B", GREY)

Dashes = Literal["solid", "dash", "dot", "none"]
Marker = Literal["", "circle", "square", "triangle-up", "diamond", "star"]


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str = ""
    ticks: Sequence[float] = ()
    limits: tuple[float, float] | None = None
    is_whole: bool = False
    """Whether its ticks are whole numbers."""


HOURS = Axis("Hour", ticks=range(0, 25, 6), limits=(0, 24))
EDGES = np.arange(25)
"""Of a day's hours."""
SUPPLY_AND_USE = "Above zero is what is supplied, and below zero what is used."


@dataclass(frozen=True)
class Series:
    name: str
    """For the legend and the tooltips. It may be empty."""
    x: Any
    y: Any
    colour: str = ""
    """If empty, each name of the figure gets one of `COLOURS`."""
    _: KW_ONLY
    notes: Sequence[str] = ()
    """A line more for each point's tooltip."""


@dataclass(frozen=True, kw_only=True)
class Bars(Series):
    start: Any = 0.0
    """Where each begins. Its `y` is its length."""
    shown: Any = None
    """What tooltips and labels say, if not the length."""
    colours: Sequence[str] = ()
    """One for each bar."""
    spans: tuple[Any, Any] | None = None
    """The lowest and the highest value of each, drawn as a line."""


@dataclass(frozen=True, kw_only=True)
class Line(Series):
    dashes: Dashes = "solid"
    marker: Marker = ""
    width: float = 1.4
    holds: bool = False
    """Whether each value holds until the next `x`."""
    names_points: bool = False
    """Whether print writes each point's note beside it."""


@dataclass(frozen=True, kw_only=True)
class Steps(Series):
    """A value for each interval. `x` has their edges, and so one more entry."""

    dashes: Dashes = "solid"
    width: float = 1.4
    on_right: bool = False
    """Whether it belongs to the panel's second axis."""


@dataclass(frozen=True, kw_only=True)
class Layer(Series):
    """As `Steps`, but filled. A panel's layers are stacked: upwards where they are positive, and else downwards."""


@dataclass(frozen=True, kw_only=True)
class Band(Series):
    """From `low` to `y`. With one more `x` than values, those are the edges of steps."""

    low: Any


@dataclass(frozen=True, kw_only=True)
class Outline(Series):
    """A shape without values. NaN parts one line from the next."""

    is_filled: bool = False


@dataclass(frozen=True)
class Level:
    """A line across the panel, at one value of its `y` axis, or with `of_x` of the other."""

    name: str
    value: float
    colour: str = DARK
    dashes: Dashes = "solid"
    of_x: bool = False


@dataclass(frozen=True)
class HeatMap:
    """By day and hour. With values below zero, zero is in the middle of its colours."""

    days: Any
    values: np.ndarray
    quantity: Axis


Mark = Series | Level | HeatMap


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    title: str = ""
    _: KW_ONLY
    is_sideways: bool = False
    """Whether `x` runs down the side, as suits names. Unless its bars are stacked, their values stand beside them."""
    is_stacked: bool = False
    """Whether its `Bars` stand on each other, and not side by side."""
    right: Axis | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    panels: Sequence[Panel]
    """Row by row."""
    columns: int = 1
    _: KW_ONLY
    remark: str = ""
    """How to read it, or what it shows."""
    height: float = 2.3
    """Of a panel, in inches. A sideways one takes what its names need."""
    shares_x: bool = False
    """Whether all panels zoom together."""
    shares_y: bool = False
    """Whether the panels that have the same `y` axis have the same scale."""


def dots(name: str, x: Any, y: Any, colour: str = "", marker: Marker = "circle", **more: Any) -> Line:
    """Points without a line."""
    return Line(name, x, y, colour, dashes="none", marker=marker, **more)


def curve(name: str, x: Any, y: Any, colour: str = "", **more: Any) -> Line:
    """Points that were worked out, joined by a line."""
    return Line(name, x, y, colour, marker="circle", **more)
