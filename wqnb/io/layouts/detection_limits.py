"""The limits that a table gives in columns of their own, for censored and for detected results."""

import re

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.io.formats.cells import Table
from wqnb.io.formats.headings import MAPPED, split_unit
from wqnb.io.grouping import mapped, repeated_text
from wqnb.io.layouts.numbers import first_stated, read_numbers
from wqnb.io.layouts.remarks import Remark, Remarks
from wqnb.io.settings import DataSettings

_UPPER = re.compile(r"(?i)upper|maxim|\bu(ql|loq)\b")
_LOWER = re.compile(r"(?i)lower|minim|detection(?!.?quanti)|\b(m?dl|lod)\b")


def with_limits(
    table: Table, settings: DataSettings, values: np.ndarray, unit: np.ndarray, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number and unit: for a censored row, perhaps those of its limit."""
    meaning = remarks.meaning
    censored = (meaning >= Remark.NOT_DETECTED) & (meaning <= Remark.GREATER)
    above = meaning == Remark.GREATER
    number = np.where(censored & ~above & (values <= 0), np.nan, values)
    unit = unit.copy()
    wanted = censored & (np.isnan(number) | (meaning == Remark.NOT_DETECTED))
    if not wanted.any() or not table.has("limit", "limit_b"):
        return number, unit
    rows = np.flatnonzero(wanted)
    names = table.get("parameter").codes
    usual = np.full(len(table), np.nan)
    if above[rows].any():
        usual = pd.Series(np.where(censored, np.nan, values)).groupby(names).transform("median")
    limits, limit_units = _limits(
        table.take(rows), settings, above[rows], remarks.in_traces[rows], np.asarray(usual)[rows]
    )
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


def limits_of_detected(
    table: Table, settings: DataSettings, unit: np.ndarray, detected: np.ndarray
) -> np.ndarray:
    """Detected values' limits in their own unit. The Portal's are of too many kinds to trust."""
    found = np.full(len(table), np.nan)
    if not table.all("limit") or (
        table.has("limit_type", "basis") and table.all("limit")[0].rank != MAPPED
    ):
        return found
    never = np.zeros(len(table), dtype=bool)
    limits, limit_units = _limits(table, settings, never, never, found)
    rows = detected & ~np.isnan(limits)
    found[rows] = mapped(_in_unit, limits[rows], limit_units[rows], unit[rows], dtype=float)
    return found


def _in_unit(limit: float, own: str, to: str) -> float:
    return units.convert(limit, own or to, to or own)


def _limits(
    table: Table,
    settings: DataSettings,
    above: np.ndarray,
    in_traces: np.ndarray,
    usual: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The limit of each row: its censoring level, or else the first on the right side.

    A result ``in_traces`` lies between two lower limits, so it gets the greater. A limit that does
    not say its side serves a result ``above`` the range if it exceeds the ``usual`` value.
    """
    limits = np.full(len(table), np.nan)
    found_units = repeated_text("", len(table))
    candidates = [(column, "limit") for column in table.all("limit")]
    for column, role in [*candidates, (table.get("limit_b"), "limit_b")]:
        limit = read_numbers(table, column, settings)
        kind = table.get(f"{role}_type")
        sides = [cell or column.heading for cell in kind.levels]
        upper = kind.spread([bool(_UPPER.search(side)) for side in sides], bool)
        lower = kind.spread([bool(_LOWER.search(side)) for side in sides], bool)
        upper |= above & np.where(lower, limit.values > 2 * usual, limit.values >= usual)
        censoring = kind.map(lambda cell: "censoring" in cell.casefold(), bool)
        unit = first_stated(limit.units, table.get(f"{role}_unit"))
        unit[unit == ""] = split_unit(column.heading)[1]
        better = np.isnan(limits) | (in_traces & (unit == found_units) & (limit.values > limits))
        use = (limit.values > 0) & (censoring | ((upper == above) & better))
        limits[use] = limit.values[use]
        found_units[use] = unit[use]
    return limits, found_units
