"""The trend-period slider."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import ipywidgets as ipw
import numpy as np
import traitlets

from wqnb.analysis.analysis import Analysis
from wqnb.data.coverage import well_sampled_years
from wqnb.data.record import Years, check_years
from wqnb.errors import InsufficientData
from wqnb.report.blocks import Block
from wqnb.report.labels import coverage_html, period_text
from wqnb.study.handover import is_batch
from wqnb.widgets.component import Component


class TrendPeriodSlider(Component):
    """Sets the trend period, under bars that show where the samples are.

    ``value`` is ``(first, last)``. Each end snaps to a well-sampled year, and the period keeps at
    least three of them.
    """

    value = traitlets.Tuple()
    _shortest, _subject = 3, "Trend period:"

    def _build(self) -> None:
        self._bars, self._label = (
            ipw.HTML(layout={"margin": "0 28px", "overflow": "visible"}),
            ipw.HTML(),
        )
        self._slider = ipw.IntRangeSlider(
            readout=False, layout={"width": "auto", "margin": "0 20px"}
        )
        self._slider.observe(self._on_user(self._drag), "value")
        self.observe(self._on_user(self.state.set_years), "value")
        self.children = [self._label, self._bars, self._slider]
        self.add_class("wqnb-period")

    @traitlets.validate("value")
    def _snap(self, proposal: Any) -> Years:
        wanted = check_years(proposal.value)
        if self._syncing:
            return wanted
        years = well_sampled_years(self.state.analysis.record)
        first, last = (int(np.abs(years - year).argmin()) for year in wanted)
        gap = min(self._shortest, len(years)) - 1
        if last - first < gap:
            start_moved = bool(self.value) and wanted[1] == self.value[1]
            first = int(np.clip(last - gap if start_moved else first, 0, len(years) - 1 - gap))
            last = first + gap
        return int(years[first]), int(years[last])

    def _drag(self, years: Years) -> None:
        self.value = years
        self._slider.value = self.value

    def _refresh(self) -> None:
        record = self.state.analysis.record
        years = record.years
        with suppress(InsufficientData):  # settings may name years that have no samples
            years = self.state.years
        with self._slider.hold_sync():
            self._slider.min, self._slider.max = (
                min(self._slider.min, record.years[0]),
                max(self._slider.max, record.years[1]),
            )
            self._slider.value = years
            self._slider.min, self._slider.max = record.years
        self.value, self._bars.value = years, coverage_html(record, years)
        self._label.value = self._describe(self.state.analysis, "<b>{}-{}</b>".format(*years))

    def _blocks(self, analysis: Analysis) -> Iterable[Block]:
        if is_batch():  # live, each result's own static copy names its period
            yield self._describe(analysis, "{}-{}".format(*analysis.years))

    def _essentials(self, analysis: Analysis) -> Iterable[Block]:
        return ()  # each result names its period

    def _describe(self, analysis: Analysis, period: str) -> str:
        return f"{self._subject} {period_text(analysis, period)}"
