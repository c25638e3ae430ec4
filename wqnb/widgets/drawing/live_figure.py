"""One chart drawn by bqplot. Its marks update in place."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import bqplot
import ipywidgets as ipw
import numpy as np
from bqplot.interacts import BrushSelector, PanZoom

from wqnb.charts import scales
from wqnb.charts.chart import Chart
from wqnb.charts.spec import Cells, Layer, Points
from wqnb.widgets.drawing import marks
from wqnb.widgets.drawing.component import close_all

Pick = Callable[[list[int]], None]
"""Called with the ids of the points that were clicked or brushed."""


class LiveFigure(ipw.VBox):
    """A title, a figure and a legend.

    With a ``margin`` in pixels on both sides, it ends on its x axis, so that a slider can lie along
    that. The legend is then beside the title.
    """

    def __init__(self, on_pick: Pick | None, margin: int | None = None) -> None:
        self._on_pick = on_pick
        self._drawing = False
        self._margin = margin
        self._scales = {
            name: bqplot.LinearScale(min=0, max=1, allow_padding=False) for name in "xy"
        }
        ticks = {"tick_style": {"font-size": 11}, "grid_color": "#8883", "tick_format": "~g"}
        self._axes = {
            "x": bqplot.Axis(scale=self._scales["x"], label_offset="36px", **ticks),
            "y": bqplot.Axis(scale=self._scales["y"], side="left", **ticks),
        }
        # The axes hang out into the element's margin. bqplot takes a margin of its own off the
        # element's size, which is zero while a page loads, and then logs errors.
        self._figure = bqplot.Figure(
            axes=list(self._axes.values()),
            padding_y=0,
            fig_margin=dict.fromkeys(["top", "right", "bottom", "left"], 0),
            layout={"width": "auto", "overflow": "visible"},
        )
        self._figure.display_toolbar = False
        self._title = ipw.HTML()
        self._legend = ipw.HTML()
        self._tooltip = ipw.HTML()
        self._marks: list[Any] = []
        self._tools: dict[str, Any] = {}
        parts = [self._title, self._figure, self._legend]
        if margin is not None:
            spread = {"justify_content": "space-between", "margin": f"0 {margin}px"}
            self._figure.layout.flex = "1 1 0"
            self._figure.layout.min_height = "0"
            parts = [ipw.HBox([self._title, self._legend], layout=spread), self._figure]
        super().__init__(parts, layout={"min_width": "0", "overflow": "hidden"})
        for name, scale in self._scales.items():
            scale.observe(partial(self._place_ticks, name), ["min", "max"])

    def show(self, chart: Chart, columns: int, keep_zoom: bool) -> None:
        """Draw a chart, reusing the marks that are there."""
        self.chart = chart
        self._columns = columns
        self._title.value = (
            f'<b class="mathjax_ignore" style="line-height:1.3">{escape(chart.title)}</b>'
        )
        self._legend.value = marks.legend_html(chart)
        height = int(290 * chart.height)
        if self._margin is None:
            self._figure.layout.height = f"{max(height - 52, 40)}px"
        else:  # a legend that wraps takes its room from the chart, and does not move the slider
            self.layout.height = f"{height + 24}px"
        self._drawing = True
        for name, scale in self._scales.items():
            if not keep_zoom:
                with scale.hold_sync():
                    scale.min, scale.max = marks.placed(
                        scales.limits(chart, name), getattr(chart, name)
                    )
        self._drawing = False
        for name in "xy":
            self._place_ticks(name)
        old = self._marks
        self._marks = [self._mark(i, layer) for i, layer in enumerate(chart.layers)]
        self._figure.marks = self._marks
        for mark in old:
            if mark not in self._marks:
                close_all(mark, spare=[self._tooltip, *self._scales.values()])

    def _mark(self, position: int, layer: Layer) -> Any:
        kind = marks.MARKS.get(type(layer), bqplot.Lines)
        values = marks.traits(layer, self.chart)
        mark: Any = self._marks[position] if position < len(self._marks) else None
        if isinstance(layer, Cells):  # bqplot does not notice new bytes in an old picture
            picture = marks.cells_png(layer)
            mark = mark if type(mark) is kind and mark.image.value == picture else None
            values["image"] = mark.image if mark else ipw.Image(value=picture)
        if type(mark) is not kind:
            mark = kind(scales=self._scales, **values)
            if isinstance(layer, Points):
                mark.on_hover(partial(self._hover, position))
                mark.on_element_click(partial(self._click, position))
        with mark.hold_sync():
            for name, value in values.items():
                if not isinstance(value, np.ndarray) or not np.array_equal(
                    getattr(mark, name), value, equal_nan=True
                ):
                    setattr(mark, name, value)
            if isinstance(layer, Points):
                mark.tooltip = self._tooltip if layer.hover is not None else None
        return mark

    def _place_ticks(self, name: str, _: object = None) -> None:
        scale = self._scales[name]
        view = self._axes[name]
        axis = getattr(self.chart, name)
        if self._drawing or scale.min is None or scale.max is None or not scale.min < scale.max:
            return
        low, high = (
            10 ** np.clip([scale.min, scale.max], -30, 30) if axis.log else (scale.min, scale.max)
        )
        ticks = scales.ticks(axis, low, high, 10 if name == "x" and self._columns == 1 else 7)
        places = marks.placed(list(ticks), axis).round(6 if axis.log else 12) + 0.0
        # Labels go first, on their own: bqplot writes moved ticks with the labels it has then.
        keys = (np.format_float_positional(place, trim="-") for place in places)
        view.tick_labels = dict(zip(keys, ticks.values(), strict=True))
        with view.hold_sync():
            view.tick_values, view.num_ticks = (places, None) if len(places) else (None, 0)
            view.label = "" if name == "x" and self._margin is not None else axis.label
            if name == "y":
                room = 14 + 7 * max([4, *map(len, ticks.values())])
                margin = f"8px 22px 44px {room + 24}px"
                if self._margin is not None:
                    room = min(room, self._margin - 18)
                    margin = f"6px {self._margin}px 20px"
                view.label_offset = f"{room + 4}px"
                self._figure.layout.margin = margin

    def _point(self, position: int, event: dict[str, Any]) -> tuple[Any, int]:
        layer: Any = self.chart.layers[position]
        return layer, marks.shown_points(layer, self.chart)[event["data"]["index"]]

    def _hover(self, position: int, _: object, event: dict[str, Any]) -> None:
        layer, index = self._point(position, event)
        if layer.hover is not None:
            style = (
                "background:var(--jp-layout-color1,#fff);padding:2px 8px;line-height:1.4;"
                "border:1px solid #888"
            )
            self._tooltip.value = (
                f'<div class="mathjax_ignore" style="{style}">{escape(layer.hover[index])}</div>'
            )

    def _click(self, position: int, _: object, event: dict[str, Any]) -> None:
        layer, index = self._point(position, event)
        if self._on_pick and layer.ids is not None:
            self._on_pick([int(layer.ids[index])])

    def use_tool(self, tool: str) -> None:
        """What dragging does: ``"zoom"``, ``"brush"``, or nothing, which lets clicks through."""
        x, y = self._scales.values()
        if tool == "zoom" and tool not in self._tools:
            self._tools[tool] = PanZoom(scales={"x": [x], "y": [y]})
        elif tool == "brush" and tool not in self._tools:
            self._tools[tool] = brush = BrushSelector(x_scale=x, y_scale=y, color="#808080")
            brush.observe(self._brushed, "brushing")
        self._figure.interaction = self._tools.get(tool)

    def _brushed(self, change: Any) -> None:
        brush = change.owner
        ids = set()
        if change.new or brush.selected_x is None or brush.selected_y is None or not self._on_pick:
            return
        for layer in self.chart.layers:
            if isinstance(layer, Points) and layer.ids is not None:
                x, y = marks.placed(layer.x, self.chart.x), marks.placed(layer.y, self.chart.y)
                inside = (x >= min(brush.selected_x)) & (x <= max(brush.selected_x))
                inside &= (y >= min(brush.selected_y)) & (y <= max(brush.selected_y))
                ids |= set(np.asarray(layer.ids)[inside].tolist())
        spent = self._tools.pop("brush")  # a reset leaves its rectangle on the screen
        self.use_tool("brush")
        close_all(spent, spare=self._scales.values())
        if ids:
            self._on_pick(sorted(ids))

    def close(self) -> None:
        """Release the widgets that are not on show, too."""
        for widget in (self._tooltip, *self._tools.values()):
            close_all(widget)
        super().close()
