"""The compiled inner loops of the Kendall tests."""

import math

import numpy as np

from wqnb.core.compiled import compiled


@compiled
def fill_signs(least: np.ndarray, greatest: np.ndarray, slope: float, signs: np.ndarray) -> float:
    """Fill in the sign of each pair, from the range of its slope, and return their sum."""
    total = 0.0
    for i in range(len(least)):
        sign = 1.0 * (least[i] > slope) - (greatest[i] < slope)
        width = greatest[i] - least[i]
        between = (least[i] + greatest[i] - 2 * slope) / width
        signs[i] = between if (sign == 0) & (width > 0) & (width < math.inf) else sign
        total += signs[i]
    return total


@compiled
def slope_leaving(
    least: np.ndarray, greatest: np.ndarray, score: float, reach: float, room: np.ndarray
) -> float:
    """Bisect for the slope whose removal leaves a score, on the side of zero that the test says."""
    rising = fill_signs(least, greatest, 0.0, room) > score
    low, high = (0.0, reach) if rising else (-reach, 0.0)
    beyond = fill_signs(least, greatest, high if rising else low, room)
    if beyond > score if rising else beyond < score:
        return math.inf if rising else -math.inf
    for _ in range(26):
        middle = (low + high) / 2
        if fill_signs(least, greatest, middle, room) > score:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@compiled
def local_lines(
    x: np.ndarray,
    y: np.ndarray,
    trust: np.ndarray,
    neighbours: int,
    at: np.ndarray,
    smooth: np.ndarray,
) -> None:
    """LOWESS's weighted line at each of some sorted places; NaN where nothing has weight."""
    left = right = 0
    for i in range(len(at)):
        here = at[i]
        while left + neighbours < len(x) and here - x[left] > x[left + neighbours] - here:
            left += 1
        while right < len(x) and (right < left + neighbours or x[right] <= here):
            right += 1
        per_reach = 1 / max(here - x[left], x[left + neighbours - 1] - here, 1e-300)
        total = sx = sy = sxx = sxy = 0.0
        for k in range(right - left):
            j = np.uint64(left + k)  # an index that cannot be negative lets the loop vectorise
            offset = x[j] - here
            u = abs(offset) * per_reach
            near = 1 - u * u * u
            weight = trust[j] * (1.0 if u <= 0.001 else 0.0 if u > 0.999 else near * near * near)
            total += weight
            sx += weight * offset
            sy += weight * y[j]
            sxx += weight * offset * offset
            sxy += weight * offset * y[j]
        centre = sx / total
        smooth[i] = sy / total
        variance = sxx / total - centre * centre
        least = 0.001 * (x[-1] - x[0])
        if variance > least * least:
            smooth[i] -= centre * (sxy / total - centre * smooth[i]) / variance
