"""The workbench: every component, over one state."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from wqnb.data.html_output import html_text
from wqnb.errors import check_choice
from wqnb.report.blocks import Block, attempt
from wqnb.report.methods import SECTIONS
from wqnb.report.station import overview
from wqnb.study import Study
from wqnb.study.handover import is_batch
from wqnb.study.settings.study_file import STUDY_FILE
from wqnb.widgets.drawing.component import (
    WRAP,
    Component,
    Displayed,
    close_all,
    show_if,
    style_html,
)
from wqnb.widgets.drawing.decision_bar import DecisionBar
from wqnb.widgets.outlier_flagger import OutlierFlagger
from wqnb.widgets.state.shared_state import State, StateSource, as_state
from wqnb.widgets.station_picker import StationPicker
from wqnb.widgets.tabs.calibration_view import CalibrationView
from wqnb.widgets.tabs.finding_panel import FindingPanel
from wqnb.widgets.tabs.loads_view import LoadsView
from wqnb.widgets.tabs.method_views import (
    ViewMaker,
    views_of,
)
from wqnb.widgets.tabs.neighbours_view import NeighboursView
from wqnb.widgets.tabs.record_views import DataView, Evidence, ReportView
from wqnb.widgets.tabs.shifts_view import ShiftsView
from wqnb.widgets.tabs.start_screen import StartScreen
from wqnb.widgets.tabs.worklist_view import Worklist

_OTHER_NAMES = {"Findings": "Evidence", "Models": "QWTREND", "Calibrate": "Trust"}


def _tabs() -> dict[str, list[ViewMaker]]:
    """Each tab's name and views."""
    tabs: dict[str, list[ViewMaker]] = {
        "Evidence": [Evidence],
        "Data": [DataView],
        "Outliers": [OutlierFlagger],
    }
    for method, section in SECTIONS.items():
        tabs[section.title] = views_of(method)
    return tabs | {
        "Loads": [LoadsView],
        "Trust": [CalibrationView],
        "Neighbours": [NeighboursView],
        "Shifts": [ShiftsView],
        "Network": [Worklist],
        "Report": [ReportView],
    }


class Workbench(Displayed):
    """The picker, the finding, its chart and slider, and tabs that compute only while open.

    Parameters
    ----------
    source : State, Study, Record or path, optional
        What to work on. With none, or a folder that holds no study, it offers the demo or takes
        uploaded files.

    Attributes
    ----------
    state : State or None
        The state that its components share. It is None until there is something to work on.
    picker : StationPicker
        Chooses the station and parameter.
    slider : TrendPeriodSlider
        Sets the period.
    """

    def __init__(self, source: StateSource | None = None) -> None:
        self.state: State | None = None
        self._makers = _tabs()
        self._views: dict[str, list[Component]] = {}
        self._home = Path(source) if isinstance(source, str | os.PathLike) else Path()
        if source is not None and (
            not isinstance(source, str | os.PathLike)
            or (self._home / STUDY_FILE).exists()
            or self._home.is_file()
        ):
            self.state = as_state(source)
        super().__init__()

    def _build(self) -> None:
        self._body = ipw.VBox(layout={"margin": "0"})
        self.children = [
            self._body,
            ipw.HTML(style_html("workbench.css"), layout={"display": "none"}),
        ]
        self.add_class("wqnb-workbench")
        if self.state is None:
            self._body.children = [StartScreen(self._home, self._begin)]
        else:
            self._lay_out(self.state)

    def _begin(self, study: Study) -> None:
        start = self._body.children
        self.state = State(study)
        self._lay_out(self.state)
        kept = f"This study is kept in the folder {study.path}."
        self._body.children = [*self._body.children, ipw.HTML(html_text(kept))]
        close_all(start)

    def _lay_out(self, state: State) -> None:
        self.picker = StationPicker(state)
        self._answer = FindingPanel(state)
        bar = DecisionBar(state)
        self.slider = self._answer.slider.add_class("wqnb-pinned")
        show_if(self.picker._title, False)
        bar._line.layout.margin = "0 0 0 auto"
        for part in (self.picker, bar, self._answer):  # their parts are laid out here
            part.layout.display = "contents"
        top = ipw.HBox([self.picker, bar], layout=WRAP | {"margin": "0"}).add_class("wqnb-pinned")
        self._tabs = ipw.Tab([ipw.VBox() for _ in self._makers], titles=list(self._makers))
        self._tabs.layout.min_height = "560px"  # so that the page does not jump between tabs
        self._tabs.observe(self._guarded(self._switch), "selected_index")
        self._body.children = [top, self._answer, self._tabs]
        self._switch()

    def open_tab(self, name: str) -> Component:
        """Show a tab.

        Parameters
        ----------
        name : str
            The tab's title, such as ``"Outliers"``. ``"Models"`` gives the GLR table, which is on
            the QWTREND tab.

        Returns
        -------
        widget
            The tab's component, such as an `OutlierFlagger`.
        """
        check_choice("name", name, [*self._makers, *_OTHER_NAMES])
        tab = _OTHER_NAMES.get(name, name)
        self._tabs.selected_index = list(self._makers).index(tab)
        return self._views[tab][-1 if name == tab else 0]

    def _switch(self, _: Any = None) -> None:
        opened = list(self._makers)[self._tabs.selected_index]
        if opened not in self._views and self.state is not None:
            self._views[opened] = [make(self.state) for make in self._makers[opened]]
            self._hidden += self._views[opened]
            for view in self._views[opened]:
                if hasattr(view, "_bar"):  # the workbench has a bar of its own
                    show_if(view._bar, False)
        # A closed tab is emptied: a chart that is drawn where it cannot be seen has no size.
        for name, box in zip(self._makers, self._tabs.children, strict=True):
            for view in self._views.get(name, ()):
                view._set_visible(name == opened)
            box.children = self._views[name] if name == opened else ()

    def wait(self) -> None:
        """Block until every tab's background work has ended."""
        for views in ([self._answer], *self._views.values()) if self._views else ():
            for view in views:
                view.wait()

    def _static(self) -> Iterable[Block]:
        if self.state is None:
            hint = "Choose Run All to start a study from the demo or from your own files."
            return [hint] if is_batch() else []
        return attempt(partial(overview.finding, self.state.analysis))

    def _about(self) -> str:
        return f"the finding for {self._answer._about()}" if self._views else ""
