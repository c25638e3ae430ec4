"""Files and downloads, to tables, to records."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data.record import Record, build_record
from wqnb.data.units import CFS


def read_record(samples: Any, flow: Any = None, station: str | None = None) -> Record:
    """Read a clean file in our own layout."""
    table = pd.read_csv(samples, dtype={"station": str}, parse_dates=["date"])
    station = station or table["station"].iloc[0]
    table = table[table["station"] == station].copy()
    table["low"] = np.where(table["remark"] == "<", -np.inf, table["value"])
    table["high"] = table["value"]
    if "value_low" in table:
        table["low"] = table["value_low"].fillna(table["low"])
    if "flow_cfs" in table:
        table["flow"] = table["flow_cfs"] * CFS
    if flow is not None:
        flow = pd.read_csv(Path(flow) / f"{station}.csv", index_col="date", parse_dates=True)
        flow = flow["flow_m3s"]
    first = table.iloc[0]
    return build_record(
        table, flow, station=station, parameter=first["parameter"], unit=first["unit"]
    )


from wqnb.io.settings import DataSettings  # noqa
from wqnb.io.writing import safe_name, write_atomic, write_csv, write_excel  # noqa


class Dataset:
    """Files in our own layout."""

    def __init__(self, settings: DataSettings, base: Path) -> None:
        self.settings, self.base, self.notes = settings, Path(base), ()
        self.set_aside = pd.DataFrame(columns=["station", "parameter", "reason", "n"])

    def files(self) -> list[Path]:
        s = self.settings
        paths = [self.base / p for p in (*s.samples, *s.flow, *s.stations)]
        return [f for p in paths for f in (sorted(p.iterdir()) if p.is_dir() else [p])]

    @property
    def series(self) -> pd.DataFrame:
        t = pd.read_csv(
            self.base / self.settings.samples[0], dtype={"station": str}, parse_dates=["date"]
        )
        t["c"] = t["remark"].notna()
        return t.groupby(["station", "parameter"], as_index=False).agg(
            unit=("unit", "first"),
            n=("date", "size"),
            n_censored=("c", "sum"),
            first=("date", "min"),
            last=("date", "max"),
        )

    @property
    def parameters(self) -> pd.DataFrame:
        t = self.series.groupby("parameter").agg(n=("n", "sum"), stations=("n", "size"))
        return t.assign(code="").sort_values("n", ascending=False)[["code", "n", "stations"]]

    @property
    def stations(self) -> pd.DataFrame:
        t = pd.DataFrame(columns=["name", "latitude", "longitude", "area_km2"])
        if self.settings.stations:
            t = pd.read_csv(
                self.base / self.settings.stations[0], dtype={"station": str}, index_col="station"
            )
        return t.reindex(pd.Index(self.series["station"].unique(), name="station")).fillna(
            {"name": ""}
        )

    def record(self, station: str | None = None, parameter: str | None = None) -> Record:
        s = self.settings
        return read_record(
            self.base / s.samples[0], self.base / s.flow[0] if s.flow else None, station
        )
