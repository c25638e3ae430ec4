"""Station ids, how they match across files, and what files say about each station."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.data.columns import Columns
from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Table, constant, quoted_list
from wqnb.io.formats.guesses import are_paired
from wqnb.io.formats.headings import MAPPED, key, split_unit
from wqnb.io.layouts.numbers import MISSING, read_numbers
from wqnb.io.settings import DataSettings

DETAILS = ["name", "latitude", "longitude", "area_km2", "gauge", "flow_factor"]

_AGENCY = re.compile(r"(?:(?i:usgs)[-:_ ]?(?=\d)|(?=\d*[A-Z])[A-Z0-9_]{2,}[-:])(.+)")
_NWIS_SITE = re.compile(r"#\s+USGS (\d{8,15}) (.+)")
_SQUARE_MILES = {"drainareava", "monitoringlocationnumber"}


def evenly_spaced(station: str) -> str:
    """An id without what nobody can see: kinds of space, and ways to code an accent."""
    return " ".join(unicodedata.normalize("NFC", station).split())


@lru_cache(maxsize=2**14)
def bare_id(station: str) -> str:
    """An id without its agency's prefix, or the zero that spreadsheets drop from USGS numbers."""
    found = _AGENCY.fullmatch(station)
    bare = evenly_spaced(found[1] if found else station)
    return bare.lstrip("0") if bare.isdigit() and len(bare) >= 7 else bare


class StationMatcher:
    """Finds ids among a set of them, despite an agency prefix on one side."""

    def __init__(self, stations: Iterable[str]) -> None:
        self._by_bare: dict[str, set[str]] = defaultdict(set)
        self.add(stations)

    def add(self, stations: Iterable[str]) -> None:
        """Take in more ids."""
        for station in stations:
            self._by_bare[bare_id(station)].add(station)

    def pair(self, stations: Iterable[str]) -> dict[str, str]:
        """Our id for each of another file's ids, where neither side has a second that fits."""
        found = {station: self.find(station) for station in stations}
        theirs = StationMatcher(found)
        return {a: b for a, b in found.items() if b is not None and theirs.find(b) == a}

    def find(self, station: str) -> str | None:
        """The same id, or else the only one that it can mean. Two agencies' ids never match."""
        alike = self._by_bare.get(bare_id(station), set())
        if station in alike:
            return station
        found = [other for other in alike if len({_agency(station), _agency(other)} - {""}) < 2]
        return found[0] if len(found) == 1 else None


def _agency(station: str) -> str:
    found = _AGENCY.fullmatch(station)
    return key(station[: found.start(1)]) if found else ""


def with_codes_as_ids(table: Table) -> Table:
    """Where two columns could hold the station and one has names, the other has the ids."""
    found = [*table.all("station"), *table.all("name")]
    if len(found) < 2 or found[0].role != "station" or MAPPED in (found[0].rank, found[1].rank):
        return table
    first, second = found[:2]
    if second.role == "name":  # in a list of stations, the cells may gainsay the headings
        codes = sum(bool(re.fullmatch(r"\S*\d\S*", cell)) for cell in second.levels)
        names = sum(" " in cell for cell in first.levels)
        is_list = not table.has("date", "value") and len(second.levels) >= len(first.levels) - 1
        swapped = is_list and codes > len(second.levels) / 2 and names >= len(first.levels) / 2
        return table.with_roles({first: "name", second: "station"} if swapped else {})
    spaced = [np.mean([" " in cell for cell in column.levels]) for column in (first, second)]
    if min(spaced) > 0 or max(spaced) < 0.5:
        return table
    if key(second.heading) == "id" or table.all("name") or not are_paired(first, second):
        return table
    return table.with_roles({first if spaced[0] else second: "name"})


def station_column(table: Table, one_row_each: bool = False) -> Column:
    """The column of station ids, or of names if there are no ids. Its heading is "" if neither."""
    column = table.get("station")
    if key(column.heading) == "id" and column.rank != MAPPED and not one_row_each:
        numbers_rows = len(column.levels) == len(table) > 1
        column = constant("", len(table)) if numbers_rows else column
    return column if column.heading else table.get("name")


def describes_stations(table: Table) -> bool:
    """Whether a table of samples says anything of its stations but their ids."""
    stated = any(table.all(role) for role in ("name", "latitude", "longitude", "area_km2"))
    return stated or any(map(_NWIS_SITE.fullmatch, table.comments))


