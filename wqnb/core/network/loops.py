"""The compiled inner loops of the common level."""

import math

import numpy as np

from wqnb.core.compiled import compiled, inner

_HUBER = 1.5
"""In a station's standard deviations. A value that lies further off counts as if it lay there."""

_DEVIATION = math.sqrt(math.pi / 2)
"""A normal variable's standard deviation over its mean absolute deviation."""

_REACH = 12
"""The months on either side over which the level is smoothed."""


@inner
def _expected_below(z: float) -> tuple[float, float]:
    """The mean of a standard normal variable that lies below z, and about its mean size."""
    if z < -5:
        return z + 1 / z, -z - 1 / z
    below = math.erfc(-z / math.sqrt(2)) / 2
    height = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    size = height if z < 0 else 2 / math.sqrt(2 * math.pi) - height
    return -height / below, size / below


@inner
def _smooth(level: np.ndarray, counts: np.ndarray, smooth: np.ndarray) -> None:
    """The level's mean over the sampled months around each, without that month itself."""
    for t in range(len(level)):
        total = 0.0
        weight = 0.0
        for near in range(max(t - _REACH, 0), min(t + _REACH + 1, len(level))):
            if near != t and counts[near] > 0:
                total += level[near]
                weight += 1
        smooth[t] = total / weight if weight > 0 else level[t]


@compiled
def fit_common_level(
    stations: np.ndarray,
    months: np.ndarray,
    bounds: np.ndarray,
    terms: np.ndarray,
    rounds: int,
    values: np.ndarray,
    own: np.ndarray,
    level: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fit value = a station's own mean and season + the month's level, by turns, in place.

    There is an entry of ``stations``, ``months``, ``values`` and ``own``, and a column of
    ``bounds``, for each value, in the order of the stations. ``terms`` has a row for each month.
    ``work`` has four rows, as long as the months or the stations, and starts as zeros.
    """
    counts, smooth, sums, spreads = work[0], work[1], work[2], work[3]
    for n in range(len(values)):
        counts[months[n]] += 1
    for turn in range(rounds):
        _smooth(level, counts, smooth)
        for t in range(len(level)):
            sums[t] = 0
        first = 0
        while first < len(values):
            station = stations[first]
            last = first
            while last < len(values) and stations[last] == station:
                last += 1
            size = 0.0
            for n in range(first, last):
                t = months[n]
                # What the other stations say of this month, and failing them the months around it.
                others = counts[t] * level[t] - (values[n] - own[n])
                expected = own[n] + (others + smooth[t]) / counts[t]
                spread = spreads[station]
                if turn > 1 and bounds[0, n] == -math.inf:
                    shift, far = _expected_below((bounds[1, n] - expected) / spread)
                    values[n] = expected + spread * shift
                    size += spread * far
                elif turn > 1 and bounds[1, n] == math.inf:
                    shift, far = _expected_below((expected - bounds[0, n]) / spread)
                    values[n] = expected - spread * shift
                    size += spread * far
                else:
                    size += abs(values[n] - expected)
            spreads[station] = max(_DEVIATION * size / (last - first), 1e-9)
            reach = _HUBER * spreads[station] if turn > 1 else math.inf
            for k in range(terms.shape[1]):
                pull = 0.0
                weight = 0.0 if k == 0 else 2.0  # a few values cannot carry a wave
                for n in range(first, last):
                    term = terms[months[n], k]
                    pull += term * min(max(values[n] - own[n] - level[months[n]], -reach), reach)
                    weight += term * term
                for n in range(first, last):
                    own[n] += terms[months[n], k] * pull / weight
            for n in range(first, last):
                sums[months[n]] += min(max(values[n] - own[n] - level[months[n]], -reach), reach)
            first = last
        for t in range(len(level)):
            if counts[t] > 0:
                level[t] += sums[t] / counts[t]


@compiled
def whiten(
    months: np.ndarray, table: np.ndarray, white: np.ndarray, memory: float, ratio: float
) -> float:
    """Turn each column, in place, into the standardised errors of its forecasts (Kalman 1960).

    The noise is an autoregression with this ``memory`` from month to month and new variance
    ``ratio``, plus white noise of variance ``white``. Returns its covariance's log determinant.
    """
    steady = ratio / (1 - memory * memory)
    variance = steady
    state = np.zeros(table.shape[1])
    log_determinant = 0.0
    for t in range(len(months)):
        kept = memory ** float(months[t] - months[t - 1]) if t else 0.0
        variance = kept * kept * variance + (1 - kept * kept) * steady
        total = variance + white[t]
        gain = variance / total
        weight = 1 / math.sqrt(total)
        for k in range(table.shape[1]):
            error = table[t, k] - kept * state[k]
            state[k] = kept * state[k] + gain * error
            table[t, k] = error * weight
        variance *= 1 - gain
        log_determinant += math.log(total)
    return log_determinant
