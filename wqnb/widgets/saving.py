"""The bar that shows unsaved decisions, and saves them."""

from collections.abc import Iterable
from html import escape

import ipywidgets as ipw

from wqnb.analysis.analysis import Analysis
from wqnb.core import words
from wqnb.report.blocks import Block
from wqnb.report.decisions import decision_blocks
from wqnb.study.study import workspace_of
from wqnb.widgets.component import WRAP, Component, button
from wqnb.widgets.state import can_undo


class DecisionBar(Component):
    """Says which records have unsaved decisions, with Undo and Save."""

    def _build(self) -> None:
        self._status = ipw.HTML()
        self._reason = ipw.Text(
            placeholder="Reason for the period, settings or model", layout={"width": "280px"}
        )
        self._undo = button("Undo", self._guarded(self.state.undo), "Take back the last decision")
        self._save = button(
            "Save decisions",
            self._guarded(self._store),
            "Write them to the study",
            button_style="primary",
        )
        controls = [self._reason, self._save] if self.state.study else []
        self.children = [ipw.HBox([self._undo, *controls, self._status], layout=WRAP)]
        self.add_class("wqnb-decisions")

    def _store(self) -> None:
        overruled = self.state.save(self._reason.value.strip())
        self._reason.value, self._status.value = (
            "",
            "Saved. The next <code>wqnb run</code> will use them.",
        )
        self._message.value = words.html_notes(
            f"Another notebook had saved a different decision, now listed as replaced: {text}"
            for text in overruled
        )

    def _refresh(self) -> None:
        state = self.state
        self._undo.disabled, self._save.disabled = (
            not can_undo(state),
            not state.unsaved,
        )
        names = words.listing(
            (f"{parameter} at {station}" for station, parameter in state.unsaved), 3
        )
        self._status.value = "No unsaved decisions."
        if state.study is None:
            self._status.value = (
                "This record has no study, so decisions last only as long as the kernel."
            )
        elif names:
            self._status.value = (
                f'<b class="mathjax_ignore" style="color:#D55E00">● Unsaved: {escape(names)}</b>'
            )

    def _blocks(self, analysis: Analysis) -> Iterable[Block]:
        if study := self.state.study:
            yield from decision_blocks(workspace_of(study).decisions(analysis.record))
