"""Charts of a regression trend, and the residual plots that WRTDS shares."""

import numpy as np
import pandas as pd

from wqnb.charts.chart import Chart, Panel
from wqnb.charts.record import shown_flow
from wqnb.charts.samples import (
    SEASON_AXIS,
    TIME_AXIS,
    conc_axis,
    flow_axis,
    sample_layers,
    with_unit,
)
from wqnb.charts.spec import Axis, Layer, Line, Rule
from wqnb.core.regression import RegressionResult
from wqnb.data import calendar
from wqnb.data.record import Record


def regression_fit(result: RegressionResult) -> Chart:
    """The samples moved to average flow and season, with the fitted trend.

    Parameters
    ----------
    result : RegressionResult
        From `wqnb.regression_trend`.

    Returns
    -------
    Chart
        The adjusted samples through time. With no flow in the model, they are adjusted for season
        alone.

    See Also
    --------
    regression_residuals : Check the fit.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.regression_trend(wqnb.demo_record())
    >>> chart = wqnb.charts.regression_fit(fit)
    """
    samples = result.samples
    record = result.record
    log = result.settings["logarithmic"]
    time = calendar.decimal_year(samples["date"])
    adjusted, trend = (np.exp(samples[n]) if log else samples[n] for n in ("adjusted", "trend"))
    layers: list[Layer] = [
        *sample_layers(samples, time, adjusted, record.unit),
        Line(time, trend, "Fitted trend"),
    ]
    removed = "flow and season" if result.settings["flow_degree"] else "season"
    return Chart(f"Samples adjusted for {removed}", TIME_AXIS, conc_axis(record, log=log), layers)


def regression_residuals(result: RegressionResult, flow_unit: str = "m3/s") -> Panel:
    """Residuals against time, flow, season and the estimate.

    Parameters
    ----------
    result : RegressionResult
        From `wqnb.regression_trend`.
    flow_unit : str, default "m3/s"
        The unit to show flow in, such as ``"cfs"``, ``"L/s"`` or ``"ML/day"``.

    Returns
    -------
    Panel
        Four charts, or three if no sample has a flow.

    Notes
    -----
    The residuals should scatter evenly about zero. A curve or a funnel shows something that the
    model lacks. A censored sample is drawn at its expected residual.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.regression_trend(wqnb.demo_record())
    >>> panel = wqnb.charts.regression_residuals(fit)
    """
    return residual_panel(result.samples, result.record, flow_unit, result.settings["logarithmic"])


def residual_panel(
    samples: pd.DataFrame, record: Record, flow_unit: str, log: bool = True
) -> Panel:
    """The same for any samples that have ``residual`` and ``log_mean`` columns."""
    time = calendar.decimal_year(samples["date"])
    views = {
        "time": (TIME_AXIS, time),
        "flow": (flow_axis(flow_unit), shown_flow(record, samples["flow"], flow_unit)),
        "season": (SEASON_AXIS, time % 1),
        "the estimate": (
            Axis(with_unit("Estimate", record.unit), log=log),
            np.exp(samples["log_mean"]) if log else samples["log_mean"],
        ),
    }
    return Panel(
        [
            Chart(
                f"Residuals against {name}",
                axis,
                Axis(with_unit("Residual", "ln units" if log else record.unit)),
                [
                    *sample_layers(
                        samples, x, samples["residual"], record.unit, censored_at="expected"
                    ),
                    Rule("y", 0.0),
                ],
                height=0.9,
            )
            for name, (axis, x) in views.items()
            if np.isfinite(x).any()
        ]
    )
