"""Each kind of layer as a bqplot mark.

Logarithmic axes are linear scales of log10 with our own tick labels. That avoids bqplot's log
scale, which one zero blanks and whose ticks overlap.
"""

import io
from html import escape
from typing import Any

import bqplot
import numpy as np
from matplotlib import colormaps
from matplotlib.image import imsave

from wqnb.charts import scales
from wqnb.charts.chart import Chart
from wqnb.charts.spec import Axis, Band, Cells, Layer, Line, Points, Span
from wqnb.data.calendar import runs

MARKS = {Points: bqplot.Scatter, Cells: bqplot.Image}
_SYMBOLS = {
    "circle": "●○",
    "square": "■□",
    "diamond": "◆◇",
    "triangle-up": "▲△",
    "triangle-down": "▼▽",
    "cross": "✚✚",
}


def placed(values: object, axis: Axis) -> np.ndarray:
    """Where values lie on an axis's scale. NaN for those that it cannot show."""
    array = scales.drawable(values, axis)
    return np.log10(array) if axis.log else array


def shown_points(layer: Points, chart: Chart) -> np.ndarray:
    """The positions in a layer of the points that can be drawn."""
    return np.flatnonzero(~np.isnan(placed(layer.x, chart.x) + placed(layer.y, chart.y)))


def traits(layer: Layer, chart: Chart) -> dict[str, Any]:
    """The values that make a mark show a layer."""
    if isinstance(layer, Cells):
        x, y = (
            placed(scales.cell_edges(at, axis), axis)
            for at, axis in ((layer.x, chart.x), (layer.y, chart.y))
        )
        return {"x": x[[0, -1]], "y": y[[0, -1]]}
    if isinstance(layer, Points):
        shown = shown_points(layer, chart)
        unseen = layer.color == "none"
        return {
            "x": placed(layer.x, chart.x)[shown],
            "y": placed(layer.y, chart.y)[shown],
            "marker": layer.marker,
            # A transparent fill, unlike none, still takes a click in its centre.
            "colors": ["transparent" if layer.hollow or unseen else layer.color],
            "stroke": "transparent" if unseen else layer.color,
            "stroke_width": 1.3 if layer.hollow else 0.3,
            "default_size": int((30 if layer.hollow else 20) * layer.size**2),
            "opacities": [0.85],
        }
    style = {"colors": [layer.color], "fill": "none", "line_style": "solid", "stroke_width": 1.3}
    if isinstance(layer, Span):
        bottom, top = scales.limits(chart, "y")
        layer = Band(
            [layer.start, layer.end], [bottom] * 2, [top] * 2, "", layer.color, layer.opacity
        )
    if isinstance(layer, Band):
        x = placed(layer.x, chart.x)
        low = placed(layer.low, chart.y)
        high = placed(layer.high, chart.y)
        parts = [slice(a, b + 1) for a, b in runs(~np.isnan(low + high))]
        outline = {
            name: np.concatenate(
                [[], *(np.r_[out[p], back[p][::-1], out[p][0], np.nan] for p in parts)]
            )[:-1]
            for name, out, back in (("x", x, x), ("y", low, high))
        }
        fill = {"fill": "inside", "fill_colors": [layer.color], "fill_opacities": [layer.opacity]}
        return style | fill | outline | {"stroke_width": 0}
    style["line_style"] = "dashed" if layer.dashed else "solid"
    if isinstance(layer, Line):
        x, y = placed(layer.x, chart.x), placed(layer.y, chart.y)
        known = np.flatnonzero(~np.isnan(x + y))
        drawn = slice(known[0], known[-1] + 1) if len(known) else slice(0)  # must end on a point
        line = {"x": np.nan_to_num(x)[drawn], "y": (y + 0 * x)[drawn], "stroke_width": layer.width}
        return style | line
    other = "y" if layer.axis == "x" else "x"
    across = placed(scales.limits(chart, other), getattr(chart, other))
    return style | {
        layer.axis: placed([layer.value] * 2, getattr(chart, layer.axis)),
        other: across,
    }


def _colormap(cells: Cells) -> Any:
    return colormaps[scales.color_map(cells)]


def cells_png(cells: Cells) -> bytes:
    """The cells as a picture, one pixel each; NaN is transparent."""
    buffer = io.BytesIO()
    low, high = scales.color_range(cells)
    imsave(buffer, scales.color_values(cells), low, high, _colormap(cells), "png", "lower")
    return buffer.getvalue()


def legend_html(chart: Chart) -> str:
    """A legend to put under the figure, where it hides no data."""
    entries = {}
    for layer in chart.layers:
        if not scales.in_legend(layer) and not isinstance(layer, Cells):
            continue
        if isinstance(layer, Cells):
            low, high = (scales.color_label(layer, end) for end in scales.color_range(layer))
            stops = ",".join(
                f"rgb({r},{g},{b})"
                for r, g, b, _ in _colormap(layer)(np.linspace(0, 1, 9), bytes=True)
            )
            bar = (
                "display:inline-block;width:140px;height:10px;"
                f"background:linear-gradient(90deg,{stops})"
            )
            entries[layer.label] = f'≤ {low} <span style="{bar}"></span> ≥ {high} &nbsp;'
        elif isinstance(layer, Band | Span):
            entries[layer.label] = f'<span style="color:{layer.color};opacity:0.4">█</span>'
        else:
            symbol = (
                _SYMBOLS[layer.marker][layer.hollow]
                if isinstance(layer, Points)
                else "╍╍"
                if layer.dashed
                else "━━"
            )
            entries[layer.label] = f'<span style="color:{layer.color}">{symbol}</span>'
    items = " ".join(
        f'<span style="white-space:nowrap;margin:0 7px">{symbol} {escape(label)}</span>'
        for label, symbol in entries.items()
    )
    return (
        '<div class="mathjax_ignore" style="text-align:center;font-size:12px;line-height:1.5">'
        f"{items}</div>"
    )
