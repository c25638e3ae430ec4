"""The periodic Kalman filter: the exact likelihood of PARMA errors, and its gradient.

E(t) = phi1(t) E(t - 1) + phi2(t) E(t - 6) + theta(t) Z(t), with sigma profiled out. ``periodic``
holds phi1, phi2 and theta / sigma for the 72 intervals. The state is the last six errors in a
ring: step t overwrites slot t % 6, so a step costs one row and not a matrix product.
"""

import math

import numpy as np

from wqnb.core.compiled import compiled, inner
from wqnb.core.tobit import cholesky_solve
from wqnb.data.calendar import INTERVALS

_LAGS = 6
_MOST_LEAD_YEARS = 80


@inner
def _slots(t: int | np.int64) -> tuple[np.uint64, np.uint64, np.uint64]:
    """A step's season, its slot, and the last step's slot. Unsigned, they index faster."""
    lags = np.uint64(_LAGS)
    return np.uint64(t) % np.uint64(INTERVALS), np.uint64(t) % lags, np.uint64(t + _LAGS - 1) % lags


@inner
def _advance(p: np.ndarray, periodic: np.ndarray, start: int, stop: int, tape: np.ndarray) -> None:
    """Move the state's covariance through some steps. The tape keeps what the gradient needs."""
    for t in range(np.uint64(start), np.uint64(stop)):
        season, s, r = _slots(np.int64(t))
        a = periodic[0, season]
        b = periodic[1, season]
        with_r = a * p[r, r] + b * p[s, r]
        with_s = a * p[r, s] + b * p[s, s]
        for j in range(_LAGS):
            tape[t, 0, j] = p[r, j]
            tape[t, 1, j] = p[s, j]
        for j in range(_LAGS):
            p[s, j] = p[j, s] = a * tape[t, 0, j] + b * tape[t, 1, j]
        tape[t, 0, s] = with_r
        tape[t, 1, s] = with_s
        p[s, s] = a * with_r + b * with_s + periodic[2, season] ** 2


@inner
def _reach_stationarity(p: np.ndarray, periodic: np.ndarray, tape: np.ndarray) -> int:
    """Run whole years from rest until the covariance repeats. The steps taken, or -1."""
    last = 0.0
    for year in range(_MOST_LEAD_YEARS):
        _advance(p, periodic, year * INTERVALS, (year + 1) * INTERVALS, tape)
        total = 0.0
        for j in range(_LAGS):
            total += p[j, j]
        if not total < 1e8:
            break
        if total - last <= 1e-12 * total:
            return (year + 1) * INTERVALS
        last = total
    return -1


@compiled
def stationary_variance(periodic: np.ndarray) -> np.ndarray:
    """The variance of E / sigma in each interval of the year."""
    p = np.zeros((_LAGS, _LAGS))
    tape = np.empty((_MOST_LEAD_YEARS * INTERVALS, 2, _LAGS))
    _reach_stationarity(p, periodic, tape)
    variance = np.empty(INTERVALS)
    for t in range(INTERVALS):
        _advance(p, periodic, t, t + 1, tape)
        variance[t] = p[t % _LAGS, t % _LAGS]
    return variance


@compiled
def _innovations(
    periodic: np.ndarray, at: np.ndarray, gains: np.ndarray, rows: np.ndarray, means: np.ndarray
) -> np.ndarray:
    """Each column of ``rows`` less its prediction. ``means`` keeps the first column's state."""
    state = np.zeros((_LAGS, rows.shape[1]))
    out = np.empty_like(rows)
    t = 0
    for i in range(len(at)):
        while t <= at[i]:
            season, s, r = _slots(t)
            a = periodic[0, season]
            b = periodic[1, season]
            means[t, 0] = state[r, 0]
            means[t, 1] = state[s, 0]
            for k in range(rows.shape[1]):
                state[s, k] = a * state[r, k] + b * state[s, k]
            t += 1
        s = _slots(at[i])[1]
        for k in range(rows.shape[1]):
            out[i, k] = rows[i, k] - state[s, k]
        for j in range(_LAGS):
            gain = gains[i, j] / gains[i, s]
            for k in range(rows.shape[1]):
                state[j, k] += gain * out[i, k]
    return out


