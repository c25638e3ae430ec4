"""One file in our own layout, with an account of its rows. This is what ``wqnb read`` prints."""

from pathlib import Path

import pandas as pd

from wqnb.errors import InputError
from wqnb.io.dataset.dataset import Dataset
from wqnb.io.dataset.gauges import Gauges
from wqnb.io.dataset.sources import KINDS, OpenFiles, Source, list_sources
from wqnb.io.exports import own_layout
from wqnb.io.formats.cells import NoTable, quoted_list
from wqnb.io.layouts.kinds import kind_of
from wqnb.io.layouts.stations import DETAILS, StationMatcher, read_stations
from wqnb.io.settings import DataSettings

Preview = tuple[pd.DataFrame, list[str]]


def preview(
    path: Path | pd.DataFrame,
    settings: DataSettings,
    kind: str | None = None,
    station: str | None = None,
) -> Preview:
    """The samples, flow or stations in a file or folder, and lines that say what was done."""
    open_files = OpenFiles(settings)
    sources = list_sources("samples", [path], Path())
    if not sources:
        raise NoTable(f"{path} holds no data files.")
    if kind is None:
        kinds = {kind_of(table) for source in sources for table in open_files.all(source)}
        kind, *others = (kind for kind in KINDS if kind in kinds)
        rest = " or ".join(f"--as {other}" for other in KINDS if other != kind)
        open_files.notes.append(f"The file is taken to hold {kind}. If it does not, give {rest}.")
        open_files.notes += [
            f"{path} also holds {other}; --as {other} shows it." for other in others
        ]
    guess = open_files.notes[:1]
    try:
        if kind == "samples":
            return _samples(
                Dataset(settings, Path(), {"samples": [path]}, station, open_files), station
            )
        table, notes = (_flow if kind == "flow" else _stations)(sources, open_files, station)
    except InputError as error:
        problem, newline, fix = str(error).partition("\n")
        error.args = (" ".join([problem, *guess]) + newline + fix,)
        raise
    return table, list(dict.fromkeys([*notes, *open_files.notes]))


def _samples(dataset: Dataset, station: str | None) -> Preview:
    rows = dataset.samples(station)
    aside = dataset.set_aside
    if station is not None:
        aside = aside[aside["station"].isin(rows["station"])]
    lines = [
        f"{len(rows) + aside['n'].sum()} results: {len(rows)} used "
        f"({(rows['low'] != rows['high']).sum()} censored) and {aside['n'].sum()} set aside. "
        f"Stations: {rows['station'].nunique()}. Parameters: {rows['parameter'].nunique()}.",
        *(f"Set aside: {n} {reason}" for reason, n in aside.groupby("reason")["n"].sum().items()),
        *dataset.notes,
        *dataset.result_notes(station),
    ]
    if rows.empty:
        raise InputError("No row can be used. " + "\n".join(lines))
    return own_layout(rows), list(dict.fromkeys(lines))


def _only(station: str | None, ids: list[str]) -> list[str]:
    if station is None:
        return ids
    if (found := StationMatcher(ids).find(station)) is None:
        raise InputError(f"No station is {station!r}. Set station to one of: {quoted_list(ids)}.")
    return [found]


def _flow(sources: list[Source], open_files: OpenFiles, station: str | None) -> Preview:
    gauges = Gauges(sources, open_files, ())
    tables = []
    notes = []
    for site in _only(station, gauges.every_site()):
        flow, site_notes = gauges.whole_flow(site)
        tables.append(flow.rename("flow_m3s").reset_index().assign(station=site))
        notes += [
            f"{site}: {len(flow)} days: {flow.count()} with flow ({(flow == 0).sum()} zero, "
            f"{(flow < 0).sum()} negative) and {flow.isna().sum()} missing.",
            *site_notes,
        ]
    if not tables:
        raise NoTable(f"{sources[0].label} holds no daily mean discharge.")
    return pd.concat(tables)[["station", "date", "flow_m3s"]], notes


def _stations(sources: list[Source], open_files: OpenFiles, station: str | None) -> Preview:
    tables = [table for source in sources for table in open_files.tables(source, "stations")]
    parts = [
        read_stations(table, open_files.settings.for_file(sources[0].label), True)
        for table in tables
    ]
    if not sum(map(len, parts)):
        if tables:
            problem = "it has neither dates nor details of stations, such as names"
            raise tables[0].needs_mapping(problem, "date", "value")
        raise NoTable(f"{sources[0].label} holds no stations.")
    details = pd.concat(parts).groupby(level=0, sort=False).first()
    details = details.loc[_only(station, list(details.index))].rename_axis("station")
    further = details.columns.difference(DETAILS, sort=False)
    unused = [name for name in ("gauge", "flow_factor") if details[name].isna().all()]
    notes = [f"Stations: {len(details)}.", *(note for table in tables for note in table.notes)]
    if len(further):
        notes.append(f"Further columns, which a study keeps for grouping: {quoted_list(further)}.")
    return details.drop(columns=[*unused, *further]).reset_index(), notes
