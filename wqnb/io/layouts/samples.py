"""From a table of samples to results: a row for each, with its bounds or why it is set aside."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.io.formats.cells import Column, Table
from wqnb.io.formats.headings import key, split_unit
from wqnb.io.grouping import Results, mapped, repeated_text, rows_by_group
from wqnb.io.layouts.dates import read_dates
from wqnb.io.layouts.depths import OUTSIDE_DEPTHS, outside_range, read_depths, with_depth_roles
from wqnb.io.layouts.detection_limits import limits_of_detected, with_limits
from wqnb.io.layouts.flow import flow_at_sampling
from wqnb.io.layouts.kinds import check_columns
from wqnb.io.layouts.numbers import MISSING, Numbers, first_stated, read_numbers
from wqnb.io.layouts.remarks import Remark, declared_limits, read_remarks, read_standing
from wqnb.io.layouts.screening import screened, with_screening
from wqnb.io.layouts.stations import station_column
from wqnb.io.layouts.unused import check_unused, unused_columns
from wqnb.io.layouts.wide import lengthen
from wqnb.io.settings import DataSettings

UNNAMED = "concentration"
"""The parameter of a table that names none."""

NO_LOWER_LIMIT = "non-detect with no limit"
NO_UPPER_LIMIT = "above a limit that is not given"
UNREADABLE = "value is not a number"
ONLY_A_REMARK = "no value, but a remark that wqnb does not know"
UNDATED = "no date that can be read"
REJECTED = "rejected by its remark"
PART_MISSING = "a part of the sum has no value"

_FRACTIONS = {
    "filtered field and/or lab": "filtered",
    "filtered, lab": "filtered",
    "filtered, field": "filtered",
    **dict.fromkeys(MISSING, ""),
}
_PLAIN_VALUE_HEADINGS = {"value", "result", "conc", "conchigh", "high", ""}


def read_samples(table: Table, settings: DataSettings, unnamed_station: str) -> Results:
    """The results in a table.

    The columns are ``station, date, parameter, code, unit, low, high, flow, attribute``, those of
    `read_depths`, a ``remark`` that is in doubt, and the ``reason`` for setting the row aside.
    ``itemised`` says that the table gives fractions, as the Portal's do, and ``named`` that it
    gives stations. ``provisional``, ``estimated`` and ``suspect`` are the owner's marks. ``limit``
    is a detected value's detection limit, if given, and ``row`` the number of a wide table's row,
    or else -1.
    """
    table, dates = read_dates(table, settings)
    table = with_depth_roles(check_columns(table, settings.remarks), dates, settings)
    table = with_screening(table, settings)
    long = lengthen(table, dates, settings)
    results = _results(long.table, long.dates, settings, unnamed_station)
    check_unused(table, unused_columns(table, set(long.headings)), long.table.rows, results)
    if long.summed:
        results = _add_up(results, long.table.rows)
    by_row = long.headings and not long.summed
    return results | {"row": long.table.rows if by_row else np.full(len(results["date"]), -1)}


def _results(
    table: Table, dates: np.ndarray, settings: DataSettings, unnamed_station: str
) -> Results:
    reason = screened(table)
    depths = read_depths(table, settings)
    if settings.depth and table.all("depth"):
        reason[outside_range(depths, settings.depth) & (reason == "")] = OUTSIDE_DEPTHS
    wanted = reason == ""
    bounds = table.has("high") and not table.has("value")
    column = table.get("high" if bounds else "value")
    value = read_numbers(table, column, settings)
    remarks = read_remarks(table, value, settings, wanted)
    meaning = remarks.meaning
    parameter, named_unit = _parameters(table, column, settings)
    unit = first_stated(value.units, table.get("unit"), table.get("heading_unit"), named_unit)
    unit[unit == ""] = split_unit(column.heading)[1]
    number, unit = with_limits(table, settings, value.values, unit, remarks)
    number = np.where(np.isnan(number) & (meaning == Remark.LESS), value.values, number)  # "<0"
    number = np.where(np.isnan(number), declared_limits(table, value.words, settings), number)
    below = (meaning == Remark.LESS) | (meaning == Remark.NOT_DETECTED)
    above = meaning == Remark.GREATER
    low, high = np.where(below, -np.inf, number), np.where(above, np.inf, number)
    if table.has("value_low", "low"):
        low, high = _intervals(table, settings, value, low, high)

    stations = station_column(table)
    absent = np.isnan(low) | np.isnan(high)
    unreadable = absent & np.isnan(number) & value.words.filled & ~below & ~above
    faults = {
        "no value": absent,
        ONLY_A_REMARK: absent & (meaning == Remark.UNKNOWN) & ~remarks.suspect,
        UNREADABLE: unreadable,
        NO_LOWER_LIMIT: below & absent,
        NO_UPPER_LIMIT: above & absent,
        "lower end of the interval is above the upper": low > high,
        "remarks say both above and below a limit": meaning == Remark.AMBIGUOUS,
        REJECTED: meaning == Remark.REJECTED,
        "no parameter": parameter == "",
        UNDATED: np.isnat(dates),
        "no station": ~stations.filled if stations.heading else np.zeros(len(table), dtype=bool),
    }
    for text, rows in faults.items():
        reason[rows & wanted] = text
    if (rows := unreadable & wanted).any():
        table.notes.append(f"{table.quote(column, rows)} is not a number ({rows.sum()} in all).")

    labels = first_stated(table.get("attribute"))
    bases = first_stated(table.get("basis"))
    return {
        "station": stations.text
        if stations.heading
        else repeated_text(unnamed_station, len(table)),
        "parameter": parameter,
        "code": table.get("code").map(_code),
        "unit": mapped(_with_basis, unit, bases) if bases.any() else unit,
        "attribute": np.where(remarks.attribute == "", labels, remarks.attribute),
        "remark": np.where(above & ~absent, "", remarks.doubtful),
        "reason": reason,
        "date": dates,
        "low": low,
        "high": high,
        "limit": limits_of_detected(table, settings, unit, low == high),
        "flow": flow_at_sampling(table, settings),
        "itemised": np.full(len(table), table.has("fraction")),
        "named": np.full(len(table), bool(stations.heading)),
        "suspect": remarks.suspect,
        **depths,
        **read_standing(table, [value.words]),
    }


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


def _with_basis(unit: str, basis: str) -> str:
    """A unit such as ``mg/L as P``, where the table gives the two parts apart."""
    if not basis or units.split_basis(unit)[1]:
        return unit
    return f"{unit} as {re.sub('(?i)^as ', '', basis)}".strip()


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


def sum_of_bounds(low: np.ndarray, high: np.ndarray) -> tuple[float, float]:
    """EGRET's rule: a sum lies between that of its detected parts and that of all of them.

    Decimals are added as they are written, so that equal sums stay ties.
    """
    floor, ceiling = (
        float(sum(Decimal(str(value)) for value in ends if value != -np.inf))
        for ends in (low.tolist(), high.tolist())
    )
    return -np.inf if floor == 0 and low.min() == -np.inf and ceiling < np.inf else floor, ceiling


def _add_up(parts: Results, rows: np.ndarray) -> Results:
    """One result for each row of a table whose pairs of remark and value are to be added."""
    groups = sorted(rows_by_group(rows), key=lambda group: rows[group[0]])
    sums = {name: values[[group[0] for group in groups]] for name, values in parts.items()}
    for i, group in enumerate(groups):
        sums["low"][i], sums["high"][i] = sum_of_bounds(parts["low"][group], parts["high"][group])
        reason = max(parts["reason"][group])
        sums["reason"][i] = PART_MISSING if reason == "no value" else reason
    return sums
