"""A whole network under its decisions: the shared shifts, and what each record is told."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from wqnb.analysis.across_stations.controls import Controls, controls_for, correlations_with
from wqnb.analysis.across_stations.parameter_network import ParameterNetwork, StationSeries
from wqnb.analysis.across_stations.shared_trend import YearlyAnomalies
from wqnb.analysis.across_stations.shift_search import FEWEST_STATIONS
from wqnb.analysis.across_stations.shifts import SharedShift
from wqnb.analysis.across_stations.station_comparison import ComparisonDesign, StationComparison
from wqnb.analysis.inputs import AnalysisInputs
from wqnb.analysis.network_context import NetworkContext, NetworkStep, SharedTrend, ShiftDecision
from wqnb.analysis.settings import Period
from wqnb.core.jackknife import Change
from wqnb.core.network.monthly import MonthlySeries
from wqnb.data.record import Years
from wqnb.errors import InputError
from wqnb.validation import SettingsTable


class DeclaredComparison(SettingsTable):
    """``[[comparisons]]``: a station against controls, as a trend or as a step at a date.

    With no ``parameter`` it is made for each that the station has. With no ``controls`` they are
    chosen by rule, and with no ``years`` the period is the record's own.
    """

    name: str = ""
    station: str
    parameter: str | None = None
    controls: tuple[str, ...] = ()
    date: datetime.date | None = None
    years: Period | None = None

    def applies_to(self, station: str, parameter: str) -> bool:
        """Whether it is a comparison of this record."""
        wanted = parameter if self.parameter is None else self.parameter
        return station == self.station and wanted.casefold() == parameter.casefold()


@dataclass(frozen=True, eq=False)
class Neighbours:
    """All that a record's results take from other stations.

    ``controls`` are the good ones for each reported period that has such.
    """

    context: NetworkContext = field(default_factory=NetworkContext)
    controls: Mapping[Years, Controls] = field(default_factory=dict)
    declared: tuple[tuple[DeclaredComparison, Controls], ...] = ()
    periods: tuple[Years, ...] = ()

    def comparison(self, analysis: AnalysisInputs) -> StationComparison | None:
        """The trend against good controls over an analysis's period, if there is one."""
        if not self.controls or (controls := self.controls.get(analysis.years)) is None:
            return None
        found = ComparisonDesign(
            analysis.record, controls, None, analysis.settings.confidence
        ).answer()
        return (
            None
            if found.direction == "unknown" or any(c.serious for c in found.cautions)
            else found
        )

    def declared_comparisons(
        self, analysis: AnalysisInputs
    ) -> Iterator[tuple[DeclaredComparison, StationComparison]]:
        """Each comparison that the study declares for the record, with its result."""
        confidence = analysis.settings.confidence
        for declared, controls in self.declared:
            yield (
                declared,
                ComparisonDesign(analysis.record, controls, declared.date, confidence).answer(),
            )

    def parts(self) -> Iterator[bytes | str]:
        """All of it that can reach a result, for a fingerprint."""
        context = self.context
        trends = [(years, trend) for years in self.periods if (trend := context.trend_over(years))]
        yield repr((context.decisions, context.steps, trends))
        yield repr([declared for declared, _ in self.declared])
        for controls in (*self.controls.values(), *(controls for _, controls in self.declared)):
            names = [station.station for station in controls.stations]
            yield repr((controls.years, controls.unit, names, controls.notes, controls.problem))
            for series in (controls.target, *(station.series for station in controls.stations)):
                yield b"".join(part.tobytes() for part in (series.months, *series.bounds))


def with_decisions(
    shifts: Iterable[SharedShift], decisions: Sequence[ShiftDecision]
) -> list[SharedShift]:
    """One parameter's shifts, each with the decision on it."""
    return [
        replace(shift, decision=next(filter(shift.is_subject_of, decisions), None))
        for shift in shifts
    ]


