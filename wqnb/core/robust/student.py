"""Censored regression with Student's t errors (Lange, Little and Taylor 1989).

A sample's pull on the fit fades as it lies further off, so a slipped decimal point does little.
The parameters are the coefficients and, last, the logarithm of the scale.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from wqnb.data.scale import middle
from wqnb.errors import FitError

DEGREES = 4.0
"""The errors' degrees of freedom."""

_MAX_STEPS, _MOST_LEVERAGE = 60, 0.6


@dataclass(frozen=True, eq=False)
class Slopes:
    """For each sample: its log likelihood, and the derivatives in its mean and the log scale.

    ``first`` is (2, n). ``second`` is (3, n), negated: mean and mean, mean and scale, and scale
    and scale. The mean is in units of the scale.
    """

    value: np.ndarray
    first: np.ndarray
    second: np.ndarray


def _pull(z: np.ndarray) -> np.ndarray:
    return (DEGREES + 1) * z / (DEGREES + z * z)


def _log_density(z: np.ndarray) -> np.ndarray:
    height = math.lgamma((DEGREES + 1) / 2) - math.lgamma(DEGREES / 2)
    return height - math.log(DEGREES * math.pi) / 2 - (DEGREES + 1) / 2 * np.log1p(z * z / DEGREES)


def _exact(z: np.ndarray, log_scale: float) -> np.ndarray:
    pull, bend = _pull(z), (DEGREES + 1) * (DEGREES - z * z) / (DEGREES + z * z) ** 2
    mixed = pull + z * bend
    return np.array([_log_density(z) - log_scale, pull, z * pull - 1, bend, mixed, z * mixed])


def _between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    near, far = np.where(a > -b, (-a, -b), (b, a))  # in the lower tail, which keeps its digits
    chance = np.maximum(special.stdtr(DEGREES, near) - special.stdtr(DEGREES, far), 1e-300)
    at_a, at_b = np.exp(_log_density(a)) / chance, np.exp(_log_density(b)) / chance
    a, b = np.where(np.isinf(a), 0, a), np.where(np.isinf(b), 0, b)
    by_mean, by_scale = at_a - at_b, a * at_a - b * at_b
    turn_a, turn_b = at_a * (1 - a * _pull(a)), at_b * (1 - b * _pull(b))
    return np.array(
        [
            np.log(chance),
            by_mean,
            by_scale,
            by_mean**2 - at_a * _pull(a) + at_b * _pull(b),
            by_mean * by_scale + turn_a - turn_b,
            by_scale**2 + a * turn_a - b * turn_b,
        ]
    )


def _slopes(x: np.ndarray, low: np.ndarray, high: np.ndarray, theta: np.ndarray) -> Slopes:
    mean, scale, exact = x @ theta[:-1], math.exp(theta[-1]), low == high
    a, b = (low - mean) / scale, (high - mean) / scale
    rows = _exact(np.where(exact, b, 0), theta[-1])
    if not exact.all():
        rows[:, ~exact] = _between(a[~exact], b[~exact])
    return Slopes(rows[0], rows[1:3], rows[3:])


def _information(x: np.ndarray, second: np.ndarray) -> np.ndarray:
    matrix = np.empty((x.shape[1] + 1, x.shape[1] + 1))
    matrix[:-1, :-1], matrix[-1, -1] = (x.T * second[0]) @ x, second[2].sum()
    matrix[-1, :-1] = matrix[:-1, -1] = second[1] @ x
    return matrix


def _solve(information: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Newton's step, for one system or a stack. It always leads uphill, and ignores flat ways."""
    sizes, ways = np.linalg.eigh(information)
    sizes = np.abs(sizes)
    sizes[sizes < 1e-9 * sizes.max(axis=-1, keepdims=True)] = np.inf
    along = np.einsum("...ij,...i->...j", ways, gradient) / sizes
    return np.einsum("...ij,...j->...i", ways, along)


@dataclass(frozen=True, eq=False)
class StudentFit:
    """The maximum of the weighted likelihood, and each sample's derivatives there."""

    x: np.ndarray
    low: np.ndarray
    high: np.ndarray
    weights: np.ndarray
    coefficients: np.ndarray
    scale: float
    slopes: Slopes

    def likelihoods(self, shifts: np.ndarray) -> np.ndarray:
        """Each sample's weighted log likelihood, were its fitted mean shifted."""
        theta = np.r_[self.coefficients, math.log(self.scale)]
        return self.weights * _slopes(self.x, self.low - shifts, self.high - shifts, theta).value

    @property
    def log_likelihood(self) -> float:
        """The weighted sum at the maximum."""
        return float(self.weights @ self.slopes.value)

    def without_each(self, starts: np.ndarray) -> np.ndarray:
        """The coefficients with each run of samples left out.

        One of Newton's steps is close enough, except for a run that holds much of what is known.
        """
        first, second = self.weights * self.slopes.first, self.weights * self.slopes.second
        gradients = np.add.reduceat(np.c_[self.x * first[0, :, None], first[1]], starts)
        runs = list(map(slice, starts, [*starts[1:], None]))
        parts = np.array([_information(self.x[run], second[:, run]) for run in runs])
        whole = parts.sum(axis=0)
        found = self.coefficients - self.scale * _solve(whole - parts, gradients)[:, :-1]
        sizes, ways = np.linalg.eigh(whole)
        unit = ways / np.sqrt(np.maximum(sizes, 1e-9 * sizes.max()))
        for i in np.flatnonzero(np.linalg.eigvalsh(unit.T @ parts @ unit)[:, -1] > _MOST_LEVERAGE):
            weights = self.weights.copy()
            weights[runs[i]] = 0
            start = np.r_[self.coefficients, math.log(self.scale)]
            with suppress(FitError):
                found[i] = fit_student(self.x, self.low, self.high, weights, start).coefficients
        return found


def fit_student(
    x: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    weights: np.ndarray,
    start: np.ndarray | None = None,
) -> StudentFit:
    """Regress a response known to lie from ``low`` to ``high`` on columns of about unit size."""
    theta = _start(x, low, high, weights) if start is None else start
    slopes = _slopes(x, low, high, theta)
    for _ in range(_MAX_STEPS):
        first = weights * slopes.first
        gradient = np.r_[first[0] @ x, first[1].sum()]
        step = _solve(_information(x, weights * slopes.second), gradient)
        if step @ gradient < 1e-10:
            return StudentFit(x, low, high, weights, theta[:-1], math.exp(theta[-1]), slopes)
        step /= max(1, abs(step[-1]))
        step[:-1] *= math.exp(theta[-1])
        for _ in range(30):
            trial = _slopes(x, low, high, theta + step)
            if weights @ (trial.value - slopes.value) > -1e-10:
                break
            step /= 2
        theta, slopes = theta + step, trial
    raise FitError(
        "The regression has no maximum: too few values are detected, or they hardly vary."
    )


def _start(x: np.ndarray, low: np.ndarray, high: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Least squares, reweighted to discount the far samples, with censored ones at their limits."""
    y, trust = middle(low, high), np.ones(len(x))
    widths = np.where(np.isfinite(high - low), high - low, 0)
    for _ in range(3):
        weighted = x.T * (weights * trust)
        beta = _solve(weighted @ x, weighted @ y)
        squares = (y - x @ beta) ** 2
        variance = np.average(trust * squares + widths**2 / 12, weights=weights)
        if not variance > 1e-20 * np.mean(y**2):
            raise FitError("The values show no scatter, so no error can be put on their trend.")
        trust = (DEGREES + 1) / (DEGREES + squares / variance)
    return np.r_[beta, math.log(variance) / 2]
