"""The two regression tests that Hirsch, Slack and Smith (1982) set against Seasonal Kendall."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wqnb.core.estimates import Result
from wqnb.core.kendall.seasons import tabulate
from wqnb.data import calendar, formatting
from wqnb.data.censoring import is_censored, require_variation
from wqnb.data.record import Record, Years, with_inherited
from wqnb.errors import InsufficientData


@dataclass(frozen=True, repr=False)
class SlopeTest(Result):
    """The result of `linear_trend_test` or `seasonal_regression_test`.

    Attributes
    ----------
    slope : float
        The change a year, in the record's unit.
    statistic : float
        The t statistic.
    df : int
        Its degrees of freedom.
    notes : tuple of str
        The record's cautions on its values.
    p_value : float
        Two-sided, from Student's t.
    """

    slope: float
    statistic: float
    df: int
    notes: tuple[str, ...] = ()

    @property
    def p_value(self) -> float:
        """From Student's t."""
        return float(2 * special.stdtr(self.df, -abs(self.statistic)))

    def summary(self) -> str:
        """The finding in a sentence."""
        p_text = formatting.p_text(self.p_value)
        return f"The slope is {formatting.number(self.slope)} a year ({p_text})."


def linear_test(table: np.ndarray) -> SlopeTest:
    """Equations 10 and 11, on a table of months by years."""
    months, years = np.nonzero(~np.isnan(table))
    time = years + months / len(table)
    values = table[months, years]
    r = np.corrcoef(time, values)[0, 1]
    df = len(values) - 2
    statistic = r * np.sqrt(df / max(1 - r**2, 1e-300))
    return SlopeTest(float(r * values.std() / time.std()), float(statistic), df)


def seasonal_test(table: np.ndarray) -> SlopeTest:
    """Equations 12, 13 and 17. Years are centred within each month, so some may be missing."""
    table = table[(~np.isnan(table)).sum(axis=1) > 1]
    table = table[np.nanmax(table, axis=1) > np.nanmin(table, axis=1)]
    if len(table) == 0:
        raise InsufficientData("Too few data: no month has values that differ between years.")
    spread = np.nanstd(table, axis=1, keepdims=True)  # divisor n, which gives the paper's tables
    scores = (table - np.nanmean(table, axis=1, keepdims=True)) / spread
    years = np.arange(table.shape[1]) + 0 * table
    years -= np.nanmean(years, axis=1, keepdims=True)
    squares = np.nansum(years**2)
    slope = np.nansum(years * scores) / squares
    df = 2 * int((~np.isnan(table)).any(axis=0).sum())
    return SlopeTest(float(slope * spread.mean()), float(slope * np.sqrt(squares)), df)


def _monthly_table(record: Record, years: Years | None) -> np.ndarray:
    samples = record.between(years).samples
    require_variation(samples, "This test")
    if is_censored(samples).any():
        raise InsufficientData(
            f"This test cannot use censored values, and there are {is_censored(samples).sum()}. "
            "Use regression_trend or seasonal_kendall."
        )
    dates = calendar.as_days(samples["date"])
    values = samples["high"].to_numpy()
    table = tabulate(dates, values, values, 12, "median", record.first_month)
    if (count := table.present.any(axis=0).sum()) < 3:
        raise InsufficientData(f"Too few data: this test needs 3 sampled years, not {count}.")
    return table.high


def linear_trend_test(record: Record, years: Years | None = None) -> SlopeTest:
    """Ordinary regression of monthly medians on time (LR in Hirsch, Slack and Smith 1982).

    Parameters
    ----------
    record : Record
        The samples to test. Flow is not used.
    years : (int, int), optional
        The first and last year, both included. By default, the whole record.

    Returns
    -------
    SlopeTest
        The slope in the record's unit a year, and its test.

    Raises
    ------
    InsufficientData
        If any value is censored, the values do not vary, or fewer than three years were sampled.

    See Also
    --------
    seasonal_regression_test, seasonal_kendall : Tests that allow for seasons.

    Notes
    -----
    With r the correlation of the n monthly medians with time, t = r sqrt((n - 2) / (1 - r^2)) on n
    - 2 degrees of freedom. The test assumes independent normal errors and no seasons, which water
    quality seldom has. The paper uses it as a standard for comparison.

    References
    ----------
    Hirsch, R. M., Slack, J. R. and Smith, R. A. (1982). Techniques of trend analysis for monthly
        water quality data. Water Resources Research 18(1), 107-121.

    Examples
    --------
    >>> import wqnb
    >>> wqnb.linear_trend_test(wqnb.demo_record("sim-decline")).slope < 0
    True
    """
    test = linear_test(_monthly_table(record, years))
    return replace(test, notes=with_inherited((), record, "values"))


def seasonal_regression_test(record: Record, years: Years | None = None) -> SlopeTest:
    """Regression on time after standardising each month (SR in Hirsch, Slack and Smith 1982).

    Parameters
    ----------
    record : Record
        The samples to test. Flow is not used.
    years : (int, int), optional
        The first and last year, both included. By default, the whole record.

    Returns
    -------
    SlopeTest
        The slope in the record's unit a year, and its test.

    Raises
    ------
    InsufficientData
        If any value is censored, the values do not vary, or fewer than three years were sampled.

    See Also
    --------
    linear_trend_test : The same with no allowance for seasons.
    seasonal_kendall : A test that does not assume normal errors.

    Notes
    -----
    Each calendar month's medians are standardised by their own mean and standard deviation, and all
    are then regressed on the year. The statistic is read against Student's t on twice as many
    degrees of freedom as there are years. The slope is brought back to the record's unit by the
    mean of the months' standard deviations.

    References
    ----------
    Hirsch, R. M., Slack, J. R. and Smith, R. A. (1982). Techniques of trend analysis for monthly
        water quality data. Water Resources Research 18(1), 107-121.

    Examples
    --------
    >>> import wqnb
    >>> wqnb.seasonal_regression_test(wqnb.demo_record("sim-decline")).p_value < 0.001
    True
    """
    test = seasonal_test(_monthly_table(record, years))
    return replace(test, notes=with_inherited((), record, "values"))
