"""WRTDS-K: daily values pulled toward the nearest samples (Zhang and Hirsch 2019).

Standardised residuals follow an AR(1) process. Between two sampled days a residual is normal,
with a mean that is linear in theirs, so the expected concentration has a closed form.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wqnb.core.wrtds.loops import HIGH, LOW
from wqnb.core.wrtds.model import WrtdsModel


@dataclass(frozen=True, eq=False)
class Bridge:
    """How each day leans on the sampled days before and after it."""

    model: WrtdsModel
    sampled: np.ndarray
    first: np.ndarray
    count: np.ndarray
    """The sampled days, with the first sample and the number of samples on each."""
    neighbours: np.ndarray
    pulls: np.ndarray
    """Arrays (2, days): the sampled day before and after, and the weight of its residual."""
    variance: np.ndarray

    @classmethod
    def of(cls, model: WrtdsModel, rho: float) -> "Bridge":
        """For a lag-one-day correlation."""
        sampled, first, count = np.unique(model.sample_days, return_index=True, return_counts=True)
        days = np.arange(len(model.days))
        after = np.searchsorted(sampled, days, side="right")
        neighbours = np.clip([after - 1, after], 0, len(sampled) - 1)
        exists = np.array([after > 0, after < len(sampled)])
        left, right = links = np.exp(np.log(rho) * np.abs(days - sampled[neighbours])) * exists
        pulls = links * (1 - links[::-1] ** 2) / (1 - (left * right) ** 2)
        return cls(model, sampled, first, count, neighbours, pulls, 1 - (pulls * links).sum(axis=0))

    def _residual_bounds(self, log_mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
        days = self.model.sample_days
        return (self.model.values[[LOW, HIGH]] - log_mean[days]) / scale[days]

    def expected(self, log_mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """The expected concentration of each day. Several samples on a day count equally."""
        low, high = self._residual_bounds(log_mean, scale)
        conc = np.exp(log_mean + scale**2 * self.variance / 2)
        for neighbour, pull in zip(self.neighbours, self.pulls, strict=True):
            total = np.zeros(len(conc))
            count = self.count[neighbour]
            for k in range(count.max()):
                days = np.flatnonzero(count > k)
                sample = self.first[neighbour[days]] + k
                total[days] += _moment(low[sample], high[sample], (scale * pull)[days])
            conc *= total / count
        return conc

    def simulate(
        self, log_mean: np.ndarray, scale: np.ndarray, free: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Daily concentrations through the samples, from AR(1) series ``free`` (traces, days)."""
        shape = len(free), len(self.sampled)
        chosen = self.first + rng.integers(self.count, size=shape)
        low, high = self._residual_bounds(log_mean, scale)[:, chosen]
        misses = truncated_normal(low, high, rng.random(shape)) - free[:, self.sampled]
        residuals = free + (misses[:, self.neighbours] * self.pulls).sum(axis=1)
        with np.errstate(over="ignore"):
            return np.exp(log_mean + scale * residuals)


def _lower_tail(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """An interval mirrored, where needed, to the side on which the normal tail is accurate."""
    flip = low > -high
    return np.where(flip, -high, low), np.where(flip, -low, high), np.where(flip, -1.0, 1.0)


def _log_chance(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    low, high, _ = _lower_tail(low, high)
    upper = special.log_ndtr(high)
    with np.errstate(invalid="ignore"):  # days with no flow are NaN
        return upper + np.log1p(-np.exp(special.log_ndtr(low) - upper))


def _moment(low: np.ndarray, high: np.ndarray, t: np.ndarray) -> np.ndarray:
    """E exp(t Z) for a standard normal Z known to lie from ``low`` to ``high``."""
    censored = low != high
    exponent = t * np.where(censored, 0.0, high)
    low = low[censored]
    high = high[censored]
    t = t[censored]
    exponent[censored] = t**2 / 2 + _log_chance(low - t, high - t) - _log_chance(low, high)
    return np.exp(exponent)


def truncated_normal(low: np.ndarray, high: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The quantile at ``share`` of a standard normal variable between two bounds."""
    below, above, sign = _lower_tail(low, high)
    upper = special.log_ndtr(above)
    ratio = np.exp(special.log_ndtr(below) - upper)
    drawn = sign * special.ndtri_exp(upper + np.log(ratio + (1 - share) * (1 - ratio)))
    return np.where(low == high, high, drawn)
