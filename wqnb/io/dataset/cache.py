"""What was read from a study's files, kept so that the next command need not read them again.

An entry is an .npz file of plain arrays and JSON, so opening one runs no code. It is used only
if its key, a digest of the files' bytes, the settings and wqnb's readers, is the key wanted. Any
entry may be deleted, and one that cannot be written or read is done without.
"""

import datetime
import io
import json
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import wqnb
from wqnb.data.columns import Columns
from wqnb.io.writing import digest, write_atomic

_MARKERS = {
    ".gitignore": b"*\n",
    "CACHEDIR.TAG": b"Signature: 8a477f597d28d172789f06886806bc55\n# Safe to delete.\n",
}


@cache
def readers_digest() -> str:
    """A fingerprint of all that shapes a reading, apart from the files and the settings."""
    package = Path(wqnb.__file__).parent
    code = sorted(path for part in ("io", "data") for path in (package / part).rglob("*.py"))
    # The century of a two-digit year depends on today's.
    facts = wqnb.__version__, pd.__version__, str(datetime.date.today().year)
    return digest([*facts, *(path.read_bytes() for path in code)])


@dataclass(frozen=True)
class Entry:
    """Tables of text, numbers and dates, and facts that suit JSON."""

    tables: list[Columns]
    facts: dict[str, Any]


@dataclass
class Cache:
    """A folder of entries by name. Nothing is written until the folder above it has ``owner``."""

    folder: Path
    owner: str
    _waiting: dict[str, tuple[str, Entry]] = field(default_factory=dict)

    def get(self, name: str, key: str) -> Entry | None:
        """The entry of this name, if it was made under this key."""
        try:
            with np.load(self.folder / f"{name}.npz", allow_pickle=False) as arrays:
                if arrays["key"].tobytes().decode() != key:
                    return None
                index = json.loads(arrays["index"].tobytes())
                return Entry([_unpack(table, arrays) for table in index["tables"]], index["facts"])
        except Exception:  # whatever is wrong with it, the files can be read again
            return None

    def put(self, name: str, key: str, entry: Entry) -> None:
        """Keep an entry, in place of any other of its name."""
        self._waiting[name] = key, entry
        self.flush()

    def flush(self) -> None:
        """Write what is waiting, if the owner exists by now."""
        if not (self.folder.parent / self.owner).exists():
            return
        waiting = self._waiting
        self._waiting = {}
        with suppress(OSError):  # a read-only study, or a full disk
            for name, content in _MARKERS.items():
                write_atomic(self.folder / name, content, patience=0)
            for name, (key, entry) in waiting.items():
                write_atomic(self.folder / f"{name}.npz", _pack(key, entry), patience=0)


def _pack(key: str, entry: Entry) -> bytes:
    arrays: dict[str, np.ndarray] = {}
    tables = []
    for table in entry.tables:
        columns = []
        for name, column in table.items():
            about: dict[str, Any] = {"name": name, "array": f"a{len(arrays)}"}
            if column.dtype.kind == "O":
                codes, levels = pd.factorize(column)
                about["levels"] = list(levels)
                arrays[about["array"]] = codes.astype(np.min_scalar_type(-1 - len(levels)))
            else:
                arrays[about["array"]] = column
            columns.append(about)
        tables.append(columns)
    index = json.dumps({"tables": tables, "facts": entry.facts})
    arrays |= {"key": _as_array(key), "index": _as_array(index)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def _as_array(text: str) -> np.ndarray:
    return np.frombuffer(text.encode(), np.uint8)


def _unpack(columns: list[dict[str, Any]], arrays: Any) -> Columns:
    table = {}
    for about in columns:
        values = arrays[about["array"]]
        if "levels" in about:  # a missing value has the code -1
            values = np.array([*about["levels"], np.nan], dtype=object)[values]
        table[about["name"]] = values
    return table
