"""From rows of cells to tables: find the headings, and pass over titles, notes and blank rows."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, dropwhile

import numpy as np
import pandas as pd

from wqnb.data.units import is_unit
from wqnb.errors import InputError
from wqnb.io.formats import unheaded
from wqnb.io.formats.cells import (
    Column,
    NoTable,
    Table,
    how_to_set,
    mapping_error,
    narrow,
    quoted_list,
)
from wqnb.io.formats.guesses import DATE_LIKE, NUMBER_LIKE
from wqnb.io.formats.headings import find_roles, roles_to_read
from wqnb.io.limits import check_cells
from wqnb.io.settings import Columns, DataSettings
from wqnb.io.writing import unguard

NumberedRow = tuple[int, Sequence[str]]
"""A row's number in its file, and its cells."""

Bulk = Callable[[int, Sequence[str], list[int]], pd.DataFrame | None]
"""A quick way to many rows: given the last row's number, the headings and the columns wanted."""

TITLE_ROWS = 200
"""The most rows, apart from comments, that may stand above the headings."""

_RDB_FORMAT = re.compile(r"(\d*[sdn])+", re.IGNORECASE)
_UNNAMED = re.compile(r"(column \d+)?")
_BATCH = 256
_MOST_WAITING = 2**22
"""Cells that may be held as they came: above the headings, or in one batch."""
# Bytes that are not UTF-8 arrive as lone surrogates, and are taken for Windows-1252.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def clean(cell: str) -> str:
    """A cell without stray spaces, invisible marks or a spreadsheet's protection of text."""
    if not cell.isascii():
        cell = cell.translate(_WINDOWS | _INVISIBLE)
    if (bare := cell.strip()) != cell:
        cell = bare
    if cell[:2] == '="' and cell[-1] == '"':
        return cell[2:-1]
    return unguard(cell) if cell[:1] == "'" else cell


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row starts with ``#`` and is not the data of a station so named."""
    return bool(cells) and cells[0][:1] == "#" and not any(map(DATE_LIKE.match, cells[1:]))


def heading_score(cells: Sequence[str], mapping: Columns) -> int:
    """How much a row looks like headings: the count of roles that it names."""
    if sum(map(bool, cells)) < 2 or any(map(DATE_LIKE.match, cells)):
        return 0
    headings = [clean(cell) for cell in cells if len(cell) < 200 and not cell.endswith(":")]
    return len({found[0] for found in find_roles(headings, mapping, False) if found})


def top_rows(rows: Iterator[NumberedRow]) -> list[NumberedRow]:
    """The first rows, among which the headings must be. It stops once data are plainly running."""
    top = []
    plain = 0
    dated = 0
    held = 0
    for row in rows:
        top.append(row)
        held += len(row[1]) + 1
        if any(row[1]) and not is_comment(row[1]):
            plain += 1
            dated = dated + 1 if any(map(DATE_LIKE.match, row[1])) else 0
        if plain > TITLE_ROWS or dated > 8 or held > _MOST_WAITING:
            break
    return top


def find_headings(top: Sequence[NumberedRow], mapping: Columns) -> tuple[int, int]:
    """The score and position of the row that looks most like headings."""
    scores = [0 if is_comment(cells) else heading_score(cells, mapping) for _, cells in top]
    if not any(scores):
        return 0, 0
    # A second table's headings may score more than the first's, whose rows must not be lost.
    for position, score in enumerate(scores[:-1]):
        roles = (
            find_roles([clean(cell) for cell in top[position][1]], mapping, False) if score else []
        )
        dated = any(found and found[0] == "date" for found in roles)
        if dated and any(map(DATE_LIKE.match, top[position + 1][1])) and score > 1:
            return score, position
    return max(scores), scores.index(max(scores))


def read_grid(
    rows: Iterable[NumberedRow],
    source: str,
    stem: str,
    settings: DataSettings,
    separator: str = "",
    bulk: Bulk = lambda *_: None,
) -> list[Table]:
    """The tables in these rows. There are several where headings recur, as in NWIS files."""
    rows = dropwhile(lambda row: row[0] <= settings.skip_lines, rows)
    top = top_rows(rows)
    cells, above, start, is_foreign = _head(top, source, settings)
    joint = ", " if separator == "," else " "
    comments = [clean(joint.join(filter(None, cells))) for _, cells in top[:above]]
    blocks = [_Block(cells, settings, source)]
    rest = chain(top[start:], rows)
    while headings := blocks[-1].fill(rest, comments, bulk):
        blocks.append(_Block(headings, settings, source))
    tables = [block.table(stem, comments, separator) for block in blocks if block.numbers]
    if not any(map(len, tables)):
        raise NoTable(f"{source} has headings but no rows of data. Export or download it again.")
    return [replace(table, is_foreign=is_foreign) for table in tables if len(table)]


