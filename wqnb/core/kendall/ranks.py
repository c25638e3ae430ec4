"""Rank statistics on a table of seasons by years, in which each value is an interval."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special


@dataclass(frozen=True)
class ChiSquareTest:
    """A chi-square statistic with its degrees of freedom and p-value. NaN if not computable."""

    statistic: float
    df: int
    p_value: float


def chi_square_test(statistic: float, df: int) -> ChiSquareTest:
    """Refer a statistic to the chi-square distribution."""
    if df < 1 or np.isnan(statistic):
        return ChiSquareTest(np.nan, max(df, 0), np.nan)
    return ChiSquareTest(float(statistic), df, float(special.chdtrc(df, max(statistic, 0))))


@lru_cache(maxsize=64)
def year_pairs(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later column of every pair."""
    early, late = np.triu_indices(count, 1)
    return early, late


def pair_signs(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """``signs[g, i, j]``: 1 where year j surely exceeds year i in season g, -1 for the reverse.

    Ties, overlapping intervals and missing values give 0.
    """
    above = (low[:, None, :] >= high[:, :, None]).astype(float)
    return above - above.transpose(0, 2, 1)


def score(signs: np.ndarray) -> np.ndarray:
    """Kendall's S for each season."""
    return signs[:, *year_pairs(signs.shape[1])].sum(axis=1)


def covariance(signs: np.ndarray) -> np.ndarray:
    """The covariance of the seasons' S when whole years are shuffled (Hirsch and Slack 1984).

    The diagonal is the usual variance with its correction for ties.
    """
    flat = signs.reshape(len(signs), -1)
    ranks = signs.sum(axis=2)
    return (flat @ flat.T / 2 + ranks @ ranks.T) / 3


def normal_test(s: float, variance: float) -> tuple[float, float]:
    """Z with the continuity correction, and its two-sided p-value."""
    if not variance > 1e-9:
        return np.nan, np.nan
    z = (s - np.sign(s)) / np.sqrt(variance)
    return float(z), float(2 * special.ndtr(-abs(z)))


def homogeneity(s: np.ndarray, cov: np.ndarray) -> ChiSquareTest:
    """Van Belle and Hughes (1984): do the seasons' standardised S share one mean?"""
    used = np.diag(cov) > 0
    spread = np.sqrt(np.diag(cov)[used])
    df = len(spread) - 1
    if df < 1:
        return chi_square_test(np.nan, df)
    contrasts = np.diff(np.diag(1 / spread), axis=0)
    differences = contrasts @ s[used]
    joint = contrasts @ cov[np.ix_(used, used)] @ contrasts.T
    if np.linalg.matrix_rank(joint, tol=1e-9, hermitian=True) < df:
        return chi_square_test(np.nan, df)
    return chi_square_test(differences @ np.linalg.solve(joint, differences), df)


def kruskal_wallis(low: np.ndarray, high: np.ndarray) -> ChiSquareTest:
    """Do the seasons differ in level? With censoring the ranks are Gehan's scores."""
    seasons, years = np.nonzero(~np.isnan(high))
    low, high = low[seasons, years], high[seasons, years]
    beaten = np.searchsorted(np.sort(high), low, side="right")
    ranks = beaten - (len(low) - np.searchsorted(np.sort(low), high, side="left"))
    counts = np.bincount(seasons)
    sums = np.bincount(seasons, ranks)
    between = (sums[counts > 0] ** 2 / counts[counts > 0]).sum()
    statistic = (len(low) - 1) * between / (ranks**2).sum() if ranks.any() else np.nan
    return chi_square_test(statistic, int((counts > 0).sum()) - 1)


def exact_p_value(signs: np.ndarray, present: np.ndarray) -> float:
    """P(|S| >= the S observed) for independent seasons, with the ties that are there.

    NaN where overlapping intervals leave the values with no ranking.
    """
    chances = np.ones(1)
    for season, used in zip(signs, present, strict=True):
        own = season[np.ix_(used, used)]
        ranks = own.sum(axis=0)
        if not np.array_equal(own, np.sign(ranks[None, :] - ranks[:, None])):
            return np.nan
        placed = 0
        for size in np.unique(ranks, return_counts=True)[1]:
            chances = np.convolve(chances, _inversions(placed, int(size)))
            placed += int(size)
    s = len(chances) - 1 - 2 * np.arange(len(chances))
    return float(min(1.0, chances[np.abs(s) >= abs(score(signs).sum())].sum()))


def _inversions(lower: int, tied: int) -> np.ndarray:
    """The chance of each count of inversions when tied values are shuffled among lower ones."""
    counts = np.zeros(lower * tied + 1)
    counts[0] = 1
    for k in range(1, tied + 1):  # the Gaussian binomial: times (1 - q^(lower+k)) / (1 - q^k)
        counts[lower + k :] -= counts[: max(len(counts) - lower - k, 0)].copy()
        for start in range(k):
            counts[start::k] = np.cumsum(counts[start::k])
    return counts / counts.sum()
