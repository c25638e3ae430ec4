"""From a table of samples to results: a row for each, with its bounds or why it is set aside."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.io.formats.cells import Column, Table
from wqnb.io.formats.headings import MAPPED, key, split_unit
from wqnb.io.layouts.dates import read_dates
from wqnb.io.layouts.flow import flow_at_sampling
from wqnb.io.layouts.kinds import check_columns
from wqnb.io.layouts.numbers import MISSING, Numbers, read_numbers
from wqnb.io.layouts.remarks import Remark, declared_limits, read_remarks, read_standing, screen
from wqnb.io.layouts.stations import station_column
from wqnb.io.layouts.unused import check_unused, unused_columns
from wqnb.io.layouts.wide import lengthen
from wqnb.io.settings import DataSettings

UNNAMED = "concentration"
"""The parameter of a table that names none."""

_FRACTIONS = {
    "filtered field and/or lab": "filtered",
    "filtered, lab": "filtered",
    "filtered, field": "filtered",
    **dict.fromkeys(MISSING, ""),
}
_PLAIN_VALUE_HEADINGS = {"value", "result", "conc", "conchigh", "high", ""}


def read_samples(table: Table, settings: DataSettings, unnamed_station: str) -> pd.DataFrame:
    """The results in a table.

    The columns are ``station, date, parameter, code, unit, low, high, flow, attribute``, the
    ``remark`` that was not understood, and the ``reason`` for setting the row aside. ``itemised``
    says that the table gives fractions, as the Portal's do, and ``named`` that it gives stations.
    ``provisional`` and ``estimated`` are the owner's marks. ``limit`` is a detected value's
    detection limit, if given, and ``row`` the number of a wide table's row, or else -1.
    """
    table, dates = read_dates(table, settings)
    table = check_columns(table, settings.remarks)
    long = lengthen(table, dates, settings)
    results = _results(long.table, long.dates, settings, unnamed_station)
    check_unused(table, unused_columns(table, set(long.headings)), long.table.rows, results)
    if long.summed:
        return _add_up(results, long.table.rows).assign(row=-1)
    return results.assign(row=long.table.rows if long.headings else -1)


def _results(
    table: Table, dates: np.ndarray, settings: DataSettings, unnamed_station: str
) -> pd.DataFrame:
    bounds = table.has("high") and not table.has("value")
    column = table.get("high" if bounds else "value")
    value = read_numbers(table, column, settings)
    remarks, unknown, attributes = read_remarks(table, value, settings)
    parameter, named_unit = _parameters(table, column, settings)
    unit = _first(value.units, table.get("unit"), table.get("heading_unit"), named_unit)
    unit = np.where(unit == "", split_unit(column.heading)[1], unit)
    number, unit = _with_limits(table, settings, value.values, unit, remarks)
    number = np.where(np.isnan(number) & (remarks == Remark.LESS), value.values, number)  # "<0"
    number = np.where(np.isnan(number), declared_limits(table, value.words, settings), number)
    below = (remarks == Remark.LESS) | (remarks == Remark.NOT_DETECTED)
    above = remarks == Remark.GREATER
    low, high = np.where(below, -np.inf, number), np.where(above, np.inf, number)
    if table.has("value_low", "low"):
        low, high = _intervals(table, settings, value, low, high)

    stations = station_column(table)
    unreadable = np.isnan(number) & (value.words.map(bool, bool)) & ~below & ~above
    absent = np.isnan(low) | np.isnan(high)
    faults = {
        "no value": absent,
        "value is not a number": unreadable & absent,
        "non-detect with no limit": below & absent,
        "above a limit that is not given": above & absent,
        "lower end of the interval is above the upper": low > high,
        "remarks say both above and below a limit": remarks == Remark.AMBIGUOUS,
        "rejected by its remark": remarks == Remark.REJECTED,
        "no parameter": parameter == "",
        "no date that can be read": np.isnat(dates),
        "no station": ~stations.filled if stations.heading else np.zeros(len(table), dtype=bool),
    }
    reason = screen(table)
    unscreened = reason == ""
    for text, rows in faults.items():
        reason[rows & unscreened] = text
    if (rows := unreadable & absent & unscreened).any():
        table.notes.append(f"{table.quote(column, rows)} is not a number ({rows.sum()} in all).")

    texts = {
        "station": stations.text if stations.heading else np.full(len(table), unnamed_station),
        "parameter": parameter,
        "code": table.get("code").map(_code),
        "unit": unit,
        "attribute": np.where(attributes == "", _first(table.get("attribute")), attributes),
        "remark": unknown,
        "reason": reason,
    }
    results = pd.DataFrame(texts, dtype=object).assign(
        date=dates,
        low=low,
        high=high,
        limit=_limits_of_detected(table, settings, unit, low == high),
        flow=flow_at_sampling(table, settings),
        itemised=table.has("fraction"),
        named=bool(stations.heading),
        **read_standing(table, [value.words]),
    )
    if (bases := _first(table.get("basis"))).any():
        results["unit"] = _with_basis(unit, bases)
    return results


def _first(*columns: Column) -> np.ndarray:
    """Each row's first cell that is not blank or missing."""
    found = np.full(len(columns[0].codes), "", dtype=object)
    for column in reversed(columns):
        if any(column.levels):
            stated = column.map(lambda cell: cell.casefold() not in MISSING, bool)
            found = np.where(stated, column.text, found)
    return found


