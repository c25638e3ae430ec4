"""A Gaussian process for ln(c + shift), fitted to one stretch of a record.

Concentration is a sum of parts, each with its own variance: see `_correlations`. The variances come
from the marginal likelihood, pulled towards typical values so that two years of samples suffice.
Censored values enter by expectation propagation (Rasmussen and Williams 2006, chapters 3 and 5).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from wqnb.core.loads.predictors import Predictors
from wqnb.core.loads.shifted_log import Observed, expected_concentration, fit_shifted
from wqnb.core.tobit import residual_moments
from wqnb.data.scale import middle
from wqnb.errors import FitError

_TYPICAL_VARIANCES = {
    "slope on flow": 1.0,
    "history": 0.25,
    "history, by flow": 0.2,
    "curve on flow": 0.5,
    "season": 0.2,
    "season, by flow": 0.1,
    "flow, season and history together": 0.15,
    "drift over years": 0.1,
    "drift over years, by flow": 0.05,
    "departure for months": 0.1,
    "departure for days": 0.25,
    "the day alone": 0.25,
}
"""Of each part, as multiples of the variance that a plain regression leaves unexplained."""

_TYPICAL = np.array(list(_TYPICAL_VARIANCES.values()))
_LEVEL_VARIANCE = 10.0
_PULL = 3.0
"""How many samples' worth of evidence the typical variances count for."""

_FLOW_LENGTH = 1.5
"""In standard deviations of ln Q."""
_JOINT_LENGTHS = np.array([_FLOW_LENGTH, 1.2, 1.2, 3, 3, 3])
_DRIFT_DAYS, _MONTHS_DAYS, _DAYS_DAYS = 1800, 120, 12
_EVEN_SCATTER = 100
"""How many samples' worth of evidence it takes to show that scatter varies with flow or season."""

_MOST_VARIANCE = 2.0
"""The most that enters a lognormal mean, so that sheer ignorance of a flood does not inflate it."""

_STEPS, _CENSORED_STEPS = 5, 12
_DAYS_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class _Days:
    """Some days' predictors in single precision, which halves the time that correlations take."""

    day: np.ndarray
    clock: np.ndarray
    flow: np.ndarray
    season: np.ndarray
    history: np.ndarray
    joint: np.ndarray
    scatter: np.ndarray


def _correlations(a: _Days, b: _Days) -> Iterator[np.ndarray]:
    """How alike two sets of days are in each part, in the order of `_TYPICAL_VARIANCES`."""
    flow = np.exp((a.flow[:, None] - b.flow) ** 2 * (-0.5 / _FLOW_LENGTH**2))
    history = a.history @ b.history.T
    season = np.exp(a.season @ b.season.T - 1)
    lengths = (a.joint**2).sum(axis=1)[:, None] / 2 + (b.joint**2).sum(axis=1) / 2
    apart = np.abs(a.day[:, None] - b.day)
    drift = np.exp(apart * (-1 / _DRIFT_DAYS))
    passed = np.abs(a.clock[:, None] - b.clock)
    scatter = a.scatter[:, None] * b.scatter
    local = scatter * flow
    yield a.flow[:, None] * b.flow
    yield history
    yield history * flow
    yield flow
    yield season
    yield season * flow
    yield np.exp(a.joint @ b.joint.T - lengths)
    yield drift
    yield drift * flow
    for memory in (_MONTHS_DAYS, _DAYS_DAYS):  # the cap avoids subnormal numbers, which are slow
        yield np.exp(np.maximum(passed * (-1 / memory), -20)) * local
    yield (apart == 0) * scatter


def _own_correlations(a: _Days) -> np.ndarray:
    """The diagonals of ``_correlations(a, a)``, as an array (parts, days)."""
    history = (a.history**2).sum(axis=1)
    return np.array([a.flow**2, history, history, *[np.ones_like(a.flow)] * 6, *[a.scatter**2] * 3])


