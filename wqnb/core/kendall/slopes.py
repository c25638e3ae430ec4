"""The seasonal Kendall slope and its interval, for exact and censored values."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wqnb.core.results import Interval


@dataclass(frozen=True, eq=False)
class PairSlopes:
    """The least and greatest slope that each pair of years in a season allows, each sorted."""

    least: np.ndarray
    greatest: np.ndarray

    @classmethod
    def of(cls, low: np.ndarray, high: np.ndarray) -> "PairSlopes":
        """From a table of seasons by consecutive years, with NaN where there is no value."""
        early, late = np.triu_indices(low.shape[1], 1)

        def slopes(start: np.ndarray, end: np.ndarray) -> np.ndarray:
            values = (end[:, late] - start[:, early]) / (late - early)
            return np.sort(values[~np.isnan(values)])

        least = slopes(high, low)
        return cls(least, least if np.array_equal(low, high, equal_nan=True) else slopes(low, high))

    def estimate(self, variance: float, confidence: float) -> tuple[float, Interval]:
        """The median slope and its confidence limits.

        With censoring this is the Akritas-Theil-Sen slope, the one whose removal leaves S at
        zero. That is the median of the least and greatest slopes taken together.
        """
        count = len(self.least)
        reach = special.ndtri(0.5 + confidence / 2) * np.sqrt(variance) if variance > 0 else np.nan
        if self.greatest is self.least:
            pooled, reach = self.least, reach / 2
        else:
            pooled, count = np.sort(np.r_[self.least, self.greatest]), 2 * count
        limits = _at_rank(pooled, count / 2 - reach), _at_rank(pooled, count / 2 + reach + 1)
        return _at_rank(pooled, (count + 1) / 2), Interval(*limits)

    def bounds(self) -> Interval:
        """The range that the median slope could take, whatever the censored values were."""
        middle = (len(self.least) + 1) / 2
        return Interval(_at_rank(self.least, middle), _at_rank(self.greatest, middle))


def _at_rank(ordered: np.ndarray, rank: float) -> float:
    """The value at a fractional rank from 1; NaN where the data do not bound it."""
    if not 1 <= rank <= len(ordered):
        return np.nan
    below, above = ordered[int(np.floor(rank)) - 1], ordered[int(np.ceil(rank)) - 1]
    if not np.isfinite([below, above]).all():
        return np.nan
    return float(below + (rank % 1) * (above - below))
