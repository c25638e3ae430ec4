"""Numbers as people write them: decimal commas, thousands, ``<0.05``, ``40 ug/L``, ``-9999``."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from wqnb.data.cautions import Caution
from wqnb.data.units import is_unit
from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Exact, Table, how_to_set, narrow, quoted_list
from wqnb.io.formats.questions import needs_setting
from wqnb.io.formats.unheaded import stated_missing
from wqnb.io.grouping import repeated_text, rows_by_group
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
_NINES_WITH_ZEROS = re.compile(r"[-−]999([.,])000")
_FEWEST_PILED = 3

SIGNED = re.compile(
    r"(?i)temp|\bair\b|redox|\b(orp|eh|anc)\b|potential|alkalin|acid|neutrali|stage|level|"
    r"height|elevation|delta|δ|index|balance|flow|discharge|veloc|\bnet\b|^p?000[126][01]$"
)
"""The names of quantities that can truly be negative."""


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
    if not any(column.levels):
        blank = Column(column.heading, column.codes, column.levels)
        return Numbers(np.full(len(column.codes), np.nan), replace(blank, role="value"), blank)
    declared = {code.strip().casefold() for code in settings.missing}
    column = replace(column, levels=[narrow(cell) for cell in column.levels])
    cells = [("" if cell.casefold() in declared else cell) for cell in column.levels]
    mark = settings.decimal or _decimal_mark(table, column)
    if settings.decimal:
        _check_stated_mark(table, column, mark)
    if mark == "." and _PLAIN.fullmatch("\n".join(cells) + "\n") and "\n" not in "".join(cells):
        values = np.array([float(cell or "nan") for cell in cells])
        words = units = [""] * len(cells)
    else:
        parsed = [_parse(cell, "." if isinstance(cell, Exact) else mark) for cell in cells]
        values = np.array([item[0] for item in parsed], dtype=float)
        words = [item[1] for item in parsed]
        units = [item[2] for item in parsed]
    stated = [*(_parse(code, mark)[0] for code in declared), *stated_missing(table.comments[:50])]
    values[np.isin(values, stated)] = np.nan
    by_row = values[column.codes]
    if (values < 0).any():
        by_row[_missing_codes(table, column, by_row)] = np.nan
    return Numbers(
        by_row,
        Column(column.heading, column.codes, words, "value"),
        Column(column.heading, column.codes, units),
    )


def first_stated(*columns: Column) -> np.ndarray:
    """Each row's first cell that is not blank or missing."""
    found = repeated_text("", len(columns[0].codes))
    for column in reversed(columns):
        if any(column.levels):
            stated = column.map(lambda cell: cell.casefold() not in MISSING, bool)
            found = np.where(stated, column.text, found)
    return found


def _missing_codes(table: Table, column: Column, values: np.ndarray) -> np.ndarray:
    """The rows whose negative number stands for no value. Each parameter is judged on its own."""
    names = table.get("parameter") if column.role == "value" else None
    negative = np.flatnonzero(values < 0)
    groups = {column.heading: negative}
    if names and any(names.levels):
        parts = (negative[rows] for rows in rows_by_group(names.text[negative]))
        groups = {names.cell(rows[0]): rows for rows in parts}
    found = (values == _USGS_MISSING) | (
        column.map(lambda cell: bool(_NINES_WITH_ZEROS.fullmatch(cell)), bool)
    )
    # Negative values can be real, as tidal flows are. Nines are a code only where none other is.
    for rows in groups.values():
        nines = np.isin(values[rows], _NINES)
        if not (values[rows][~nines & ~found[rows]] < -99).any():
            found[rows[nines]] = True
    if found.any():
        table.notes.append(
            f"{table.quote(column, found)} is taken as missing ({found.sum()} in all)."
        )
    if column.role not in ("latitude", "longitude"):
        for code in np.intersect1d(values[negative], _SUSPECTS):
            found |= _odd_code(table, code, values, groups)
    return found


