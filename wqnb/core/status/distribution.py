"""Quantiles, shares and means of values that may be censored."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from wqnb.core.interval import Interval


def hazen(ordered: np.ndarray, share: float) -> float:
    """Hazen's (1914) percentile of sorted values, which may be infinite."""
    rank = float(min(max(share * len(ordered) - 0.5, 0), len(ordered) - 1))
    below, above = ordered[int(np.floor(rank + 1e-9))], ordered[int(np.ceil(rank - 1e-9))]
    if below == above or np.isinf(below):
        return float(below)
    return float(above if np.isinf(above) else below + rank % 1 * (above - below))


def mid_ranks(values: np.ndarray) -> np.ndarray:
    """Ranks from 1. Tied values share their mean rank."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 1) / 2


def wilson(share: float, count: float, confidence: float) -> Interval:
    """Wilson's (1927) interval for a share of this many independent trials."""
    z = special.ndtri(0.5 + confidence / 2)
    middle = (share + z**2 / (2 * count)) / (1 + z**2 / count)
    reach = z * np.sqrt(share * (1 - share) / count + z**2 / (4 * count**2)) / (1 + z**2 / count)
    return Interval(float(max(middle - reach, 0)), float(min(middle + reach, 1)))


def _survival(values: np.ndarray, exact: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The product-limit share above each exact value, where the others exceed theirs."""
    levels, counts = np.unique(values[exact], return_counts=True)
    at_risk = len(values) - np.searchsorted(np.sort(values), levels)
    return levels, np.cumprod(1 - counts / at_risk)


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """The estimate of Kaplan and Meier (1958): the share at or under each detected value.

    ``under`` is the share below them all, and whatever is missing from 1 lies above them all.
    """

    levels: np.ndarray
    shares: np.ndarray
    under: float

    @classmethod
    def of(cls, low: np.ndarray, high: np.ndarray) -> "KaplanMeier | None":
        """The estimate, if some values are detected and the others all censored on one side."""
        exact = low == high
        below = low == -np.inf
        above = high == np.inf
        if not exact.any():
            return None
        if (exact | above).all():
            levels, beyond = _survival(low, exact)
            return cls(levels, 1 - beyond, 0.0)
        if (exact | below).all():
            levels, beyond = _survival(-high, exact)
            return cls(-levels[::-1], np.r_[1, beyond[:-1]][::-1], float(beyond[-1]))
        return None

    def share_to(self, level: float) -> float:
        """The share at or under a level; NaN where censored values leave it open."""
        if level < self.levels[0]:
            return np.nan if self.under else 0.0
        if level > self.levels[-1] and self.shares[-1] < 1:
            return np.nan
        return float(self.shares[np.searchsorted(self.levels, level, "right") - 1])

    def quantile(self, share: float) -> float:
        """The least detected value with this share at or under it; NaN if it is censored."""
        if share <= self.under or share > self.shares[-1] + 1e-12:
            return np.nan
        return float(self.levels[np.searchsorted(self.shares, share - 1e-12)])


@dataclass(frozen=True, eq=False)
class Values:
    """Samples' bounds. ``floor`` is the least that a less-than could be."""

    low: np.ndarray
    high: np.ndarray
    floor: float

    @cached_property
    def least(self) -> np.ndarray:
        """The least that each value could be, sorted."""
        return np.sort(np.where(np.isinf(self.low), np.minimum(self.floor, self.high), self.low))

    @cached_property
    def greatest(self) -> np.ndarray:
        """The greatest that each could be, sorted."""
        return np.sort(self.high)

    @cached_property
    def curve(self) -> KaplanMeier | None:
        """Their Kaplan-Meier estimate."""
        return KaplanMeier.of(self.low, self.high)

    def shares_above(self, level: float) -> Interval:
        """The share that surely exceeds a level, and the share that may."""
        surely = (self.low > level) | ((self.low == level) & (self.high > level))
        return Interval(float(surely.mean()), float((self.high > level).mean()))

    def by_order_statistics(self) -> np.ndarray | None:
        """The values, with less-thans modelled by a lognormal line through the detected ones.

        This is regression on order statistics (Helsel and Cohn 1988). It needs half detected.
        """
        exact = self.low == self.high
        curve = self.curve
        if curve is None or np.isinf(self.high).any() or self.high.min() <= 0 or self.floor < 0:
            return None
        if exact.mean() < 0.5 or len(curve.levels) < 3:
            return None
        detected = np.sort(self.high[exact])
        level = np.searchsorted(curve.levels, detected)
        start = np.r_[curve.under, curve.shares[:-1]][level]
        tied = np.bincount(level)[level]
        place = (np.arange(len(detected)) - np.searchsorted(detected, detected) + 0.5) / tied
        scores = special.ndtri(start + place * (curve.shares[level] - start))
        slope, intercept = np.polyfit(scores, np.log(detected), 1)
        modelled = [detected]
        for limit, count in zip(*np.unique(self.high[~exact], return_counts=True), strict=True):
            under = np.r_[curve.under, curve.shares][np.searchsorted(curve.levels, limit)]
            places = special.ndtri(under * (np.arange(count) + 0.5) / count)
            modelled.append(np.minimum(np.exp(intercept + slope * places), limit))
        return np.concatenate(modelled)
