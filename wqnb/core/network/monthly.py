"""Records as one value a month, so that stations sampled on different days can be laid together.

Months are counted from January 1970, as numpy's ``datetime64[M]`` counts them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wqnb.data import calendar, scale
from wqnb.data.columns import column
from wqnb.data.record import Record, Years

_FAR_CHANGE = 2.5
"""In mean absolute changes. A larger one is cut to this, so that one flood decides nothing."""


def month_number(dates: Any) -> np.ndarray:
    """The month of each date, counted from January 1970."""
    return np.asarray(dates).astype("datetime64[M]").astype(np.int64)


def months_of(years: Years, first_month: int) -> tuple[int, int]:
    """The first month of some named years, and the first one after them."""
    start, stop = month_number(calendar.year_start([years[0], years[1] + 1], first_month))
    return int(start), int(stop)


def month_time(months: Any) -> np.ndarray:
    """The middle of each month in decimal years."""
    return 1970 + (np.asarray(months) + 0.5) / 12


def month_text(month: int) -> str:
    """Such as ``March 2021``."""
    return f"{np.datetime64(int(month), 'M').item():%B %Y}"


def medians_by(starts: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The median of each run of values. NaN sorts last, so a run that is half NaN has none."""
    if len(starts) == len(values):
        return values
    counts = np.diff(starts, append=len(values))
    ordered = values[np.lexsort((values, np.repeat(starts, counts)))]
    return (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2


@dataclass(frozen=True, eq=False)
class MonthlySeries:
    """A record's sampled months, each with the bounds of its median on the scale of change."""

    months: np.ndarray
    low: np.ndarray
    high: np.ndarray
    flow: np.ndarray

    @classmethod
    def of(cls, record: Record, logarithmic: bool) -> "MonthlySeries":
        """The medians of the lower and of the upper bounds, so that a non-detect stays one."""
        samples = record.samples
        months, starts = np.unique(month_number(column(samples, "date")), return_index=True)
        with np.errstate(invalid="ignore"):  # "<" with ">" has no median
            low, high = (medians_by(starts, end) for end in scale.bounds(samples, logarithmic))
        flow = medians_by(starts, column(samples, "flow"))
        known = np.isfinite(low) | np.isfinite(high)
        return cls(months[known], low[known], high[known], flow[known])

    @property
    def parts(self) -> tuple[np.ndarray, ...]:
        """Its four arrays."""
        return self.months, self.low, self.high, self.flow

    def only(self, chosen: np.ndarray | slice) -> "MonthlySeries":
        """The series in some of its months."""
        return MonthlySeries(
            self.months[chosen], self.low[chosen], self.high[chosen], self.flow[chosen]
        )

    def between(self, start: int, stop: int) -> "MonthlySeries":
        """The series from one month up to another, which is left out."""
        return self.only(slice(*self.months.searchsorted([start, stop])))

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """``low`` and ``high``."""
        return self.low, self.high

    @cached_property
    def detected(self) -> np.ndarray:
        """Whether each month's value is known, to within its rounding."""
        return np.isfinite(self.high - self.low)

    @cached_property
    def detected_values(self) -> np.ndarray:
        """Each month's upper bound, or NaN where it is censored."""
        return np.where(self.detected, self.high, np.nan)

    @cached_property
    def changes(self) -> np.ndarray:
        """Each value less the one before it, with the season taken out; NaN after a long gap.

        A trend adds a constant to these, which is taken out too, and a step alters only one.
        """
        changes = np.full(len(self.months), np.nan)
        if len(changes) < 3:
            return changes
        season = self.months % 12
        gaps = np.diff(self.months)
        near = 1 + np.flatnonzero(gaps <= np.sort(gaps)[len(gaps) // 2] + 1)
        moves = np.diff(scale.middle(*self.bounds))[near - 1]
        moves -= moves.sum() / gaps[near - 1].sum() * gaps[near - 1]
        usual = np.bincount(season[near], moves, 12) / np.bincount(season[near], None, 12).clip(1)
        moves -= usual[season[near]]
        far = _FAR_CHANGE * np.abs(moves).mean()
        changes[near] = moves.clip(-far, far)
        return changes


def laid_out(series: Sequence[MonthlySeries], part: str, months: range) -> np.ndarray:
    """One part of each series as a table of stations by months. NaN where there is no sample."""
    table = np.full((len(series), len(months)), np.nan)
    for row, own in zip(table, series, strict=True):
        first, last = own.months.searchsorted([months.start, months.stop])
        row[own.months[first:last] - months.start] = getattr(own, part)[first:last]
    return table


def months_spanned(series: Sequence[MonthlySeries]) -> range:
    """From the first month that any of them has to the last."""
    ends = [int(end) for own in series if len(own.months) for end in own.months[[0, -1]]]
    return range(min(ends), max(ends) + 1) if ends else range(0)
