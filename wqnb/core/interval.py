"""A confidence interval."""

import math
from typing import NamedTuple


class Interval(NamedTuple):
    """The two ends of a confidence interval, as a named tuple.

    Parameters
    ----------
    low, high : float
        The lower and the upper limit. One that cannot be computed is NaN.

    Examples
    --------
    >>> low, high = Interval(-12.0, 3.5)
    >>> low < 0 < high
    True
    """

    low: float
    high: float


NO_INTERVAL = Interval(math.nan, math.nan)
"""The interval of what cannot be computed."""
