"""The first section of a record: its finding, the methods behind it, and every other period."""

from wqnb import charts
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.comparison import comparison_of
from wqnb.analysis.periods import periods_of
from wqnb.data import units
from wqnb.report.blocks import Blocks, heading
from wqnb.report.section import Control, Part, Section


def finding(a: Analysis) -> Blocks:
    """The answer. It is quick enough to follow the slider."""
    yield a.finding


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
    Control("flow_unit", "Show flow in", units.FLOW_UNITS, "For charts only."),
    Control(
        "flux_unit", "Show flux in", units.FLUX_UNITS, "For charts and WRTDS's table of change."
    ),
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
