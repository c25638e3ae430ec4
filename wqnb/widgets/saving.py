"""The bar that shows unsaved decisions, and saves them."""

from collections.abc import Iterable
from html import escape

import ipywidgets as ipw

from wqnb.core import words
from wqnb.core.analysis import Analysis
from wqnb.study.decisions import Decisions, flatten
from wqnb.widgets.blocks import Block, notes
from wqnb.widgets.component import WRAP, Component, button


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
            not state._drafts[state._key].history,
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
        study = self.state.study
        if study and (lines := list(_describe(study._decisions(analysis.record)))):
            yield "Saved decisions that these results obey:"
            yield notes(lines)


def _describe(decisions: Decisions) -> Iterable[str]:
    made = [(f"Exclude {sample}", sample.reason) for sample in decisions.exclude]
    if decisions.period:
        made.append(("Period {}-{}".format(*decisions.period.years), decisions.period.reason))
    if decisions.choice:
        made.append((f"QWTREND model “{decisions.choice.model}”", decisions.choice.reason))
    made += [
        (f"{'.'.join(path)} = {value}", decisions.settings_reason)
        for path, value in flatten(decisions.settings)
    ]
    return (f"{what}: {why or 'no reason given'}" for what, why in made)