def _code(cell: str) -> str:
    """A parameter code, with the leading zeros that spreadsheets and pandas drop."""
    cell = cell.removesuffix(".0")
    return cell.zfill(5) if cell.isdigit() else "" if cell.casefold() in MISSING else cell


def _parameters(table: Table, value: Column, settings: DataSettings) -> tuple[np.ndarray, Column]:
    """Each row's parameter, with its fraction and statistic, and any unit in its name."""
    column = table.get("parameter")
    kept = () if column.heading else settings.units  # a wide table's heading, known as a name
    named = [
        split_unit(cell) if re.search(r"[)\]]$|/|per ", cell) and cell not in kept else (cell, "")
        for cell in column.levels
    ]
    whole = column.levels if table.all("unit") else [name for name, _ in named]
    names = column.spread([" ".join(name.split()) for name in whole])
    if table.all("code"):
        names = np.where(names == "", table.get("code").map(_code), names)
    elif not any(column.levels):
        heading = split_unit(value.heading)[0]
        names[:] = UNNAMED if key(heading) in _PLAIN_VALUE_HEADINGS else heading
    for part in (*table.all("fraction")[:1], *table.all("statistic")[:1]):
        words = [_FRACTIONS.get(cell.casefold(), cell.casefold()) for cell in part.levels]
        pairs = pd.factorize(names)[0] * len(words) + part.codes
        _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
        joined = [names[i] and f"{names[i]}, {words[part.codes[i]]}" for i in firsts]
        names = np.array([name.removesuffix(", ") for name in joined], dtype=object)[codes]
    return names, Column("", column.codes, [unit for _, unit in named])


def _with_basis(unit: np.ndarray, bases: np.ndarray) -> pd.Series:
    """Units such as ``mg/L as P``, where the table gives the two parts apart."""
    joined = {
        (name, basis): name
        if not basis or units.split_basis(name)[1]
        else f"{name} as {re.sub('(?i)^as ', '', basis)}".strip()
        for name, basis in set(zip(unit, bases, strict=True))
    }
    return pd.Series(map(joined.__getitem__, zip(unit, bases, strict=True)), dtype=object)


