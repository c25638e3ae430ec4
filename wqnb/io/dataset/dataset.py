"""All the files of a study, read once, and the records that they hold."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data.cautions import cautions_in, from_json, scoped, to_json
from wqnb.data.columns import Columns, columns_of, rows_of
from wqnb.data.record import Record, build_record
from wqnb.errors import InputError
from wqnb.io.dataset.cache import Entry
from wqnb.io.dataset.combine import combine
from wqnb.io.dataset.gauges import Gauges
from wqnb.io.dataset.notes import series_notes, study_notes, value_notes
from wqnb.io.dataset.per_file import apply_settings
from wqnb.io.dataset.series import (
    find_parameters,
    parameter_choices,
    parameter_codes,
    pick_parameter,
)
from wqnb.io.dataset.sources import KINDS, OpenFiles, Source, list_sources
from wqnb.io.formats.cells import quoted_list
from wqnb.io.layouts.dates import future_notes
from wqnb.io.layouts.kinds import kind_of
from wqnb.io.layouts.samples import UNNAMED, read_samples
from wqnb.io.layouts.stations import StationMatcher, gather_details, read_stations
from wqnb.io.layouts.unused import once_a_column
from wqnb.io.limits import check_rows
from wqnb.io.settings import DataSettings, Gauge, Limit
from wqnb.io.writing import digest


class Dataset:
    """The stations, parameters and records in a set of files.

    Nothing is read until it is wanted, and flow is read only for a record.

    Parameters
    ----------
    settings : DataSettings
    base : Path
        The folder to which the settings' paths are relative.
    given : mapping, optional
        Paths or DataFrames under ``"samples"``, ``"flow"`` and ``"stations"``, in place of the
        settings' paths.
    station : str, optional
        The one station of interest. It owns samples and flow that name no station.
    open_files : OpenFiles, optional
        Files that are already open, or that a cache stands in for.
    """

    def __init__(
        self,
        settings: DataSettings,
        base: Path,
        given: Mapping[str, Sequence[Any]] | None = None,
        station: str | None = None,
        open_files: OpenFiles | None = None,
    ) -> None:
        self.settings = settings
        self.base = Path(base)
        self._station = station
        self._given = given or {kind: getattr(settings, kind) for kind in KINDS}
        self._open_files = open_files or OpenFiles(settings)
        self._listed: dict[str, list[Source]] = {}
        self._last_station: tuple[str, Columns] | None = None

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the settings and of every data file. None is parsed."""
        files = (self._open_files.fingerprint(self._sources(kind)) for kind in KINDS)
        return digest([self.settings.model_dump_json(), *files])

    def _sources(self, kind: str) -> list[Source]:
        if kind not in self._listed:
            self._listed[kind] = list_sources(kind, self._given.get(kind, ()), self.base)
        return self._listed[kind]

    @cached_property
    def _samples(self) -> Entry:
        """All results, the stations' details beside them, and the files that bring flow too."""
        return self._open_files.remember("samples", self._sources("samples"), self._read_samples)

    def _read_samples(self) -> Entry:
        parts: list[pd.DataFrame] = []
        details = []
        carriers = []
        open_files = self._open_files
        cautions: list[list[Any]] = []
        limits: list[tuple[Limit, int | None]] = [(limit, None) for limit in self.settings.limits]
        sources = self._sources("samples")
        stems = {source.stem for source in sources if self._station}
        for source in sources:
            tables = open_files.tables(source, "samples")
            settings = self.settings.for_file(source.label)
            own = self.settings.own_to(source.label)
            # The station asked for owns unnamed samples, unless a file or sheet is named for it.
            claimed = source.named and self._station not in stems | {t.stem for t in tables}
            for table in tables:
                owner = own.station or (claimed and self._station) or table.stem
                results = apply_settings(
                    read_samples(table, settings, owner), table, settings, source.label
                )
                limits += [(limit, len(parts)) for limit in own.limits]
                parts.append(results.assign(table=len(parts)))
                cautions.append(to_json(cautions_in(table.notes)))
                details.append(read_stations(table, settings, False))
                open_files.notes += table.notes
            count = sum(map(len, parts))
            check_rows(count, f"With {source.label}, the study", self.settings.max_rows, "results")
            # An eList or a workbook brings its own flow and stations.
            if tables and isinstance(source.content, Path):
                others = [table for table in open_files.all(source) if table not in tables]
                if any(kind_of(table) == "flow" for table in others):
                    carriers.append(source.label)
                for table in others:
                    if kind_of(table) == "stations" and table.has("station"):
                        details.append(read_stations(table, settings, True))
            open_files.release(source, tables)
        if not sum(map(len, parts)):
            places = quoted_list(source.label for source in sources)
            places = places or quoted_list(self._given["samples"]) or "the study"
            raise InputError(
                f"No samples were found in {places}. Set samples under [data] to a file of "
                "samples, or a folder of them."
            )
        results = combine(
            [part for part in parts if len(part)], self.settings, limits, open_files.notes
        )
        stated = [table.reset_index(names="station") for table in details if len(table)]
        return Entry([results, *stated], {"carriers": carriers, "cautions by table": cautions})

    @property
    def _all_results(self) -> pd.DataFrame:
        return self._samples.tables[0]

    @cached_property
    def _results(self) -> pd.DataFrame:
        results = self._all_results
        if not self.settings.parameters:
            return results
        codes = parameter_codes(results)
        found = {wanted: find_parameters(wanted, codes) for wanted in self.settings.parameters}
        absent = f"No samples are of {quoted_list(w for w, names in found.items() if not names)}."
        if not any(found.values()):
            raise InputError(f"{absent} Set parameters to some of: {parameter_choices(results)}.")
        if not all(found.values()):
            self._open_files.notes.append(absent)
        kept = ["", *(name for names in found.values() for name in names)]
        return results[results["parameter"].isin(kept)]

    @cached_property
    def _used(self) -> pd.DataFrame:
        return self._results[self._results["reason"] == ""]

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each station and parameter: ``unit, n, n_censored, first, last``."""
        table = self._used.groupby(["station", "parameter"], as_index=False).agg(
            unit=("unit", "first"),
            n=("date", "size"),
            n_censored=("censored", "sum"),
            first=("date", "min"),
            last=("date", "max"),
        )
        return table.assign(first=table["first"].dt.normalize(), last=table["last"].dt.normalize())

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Each parameter's ``code``, samples (``n``) and ``stations``, the most sampled first."""
        table = self.series.groupby("parameter").agg(n=("n", "sum"), stations=("n", "size"))
        table.insert(0, "code", table.index.map(dict(parameter_codes(self._results))))
        return table.sort_values("n", ascending=False, kind="stable")

    @cached_property
    def set_aside(self) -> pd.DataFrame:
        """The count ``n`` of rows not used, by ``station``, ``parameter`` and ``reason``."""
        rows = self._results[self._results["reason"] != ""]
        return rows.groupby(["station", "parameter", "reason"]).size().reset_index(name="n")

    @cached_property
    def _details(self) -> pd.DataFrame:
        stations = list(self._all_results["station"].unique())
        listed = self._open_files.remember(
            "stations", self._sources("stations"), self._read_stations
        )
        tables = [table.set_index("station") for table in listed.tables + self._samples.tables[1:]]
        details = gather_details(tables, stations)
        return details.assign(name=details["name"].astype(object).fillna(""))

    def _read_stations(self) -> Entry:
        listed = []
        for source in self._sources("stations"):
            for table in self._open_files.tables(source, "stations"):
                details = read_stations(table, self.settings.for_file(source.label), True)
                listed.append(details.reset_index(names="station"))
                self._open_files.notes += table.notes
        return Entry(listed, {})

    @cached_property
    def stations(self) -> pd.DataFrame:
        """Each sampled station's ``name, latitude, longitude, area_km2``, then other columns."""
        return self._details.loc[self.series["station"].unique()].drop(
            columns=["gauge", "flow_factor"]
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about the files of samples and stations."""
        self._read_all_but_flow()
        notes = [*self._open_files.notes, *future_notes(self._used["date"], "samples")]
        labels = [source.label for kind in KINDS for source in self._sources(kind)]
        notes += study_notes(self.settings, self.stations, self._all_results, labels)
        if self._given.get("flow") and not self._sources("flow"):
            notes.append(
                f"{quoted_list(self._given['flow'])} holds no data files, so there is no flow."
            )
        return tuple(once_a_column(notes))

    def _read_all_but_flow(self) -> tuple[pd.DataFrame, dict[str, Gauge]]:
        """Reading is what raises the notes."""
        return self.stations, self._gauge_of

    @cached_property
    def _gauge_of(self) -> dict[str, Gauge]:
        """The gauges and factors that the stations file and the settings give."""
        borrowed = self._details[["gauge", "flow_factor"]].dropna(how="all")
        gauges = {
            station: Gauge(gauge=station if pd.isna(gauge) else gauge, flow_factor=factor)
            for station, gauge, factor in borrowed.fillna({"flow_factor": 1.0}).itertuples()
        }
        ours = StationMatcher(self._details.index)
        for name, gauge in self.settings.gauges.items():
            if (station := ours.find(name)) is None:
                self._open_files.notes.append(
                    f"[data.gauges] names {name!r}, which has no samples."
                )
            else:
                gauges[station] = gauge
        return gauges

    @cached_property
    def _gauges(self) -> Gauges:
        sites = [*self._details.index, *(gauge.gauge for gauge in self._gauge_of.values())]
        carriers = [
            s for s in self._sources("samples") if s.label in self._samples.facts["carriers"]
        ]
        return Gauges(self._sources("flow") or carriers, self._open_files, sites)

    @cached_property
    def _rows_by_station(self) -> dict[str, np.ndarray]:
        return self._results.groupby("station").indices

    @cached_property
    def _ids(self) -> StationMatcher:
        return StationMatcher(self._rows_by_station)

    def samples(self, station: str | None = None) -> pd.DataFrame:
        """The usable results in file order, of all stations or of one.

        The columns are ``station, date, parameter, unit, low, high, flow, attribute``.
        """
        columns = ["station", "date", "parameter", "unit", "low", "high", "flow", "attribute"]
        return self._used_at(station)[columns]

    def result_notes(self, station: str | None = None) -> list[str]:
        """What was converted or assumed in `samples`."""
        return value_notes(columns_of(self._used_at(station)))

    def _used_at(self, station: str | None) -> pd.DataFrame:
        rows = self._used
        return rows if station is None else rows[rows["station"] == self.station_id(station)]

    def record(self, station: str | None = None, parameter: str | None = None) -> Record:
        """The record of a station and parameter. Either may be None if there is only one."""
        station = self._pick_station(station, parameter)
        at_station = self._at_station(station)
        name = pick_parameter(parameter, at_station, f" at {station}" if station else "")
        rows = rows_of(at_station, np.flatnonzero(at_station["parameter"] == name))
        used = rows_of(rows, rows["reason"] == "")
        if not len(used["reason"]):
            raise InputError(
                f"All {len(rows['reason'])} rows of {name} at {station} are set aside: "
                f"{quoted_list(pd.unique(rows['reason']))}."
            )
        flow, flow_notes = self._flow(station)
        details = self._details_by_station[station]
        return build_record(
            used,
            flow,
            [*series_notes(rows, at_station), *self._file_cautions(used), *flow_notes],
            station=station,
            parameter=parameter if parameter and name == UNNAMED else name,
            unit=used["unit"][0],
            name=details["name"],
            area_km2=None if pd.isna(details["area_km2"]) else float(details["area_km2"]),
        )

    def _at_station(self, station: str) -> Columns:
        """All results at a station. The last are kept, since its records are asked for in turn."""
        last = self._last_station
        if last is None or last[0] != station:
            rows = rows_of(columns_of(self._results), self._rows_by_station[station])
            self._last_station = last = station, rows
        return last[1]

    @cached_property
    def _details_by_station(self) -> dict[str, dict[str, Any]]:
        return self._details.to_dict("index")

    def _file_cautions(self, results: Columns) -> list[str]:
        """The cautions on the tables that these results came from."""
        by_table = self._samples.facts["cautions by table"]
        return from_json(note for table in pd.unique(results["table"]) for note in by_table[table])

    def _flow(self, station: str) -> tuple[pd.Series | None, list[str]]:
        gauge = self._gauge_of.get(station, Gauge(gauge=station))
        alone = self._station is not None or len(self._details) == 1
        flow, notes = self._gauges.flow(gauge.gauge, alone)
        if flow is None and station == self._unnamed_station and len(self._sources("flow")) == 1:
            sites = self._gauges.every_site()
            if len(sites) == 1:
                flow, notes = self._gauges.flow(sites[0], alone)
                notes.append(
                    scoped(
                        "flow",
                        "flow-borrowed",
                        f"The samples name no station and are given the flow of {sites[0]}.",
                    )
                )
        if flow is not None and station in self._gauge_of:
            flow = flow * gauge.flow_factor
            notes.append(
                scoped(
                    "flow",
                    "flow-borrowed",
                    f"Daily flow is that of {gauge.gauge}, times {gauge.flow_factor:g}.",
                )
            )
        return flow, notes

    @cached_property
    def _unnamed_station(self) -> str | None:
        """The id of the only station, if that id came from a file's name and not from its rows."""
        unnamed = not self._all_results["named"].any() and len(self._details) == 1
        return self._details.index[0] if unnamed else None

    def station_id(self, station: str) -> str:
        """A station's id as the samples spell it, given with or without an agency prefix."""
        return self._pick_station(station, None)

    def _pick_station(self, station: str | None, parameter: str | None) -> str:
        if station is not None and (found := self._ids.find(str(station))) is not None:
            return found
        series = self.series if len(self.series) else self._results
        if station is None and parameter is not None:
            names = find_parameters(str(parameter), parameter_codes(self._results))
            series = series[series["parameter"].isin(names)] if names else series
        ids = series["station"].unique()
        if station is None and len(ids) == 1:
            return ids[0]
        problem = (
            f"There are {len(ids)} stations" if station is None else f"No station is {station!r}"
        )
        raise InputError(f"{problem}. Set station to one of: {quoted_list(ids)}.")
