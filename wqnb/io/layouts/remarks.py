"""What remarks and qualifiers say about a result."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from wqnb.data.cautions import Scope, scoped
from wqnb.data.columns import Columns
from wqnb.io.formats.cells import Column, Table, narrow
from wqnb.io.formats.headings import key
from wqnb.io.grouping import repeated_text
from wqnb.io.layouts import wqx
from wqnb.io.layouts.codes import MOST_CODES, ask_codes
from wqnb.io.layouts.numbers import MISSING, Numbers
from wqnb.io.settings import DataSettings


class Remark(IntEnum):
    """The meaning of a remark. Where a row has several, the greatest holds."""

    DETECTED = 0
    UNKNOWN = 1
    NOT_DETECTED = 2  # Below the limit, whatever number is given.
    LESS = 3  # Below the number given.
    GREATER = 4
    REJECTED = 5
    AMBIGUOUS = 6


_DECLARED = {
    "<": Remark.LESS,
    ">": Remark.GREATER,
    "detected": Remark.DETECTED,
    "set aside": Remark.REJECTED,
}
_LIMIT = r"\s*((the|method|practical|lower)\s+)*(detect|quanti|report|limit|lo[dqr]\b|m?[dr]l\b)"
_PATTERNS = {
    Remark.REJECTED: r"(r|rej|rejected|invalid|systematic contamination|not reported)$",
    Remark.NOT_DETECTED: r"\*?(n\.?d\.?|u|uj|b\.?[dqr]\.?l\.?|bld|blo[dq]|blq|lo[dq]|n\.n\.)$|"
    r"(\*|analy.ed for,? but )?(not|non|un)[ _-]?(detect|present)|<\s*[a-z]+$|"
    rf"\*?((present|detected|result|value)\s+)?(below|less than|under|<){_LIMIT}",
    Remark.LESS: r"(<=?|≤|=<|<<|nd\s*<|lt|k|less than|less|left|left.censored|below)$",
    Remark.GREATER: r"(>=?|≥|=>|>>|gt|greater than|greater|right|right.censored|tntc|above)$|"
    r"t\.n\.t\.c|tn?tc$|too (numerous|many)|(a[qd]l|>\s*u?(ql|loq))$|over.?range|"
    r".*\b(above|greater than)\b.*(upper|quanti|range|operating)",
    Remark.DETECTED: r"(=|~|e|j|est\.?|estimated?|a|actual|detect|detected|ok|good|0|false|no)$",
    # L is "less than" to some agencies and "greater than" to others.
    Remark.AMBIGUOUS: r"(l|g|t|w|1|true|yes|y|trace|censored)$|[<>≤≥]=?\s*[\d.,]|"
    rf".*((not|non)[ -]?detect|(below|less than|<){_LIMIT})",
}
_YES = {"1", "true", "t", "yes", "y", "censored"}
_NO = {"0", "false", "f", "no", "n"}
STANDINGS = {
    "provisional": re.compile(r"(?i)provisional|preliminary|unvalidated|^p(?=$|[:, ])"),
    "estimated": re.compile(r"(?i)estimate|^est\.?$|(^|[:,; ])[ej](?=$|[:,; ])"),
}
_DETECTED_IN_TRACES = re.compile(r"(?i)\*?present|between|detected not|trace")


def meaning(text: str, declared: Mapping[str, str], role: str = "remark") -> Remark:
    """The meaning of one cell, which may list several codes."""
    text = narrow(text).casefold().strip()
    for code, word in declared.items():
        if narrow(code).casefold().strip() == text:
            return _DECLARED[word if word in _DECLARED else word[0]]
    if text in MISSING:
        return Remark.DETECTED
    if re.fullmatch(r"[a-z ]{2,}\.", text):  # a full stop after a word or a code says nothing
        return meaning(text[:-1], declared, role)
    if role in ("censored", "detected") and text in _YES | _NO:
        return Remark.LESS if (text in _YES) == (role == "censored") else Remark.DETECTED
    if _is_wqx_non_detect(text, role):
        return Remark.NOT_DETECTED
    if role == "qualifier" and text in wqx.OVER_DETECT_QUALIFIERS:
        return Remark.GREATER
    if role == "qualifier" and text in wqx.PASSING_QUALIFIERS - {"lt"}:
        return Remark.DETECTED
    for found, pattern in _PATTERNS.items():
        if re.match(pattern, text):
            # Such Portal qualifiers are not about limits, and such values are just unreadable.
            harmless = role == "qualifier" or (role == "value" and re.search(r"\d", text))
            return Remark.UNKNOWN if found == Remark.AMBIGUOUS and harmless else found
    if re.search(r"<\w+>", text):  # Markup, in a column of comments.
        return Remark.UNKNOWN
    if role == "qualifier" and len(codes := _listed_codes(text)) > 1:
        return max(meaning(code, declared, role) for code in codes)
    codes = re.findall(r"[<>]=?|[^\s,;|/<>]+", text)
    if len(codes) > 1 and all(re.fullmatch(r"[<>]=?|[a-z*]{1,3}", code) for code in codes):
        return max(meaning(code, declared, role) for code in codes)
    return Remark.AMBIGUOUS if role in ("censored", "detected") else Remark.UNKNOWN


def _listed_codes(text: str) -> list[str]:
    return [code.strip() for code in re.split("[;,]", text.casefold())]


def _is_wqx_non_detect(text: str, role: str) -> bool:
    loose = {"qualifier": wqx.LOOSE_QUALIFIERS, "condition": wqx.LOOSE_CONDITIONS}.get(role, ())
    return text in wqx.NON_DETECT_CONDITIONS or text in wqx.NON_DETECT_QUALIFIERS or text in loose


def _is_loose(text: str, declared: Mapping[str, str], role: str) -> bool:
    """Whether a code is a non-detect only by WQX's class, so that the user should know of it."""
    text = text.casefold()
    if text in map(str.casefold, declared):
        return False
    diluted = text == "dl" and role != "qualifier"  # some laboratories mean that by it
    return diluted or text in wqx.LOOSE_QUALIFIERS or text in wqx.LOOSE_CONDITIONS - {"trace"}


