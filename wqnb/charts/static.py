"""Charts drawn by matplotlib, for notebooks with no kernel and for reports."""

import io
import os
import textwrap
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from wqnb.charts import scales
from wqnb.charts.spec import Band, Cells, Chart, Layer, Line, Panel, Points
from wqnb.errors import check_choice

FORMATS = ("png", "svg", "pdf")
_WIDTH, _HEIGHT = 9.0, 3.3
_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "cross": "X",
}


def draw(charts: Chart | Panel) -> Figure:
    """A figure of one chart or a panel. It uses no pyplot state, so any thread may call it."""
    members = list(charts)
    columns = min(charts.columns, len(members)) if isinstance(charts, Panel) else 1
    heights = [members[i].height for i in range(0, len(members), columns)]
    figure = Figure(figsize=(_WIDTH, _HEIGHT * sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    for i, chart in enumerate(members):
        _draw_chart(figure.add_subplot(grid[divmod(i, columns)]), chart, columns)
    return figure


def image(figure: Figure, file_format: str = "png", dpi: int = 100) -> bytes:
    """A figure as the bytes of a file."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure at the resolution of a printed report."""
    file_format = Path(path).suffix.lower().removeprefix(".")
    check_choice("The ending of a chart's file name", file_format, FORMATS)
    Path(path).write_bytes(image(figure, file_format, dpi=300))


def _plain(text: str, width: int = 200) -> str:
    """Text wrapped to fit, with dollar signs kept from being read as mathematics."""
    return "\n".join(textwrap.wrap(text, width)).replace("$", r"\$")


def _draw_chart(axes: Axes, chart: Chart, columns: int) -> None:
    # A fixed y spares matplotlib a costly search for a free place.
    axes.set_title(_plain(chart.title, 100 // columns), loc="left", fontsize=10.5, y=1.0)
    for name, axis, side in (("x", chart.x, axes.xaxis), ("y", chart.y, axes.yaxis)):
        ends = scales.limits(chart, name)
        axes.set(**{f"{name}scale": "log" if axis.log else "linear"})
        axes.set(**{f"{name}lim": ends})
        ticks = scales.ticks(axis, *ends, most=10 if name == "x" and columns == 1 else 7)
        side.set_ticks(list(ticks), [_plain(text) for text in ticks.values()])
        side.set_minor_locator(NullLocator())
        room = 100 // columns if name == "x" else int(34 * chart.height)
        side.set_label_text(_plain(axis.label, room), fontsize=9.5)
    axes.tick_params(labelsize=9 if columns == 1 else 8.5)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    drawn = [(_draw_layer(axes, chart, layer), layer.label) for layer in chart.layers]
    entries = {_plain(label, 60): artist for artist, label in drawn if label and artist is not None}
    if entries:
        per_row = max(1, (118 // columns) // (max(map(len, entries)) + 7))
        axes.legend(
            list(entries.values()),
            list(entries),
            loc="upper center",
            bbox_to_anchor=(0.5, 0.0),
            borderaxespad=3.9,
            ncols=per_row,
            frameon=False,
            fontsize=8.5,
        )


def _draw_layer(axes: Axes, chart: Chart, layer: Layer) -> Any:
    """Draw a layer, and return what stands for it in the legend."""
    if isinstance(layer, Cells):
        return _draw_cells(axes, chart, layer)
    if isinstance(layer, Band):
        low, high = (scales.drawable(edge, chart.y) for edge in (layer.low, layer.high))
        x = scales.drawable(layer.x, chart.x)
        return axes.fill_between(x, low, high, color=layer.color, alpha=layer.opacity, linewidth=0)
    if isinstance(layer, Points | Line):
        x, y = scales.drawable(layer.x, chart.x), scales.drawable(layer.y, chart.y)
        if np.isnan(x + y).all() or layer.color == "none":
            return None
        if isinstance(layer, Line):
            dash = "--" if layer.dashed else "-"
            return axes.plot(x, y, dash, color=layer.color, linewidth=0.85 * layer.width)[0]
        return axes.plot(
            x,
            y,
            _MARKERS[layer.marker],
            color=layer.color,
            markersize=(4.6 if layer.hollow else 3.6) * layer.size,
            markerfacecolor="none" if layer.hollow else layer.color,
            markeredgewidth=0.9 if layer.hollow else 0,
            alpha=0.8,
        )[0]
    rule = axes.axvline if layer.axis == "x" else axes.axhline
    return rule(layer.value, color=layer.color, linestyle="--" if layer.dashed else "-", lw=1.2)


def _draw_cells(axes: Axes, chart: Chart, cells: Cells) -> None:
    low, high = scales.color_range(cells)
    mesh = axes.pcolormesh(
        scales.cell_edges(cells.x, chart.x),
        scales.cell_edges(cells.y, chart.y),
        np.ma.masked_invalid(np.asarray(cells.z, dtype=float)),
        cmap=scales.color_map(cells),
        vmin=low,
        vmax=high,
        rasterized=True,
    )
    bar = axes.figure.colorbar(mesh, ax=axes, extend="both", pad=0.015)
    bar.set_label(_plain(cells.label, int(34 * chart.height)), fontsize=9.5)
    bar.ax.tick_params(labelsize=9)
