"""Tables for other programs: EGRET's and R-QWTREND's input, and our own layout."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data.calendar import as_days
from wqnb.data.censoring import face_value
from wqnb.data.record import Record
from wqnb.data.units import CFS
from wqnb.errors import InputError
from wqnb.io.formats.headings import find_roles
from wqnb.io.settings import Columns
from wqnb.io.writing import write_csv


def own_layout(samples: pd.DataFrame) -> pd.DataFrame:
    """Results, as `Dataset.samples` gives them, in the layout of our own files."""
    low, high = samples["low"].to_numpy(), samples["high"].to_numpy()
    times = samples["date"].dt.time.astype(str)
    table = pd.DataFrame(
        {
            "station": samples["station"],
            "date": _dates(samples["date"]),
            "time": times.where(times != "00:00:00"),
            "parameter": samples["parameter"],
            "remark": np.select([low == -np.inf, high == np.inf], ["<", ">"], ""),
            "value": face_value(samples),
            "value_low": _interval_starts(samples),
            "unit": samples["unit"],
            "attribute": samples["attribute"].mask(samples["attribute"] == ""),
            "flow_m3s": samples["flow"],
        }
    )
    return table.dropna(axis="columns", how="all") if len(table) else table


def export_egret(record: Record, folder: str | Path) -> list[Path]:
    """Write a record as the files that EGRET's ``readUser...`` functions take.

    Parameters
    ----------
    record : Record
        The record to write.
    folder : path
        It gets Sample.csv, INFO.csv and, if there is daily flow, Daily.csv, in m3/s (``qUnit =
        2``). An interval is written as EGRET expects: a detected part plus a censored part.

    Returns
    -------
    list of Path
        The files written.

    Raises
    ------
    InputError
        If a value is right-censored (``>x``), which EGRET cannot take.

    See Also
    --------
    export_qwtrend : The same for R-QWTREND.
    wrtds : Fit EGRET's model here.

    Examples
    --------
    >>> import tempfile, wqnb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in wqnb.export_egret(wqnb.demo_record(), folder)]
    ['Sample.csv', 'INFO.csv', 'Daily.csv']
    """
    samples = _without_right_censoring(record, "EGRET")
    name = record.parameter or "value"
    unit = f" ({record.unit})" if record.unit else ""
    starts = _interval_starts(samples)
    interval = ~np.isnan(starts)
    heading = f"{name} value" if any(find_roles([name], Columns())) else name
    table: dict[str, Any] = {
        "date": _dates(samples["date"]),
        "remark": np.where(samples["low"] == -np.inf, "<", ""),
        f"{heading}{unit}": np.where(interval, starts, samples["high"]),
    }
    if interval.any():
        pairs = zip(samples["high"], starts, interval, strict=True)
        table["remark2"] = np.where(interval, "<", "")
        table[f"{heading}2{unit}"] = [
            float(Decimal(str(high)) - Decimal(str(low))) if wide else 0.0
            for high, low, wide in pairs
        ]
    info = {
        "shortName": record.name or record.station,
        "staAbbrev": record.station,
        "paramShortName": name,
        "constitAbbrev": name,
        "param.units": record.unit.replace("/L", "/l"),
        "drainSqKm": record.area_km2,
        "station.nm": record.name or record.station,
        "param.nm": name,
    }
    tables = {"Sample.csv": pd.DataFrame(table), "INFO.csv": pd.DataFrame([info])}
    if record.flow is not None:
        days = _dates(record.flow.index)
        tables["Daily.csv"] = pd.DataFrame({"date": days, "flow_m3s": record.flow.to_numpy()})
    return _write(tables, folder)


def export_qwtrend(record: Record, folder: str | Path) -> list[Path]:
    """Write a record as the two tables that R-QWTREND's ``prepQWdata`` takes.

    Parameters
    ----------
    record : Record
        The record to write.
    folder : path
        It gets QWdata.csv and, if there is daily flow, DDdata.csv, in cfs for whole calendar
        years. R-QWTREND has no intervals: one is written as below its upper end, and its lower
        end goes in a further column, ``value_low``.

    Returns
    -------
    list of Path
        The files written.

    Raises
    ------
    InputError
        If a value is right-censored (``>x``), which R-QWTREND cannot take.

    See Also
    --------
    export_egret : The same for EGRET.
    qwtrend : Fit R-QWTREND's model here.

    Examples
    --------
    >>> import tempfile, wqnb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in wqnb.export_qwtrend(wqnb.demo_record(), folder)]
    ['QWdata.csv', 'DDdata.csv']
    """
    samples = _without_right_censoring(record, "R-QWTREND")
    name = re.sub(r"\W+", "_", record.parameter, flags=re.ASCII).strip("_") or "value"
    codes = samples["attribute"].map(lambda text: re.sub(r"[\s<>=]+", "_", text).lstrip("+@-"))
    signs = np.where(samples["low"] == samples["high"], "=", "<")
    table = pd.DataFrame(
        {
            "date": _dates(samples["date"]),
            f"P_{name}": samples["high"],
            f"R_{name}": [(code or " ") + sign for code, sign in zip(codes, signs, strict=True)],
            "value_low": _interval_starts(samples),
        }
    )
    tables = {"QWdata.csv": table.dropna(axis="columns", how="all")}
    if record.flow is not None:
        first, last = record.flow.index[[0, -1]].year
        flow = record.flow.reindex(pd.date_range(f"{first}-01-01", f"{last}-12-31", unit="s"))
        cfs = [float(f"{value:.15g}") for value in flow / CFS]
        tables["DDdata.csv"] = pd.DataFrame({"date": _dates(flow.index), "flow": cfs})
    return _write(tables, folder)


def _dates(dates: pd.Series | pd.Index) -> np.ndarray:
    return as_days(dates).astype(str)


def _interval_starts(samples: pd.DataFrame) -> np.ndarray:
    low, high = samples["low"].to_numpy(), samples["high"].to_numpy()
    return np.where(np.isfinite(low) & np.isfinite(high) & (low != high), low, np.nan)


def _without_right_censoring(record: Record, program: str) -> pd.DataFrame:
    above = record.samples[record.samples["high"] == np.inf]
    if len(above):
        raise InputError(
            f"{program} cannot take right-censored values, and {record.station or 'the record'} "
            f"has {len(above)}, such as >{above['low'].iloc[0]:g} on "
            f"{above['date'].iloc[0]:%Y-%m-%d}. Exclude those samples to export the rest."
        )
    return record.samples


def _write(tables: dict[str, pd.DataFrame], folder: str | Path) -> list[Path]:
    for name, table in tables.items():
        # EGRET takes a # outside quotation marks for the start of a comment.
        texts = [*table.columns, *table.select_dtypes(exclude="number").to_numpy().ravel()]
        write_csv(table, Path(folder) / name, quoted=any("#" in str(text) for text in texts))
    return [Path(folder) / name for name in tables]