def split_attribute(text: str) -> tuple[str, str]:
    """R-QWTREND's ``MPCA<`` as an attribute and a remark."""
    found = re.fullmatch(r"([^<>=]*[^<>=\s])\s*([<>=])", text)
    return (found[1], found[2]) if found else ("", text)


def declared_limits(table: Table, words: Column, settings: DataSettings) -> np.ndarray:
    """Each row's limit, where the settings give one with its remark, as ``TNTC = ">800"`` does."""
    given = {
        code.casefold().strip(): float(word[1:])
        for code, word in settings.remarks.items()
        if word not in _DECLARED
    }
    limits = np.full(len(table), np.nan)
    for column in (words, *table.all("remark"), *table.all("qualifier")) if given else ():
        own = column.map(lambda cell: given.get(cell.casefold().strip(), np.nan), float)
        limits = np.where(np.isnan(limits), own, limits)
    return limits


class Remarks(NamedTuple):
    """What the remarks of a table say about each row."""

    meaning: np.ndarray
    """A `Remark`."""
    doubtful: np.ndarray
    """The text of a remark that is not understood, may not mean a non-detect, or lacks a limit."""
    suspect: np.ndarray
    """Whether that text is a qualifier that WQX classes as suspect."""
    in_traces: np.ndarray
    """Whether it was detected, but in too small an amount to be measured."""
    attribute: np.ndarray


