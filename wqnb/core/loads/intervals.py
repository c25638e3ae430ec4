"""Intervals for loads: the model's own errors, widened to hold the truth on real rivers.

The constants allow for what the model cannot know of itself. All but that for non-detects were set
on rivers that were sampled daily, and benchmarks/load_methods.py checks them on rivers left out.
"""

import numpy as np
from scipy import special

from wqnb.core.loads.windows import WindowedProcess

_SAMPLES_TO_DOUBLE = 10
"""Errors grow by a factor of 1 + this / samples, since few samples give rough variances."""

_SHARED_VARIANCE = 0.1
"""The share of a year's error variance that is added in common to all years."""

_LEAST_ERROR = 0.015
"""The relative error of taking a grab sample for its whole day, however many there are."""

_CENSORED_ERROR = 0.2
"""The relative error of the load that non-detects carry, whose size rests on the model alone."""

_FREEDOM = 10
"""Of Student's t: real errors have longer tails than normal ones."""

BETWEEN_STATIONS = 0.2
"""The correlation of errors at stations that are summed. Neighbours miss the same storms."""


def relative_covariance(process: WindowedProcess, spans: np.ndarray) -> np.ndarray:
    """The covariance of the relative errors in the default loads of some spans of days."""
    load = process.concentration * process.inputs.flow
    totals = np.array([load[first:end].sum() for first, end in spans])
    totals[totals == 0] = np.inf  # a dry span has no load, and no error
    covariance = process.error_covariance(spans) / np.outer(totals, totals)
    errors = np.sqrt(covariance.diagonal())
    covariance += _SHARED_VARIANCE * np.outer(errors, errors)
    samples = min(len(window.rows) for window in process.windows)
    sampled = load[process.observed.days]
    censored = sampled[~process.observed.detected].sum() / sampled.sum()
    shared = _LEAST_ERROR**2 + (_CENSORED_ERROR * censored) ** 2
    return covariance * (1 + _SAMPLES_TO_DOUBLE / samples) ** 2 + shared


def interval_factor(error: np.ndarray, offset: np.ndarray, confidence: float) -> np.ndarray:
    """What an estimate is multiplied and divided by to give its interval.

    The logarithm of the truth lies about that of the default load, with the scale ``error``. An
    estimate that is ``offset`` from there needs a wider interval to hold as much probability.
    """
    offset = np.abs(offset)
    high = offset + error * special.stdtrit(_FREEDOM, (1 + confidence) / 2)
    low = np.zeros_like(high)
    for _ in range(40):
        reach = (low + high) / 2
        above, below = special.stdtr(_FREEDOM, np.array([reach - offset, -reach - offset]) / error)
        enough = above - below >= confidence
        high = np.where(enough, reach, high)
        low = np.where(enough, low, reach)
    with np.errstate(over="ignore"):
        return np.exp(high)


def sum_with_interval(
    load: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[float, float, float]:
    """The sum of several stations' loads, and its limits at the confidence of theirs."""
    total = float(load.sum())
    carried = load > 0
    if not carried.any():
        return total, total, total
    reach = load[carried] / total * np.log(high[carried] / low[carried]) / 2
    variance = (1 - BETWEEN_STATIONS) * (reach**2).sum() + BETWEEN_STATIONS * reach.sum() ** 2
    factor = float(np.exp(np.sqrt(variance)))
    return total, total / factor, total * factor
