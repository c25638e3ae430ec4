"""The workbench: every component, over one state."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from wqnb.errors import check_choice
from wqnb.report.blocks import Block
from wqnb.report.methods import SECTIONS
from wqnb.study import Study
from wqnb.study.config import STUDY_FILE
from wqnb.study.handover import is_batch
from wqnb.widgets.calibration import CalibrationView
from wqnb.widgets.component import Component, Displayed, close_all
from wqnb.widgets.flagger import OutlierFlagger
from wqnb.widgets.models import ModelComparisonTable
from wqnb.widgets.picker import StationPicker
from wqnb.widgets.saving import DecisionBar
from wqnb.widgets.slider import TrendPeriodSlider
from wqnb.widgets.start import StartScreen
from wqnb.widgets.state import Source, State, as_state
from wqnb.widgets.views import (
    DataView,
    Findings,
    KendallView,
    QwtrendView,
    RegressionView,
    ReportView,
    SectionView,
    WrtdsView,
)

_VIEWS: dict[str, dict[str, type[Component]]] = {
    "seasonal_kendall": {"Kendall": KendallView},
    "wrtds": {"WRTDS": WrtdsView},
    "qwtrend": {"Models": ModelComparisonTable, "QWTREND": QwtrendView},
    "regression": {"Regression": RegressionView},
}


def _tabs() -> dict[str, Callable[[State], Component]]:
    """Each tab's name and maker. A method with no view of its own gets its plain section."""
    tabs: dict[str, Callable[[State], Component]] = {
        "Findings": Findings,
        "Data": DataView,
        "Outliers": OutlierFlagger,
    }
    for method, section in SECTIONS.items():
        tabs |= _VIEWS.get(method, {section.title: partial(SectionView, section)})
    return tabs | {"Calibrate": CalibrationView, "Report": ReportView}


class Workbench(Displayed):
    """The picker, the period slider and a tab for each view. A tab computes only while it is open.

    With no study, or a folder that holds none, it offers the demo or takes uploaded files.

    Attributes
    ----------
    state : State or None
    picker, slider : StationPicker and TrendPeriodSlider
    """

    def __init__(self, source: Source | None = None) -> None:
        self.state: State | None = None
        self._makers = _tabs()
        self._views: dict[str, Component] = {}
        self._home = Path(source) if isinstance(source, str | os.PathLike) else Path()
        if source is not None and (
            not isinstance(source, str | os.PathLike)
            or (self._home / STUDY_FILE).exists()
            or self._home.is_file()
        ):
            self.state = as_state(source)
        super().__init__()

    def _build(self) -> None:
        self._body = ipw.VBox()
        self.children = [self._body]
        self.add_class("wqnb-workbench")
        if self.state is None:
            self._body.children = [StartScreen(self._home, self._begin)]
        else:
            self._lay_out(self.state)

    def _begin(self, study: Study) -> None:
        start, self.state = self._body.children, State(study)
        self._lay_out(self.state)
        self._message.value = f"This study is kept in the folder {escape(str(study.path))}."
        close_all(start)

    def _lay_out(self, state: State) -> None:
        self.picker, self.slider = StationPicker(state), TrendPeriodSlider(state)
        self._tabs = ipw.Tab([ipw.VBox() for _ in self._makers], titles=list(self._makers))
        self._tabs.observe(self._guarded(self._switch), "selected_index")
        self._body.children = [self.picker, self.slider, DecisionBar(state), self._tabs]
        self._switch()

    def open_tab(self, name: str) -> Component:
        """Show a tab, such as ``"Outliers"``, and return its component."""
        check_choice("name", name, list(self._makers))
        self._tabs.selected_index = list(self._makers).index(name)
        return self._views[name]

    def _switch(self, _: Any = None) -> None:
        opened = list(self._makers)[self._tabs.selected_index]
        if opened not in self._views and self.state is not None:
            self._views[opened] = view = self._makers[opened](self.state)
            self._tabs.children[self._tabs.selected_index].children = [view]
            if hasattr(view, "_bar"):  # the workbench has a bar of its own
                view._bar.layout.display = "none"
        for name, view in self._views.items():
            view._set_visible(name == opened)

    def wait(self) -> None:
        """Block until every tab's background work has ended."""
        for view in self._views.values():
            view.wait()

    def _static(self) -> Iterable[Block]:
        if self.state is None:
            hint = "Choose Run All to start a study from the demo or from your own files."
            return [hint] if is_batch() else []
        return (self._views.get("Findings") or Findings(self.state))._static()

    def _about(self) -> str:
        return f"the findings for {self._views['Findings']._about()}" if self._views else ""
