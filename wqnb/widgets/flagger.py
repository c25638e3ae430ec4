"""The outlier flagger."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import ipywidgets as ipw
import traitlets

from wqnb.analysis.analysis import Analysis
from wqnb.errors import InputError
from wqnb.report.blocks import Block, attempt
from wqnb.report.outliers import plots, review, rows_of, screen_of
from wqnb.study.decisions import Sample
from wqnb.widgets.chart import BlockBox, ChartView, use_brush
from wqnb.widgets.component import WRAP, Component, button
from wqnb.widgets.saving import DecisionBar
from wqnb.widgets.state import as_read, decide, decisions_of

_NO_REASON = "Excluded by eye; no reason given"


class OutlierFlagger(Component):
    """Click or brush samples to exclude or restore them. Nothing is excluded unless you say so.

    ``value`` holds the excluded rows of ``state.record.samples``.
    """

    value = traitlets.Tuple()

    def _build(self) -> None:
        self._reason = ipw.Text(
            placeholder="Reason, such as: bottle broke in transit", layout={"width": "280px"}
        )
        self._tool = ipw.ToggleButtons(options=["Click", "Brush"], style={"button_width": "64px"})
        self._tool.observe(self._guarded(self._use_tool), "value")
        actions = [
            button("Exclude flagged", self._guarded(lambda: self.exclude(self._unreviewed()))),
            button("Keep flagged", self._guarded(self._keep), "Mark them as reviewed and sound"),
            button(
                "Give this reason", self._guarded(self._explain), "To the exclusions that have none"
            ),
        ]
        self._plots, self._tables = BlockBox(self._guarded(self._toggle)), BlockBox()
        self._bar, self._status = DecisionBar(self.state), self._task()
        self._shown: object = None
        self.observe(self._on_user(self._set_rows), "value")
        self.children = [
            ipw.HBox([self._tool, self._reason, *actions], layout=WRAP),
            self._plots,
            self._tables,
            self._status,
            self._bar,
        ]
        self.add_class("wqnb-flagger")

    def exclude(self, rows: Iterable[int], reason: str = "") -> None:
        """Exclude rows of ``state.record.samples``."""
        record, decisions = self.state.record, decisions_of(self.state)
        new = [row for row in dict.fromkeys(rows) if row not in rows_of(decisions.exclude, record)]
        if unknown := [row for row in new if row not in record.samples.index]:
            raise InputError(
                f"The record has rows 0 to {len(record.samples) - 1}, and no row {unknown[0]}."
            )
        reason = reason or self._reason.value.strip() or _NO_REASON
        decide(
            self.state,
            exclude=(*decisions.exclude, *(Sample.at(record, row, reason) for row in new)),
            keep=tuple(sample for sample in decisions.keep if sample.row(record) not in new),
        )

    def restore(self, rows: Iterable[int]) -> None:
        """Put excluded rows back."""
        back, record = set(rows), self.state.record
        decide(
            self.state,
            exclude=tuple(s for s in decisions_of(self.state).exclude if s.row(record) not in back),
        )

    def _set_rows(self, rows: tuple[int, ...]) -> None:
        self.restore(set(rows_of(decisions_of(self.state).exclude, self.state.record)) - set(rows))
        self.exclude(rows)

    def _toggle(self, rows: list[int]) -> None:
        (self.restore if set(rows) <= set(self.value) else self.exclude)(rows)

    def _unreviewed(self) -> list[int]:
        decisions, record = decisions_of(self.state), self.state.record
        decided = rows_of(decisions.exclude + decisions.keep, record)
        return [row for row in screen_of(record, decisions).flagged.index if row not in decided]

    def _keep(self) -> None:
        reason = self._reason.value.strip() or "Reviewed"
        kept = [Sample.at(self.state.record, row, reason) for row in self._unreviewed()]
        decide(self.state, keep=(*decisions_of(self.state).keep, *kept))

    def _explain(self) -> None:
        reason = self._reason.value.strip() or _NO_REASON
        samples = decisions_of(self.state).exclude
        decide(
            self.state,
            exclude=tuple(
                s.model_copy(update={"reason": reason}) if s.reason == _NO_REASON else s
                for s in samples
            ),
        )

    def _use_tool(self, _: Any = None) -> None:
        for chart in self._plots.children:
            if isinstance(chart, ChartView):
                use_brush(chart, self._tool.value == "Brush")

    def _refresh(self) -> None:
        analysis, record, decisions = (
            self.state.analysis,
            self.state.record,
            decisions_of(self.state),
        )
        self.value, unit = (
            tuple(sorted(rows_of(decisions.exclude, record))),
            analysis.settings.flow_unit,
        )
        tables = partial(attempt, partial(review, analysis, record, decisions))
        self._status.drop()
        if self._shown == (shown := (record, decisions.exclude, decisions.keep, unit)):
            self._tables.fade(True)  # only the period or a setting moved: keep the slider quick
            self._status.start("Computing…", lambda _: tables(), self._tables.show)
            return
        self._shown = shown
        self._plots.show(attempt(partial(plots, analysis, record, decisions)))
        self._use_tool()
        self._tables.show(tables())

    def _blocks(self, analysis: Analysis) -> Iterator[Block]:
        record, decisions = as_read(self.state, analysis), decisions_of(self.state, analysis)
        yield from plots(analysis, record, decisions)
        yield from review(analysis, record, decisions)

    def _essentials(self, analysis: Analysis) -> Iterator[Block]:
        return review(analysis, as_read(self.state, analysis), decisions_of(self.state, analysis))
