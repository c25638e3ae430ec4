"""Controls for each method's main settings, with help in a hydrologist's words."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from html import escape
from typing import Any

import ipywidgets as ipw

from wqnb.core.kendall.adjust import ADJUSTMENTS
from wqnb.core.kendall.seasons import AGGREGATES, SEASONS
from wqnb.core.settings import Settings
from wqnb.data import units
from wqnb.errors import InputError


@dataclass(frozen=True)
class Control:
    """A setting, by its path. ``options``: its choices, or date, dates or numbers."""

    path: str
    label: str
    options: Sequence[Any] | str
    help: str


GENERAL = (
    Control(
        "confidence",
        "Confidence",
        (0.8, 0.9, 0.95, 0.99),
        "The level of every interval. 0.9 is usual for water-quality trends.",
    ),
    Control(
        "same_day",
        "Samples on one day",
        ("keep", "first", "median"),
        "Thin storm samples, so that one flood does not outvote a year.",
    ),
    Control("flow_unit", "Show flow in", units.FLOW_UNITS, "For charts only."),
    Control(
        "flux_unit", "Show flux in", units.FLUX_UNITS, "For charts and WRTDS's table of change."
    ),
)
KENDALL = (
    Control(
        "seasonal_kendall.seasons",
        "Seasons",
        (*SEASONS, "auto"),
        "Match the sampling: 12 for monthly, 4 for quarterly.",
    ),
    Control(
        "seasonal_kendall.flow_adjustment",
        "Flow curve",
        ADJUSTMENTS,
        "Removes the part of concentration that wet and dry years explain.",
    ),
    Control(
        "seasonal_kendall.aggregate",
        "Several in a season",
        AGGREGATES,
        "“middle” is safest where sampling frequency has changed.",
    ),
    Control(
        "seasonal_kendall.serial_correlation",
        "Serial correlation",
        ("auto", True, False),
        "Allow for one month resembling the last. It needs about ten years.",
    ),
    Control(
        "seasonal_kendall.censoring",
        "Less-thans",
        ("highest-limit", "intervals"),
        "Tie all under the highest limit, or use every pair whose order is certain.",
    ),
)
WRTDS = (
    Control(
        "wrtds.time_width",
        "Time window (years)",
        (3, 5, 7, 10, 15),
        "Narrower follows quicker changes, and more noise.",
    ),
    Control(
        "wrtds.flow_width",
        "Flow window (ln Q)",
        (1, 1.5, 2, 3),
        "Narrower lets the curve on flow bend more; try 1 on a regulated river.",
    ),
    Control(
        "wrtds.flow_window",
        "Flow years each side",
        (None, 5, 7, 10, 12),
        "Set it where flow itself has a trend that should count as change.",
    ),
    Control(
        "wrtds.flow_break",
        "Flow break",
        "date",
        "The last day before a dam or diversion changed the flows.",
    ),
    Control(
        "wrtds.wall",
        "Wall",
        "date",
        "The last day before an abrupt change in quality, such as a new works.",
    ),
    Control(
        "wrtds.replicates",
        "Replicates",
        (100, 200, 500, 1000),
        "More give steadier intervals and take longer.",
    ),
    Control(
        "wrtds.block_days",
        "Block (days)",
        (50, 100, 200, 300, 400),
        "Samples this close in time are resampled together.",
    ),
)
QWTREND = (
    Control(
        "qwtrend.error_model",
        "Error model",
        (1, 2, 3),
        "3 lets scatter and memory vary most with season; 1 suits sparse samples.",
    ),
    Control(
        "qwtrend.exceedance_levels",
        "Levels of concern",
        "numbers",
        "Concentrations for the exceedance chart, separated by spaces.",
    ),
)
REGRESSION = (
    Control(
        "regression.flow_degree",
        "Flow terms",
        (0, 1, 2),
        "0 ignores flow; 1 is a straight line on log flow; 2 lets it curve.",
    ),
    Control(
        "regression.time_degree",
        "Time terms",
        (1, 2),
        "1 is a steady trend; 2 lets it speed up, slow or turn.",
    ),
    Control(
        "regression.steps",
        "Steps",
        "dates",
        "First days of abrupt changes, as 2005-07-01, separated by spaces.",
    ),
)
CALIBRATION = (
    Control(
        "calibration.simulations",
        "Simulated records",
        (40, 100, 200, 500, 1000),
        "200 pins a 10% rate to about 2 points.",
    ),
    Control(
        "calibration.samples_per_year",
        "Samples a year",
        (None, 4, 6, 12, 24, 52),
        "Try another schedule than the real one.",
    ),
    Control(
        "calibration.qwtrend",
        "Include QWTREND",
        (False, True),
        "It adds about a second for each record.",
    ),
    Control(
        "calibration.run",
        "In every batch run",
        (False, True),
        "Once saved, the rates go to trends.csv and this notebook.",
    ),
)
_WORDS = {None: "not set", True: "yes", False: "no"}


class SettingsPanel(ipw.Accordion):
    """Folded controls, made when first opened. ``change`` gets nested changes of settings."""

    def __init__(
        self, controls: Sequence[Control], change: Callable[[Callable[[], dict[str, Any]]], None]
    ) -> None:
        super().__init__(
            [
                ipw.GridBox(
                    layout={"grid_template_columns": "150px 170px 1fr", "align_items": "center"}
                )
            ],
            titles=["Settings"],
        )
        self._controls, self._change, self._showing = controls, change, False
        self._inputs: dict[Control, Any] = {}
        self.observe(lambda _: self.show(self._settings), "selected_index")

    def show(self, settings: Settings) -> None:
        """Make the controls say what these settings do."""
        self._settings, self._showing = settings, True
        if self.selected_index is not None and not self._inputs:
            self._inputs = {control: self._input(control) for control in self._controls}
            self.children[0].children = [
                widget
                for control, field in self._inputs.items()
                for widget in (
                    ipw.Label(control.label),
                    field,
                    ipw.HTML(f'<span style="opacity:.75">{escape(control.help)}</span>'),
                )
            ]
        for control, field in self._inputs.items():
            value: Any = reduce(getattr, control.path.split("."), settings)
            if isinstance(control.options, str):
                field.value = " ".join(
                    map(str, value if isinstance(value, tuple) else filter(None, [value]))
                )
            else:
                choices = list(control.options) + [value] * (value not in control.options)
                field.options = [
                    (_WORDS[c] if c is None or isinstance(c, bool) else str(c), (c,))
                    for c in choices
                ]
                field.index = choices.index(value)
        self._showing = False

    def _input(self, control: Control) -> ipw.Widget:
        field = ipw.Dropdown()
        if isinstance(control.options, str):
            field = ipw.Text(
                continuous_update=False,
                placeholder="YYYY-MM-DD" * control.options.startswith("date"),
            )
        field.layout.width = "160px"
        field.observe(
            lambda event: (
                None if self._showing else self._change(partial(_nested, control, event.new))
            ),
            "value",
        )
        return field


def _nested(control: Control, entry: Any) -> dict[str, Any]:
    """A control's entry as a change of settings."""
    value: Any = entry[0] if isinstance(entry, tuple) else None
    if isinstance(entry, str):
        read: Any = float if control.options == "numbers" else datetime.date.fromisoformat
        try:
            value = [read(word) for word in entry.split()]
        except ValueError:
            raise InputError(f"{control.label}: cannot read {entry!r}. {control.help}") from None
        value = next(iter(value), None) if control.options == "date" else value
    for key in reversed(control.path.split(".")):
        value = {key: value}
    return value
