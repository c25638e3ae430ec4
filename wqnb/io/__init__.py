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
