"""Live charts with their tools, and the box that shows any blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import ipywidgets as ipw
import numpy as np
import traitlets

from wqnb.charts import static_figure
from wqnb.charts.chart import Chart, Panel
from wqnb.charts.spec import Line, Points
from wqnb.io import safe_name
from wqnb.report.blocks import Block, block_html, download_link
from wqnb.widgets.drawing.component import Displayed, close_all
from wqnb.widgets.drawing.live_figure import LiveFigure, Pick


class ChartView(Displayed):
    """Any chart of `wqnb.charts`, live: hover, zoom, log or linear, and save.

    Parameters
    ----------
    chart : Chart or Panel
        What to show first.

    Attributes
    ----------
    value : Chart or Panel
        What is shown. Set it to another, and the marks update in place.
    """

    value = traitlets.Any()

    def __init__(self, chart: Chart | Panel, *, _on_pick: Pick | None = None) -> None:
        self._on_pick = _on_pick
        self._brushing = False
        self._figures: list[LiveFigure] = []
        super().__init__(value=chart)

    def _build(self) -> None:
        small = {"width": "auto", "height": "24px"}
        self._scale = ipw.ToggleButton(layout=small, tooltip="Switch the vertical scale")
        self._zoom = ipw.ToggleButton(
            description="Zoom",
            layout=small,
            tooltip="Scroll to zoom and drag to pan; press again to reset",
        )
        formats = [("Save as…", ""), *((name.upper(), name) for name in static_figure.FORMATS)]
        self._format = ipw.Dropdown(options=formats, layout={"width": "100px"})
        self._link = ipw.HTML()
        self._grid = ipw.GridBox()
        tools = [self._link, self._scale, self._zoom, self._format]
        self.children = [
            self._grid,
            ipw.HBox(tools, layout={"justify_content": "flex-end", "align_items": "center"}),
        ]
        self.add_class("wqnb-chart")
        for control in (self, self._scale, self._zoom):
            control.observe(self._guarded(self._draw), "value")
        self._format.observe(self._guarded(self._offer_file), "value")
        self._draw()

    @property
    def _shown(self) -> Panel:
        """The charts, with their vertical scales switched if that is asked for."""
        charts = [
            replace(chart, y=replace(chart.y, log=not chart.y.log))
            if self._scale.value and _can_switch(chart)
            else chart
            for chart in self.value
        ]
        return Panel(charts, min(getattr(self.value, "columns", 1), len(charts)))

    def _draw(self, change: Any = None) -> None:
        panel = self._shown
        switchable = [chart for chart in panel if _can_switch(chart)]
        self._scale.layout.display = None if switchable else "none"
        self._scale.description = (
            "Linear scale" if switchable and switchable[0].y.log else "Log scale"
        )
        figures = self._figures[: len(panel.charts)]
        figures += [LiveFigure(self._on_pick) for _ in panel.charts[len(figures) :]]
        for figure, chart in zip(figures, panel, strict=True):
            same_axes = hasattr(figure, "chart") and (figure.chart.x, figure.chart.y) == (
                chart.x,
                chart.y,
            )
            figure.show(chart, panel.columns, keep_zoom=self._zoom.value and same_axes)
            figure.use_tool("zoom" if self._zoom.value else "brush" if self._brushing else "")
        self._grid.layout.grid_template_columns = f"repeat({panel.columns}, minmax(0, 1fr))"
        self._grid.children, spare, self._figures = figures, self._figures[len(figures) :], figures
        for figure in spare:
            close_all(figure)
        self._format.value = ""

    def _offer_file(self, change: Any) -> None:
        self._link.value = ""
        if change.new:
            content = static_figure.image(self._shown.figure(), change.new, dpi=300)
            name = f"{safe_name(self._shown.charts[0].title).split('~')[0]}.{change.new}"
            self._link.value = download_link(content, name, f"Download {name}")

    def _static(self) -> Iterable[Block]:
        return [self.value]


def use_brush(view: ChartView, on: bool) -> None:
    """Make a chart pick samples by brush, or by click."""
    if view._brushing != on:
        view._brushing = on
        view._zoom.value = False
        view._draw()


def _can_switch(chart: Chart) -> bool:
    """Whether the vertical axis holds positive amounts, which either scale can show."""
    if (
        chart.y.ticks is not None
        or chart.y.limits is not None
        or "year" in chart.y.label.lower().split()
    ):
        return False
    values = [
        np.asarray(layer.y, dtype=float)
        for layer in chart.layers
        if isinstance(layer, Points | Line)
    ]
    return bool(values) and (chart.y.log or not any((part <= 0).any() for part in values))


class BlockBox(ipw.VBox):
    """Shows blocks, reusing its widgets so that a redraw does not flicker."""

    children: Any

    def __init__(self, on_pick: Pick | None = None) -> None:
        super().__init__()
        self._on_pick = on_pick

    def show(self, blocks: Sequence[Block]) -> None:
        """Replace what is shown."""
        texts = [child for child in self.children if isinstance(child, ipw.HTML)]
        charts = [child for child in self.children if isinstance(child, ChartView)]
        children = []
        for drawn, group in groupby(blocks, lambda block: isinstance(block, Chart | Panel)):
            members: list[Any] = list(group)
            if not drawn:
                children.append(texts.pop(0) if texts else ipw.HTML())
                children[-1].value = "".join(block_html(block, downloads=True) for block in members)
            for chart in members if drawn else ():
                children.append(
                    charts.pop(0) if charts else ChartView(chart, _on_pick=self._on_pick)
                )
                children[-1].value = chart
        self.children = children
        for spare in (*texts, *charts):
            close_all(spare)
        self.fade(False)

    def fade(self, stale: bool) -> None:
        """Mark what is shown as out of date, or as current."""
        (self.add_class if stale else self.remove_class)("wqnb-stale")
