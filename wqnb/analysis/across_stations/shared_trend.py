"""Changes that are too much alike over a network to be taken for each river's own.

Rivers differ in what is done to them, so their trends differ too. When nearly all change the same
way and by much the same amount, a laboratory or the climate is the likelier cause.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from wqnb.analysis.across_stations.parameter_network import ParameterNetwork
from wqnb.analysis.across_stations.shift_search import FEWEST_STATIONS
from wqnb.analysis.network_context import SharedTrend, size_words
from wqnb.core.jackknife import FEWEST_YEARS
from wqnb.data import calendar
from wqnb.data.record import Years

_LEAST_COVERED = 0.75
_LEAST_ONE_WAY = 0.85
_LEAST_CLEAR = 0.4
_LEAST_OF_SPREAD = 2.2
"""The median change over the standard deviation of the stations' true changes."""


def _slopes(table: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The least-squares slope of each row of yearly values, its error and its two-sided p."""
    known = np.isfinite(table)
    counts = known.sum(axis=1, keepdims=True)
    time, values = (
        np.where(known, part - np.where(known, part, 0).sum(axis=1, keepdims=True) / counts, 0)
        for part in (np.arange(table.shape[1]), table)
    )
    spread = (time**2).sum(axis=1)
    slopes = (time * values).sum(axis=1) / spread
    df = counts[:, 0] - 2
    errors = np.sqrt(((values - slopes[:, None] * time) ** 2).sum(axis=1) / df / spread)
    return slopes, errors, 2 * special.stdtr(df, -np.abs(slopes) / np.maximum(errors, 1e-12))


@dataclass(frozen=True, eq=False)
class YearlyAnomalies:
    """Stations by years: the mean departure of each from its own mean and season."""

    network: ParameterNetwork
    years: np.ndarray
    table: np.ndarray
    _known: dict[Years, SharedTrend | None] = field(default_factory=dict)

    @classmethod
    def of(cls, network: ParameterNetwork, first_month: int) -> "YearlyAnomalies":
        """For years that start in some month."""
        months = np.array(network.months).astype("datetime64[M]")
        years, starts = np.unique(calendar.named_year(months, first_month), return_index=True)
        counts = np.add.reduceat(1 * network.sampled, starts, axis=1)
        sums = np.add.reduceat(np.nan_to_num(network.common.anomalies), starts, axis=1)
        return cls(network, years, np.where(counts > 0, sums / counts.clip(1), np.nan))

    def shared_trend(self, years: Years) -> SharedTrend | None:
        """The network's change over some years, if it is implausibly uniform."""
        if years not in self._known:
            self._known[years] = self._uniform_change(years)
        return self._known[years]

    def _uniform_change(self, years: Years) -> SharedTrend | None:
        table = self.table[:, calendar.within(self.years, years)]
        length = years[1] - years[0]
        table = table[np.isfinite(table).sum(axis=1) >= max(FEWEST_YEARS, _LEAST_COVERED * length)]
        if len(table) <= FEWEST_STATIONS:
            return None
        slopes, _, p_values = _slopes(table)
        # What the stations share does not spread them, so it is no part of the noise in that.
        level = np.nansum(table, axis=0) / np.isfinite(table).sum(axis=0).clip(1)
        noise = np.median(_slopes(table - level)[1])
        low, median, high = np.quantile(slopes, [0.25, 0.5, 0.75])
        spread = np.sqrt(max(((high - low) / 1.349) ** 2 - noise**2, 0))
        alike = slopes * median > 0
        if (
            alike.mean() < _LEAST_ONE_WAY
            or (alike & (p_values < 0.1)).mean() < _LEAST_CLEAR
            or abs(median) < _LEAST_OF_SPREAD * spread
        ):
            return None
        # Two figures, so that an edit at one station seldom changes what the others are told.
        estimate = float(f"{median * length:.2g}")
        network = self.network
        return SharedTrend(estimate, size_words(estimate, network.logarithmic, network.unit))
