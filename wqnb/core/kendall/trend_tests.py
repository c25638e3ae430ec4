"""The Kendall tests that users call: seasonal, on monthly values, and on flow."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wqnb.core.kendall.fit import kendall_test
from wqnb.core.kendall.flow_adjustment import ADJUSTMENTS
from wqnb.core.kendall.kendall_result import KendallResult
from wqnb.core.kendall.seasons import AGGREGATES, SEASONS
from wqnb.data.columns import column
from wqnb.data.flow import MOST_WITHOUT_FLOW
from wqnb.data.record import Record, Years, in_years, with_inherited
from wqnb.errors import InsufficientData, check_choice, check_fraction

CENSORING = ("highest-limit", "intervals", "auto")


def seasonal_kendall(
    record: Record,
    years: Years | None = None,
    seasons: int | str = 12,
    flow_adjustment: str = "none",
    aggregate: str = "median",
    serial_correlation: bool | str = "auto",
    confidence: float = 0.95,
    *,
    censoring: str = "highest-limit",
) -> KendallResult:
    """Test for a monotonic trend by comparing each season with itself in other years.

    Parameters
    ----------
    years : (first, last), optional
        The period, both years included. By default, the whole record.
    seasons : 12, 6, 4, 3, 2, 1 or "auto"
        1 is the plain Mann-Kendall test. ``"auto"`` follows the sampling pattern.
    flow_adjustment : str
        ``"none"``, ``"lowess"``, ``"log-quadratic"``, or ``"best-fit"``, which chooses among
        ``"linear"``, ``"log"``, ``"inverse"``, ``"hyperbolic"`` and ``"quadratic"``.
    aggregate : "median", "mean", "first" or "middle"
        How several samples in one season become one value.
    serial_correlation : bool or "auto"
        Whether to allow for covariance between seasons. ``"auto"``: from ten sampled years on.
    censoring : "highest-limit", "intervals" or "auto"
        Tie everything under the highest limit, or count each pair whose order is certain.
        ``"auto"`` does the first, unless that would tie over a tenth of the detected values.

    References
    ----------
    Hirsch, Slack and Smith (1982); Hirsch and Slack (1984); van Belle and Hughes (1984).

    Examples
    --------
    >>> import wqnb
    >>> k = wqnb.seasonal_kendall(wqnb.demo_record("sim-decline"), flow_adjustment="lowess")
    >>> k.slope < 0 and k.p_value < 0.001
    True
    """
    check_choice("seasons", seasons, (*SEASONS, "auto"))
    check_choice("flow_adjustment", flow_adjustment, ADJUSTMENTS)
    check_choice("aggregate", aggregate, AGGREGATES)
    check_choice("serial_correlation", serial_correlation, (True, False, "auto"))
    check_choice("censoring", censoring, CENSORING)
    check_fraction("confidence", confidence)
    settings = {
        "seasons": seasons,
        "flow_adjustment": flow_adjustment,
        "aggregate": aggregate,
        "serial_correlation": serial_correlation,
        "confidence": confidence,
        "censoring": censoring,
    }
    return kendall_test(record, years, settings)


def mann_kendall(
    record: Record,
    years: Years | None = None,
    flow_adjustment: str = "none",
    confidence: float = 0.95,
    *,
    censoring: str = "auto",
) -> KendallResult:
    """The Mann-Kendall test on each month's median, with Sen's slope in units a year.

    Every month is compared with every other, and taken as independent of it. That suits a record
    with no seasons. The arguments and the result are those of `seasonal_kendall`.

    References
    ----------
    Mann (1945); Sen (1968).

    Examples
    --------
    >>> import wqnb
    >>> wqnb.mann_kendall(wqnb.demo_record("sim-decline")).slope < 0
    True
    """
    check_choice("flow_adjustment", flow_adjustment, ADJUSTMENTS)
    check_choice("censoring", censoring, CENSORING)
    check_fraction("confidence", confidence)
    fixed = {"seasons": 1, "aggregate": "median", "serial_correlation": False}
    given = {"flow_adjustment": flow_adjustment, "confidence": confidence, "censoring": censoring}
    return kendall_test(record, years, fixed | given, monthly=True)


def flow_kendall(
    record: Record,
    years: Years | None = None,
    seasons: int | str = 12,
    serial_correlation: bool | str = "auto",
    confidence: float = 0.95,
) -> KendallResult:
    """The Seasonal Kendall test on flow, over the years of the samples.

    It takes the means of the complete months of daily flow, or else the flow at sampling.

    Examples
    --------
    >>> import wqnb
    >>> wqnb.flow_kendall(wqnb.demo_record("sim-drought")).slope < 0
    True
    """
    rows = in_years(record, record.years if years is None else years)
    dates, values = (column(record.samples, name)[rows] for name in ("date", "flow"))
    if record.flow is not None:
        months = record.flow.resample("MS")
        means = months.mean()
        dates = means.index
        values = means.where(months.count() == means.index.days_in_month)
    known = ~np.isnan(values := np.asarray(values))
    if not known.any():
        raise InsufficientData("Too few data: the test on flow needs flow, and there is none.")
    dates = dates[known]
    values = values[known]
    table = pd.DataFrame(
        {"date": dates, "low": values, "high": values, "flow": values, "attribute": ""}
    )
    flows = replace(record, samples=table, unit="m3/s", parameter="flow", notes=())
    first, last = record.sample_years[rows[[0, -1]]]
    result = seasonal_kendall(
        flows, (first, last), seasons, "none", "mean", serial_correlation, confidence
    )
    notes = with_inherited(result.notes, record, "flow", "flux")
    flowing = bool((values <= 0).mean() <= MOST_WITHOUT_FLOW)
    return replace(result, quantity="flow", notes=notes, _has_percent=flowing)
