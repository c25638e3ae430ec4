"""Numbers as people write them: decimal commas, thousands, ``<0.05``, ``40 ug/L``, ``-9999``."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from wqnb.data.cautions import Caution
from wqnb.data.units import is_unit
from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Exact, Table, how_to_set, narrow
from wqnb.io.formats.questions import needs_setting
from wqnb.io.formats.unheaded import stated_missing
from wqnb.io.settings import DataSettings

MISSING = frozenset(["", "na", "n/a", "nan", "null", "none", "-", "--", "---", ".", "#n/a", "–"])
"""Cells, in lower case, that stand for no value."""

_SPACES = "[ '’\u00a0\u2009\u202f]"
_CELL = re.compile(
    r"(?P<before>[<>≤≥=~*]{0,2}|[Ee]|(?i:nd|lt|gt)\s*<?)\s*"
    rf"(?P<number>[-+−–]?(?:\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)"
    r"(?:[Ee][-+]?\d+)?)\s*(?P<after>[^\d\s.,+/:−–-].*)?"
)
_GROUPED = {
    ".": re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})+|\d*)(\.\d*)?([Ee][-+]?\d+)?"),
    ",": re.compile(r"[-+]?([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d*)?([Ee][-+]?\d+)?"),
}
_PLAIN = re.compile(r"((-?\d{1,18}(\.\d+)?)?\n)*", re.ASCII)
_CODE_AFTER = re.compile(r"\(?(?i:uj|[ujeap<>*]|nd|est\.?)\)?")
_NINES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0)
_SUSPECTS = (-9.0, -9.9, -9.99, -88.0, -99.0, -99.9, -99.99, -777.0, -888.0, -7777.0, -8888.0)
_USGS_MISSING = -999999.0


@dataclass(frozen=True)
class Numbers:
    """A column's values (NaN for none), with the words and the unit that share their cells.

    ``words`` holds a remark such as ``<``, or the whole cell if that is not a number.
    """

    values: np.ndarray
    words: Column
    units: Column


def read_numbers(table: Table, column: Column, settings: DataSettings) -> Numbers:
    """Parse a column, correctly rounded. Missing-value codes become NaN."""
    declared = {code.strip().casefold() for code in settings.missing}
    column = replace(column, levels=[narrow(cell) for cell in column.levels])
    cells = [("" if cell.casefold() in declared else cell) for cell in column.levels]
    mark = settings.decimal or _decimal_mark(table, column)
    if mark == "." and _PLAIN.fullmatch("\n".join(cells) + "\n") and "\n" not in "".join(cells):
        values = np.array([float(cell or "nan") for cell in cells])
        words = units = [""] * len(cells)
    else:
        parsed = [_parse(cell, "." if isinstance(cell, Exact) else mark) for cell in cells]
        values = np.array([item[0] for item in parsed], dtype=float)
        words = [item[1] for item in parsed]
        units = [item[2] for item in parsed]
    # Negative values can be real, as tidal flows are. Nines are a code only where none other is.
    nines = np.isin(values, _NINES)
    codes = values == _USGS_MISSING
    if not (values[~nines & ~codes] < -99).any():
        codes |= nines
    if codes.any():
        rows = codes[column.codes]
        table.notes.append(
            f"{table.quote(column, rows)} is taken as missing ({rows.sum()} in all)."
        )
    stated = [*(_parse(code, mark)[0] for code in declared), *stated_missing(table.comments[:50])]
    values[codes | np.isin(values, stated)] = np.nan
    if column.role not in ("latitude", "longitude"):
        values[_odd_codes(table, column, values)] = np.nan
    return Numbers(
        values[column.codes],
        Column(column.heading, column.codes, words, "value"),
        Column(column.heading, column.codes, units),
    )


def _odd_codes(table: Table, column: Column, values: np.ndarray) -> np.ndarray:
    """Where a number such as -9 stands so far from all others that it can only be a code."""
    found = np.zeros(len(values), dtype=bool)
    for code in np.intersect1d(values[values < 0], _SUSPECTS):
        near = (values > 3 * code) & (values < code / 4) & ~np.isin(values, _SUSPECTS)
        if not near.any():
            found |= values == code
            text = (
                f"{code:g} stands far from every other number, and is taken as missing. To confirm "
                f'that, set missing = ["{code:g}"] under [data].'
            )
            table.notes.append(Caution("missing-code", text))
    return found


@lru_cache(maxsize=2**16)  # the files of one network spell the same few numbers
def _parse(cell: str, mark: str) -> tuple[float, str, str]:
    if cell.casefold() in MISSING:
        return math.nan, "", ""
    found = _CELL.fullmatch(cell)
    if not found:
        return math.nan, cell, ""
    value = _value(_digits(found), mark or _evidence(cell) or ".")
    after = found["after"] or ""
    unit = after if after and is_unit(after) else ""
    if not math.isfinite(value) or (after and not unit and not _CODE_AFTER.fullmatch(after)):
        return math.nan, cell, ""
    return value, f"{found['before']} {'' if unit else after.strip('()')}".strip(), unit


def _digits(found: re.Match[str]) -> str:
    return re.sub("[−–]", "-", re.sub(_SPACES, "", found["number"]))


def _value(digits: str, mark: str) -> float:
    if mark not in _GROUPED or not _GROUPED[mark].fullmatch(digits):
        return math.nan
    return float(digits.replace("," if mark == "." else ".", "").replace(",", "."))


def _evidence(cell: str) -> str:
    """The mark that a cell proves, "?" if it depends on the mark (``1,234``), or ""."""
    if isinstance(cell, Exact) or not ("." in cell or "," in cell):
        return ""
    found = _CELL.fullmatch(cell)
    digits = _digits(found) if found else ""
    if "." not in digits and "," not in digits:
        return ""
    marks = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)]
    return "?" if len(marks) == 2 else "".join(marks)


def _decimal_mark(table: Table, column: Column) -> str:
    """The mark that the column proves, or else the rest of the table. Doubt is refused.

    It is "" where both marks are used, but each cell shows its own.
    """
    commas = any("," in cell for cell in column.levels)
    if not commas and table.separator in ("", ",", " ") and not _marks_elsewhere(table, ","):
        return "."
    if not commas and any(_evidence(cell) == "." for cell in column.levels):
        return "."
    evidence = column.map(_evidence)
    proved = set(evidence) - {"", "?"}
    fix = f"{how_to_set('decimal', ',')}, or to a point"
    if len(proved) == 2 and "?" not in evidence:
        table.notes.append(
            Caution("decimal-marks", f"{table.source} has both decimal points and decimal commas.")
        )
        return ""
    if len(proved) == 2:
        rarer = min(sorted(proved), key=lambda mark: (evidence == mark).sum())
        raise InputError(
            f"{table.quote(column, evidence == rarer)} has another decimal mark than other "
            f"numbers in the table. Correct it, or set {fix}."
        )
    if proved or "?" not in evidence:
        return proved.pop() if proved else "."
    proved = {mark for mark in ".," if _marks_elsewhere(table, mark)}
    if len(proved) == 1:
        return proved.pop()
    if not proved and not commas and table.separator != ";":
        return "."
    message = (
        f"{table.quote(column, evidence == '?')} could hold a decimal mark or a thousands "
        f"separator, and no other number settles it. Set {fix}."
    )
    raise needs_setting(message, table.source, "decimal", ".,")


def _marks_elsewhere(table: Table, mark: str) -> bool:
    numeric = ("", "value", "value_low", "limit", "flow", "latitude", "longitude")
    return any(
        mark in cell and not cell[-1].isalpha() and _evidence(cell) == mark
        for column in table.columns
        if column.role in numeric
        for cell in column.levels[:2000]
    )