def read_remarks(
    table: Table, value: Numbers, settings: DataSettings, wanted: np.ndarray
) -> Remarks:
    """Each row's remarks. A code that could mean two things is refused in the rows ``wanted``."""
    remarks = np.zeros(len(table), dtype=np.int8)
    unknown, loose, attributes = (repeated_text("", len(table)) for _ in range(3))
    below, suspect, in_traces = np.zeros((3, len(table)), dtype=bool)
    roles = ("remark", "qualifier", "censored", "detected")
    for column in (value.words, *(column for role in roles for column in table.all(role))):
        if not any(column.levels):
            continue
        role = "condition" if "detectioncondition" in key(column.heading) else column.role
        parts = [split_attribute(cell) if cell else ("", "") for cell in column.levels]
        by_text = {text: meaning(text, settings.remarks, role) for _, text in set(parts)}
        found = column.spread([by_text[text] for _, text in parts], np.int8)
        if (doubtful := (found == Remark.AMBIGUOUS) & wanted).any():
            asked = set(column.text[doubtful])
            asked |= {c for c in column.levels if c.isdigit() and c not in settings.remarks}
            series = table.get("parameter").codes
            raise ask_codes(table, column, list(asked), value.values, series)
        numbered = any(cell.isdecimal() and int(cell) > 1 for cell in column.levels[:MOST_CODES])
        if numbered and "0" not in settings.remarks and role == "remark":
            found[column.text == "0"] = Remark.UNKNOWN  # it is one code among others, not "no"
        if role in ("censored", "detected"):  # These say that, not on which side.
            found[(found == Remark.LESS) & (remarks == Remark.GREATER)] = Remark.GREATER
        if role == "qualifier":  # With no number to estimate, E is WQX's "exceeds the range".
            exceeds = (column.text == "E") & np.isnan(value.values) & ~below
            found[exceeds & (found == Remark.DETECTED)] = Remark.GREATER
        below |= (found == Remark.LESS) | (found == Remark.NOT_DETECTED)
        remarks = np.maximum(remarks, found)
        if (found == Remark.UNKNOWN).any():
            unknown = np.where(found == Remark.UNKNOWN, column.text, unknown)
            if role == "qualifier":
                suspect |= column.map(_is_suspect, bool)
        if (found == Remark.NOT_DETECTED).any():
            cells = [_is_loose(cell, settings.remarks, role) for cell in column.levels]
            loose = np.where(column.spread(cells, bool), column.text, loose)
            in_traces |= column.map(lambda cell: bool(_DETECTED_IN_TRACES.match(cell)), bool)
        if (unbounded := (found == Remark.GREATER) & np.isnan(value.values)).any():
            loose = np.where(unbounded, column.text, loose)
        if any(attribute for attribute, _ in parts):
            attributes = column.spread([attribute for attribute, _ in parts])
    remarks[below & (remarks == Remark.GREATER)] = Remark.AMBIGUOUS
    texts = np.where(remarks == Remark.UNKNOWN, unknown, loose)
    return Remarks(remarks, texts, suspect & (remarks == Remark.UNKNOWN), in_traces, attributes)


def _is_suspect(cell: str) -> bool:
    return not wqx.SUSPECT_QUALIFIERS.isdisjoint(_listed_codes(cell))


def read_standing(table: Table, columns: Sequence[Column]) -> dict[str, np.ndarray]:
    """Which rows are marked ``provisional``, and which ``estimated``.

    ``columns`` are those that qualify the value, besides the table's status, remarks and type.
    """
    found = {name: np.zeros(len(table), dtype=bool) for name in STANDINGS}
    roles = ("status", "remark", "qualifier", "value_type")
    for column in (*columns, *(column for role in roles for column in table.all(role))):
        for name, pattern in STANDINGS.items() if any(column.levels) else ():
            # In a column of remarks, a bare P is as likely to mean "present".
            bare = name == "estimated" or column.role in ("status", "")
            marks = (pattern.search(cell) for cell in column.levels)
            hits = [mark is not None and (bare or len(mark[0]) > 1) for mark in marks]
            found[name] |= column.spread(hits, bool)
    return found


def standing_notes(rows: pd.DataFrame | Columns, what: str, scope: Scope = "values") -> list[str]:
    """A count of the provisional and the estimated values among rows that have those columns."""
    endings = {
        "provisional": "are provisional, and may yet be revised.",
        "estimated": "are marked as estimated. They are used.",
    }
    return [
        scoped(scope, code, f"{count} of {len(rows[code])} {what} {ending}")
        for code, ending in endings.items()
        if (count := rows[code].sum())
    ]
