"""What a column of unknown heading seems to hold, by its cells and the words of its heading.

These are proposals for a person to confirm. Only what cells prove, such as dates, is acted on.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import Protocol

from wqnb.data.units import is_unit

DATE_LIKE = re.compile(r"\s*(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d\d)")
NUMBER_LIKE = re.compile(r"\s*[<>≤≥=E~]*\s*[-+−]?[.,]?\d")
STAMP = re.compile(r"\s*(18|19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?\s*$")
_NUMBER = re.compile(r"\s*[<>≤≥=E~]*\s*[-+−]?[\d.,]*\d([Ee][-+]?\d+)?\s*$")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?$")

# Parts of words, in English, French, German, Spanish, Portuguese, Italian, Dutch and Nordic usage.
_WORDS = {
    "limit": r"limit|seuil|grenze|\bl[dq]\b|\blo[dq]\b|\bmdl\b",
    "remark": r"remar|qualif|flag|bemerk|vorzeichen|teken|signo|censor|lippu|symbol",
    "fraction": r"fra[ck]t|fraccion|fracao",
    "parameter": r"param|determin|analy[ts]|substan|stoff|variab|variav|kenngr|grootheid|suure",
    "station": r"statio|estac|stazion|site|sitio|point|punt|ponto|punkt|stelle|locat|\bort\b"
    r"|paikka|asema",
    "value": r"result|risult|valeur|valor|value|wert|waarde|verdi|varde|gehalt|conc|konz"
    r"|tulos|arvo",
    "flow": r"flow|discharge|debit|debiet|abfluss|durchfluss|caudal|vazao|portata|virtaama|vannf",
}
_NOT_OF_SAMPLING = re.compile(
    r"download|modif|updat|creat|publish|receiv|recep|analy|export|entered|revis|approv|\bend\b|fin\b"
)
_ANALYTE = re.compile(
    r"nitr|phosph|fosf|ammon|amon|oxyg|oxig|sauerst|zuurst|chlor|clor|sul(f|ph)|conduct|leitf|turbid"
    r"|temperat|coli|solids|calci|copper|zinc|stikstof|typpi|^(ph|tp|tn|tss|no3|nh4|po4|doc|bod5?)$"
)
_SAMPLED = 200


class ColumnCells(Protocol):
    """As much of a column as a guess needs."""

    @property
    def heading(self) -> str: ...
    @property
    def levels(self) -> list[str]: ...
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


def role_by_words(column: ColumnCells) -> str:
    """The role that a heading's words suggest, if the cells allow it."""
    words = plain_words(column.heading)
    numbers = holds_numbers(column)
    for role, pattern in _WORDS.items():
        if re.search(pattern, words) and (numbers or role not in ("value", "limit", "flow")):
            return role
    return ""


def guess_roles(columns: Sequence[ColumnCells]) -> dict[int, str]:
    """A role for unknown columns, by position: one column for each role that the table lacks."""
    present = {column.role for column in columns if any(column.levels)}
    guessed: dict[int, str] = {}

    def free() -> list[int]:
        return [
            i for i, c in enumerate(columns) if not c.role and any(c.levels) and i not in guessed
        ]

    def give(role: str, candidates: Sequence[int]) -> None:
        if candidates and role not in present:
            guessed[candidates[0]] = role
            present.add(role)

    def length(i: int) -> int:
        return max(map(len, columns[i].levels[:_SAMPLED]))

    give("date", date_columns(columns))
    give("time", [i for i in free() if mostly(columns[i], _CLOCK)])
    give("unit", [i for i in free() if holds_units(columns[i])])
    give("remark", [i for i in free() if "<" in columns[i].levels[:_SAMPLED]])
    named = [i for i in free() if mostly(columns[i], _names_analyte, 0.3)]
    give("parameter", sorted(named, key=lambda i: not role_by_words(columns[i])))
    for role in _WORDS:
        worded = [i for i in free() if role_by_words(columns[i]) == role]
        worded = [i for i in worded if not mostly(columns[i], is_date)]
        give(role, sorted(worded, key=length, reverse=role == "parameter"))
    numeric = [i for i in free() if holds_numbers(columns[i])]
    if "parameter" in present or (
        len(numeric) == 1 and columns[numeric[0]].heading[:7] == "column "
    ):
        give("value", sorted(numeric, key=lambda i: all(map(str.isdigit, columns[i].levels))))
    return guessed


def _names_analyte(cell: str) -> bool:
    return len(cell) < 80 and bool(_ANALYTE.search(plain_words(cell)))