def has_dated_headings(top: Sequence[NumberedRow], mapping: Columns) -> bool:
    """Whether the row that looks most like headings has one for dates."""
    score, position = find_headings(top, mapping)
    roles = find_roles([clean(cell) for cell in top[position][1]], mapping, False) if score else []
    return any(found and found[0] in ("date", "end_date", "time", "day") for found in roles)


def _head(
    top: Sequence[NumberedRow], source: str, settings: DataSettings
) -> tuple[Sequence[str], int, int, bool]:
    """The headings, the rows above them, where the data start, and whether no heading is known."""
    score, position = find_headings(top, settings.columns)
    rows = [() if is_comment(cells) else cells for _, cells in top]
    start = None
    if not has_dated_headings(top, settings.columns):
        start = unheaded.first_dated(rows, first_cell=bool(score))
    above = None if start is None else unheaded.heading_above(rows, start)
    if start is None and not score:
        raise _no_headings(top, source)
    cells: Sequence[str]
    if start is None or (score and above == position):
        cells = top[position][1]
        above = position
        start = position + 1
        is_foreign = False
    elif above is None:
        cells = unheaded.numbered_headings(rows[start:])
        above = start
        is_foreign = True
    else:
        cells = rows[above]
        start = above + 1
        is_foreign = True
    return [*settings.headings, *cells[len(settings.headings) :]], above, start, is_foreign


def _no_headings(top: Sequence[NumberedRow], source: str) -> InputError:
    filled = [cells for _, cells in top if any(map(clean, cells)) and not is_comment(cells)]
    if not filled:
        said = f" It says: {clean(' '.join(top[0][1]))[:100]}" if top and any(top[0][1]) else ""
        return NoTable(f"{source} is empty: it has no rows of data.{said}")
    width = Counter(map(len, filled)).most_common(1)[0][0]
    cells = [clean(cell) for cell in next(cells for cells in filled if len(cells) == width)]
    if any(map(DATE_LIKE.match, cells)):
        return NoTable(f"{source} has no row of headings. Add one, such as: date,remark,value.")
    roles = ("station", "date", "parameter", "value", "unit", "remark")
    return mapping_error(source, "no heading is one that wqnb knows", cells, roles)


def _encoding_note(source: str, cells: list[str]) -> str:
    """Say that Windows-1252 was assumed, or refuse text that is plainly in another script."""
    text = "\n".join(cells[:1000])
    if not re.search("[^\0-\x7f]{4}", text):
        return (
            f"{source} is not UTF-8 and is read as Windows-1252. If names look wrong, set another, "
            f"such as {how_to_set('encoding', 'cp1250')}."
        )
    from charset_normalizer import from_bytes

    guess = from_bytes(text.encode(errors="surrogateescape")).best()
    raise InputError(
        f"{source} is neither UTF-8 nor Western European. Save it as UTF-8, or set its encoding, "
        f"which may be {how_to_set('encoding', guess.encoding if guess else 'cp1251')}."
    )