@compiled
def _gains(periodic: np.ndarray, at: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    """The lead-in's length, each sample's covariance with the state, and the tape."""
    p = np.zeros((_LAGS, _LAGS))
    gains = np.empty((len(at), _LAGS))
    tape = np.empty((_MOST_LEAD_YEARS * INTERVALS + at[-1] + 1, 2, _LAGS))
    t = lead = _reach_stationarity(p, periodic, tape)
    for i in range(len(at) if lead > 0 else 0):
        _advance(p, periodic, t, lead + at[i] + 1, tape)
        t = lead + at[i] + 1
        s = _slots(at[i])[1]
        for j in range(_LAGS):
            gains[i, j] = p[s, j]
        if not gains[i, s] > 1e-12:
            return -1, gains, tape
        for j in range(_LAGS):
            share = gains[i, j] / gains[i, s]
            for k in range(_LAGS):
                p[j, k] -= share * gains[i, k]
    return lead, gains, tape


def whiten(periodic: np.ndarray, at: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The filtered columns (eq. 13) over their spread, and that spread in units of sigma."""
    _, gains, _ = _gains(periodic, at)
    spread = np.sqrt(gains[np.arange(len(at)), at % _LAGS])
    filtered = _innovations(
        periodic, at, gains, np.ascontiguousarray(rows), np.empty((at[-1] + 1, 2))
    )
    return filtered / spread[:, None], spread


@compiled
def profile_likelihood(
    periodic: np.ndarray, at: np.ndarray, rows: np.ndarray, gradient: np.ndarray
) -> float:
    """-2 ln L (eq. 15) at the best coefficients and sigma; infinite if not stationary.

    ``rows`` holds (x, y) for the samples in intervals ``at``. The gradient in ``periodic`` is
    filled by running the filter backwards.
    """
    lead, gains, tape = _gains(periodic, at)
    if lead < 0:
        return math.inf
    n, size = rows.shape
    means = np.empty((at[-1] + 1, 2))
    filtered = _innovations(periodic, at, gains, rows, means)
    cross = np.zeros((size, size))
    value = 0.0
    columns = np.empty((size, n))
    for i in range(n):
        variance = gains[i, at[i] % _LAGS]
        value = value + math.log(variance)
        scale = 1 / math.sqrt(variance)
        for j in range(size):
            columns[j, i] = filtered[i, j] * scale
    for j in range(size):
        for k in range(j + 1):
            total = 0.0
            for i in range(n):
                total += columns[j, i] * columns[k, i]
            cross[j, k] = total
    beta = cross[size - 1].copy()
    if not cholesky_solve(cross, beta, size - 1):
        return math.inf
    errors = np.empty((n, 1))
    for i in range(n):
        errors[i, 0] = rows[i, size - 1]
        for k in range(size - 1):
            errors[i, 0] -= rows[i, k] * beta[k]
    errors = _innovations(periodic, at, gains, errors, means)
    squares = 0.0
    for i in range(n):
        squares += errors[i, 0] ** 2 / gains[i, at[i] % _LAGS]
    _backwards(periodic, at, lead, gains, tape, means, errors, n / squares, gradient)
    return value + n * math.log(squares / n) + n


@inner
def _backwards(
    periodic: np.ndarray,
    at: np.ndarray,
    lead: int,
    gains: np.ndarray,
    tape: np.ndarray,
    means: np.ndarray,
    errors: np.ndarray,
    precision: float,
    gradient: np.ndarray,
) -> None:
    """Reverse-mode derivative of the filter: dp and dm follow the state's covariance and mean."""
    dp = np.zeros((_LAGS, _LAGS))
    dm = np.zeros(_LAGS)
    dk = np.empty(_LAGS)
    gradient.fill(0.0)
    i = len(at) - 1
    for t in range(lead + at[i], -1, -1):
        season, s, r = _slots(t)
        if i >= 0 and t == lead + at[i]:
            inverse = 1 / gains[i, s]
            scaled = errors[i, 0] * inverse
            through_mean = 0.0
            through_cov = 0.0
            for j in range(_LAGS):
                product = 0.0
                for k in range(_LAGS):
                    product += dp[j, k] * gains[i, k] * inverse
                through_mean += dm[j] * gains[i, j] * inverse
                through_cov += product * gains[i, j] * inverse
                dk[j] = dm[j] * scaled - 2 * product
            dk[s] += inverse - scaled * (precision * scaled + through_mean) + through_cov
            dm[s] -= 2 * precision * scaled + through_mean
            for j in range(_LAGS):
                dp[s, j] += dk[j] / 2
                dp[j, s] += dk[j] / 2
            i -= 1
        a = periodic[0, season]
        b = periodic[1, season]
        da = 0.0
        db = 0.0
        for j in range(_LAGS):
            da += 2 * dp[s, j] * tape[t, 0, j]
            db += 2 * dp[s, j] * tape[t, 1, j]
        if t >= lead:
            da += dm[s] * means[t - lead, 0]
            db += dm[s] * means[t - lead, 1]
        gradient[0, season] += da
        gradient[1, season] += db
        gradient[2, season] += 2 * periodic[2, season] * dp[s, s]
        for j in range(_LAGS):
            dp[r, j] += a * dp[s, j]
            dp[s, j] *= b
        for j in range(_LAGS):
            dp[j, r] += a * dp[j, s]
            dp[j, s] *= b
        dm[r] += a * dm[s]
        dm[s] *= b