@dataclass(frozen=True, eq=False)
class ParameterSurvey:
    """One parameter: its stations as measured, its shifts, and the decisions on those."""

    measured: ParameterNetwork
    shifts: Sequence[SharedShift]
    decisions: tuple[ShiftDecision, ...]
    _yearly: dict[int, YearlyAnomalies] = field(default_factory=dict)

    @property
    def is_searched(self) -> bool:
        """Whether it has the stations to show a shared shift."""
        return len(self.measured.stations) >= FEWEST_STATIONS

    def shorter_side(self, shift: SharedShift) -> tuple[int, int]:
        """The first and last month of the shorter of the two stretches beside a shift."""
        months = self.measured.months
        ends = [months.start, *(own.month for own in self.shifts), months.stop]
        at = ends.index(shift.month)
        sides = (ends[at - 1], ends[at] - 1), (ends[at], ends[at + 1] - 1)
        return min(sides, key=lambda side: side[1] - side[0])

    def likeness(self, target: StationSeries) -> "pd.Series[float]":
        """How each other station's monthly changes correlate with a station's, the best first."""
        fits = pd.Series(correlations_with(target, self.measured)[0], self.measured.ids)
        return fits.drop(target.station, errors="ignore").sort_values(ascending=False)

    @cached_property
    def _steps(self) -> list[tuple[NetworkStep, set[str]]]:
        return [(shift.as_step(), set(shift.stations)) for shift in self.shifts]

    @cached_property
    def _unit_sizes(self) -> dict[str, float]:
        return {station.station: station.unit_size for station in self.measured.stations}

    def steps_at(self, station: str) -> list[NetworkStep]:
        """The shifts that a station has a part in, in its own unit."""
        size = self._unit_sizes.get(station, 1.0)
        return [
            replace(
                step, change=Change(step.change.estimate / size, step.change.error / size, np.inf)
            )
            for step, stations in self._steps
            if station in stations
        ]

    def _as_decided(self, station: StationSeries) -> StationSeries:
        series = station.series
        for decision in self.decisions:
            series = series.only(~decision.leaves_out(series.months))
        for step in self.steps_at(station.station):
            if step.cause == "laboratory":
                offset = station.unit_size * step.change.estimate * (series.months < step.month)
                series = replace(series, low=series.low + offset, high=series.high + offset)
        return replace(station, series=series)

    @cached_property
    def decided(self) -> ParameterNetwork:
        """The stations without the months left out, and as the latest laboratory reads them."""
        if all(decision.cause == "real" for decision in self.decisions):
            return self.measured
        return replace(self.measured, stations=tuple(map(self._as_decided, self.measured.stations)))

    @cached_property
    def _by_id(self) -> dict[str, StationSeries]:
        return {station.station: station for station in self.decided.stations}

    def shared_trend(self, first_month: int, years: Years) -> SharedTrend | None:
        """The network's change over some years, if it is implausibly uniform."""
        if first_month not in self._yearly:
            self._yearly[first_month] = YearlyAnomalies.of(self.decided, first_month)
        return self._yearly[first_month].shared_trend(years)

    def controls(
        self,
        target: StationSeries | str,
        years: Years,
        first_month: int,
        date: datetime.date | None = None,
        names: Sequence[str] = (),
    ) -> Controls:
        """The controls of a station, which is given by its id or as its series before decisions."""
        network = self.decided
        own = self._by_id[target] if isinstance(target, str) else self._as_decided(target)
        try:
            return controls_for(own, network, years, first_month, date, names)
        except InputError as error:
            empty = MonthlySeries(*(part[:0] for part in own.series.parts))
            return Controls(empty, years, network.logarithmic, network.unit, problem=str(error))

    def neighbours(
        self,
        station: str,
        first_month: int,
        periods: Sequence[Years],
        declared: Sequence[DeclaredComparison],
    ) -> Neighbours:
        """What a record's results take from the others. Its own period is the first one."""
        steps = partial(self.steps_at, station)
        context = NetworkContext(self.decisions, steps, partial(self.shared_trend, first_month))
        if station not in self._by_id or not periods:
            return Neighbours(context.fixed_to(()))
        chosen = {years: self.controls(station, years, first_month) for years in periods}
        return Neighbours(
            context.fixed_to(periods),
            {years: controls for years, controls in chosen.items() if controls.are_good},
            tuple(
                (d, self.controls(station, d.years or periods[0], first_month, d.date, d.controls))
                for d in declared
            ),
            tuple(periods),
        )


@dataclass(frozen=True, eq=False)
class AnomalyGrid:
    """Stations by months: how far each lay from its own mean and season, and their common level.

    The values are in logarithms, or else in ``unit``.
    """

    parameter: str
    unit: str
    logarithmic: bool
    first_month: int
    """Counted from January 1970."""
    anomalies: np.ndarray
    level: np.ndarray

    @classmethod
    def of(cls, network: ParameterNetwork) -> "AnomalyGrid":
        """Over the months in which enough stations were sampled. The lowest station is first."""
        common = network.common
        enough = common.counts >= min(3, common.counts.max())
        months = slice(enough.argmax(), len(enough) - enough[::-1].argmax())
        anomalies = common.anomalies[:, months]
        level = np.where(enough, common.level, np.nan)[months]
        season = np.arange(len(level)) % 12
        known = np.isfinite(level)
        usual = np.bincount(season[known], level[known], 12) / np.bincount(
            season[known], None, 12
        ).clip(1)
        # A laboratory's blank matters most where there is least to measure.
        heights = [np.median(s.high) if len(s.high) else 0 for s in network.series]
        return cls(
            network.parameter,
            network.unit,
            network.logarithmic,
            network.months.start + int(months.start),
            (anomalies - usual[season])[np.argsort(heights, kind="stable")],
            level - usual[season],
        )
