"""The findings, the data, and each method's view."""

from collections.abc import Iterator
from dataclasses import replace
from html import escape

import ipywidgets as ipw

from wqnb.core.analysis import Analysis
from wqnb.study.reproduce import code_for, methods_paragraph
from wqnb.widgets import controls, sections
from wqnb.widgets.blocks import Block, Markup
from wqnb.widgets.component import LABELLED, WRAP, button
from wqnb.widgets.sections import Part
from wqnb.widgets.state import Source
from wqnb.widgets.view import View


class Findings(View):
    """The methods side by side, and the trend of every period: click a cell to choose it."""

    _main = (
        Part("", sections.findings, True),
        Part("Does the period matter?", sections.every_period, True),
    )
    _controls = controls.GENERAL

    def _picked(self, ids: list[int]) -> None:
        self.state.set_years(divmod(ids[0], 10000))


class DataView(View):
    """What was read, and charts of the samples and the flow."""

    _main = (Part("", sections.what_was_read, True),)
    _more = sections.DATA


class KendallView(View):
    """Seasonal Kendall: as measured, flow-adjusted, by season, and on flow."""

    _main = (Part("", sections.kendall),)
    _more = sections.KENDALL
    _controls = controls.KENDALL


class WrtdsView(View):
    """WRTDS: the change, its bootstrap test with a movable goal, the surface and the residuals."""

    _main = (Part("", sections.wrtds_change), Part("", sections.wrtds_test, True))
    _more = sections.WRTDS
    _controls = controls.WRTDS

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
            description="Goal (% change)",
            readout_format="+d",
            style=LABELLED,
            layout={"width": "380px"},
        )
        self._goal.observe(self._on_user(self._move_goal), "value")
        return [ipw.HBox([self._prepare, self._all_years], layout=WRAP)]

    def _build(self) -> None:
        super()._build()
        self.children = [*self.children, self._goal.add_class("wqnb-goal")]

    def _move_goal(self, goal: int) -> None:
        if goal != round(self.state.analysis.settings.wrtds.goal_percent):
            self.state.change_settings({"wrtds": {"goal_percent": goal}})

    def _replicate(self) -> None:
        analysis = self.state.analysis
        self._all_years.start(
            "Bootstrapping every year…",
            lambda progress: replace(analysis, progress=progress).bands(
                analysis.settings.wrtds.replicates
            ),
            lambda _: setattr(self._prepare, "disabled", self.state.analysis._has_all_years),
        )

    def _is_slow(self, part: Part) -> bool:
        testing = part in (self._main[1], self._more[0])
        return part.slow and not (testing and self.state.analysis._bootstrap_is_ready)

    def _refresh(self) -> None:
        analysis = self.state.analysis
        self._goal.value, self._prepare.disabled = (
            round(analysis.settings.wrtds.goal_percent),
            analysis._has_all_years,
        )
        self._goal.layout.display = None if self._chooser.index == 0 else "none"
        super()._refresh()


class QwtrendView(View):
    """The reported QWTREND model: annual values, checks, preparation, fit and exceedance."""

    _main = (Part("", sections.qwtrend, True),)
    _more = sections.QWTREND
    _controls = controls.QWTREND


class RegressionView(View):
    """Regression trends in flow-adjusted concentration, concentration, load and flow."""

    _main = (Part("", sections.regression),)
    _more = sections.REGRESSION
    _controls = controls.REGRESSION


class ReportView(View):
    """A methods paragraph for a report, and the code that reproduces what is on screen."""

    def __init__(self, source: Source) -> None:
        self._main = (
            Part("Methods", lambda a: [methods_paragraph(a, self.state._decisions_for(a))], True),
            Part("Show the code", self._code, True),
        )
        super().__init__(source)

    @property
    def code(self) -> str:
        """The lines of public API that give the numbers on screen."""
        return self._code_for(self.state.analysis)

    @property
    def paragraph(self) -> str:
        """The methods paragraph, with settings, exclusions and citations."""
        return methods_paragraph(self.state.analysis, self.state._decisions)

    def _code_for(self, analysis: Analysis) -> str:
        return code_for(
            analysis,
            self.state._decisions_for(analysis),
            self.state.study,
            self.state._record_for(analysis),
        )

    def _code(self, analysis: Analysis) -> Iterator[Block]:
        style = (
            "border:1px solid #8884;padding:8px;line-height:1.35;white-space:pre-wrap;"
            "user-select:all"
        )
        yield Markup(f'<pre style="{style}">{escape(self._code_for(analysis))}</pre>')
