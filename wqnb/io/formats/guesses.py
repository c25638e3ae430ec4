"""What a column of unknown heading seems to hold, by its cells and the words of its heading.

These are proposals for a person to confirm. Only what cells prove, such as dates, is acted on.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import Protocol

import numpy as np

from wqnb.data.units import is_unit
from wqnb.io.formats.headings import split_unit
from wqnb.io.grouping import count_repeats

DATE_LIKE = re.compile(r"\s*(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d\d)")
NUMBER_LIKE = re.compile(r"\s*[<>≤≥=E~]*\s*[-+−]?[.,]?\d")
STAMP = re.compile(r"\s*(18|19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?\s*$")
_NUMBER = re.compile(r"\s*[<>≤≥=E~]*\s*[-+−]?[\d.,]*\d([Ee][-+]?\d+)?\s*$")
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?$")

# Parts of words, in English, French, German, Spanish, Portuguese, Italian, Dutch and Nordic usage.
_WORDS = {
    "limit": r"limit|seuil|grenze|\bl[dq]\b|\blo[dq]\b|\bmdl\b",
    "remark": r"remar|qualif|flag|bemerk|vorzeichen|teken|signo|censor|lippu|symbol",
    "fraction": r"fra[ck]t|fraccion|fracao",
    "parameter": r"param|determin|analy[ts]|substan|stoff|variab|variav|kenngr|grootheid|suure",
    "station": r"statio|estac|stazion|site|sitio|point|punt|ponto|punkt|stelle|locat|\bort\b"
    r"|paikka|asema|lok(al|at|\b)|plaats|plats|\bsted\b",
    "value": r"result|risult|valeur|valor|value|wert|waarde|verdi|varde|gehalt|conc|konz"
    r"|tulos|arvo|\bhalt\b",
    "flow": r"flow|discharge|debit|debiet|abfluss|durchfluss|caudal|vazao|portata|virtaama|vannf",
}
_NOT_OF_SAMPLING = re.compile(
    r"download|modif|updat|creat|publish|receiv|recep|analy|export|entered|revis|approv|\bend\b|fin\b"
)
_ANALYTE = re.compile(
    r"nitr|phosph|fosf|ammon|amon|oxyg|oxig|sauerst|zuurst|chlor|clor|sul(f|ph)|conduct|leitf|turbid"
    r"|temperat|coli|solids|calci|copper|zinc|stikstof|typpi"
    r"|^(ph|tot(al)? [np]|[np] tot(al)?|tp|tn|tss|no3|nh4|po4|doc|bod5?)$"
)
_A_CODE = re.compile(r"\b(code|kode|statut|flag|qual\w*|grade|symbol)\b|status")
_A_COUNT = re.compile(r"^(n|nb|no|nr|num|number|ant|antal+|anzahl|aantal|nombre|numero)\b|count")
_FEWEST_NUMBERED = 8
_METHOD = re.compile(r"met(h?od|ood)|menetelm|\blab")
_SAMPLED = 200
_MOST_CODES = 12


class ColumnCells(Protocol):
    """As much of a column as a guess needs."""

    @property
    def heading(self) -> str: ...
    @property
    def levels(self) -> list[str]: ...
    @property
    def codes(self) -> np.ndarray: ...
    @property
    def role(self) -> str: ...


def plain_words(text: str) -> str:
    """Text in lower case with no accents, and spaces between its words."""
    bare = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)).casefold().strip()


def is_date(cell: str) -> bool:
    """Whether a cell starts like a date, or is one in digits alone."""
    return bool(DATE_LIKE.match(cell) or STAMP.match(cell))


def mostly(column: ColumnCells, test: object, share: float = 0.8) -> bool:
    """Whether a function or pattern holds for most of a column's distinct cells."""
    cells = [cell for cell in column.levels[:_SAMPLED] if cell]
    holds = getattr(test, "match", test)
    return bool(cells) and sum(bool(holds(c)) for c in cells) >= share * len(cells)  # type: ignore[operator]


def holds_numbers(column: ColumnCells) -> bool:
    """Whether half of a column's distinct cells are numbers, and not dates."""
    return mostly(column, _NUMBER, 0.5) and not mostly(column, is_date)


def holds_units(column: ColumnCells) -> bool:
    """Whether a column's cells are units."""
    return mostly(column, is_unit, 0.5)


def date_columns(columns: Sequence[ColumnCells]) -> list[int]:
    """The positions of the columns that could be the date of sampling."""
    dated = [i for i, c in enumerate(columns) if not c.role and mostly(c, is_date, 0.5)]
    likely = [i for i in dated if not _NOT_OF_SAMPLING.search(plain_words(columns[i].heading))]
    return likely or dated


def _holds_whole_numbers(column: ColumnCells) -> bool:
    return all(cell.isdecimal() for cell in column.levels[:_SAMPLED] if cell)


