"""The typical value at each end of a trend, and what is known of a change where a limit hides one.

A censored regression extends its line under the detection limit, where nothing was measured. Such
a level supports the direction of a change, but never its size.
"""

from dataclasses import dataclass, replace

import numpy as np

from wqnb.analysis.finding.sampling import Sampling
from wqnb.core.estimates import TrendTest
from wqnb.core.interval import Interval

_NEAREST_SAMPLES = 24
_JUST_BEYOND = 0.15
"""In logarithms. A level this near its limit is still placed by the half that are detected."""


@dataclass(frozen=True)
class Level:
    """The trend at one time, on the scale of the model, as the latest laboratory would read it.

    ``side`` is -1 where it lies below a detection ``limit``, 1 where it lies above an upper one,
    and 0 where it is measured. ``laboratory_shift`` is what the latest laboratory reads above the
    one of that time, whose limit it is.
    """

    value: float
    logarithmic: bool
    side: int = 0
    limit: float = np.nan
    laboratory_shift: float = 0.0

    @classmethod
    def at(cls, sampling: Sampling, time: float, value: float, shift: float = 0.0) -> "Level":
        """A trend's value at a decimal time, set against the limits of the samples around it."""
        sides, limits = hiding_limits(sampling, np.array([time]), np.array([value - shift]))
        return cls(value, sampling.logarithmic, int(sides[0]), float(limits[0]), shift)

    def _in_units(self, value: float) -> float:
        return float(np.exp(np.clip(value, -300, 300)) if self.logarithmic else value)

    @property
    def measured(self) -> float:
        """In the record's unit; NaN if a limit hides it."""
        return np.nan if self.side else self._in_units(self.value)

    @property
    def stated_limit(self) -> float:
        """The limit that hides it, in the record's unit."""
        return self._in_units(self.limit)

    @property
    def nearest_seen(self) -> float:
        """Its value, or else the limit that hides it, on the scale of the model."""
        return self.limit + self.laboratory_shift if self.side else self.value

    @property
    def is_nearly_seen(self) -> bool:
        """Whether it is measured, or lies just beyond its limit."""
        return abs(self.value - self.nearest_seen) <= _JUST_BEYOND * self.logarithmic


def nearest_samples(sampling: Sampling, times: np.ndarray) -> np.ndarray:
    """For each decimal time, a row of the positions of the samples around it.

    They are a sixth of the record, or two years of monthly samples if it is long enough for that.
    """
    total = len(sampling.time)
    count = max(total // 6, min(_NEAREST_SAMPLES, total // 4), 4)
    first = np.clip(np.searchsorted(sampling.time, times) - count // 2, 0, total - count)
    return first[:, None] + np.arange(count)


def hiding_limits(
    sampling: Sampling, times: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each value of a trend: the side, -1 or 1, of a limit that hides it, and that limit.

    A value is hidden where, of the samples around it that could lie beyond it, most are censored
    short of it. So a stray high limit hides nothing, and a stray detection reveals nothing.
    """
    sides = np.zeros(len(times), dtype=int)
    limits = np.full(len(times), np.nan)
    rows = nearest_samples(sampling, times)
    low, high = (bound[rows] for bound in sampling.bounds)
    for side, open_end, closed_end in ((-1, low, high), (1, high, low)):
        beyond = side * closed_end >= side * values[:, None]
        blind = np.isinf(open_end) & ~beyond
        for i in np.flatnonzero(blind.sum(axis=1) > beyond.sum(axis=1)):
            stated = np.sort(closed_end[i, blind[i]])
            sides[i] = side
            limits[i] = stated[len(stated) // 2]
    return sides, limits


@dataclass(frozen=True)
class SupportedChange:
    """A tested change with no more size than the samples support.

    ``kind`` is ``"measured"``; ``"bound"``, where the true change is at least the estimate; or
    ``"unknown"``, where the estimate is NaN. The direction and p are the test's in every case.
    """

    test: TrendTest
    kind: str
    start: Level
    end: Level

    @classmethod
    def of(cls, test: TrendTest, start: Level, end: Level) -> "SupportedChange":
        """From the test, and the levels at its two ends."""
        if not (start.side or end.side):
            return cls(test, "measured", start, end)
        could_fall = start.side > 0 or end.side < 0
        could_rise = start.side < 0 or end.side > 0
        seen = end.nearest_seen - start.nearest_seen
        low = -np.inf if could_fall else test.interval.low
        high = np.inf if could_rise else test.interval.high
        if could_fall != could_rise and seen * (1 if could_rise else -1) > 0:
            bounded = Interval(min(low, seen), max(high, seen))
            return cls(replace(test, estimate=seen, interval=bounded), "bound", start, end)
        if could_fall != could_rise and start.is_nearly_seen and end.is_nearly_seen:
            return cls(test, "measured", start, end)
        if test.direction == "up":
            low = test.interval.low
        elif test.direction == "down":
            high = test.interval.high
        unknown = replace(test, estimate=np.nan, interval=Interval(low, high))
        return cls(unknown, "unknown", start, end)

    @property
    def is_hidden(self) -> bool:
        """Whether a limit hides the level at either end."""
        return bool(self.start.side or self.end.side)
