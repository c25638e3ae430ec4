"""One parameter at many stations, as monthly series on one scale."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from wqnb.analysis.across_stations.programme_changes import ProgrammeChange, programme_changes
from wqnb.core.network.common_level import CommonLevel
from wqnb.core.network.monthly import MonthlySeries, laid_out, months_spanned
from wqnb.data import units
from wqnb.data.record import Record
from wqnb.data.scale import has_true_zero
from wqnb.errors import InputError

_MADE: WeakKeyDictionary[Record, dict[tuple[bool, str], "StationSeries"]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class StationSeries:
    """What other stations need of a record. One of its own units is ``unit_size`` in the series."""

    station: str
    name: str
    area_km2: float | None
    unit_size: float
    series: MonthlySeries

    @classmethod
    def of(cls, record: Record, logarithmic: bool, unit: str) -> "StationSeries":
        """A record as logarithms, which no unit can change, or else in this unit.

        It is made once, since each station of a network is compared with the same others.
        """
        made = _MADE.setdefault(record, {})
        key = logarithmic, "" if logarithmic else unit
        if key not in made:
            series = MonthlySeries.of(record, logarithmic)
            size = 1.0
            if not logarithmic and np.isfinite(zero := units.convert(0.0, record.unit, unit)):
                size = units.convert(1.0, record.unit, unit) - zero
                series = replace(
                    series, low=zero + size * series.low, high=zero + size * series.high
                )
            made[key] = cls(record.station, record.name, record.area_km2, size, series)
        return made[key]


@dataclass(frozen=True, eq=False)
class ParameterNetwork:
    """The stations of one parameter. Changes are in logarithms, or else in ``unit``."""

    parameter: str
    unit: str
    logarithmic: bool
    stations: tuple[StationSeries, ...]
    programme_changes: tuple[ProgrammeChange, ...] = ()

    @classmethod
    def without_stations(cls, records: Sequence[Record]) -> "ParameterNetwork":
        """All but the series. The scale and the unit are those that most of the records have."""
        logarithmic = 2 * sum(map(has_true_zero, records)) > len(records)
        unit = Counter(record.unit for record in records).most_common(1)[0][0]
        return cls(records[0].parameter, unit, logarithmic, (), tuple(programme_changes(records)))

    @classmethod
    def of(cls, records: Sequence[Record]) -> "ParameterNetwork":
        """From its records."""
        empty = cls.without_stations(records)
        stations = (StationSeries.of(record, empty.logarithmic, empty.unit) for record in records)
        return replace(empty, stations=tuple(stations))

    @cached_property
    def series(self) -> list[MonthlySeries]:
        """Each station's."""
        return [station.series for station in self.stations]

    @cached_property
    def ids(self) -> np.ndarray:
        """Each station's."""
        return np.array([station.station for station in self.stations], dtype=object)

    @cached_property
    def months(self) -> range:
        """From the first sampled month to the last."""
        return months_spanned(self.series)

    @cached_property
    def common(self) -> CommonLevel:
        """What the stations have in common."""
        return CommonLevel.of(self.series, self.months)

    @cached_property
    def changes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Stations by months: the change since the month before, its square, and 1 if known."""
        table = laid_out(self.series, "changes", self.months)
        changes = np.nan_to_num(table)
        return changes, changes**2, 1.0 * np.isfinite(table)

    @cached_property
    def detected_values(self) -> np.ndarray:
        """Stations by months: the value, or NaN where it is censored."""
        return laid_out(self.series, "detected_values", self.months)

    @cached_property
    def _parts(self) -> dict[tuple[int, int, int], StationSeries]:
        return {}

    def station_between(self, row: int, start: int, stop: int) -> StationSeries:
        """A station from one month up to another. It is cut once for all that it is control to."""
        if (row, start, stop) not in self._parts:
            whole = self.stations[row]
            self._parts[row, start, stop] = replace(whole, series=whole.series.between(start, stop))
        return self._parts[row, start, stop]

    @cached_property
    def sampled(self) -> np.ndarray:
        """Stations by months: whether there is a sample."""
        return ~np.isnan(self.low)

    @cached_property
    def censored_shares(self) -> np.ndarray:
        """The share of each station's months that are censored."""
        return np.array(
            [np.count_nonzero(~s.detected) / max(len(s.months), 1) for s in self.series]
        )

    @cached_property
    def low(self) -> np.ndarray:
        """Stations by months: the lower bound of the value, which is -inf for a non-detect."""
        return laid_out(self.series, "low", self.months)


def checked_records(name: str, records: object) -> list[Record]:
    """An argument that holds records, as a list of those that have samples."""
    if isinstance(records, Record):
        records = [records]
    elif isinstance(records, dict):
        records = records.values()
    listed: list[Any] = list(records) if isinstance(records, Iterable) else [records]
    for record in listed:
        if not isinstance(record, Record):
            raise InputError(
                f"{name} must hold Records, from read_record or study.record, not "
                f"{type(record).__name__}."
            )
    return [record for record in listed if len(record.samples)]


def networks_of(records: Iterable[Record]) -> list[ParameterNetwork]:
    """A network for each parameter. The order of the records makes no difference."""
    grouped: dict[str, list[Record]] = {}
    for record in sorted(records, key=lambda record: (record.parameter, record.station)):
        grouped.setdefault(record.parameter, []).append(record)
    return [ParameterNetwork.of(own) for own in grouped.values()]
