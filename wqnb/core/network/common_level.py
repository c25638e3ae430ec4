"""What several stations have in common, month by month.

A value is taken for its station's own mean and season, plus the month's common level, plus noise.
These are fitted together, as in Tukey's (1977) median polish, so that the level does not jump when
a high or a low station joins or leaves. The means are Huber's (1964). A censored value stands at
its expected value beyond its limit (Dempster, Laird and Rubin 1977), so that a new detection limit
does not move the level either.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from wqnb.core.network.loops import fit_common_level
from wqnb.core.network.monthly import MonthlySeries, month_time
from wqnb.data.scale import middle

_ROUNDS = 8
_ROUNDS_IF_ALL_CENSORED = 40


@lru_cache(maxsize=64)
def season_terms(months: range) -> np.ndarray:
    """A row for each month: one, and two annual waves."""
    turn = 2 * np.pi * month_time(np.arange(months.start, months.stop))
    waves = [wave(k * turn) for k in (1, 2) for wave in (np.sin, np.cos)]
    return np.column_stack([np.ones(len(months)), *waves])


@dataclass(frozen=True, eq=False)
class CommonLevel:
    """The stations' common ``level`` in each of ``months``. It is NaN where none was sampled."""

    months: range
    level: np.ndarray
    counts: np.ndarray
    _stations: int
    _places: tuple[np.ndarray, np.ndarray]
    _anomalies: np.ndarray

    @classmethod
    def of(cls, series: Sequence[MonthlySeries], months: range) -> "CommonLevel":
        """From the values that the series have in these months."""
        stations = np.repeat(np.arange(len(series)), [len(own.months) for own in series])
        columns = np.concatenate([own.months for own in series]) - months.start
        inside = (columns >= 0) & (columns < len(months))
        bounds = np.array(
            [np.concatenate([own.bounds[end] for own in series])[inside] for end in (0, 1)]
        )
        stations = stations[inside]
        columns = columns[inside]
        values = middle(*bounds)
        censored = np.count_nonzero(np.isinf(bounds)) / max(len(values), 1)
        rounds = int(_ROUNDS + censored * (_ROUNDS_IF_ALL_CENSORED - _ROUNDS))
        own = np.zeros(len(values))
        level = np.zeros(len(months))
        work = np.zeros((4, max(len(months), len(series))))
        terms = season_terms(months)
        fit_common_level(stations, columns, bounds, terms, rounds, values, own, level, work)
        counts = work[0, : len(months)]
        level[counts == 0] = np.nan
        return cls(months, level, counts, len(series), (stations, columns), values - own)

    @cached_property
    def anomalies(self) -> np.ndarray:
        """Stations by months: each value less its station's own mean and season."""
        table = np.full((self._stations, len(self.months)), np.nan)
        table[self._places] = self._anomalies
        return table
