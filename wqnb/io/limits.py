"""What an ordinary machine can read. Beyond these limits a file is refused before it is parsed."""

from typing import IO

from wqnb.errors import InputError

LARGEST_FILE = 4 * 2**30
"""Bytes of text, on disk or unpacked. It is read piece by piece."""

LARGEST_WORKBOOK = 2**30
"""Bytes of a workbook, unpacked."""

LARGEST_DOCUMENT = 2**28
"""Bytes of a JSON or R file, unpacked. All of it is in memory at once, several times over."""

LONGEST_LINE = 2**20
"""Bytes."""

MOST_ROWS = 5_000_000
"""The default of ``max_rows``. A million results take about 0.45 GB while they are read."""

CELLS_A_ROW = 20
"""A table may keep this many cells for each row that is allowed."""

MOST_PACKING, _SMALL = 200, 2**26
"""Real tables pack to a sixtieth at best. A large file that packs far better holds no data."""

_SPLIT = "Split it by station or parameter."


def check_size(size: int, source: str, limit: int) -> None:
    """Refuse a file of more than ``limit`` bytes."""
    if size > limit:
        raise InputError(
            f"{source} is over the limit of {limit / 2**30:g} GB for its kind of file, on disk or "
            f"unpacked. {_SPLIT}"
        )


def largest_unpacked(packed: int) -> int:
    """The most bytes that an archive of this size may hold."""
    return max(_SMALL, MOST_PACKING * packed)


def check_packing(packed: int, unpacked: int, source: str) -> None:
    """Refuse a small archive that swells beyond what any real table does."""
    if unpacked > largest_unpacked(packed):
        raise InputError(
            f"{source} unpacks to over {MOST_PACKING} times its size, which is over the limit: no "
            "real table repeats itself so. If it does hold your data, unpack it first."
        )


def check_rows(count: int, source: str, most: int, what: str = "rows") -> None:
    """Refuse more rows, or results, than the ``max_rows`` setting allows."""
    if count > most:
        raise InputError(
            f"{source} has over {most:,} {what}, which is the limit. Divide the stations among "
            "several studies. Or, with 0.5 GB of free memory for each million, raise max_rows "
            "under [data] in study.toml."
        )


def check_cells(count: int, source: str, most_rows: int) -> None:
    """Refuse a table that is too wide for its length."""
    check_rows(count, source, CELLS_A_ROW * most_rows, "cells")


def check_lines(stream: IO[bytes], source: str, most_rows: int) -> None:
    """Refuse text with too many lines, or too long a one, in one quick pass over its bytes."""
    lines = unfinished = 0
    while chunk := stream.read(LONGEST_LINE):
        ends = [end for end in (b"\n", b"\r") if end in chunk]
        if unfinished + min(map(chunk.find, ends), default=len(chunk)) > LONGEST_LINE:
            raise InputError(
                f"{source} has a line of over {LONGEST_LINE / 2**20:g} MB, which is the limit. It "
                "is no table, or it has lost its line ends: export it again as CSV."
            )
        unfinished = len(chunk) - 1 - max(map(chunk.rfind, ends), default=-1 - unfinished)
        lines += max(map(chunk.count, ends), default=0)
        check_rows(lines, source, most_rows)
    stream.seek(0)
