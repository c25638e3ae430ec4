"""QWTREND's trend with its error from leaving out one year at a time."""

import numpy as np

from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import jackknife
from wqnb.core.qwtrend import search
from wqnb.core.qwtrend.kalman_filter import whiten
from wqnb.core.qwtrend.qwtrend_result import QwtrendResult, net_change_weights
from wqnb.data.calendar import INTERVALS
from wqnb.errors import FitError, InsufficientData

_ERROR_MODEL = 1
"""Its five parameters suit any record that the method takes. The fourteen of error model 3 fit
the noise of monthly samples, which no jackknife with those held fixed can undo."""

_YEARS_A_DEGREE = 3
"""Its trends are steepest at first, so they rest heavily on the first few years."""


def robust_qwtrend(fit: QwtrendResult, confidence: float) -> TrendTest:
    """The river's net change under a model's trends, refitted with the simplest errors."""
    contrast = net_change_weights(fit)
    if not contrast.any():
        raise InsufficientData("The chosen QWTREND model has no trend in the river to test.")
    likelihood = fit._family.likelihood(fit.terms, _ERROR_MODEL)
    curves = search.periodic(fit._family.search(fit.terms, _ERROR_MODEL)[0].parameters)

    def change(kept: np.ndarray) -> float:
        white = whiten(curves, likelihood.at[kept], likelihood.rows[kept])[0]
        beta, _, rank, _ = np.linalg.lstsq(white[:, :-1], white[:, -1], rcond=1e-9)
        if rank < len(beta):
            raise FitError("The trend rests on a single year, so no error can be put on it.")
        return np.log(10) * contrast @ beta[-len(contrast) :]

    years = likelihood.at // INTERVALS
    without_each = np.array([change(years != year) for year in np.unique(years)])
    found = jackknife(change(years >= 0), without_each, _YEARS_A_DEGREE)
    return TrendTest.of(found, confidence, f"error model {_ERROR_MODEL}; jackknife over years")
