"""Delimited text: its encoding, its separator, and damage that would shift or swallow rows."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import IO

import pandas as pd

from wqnb.errors import InputError
from wqnb.io.formats.cells import Table, how_to_set
from wqnb.io.formats.guesses import DATE_LIKE, STAMP
from wqnb.io.formats.rows import NumberedRow, find_headings, has_dated_headings, read_grid, top_rows
from wqnb.io.limits import check_lines
from wqnb.io.settings import DataSettings

_SEPARATORS = ",\t;| "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PAGE = re.compile(r"\s*<(!doctype|html|head|body|\?xml|!--|title|h1|table|script)", re.IGNORECASE)
_CLOCK_ONLY = re.compile(r"\d*([ T]+\d\d?:\d\d[\d:Z+]*( ?[AP]M)?)?\s*")
_TOP_CHARACTERS = 2**20
_BULK_CHARACTERS = 2**21
_TAIL_CHARACTERS = 2**13
_BULK_ROWS = 1000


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
    check_lines(stream, source, settings.max_rows)
    try:
        with io.TextIOWrapper(stream, encoding, errors) as text:
            top = text.readlines(_TOP_CHARACTERS)
            separator = _separator(top, settings)
            rows = _Rows(top, text, separator, source)
            return read_grid(rows, source, stem, settings, separator, rows.bulk)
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

    def dated_rows(separator: str) -> int:
        """The rows in which it sets a date apart from other cells."""
        rows = (_split(line, separator) for line in lines)
        return sum(len(cells) > 1 and any(map(_is_bare_date, cells)) for cells in rows)

    lines = [line for line in top[settings.skip_lines :][:5000] if line[0] != "#" and line.strip()]
    lines = lines[:250]
    text = "".join(lines)
    merits = {separator: merit(separator) for separator in _SEPARATORS[:-1] if separator in text}
    best = max(merits, key=merits.__getitem__, default=",")
    if lines and merits.get(best, (0, 1)) <= (0, 1) and merit(" ")[0]:
        best = " "
    rows = top_rows(enumerate(_split(line, best) for line in lines))
    if not lines or has_dated_headings(rows, settings.columns):
        return best
    by_dates = max((best, *"\t;|,"), key=dated_rows)
    return by_dates if dated_rows(by_dates) or not dated_rows(" ") else " "


def _is_bare_date(cell: str) -> bool:
    found = DATE_LIKE.match(cell)
    return bool(STAMP.match(cell) or (found and _CLOCK_ONLY.fullmatch(cell[found.end() :])))


class _Rows:
    """The rows of a text: one by one, or in bulk where they are regular."""

    def __init__(self, top: list[str], text: IO[str], separator: str, source: str) -> None:
        self._waiting = deque(top)
        self._text = text
        self._separator = separator
        self._source = source
        self._number = 0
        self._last_line = "\n"
        self._irregular_until = 0

    def _line(self) -> str:
        line = self._waiting.popleft() if self._waiting else self._text.readline()
        if line:
            self._number = self._number + 1
            self._last_line = line
        # A quotation mark in a comment opens nothing.
        return line.replace('"', "'") if line[:2] == "# " else line

    def __iter__(self) -> Iterator[NumberedRow]:
        lines = iter(self._line, "")
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        widths: deque[int] = deque(maxlen=6)
        cells: list[str] = []
        while True:
            first = self._number + 1
            try:
                cells = next(reader)
            except StopIteration:
                break
            except csv.Error:
                raise _open_quote(self._source, first) from None
            if self._number > first and _swallows_rows(cells, self._separator):
                raise _open_quote(self._source, first)
            widths.append(len(cells))
            yield first, cells
        short = len(widths) == 6 and widths.count(widths[0]) == 5 and len(cells) < widths[0]
        if short and self._last_line[-1] != "\n" and any(map(DATE_LIKE.match, cells)):
            raise InputError(
                f"{self._source}, row {self._number}: the file stops in the middle of a row, so it "
                "was probably cut short. Download it again, or complete or delete that row."
            )

    def bulk(self, after: int, headings: Sequence[str], wanted: list[int]) -> pd.DataFrame | None:
        """The rows that follow row ``after``, if each is one line with a cell for each heading."""
        if after != self._number or after < self._irregular_until or self._separator == " ":
            return None
        text = "".join(self._waiting)
        if len(text) < _BULK_CHARACTERS / 4:
            text += self._text.read(_BULK_CHARACTERS) + self._text.readline()
        # The last lines go one by one, so that a file that was cut short is noticed.
        stop = text.rfind("\n", 0, max(len(text) - _TAIL_CHARACTERS, 0)) + 1
        if self._irregular_until:  # Cells of several lines are the usual cause: stop before one.
            lines = takewhile(lambda line: line.count('"') % 2 == 0, io.StringIO(text))
            stop = min(stop, sum(map(len, lines)))
        count = text.count("\n", 0, stop)
        frame = _regular_rows(text[:stop], count, self._separator, headings, wanted)
        if frame is None:
            self._irregular_until = after + count
            stop = 0
        else:
            self._number += count
        self._waiting = deque(io.StringIO(text[stop:]))
        return frame


def _regular_rows(
    text: str, count: int, separator: str, headings: Sequence[str], wanted: list[int]
) -> pd.DataFrame | None:
    """Parse lines with pandas, which is quick but counts no cells: a mark after the last does."""
    width = len(headings)
    if count < _BULK_ROWS or "\0" in text or "\1" in text:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode().replace(b"\n", f"{separator}\1\n".encode())),
            sep=separator,
            header=None,
            usecols=sorted({0, *wanted, width}),
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return None
    whole = len(frame) == count == frame[width].to_numpy().tolist().count("\1")
    firsts = set(frame[0].to_numpy().tolist())
    return frame if whole and not any(c == headings[0] or c[:1] == "#" for c in firsts) else None


def _open_quote(source: str, row: int) -> InputError:
    return InputError(
        f"{source}, row {row}: a quotation mark is opened and not closed, so that the rows after "
        "it would be lost. Remove it or close it."
    )


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what looks like a row of data."""
    lines = [line.split(separator) for cell in cells for line in cell.splitlines()[1:]]
    least = max(len(cells), 2)
    return any(len(line) >= least and any(map(DATE_LIKE.match, line)) for line in lines)
