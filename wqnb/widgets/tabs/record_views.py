"""The findings, the data, and each method's view."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from itertools import filterfalse

import ipywidgets as ipw

from wqnb.analysis.analysis import Analysis
from wqnb.analysis.methods import Wrtds
from wqnb.report.blocks import Block, Markup, folded, is_chart
from wqnb.report.methods import SECTIONS
from wqnb.report.methods.write_up import code_for, methods_paragraph
from wqnb.report.section import Part, Section
from wqnb.report.station import layout, overview, record_data
from wqnb.study import handover
from wqnb.widgets.drawing.component import LABELLED, button
from wqnb.widgets.state.shared_state import StateSource, as_read, decisions_of
from wqnb.widgets.tabs.finding_panel import FindingPanel
from wqnb.widgets.tabs.section_view import View


class Evidence(View):
    """The methods side by side, and the finding over other periods: click a cell to choose it."""

    _section = overview.SECTION

    def _picked(self, ids: list[int]) -> None:
        self.state.set_years(divmod(ids[0], 10000))


class Findings(Evidence):
    """The finding over its chart and the period slider, and then the evidence for it."""

    def _build(self) -> None:
        super()._build()
        self._answer = FindingPanel(self.state)
        self.children = [self._answer, *self.children]

    def wait(self) -> None:
        """Block until the component's background work has ended. For scripts and tests."""
        self._answer.wait()
        super().wait()

    def _static(self) -> Iterator[Block]:
        study = self.state.study
        run = study and handover.received(study.path, self.state.station)
        return layout.findings(
            self._analyses(), run.findings if run else (), run.status if run else ()
        )


class DataView(View):
    """What was read, and charts of the samples and the flow."""

    _section = record_data.SECTION

    def _essentials(self, analysis: Analysis) -> Iterable[Block]:
        return filterfalse(is_chart, super()._essentials(analysis))  # the finding has the picture


class KendallView(View):
    """Seasonal Kendall: as measured, flow-adjusted, by season, and on flow."""

    _section = SECTIONS["seasonal_kendall"]


class WrtdsView(View):
    """WRTDS: the change, its bootstrap test with a movable goal, the surface and the residuals."""

    _section = SECTIONS["wrtds"]

    def _tools(self) -> list[ipw.Widget]:
        self._all_years = self._task(routine=False)
        self._prepare = button(
            "Prepare all years",
            self._guarded(self._replicate),
            "Then intervals follow the slider with no refit",
        )
        self._goal = ipw.IntSlider(
            min=-90,
            max=90,
            description="Goal (% change; 0 for none)",
            readout_format="+d",
            style=LABELLED,
            layout={"width": "460px"},
        )
        self._goal.observe(self._on_user(self._move_goal), "value")
        return [self._prepare, self._all_years]

    def _build(self) -> None:
        super()._build()
        self.children = [*self.children, self._goal.add_class("wqnb-goal")]

    def _move_goal(self, goal: int) -> None:
        if goal != round(self.state.analysis.settings.wrtds.goal_percent or 0):
            self.state.change_settings({"wrtds": {"goal_percent": goal or False}})

    def _replicate(self) -> None:
        analysis = self.state.analysis
        self._all_years.start(
            "Bootstrapping every year…",
            lambda progress: replace(analysis, progress=progress).bands(
                analysis.settings.wrtds.replicates
            ),
            lambda _: setattr(
                self._prepare, "disabled", Wrtds(self.state.analysis).has_all_years()
            ),
        )

    def _is_slow(self, part: Part) -> bool:
        testing = part in (self._section.main[1], self._section.more[0])
        return part.slow and not (testing and Wrtds(self.state.analysis).needs_no_refit())

    def _refresh(self) -> None:
        analysis = self.state.analysis
        self._goal.value, self._prepare.disabled = (
            round(analysis.settings.wrtds.goal_percent or 0),
            Wrtds(analysis).has_all_years(),
        )
        self._goal.layout.display = None if self._chooser.index == 0 else "none"
        super()._refresh()


class QwtrendView(View):
    """The reported QWTREND model: annual values, checks, preparation, fit and exceedance."""

    _section = SECTIONS["qwtrend"]

    def _essentials(self, analysis: Analysis) -> Iterable[Block]:
        return filterfalse(is_chart, super()._essentials(analysis))  # the GLR table has the fit


class RegressionView(View):
    """Regression trends in flow-adjusted concentration, concentration, load and flow."""

    _section = SECTIONS["regression"]


class SectionView(View):
    """Any section, such as that of a method with no view of its own."""

    def __init__(self, section: Section, source: StateSource) -> None:
        self._section = section
        super().__init__(source)


class ReportView(View):
    """A methods paragraph for a report, and the code that reproduces what is on screen."""

    def __init__(self, source: StateSource) -> None:
        parts = (
            Part("Methods", lambda a: [methods_paragraph(a, decisions_of(self.state, a))], True),
            Part("Show the code", self._code, True),
        )
        self._section = Section("Report", parts)
        super().__init__(source)

    @property
    def code(self) -> str:
        """The lines of public API that give the numbers on screen."""
        return self._code_for(self.state.analysis)

    @property
    def paragraph(self) -> str:
        """The methods paragraph, with settings, exclusions and citations."""
        return methods_paragraph(self.state.analysis, decisions_of(self.state))

    def _essentials(self, analysis: Analysis) -> Iterator[Block]:
        yield methods_paragraph(analysis, decisions_of(self.state, analysis))
        yield folded("The code that gives these numbers", self._code(analysis))

    def _code_for(self, analysis: Analysis) -> str:
        return code_for(
            analysis,
            decisions_of(self.state, analysis),
            self.state.study,
            as_read(self.state, analysis),
        )

    def _code(self, analysis: Analysis) -> Iterator[Block]:
        style = (
            "border:1px solid #8884;padding:8px;line-height:1.35;white-space:pre-wrap;"
            "user-select:all"
        )
        yield Markup(f'<pre style="{style}">{escape(self._code_for(analysis))}</pre>')