def read_stations(table: Table, settings: DataSettings, one_row_each: bool) -> pd.DataFrame:
    """A table's `DETAILS` by station, NaN where it is silent. Samples may carry some too.

    A table with one row for each station also gives its other columns, as text, for grouping.
    """
    ids = station_column(table, one_row_each)
    if not ids.heading and one_row_each:
        raise table.needs_mapping("no column of station ids was found", "station")
    firsts = np.unique(ids.codes, return_index=True)[1]
    table = table.take(np.flatnonzero(ids.filled) if one_row_each else np.sort(firsts))
    stations = station_column(table, True).text if ids.heading else np.full(len(table), "")

    def text(role: str) -> np.ndarray:
        absent = MISSING - {station.casefold() for station in stations if station}  # Such as NA
        return table.get(role).map(lambda cell: np.nan if cell.casefold() in absent else cell)

    def numbers(role: str, least: float, most: float) -> np.ndarray:
        column = table.get(role)
        parsed = read_numbers(table, column, settings)
        usable = (parsed.values >= least) & (parsed.values <= most)
        wrong = ~usable & (parsed.words.filled | ~np.isnan(parsed.values))
        if wrong.any():
            fault = f"{table.quote(column, wrong)} is no valid {role}"
            if role == "flow_factor":
                raise InputError(f"{fault}. Give a number above 0, or leave it blank.")
            table.notes.append(f"{fault} and is left out ({wrong.sum()} in all).")
        return np.where(usable, parsed.values, np.nan)

    details = pd.DataFrame(
        {
            "name": text("name"),
            "latitude": numbers("latitude", -90, 90),
            "longitude": numbers("longitude", -180, 180),
            "area_km2": numbers("area_km2", 1e-9, 1e9) * _area_sizes(table),
            "gauge": text("gauge") if one_row_each else np.nan,
            "flow_factor": numbers("flow_factor", 1e-12, 1e12) if one_row_each else np.nan,
        },
        index=pd.Index(stations, dtype=object),
    )
    for column in table.columns if one_row_each else ():
        taken = column.role in (*DETAILS, "station", "area_unit", "ignore")
        if not taken and column.heading not in ("", "station", *details) and any(column.levels):
            details[column.heading] = column.map(lambda cell: cell or np.nan)
    listed = {m[1]: m[2] for line in table.comments if (m := _NWIS_SITE.fullmatch(line))}
    details["name"] = details["name"].astype(object).fillna(pd.Series(listed, dtype=object))
    if merged := _ids_with_several_rows(details):
        table.notes.append(
            f"{table.source} has rows that differ for {quoted_list(merged, 4)}, and the first is "
            f"used. If {ids.heading!r} does not hold the ids, name the column that does as station "
            "under [data.columns]."
        )
    return details.dropna(how="all")


def _ids_with_several_rows(details: pd.DataFrame) -> list[str]:
    """The ids that are given more than one name or place."""
    if details.index.is_unique:
        return []
    several = details[DETAILS].groupby(level=0).nunique().max(axis=1) > 1
    return list(several.index[several])


def _area_sizes(table: Table) -> np.ndarray:
    """The size in km2 of each row's unit of area, NaN if it is not stated."""
    column = table.get("area_km2")
    usual = split_unit(column.heading)[1] or ("km2" if column.rank == MAPPED else "")
    if not usual and any(key(other.heading) in _SQUARE_MILES for other in table.columns):
        usual = "mi2"
    sizes = table.get("area_unit").map(lambda cell: units.area_size(cell or usual), float)
    if column.heading and np.isnan(sizes[column.filled]).all():
        table.notes.append(
            f"{table.source}: {column.heading!r} has no unit of area that wqnb knows and is left "
            "out. Name the column area_km2 or area_mi2."
        )
    return sizes


def with_sampled_ids(table: Columns, sampled: StationMatcher, notes: list[str]) -> Columns:
    """A list of stations with, as its ids, the column that has those of the samples."""
    if not len(table["station"]) or sampled.pair(table["station"]):
        return table
    texts = {
        n: [c for c in cells if isinstance(c, str)] for n, cells in table.items() if n != "gauge"
    }
    best = max(texts, key=lambda name: len(sampled.pair(texts[name])))
    if not sampled.pair(texts[best]):
        return table
    if best != "name":
        notes.append(
            f"The ids of the sampled stations are found under {best!r} in the list of stations."
        )
    ids = np.where(pd.isna(table[best]), "", table[best])
    rest = {name: cells for name, cells in table.items() if name != best}
    return rest | {"station": ids, "name": table["station"] if best == "name" else table["name"]}


def gather_details(
    tables: Iterable[Columns], stations: Iterable[str], joined: Mapping[str, str]
) -> dict[str, dict[str, Any]]:
    """The `DETAILS` of each of these stations, then the tables' other columns. NaN is unknown.

    The first table that gives a detail holds. ``joined`` has the station of each former id, whose
    details fill what is left.
    """
    stated: dict[str, dict[str, Any]] = {station: {} for station in (*stations, *joined)}
    ours = StationMatcher(stated)
    names = dict.fromkeys(DETAILS)
    for table in tables:
        columns = {name: values for name, values in table.items() if name != "station"}
        names |= dict.fromkeys(columns)
        ids = ours.pair(table["station"])
        for name, values in columns.items():
            for row in np.flatnonzero(pd.notna(values)):
                if (station := ids.get(table["station"][row])) is not None:
                    stated[station].setdefault(name, values[row])
    for former, station in joined.items():
        stated[station] = stated.pop(former) | stated[station]
    unknown = dict.fromkeys(names, np.nan) | {"name": ""}
    return {station: unknown | details for station, details in stated.items()}
