"""What a study's files and settings say of each station: its name, place, other ids and gauge."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wqnb.data.columns import Columns, columns_of
from wqnb.io.dataset.cache import Entry
from wqnb.io.dataset.no_effect import claims_met
from wqnb.io.dataset.sources import OpenFiles, Source
from wqnb.io.formats.cells import Table, quoted_list
from wqnb.io.grouping import first_rows, group_numbers
from wqnb.io.layouts.stations import StationMatcher, gather_details, read_stations, with_sampled_ids
from wqnb.io.settings import DataSettings, Gauge

Details = dict[str, dict[str, Any]]
"""By station, each of its details by name. One that is not known is NaN."""


def details_of(table: Table, settings: DataSettings, one_row_each: bool) -> Columns:
    """What a table says of its stations, with their ids under ``station``."""
    return columns_of(read_stations(table, settings, one_row_each).reset_index(names="station"))


def read_station_files(sources: Sequence[Source], open_files: OpenFiles) -> Entry:
    """The lists of stations in some files, and the ``claims met`` of the settings."""
    listed = []
    met = []
    for source in sources:
        settings = open_files.settings.for_file(source.label)
        for table in open_files.tables(source, "stations"):
            listed.append(details_of(table, settings, True))
            met += claims_met(table, settings)
            open_files.notes += table.notes
    return Entry(listed, {"claims met": met})


def former_ids(results: Columns) -> dict[str, str]:
    """The station of each other id that ``same_station`` has joined to it."""
    ids = results["sampled_as"], results["station"]
    firsts = first_rows(group_numbers(*ids))
    pairs = zip(*(column[firsts].tolist() for column in ids), strict=True)
    return {former: station for former, station in pairs if former not in ("", station)}


def sampled_details(
    samples: Entry, lists: Entry, former: Mapping[str, str], notes: list[str]
) -> Details:
    """The details of every sampled station. A list of stations overrules the samples' own."""
    results, *beside_samples = samples.tables
    stations = pd.unique(results["station"])
    ours = StationMatcher([*stations, *former])
    listed = [with_sampled_ids(table, ours, notes) for table in lists.tables]
    ids = [station for table in listed for station in table["station"]]
    if ids and not ours.pair(ids):
        notes.append(
            f"No sampled station, such as {stations[0]!r}, is among the ids in the file of "
            f"stations ({quoted_list(ids, 3)}). Correct the ids, or name the column that has "
            "them as station under [data.columns]."
        )
    return gather_details([*listed, *beside_samples], stations, former)


def borrowed_gauges(details: Details, settings: DataSettings, notes: list[str]) -> dict[str, Gauge]:
    """The gauges and factors that the list of stations and the settings give."""
    gauges = {
        station: Gauge.model_validate({"gauge": station} | stated)
        for station, own in details.items()
        if (stated := {name: own[name] for name in Gauge.model_fields if pd.notna(own[name])})
    }
    ours = StationMatcher(details)
    for name, gauge in settings.gauges.items():
        if (station := ours.find(name)) is None:
            notes.append(f"[data.gauges] names {name!r}, which has no samples.")
        else:
            gauges[station] = gauge
    return gauges