def _with_limits(
    table: Table, settings: DataSettings, values: np.ndarray, unit: np.ndarray, remarks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number and unit: for a censored row, perhaps those of its limit."""
    censored = (remarks >= Remark.NOT_DETECTED) & (remarks <= Remark.GREATER)
    blank = censored & (remarks != Remark.GREATER) & (values <= 0)
    number = np.where(blank, np.nan, values)
    unit = unit.copy()
    wanted = censored & (np.isnan(number) | (remarks == Remark.NOT_DETECTED))
    if not wanted.any() or not table.has("limit", "limit_b"):
        return number, unit
    rows = np.flatnonzero(wanted)
    limits, limit_units = _limits(table.take(rows), settings, remarks[rows] == Remark.GREATER)
    names = table.get("parameter").codes
    stated = set(zip(names[~censored], unit[~censored], strict=True))
    based = {name for name, text in stated if units.split_basis(text)[1]}
    bare = set() if table.has("basis") else {name for name, text in stated if text} - based
    for row, limit, limit_unit in zip(rows, limits, limit_units, strict=True):
        own, basis = units.split_basis(unit[row])
        new, new_basis = units.split_basis(limit_unit or unit[row])
        if names[row] in bare and not basis:  # a basis that only limits state makes no series
            limit_unit = new
        # A number beside "not detected" may be a reading, a substitute or a higher limit.
        if np.isnan(limit) or units.convert(number[row], own or new, new) > limit:
            unit[row] = unit[row] or limit_unit
        elif basis and not new_basis:
            number[row] = limit
            unit[row] = f"{new} as {basis}"
        else:
            number[row] = limit
            unit[row] = limit_unit or unit[row]
    return number, unit


def _limits_of_detected(
    table: Table, settings: DataSettings, unit: np.ndarray, detected: np.ndarray
) -> np.ndarray:
    """Detected values' limits in their own unit. The Portal's are of too many kinds to trust."""
    found = np.full(len(table), np.nan)
    if not table.all("limit") or (
        table.has("limit_type", "basis") and table.all("limit")[0].rank != MAPPED
    ):
        return found
    limits, limit_units = _limits(table, settings, np.zeros(len(table), dtype=bool))
    rows = detected & ~np.isnan(limits)
    kinds = list(zip(limits[rows], limit_units[rows], unit[rows], strict=True))
    sizes = {(x, own, to): units.convert(x, own or to, to or own) for x, own, to in set(kinds)}
    found[rows] = [sizes[kind] for kind in kinds]
    return found


def _limits(
    table: Table, settings: DataSettings, above: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The limit of each row: its censoring level, or else the first on the right side."""
    limits = np.full(len(table), np.nan)
    found_units = np.full(len(table), "", dtype=object)
    candidates = [(column, "limit") for column in table.all("limit")]
    for column, role in [*candidates, (table.get("limit_b"), "limit_b")]:
        limit = read_numbers(table, column, settings)
        kind = table.get(f"{role}_type")
        upper = kind.map(lambda cell: "upper" in cell.casefold(), bool)
        censoring = kind.map(lambda cell: "censoring" in cell.casefold(), bool)
        use = (limit.values > 0) & (censoring | ((upper == above) & np.isnan(limits)))
        unit = _first(limit.units, table.get(f"{role}_unit"))
        limits[use] = limit.values[use]
        found_units[use] = np.where(unit == "", split_unit(column.heading)[1], unit)[use]
    return limits, found_units


def _intervals(
    table: Table, settings: DataSettings, value: Numbers, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds with the lower ends that ``value_low``, or EGRET's ``ConcLow``, gives."""
    if table.has("value_low"):
        ends = read_numbers(table, table.get("value_low"), settings).values
        return np.where(np.isnan(ends), low, ends), high
    ends = read_numbers(table, table.get("low"), settings).values
    high = np.where(value.words.map(str.casefold) == "inf", np.inf, high)
    open_below = (np.isnan(ends) | ((ends == 0) & (high > 0))) & np.isfinite(high)
    return np.where(open_below, -np.inf, ends), high


def _add_up(parts: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """EGRET's rule: a sum lies between that of its detected parts and that of all of them."""

    def total(values: pd.Series) -> float:
        return float(sum(Decimal(str(value)) for value in values))

    groups = parts.assign(floor=parts["low"].replace(-np.inf, 0.0)).groupby(rows)
    sums = groups.first(skipna=False).assign(
        low=groups["floor"].agg(total), high=groups["high"].agg(total)
    )
    sums.loc[(groups["low"].min() == -np.inf) & (sums["low"] == 0), "low"] = -np.inf
    sums["reason"] = groups["reason"].max().replace("no value", "a part of the sum has no value")
    return sums.drop(columns="floor").reset_index(drop=True)
