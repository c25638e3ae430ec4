"""Every record of a study as a monthly series, kept in the study's cache.

Building all the records takes seconds in a large network, so only those whose own inputs have
changed are built again.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from pydantic import TypeAdapter

from wqnb.analysis.across_stations.parameter_network import ParameterNetwork, StationSeries
from wqnb.analysis.across_stations.programme_changes import ProgrammeChange
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.common_periods import shortfall
from wqnb.analysis.network_context import without_left_out
from wqnb.core.network.monthly import MonthlySeries
from wqnb.data.record import Record, Years, in_years
from wqnb.errors import Error
from wqnb.io.dataset.cache import Entry
from wqnb.io.writing import digest
from wqnb.study.decisions.record_decisions import Decisions
from wqnb.study.decisions.store import DecisionFiles
from wqnb.study.exact_version import exact_version
from wqnb.study.settings.study_file import study_cache
from wqnb.study.workspace import Workspace

_ENTRY = "network-series"
_FEWEST_STATIONS = 4
"""A parameter with fewer cannot give any station three controls."""


@dataclass(frozen=True)
class RecordFacts:
    """What is kept of a record beside its series. Its own period is the first of ``periods``."""

    made_from: str
    station: str
    name: str
    area_km2: float | None
    unit_size: float
    length: int
    first_month: int
    periods: tuple[Years, ...]


@dataclass(frozen=True)
class _ParameterFacts:
    parameter: str
    unit: str
    logarithmic: bool
    programme_changes: tuple[ProgrammeChange, ...]
    records: tuple[RecordFacts, ...]


_FACTS = TypeAdapter(list[_ParameterFacts])


@dataclass(frozen=True, eq=False)
class ParameterSeries:
    """One parameter's stations after their own decisions, and the facts of each by its id."""

    network: ParameterNetwork
    facts: dict[str, RecordFacts]


def _periods(workspace: Workspace, analysis: Analysis) -> Iterator[Years]:
    """The periods over which a run gives a record a finding, as its analyses will have them."""
    record = analysis.record
    with suppress(Error):
        yield analysis.years
        for years in workspace.reporting(
            record.station, record.parameter, analysis.settings
        ).periods:
            if not shortfall(record, years, analysis.settings.coverage):
                sampled = record.sample_years[in_years(record, years)]
                yield int(sampled[0]), int(sampled[-1])


@dataclass(frozen=True)
class _Builder:
    """What makes one parameter's series."""

    workspace: Workspace
    files: DecisionFiles
    parameter: str

    def _own(self, station: str) -> Decisions:
        return self.files.read(station).get(self.parameter, Decisions())

    def _made_from(self, station: str) -> str:
        left_out = [
            decision.months for decision in self.files.on_shifts(self.parameter) if decision.months
        ]
        try:
            return digest([repr(left_out), self._own(station).model_dump_json()])
        except Error:
            return ""

    def _read(self, station: str) -> list[Record]:
        """A record that cannot be read fails at its own station, and is no part of the network."""
        with suppress(Error):
            record = self.workspace.data.record(station, self.parameter)
            self.workspace.hold(record)
            return [record] if len(record.samples) else []
        return []

    def _made(self, record: Record, network: ParameterNetwork) -> tuple[StationSeries, RecordFacts]:
        """A station whose decisions cannot be read serves others as it was measured."""
        periods: tuple[Years, ...] = ()
        with suppress(Error):
            analysis = self._own(record.station).analysis(record, self.workspace.settings(record))
            record = analysis.record
            shorter = without_left_out(record, self.files.on_shifts(self.parameter))
            periods = tuple(
                dict.fromkeys(_periods(self.workspace, replace(analysis, record=shorter)))
            )
        own = StationSeries.of(record, network.logarithmic, network.unit)
        about = own.station, own.name, own.area_km2, own.unit_size, len(own.series.months)
        return own, RecordFacts(self._made_from(own.station), *about, record.first_month, periods)

    def built(
        self, stations: Sequence[str], kept: ParameterSeries | None
    ) -> ParameterSeries | None:
        """The series, with those of an earlier build that still hold."""
        if kept is None:
            records = [record for station in stations for record in self._read(station)]
            if not records:
                return None
            network = ParameterNetwork.without_stations(records)
            made = [self._made(record, network) for record in records]
        else:
            network = kept.network
            made = [
                (own, kept.facts[own.station])
                if kept.facts[own.station].made_from == self._made_from(own.station)
                else self._made(self._read(own.station)[0], network)
                for own in network.stations
            ]
        network = replace(network, stations=tuple(own for own, _ in made))
        return ParameterSeries(network, {facts.station: facts for _, facts in made})


def _packed(parameters: Sequence[ParameterSeries], decisions: str) -> Entry:
    series = [own for parameter in parameters for own in parameter.network.series]
    parts = zip(*(own.parts for own in series), strict=True)
    table = {str(i): np.concatenate(part) for i, part in enumerate(parts)}
    facts = [
        _ParameterFacts(n.parameter, n.unit, n.logarithmic, n.programme_changes, tuple(f.values()))
        for n, f in ((parameter.network, parameter.facts) for parameter in parameters)
    ]
    return Entry([table], {"decisions": decisions, "parameters": _FACTS.dump_python(facts)})


def _unpacked(entry: Entry) -> Iterator[ParameterSeries]:
    whole = MonthlySeries(*entry.tables[0].values())
    end = 0
    for p in _FACTS.validate_python(entry.facts["parameters"]):
        stations = []
        for r in p.records:
            series = whole.only(slice(end, end := end + r.length))
            stations.append(StationSeries(r.station, r.name, r.area_km2, r.unit_size, series))
        network = ParameterNetwork(
            p.parameter, p.unit, p.logarithmic, tuple(stations), p.programme_changes
        )
        yield ParameterSeries(network, {r.station: r for r in p.records})


def inputs_key(workspace: Workspace) -> str:
    """A fingerprint of all that the network is made from, but for the decisions."""
    return digest([workspace.data.fingerprint, workspace.config.model_dump_json(), exact_version()])


def network_series(workspace: Workspace, files: DecisionFiles) -> dict[str, ParameterSeries]:
    """The series of each parameter that has a few stations, or a comparison that is declared."""
    wanted = {
        parameter: sorted(stations)
        for parameter, stations in workspace.data.series.groupby("parameter")["station"]
        if len(stations) >= _FEWEST_STATIONS
        or any(workspace.config.comparisons_for(station, parameter) for station in stations)
    }
    if not wanted:
        return {}
    cache = study_cache(workspace.path)
    key = inputs_key(workspace)
    kept: dict[str, ParameterSeries] = {}
    with suppress(ValueError, KeyError, TypeError, IndexError):  # it is made again
        if entry := cache.get(_ENTRY, key):
            kept = {series.network.parameter: series for series in _unpacked(entry)}
            if entry.facts["decisions"] == files.fingerprint:
                return kept
    built = {
        parameter: series
        for parameter, stations in wanted.items()
        if (series := _Builder(workspace, files, parameter).built(stations, kept.get(parameter)))
    }
    if built:
        cache.put(_ENTRY, key, _packed(list(built.values()), files.fingerprint))
    return built
