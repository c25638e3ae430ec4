"""Standard errors from leaving out one year at a time (Quenouille 1956; Tukey 1958).

Whatever ties the samples of a year together, such as a wet spell or a batch of reagent, is then
allowed for. No random numbers are drawn, and p has no floor.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wqnb.core.interval import Interval
from wqnb.errors import InsufficientData

FEWEST_YEARS = 5


@dataclass(frozen=True)
class Change:
    """An estimate with its standard error, to be read against Student's t on ``df``."""

    estimate: float
    error: float
    df: float

    @property
    def p_value(self) -> float:
        """Two-sided. NaN if the error is unknown or nil."""
        if not self.error > 0:
            return np.nan
        return float(2 * special.stdtr(self.df, -abs(self.estimate) / self.error))

    def interval(self, confidence: float) -> Interval:
        """The limits, which leave out zero just when p is under one less the confidence."""
        reach = float(special.stdtrit(self.df, 0.5 + confidence / 2)) * self.error
        return Interval(self.estimate - reach, self.estimate + reach)


def require_years(count: int) -> None:
    """Refuse a record in which the years are too few to show how much years differ."""
    if count < FEWEST_YEARS:
        raise InsufficientData(
            f"Too few data: a test of trend needs samples in {FEWEST_YEARS} years, and there "
            f"are {count}."
        )


def jackknife(estimate: float, without_each: np.ndarray, years_a_degree: float = 2) -> Change:
    """The change, from its estimates with each year left out.

    The end years weigh most in a trend, so each degree of freedom takes more than one year.
    """
    error = np.sqrt(jackknife_variance(without_each))
    return Change(float(estimate), float(error), len(without_each) / years_a_degree)


def jackknife_variance(without_each: np.ndarray) -> np.ndarray:
    """The variance of an estimate, or of a row of them, from its values with each year left out."""
    count = len(without_each)
    require_years(count)
    apart = without_each - without_each.sum(axis=0) / count
    return (count - 1) / count * (apart * apart).sum(axis=0)
