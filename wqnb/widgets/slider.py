"""The trend-period slider."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import ipywidgets as ipw
import numpy as np
import traitlets

from wqnb.core.analysis import Analysis
from wqnb.data import calendar
from wqnb.data.coverage import well_sampled_years
from wqnb.data.record import Record, Years, check_years
from wqnb.errors import InsufficientData
from wqnb.study.handover import is_batch
from wqnb.widgets.blocks import Block
from wqnb.widgets.component import Component


def coverage_html(record: Record, chosen: Years, height: int = 26) -> str:
    """A bar for each year's count of samples; those outside a period are grey."""
    first, last = record.years
    counts = np.bincount(record.sample_years - first)
    bars = "".join(
        f'<div title="{year}: {count} samples" style="flex:1;margin:0 1px;'
        f"height:{height * np.sqrt(count / counts.max()):.0f}px;"
        f'background:{"#0072B2" if chosen[0] <= year <= chosen[1] else "#8886"}"></div>'
        for year, count in zip(range(first, last + 1), counts, strict=True)
    )
    overhang = 50 / max(last - first, 1) if last - first > 12 else 0  # centres each bar on its year
    return (
        f'<div style="display:flex;align-items:flex-end;height:{height}px;margin:0 '
        f'-{overhang:.2f}%">{bars}</div>'
    )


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

    def _describe(self, analysis: Analysis, period: str) -> str:
        record, (first, last) = analysis.record, analysis.years
        count = ((record.sample_years >= first) & (record.sample_years <= last)).sum()
        years = f"{calendar.year_label(record.first_month)}s {period}"
        return f"{self._subject} {years}, with {count} of {len(record.samples)} samples."
