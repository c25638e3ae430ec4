"""The compiled heart of WRTDS: one weighted Tobit regression at each node.

Loops over samples count with unsigned integers, which lets them vectorise.
"""

import math

import numpy as np

from wqnb.core.compiled import compiled, inner
from wqnb.core.tobit import solve

TIME, LOG_FLOW, LOW, HIGH = range(4)
"""The rows of the ``samples`` array."""

_OFFSET, _FLOW, _SEASON, _COPIES, _EXACT, _WEIGHT = range(6)
"""The rows of the working table: see `_table`."""

_FIVE = (0, 1, 2, 3, 4)
_TERMS = len(_FIVE)
_SIZE = _TERMS + 1
_PAIRS = _SIZE * (_SIZE + 1) // 2
_WIDENINGS = 1.1 ** np.arange(80)


@inner
def _tricube(u: float) -> float:
    core = 1.0 - u * u * abs(u)
    return core * core * core if core > 0.0 else 0.0


@inner
def _predictors(time: float, log_flow: float, centre: tuple[float, float]) -> tuple[float, ...]:
    angle = 2 * math.pi * (time % 1.0)
    return 1.0, time - centre[0], log_flow - centre[1], math.sin(angle), math.cos(angle)


@inner
def _window(table: np.ndarray, years: float) -> tuple[int, int]:
    """The first sample within so many years of the node, and the first beyond."""
    return _first_at_least(table, -years), _first_at_least(table, years)


