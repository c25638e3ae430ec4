"""Charts of a Seasonal Kendall test."""

import numpy as np

from wqnb.charts.chart import Chart
from wqnb.charts.record import shown_flow
from wqnb.charts.samples import (
    TIME_AXIS,
    conc_axis,
    flow_axis,
    sample_layers,
    value_name,
    with_unit,
)
from wqnb.charts.spec import BLUE, RED, Axis, Layer, Line, Points, Rule, segments
from wqnb.core.kendall import KendallResult
from wqnb.data import calendar, formatting
from wqnb.data.censoring import face_value
from wqnb.data.scale import has_true_zero
from wqnb.errors import InsufficientData


def kendall_trend(result: KendallResult) -> Chart:
    """What was tested through time, with the trend line: the values, or their flow residuals.

    Parameters
    ----------
    result : KendallResult
        From `wqnb.seasonal_kendall`, `wqnb.mann_kendall` or `wqnb.flow_kendall`.

    Returns
    -------
    Chart
        The samples and the line. The line is missing where censoring leaves its level unknown.

    See Also
    --------
    kendall_seasons : The trend in each season.

    Examples
    --------
    >>> import wqnb
    >>> test = wqnb.seasonal_kendall(wqnb.demo_record(), flow_adjustment="lowess")
    >>> chart = wqnb.charts.kendall_trend(test)
    """
    samples = result.samples
    record = result.record
    line = result.line()
    title = f"{value_name(record)} as measured"
    axis = conc_axis(record, log=False)
    values = face_value(samples)
    if result.quantity == "flow":
        title = "Flow"
        axis = flow_axis()
    elif result.flow_fit is not None:
        unit = "ln units" if result.flow_fit.form == "log-quadratic" else record.unit
        title = "Flow-adjusted residuals"
        axis = Axis(with_unit("Residual", unit))
        values = samples["residual"].to_numpy()
    elif has_true_zero(record) and values.min() > 0 and values.max() > 12 * np.median(values):
        axis = conc_axis(record, log=True)
    time = np.linspace(line.index[0], line.index[1], 60)
    layers: list[Layer] = [
        *sample_layers(samples, calendar.decimal_year(samples["date"]), values, record.unit),
        Line(
            time,
            np.interp(time, line.index, line),
            f"Slope {formatting.number(result.slope)} {result.slope_unit}",
        ),
    ]
    return Chart(f"{title}, {result.years[0]}-{result.years[1]}", TIME_AXIS, axis, layers)


def kendall_seasons(result: KendallResult) -> Chart:
    """Each season's slope with its interval, beside the overall slope.

    Parameters
    ----------
    result : KendallResult
        From `wqnb.seasonal_kendall`, `wqnb.mann_kendall` or `wqnb.flow_kendall`.

    Returns
    -------
    Chart
        The slopes of ``result.by_season``.

    Notes
    -----
    Where seasons trend in opposite directions, the overall test can miss both.
    ``result.homogeneity`` tests whether they differ.

    Examples
    --------
    >>> import wqnb
    >>> test = wqnb.seasonal_kendall(wqnb.demo_record(), flow_adjustment="lowess")
    >>> chart = wqnb.charts.kendall_seasons(test)
    """
    table = result.by_season
    x = np.arange(len(table))
    level = f"{100 * result.settings['confidence']:g}% interval"
    hover = [
        f"{name}: {formatting.number(r.slope)}, {formatting.p_text(r.p_value)}"
        for name, r in table.iterrows()
    ]
    layers: list[Layer] = [
        Rule("y", 0.0),
        Rule("y", result.slope, "All seasons", RED, dashed=False),
        segments(x, table["slope_low"], x, table["slope_high"], label=level, color=BLUE),
        Points(x, table["slope"], "Season's slope", size=1.7, hover=hover),
    ]
    axis = Axis("Season", limits=(-0.6, len(table) - 0.4), ticks=dict(enumerate(table.index)))
    return Chart(
        "The trend in each season", axis, Axis(with_unit("Slope", result.slope_unit)), layers
    )


def kendall_flow_curve(result: KendallResult, flow_unit: str = "m3/s") -> Chart:
    """The curve of concentration on flow that was used for adjustment.

    Parameters
    ----------
    result : KendallResult
        From `wqnb.seasonal_kendall` or `wqnb.mann_kendall`, with a ``flow_adjustment``.
    flow_unit : str, default "m3/s"
        The unit to show flow in, such as ``"cfs"``, ``"L/s"`` or ``"ML/day"``.

    Returns
    -------
    Chart
        The samples against flow, with the curve and its R-squared.

    Raises
    ------
    InsufficientData
        If the test was not adjusted for flow.

    Examples
    --------
    >>> import wqnb
    >>> test = wqnb.seasonal_kendall(wqnb.demo_record(), flow_adjustment="lowess")
    >>> chart = wqnb.charts.kendall_flow_curve(test)
    """
    fit = result.flow_fit
    samples = result.samples
    record = result.record
    if fit is None:
        raise InsufficientData("This test was not adjusted for flow.")
    flow = shown_flow(record, fit.flow, flow_unit)
    order = np.argsort(fit.flow)
    fitted = np.exp(fit.fitted) if fit.form == "log-quadratic" else fit.fitted
    layers: list[Layer] = [
        *sample_layers(samples, flow, face_value(samples), record.unit),
        Line(flow[order], fitted[order], f"{fit.form} curve, R² = {fit.r_squared:.2f}"),
    ]
    return Chart("The flow curve", flow_axis(flow_unit), conc_axis(record), layers)
