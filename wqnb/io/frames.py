"""Tables whose cells have types: DataFrames, GeoJSON and EGRET's saved eLists."""

import datetime
import json
import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from wqnb.errors import InputError
from wqnb.io.grid import clean
from wqnb.io.headings import find_roles, is_portal
from wqnb.io.settings import DataSettings
from wqnb.io.table import Column, Exact, NoTable, Table


def cell_text(value: Any) -> str:
    """A typed cell as text. That of a number is `Exact`."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else Exact(str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)


def read_frame(frame: Any, source: str, settings: DataSettings, stem: str = "") -> Table:
    """A DataFrame as a table. An index of dates, or one with a name, counts as a column."""
    if frame.empty:
        raise NoTable(f"{source} is empty: it has no rows of data.")
    series = [(cell_text(name), column) for name, column in frame.items() if name != "geometry"]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is None and not pd.api.types.is_numeric_dtype(index):
            name = "date" if re.match(r"\d+[-/]\d+[-/]\d", cell_text(index[0])) else None
        if name is not None and name not in frame:
            series.append((cell_text(name), index))
    if "geometry" in frame and "latitude" not in frame:
        places = pd.DataFrame(map(_place, frame["geometry"]), columns=["longitude", "latitude"])
        series += places.items()
    headings = [clean(name) for name, _ in series]
    roles, portal = find_roles(headings, settings.columns), is_portal(headings)
    columns = []
    for heading, role, (_, values) in zip(headings, roles, series, strict=True):
        if role or not portal:
            values = values.map(cell_text) if values.dtype == object else values
            codes, levels = pd.factorize(values, use_na_sentinel=False)
            cells = levels.to_numpy() if levels.dtype.kind == "f" else levels
            texts = [clean(cell_text(cell)) for cell in cells]
            columns.append(Column(heading, codes, texts, *(role or ("", 0))))
    return Table(source, stem, columns, np.arange(1, len(frame) + 1))


def _place(geometry: Any) -> tuple[float, float]:
    if isinstance(geometry, dict):
        geometry = geometry.get("coordinates")
    if isinstance(geometry, list | tuple) and len(geometry) > 1:
        return geometry[0], geometry[1]
    return getattr(geometry, "x", np.nan), getattr(geometry, "y", np.nan)


def read_json(stream: IO[bytes], source: str, stem: str, settings: DataSettings) -> list[Table]:
    """A reply of the USGS Water Data API."""
    try:
        features = json.load(stream)["features"]
        rows = [{**item["properties"], "geometry": item.get("geometry")} for item in features]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{source} is JSON, but no list of features from the USGS Water Data API. It may be an "
            "error message: download the data again, as CSV."
        ) from None
    return [read_frame(pd.DataFrame(rows), source, settings, stem)]


def read_elist(stream: IO[bytes], source: str, stem: str, settings: DataSettings) -> list[Table]:
    """The samples, daily flow and station of each EGRET eList in an .RData or .rds file."""
    import rdata

    with warnings.catch_warnings(action="ignore"):
        saved = rdata.conversion.convert(rdata.parser.parse_data(stream.read()))
    objects = [saved, *saved.values()] if isinstance(saved, dict) else []
    elists = [item for item in objects if isinstance(item, dict) and "Sample" in item]
    if not elists:
        raise InputError(f"{source} holds no EGRET eList. In R, save one with saveRDS(eList, ...).")
    frames = [frame for elist in elists for frame in _elist_frames(elist, stem)]
    return [read_frame(frame, source, DataSettings(), stem) for frame in frames]


def _elist_frames(elist: dict[str, Any], stem: str) -> Iterator[pd.DataFrame]:
    def info(*names: str) -> str:
        return next((facts[name] for name in names if facts.get(name)), "")

    def dated(frame: pd.DataFrame, **columns: Any) -> pd.DataFrame:
        dates = pd.to_datetime(frame["Date"].astype(float), unit="D")
        return pd.DataFrame({"station": station, "date": dates, **columns}).reset_index(drop=True)

    about, sample, daily = elist.get("INFO"), elist["Sample"], elist.get("Daily")
    items = about.items() if isinstance(about, pd.DataFrame) and len(about) else ()
    facts = {str(name).replace("_", "."): cell_text(column.iloc[0]) for name, column in items}
    station = info("site.no", "staAbbrev", "shortName") or stem
    if isinstance(sample, pd.DataFrame):
        yield dated(
            sample,
            parameter=info("paramShortName", "param.nm", "constitAbbrev") or "concentration",
            pcode=info("paramNumber"),
            unit=info("param.units"),
            ConcLow=sample["ConcLow"],
            ConcHigh=sample["ConcHigh"],
        )
    if isinstance(daily, pd.DataFrame):
        yield dated(daily, flow_m3s=daily["Q"])
    place = {
        "station": station,
        "name": info("station.nm", "shortName"),
        "latitude": info("dec.lat.va"),
        "longitude": info("dec.long.va"),
        "area_km2": info("drainSqKm"),
    }
    yield pd.DataFrame([place])
