"""A chart described once, for matplotlib to draw on paper and bqplot to draw live."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

# Okabe and Ito's colours, which colour-blind readers can tell apart. All show on dark and light.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#808080"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, GREY)

Marker = Literal["circle", "square", "diamond", "triangle-up", "triangle-down", "cross"]


@dataclass(frozen=True)
class Axis:
    """An axis. Time is in decimal years. ``ticks`` names positions, as for months."""

    label: str
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: Mapping[float, str] | None = None


@dataclass(frozen=True, eq=False)
class Points:
    """Markers. ``hover[i]`` is the text for a point, and ``ids`` what a click on it reports."""

    x: Any
    y: Any
    label: str = ""
    color: str = BLUE
    marker: Marker = "circle"
    hollow: bool = False
    size: float = 1.0
    hover: Any = None
    ids: Any = None


@dataclass(frozen=True, eq=False)
class Line:
    """A line, broken at each NaN."""

    x: Any
    y: Any
    label: str = ""
    color: str = RED
    width: float = 2.0
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves, broken at each NaN."""

    x: Any
    low: Any
    high: Any
    label: str = ""
    color: str = RED
    opacity: float = 0.2


@dataclass(frozen=True, eq=False)
class Rule:
    """A line right across the chart at one value of ``axis``."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""
    color: str = GREY
    dashed: bool = True


@dataclass(frozen=True, eq=False)
class Span:
    """Shading from the bottom of the chart to its top, between two values of x."""

    start: float
    end: float
    label: str = ""
    color: str = SKY
    opacity: float = 0.16


@dataclass(frozen=True, eq=False)
class Cells:
    """A colour for each cell: ``z[j, i]`` is centred on ``x[i], y[j]``. NaN is left blank.

    Centres are evenly spaced on their axis. ``diverging`` centres the colours on zero. ``percent``
    changes are coloured by their ratios, so a halving is as strong as a doubling.
    """

    x: Any
    y: Any
    z: Any
    label: str = ""
    diverging: bool = False
    percent: bool = False


Layer = Points | Line | Band | Rule | Span | Cells


@dataclass(frozen=True, eq=False)
class Plot:
    """One pair of axes with its layers, drawn in order. A layer with a label is in the legend."""

    title: str
    x: Axis = field(repr=False)
    y: Axis = field(repr=False)
    layers: Sequence[Layer] = field(repr=False)
    height: float = field(default=1.0, repr=False)


def segments(x0: Any, y0: Any, x1: Any, y1: Any, **style: Any) -> Line:
    """Separate straight strokes as one layer."""
    x0, y0, x1, y1 = np.broadcast_arrays(*map(np.atleast_1d, (x0, y0, x1, y1)))
    gap = np.full(len(x0), np.nan)
    return Line(np.c_[x0, x1, gap].ravel(), np.c_[y0, y1, gap].ravel(), **style)


def bars(edges: Any, heights: Any, label: str = "", color: str = BLUE) -> Band:
    """Touching bars from zero, as in a histogram."""
    tops = np.repeat(np.asarray(heights, dtype=float), 2)
    return Band(np.repeat(edges, 2)[1:-1], np.zeros_like(tops), tops, label, color, 0.6)