@inner
def _first_at_least(table: np.ndarray, offset: float) -> int:
    low, high = 0, table.shape[1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if table[_OFFSET, middle] < offset else (low, middle)
    return low


@inner
def _weigh_seasons(table: np.ndarray, width: float, left_out: int) -> None:
    for i in range(table.shape[1]):
        distance = table[_OFFSET, i] - np.floor(table[_OFFSET, i] + 0.5)
        table[_SEASON, i] = table[_COPIES, i] * _tricube(distance / width)
    if left_out >= 0:
        table[_SEASON, left_out] = 0.0


@inner
def _weigh(table: np.ndarray, log_flow: float, years: float, flows: float) -> tuple[float, float]:
    """Fill the weights; count the samples that have some, and the uncensored among them."""
    first, stop = _window(table, years)
    per_year = 1 / years
    per_flow = 1 / flows
    count = 0.0
    uncensored = 0.0
    offsets = table[_OFFSET]
    log_flows = table[_FLOW]
    seasons = table[_SEASON]
    copies = table[_COPIES]
    exact = table[_EXACT]
    weights = table[_WEIGHT]
    for i in range(np.uint64(first), np.uint64(stop)):
        weights[i] = (
            _tricube(offsets[i] * per_year)
            * _tricube((log_flows[i] - log_flow) * per_flow)
            * seasons[i]
        )
    for i in range(np.uint64(first), np.uint64(stop)):
        used = copies[i] * (weights[i] > 0.0)
        count += used
        uncensored += used * exact[i]
    return count, uncensored


@inner
def _cross(
    table: np.ndarray, products: np.ndarray, near: tuple[int, int], sums: np.ndarray
) -> None:
    """The weighted sum of each product, three at a time so that the weights are read less."""
    for k in range(0, _PAIRS, 3):
        a = b = c = 0.0
        for i in range(np.uint64(near[0]), np.uint64(near[1])):
            a += table[_WEIGHT, i] * products[k, i]
            b += table[_WEIGHT, i] * products[k + 1, i]
            c += table[_WEIGHT, i] * products[k + 2, i]
        sums[k] = a
        sums[k + 1] = b
        sums[k + 2] = c


@inner
def _table(
    samples: np.ndarray, copies: np.ndarray, centre: tuple[float, float]
) -> tuple[np.ndarray, ...]:
    """The working table; each sample's row (x, low, high); and the products of (x, -y) if exact."""
    n = samples.shape[1]
    table = np.zeros((6, n))
    rows = np.empty((n, _SIZE + 1))
    products = np.empty((_PAIRS, n))
    for i in range(n):
        exact = samples[LOW, i] == samples[HIGH, i]
        table[_FLOW, i] = samples[LOG_FLOW, i]
        table[_COPIES, i] = copies[i]
        table[_EXACT, i] = exact
        for a, term in enumerate(_predictors(samples[TIME, i], samples[LOG_FLOW, i], centre)):
            rows[i, a] = term
        rows[i, _TERMS] = -samples[HIGH, i] if exact else 0.0
        for a in range(_SIZE):
            for b in range(a + 1):
                products[a * (a + 1) // 2 + b, i] = exact * rows[i, a] * rows[i, b]
        rows[i, _TERMS] = samples[LOW, i]
        rows[i, _SIZE] = samples[HIGH, i]
    return table, rows, products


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
    n = samples.shape[1]
    levels = log_flows.shape[1]
    centre = (0.5 * (samples[TIME, 0] + samples[TIME, n - 1]), samples[LOG_FLOW].sum() / n)
    table, rows, products = _table(samples, copies, centre)
    out = np.full((2, len(times), levels), np.nan)
    inexact = np.array([i for i in range(n) if samples[LOW, i] != samples[HIGH, i]])
    sums = np.empty(_PAIRS)
    cross = np.zeros((_SIZE, _SIZE))
    censored = np.empty((n, _SIZE + 2))
    theta = np.zeros(_SIZE)
    below = np.zeros(_SIZE)
    work = np.empty((_SIZE + 2, _SIZE))
    # What each flow level needed at the last time is the first guess for the next.
    widened = np.zeros(levels, np.int64)
    drift = np.zeros((levels, _SIZE))
    for t in range(len(times)):
        for i in range(n):
            table[_OFFSET, i] = samples[TIME, i] - times[t]
        weighed_season, warm = -1.0, n < 0  # a literal False would compile solve twice
        for q in range(levels):
            # The fewest widenings that are enough: step down until too few, then up.
            k = max(widened[q] - 1, 0)
            too_few = False
            while True:
                years = time_widths[t] * _WIDENINGS[k]
                flows = widths[0] * _WIDENINGS[k]
                season = max(widths[1], min(widths[1] * _WIDENINGS[k], 0.5))
                if season != weighed_season:
                    _weigh_seasons(table, season, left_out[t])
                    weighed_season = season
                count, uncensored = _weigh(table, log_flows[t, q], years, flows)
                enough = (count >= least[0] and uncensored >= least[1]) or k == len(_WIDENINGS) - 1
                if enough and (too_few or k == 0):
                    break
                k, too_few = (k - 1, False) if enough else (k + 1, True)
            widened[q] = k
            near = _window(table, years)
            used = 0
            _cross(table, products, near, sums)
            for i in inexact:
                if near[0] <= i < near[1] and table[_WEIGHT, i] > 0.0:
                    for a in range(_SIZE + 1):
                        censored[used, a] = rows[i, a]
                    censored[used, _SIZE + 1] = table[_WEIGHT, i]
                    used += 1
            for a in range(_SIZE):
                below[a] = theta[a]
                theta[a] = theta[a] + drift[q, a]
                for b in range(a + 1):
                    cross[a, b] = sums[a * (a + 1) // 2 + b]
            followed = warm
            warm = warm and solve(theta, cross, sums[0], censored[:used], work, warm, _FIVE)
            warm = warm or solve(theta, cross, sums[0], censored[:used], work, warm, _FIVE)
            for a in range(_SIZE):
                drift[q, a] = theta[a] - below[a] if warm and followed else 0.0
            if warm:
                mean = 0.0
                for a, term in enumerate(_predictors(times[t], log_flows[t, q], centre)):
                    mean += term * theta[a]
                out[0, t, q] = mean / theta[_TERMS]
                out[1, t, q] = 1 / theta[_TERMS]
    return out
