"""Finding and opening files. A file's first bytes, not its name, say what it is."""

import bz2
import gzip
import hashlib
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from wqnb.errors import InputError
from wqnb.io import limits
from wqnb.io.formats import elist, geojson, workbooks
from wqnb.io.formats.cells import NoTable, Table
from wqnb.io.formats.delimited import read_text
from wqnb.io.settings import DataSettings

_DATA_FILE = re.compile(
    r"(?!\.|~\$|readme|licen[cs]e).*\.(csv|tsv|tab|txt|dat|psv|rdb|xls[xm]?|ods|zip|gz|"
    r"rdata|rda|rds|(geo)?json)|(?!readme|licen[cs]e|makefile)[^.]+",
    re.IGNORECASE,
)
_R_FILE = (b"RDX", b"RDA", b"X\n\0\0")
_ZIP = (b"PK\3\4", b"PK\5\6")
_XLS = b"\xd0\xcf\x11\xe0"
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}


def list_files(path: Path) -> list[Path]:
    """A file, or the data files in a folder."""
    if not path.is_dir():
        return [path]
    named = (file for file in path.iterdir() if _DATA_FILE.fullmatch(file.name))
    return sorted(file for file in named if file.is_file() and not _is_marker(file))


def _is_marker(file: Path) -> bool:
    """Whether a file is one that systems and sync tools leave about, as macOS does its Icon."""
    return not file.suffix and (not file.name.isprintable() or file.stat().st_size == 0)


def stem_of(name: str) -> str:
    """A file's name without its extension, which stands for the station if it names none."""
    return PurePosixPath(re.sub(r"\.gz$", "", name, flags=re.IGNORECASE)).stem


@contextmanager
def _opened(path: Path, source: str) -> Iterator[IO[bytes]]:
    """A data file, with what can go wrong in reading it put in the user's terms."""
    try:
        limits.check_size(path.stat().st_size, source, limits.LARGEST_FILE)
        with path.open("rb") as file:
            yield file
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{source} does not exist (looked for {path}). Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{source} cannot be read: {error.strerror or error}. If it is open in another "
            "program, close it."
        ) from None
    except MemoryError:
        raise InputError(
            f"{source} does not fit in this machine's free memory. Split it by station or "
            "parameter, or close other programs."
        ) from None


def file_digest(path: Path, source: str) -> str:
    """A fingerprint of a file's bytes. Its date and size would not show every edit."""
    with _opened(path, source) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]


def read_file(path: Path, source: str, settings: DataSettings) -> list[Table]:
    """Every table in a file. ``source`` names the file in messages."""
    with _opened(path, source) as file:
        stream = file if file.seekable() else io.BytesIO(file.read())
        size = stream.seek(0, io.SEEK_END)
        stream.seek(0)
        return _read(stream, size, source, stem_of(path.name), settings, packed=0)


def _read(
    stream: IO[bytes], size: int, source: str, stem: str, settings: DataSettings, packed: int
) -> list[Table]:
    head = stream.read(4096)
    stream.seek(0)
    if re.match(rb'\s*(\{\s*["}]|\[\s*\{)', head):
        limits.check_size(size, source, limits.LARGEST_DOCUMENT)
        return geojson.read_json(stream, source, stem, settings)
    if not head.startswith((*_ZIP, _XLS, *_COMPRESSED, *_R_FILE)):
        return read_text(stream, head, source, stem, settings)
    if packed > 1 and head.startswith((*_ZIP, *_COMPRESSED)):
        raise InputError(f"{source} is an archive inside an archive. Unpack it first.")
    try:
        if head.startswith(_R_FILE):
            limits.check_size(size, source, limits.LARGEST_DOCUMENT)
            return elist.read_elist(stream, source, stem, settings)
        if head.startswith(_XLS):
            limits.check_size(size, source, limits.LARGEST_DOCUMENT)
            return workbooks.read_xls(stream, source, stem, settings)
        if head.startswith(_ZIP):
            return _read_zip(stream, size, source, stem, settings, packed)
        module = next(module for mark, module in _COMPRESSED.items() if head.startswith(mark))
        with module.open(stream) as unpacked:
            full = unpacked.seek(min(limits.largest_unpacked(size), limits.LARGEST_FILE) + 1)
            limits.check_size(full, source, limits.LARGEST_FILE)
            limits.check_packing(size, full, source)
            unpacked.seek(0)
            return _read(unpacked, full, source, stem, settings, packed + 1)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries for these formats raise all kinds.
        raise InputError(
            f"{source} is damaged or incomplete ({type(error).__name__}: {error}). Download or "
            "save it again."
        ) from error


def _read_zip(
    stream: IO[bytes], size: int, source: str, stem: str, settings: DataSettings, packed: int
) -> list[Table]:
    with zipfile.ZipFile(stream) as archive:
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        full = sum(member.file_size for member in members)
        is_workbook = "xl/workbook.xml" in archive.namelist()
        largest = limits.LARGEST_WORKBOOK if is_workbook else limits.LARGEST_FILE
        limits.check_size(full, source, largest)
        limits.check_packing(size, full, source)
        if is_workbook:
            return workbooks.read_xlsx(archive, stream, source, stem, settings)
        tables: list[Table] = []
        for member in members:
            name = PurePosixPath(member.filename)
            if name.suffix and _DATA_FILE.fullmatch(name.name):
                with archive.open(member) as file:
                    place = f"{source}/{name}"
                    own = stem_of(name.name)
                    tables += _read(file, member.file_size, place, own, settings, packed + 1)
                limits.check_rows(sum(map(len, tables)), source, settings.max_rows)
    if not tables:
        raise NoTable(f"{source} holds no table that wqnb reads. Save the data as CSV or .xlsx.")
    return tables
