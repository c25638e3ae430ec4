"""The search for steps that a network's stations share, in all parameters together.

A step must add a penalty to twice the log likelihood. A first search is strict, so that a network
with no shift seldom shows one, however many parameters it has. Each clear shift makes others more
probable, so a second search asks less, above all where the months after a date differ plainly from
those before it. A date on which the programme is known to have changed needs less evidence in both
(Menne and Williams 2009).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wqnb.analysis.across_stations.parameter_network import ParameterNetwork
from wqnb.core.network.monthly import laid_out
from wqnb.core.network.steps import FEWEST_MONTHS, SHORTEST_STRETCH, StepSeries
from wqnb.core.network.weather import station_patterns, weather_part, without_slow_part

FEWEST_STATIONS = 5
_FEWEST_IN_A_MONTH = 3
_LEAST_SHARE_IN_A_MONTH = 0.05

_PENALTY = 15.5
_FOR_EACH_PARAMETER = 1.5
_PENALTY_IF_UNSTEADY = 15.0
_PENALTY_IN_A_STRETCH = 12.0
_LEAST_PENALTY = 8.0
_UNSTEADY = 4
"""A network with this many clear shifts is taken to be one in which shifts are common."""

_KNOWN_DATE = 4.0
_NEAR = 2
_PLAIN_CONTRAST = 3.0

_LEAST_CENSORED = 0.05
_LEAST_SHARE_MOVED = 0.1
_LEAST_SEEN = 0.3
"""The part of a step that must show without the allowance for weather, which could otherwise carry
one parameter's step over to another."""

_OVER_YEARS = 3.0
"""A wet year can begin as abruptly as a step. So unless shifts are common, one must be this many
times the usual change from one year to the next, or one time fewer on a known date."""

_LEAST_OF_SCATTER = 0.15
"""A step under this part of the stations' own scatter is too small to matter, however sure."""

_ERA = 228
_ERA_MARGIN = 24


@dataclass(frozen=True)
class _ClearShifts:
    """How many shifts a network clearly has, and the months in which two parameters shift."""

    count: int = 0
    shared: tuple[int, ...] = ()

    @property
    def unsteady(self) -> float:
        """From 0 to 1, how sure it is that shifts are common in the network."""
        return min(self.count / _UNSTEADY, 1)


