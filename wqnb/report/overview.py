"""The first section of a record: the methods side by side, and the trend of every period."""

from wqnb import charts
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.comparison import comparison_of
from wqnb.analysis.periods import periods_of
from wqnb.data import units
from wqnb.report.blocks import Blocks
from wqnb.report.section import Control, Part, Section


def findings(a: Analysis) -> Blocks:
    """The methods side by side."""
    comparison = comparison_of(a)
    yield comparison
    if comparison.table["change_percent"].notna().any():
        yield charts.forest_plot(comparison)


def every_period(a: Analysis) -> Blocks:
    """The trend of every period."""
    periods = periods_of(a)
    yield periods
    yield charts.period_grid(periods, a.years)


_CONTROLS = (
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

SECTION = Section(
    "Findings",
    main=(Part("", findings, True), Part("Does the period matter?", every_period, True)),
    controls=_CONTROLS,
)
