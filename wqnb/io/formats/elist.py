"""EGRET's saved eLists."""

import warnings
from collections.abc import Iterator
from typing import IO, Any

import pandas as pd

from wqnb.errors import InputError
from wqnb.io.formats.cells import Table
from wqnb.io.formats.dataframes import read_frame, typed_cell_text
from wqnb.io.settings import DataSettings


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

    about = elist.get("INFO")
    sample = elist["Sample"]
    daily = elist.get("Daily")
    items = about.items() if isinstance(about, pd.DataFrame) and len(about) else ()
    facts = {str(name).replace("_", "."): typed_cell_text(column.iloc[0]) for name, column in items}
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
