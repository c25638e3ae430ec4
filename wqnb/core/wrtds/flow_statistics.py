"""Annual statistics of daily flow, with their trends."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wqnb.core.estimates import Result
from wqnb.core.kendall.fit import table_test
from wqnb.data import calendar
from wqnb.data.coverage import full_flow_years
from wqnb.data.record import Record, Years, check_years, with_inherited
from wqnb.errors import InsufficientData, check_fraction


@dataclass(frozen=True, eq=False, repr=False)
class FlowStatistics(Result):
    """Annual statistics of daily flow and their trends, as `flow_statistics` returns them.

    Attributes
    ----------
    annual : DataFrame
        ``minimum, minimum_7_day, median, mean, maximum`` in m3/s, by year.
    trends : DataFrame
        For each statistic: ``slope, slope_low, slope_high`` in m3/s a year, and the Mann-Kendall
        ``p_value``. One that never varies has a slope of 0 and no test.
    notes : tuple of str
        The record's cautions on its flow.
    """

    annual: pd.DataFrame
    trends: pd.DataFrame
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        """What the table holds."""
        years = self.annual.index
        return f"Trends in annual flow statistics, {years[0]}-{years[-1]}; slopes in m3/s a year."

    def _table(self) -> pd.DataFrame:
        return self.trends


def flow_statistics(
    record: Record, years: Years | None = None, confidence: float = 0.9
) -> FlowStatistics:
    """The minimum, 7-day minimum, median, mean and maximum flow of each complete year.

    Each statistic gets a Mann-Kendall test and a Theil-Sen slope.

    Parameters
    ----------
    record : Record
        It must have daily flow.
    years : (int, int), optional
        The first and last year, both included. By default, every complete year of flow.
    confidence : float, default 0.9
        The level of the intervals, between 0 and 1.

    Returns
    -------
    FlowStatistics
        The statistics by year in ``annual``, and their slopes and tests in ``trends``.

    Raises
    ------
    InsufficientData
        If there are fewer than three complete years of daily flow.

    See Also
    --------
    flow_kendall : The Seasonal Kendall test on flow.

    Notes
    -----
    The tests take the years to be independent. Low flows are for the record's own years (water
    years by default), and not for a separate climatic year.

    References
    ----------
    Mann, H. B. (1945). Non-parametric tests against trend. Econometrica 13, 245-259.
    Sen, P. K. (1968). Estimates of the regression coefficient based on Kendall's tau. Journal of
        the American Statistical Association 63, 1379-1389.

    Examples
    --------
    >>> import wqnb
    >>> trends = wqnb.flow_statistics(wqnb.demo_record("sim-drought")).trends
    >>> bool(trends.loc["median", "slope"] < 0)
    True
    """
    check_fraction("confidence", confidence)
    complete = full_flow_years(record)
    if years is not None:
        first, last = check_years(years)
        complete = complete[calendar.within(complete, (first, last))]
    if record.flow is None or len(complete) < 3:
        raise InsufficientData(
            "Too few data: flow statistics need 3 complete years of daily flow, not "
            f"{len(complete)}."
        )
    year = calendar.named_year(record.flow.index, record.first_month)
    annual = record.flow.groupby(year).agg(["min", "median", "mean", "max"])
    annual.columns = ["minimum", "median", "mean", "maximum"]
    annual.insert(
        1, "minimum_7_day", record.flow.rolling(7, center=True).mean().groupby(year).min()
    )
    annual = annual.loc[complete].rename_axis("year")
    rows = {}
    for name, values in annual.reindex(range(complete[0], complete[-1] + 1)).items():
        if values.nunique() == 1:  # such as a minimum that is zero every year
            rows[name] = (0.0, np.nan, np.nan, np.nan)
            continue
        table = values.to_numpy()[None, :]
        test = table_test(table, table, False, confidence)
        rows[name] = (test["slope"], *test["slope_interval"], test["p_value"])
    columns = ["slope", "slope_low", "slope_high", "p_value"]
    trends = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    notes = with_inherited((), record, "flow", "flux")
    return FlowStatistics(annual, trends.rename_axis("statistic"), notes)
