"""DataFrames, and other cells that have types, as text."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from wqnb.io.formats.cells import Column, Exact, NoTable, Table
from wqnb.io.formats.headings import roles_to_read
from wqnb.io.formats.rows import clean
from wqnb.io.settings import DataSettings


def typed_cell_text(value: Any) -> str:
    """A typed cell as text. That of a number is `Exact`."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else Exact(str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)


def read_frame(frame: Any, source: str, settings: DataSettings, stem: str = "") -> Table:
    """A DataFrame as a table. An index of dates, or one with a name, counts as a column."""
    if frame.empty:
        raise NoTable(f"{source} is empty: it has no rows of data.")
    series = [
        (typed_cell_text(name), column) for name, column in frame.items() if name != "geometry"
    ]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is None and not pd.api.types.is_numeric_dtype(index):
            name = "date" if re.match(r"\d+[-/]\d+[-/]\d", typed_cell_text(index[0])) else None
        if name is not None and name not in frame:
            series.append((typed_cell_text(name), index))
    if "geometry" in frame and "latitude" not in frame:
        places = pd.DataFrame(map(_place, frame["geometry"]), columns=["longitude", "latitude"])
        series += places.items()
    headings = [clean(name) for name, _ in series]
    columns = []
    for i, role in roles_to_read(headings, settings).items():
        values = series[i][1]
        values = values.map(typed_cell_text) if values.dtype == object else values
        codes, levels = pd.factorize(values, use_na_sentinel=False)
        columns.append(Column(headings[i], codes, _texts(levels), *role))
    return Table(source, stem, columns, np.arange(1, len(frame) + 1))


def _texts(levels: pd.Index) -> list[str]:
    if isinstance(levels, pd.DatetimeIndex) and levels.tz is None:  # the same, ten times as fast
        stamps = np.datetime_as_string(levels.to_numpy(), "s").tolist()
        return ["" if s == "NaT" else s.removesuffix("T00:00:00").replace("T", " ") for s in stamps]
    cells = levels.to_numpy() if levels.dtype.kind == "f" else levels.tolist()
    return [clean(typed_cell_text(cell)) for cell in cells]


def _place(geometry: Any) -> tuple[float, float]:
    if isinstance(geometry, dict):
        geometry = geometry.get("coordinates")
    if isinstance(geometry, list | tuple) and len(geometry) > 1:
        return geometry[0], geometry[1]
    return getattr(geometry, "x", np.nan), getattr(geometry, "y", np.nan)
