"""The scale on which concentration is modelled, ln(c + shift), and a plain regression on it."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from wqnb.core.loads.load_inputs import LoadInputs
from wqnb.core.loads.predictors import Predictors
from wqnb.core.tobit import fit_tobit, independent_columns
from wqnb.data.columns import column
from wqnb.data.scale import middle
from wqnb.errors import FitError

_SHIFTS = (0.0, 0.03, 0.1, 0.3, 1.0)
"""The shifts that are tried, as multiples of the mean detected value."""

_SAMPLES_IN_A_RUN, _MOST_OVER_A_RUN = 12, 3
"""No shift is over three times the flow-weighted mean of any twelve samples in a row."""

_DETECTED_FOR_A_TERM = 4
_LEAST_SCATTER = 0.005
"""No laboratory is more precise than this, so values that fit exactly are given this scatter."""


class Observed(NamedTuple):
    """Samples as arrays: the position of each one's day, and the bounds of its concentration."""

    days: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, inputs: LoadInputs, samples: pd.DataFrame) -> "Observed":
        """From rows of a record's samples."""
        return cls(inputs.positions(samples), column(samples, "low"), column(samples, "high"))

    def take(self, rows: np.ndarray) -> "Observed":
        """Some of them."""
        return Observed(self.days[rows], self.low[rows], self.high[rows])

    @property
    def detected(self) -> np.ndarray:
        """True for each that is known exactly."""
        return self.low == self.high

    def shifted_logs(self, shift: float) -> tuple[np.ndarray, np.ndarray]:
        """The bounds of ln(c + shift). A non-detect has no lower bound."""
        low = np.log(np.where(self.low > 0, self.low + shift, 1.0))
        return np.where(self.low > 0, low, -np.inf), np.log(self.high + shift)


@dataclass(frozen=True, eq=False)
class ShiftedRegression:
    """A censored regression of ln(c + shift) on flow, season and rising flow, but not on time."""

    predictors: Predictors
    shift: float
    terms: np.ndarray
    coefficients: np.ndarray
    scatter: float

    def standardised(self, observed: Observed) -> tuple[np.ndarray, np.ndarray]:
        """The bounds of each sample's residual, in standard deviations."""
        fitted = self.predictors.regressors(observed.days)[:, self.terms] @ self.coefficients
        low, high = observed.shifted_logs(self.shift)
        return (low - fitted) / self.scatter, (high - fitted) / self.scatter


def fit_shifted(
    predictors: Predictors, observed: Observed, flow: np.ndarray, shift: float | None = None
) -> ShiftedRegression:
    """Fit the regression, with the most likely shift unless one is given.

    On a plain logarithm, a fall from 0.1 to 0.01 mg/L in a drought counts as much as one from 10 to
    1 in a flood. The shift keeps such values, which carry no load, from steering the fit. For the
    same reason its likelihood weights each sample by the square root of its flow.
    """
    detected = observed.detected
    x = predictors.regressors(observed.days)
    terms = np.flatnonzero(independent_columns(x[detected]))
    terms = terms[: max(detected.sum() // _DETECTED_FOR_A_TERM, 1)]
    x = x[:, terms]
    weights = np.sqrt(flow[observed.days])
    weights /= weights.mean()

    def likelihood(tried: float) -> float:
        low, high = observed.shifted_logs(tried)
        with suppress(FitError):  # the sum is the Jacobian, which makes the scales comparable
            return (
                fit_tobit(x, low, high, weights).log_likelihood - (weights * high)[detected].sum()
            )
        return -np.inf

    if shift is None:
        shifts = observed.high[detected].mean() * np.array(_SHIFTS)
        shift = float(max(shifts[shifts <= _greatest_shift(observed, flow)], key=likelihood))
    low, high = observed.shifted_logs(shift)
    try:
        fit = fit_tobit(x, low, high)
        coefficients = fit.coefficients
        scatter = fit.scale * np.sqrt(len(x) / (len(x) - len(terms)))
    except FitError:  # the detected values leave no scatter, so the likelihood has no maximum
        coefficients = np.linalg.lstsq(x[detected], high[detected], rcond=None)[0]
        scatter = 0.1 * middle(low, high).std()
    return ShiftedRegression(predictors, shift, terms, coefficients, max(scatter, _LEAST_SCATTER))


def _greatest_shift(observed: Observed, flow: np.ndarray) -> float:
    """A shift may flatten a summer's low values, but not the whole of a cleaner year."""
    weights = flow[observed.days]
    values = np.where(observed.high < np.inf, observed.high, observed.low)
    run = np.ones(min(_SAMPLES_IN_A_RUN, len(values)))
    means = np.convolve(values * weights, run, "valid") / np.convolve(weights, run, "valid")
    return _MOST_OVER_A_RUN * means.min()


def expected_concentration(mean: np.ndarray, variance: np.ndarray, shift: float) -> np.ndarray:
    """The mean of max(exp(Y) - shift, 0), where Y is normal."""
    raised = np.exp(mean + variance / 2)
    if not shift:
        return raised
    spread = np.sqrt(np.maximum(variance, 1e-12))
    above = (mean - np.log(shift)) / spread
    return np.maximum(raised * special.ndtr(above + spread) - shift * special.ndtr(above), 0)
