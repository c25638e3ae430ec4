"""The compiled heart of WRTDS: one weighted Tobit regression at each node."""

import math

import numpy as np

from wqnb.core.compiled import compiled
from wqnb.core.tobit import solve

TIME, LOG_FLOW, LOW, HIGH = range(4)
"""The rows of the ``samples`` array."""

_TERMS = 5
_WIDEN = 1.1
_MOST_WIDENINGS = 80


@compiled
def _tricube(u: float) -> float:
    core = max(1.0 - u * u * abs(u), 0.0)
    return core * core * core


@compiled
def _predictors(time: float, log_flow: float, centre: tuple[float, float], x: np.ndarray) -> None:
    angle = 2 * math.pi * (time % 1.0)
    x[0], x[1], x[2] = 1.0, time - centre[0], log_flow - centre[1]
    x[3], x[4] = math.sin(angle), math.cos(angle)


@compiled
def _first_at_least(values: np.ndarray, bound: float) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < bound else (low, middle)
    return low


@compiled
def _weigh(
    offsets: np.ndarray,
    log_flows: np.ndarray,
    seasonal: np.ndarray,
    copies: np.ndarray,
    exact: np.ndarray,
    node: tuple[float, float, float],
    weights: np.ndarray,
) -> tuple[float, float]:
    """Fill the weights; count the samples that have some, and the uncensored among them."""
    log_flow, per_year, per_flow = node
    count = uncensored = 0.0
    for i in range(len(weights)):
        weight = _tricube(offsets[i] * per_year) * _tricube((log_flows[i] - log_flow) * per_flow)
        weights[i] = weight * seasonal[i]
        used = copies[i] if weights[i] > 0.0 else 0.0
        count += used
        uncensored += used * exact[i]
    return count, uncensored


@compiled
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@compiled
def _weigh_seasons(offsets: np.ndarray, copies: np.ndarray, width: float, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = copies[i] * _tricube((offsets[i] - np.floor(offsets[i] + 0.5)) / width)


@compiled
def fit_nodes(
    samples: np.ndarray,
    copies: np.ndarray,
    times: np.ndarray,
    log_flows: np.ndarray,
    left_out: np.ndarray,
    time_widths: np.ndarray,
    widths: tuple[float, float],
    least: tuple[float, float],
) -> np.ndarray:
    """The mean and scale of ln c at each node, as an array (2, times, flows). NaN where no fit.

    Parameters
    ----------
    samples : array (4, n)
        Decimal time in order, ln Q, and the bounds of ln c.
    copies : array (n)
        How often each sample counts, as in a bootstrap replicate.
    times, log_flows, left_out, time_widths
        For each time: its row of ln Q nodes, a sample to leave out or -1, and its half-width.
    widths, least
        The half-widths in ln Q and season; the samples, and uncensored ones, that a node needs.
    """
    n, size = samples.shape[1], _TERMS + 1
    time, log_flow = samples[TIME], samples[LOG_FLOW]
    centre = (0.5 * (time[0] + time[n - 1]), _dot(log_flow, copies) / _dot(copies, copies))
    rows, exact = np.empty((n, size + 1)), np.empty(n)
    products = np.empty((size * (size + 1) // 2, n))
    for i in range(n):
        _predictors(time[i], log_flow[i], centre, rows[i])
        exact[i] = samples[LOW, i] == samples[HIGH, i]
        rows[i, _TERMS] = -samples[HIGH, i] if exact[i] else 0.0
        for a in range(size):
            for b in range(a + 1):
                products[a * (a + 1) // 2 + b, i] = exact[i] * rows[i, a] * rows[i, b]
        rows[i, _TERMS], rows[i, size] = samples[LOW, i], samples[HIGH, i]
    inexact = np.flatnonzero(exact == 0.0)
    inexact_time = time[inexact]

    out = np.full((2, log_flows.shape[0], log_flows.shape[1]), np.nan)
    offsets, seasonal, weights = np.empty(n), np.empty(n), np.empty(n)
    cross, censored = np.zeros((size, size)), np.empty((len(inexact), size + 2))
    theta, work, x = np.zeros(size), np.empty((size + 2, size)), np.empty(_TERMS)
    drift = np.zeros((log_flows.shape[1], size))  # how theta moved to each level, last time
    below = np.zeros(size)
    for t in range(len(times)):
        for i in range(n):
            offsets[i] = time[i] - times[t]
        weighed_season, warm = -1.0, False
        for q in range(log_flows.shape[1]):
            years, flows, season = time_widths[t], widths[0], widths[1]
            for _ in range(_MOST_WIDENINGS):
                if season != weighed_season:
                    _weigh_seasons(offsets, copies, season, seasonal)
                    weighed_season = season
                    if left_out[t] >= 0:
                        seasonal[left_out[t]] = 0.0
                near = slice(_first_at_least(offsets, -years), _first_at_least(offsets, years))
                count, uncensored = _weigh(
                    offsets[near],
                    log_flow[near],
                    seasonal[near],
                    copies[near],
                    exact[near],
                    (log_flows[t, q], 1 / years, 1 / flows),
                    weights[near],
                )
                if count >= least[0] and uncensored >= least[1]:
                    break
                years, flows = years * _WIDEN, flows * _WIDEN
                season = max(season, min(season * _WIDEN, 0.5))
            for a in range(size):
                for b in range(a + 1):
                    cross[a, b] = _dot(weights[near], products[a * (a + 1) // 2 + b][near])
            used = 0
            for i in inexact[_first_at_least(inexact_time, times[t] - years - 1e-9) :]:
                if i >= near.stop:
                    break
                if i >= near.start and weights[i] > 0.0:
                    for a in range(size + 1):
                        censored[used, a] = rows[i, a]
                    censored[used, size + 1] = weights[i]
                    used += 1
            total, followed = cross[0, 0], warm
            for a in range(size):
                below[a] = theta[a]
                theta[a] += drift[q, a]
            warm = warm and solve(theta, cross, total, censored[:used], work, warm)
            warm = warm or solve(theta, cross, total, censored[:used], work, warm)
            for a in range(size):
                drift[q, a] = theta[a] - below[a] if warm and followed else 0.0
            if warm:
                _predictors(times[t], log_flows[t, q], centre, x)
                out[0, t, q] = _dot(x, theta) / theta[_TERMS]
                out[1, t, q] = 1 / theta[_TERMS]
    return out
