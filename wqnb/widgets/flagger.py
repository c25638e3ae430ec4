"""The outlier flagger."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import ipywidgets as ipw
import pandas as pd
import traitlets

from wqnb import charts
from wqnb.core import words
from wqnb.core.analysis import Analysis
from wqnb.core.outliers import OutlierScreen, screen_outliers
from wqnb.core.results import METHODS
from wqnb.data.censoring import value_text
from wqnb.data.record import Record
from wqnb.errors import Error, InputError, InsufficientData
from wqnb.study.decisions import Decisions, Sample, lost_exclusions
from wqnb.widgets.blocks import Block, attempt, notes
from wqnb.widgets.chart import BlockBox, ChartView
from wqnb.widgets.component import WRAP, Component, button
from wqnb.widgets.saving import DecisionBar

_TOO_MANY = 0.02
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
        record, decisions = self.state.record, self.state._decisions
        new = [row for row in dict.fromkeys(rows) if row not in _rows(decisions.exclude, record)]
        if unknown := [row for row in new if row not in record.samples.index]:
            raise InputError(
                f"The record has rows 0 to {len(record.samples) - 1}, and no row {unknown[0]}."
            )
        reason = reason or self._reason.value.strip() or _NO_REASON
        self.state._decide(
            exclude=(*decisions.exclude, *(Sample.at(record, row, reason) for row in new)),
            keep=tuple(sample for sample in decisions.keep if sample.row(record) not in new),
        )

    def restore(self, rows: Iterable[int]) -> None:
        """Put excluded rows back."""
        back, record = set(rows), self.state.record
        self.state._decide(
            exclude=tuple(s for s in self.state._decisions.exclude if s.row(record) not in back)
        )

    def _set_rows(self, rows: tuple[int, ...]) -> None:
        self.restore(set(_rows(self.state._decisions.exclude, self.state.record)) - set(rows))
        self.exclude(rows)

    def _toggle(self, rows: list[int]) -> None:
        (self.restore if set(rows) <= set(self.value) else self.exclude)(rows)

    def _unreviewed(self) -> list[int]:
        decisions, record = self.state._decisions, self.state.record
        decided = _rows(decisions.exclude + decisions.keep, record)
        return [row for row in _screen(record, decisions).flagged.index if row not in decided]

    def _keep(self) -> None:
        reason = self._reason.value.strip() or "Reviewed"
        kept = [Sample.at(self.state.record, row, reason) for row in self._unreviewed()]
        self.state._decide(keep=(*self.state._decisions.keep, *kept))

    def _explain(self) -> None:
        reason = self._reason.value.strip() or _NO_REASON
        samples = self.state._decisions.exclude
        self.state._decide(
            exclude=tuple(
                s.model_copy(update={"reason": reason}) if s.reason == _NO_REASON else s
                for s in samples
            )
        )

    def _use_tool(self, _: Any = None) -> None:
        for chart in self._plots.children:
            if isinstance(chart, ChartView) and chart._brushing != (self._tool.value == "Brush"):
                chart._use_brush(self._tool.value == "Brush")

    def _refresh(self) -> None:
        analysis, record, decisions = self.state.analysis, self.state.record, self.state._decisions
        self.value, unit = (
            tuple(sorted(_rows(decisions.exclude, record))),
            analysis.settings.flow_unit,
        )
        review = partial(attempt, partial(_review, analysis, record, decisions))
        self._status.drop()
        if self._shown == (shown := (record, decisions.exclude, decisions.keep, unit)):
            self._tables.fade(True)  # only the period or a setting moved: keep the slider quick
            self._status.start("Computing…", lambda _: review(), self._tables.show)
            return
        self._shown = shown
        self._plots.show(
            attempt(lambda: [charts.outlier_plots(_screen(record, decisions), self.value, unit)])
        )
        self._use_tool()
        self._tables.show(review())

    def _blocks(self, analysis: Analysis) -> Iterator[Block]:
        record, decisions = self.state._record_for(analysis), self.state._decisions_for(analysis)
        yield charts.outlier_plots(
            _screen(record, decisions),
            _rows(decisions.exclude, record),
            analysis.settings.flow_unit,
        )
        yield from _review(analysis, record, decisions)


def _rows(samples: Iterable[Sample], record: Record) -> list[int]:
    return [row for sample in samples if (row := sample.row(record)) is not None]


@lru_cache(maxsize=4)
def _screen_without(record: Record, rows: tuple[int, ...]) -> OutlierScreen:
    try:
        return screen_outliers(record, rows)
    except Error as error:  # too few to score, but they can still be seen and excluded
        return OutlierScreen(
            record.samples.assign(score=float("nan"), outlier=False), record, (str(error),)
        )


def _screen(record: Record, decisions: Decisions) -> OutlierScreen:
    return _screen_without(record, tuple(_rows(decisions.exclude, record)))


def _review(analysis: Analysis, record: Record, decisions: Decisions) -> Iterator[Block]:
    """The flagged and excluded samples, and the trend with and without them."""
    screen, excluded = _screen(record, decisions), _rows(decisions.exclude, record)
    fates = dict.fromkeys(screen.flagged.index, ("possible outlier", "not reviewed"))
    for fate, samples in (("kept", decisions.keep), ("excluded", decisions.exclude)):
        fates |= {row: (fate, s.reason) for s in samples if (row := s.row(record)) is not None}
    share = len(excluded) / max(len(record.samples), 1)
    yield screen.summary()
    yield notes(
        [
            *screen.notes,
            *[
                (
                    f"{share:.1%} of the samples are excluded. Beyond 2%, the trend describes "
                    "your choices more than the river."
                )
            ]
            * (share > _TOO_MANY),
            *lost_exclusions(analysis.record),
        ]
    )
    if not fates:
        return
    samples = record.samples.loc[sorted(fates)]
    yield pd.DataFrame(
        [
            (
                s.date,
                f"{value_text(s.low, s.high)} {record.unit}",
                screen.samples["score"].get(s.Index),
                *fates[s.Index],
            )
            for s in samples.itertuples()
        ],
        columns=["date", "value", "residual", "status", "reason"],
    )
    settings = analysis.settings.changed({"years": analysis.years})
    cases = {"with every sample": Decisions().analysis(record, settings)}
    if excluded:
        cases["without the excluded"] = analysis
    else:
        without = replace(record, first_month=settings.first_month).without(screen.flagged.index)
        cases["if the flagged were excluded"] = Decisions().analysis(without, settings)
    yield pd.DataFrame({name: _quick_trends(case) for name, case in cases.items()}).rename_axis(
        "change, {}-{}".format(*analysis.years)
    )


def _quick_trends(analysis: Analysis) -> dict[str, str]:
    """The trend by the two methods that are fast enough to follow each click."""
    trends = {}
    for method in ("seasonal_kendall", "regression"):
        with suppress(InsufficientData):
            found = analysis._quick_headline(method)
            trends[METHODS[method]] = (
                f"{words.percent(found.change_percent)} ({words.p_text(found.p_value)})"
            )
    return trends