def _odd_code(
    table: Table, code: float, values: np.ndarray, groups: dict[str, np.ndarray]
) -> np.ndarray:
    """The rows in which a number such as -9 is a code, of the negative rows of each parameter.

    It is one where it stands far from all other numbers, or is far commoner than those near it.
    The other parameters of that table use the same code, unless they can be negative.
    """
    having = {name: rows for name, rows in groups.items() if (values[rows] == code).any()}
    proved = [name for name, rows in having.items() if _stands_out(code, values[rows])]
    taken = [name for name in having if name in proved or (proved and not SIGNED.search(name))]
    found = np.zeros(len(values), dtype=bool)
    for name in taken:
        found[having[name]] = values[having[name]] == code
    if taken:
        kept = [name for name in having if name not in taken]
        rest = f" It is kept under {quoted_list(kept)}, among numbers like it." if kept else ""
        text = (
            f"{code:g} is taken as missing under {quoted_list(taken, 20)}.{rest} If it means no "
            f'value in every column, set missing = ["{code:g}"] under [data].'
        )
        table.notes.append(Caution("missing-code", text))
    return found


def _stands_out(code: float, values: np.ndarray) -> bool:
    near = values[(values > 3 * code) & (values < code / 4) & ~np.isin(values, _SUSPECTS)]
    commonest = np.unique(near, return_counts=True)[1].max(initial=0)
    return not commonest or (values == code).sum() > _FEWEST_PILED * commonest


@lru_cache(maxsize=2**16)  # the files of one network spell the same few numbers
def _parse(cell: str, mark: str) -> tuple[float, str, str]:
    if cell.casefold() in MISSING:
        return math.nan, "", ""
    if re.fullmatch(r"\d[\d.,]*-", cell):  # as accounting programs write a negative number
        return _parse(f"-{cell[:-1]}", mark)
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
    if code := _NINES_WITH_ZEROS.fullmatch(cell):  # nobody writes -999000 for "no value"
        return code[1]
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
    if len(proved) == 2 and "?" not in evidence:
        table.notes.append(
            Caution("decimal-marks", f"{table.source} has both decimal points and decimal commas.")
        )
        return ""
    if len(proved) == 2:
        rarer, usual = sorted(sorted(proved), key=lambda mark: (evidence == mark).sum())
        raise InputError(
            f"{table.quote(column, evidence == rarer)} has another decimal mark than other "
            f"numbers in the table. Correct it, or set {how_to_set('decimal', usual)}."
        )
    if proved or "?" not in evidence:
        return proved.pop() if proved else "."
    proved = {mark for mark in ".," if _marks_elsewhere(table, mark)}
    if len(proved) == 1:
        return proved.pop()
    if not proved and not commas and table.separator != ";":
        return "."
    cell = column.cell(int(np.argmax(evidence == "?")))
    likely, other = ",." if "," in cell and table.separator != "," else ".,"
    message = (
        f"{table.quote(column, evidence == '?')} is {_parse(cell, likely)[0]:.12g} if the decimal "
        f"mark is {likely!r}, and {_parse(cell, other)[0]:.12g} if it is {other!r}. No other "
        f"number settles it. Set {how_to_set('decimal', likely)} for the first reading, or "
        f'decimal = "{other}" for the second.'
    )
    raise needs_setting(message, table.source, "decimal", ".,")


def _check_stated_mark(table: Table, column: Column, mark: str) -> None:
    """Caution against a ``decimal`` setting that a code such as ``-999.000`` contradicts."""
    codes = (_NINES_WITH_ZEROS.fullmatch(cell) for cell in column.levels)
    if code := next((code for code in codes if code and code[1] != mark), None):
        text = (
            f'decimal = "{mark}" makes the numbers under {column.heading!r} a thousand times too '
            f"large, to judge by the code {code[0]}. Set {how_to_set('decimal', code[1])}."
        )
        table.notes.append(Caution("decimal-marks", text, serious=True))


def _marks_elsewhere(table: Table, mark: str) -> bool:
    numeric = ("", "value", "value_low", "limit", "flow", "latitude", "longitude")
    return any(
        mark in cell and not cell[-1].isalpha() and _evidence(cell) == mark
        for column in table.columns
        if column.role in numeric
        for cell in column.levels[:2000]
    )
