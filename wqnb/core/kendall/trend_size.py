"""The size of a Seasonal Kendall trend, with limits that agree with its test.

The size is the slope whose removal leaves S at zero, and its limits leave S just significant. For
values that are exact and untied, that is Sen's slope with its usual limits.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wqnb.core.kendall.ranks import year_pairs
from wqnb.core.kendall.slopes import PairSlopes
from wqnb.data.scale import rounding_step

_SHARES = (np.arange(8) + 0.5) / 8
_ACROSS = np.where(_SHARES < 0.5, np.sqrt(_SHARES / 2), 1 - np.sqrt((1 - _SHARES) / 2))
"""Where the slope between two rounded values may lie in its range: a triangle's quantiles."""


@dataclass(frozen=True, eq=False)
class TrendSize:
    """The bounds of a test's values, as a table of seasons by years, with its S and variance."""

    low: np.ndarray
    high: np.ndarray
    s: int
    variance: float
    confidence: float

    @property
    def _reach(self) -> float:
        z = special.ndtri(0.5 + self.confidence / 2)
        return z * np.sqrt(self.variance) + 1 if self.variance > 1e-9 else np.nan

    def sizes(self, logarithmic: bool, curve: np.ndarray | float = 0.0) -> np.ndarray:
        """The change a year and its limits, in the values or their logarithms, less a flow curve.

        Under a logarithm, zero and less lie below the least positive value.
        """
        step = rounding_step(self.high[self.low == self.high])

        def scaled(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            if logarithmic:
                zero = self.high <= 0
                least = np.min(self.high[self.high > 0], initial=np.inf)
                with np.errstate(divide="ignore"):
                    low = np.log(np.where(zero, 0, np.maximum(low, 0)))
                    high = np.log(np.where(zero, least, high))
            return low - curve, high - curve

        if not step:
            pairs = PairSlopes.of(*scaled(self.low, self.high))
            slope, limits = pairs.estimate(self.variance, self.confidence)
            usual = np.array([slope, *limits])
            agreeing = np.sign(self.s + np.array([0, -self._reach, self._reach]))
            if np.array_equal(np.sign(np.where(np.abs(usual) < 1e-13, 0, usual)), agreeing):
                return usual
        low, high = scaled(*_unrounded(self.low, self.high, step))
        early, late = year_pairs(low.shape[1])
        least = (low[:, late] - high[:, early]) / (late - early)
        greatest = (high[:, late] - low[:, early]) / (late - early)
        return self._solve(least[~np.isnan(least)], greatest[~np.isnan(least)])

    def _solve(self, least: np.ndarray, greatest: np.ndarray) -> np.ndarray:
        """Walk outward from no slope, where S is the test's own, and count the pairs that turn."""
        ranged = np.isfinite(least) & np.isfinite(greatest) & (greatest > least)
        across = least[ranged, None] + _ACROSS * (greatest[ranged] - least[ranged])[:, None]
        exact = least == greatest
        bounded = np.concatenate([least[~ranged & ~exact], greatest[~ranged & ~exact]])
        turns = np.concatenate([across.ravel(), least[exact], bounded])
        counts = across.size, exact.sum(), len(bounded)
        weights = np.repeat([2 / len(_ACROSS), 2, 1], counts)
        order = np.argsort(turns)
        order = order[np.isfinite(turns[order]) & (turns[order] != 0)]
        turns, weights, zero = turns[order], weights[order], np.searchsorted(turns[order], 0)
        fallen = np.cumsum(weights) - weights / 2 - weights[:zero].sum()
        knots = np.insert(fallen, zero, 0) - self.s, np.insert(turns, zero, 0)
        sizes = np.interp([0, -self._reach, self._reach], *knots, np.nan, np.nan)
        return sizes if np.isfinite(sizes[1:]).any() else np.full(3, np.nan)  # nothing bounds it


def _unrounded(low: np.ndarray, high: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Tied values as the intervals that were rounded to them."""
    exact = low == high
    values, position, counts = np.unique(high[exact], return_inverse=True, return_counts=True)
    if len(values) < 2:
        return low, high
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    widths = np.where(counts > 1, np.maximum(np.minimum(gaps[:-1], gaps[1:]), step), step)
    if values[0] > 0:
        widths = np.minimum(widths, values)
    half = np.zeros(low.shape)
    half[exact] = widths[position] / 2
    return low - half, high + half
