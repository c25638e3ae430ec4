"""Controls that set a QWTREND model's trends with no typing."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as ipw

from wqnb.core.qwtrend.nested_models import Trends
from wqnb.core.qwtrend.prepare import PreparedRecord
from wqnb.core.qwtrend.trends import AttributeStep, Monotonic, Step, Trend
from wqnb.errors import InputError
from wqnb.widgets.drawing.component import WRAP, button, close_all

_KINDS = {Monotonic: "Gradual trend", Step: "Step", AttributeStep: "Laboratory step"}


class TrendEditor(ipw.VBox):
    """A row for each trend. A slider includes both its years: 1990-1999 is 1990x2000."""

    def __init__(self, change: Callable[[Callable[[], Trends]], None]) -> None:
        self._change = change
        self._rows = ipw.VBox()
        self._shown: tuple[PreparedRecord, Trends] | None = None
        self._adders = {
            kind: button(f"Add {name.lower()}", partial(change, partial(self._with_new, kind)))
            for kind, name in _KINDS.items()
        }
        super().__init__([self._rows, ipw.HBox(list(self._adders.values()), layout=WRAP)])
        self.add_class("wqnb-editor")

    def show(self, prepared: PreparedRecord, trends: Trends) -> None:
        """Show a model. Rows stay as they are if they made the change, so a drag goes on."""
        if self._shown == (prepared, trends):
            return
        self._shown = (prepared, trends)
        self._trends = trends
        self._prepared = prepared
        self._attributes = [name for name in prepared.samples["attribute"].unique() if name]
        self._adders[AttributeStep].disabled = prepared.samples["attribute"].nunique() < 2
        old = self._rows.children
        self._rows.children = [self._row(i, trend) for i, trend in enumerate(trends)]
        close_all(old)

    def _row(self, position: int, trend: Any) -> ipw.HBox:
        if isinstance(trend, AttributeStep):
            control = ipw.Dropdown(
                options=list(dict.fromkeys([*self._attributes, trend.attribute])),
                value=trend.attribute,
            )
        else:
            first, last = int(trend.start), max(int(trend.end - 1e-6), int(trend.start))
            start, end = self._prepared.years
            control = ipw.IntRangeSlider(
                value=(first, last), min=min(first, start), max=max(last, end)
            )
            control.add_class("wqnb-piece")
        control.layout.flex = "1 1 auto"
        control.observe(
            lambda event: self._change(partial(self._with_moved, position, event.new)), "value"
        )
        remove = button(
            "Remove",
            lambda: self._change(lambda: self._trends[:position] + self._trends[position + 1 :]),
        )
        return ipw.HBox(
            [ipw.Label(_KINDS[type(trend)], layout={"flex": "0 0 96px"}), control, remove],
            layout={"align_items": "center"},
        )

    def _with_moved(self, position: int, value: Any) -> Trends:
        kind: Any = type(self._trends[position])
        moved = kind(value) if kind is AttributeStep else kind(value[0], value[1] + 1)
        self._trends = (*self._trends[:position], moved, *self._trends[position + 1 :])
        self._shown = self._prepared, self._trends
        return self._trends

    def _with_new(self, kind: type[Trend]) -> Trends:
        """One more trend. A gradual one splits the longest that is there."""
        start, end = self._prepared.years[0], self._prepared.years[1] + 1
        if kind is AttributeStep:
            unused = [
                AttributeStep(name)
                for name in self._attributes
                if AttributeStep(name) not in self._trends
            ]
            if not unused:
                raise InputError("Every laboratory or method has a step already.")
            return (*self._trends, unused[-1])
        alike: list[Any] = [trend for trend in self._trends if type(trend) is kind]
        if kind is Step:
            return (
                *self._trends,
                Step((max([start, *(step.start for step in alike)]) + end) // 2, end),
            )
        if not alike:
            return (*self._trends, Monotonic(start, end))
        longest = max(alike, key=lambda trend: trend.end - trend.start)
        middle = (longest.start + longest.end) // 2
        at = self._trends.index(longest)
        halves = Monotonic(longest.start, middle), Monotonic(middle, longest.end)
        return (*self._trends[:at], *halves, *self._trends[at + 1 :])
