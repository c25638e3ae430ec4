"""The regression trend with its error from leaving out one year at a time."""

import numpy as np

from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import jackknife
from wqnb.core.regression.design import Terms, matrix_of, response
from wqnb.core.regression.regression_result import RegressionResult, first_trend, samples_of
from wqnb.core.tobit import fits_without_each, independent_columns
from wqnb.data import calendar
from wqnb.data.columns import column
from wqnb.errors import FitError


def robust_regression_trend(fit: RegressionResult) -> TrendTest:
    """The first of a fit's trends, which is its time terms' alone. It may have no predictors."""
    samples = samples_of(fit)
    settings = fit.settings
    time = calendar.decimal_year(column(samples, "date"))
    low, high = response(samples, settings["logarithmic"])
    log_flow = 0 * time
    if settings["flow_degree"]:
        log_flow = np.log(column(samples, "flow"))
    degrees = settings["flow_degree"], settings["time_degree"]
    terms = Terms(*degrees, settings["steps"], log_flow.mean(), time.mean())
    design = terms.design(time, log_flow, {})
    ends = terms.time(time[[0, -1]])
    contrast = np.array([ends[name][1] - ends[name][0] if name in ends else 0.0 for name in design])
    x = matrix_of(design)
    years = calendar.named_year(column(samples, "date"), fit.record.first_month)
    changes = fits_without_each(x, low, high, years) @ contrast
    determined = all(independent_columns(x[years != year]).all() for year in np.unique(years))
    if not determined or np.isnan(changes).any():
        raise FitError("The trend rests on a single year, so no error can be put on it.")
    change = jackknife(first_trend(fit)["log_change"], changes)
    return TrendTest.of(
        change, settings["confidence"], "jackknife over years", settings["logarithmic"]
    )
