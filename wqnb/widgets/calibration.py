"""How far to trust each method at this station."""

from collections.abc import Iterator
from dataclasses import replace

import ipywidgets as ipw

from wqnb.analysis.analysis import Analysis
from wqnb.report import calibration
from wqnb.report.blocks import Block, attempt
from wqnb.widgets.chart import BlockBox
from wqnb.widgets.component import WRAP, Component, button
from wqnb.widgets.controls import SettingsPanel


class CalibrationView(Component):
    """Runs `wqnb.calibrate` on request, with progress and cancel."""

    def _build(self) -> None:
        self._status, self._box = self._task(routine=False), BlockBox()
        self._of: object = None
        self._settings = SettingsPanel(
            calibration.CONTROLS,
            self._guarded(lambda changes: self.state.change_settings(changes())),
        )
        start = button(
            "Calibrate",
            self.run,
            "Simulate trend-free records like this one: about a minute",
            button_style="primary",
        )
        self.children = [self._settings, ipw.HBox([start, self._status], layout=WRAP), self._box]
        self.add_class("wqnb-calibration")

    def run(self) -> None:
        """Start the simulations."""
        analysis = self.state.analysis
        self._of = _identity(analysis)
        self._status.start(
            "Simulating…",
            lambda progress: attempt(
                lambda: calibration.results(replace(analysis, progress=progress))
            ),
            self._box.show,
        )

    def _refresh(self) -> None:
        self._settings.show(self.state.analysis.settings)
        if self._of not in (None, _identity(self.state.analysis)):
            self._status.drop()
            self._box.fade(True)
            self._message.value = "The record, period or settings have changed: calibrate again."

    def _blocks(self, analysis: Analysis) -> Iterator[Block]:
        return calibration.results_if_asked(analysis)


def _identity(analysis: Analysis) -> object:
    return analysis.record, analysis.settings, analysis.models, analysis.choice
