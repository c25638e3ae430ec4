"""The regression trend with its error from leaving out one year at a time."""

from contextlib import suppress

import numpy as np

from wqnb.core.jackknife import jackknife
from wqnb.core.regression.design import Terms, response
from wqnb.core.regression.result import RegressionResult
from wqnb.core.results import Robust
from wqnb.core.tobit import fit_tobit, independent_columns
from wqnb.data import calendar
from wqnb.errors import FitError


def robust_regression_trend(fit: RegressionResult) -> Robust:
    """The first of a fit's trends, which is its time terms' alone. It may have no predictors."""
    samples, settings = fit.samples, fit.settings
    time = calendar.decimal_year(samples["date"])
    low, high = response(samples, settings["logarithmic"])
    log_flow = 0 * time
    if settings["flow_degree"]:
        log_flow = np.log(samples["flow"].to_numpy())
    degrees = settings["flow_degree"], settings["time_degree"]
    terms = Terms(*degrees, settings["steps"], log_flow.mean(), time.mean())
    design, ends = terms.design(time, log_flow, {}), terms.time(time[[0, -1]])
    x = design.to_numpy()
    contrast = np.array([np.diff(ends[name])[0] if name in ends else 0.0 for name in design])
    years, changes = calendar.named_year(samples["date"], fit.record.first_month), []
    for year in np.unique(years):
        kept = years != year
        if independent_columns(x[kept]).all():
            with suppress(FitError):
                changes.append(contrast @ fit_tobit(x[kept], low[kept], high[kept]).coefficients)
    if len(changes) < len(np.unique(years)):
        raise FitError("The trend rests on a single year, so no error can be put on it.")
    change = jackknife(fit.trends["log_change"].iloc[0], np.array(changes))
    return Robust.of(
        change, settings["confidence"], "jackknife over years", settings["logarithmic"]
    )
