"""The first section of a record: its finding, the methods behind it, and every other period."""

from wqnb import charts
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.comparison import comparison_of
from wqnb.analysis.finding.result import answer_html
from wqnb.analysis.periods import periods_of
from wqnb.data import units
from wqnb.report.blocks import Blocks, Markup, heading, notes
from wqnb.report.section import Control, Part, Section


def finding(a: Analysis) -> Blocks:
    """The answer with its serious cautions, its picture, and then the lesser cautions."""
    yield Markup(answer_html(a.finding))
    yield charts.finding_plot(a.finding)
    yield notes(caution for caution in a.finding.cautions if not caution.serious)


def side_by_side(a: Analysis) -> Blocks:
    """The methods side by side."""
    comparison = comparison_of(a)
    yield heading("The methods side by side")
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
    Control("flow_unit", "Show flow in", units.FLOW_UNITS, "For charts and tables."),
    Control("flux_unit", "Show flux in", units.FLUX_UNITS, "For charts and tables."),
)

SECTION = Section(
    "Findings",
    main=(
        Part("", finding),
        Part("", side_by_side, True),
        Part("Does the period matter?", every_period, True),
    ),
    controls=_CONTROLS,
)
