"""The outlier flagger."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as ipw
import traitlets

from wqnb.analysis.analysis import Analysis
from wqnb.charts import Panel
from wqnb.errors import InputError
from wqnb.report.blocks import Block, attempt, block_html
from wqnb.report.station.outlier_review import (
    effect,
    listed,
    live_list,
    plots,
    review,
    sample_rows,
    screen_of,
    warnings,
)
from wqnb.study.decisions.record_decisions import Sample
from wqnb.widgets.drawing.chart_view import BlockBox, ChartView, use_brush
from wqnb.widgets.drawing.clickable_html import Clickable
from wqnb.widgets.drawing.component import HALF, WRAP, Component, button, show_if
from wqnb.widgets.drawing.decision_bar import DecisionBar
from wqnb.widgets.state.shared_state import as_read, decide, decisions_of

_NO_REASON = "Excluded by eye; no reason given"


class OutlierFlagger(Component):
    """Click or brush samples to exclude or restore them. Nothing is excluded unless you say so.

    Parameters
    ----------
    source : State, Study, Record or path
        A `State` to share with other components, or a study or record of its own.

    Attributes
    ----------
    value : tuple of int
        The excluded rows of ``state.record.samples``.

    See Also
    --------
    wqnb.screen_outliers : How possible outliers are found.
    """

    value = traitlets.Tuple()

    def _build(self) -> None:
        guarded = self._guarded
        small = {"button_width": "auto"}
        self._reason = ipw.Text(
            placeholder="Reason, such as: bottle broke in transit", layout={"width": "auto"}
        )
        self._tool = ipw.ToggleButtons(options=["Click", "Brush"], style=small)
        self._tool.observe(guarded(self._use_tool), "value")
        self._second = ipw.ToggleButtons(options=["Departures", "Against flow"], style=small)
        self._second.observe(lambda _: self._follow(None), "value")
        actions = [
            button("Exclude flagged", guarded(lambda: self.exclude(self._unreviewed()))),
            button("Keep flagged", guarded(lambda: self._keep(self._unreviewed()))),
            button("Give this reason", guarded(self._explain), "To the exclusions that have none"),
        ]
        self._plots, self._list = (
            BlockBox(guarded(self._toggle)),
            Clickable(guarded(self._act), "170px"),
        )
        self._warnings, self._effect, self._status = ipw.HTML(), ipw.HTML(), self._task(False)
        self._bar = DecisionBar(self.state)
        self._shown = ("", "")
        self._drawn: object = None
        self._order: list[int] = []
        self.observe(self._on_user(self._set_rows), "value")
        choices = ipw.HBox([self._tool, self._second], layout={"justify_content": "space-between"})
        # What a decision makes longer or shorter stands below the controls.
        beside = [self._reason, ipw.HBox(actions, layout=WRAP), self._list, self._warnings]
        columns = [
            ipw.VBox([choices, self._plots], layout=HALF | {"margin": "0 12px 0 0"}),
            ipw.VBox([*beside, self._effect], layout=HALF),
        ]
        self.children = [self._bar, ipw.HBox(columns)]
        self.add_class("wqnb-flagger")

    def exclude(self, rows: Iterable[int], reason: str = "") -> None:
        """Exclude samples, as an unsaved decision.

        Parameters
        ----------
        rows : iterable of int
            Row numbers of ``state.record.samples``, which keeps the excluded samples.
        reason : str, optional
            Why. By default, the reason that is typed in the widget.
        """
        record = self.state.record
        decisions = decisions_of(self.state)
        new = [
            row for row in dict.fromkeys(rows) if row not in sample_rows(decisions.exclude, record)
        ]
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
        """Put excluded samples back, as an unsaved decision.

        Parameters
        ----------
        rows : iterable of int
            Row numbers of ``state.record.samples``, which keeps the excluded samples.
        """
        back = set(rows)
        record = self.state.record
        decide(
            self.state,
            exclude=tuple(s for s in decisions_of(self.state).exclude if s.row(record) not in back),
        )

    def _set_rows(self, rows: tuple[int, ...]) -> None:
        self.restore(
            set(sample_rows(decisions_of(self.state).exclude, self.state.record)) - set(rows)
        )
        self.exclude(rows)

    def _toggle(self, rows: list[int]) -> None:
        (self.restore if set(rows) <= set(self.value) else self.exclude)(rows)

    def _unreviewed(self) -> list[int]:
        decisions = decisions_of(self.state)
        record = self.state.record
        decided = sample_rows(decisions.exclude + decisions.keep, record)
        return [row for row in screen_of(record, decisions).flagged.index if row not in decided]

    def _keep(self, rows: list[int]) -> None:
        record = self.state.record
        decisions = decisions_of(self.state)
        kept = [Sample.at(record, row, self._reason.value.strip() or "Reviewed") for row in rows]
        excluded = tuple(sample for sample in decisions.exclude if sample.row(record) not in rows)
        decide(self.state, keep=(*decisions.keep, *kept), exclude=excluded)

    def _act(self, verb: str, row: int) -> None:
        """A row's button. One that is pressed already stays so: a double click decides once."""
        if verb == "Exclude":
            self.exclude([row])
        elif row not in sample_rows(decisions_of(self.state).keep, self.state.record):
            self._keep([row])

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
        state = self.state
        record = state.record
        decisions = decisions_of(state)
        case = state.analysis, record, decisions
        self.value = tuple(sorted(sample_rows(decisions.exclude, record)))
        self._status.drop()
        if (about := (state.station, state.parameter)) != self._shown:
            self._shown = about
            self._reason.value = ""
            self._effect.value = ""
            self._order = []
        self._plots.show(attempt(lambda: [self._two_plots(plots(*case))]))
        self._use_tool()
        samples = listed(record, decisions)  # those that a decision brings to light go last
        staying = [row for row in self._order if row in samples.index]
        self._order = list(dict.fromkeys([*staying, *samples.index]))
        self._list.show(live_list(samples.loc[self._order]), repr(about))
        self._warnings.value = _html(attempt(partial(warnings, *case)))
        if self._drawn == (record, decisions.exclude):  # only the period moved: keep it quick
            self._effect.add_class("wqnb-stale")
            self._status.start("", lambda _: attempt(partial(effect, *case)), self._show_effect)
        else:
            self._show_effect(attempt(partial(effect, *case)))
        self._drawn = record, decisions.exclude

    def _two_plots(self, panel: Panel) -> Panel:
        """The samples through time, over the chosen one of the others."""
        first, *others = panel
        show_if(self._second, len(others) > 1)
        chosen = first, others[min(self._second.index, len(others) - 1)]
        return Panel([replace(chart, height=0.66) for chart in chosen], columns=1)

    def _show_effect(self, blocks: list[Block]) -> None:
        self._effect.value = _html(blocks)
        self._effect.remove_class("wqnb-stale")

    def _blocks(self, analysis: Analysis) -> Iterator[Block]:
        record = as_read(self.state, analysis)
        decisions = decisions_of(self.state, analysis)
        yield plots(analysis, record, decisions)
        yield from review(analysis, record, decisions)

    def _essentials(self, analysis: Analysis) -> Iterator[Block]:
        return review(analysis, as_read(self.state, analysis), decisions_of(self.state, analysis))


def _html(blocks: list[Any]) -> str:
    return "".join(map(block_html, blocks))
