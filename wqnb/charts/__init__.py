"""A chart for every question.

Each function returns a `Chart` or a `Panel`. It shows itself in a notebook, writes a file for a
report with ``save``, and comes alive in `wqnb.widgets.ChartView`.
"""

from wqnb.charts.chart import Chart, Panel
from wqnb.charts.comparison import calibration_power, forest_plot, period_grid
from wqnb.charts.finding import finding_plot
from wqnb.charts.kendall import kendall_flow_curve, kendall_seasons, kendall_trend
from wqnb.charts.loads import annual_loads, load_methods
from wqnb.charts.qwtrend import (
    qwtrend_annual,
    qwtrend_anomalies,
    qwtrend_exceedance,
    qwtrend_fit,
    qwtrend_preparation,
    qwtrend_residuals,
    qwtrend_trend,
)
from wqnb.charts.record import (
    annual_flows,
    concentration_flow,
    flow_record,
    monthly_boxes,
    outlier_plots,
    time_series,
)
from wqnb.charts.regression import regression_fit, regression_residuals
from wqnb.charts.shifts_and_controls import controls_plot, shift_heat_map
from wqnb.charts.wrtds import (
    bootstrap_histogram,
    wrtds_curves,
    wrtds_difference,
    wrtds_history,
    wrtds_months,
    wrtds_observed,
    wrtds_residuals,
    wrtds_surface,
)

__all__ = [
    "Chart",
    "Panel",
    "annual_flows",
    "annual_loads",
    "bootstrap_histogram",
    "calibration_power",
    "concentration_flow",
    "controls_plot",
    "finding_plot",
    "flow_record",
    "forest_plot",
    "kendall_flow_curve",
    "kendall_seasons",
    "kendall_trend",
    "load_methods",
    "monthly_boxes",
    "outlier_plots",
    "period_grid",
    "qwtrend_annual",
    "qwtrend_anomalies",
    "qwtrend_exceedance",
    "qwtrend_fit",
    "qwtrend_preparation",
    "qwtrend_residuals",
    "qwtrend_trend",
    "regression_fit",
    "regression_residuals",
    "shift_heat_map",
    "time_series",
    "wrtds_curves",
    "wrtds_difference",
    "wrtds_history",
    "wrtds_months",
    "wrtds_observed",
    "wrtds_residuals",
    "wrtds_surface",
]