class _Block:
    """Gathers the rows under one row of headings."""

    def __init__(self, cells: Sequence[str], settings: DataSettings, source: str) -> None:
        self.cells = cells
        self.mapping = settings.columns
        self.source = source
        self.most_rows = settings.max_rows
        self.headings = [narrow(clean(cell)) for cell in cells]
        self.roles = roles_to_read(self.headings, settings)
        self.passed_over = [h for i, h in enumerate(self.headings) if i not in self.roles]
        self.levels: list[dict[str, int]] = [defaultdict(count().__next__) for _ in self.roles]
        self.codes = [array("i") for _ in self.roles]
        self.numbers = array("q")

    def fill(
        self, rows: Iterator[NumberedRow], comments: list[str], bulk: Bulk
    ) -> Sequence[str] | None:
        """Take rows up to the end, or up to new headings, which are returned."""
        width = len(self.cells)
        first = self.cells[0]
        numbers = self.numbers
        headings = None
        batch: list[str] = []
        for number, cells in rows:
            if len(cells) != width or cells[0] == first or not numbers:
                if is_comment(cells):
                    comments.append(clean(" ".join(cells)))
                    continue
                if self._is_headings(cells):
                    headings = cells
                    break
                if not numbers and self._is_preamble(cells):
                    continue
                cells = self._fit(number, cells)
            numbers.append(number)
            batch += cells
            if len(numbers) % _BATCH == 0 or len(batch) > _MOST_WAITING:
                self._store(batch)
                while (frame := bulk(numbers[-1], self.cells, list(self.roles))) is not None:
                    self._store_frame(frame)
        self._store(batch)
        return headings

    def _is_headings(self, cells: Sequence[str]) -> bool:
        return (
            len(cells) > 1
            and cells[0] == self.cells[0]
            and not any(NUMBER_LIKE.match(cell) for cell in cells[:3])
            and heading_score(cells, self.mapping) > 1
        ) or list(cells) == list(self.cells)

    def _is_preamble(self, cells: Sequence[str]) -> bool:
        """Pass over a blank row, RDB's row of formats, or a row of units, which joins the top."""
        cells = [clean(cell) for cell in cells]
        if all(_RDB_FORMAT.fullmatch(cell) for cell in cells if cell):
            return True
        units = [cell.strip("()[]") for cell in cells]
        if any(map(NUMBER_LIKE.match, cells)) or not any(map(is_unit, units)):
            return False
        for i, unit in enumerate(units[: len(self.headings)]):
            if is_unit(unit):
                self.headings[i] += f" ({unit})"
        return True

    def _fit(self, number: int, cells: Sequence[str]) -> Sequence[str]:
        width = len(self.cells)
        if any(map(clean, cells[width:])) and (
            any(map(DATE_LIKE.match, cells)) or sum(map(bool, map(NUMBER_LIKE.match, cells))) > 1
        ):
            raise InputError(
                f"{self.source}, row {number}: {len(cells)} cells stand under {width} headings "
                f"({' | '.join(map(clean, cells))[:120]}). Put quotes around any text or number "
                "that holds the separator, or add the missing heading."
            )
        return [*cells[:width], *[""] * (width - len(cells))]

    def _store(self, batch: list[str]) -> None:
        check_cells(len(self.numbers) * len(self.roles), self.source, self.most_rows)
        for i, levels, codes in zip(self.roles, self.levels, self.codes, strict=True):
            codes.fromlist(list(map(levels.__getitem__, batch[i :: len(self.cells)])))
        batch.clear()

    def _store_frame(self, frame: pd.DataFrame) -> None:
        check_cells(len(self.numbers) * len(self.roles), self.source, self.most_rows)
        self.numbers.frombytes((self.numbers[-1] + 1 + np.arange(len(frame), dtype="q")).tobytes())
        for i, levels, codes in zip(self.roles, self.levels, self.codes, strict=True):
            # pandas gives equal cells one object, and addresses are quicker to group than text.
            cells = frame[i].to_numpy()
            which, addresses = pd.factorize(np.frombuffer(cells.tobytes(), np.intp))
            examples = np.empty(len(addresses), np.intp)
            examples[which] = np.arange(len(cells))
            known = np.fromiter(map(levels.__getitem__, cells[examples]), np.intc, len(examples))
            codes.frombytes(known[which].tobytes())

    def table(self, stem: str, comments: list[str], separator: str) -> Table:
        columns = [
            Column(self.headings[i], np.array(codes, np.int32), list(map(clean, levels)), *role)
            for (i, role), levels, codes in zip(
                self.roles.items(), self.levels, self.codes, strict=True
            )
        ]
        columns = [c for c in columns if any(c.levels) or not _UNNAMED.fullmatch(c.heading)]
        table = Table(self.source, stem, columns, np.array(self.numbers), comments, separator)
        if self.passed_over:
            table.notes.append(
                f"{len(self.passed_over)} columns of the Portal's format are not used, such as "
                f"{quoted_list(self.passed_over[:3])}."
            )
        if foreign := [c for c in chain(self.cells, *self.levels) if _NOT_UTF8.search(c)]:
            table.notes.append(_encoding_note(self.source, foreign))
        filled = np.logical_or.reduce([column.filled for column in columns])
        return table if filled.all() else table.take(filled)