def holds_codes(column: ColumnCells) -> bool:
    """Whether a column's numbers are row numbers, ids or status codes, and so measure nothing."""
    heading = column.heading
    if not _holds_whole_numbers(column) or names_analyte(heading) or split_unit(heading)[1]:
        return False
    if not heading or heading.startswith("Unnamed: ") or "id" in plain_words(heading).split():
        return True
    if len(column.levels) <= _MOST_CODES and _A_CODE.search(plain_words(heading)):
        return True
    first = [column.levels[code] for code in column.codes[:_SAMPLED]]
    steps = np.diff([float(cell) if cell.isdecimal() else np.nan for cell in first])
    return len(first) >= _FEWEST_NUMBERED and bool((steps == 1).mean() > 0.9)


def _holds_counts(column: ColumnCells) -> bool:
    return _holds_whole_numbers(column) and bool(_A_COUNT.search(plain_words(column.heading)))


def are_paired(first: ColumnCells, second: ColumnCells) -> bool:
    """Whether two columns say the same thing in other words, as a code and its meaning do."""
    pairs = len(first.codes) - count_repeats(first.codes, second.codes)
    return pairs == len(first.levels) == len(second.levels)


def role_by_words(column: ColumnCells) -> str:
    """The role that a heading's words suggest, if the cells allow it."""
    words = plain_words(column.heading)
    measures = holds_numbers(column) and not holds_codes(column) and not _holds_counts(column)
    for role, pattern in _WORDS.items():
        allowed = measures or role not in ("value", "limit", "flow")
        if allowed and re.search(pattern, words):
            return "" if role == "parameter" and _METHOD.search(words) else role
    return ""


def guess_roles(
    columns: Sequence[ColumnCells], refuted: Collection[tuple[str, str]] = ()
) -> dict[int, str]:
    """A role for unknown columns, by position: one column for each role that the table lacks.

    ``refuted`` holds each heading and role that has been tried, and gave no sound result.
    """
    present = {column.role for column in columns if any(column.levels)}
    guessed: dict[int, str] = {}

    def free() -> list[int]:
        unknown = (i for i, c in enumerate(columns) if c.heading and not c.role and any(c.levels))
        return [i for i in unknown if i not in guessed]

    def give(role: str, candidates: Sequence[int]) -> None:
        allowed = [i for i in candidates if (columns[i].heading, role) not in refuted]
        if allowed and role not in present:
            guessed[allowed[0]] = role
            present.add(role)

    def holding(*roles: str) -> list[ColumnCells]:
        return [c for i, c in enumerate(columns) if guessed.get(i, c.role) in roles]

    give("date", date_columns(columns))
    give("time", [i for i in free() if mostly(columns[i], CLOCK)])
    give("unit", [i for i in free() if holds_units(columns[i])])
    give("remark", [i for i in free() if "<" in columns[i].levels[:_SAMPLED]])
    named = [i for i in free() if mostly(columns[i], names_analyte, 0.3)]
    give("parameter", sorted(named, key=lambda i: not role_by_words(columns[i])))
    for role in _WORDS:
        worded = [i for i in free() if role_by_words(columns[i]) == role]
        worded = [i for i in worded if not mostly(columns[i], is_date)]
        keys = holding("date", "time", "parameter")
        give(role, sorted(worded, key=lambda i: _doubts(columns[i], role, keys, columns)))
    numeric = [i for i in free() if holds_numbers(columns[i]) and not holds_codes(columns[i])]
    if "parameter" in present or (
        len(numeric) == 1 and columns[numeric[0]].heading[:7] == "column "
    ):
        give("value", sorted(numeric, key=lambda i: _doubts(columns[i], "value", (), columns)))
    for station in (columns[i] for i, role in list(guessed.items()) if role == "station"):
        worded = [i for i in free() if role_by_words(columns[i]) == "station"]
        give("name", [i for i in worded if are_paired(station, columns[i])])
    return guessed


def _doubts(
    column: ColumnCells, role: str, keys: Sequence[ColumnCells], columns: Sequence[ColumnCells]
) -> tuple[int, ...]:
    """What speaks against a role that a heading's words suggest. The least doubted column wins."""
    length = max(map(len, column.levels[:_SAMPLED]))
    if role == "station":  # it leaves the fewest results on one date, and is a code, not a name
        repeats = count_repeats(column.codes, *(key.codes for key in keys))
        numbers_rows = len(column.levels) == len(column.codes)
        return numbers_rows, repeats, length
    if role == "remark":  # it varies, and another column spells its codes out in terms of limits
        spelled = (c for c in columns if any("<" in cell for cell in c.levels[:_MOST_CODES]))
        explained = any(are_paired(column, other) for other in spelled)
        return len(column.levels) == 1, not explained, length
    if role in ("value", "flow"):
        return _holds_counts(column), _holds_whole_numbers(column)
    return (-length if role == "parameter" else length,)


def names_analyte(cell: str) -> bool:
    """Whether a text is the name of something that is measured in water."""
    return len(cell) < 80 and bool(_ANALYTE.search(plain_words(cell)))
