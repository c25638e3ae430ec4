"""The seasonal Kendall slope and its interval, for exact and censored values."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from wqnb.core.interval import NO_INTERVAL, Interval
from wqnb.core.kendall import ranks


@dataclass(frozen=True, eq=False)
class PairSlopes:
    """The least and greatest slope that each pair of years in a season allows, each sorted."""

    low: np.ndarray
    high: np.ndarray
    least: np.ndarray
    greatest: np.ndarray

    @classmethod
    def of(cls, low: np.ndarray, high: np.ndarray) -> "PairSlopes":
        """From a table of seasons by consecutive years, with NaN where there is no value."""
        early, late = ranks.year_pairs(low.shape[1])

        def slopes(start: np.ndarray, end: np.ndarray) -> np.ndarray:
            values = (end[:, late] - start[:, early]) / (late - early)
            return np.sort(values[~np.isnan(values)])

        least = slopes(high, low)
        exact = np.array_equal(low, high, equal_nan=True)
        return cls(low, high, least, least if exact else slopes(low, high))

    def estimate(self, variance: float, confidence: float) -> tuple[float, Interval]:
        """The median slope and its confidence limits.

        With censoring this is the Akritas-Theil-Sen slope, the one whose removal leaves S at
        zero. That is the median of the least and greatest slopes taken together.
        """
        count = len(self.least)
        z = special.ndtri(0.5 + confidence / 2)
        reach = z * np.sqrt(variance) if variance > 1e-9 else np.nan
        if self.greatest is self.least:
            limits = (_at_rank(self.least, (count + side) / 2) for side in (-reach, reach + 2))
            return _at_rank(self.least, (count + 1) / 2), Interval(*limits)
        pooled = np.sort(np.concatenate([self.least, self.greatest]))
        slope = _at_rank(pooled, count + 0.5)
        if np.isnan(slope + reach):
            return slope, NO_INTERVAL
        sides = pooled[:count][::-1], pooled[count:]
        return slope, Interval(*(self._limit(side, reach) for side in sides))

    def _limit(self, outward: np.ndarray, reach: float) -> float:
        """The first slope, going outward from the estimate, whose removal leaves a significant S.

        S grows by one at each step outward. Removing a slope also changes which censored pairs
        have a certain order, so the spread of S is rescaled to match.
        """
        outward = outward[np.isfinite(outward)]
        years = np.arange(self.low.shape[1])

        def spread(slope: float) -> float:
            signs = ranks.pair_signs(self.low - slope * years, self.high - slope * years)
            return np.sqrt(np.trace(ranks.covariance(signs)))

        steps = int(reach)
        level = spread(0.0)
        for _ in range(3 if len(outward) > 1 else 0):
            trial = outward[min(steps, len(outward) - 2) :][:2].mean()
            steps = int(reach * spread(trial) / level)
        return float(outward[steps]) if steps < len(outward) else np.nan

    def bounds(self) -> Interval:
        """The range that the median slope could take, whatever the censored values were."""
        middle = (len(self.least) + 1) / 2
        return Interval(_at_rank(self.least, middle), _at_rank(self.greatest, middle))


def _at_rank(ordered: np.ndarray, rank: float) -> float:
    """The value at a fractional rank from 1; NaN where the data do not bound it."""
    if not 1 <= rank <= len(ordered):
        return np.nan
    below, above = ordered[math.floor(rank) - 1], ordered[math.ceil(rank) - 1]
    if not (math.isfinite(below) and math.isfinite(above)):
        return np.nan
    return float(below + (rank % 1) * (above - below))
