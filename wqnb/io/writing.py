"""Writing files safely: whole or not at all, under a safe name, with text that stays text."""

import csv
import errno
import hashlib
import io
import os
import re
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
import pandas as pd

from wqnb.errors import Locked

T = TypeVar("T")
PATIENCE = 3.0
"""Seconds to wait for a locked file."""

_FORMULA = r"'*[=+\-@\t\r]"
_SIGNED_NUMBER = re.compile(r"[+-]((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?|inf)")
_RISKY = re.compile(_FORMULA)
_GUARDED = re.compile(f"'{_FORMULA}")
_ORDINARY = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._-]{0,62}[A-Za-z0-9_-])?")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def write_atomic(path: str | Path, content: bytes, patience: float = PATIENCE) -> None:
    """Replace a file in one step, so that no reader ever sees half of it.

    A file that holds this content already is left alone, so it may be open in Excel, and a sync
    tool has nothing to send.
    """
    path = Path(path)
    with suppress(OSError):
        if path.stat().st_size == len(content) and path.read_bytes() == content:
            return
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
    try:
        temporary.write_bytes(content)
        despite_locks(path, lambda: temporary.replace(path), patience)
    except OSError as error:
        if error.filename in (None, str(temporary)):
            error.filename = str(path)
            error.filename2 = None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove(path: Path) -> None:
    """Delete a file, if it is there."""
    if path.exists():
        despite_locks(path, lambda: path.unlink(missing_ok=True))


def despite_locks(path: Path, change: Callable[[], T], patience: float = PATIENCE) -> T:
    """Change a file, waiting out the brief locks of virus scanners and sync tools."""
    deadline = time.monotonic() + patience
    while True:
        try:
            return change()
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY):
                raise
            if time.monotonic() >= deadline:
                raise Locked(errno.EACCES, "locked", str(path)) from None
        time.sleep(0.1)


def digest(parts: Iterable[bytes | str]) -> str:
    """A short fingerprint."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:16]


def safe_name(text: str, others: Iterable[str] = ()) -> str:
    """A file name stem for an id, safe on Windows, macOS and Linux.

    An ordinary id is unchanged. Any other gets ``~`` and a digest of itself. So does an id with
    lower-case letters when one of ``others``, the ids that share its folder, differs from it only
    in case.
    """
    clash = text != text.upper() and any(o != text and o.lower() == text.lower() for o in others)
    if _ORDINARY.fullmatch(text) and not _DEVICE.fullmatch(text) and not clash:
        return text
    readable = re.sub(r"[^A-Za-z0-9-]+", "_", text)[:40].strip("_-") or "id"
    return f"{readable}~{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:10]}"


def write_csv(table: pd.DataFrame, target: str | Path | IO[str], quoted: bool = False) -> None:
    """Write a table, without its index, to a file or a text stream.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which wqnb's
    readers take off again. ``quoted`` puts all text in quotation marks.
    """
    guarded = table.rename(columns=_guard)
    for position, (_, column) in enumerate(table.items()):
        if column.dtype.kind == "O":
            guarded.isetitem(position, column.astype(object).map(_guard))
    quoting = csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL
    text = guarded.to_csv(index=False, lineterminator="\n", quoting=quoting)
    if isinstance(target, str | os.PathLike):
        # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
        write_atomic(target, text.encode("utf-8" if text.isascii() else "utf-8-sig"))
    else:
        target.write(text)


def _guard(cell: Any) -> Any:
    risky = isinstance(cell, str) and _RISKY.match(cell)
    return f"'{cell}" if risky and not _SIGNED_NUMBER.fullmatch(cell) else cell


def unguard(cell: str) -> str:
    """Text as it was before `write_csv` kept it from being a formula."""
    return cell[1:] if _GUARDED.match(cell) else cell


def write_excel(sheets: Mapping[str, pd.DataFrame], path: str | Path) -> None:
    """Write tables, without their indexes, as the sheets of a workbook. No cell is a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, int | np.number | np.bool_ | float):
            if np.isnan(value):
                return None
            return value if np.isfinite(value) else str(value)
        if value is None or value is pd.NaT or value is pd.NA:
            return None
        if isinstance(value, pd.Timestamp):
            return value.date() if value == value.normalize() else value.tz_localize(None)
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        text.data_type = "s"
        return text

    book = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", "_", name)[:31])
        sheet.freeze_panes = "A2"
        for row in (table.columns, *table.itertuples(index=False)):
            sheet.append([cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    write_atomic(path, buffer.getvalue())