class GaussianProcess:
    """The process given some samples, one a day. Days are positions in the predictors."""

    def __init__(self, predictors: Predictors, observed: Observed, flow: np.ndarray) -> None:
        plain = fit_shifted(predictors, observed, flow)
        self._predictors = predictors
        self._shift = plain.shift
        self._scale = plain.scatter
        self._start = observed.days[0]
        self._fit_scatter(observed.days, *residual_moments(*plain.standardised(observed)))
        self._sampled = self._describe(observed.days)
        low, high = observed.shifted_logs(plain.shift)
        self._centre = middle(low, high).mean()
        try:
            self._fit((low - self._centre) / self._scale, (high - self._centre) / self._scale)
        except linalg.LinAlgError:
            raise FitError("The model of loads found no fit to these samples.") from None

    def _scatter_terms(self, days: np.ndarray) -> np.ndarray:
        flow = np.clip(self._predictors.flow[days], *self._sampled_flows)
        return np.c_[flow, self._predictors.season[days]]

    def _fit_scatter(self, days: np.ndarray, residual: np.ndarray, unknown: np.ndarray) -> None:
        """Let the scatter vary with flow and season, by a ridge regression of its size."""
        flow = self._predictors.flow[days]
        self._sampled_flows = flow.min(), flow.max()
        terms = self._scatter_terms(days)
        self._usual_terms = terms.mean(axis=0)
        terms -= self._usual_terms
        size = np.sqrt(residual**2 + unknown) + 1e-6
        ridge = terms.T @ terms + _EVEN_SCATTER * np.eye(3)
        self._scatter_slopes = np.linalg.solve(ridge, terms.T @ (size / size.mean() - 1))

    def _describe(self, days: np.ndarray) -> _Days:
        p = self._predictors
        columns = (
            days - self._start,
            p.clock[days] - p.clock[self._start],
            p.flow[days],
            p.season[days],
            p.history[days] / np.sqrt(p.history.shape[1]),
            np.c_[p.flow[days], p.season[days], p.history[days, :3]] / _JOINT_LENGTHS,
            np.exp((self._scatter_terms(days) - self._usual_terms) @ self._scatter_slopes),
        )
        return _Days(*(values.astype(np.float32) for values in columns))

    def _fit(self, low: np.ndarray, high: np.ndarray) -> None:
        """Find the parts' variances, and for each censored sample a value and noise to stand in.

        Both steps need the inverse of the samples' covariance, so they are taken together.
        """
        count = len(low)
        parts = np.array(list(_correlations(self._sampled, self._sampled)), dtype=float)
        parts = parts.reshape(len(_TYPICAL), -1)
        censored = low != high
        values = middle(low, high)
        noise = 1.0 * censored
        variances = _TYPICAL
        for remaining in range(_CENSORED_STEPS if censored.any() else _STEPS, -1, -1):
            covariance = (variances @ parts).reshape(count, count) + _LEVEL_VARIANCE
            # The small addition outweighs the rounding of single precision.
            covariance.flat[:: count + 1] += noise + 1e-5 * variances.sum()
            factor = linalg.cholesky(covariance, lower=True, check_finite=False)
            root = linalg.lapack.dtrtri(factor, lower=True)[0]
            inverse = root.T @ root
            weights = inverse @ values
            left_out_mean = values - weights / inverse.diagonal()
            left_out_variance = np.maximum(1 / inverse.diagonal() - noise, 1e-6)
            if not remaining:
                break
            explained = variances**2 * (parts @ np.outer(weights, weights).ravel())
            freedom = variances * (parts @ inverse.ravel())
            variances = (explained + _PULL * _TYPICAL) / (freedom + _PULL)
            if censored.any():
                current = np.array([values, noise, low, high, left_out_mean, left_out_variance])
                values[censored], noise[censored] = _stand_ins(*current[:, censored])
        self._variances = variances
        self._root = root.T.astype(np.float32)
        self._whitened = (root @ values).astype(np.float32)
        self._left_out = left_out_mean, left_out_variance

    def _covariance(self, a: _Days, b: _Days) -> np.ndarray:
        total = np.full((len(a.day), len(b.day)), _LEVEL_VARIANCE, dtype=np.float32)
        for variance, part in zip(self._variances.tolist(), _correlations(a, b), strict=True):
            total += variance * part
        return total

    def _concentration(self, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
        log_mean = self._centre + self._scale * mean.astype(float)
        variance = self._scale**2 * np.minimum(variance, _MOST_VARIANCE)
        return expected_concentration(log_mean, variance, self._shift)

    def concentration(self, days: np.ndarray) -> np.ndarray:
        """The expected concentration on some days."""
        found = []
        for some in np.array_split(days, len(days) // _DAYS_AT_ONCE + 1):
            these = self._describe(some)
            known = self._covariance(these, self._sampled) @ self._root
            prior = _LEVEL_VARIANCE + self._variances @ _own_correlations(these)
            variance = np.maximum(prior - np.einsum("ij,ij->i", known, known), 0)
            found.append(self._concentration(known @ self._whitened, variance))
        return np.concatenate(found)

    def left_out(self) -> np.ndarray:
        """The concentration that the other samples lead one to expect on each sample's day."""
        return self._concentration(*self._left_out)

    def error_covariance(self, days: np.ndarray, concentration: np.ndarray) -> np.ndarray:
        """The covariance of the relative errors in some days' concentrations, to first order."""
        these = self._describe(days)
        known = self._covariance(these, self._sampled) @ self._root
        size = self._scale * (1 + self._shift / concentration)
        return (self._covariance(these, these) - known @ known.T) * np.outer(size, size)


def _stand_ins(
    value: np.ndarray,
    noise: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    mean: np.ndarray,
    variance: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The noisy values that say as much as censored ones do, given what other samples predict.

    Each moves only halfway from its last ``value`` and ``noise``, since all move at once.
    """
    spread = np.sqrt(variance)
    shift, left = residual_moments((low - mean) / spread, (high - mean) / spread)
    left = np.clip(left, 1e-4, 1 - 1e-6)
    precision = (1 / left - 1) / variance
    weighted = precision * mean + shift / (spread * left)
    precision = (precision + 1 / noise) / 2
    return (weighted + value / noise) / 2 / precision, 1 / precision