@dataclass(frozen=True, eq=False)
class ParameterSearch:
    """One parameter's common level, in the months that have enough stations to show it."""

    network: ParameterNetwork
    others: Sequence["ParameterSearch"] = ()
    era: slice = field(default_factory=lambda: slice(None))
    reported: range = range(-(10**6), 10**6)
    """The months in which its steps count. Those near an end of an era are another era's."""

    def eras(self, others: Sequence["ParameterSearch"]) -> Iterator["ParameterSearch"]:
        """Searches of overlapping parts of a long series, the latest first.

        A network's noise changes over the decades, as stations join and methods improve.
        """
        end = count = len(self.months)
        edges = [self.reported.start, *self.months[1:], self.reported.stop]
        while end:
            stop = min(max(end + _ERA_MARGIN, _ERA), count)
            start = max(stop - _ERA, 0)
            first = start and start + _ERA_MARGIN
            yield ParameterSearch(
                self.network, others, slice(start, stop), range(edges[first], edges[end])
            )
            end = first

    @cached_property
    def columns(self) -> np.ndarray:
        """The positions of those months among the network's."""
        counts = self.network.common.counts
        least = max(_FEWEST_IN_A_MONTH, _LEAST_SHARE_IN_A_MONTH * counts.max(initial=0))
        return np.flatnonzero(counts >= least)[self.era]

    @cached_property
    def months(self) -> np.ndarray:
        """Those months."""
        return self.columns + self.network.months.start

    @cached_property
    def measured(self) -> StepSeries:
        """The common level as it is."""
        common = self.network.common
        return StepSeries(self.months, common.level[self.columns], common.counts[self.columns])

    @cached_property
    def weather(self) -> np.ndarray:
        """The level's passing moves, without its own steps: a sign of the weather for others."""
        return without_slow_part(
            self.measured.residuals(self.measured.find_steps(_PENALTY_IF_UNSTEADY))
        )

    def _mean_departure(self, table: np.ndarray) -> np.ndarray:
        """Each month's mean of how far the stations lie from their own means."""
        known = np.isfinite(table[:, self.columns])
        table = np.where(known, table[:, self.columns], 0)
        table -= known * table.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1)
        return table.sum(axis=0) / known.sum(axis=0).clip(1)

    @cached_property
    def _signs_of_weather(self) -> list[np.ndarray]:
        """The stations' flow, and the other parameters, in these months."""
        flow = laid_out(self.network.series, "flow", self.network.months)
        signs = []
        if (flow > 0).any():
            flow = self._mean_departure(np.log(np.where(flow > 0, flow, np.nan)))
            signs.append(replace(self.measured, values=flow, with_trend=False).residuals())
        for other in self.others:
            _, ours, theirs = np.intersect1d(self.months, other.months, return_indices=True)
            if other.network is not self.network and 2 * len(ours) >= len(self.months):
                signs.append(np.zeros(len(self.months)))
                signs[-1][ours] = other.weather[theirs]
        return signs

    def _less_weather(self, values: np.ndarray, signs: list[np.ndarray]) -> StepSeries:
        return replace(self.measured, values=values - weather_part(self.months, values, signs))

    @cached_property
    def adjusted(self) -> StepSeries:
        """The level less the weather. The sizes of steps come from this."""
        if not self._signs_of_weather:
            return self.measured
        return self._less_weather(self.measured.values, self._signs_of_weather)

    @cached_property
    def departures(self) -> np.ndarray:
        """Stations by months: how far each lies from the common level."""
        common = self.network.common
        return (common.anomalies - common.level)[:, self.columns]

    @cached_property
    def _sharpest(self) -> StepSeries:
        """The level less the stations' patterns too. That shrinks a step that is not uniform."""
        if patterns := station_patterns(self.departures, self.measured.values):
            return self._less_weather(self.measured.values, self._signs_of_weather + patterns)
        return self.adjusted

    @cached_property
    def non_detects(self) -> np.ndarray:
        """Stations by months: 1 for a non-detect, 0 for a detected value, NaN for no sample."""
        low = self.network.low
        return np.where(np.isnan(low), np.nan, low == -np.inf)

    @cached_property
    def _share(self) -> StepSeries | None:
        """The share of non-detects less the weather, where there are enough of them."""
        if np.nanmean(self.non_detects[:, self.columns]) < _LEAST_CENSORED:
            return None
        return self._less_weather(self._mean_departure(self.non_detects), self._signs_of_weather)

    def _known_dates(self, clear: _ClearShifts) -> np.ndarray:
        """Whether the programme changed, or other parameters shifted, at about each month."""
        spans = [(change.since + 1, change.month) for change in self.network.programme_changes]
        known = np.zeros(len(self.months), dtype=bool)
        for span in (*spans, *((month, month) for month in clear.shared)):
            first, last = self.months.searchsorted(span)
            if last > 0 and first < len(known):
                known[max(first - _NEAR, 0) : last + _NEAR + 1] = True
        return known

    def _penalties(self, clear: _ClearShifts, *series: StepSeries) -> np.ndarray:
        """What a step must pay in each month of some versions of one series."""
        strict = _PENALTY + _FOR_EACH_PARAMETER * np.log(max(len(self.others), 1))
        known = self._known_dates(clear)
        contrasts = np.max([one.contrasts**2 for one in series], axis=0)
        relief = strict - _PENALTY_IF_UNSTEADY + 2 * (contrasts - _PLAIN_CONTRAST**2).clip(0)
        return (strict - _KNOWN_DATE * known - clear.unsteady * relief).clip(_LEAST_PENALTY)

    def _yearly_scatter(self, at: int) -> float:
        """How much the level usually changes from one year to the next, to set a step against.

        The signs of weather miss some of its slow part, so their allowance is not trusted in full.
        """
        left = self._sharpest.anniversary_scatter(at)
        return float(np.clip(0.75 * self.measured.anniversary_scatter(at), left, 1.6 * left))

    def level_steps(self, clear: _ClearShifts) -> list[int]:
        """The positions of steps in the level."""
        penalties = self._penalties(clear, self._sharpest, self.adjusted)
        if not (steps := self._sharpest.find_steps(penalties, clear.unsteady)):
            return []
        over_years = (1 - clear.unsteady) * (_OVER_YEARS - self._known_dates(clear))
        least = _LEAST_OF_SCATTER * np.nanmean(np.abs(self.departures))
        sizes = (series.sizes(steps) for series in (self._sharpest, self.adjusted, self.measured))
        return [
            at
            for at, sharp, adjusted, measured in zip(steps, *sizes, strict=True)
            if abs(adjusted.estimate) > max(least, 2 * adjusted.error, 1e-9)
            and min(adjusted.estimate / sharp.estimate, measured.estimate / sharp.estimate)
            > _LEAST_SEEN
            and abs(sharp.estimate) > over_years[at] * self._yearly_scatter(at)
        ]

    def share_steps(self, clear: _ClearShifts) -> list[int]:
        """The positions of steps in the share of non-detects.

        A share that has clearly stepped once tends to move from plateau to plateau, as limits and
        blanks change, so the stretches between its steps are searched as well.
        """
        if self._share is None:
            return []
        if steps := self._share.find_steps(self._penalties(clear, self._share), clear.unsteady):
            steps = self._share.with_plateaus_split(steps, _PENALTY_IN_A_STRETCH)
        sizes = replace(self._share, with_trend=False).sizes(steps) if steps else []
        return [
            a for a, s in zip(steps, sizes, strict=True) if abs(s.estimate) > _LEAST_SHARE_MOVED
        ]


@dataclass(frozen=True, eq=False)
class FoundSteps:
    """The positions of one parameter's steps, in its level and in its share of non-detects."""

    search: ParameterSearch
    level: list[int]
    share: list[int]

    @property
    def positions(self) -> list[int]:
        """All of them. A step in the share that lies close to one in the level is the same."""
        apart = (a for a in self.share if all(abs(a - b) >= SHORTEST_STRETCH for b in self.level))
        return sorted([*self.level, *apart])

    @property
    def months(self) -> list[int]:
        """The months of those that count."""
        return [m for m in self.search.months[self.positions].tolist() if m in self.search.reported]


def search_networks(networks: Sequence[ParameterNetwork]) -> list[FoundSteps]:
    """The steps of each parameter that has enough stations and months to be searched."""
    signs = [ParameterSearch(n) for n in networks if len(n.stations) >= FEWEST_STATIONS]
    signs = [search for search in signs if len(search.months) >= FEWEST_MONTHS]
    searches = [era for search in signs for era in search.eras(signs)]

    def search_all(clear: _ClearShifts) -> list[FoundSteps]:
        return [FoundSteps(s, s.level_steps(clear), s.share_steps(clear)) for s in searches]

    found = search_all(_ClearShifts())
    months = np.array([month for own in found for month in own.months])
    if not len(months):
        return found
    shared = tuple(month for month in months if (np.abs(months - month) <= _NEAR).sum() > 1)
    return search_all(_ClearShifts(len(months), shared))
