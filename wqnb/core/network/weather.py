"""The part of a network's level that is weather.

Weather moves many parameters, and some stations far more than others. A laboratory moves one
parameter, and all of its stations. So the other parameters, the flow, and the patterns in which the
stations depart from their common level all measure the weather, and are blind to such a step.
"""

import numpy as np
from scipy import ndimage

from wqnb.core.network.steps import cut_back

_RIDGE = 0.1
_SAME_MEASUREMENT = 0.9
"""A series that correlates better than this, as nitrate does with nitrate plus nitrite, is likely
to come from the same analysis, and so to share its steps."""

_PATTERNS = 3
_FEWEST_FOR_PATTERNS = 20
_PATTERN_MONTHS = 37
_SLOW_MONTHS = 49


def without_slow_part(values: np.ndarray) -> np.ndarray:
    """A series less its running median, so that it cannot lend its own lasting changes."""
    return values - ndimage.median_filter(values, _SLOW_MONTHS, mode="mirror")


def station_patterns(departures: np.ndarray, level: np.ndarray) -> list[np.ndarray]:
    """The monthly strength of the main patterns in how stations depart from their common level.

    These are the departure of the steadiest stations, and the first principal components. Among a
    few stations they would be single stations' noise.
    """
    if len(departures) < _FEWEST_FOR_PATTERNS:
        return []
    sampled = np.isfinite(departures)
    # A station with few samples is taken to be nearly as unsteady as the others.
    scatter = np.nansum(np.abs(departures + level), axis=1)
    steadiness = sampled.sum(axis=1) / (scatter + 6 * scatter.sum() / sampled.sum() + 1e-12)
    weights = sampled * steadiness[:, None] ** 2
    steadiest = np.nansum(weights * departures, axis=0) / weights.sum(axis=0)
    table: np.ndarray = np.zeros(departures.shape)
    table[sampled] = cut_back(departures[sampled])
    table -= ndimage.uniform_filter1d(table, _PATTERN_MONTHS, axis=1)
    if len(table) > table.shape[1]:
        components = np.linalg.eigh(table.T @ table)[1].T[-_PATTERNS:]
    else:
        components = np.linalg.eigh(table @ table.T)[1].T[-_PATTERNS:] @ table
    return [without_slow_part(steadiest), *components]


def _moves(months: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Each column's change from one sampled month to the next, less the usual one."""
    moves = np.diff(table, axis=0)
    for month in range(12):
        if (rows := months[1:] % 12 == month).any():
            moves[rows] -= moves[rows].mean(axis=0)
    return cut_back(moves)


def weather_part(months: np.ndarray, values: np.ndarray, signs: list[np.ndarray]) -> np.ndarray:
    """What some signs of the weather explain of a series, by ridge regression.

    It is fitted to the changes from month to month, on which a step or a trend has next to no pull.
    """
    table = np.column_stack([values, *signs])
    moves = _moves(months, table)
    sizes = np.maximum(moves.std(axis=0), 1e-12)
    correlations = (moves / sizes).T @ (moves / sizes) / len(moves)
    used = 1 + np.flatnonzero(np.abs(correlations[0, 1:]) < _SAME_MEASUREMENT)
    ridge = max(_RIDGE, len(used) / len(moves)) * np.eye(len(used))
    slopes = np.linalg.solve(correlations[np.ix_(used, used)] + ridge, correlations[0, used])
    return table[:, used] / sizes[used] @ slopes * sizes[0]
