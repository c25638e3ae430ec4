"""Delimited text: its encoding, its separator, and damage that would shift or swallow rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

from wqnb.errors import InputError
from wqnb.io.grid import DATE_LIKE, Row, find_headings, read_grid, top_rows
from wqnb.io.settings import DataSettings
from wqnb.io.table import Table, how_to_set

_SEPARATORS = ",\t;| "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PAGE = re.compile(r"\s*<(!doctype|html|head|body|\?xml|!--|title|h1|table|script)", re.IGNORECASE)
_TOP_CHARACTERS = 2**20


def read_text(
    stream: IO[bytes], head: bytes, source: str, stem: str, settings: DataSettings
) -> list[Table]:
    """The tables in a text file whose first bytes are ``head``."""
    encoding = _encoding(head, settings.encoding)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    start = head.decode(encoding, "ignore")
    if _PAGE.match(start):
        raise InputError(
            f"{source} is a web page (HTML or XML), not a table. The download probably failed or "
            "asked you to sign in: download the data again as CSV."
        )
    if re.search("[\0-\x08]", start) or head.startswith(b"%PDF"):
        raise InputError(f"{source} is not text or a workbook. Save the table as CSV or .xlsx.")
    try:
        with io.TextIOWrapper(stream, encoding, errors, newline="") as text:
            top = text.readlines(_TOP_CHARACTERS)
            separator = _separator(top, settings)
            rows = _checked_rows(chain(top, text), separator, source, _quoting(top))
            return read_grid(rows, source, stem, settings.columns, separator)
    except UnicodeError as error:
        raise InputError(
            f"{source} is not valid {encoding} ({error}). Save it as UTF-8, or set its encoding, "
            f"such as {how_to_set('encoding', 'cp1252')}."
        ) from None


def _encoding(head: bytes, declared: str | None) -> str:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return declared or "utf-8"


def _quoting(top: list[str]) -> bool:
    """NWIS's RDB format gives quotation marks no meaning."""
    return not any(line.startswith("5s\t15s") for line in top)


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])


def _separator(top: list[str], settings: DataSettings) -> str:
    """The separator that yields the best headings, or failing any, the most cells."""

    def merit(separator: str) -> tuple[int, int]:
        rows = top_rows(enumerate(_split(line, separator) for line in lines))
        score, position = find_headings(rows, settings.columns)
        if not score:
            return 0, sorted(len(cells) for _, cells in rows)[len(rows) // 2]
        width = len(rows[position][1])
        return score, sum(len(cells) == width for _, cells in rows[position : position + 6])

    lines = [line for line in top[:5000] if line[0] != "#" and line.strip()][:250]
    text = "".join(lines)
    merits = {separator: merit(separator) for separator in _SEPARATORS[:-1] if separator in text}
    best = max(merits, key=merits.__getitem__, default=",")
    if lines and merits.get(best, (0, 1)) <= (0, 1) and merit(" ")[0]:
        return " "
    return best


def _checked_rows(lines: Iterable[str], separator: str, source: str, quoted: bool) -> Iterator[Row]:
    last_line = ""

    def remembered() -> Iterator[str]:
        nonlocal last_line
        for last_line in lines:
            # A quotation mark in a comment opens nothing.
            yield last_line.replace('"', "'") if last_line[:2] == "# " else last_line

    quoting = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(remembered(), delimiter=separator, skipinitialspace=True, quoting=quoting)
    number, width, run, full_run = 0, 0, 0, 0
    cells: list[str] = []
    try:
        for cells in reader:
            first, number = number + 1, reader.line_num
            if number > first and _swallows_rows(cells, separator):
                raise csv.Error
            if len(cells) != width:
                full_run, run, width = run * (len(cells) < width), 0, len(cells)
            run += 1
            yield first, cells
    except csv.Error:
        row = number + 1 if reader.line_num > number else first
        raise InputError(
            f"{source}, row {row}: a quotation mark is opened and not closed, so that the rows "
            "after it would be lost. Remove it or close it."
        ) from None
    cut = run == 1 and full_run > 4 and last_line[-1:] not in "\r\n"
    if cut and any(map(DATE_LIKE.match, cells)):
        raise InputError(
            f"{source}, row {number}: the file stops in the middle of a row, so it was probably "
            "cut short. Download it again, or complete or delete that row."
        )


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what looks like a row of data."""
    lines = [line.split(separator) for cell in cells for line in cell.splitlines()[1:]]
    least = max(len(cells), 2)
    return any(len(line) >= least and any(map(DATE_LIKE.match, line)) for line in lines)
