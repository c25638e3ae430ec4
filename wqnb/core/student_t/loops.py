"""The compiled inner loops of the regression with Student's t errors."""

import math

import numpy as np

from wqnb.core.compiled import compiled, inner
from wqnb.core.tobit import cholesky_solve

DEGREES = 4.0
"""The errors' degrees of freedom. `_lower_tail` holds for this number alone."""

_HEIGHT = 3 / 8
_WELL_CONDITIONED = 1e-6


@inner
def _lower_tail(z: float) -> float:
    """The distribution function, in a form that keeps its digits far out."""
    root = math.sqrt(DEGREES + z * z)
    gap = DEGREES / (root * (root + abs(z)))
    tail = gap * gap * (3 - gap) / 4
    return tail if z < 0 else 1 - tail


@compiled
def fill_slopes(a: np.ndarray, b: np.ndarray, log_scale: float, rows: np.ndarray) -> None:
    """The six rows of `Derivatives`, for standardised residuals that lie from ``a`` to ``b``."""
    for i in range(len(a)):
        low, high = a[i], b[i]
        spread = DEGREES + high * high
        if low == high:
            pull = (DEGREES + 1) * high / spread
            bend = (DEGREES + 1) * (DEGREES - high * high) / (spread * spread)
            rows[0, i] = math.log(_HEIGHT) - 2.5 * math.log(spread / DEGREES) - log_scale
            rows[1, i] = pull
            rows[2, i] = high * pull - 1
            rows[3, i] = bend
            rows[4, i] = pull + high * bend
            rows[5, i] = high * (pull + high * bend)
            continue
        near, far = (-low, -high) if low > -high else (high, low)
        chance = _lower_tail(near) - _lower_tail(far)
        if chance < 1e-300:
            chance = 1e-300
        at_low = _HEIGHT * (1 + low * low / DEGREES) ** -2.5 / chance
        at_high = _HEIGHT * (spread / DEGREES) ** -2.5 / chance
        low, high = 0.0 if at_low == 0 else low, 0.0 if at_high == 0 else high
        pull_low = (DEGREES + 1) * low / (DEGREES + low * low)
        pull_high = (DEGREES + 1) * high / (DEGREES + high * high)
        by_mean = at_low - at_high
        by_scale = low * at_low - high * at_high
        turn_low = at_low * (1 - low * pull_low)
        turn_high = at_high * (1 - high * pull_high)
        rows[0, i] = math.log(chance)
        rows[1, i] = by_mean
        rows[2, i] = by_scale
        rows[3, i] = by_mean * by_mean - at_low * pull_low + at_high * pull_high
        rows[4, i] = by_mean * by_scale + turn_low - turn_high
        rows[5, i] = by_scale * by_scale + low * turn_low - high * turn_high


@compiled
def add_sums(
    x: np.ndarray, weights: np.ndarray, rows: np.ndarray, ends: np.ndarray, sums: np.ndarray
) -> None:
    """For each run of samples, up to its end: the information, and under it the gradient."""
    p = x.shape[1]
    run = 0
    for n in range(len(x)):
        if n == ends[run]:
            run += 1
        for i in range(p):
            term = weights[n] * x[n, i]
            sums[run, p + 1, i] += term * rows[1, n]
            sums[run, p, i] += term * rows[4, n]
            sums[run, i, p] += term * rows[4, n]
            for j in range(p):
                sums[run, i, j] += term * rows[3, n] * x[n, j]
        sums[run, p + 1, p] += weights[n] * rows[2, n]
        sums[run, p, p] += weights[n] * rows[5, n]


@compiled
def solve_each(systems: np.ndarray, solved: np.ndarray) -> None:
    """Solve, in place, each matrix for the row under it, if it is safely positive definite."""
    size = systems.shape[2]
    for k in range(len(systems)):
        largest = 0.0
        for i in range(size):
            largest += abs(systems[k, i, i])
        solved[k] = cholesky_solve(systems[k], systems[k, size], size)
        for i in range(size):
            if systems[k, i, i] * systems[k, i, i] < _WELL_CONDITIONED * largest:
                solved[k] = False
