"""Finding and opening files. A file's first bytes, not its name, say what it is."""

import gzip
import io
import re
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO

from wqnb.errors import InputError
from wqnb.io import frames
from wqnb.io.settings import DataSettings
from wqnb.io.table import NoTable, Table
from wqnb.io.text import read_text

LARGEST_FILE = 16 * 2**30
"""Bytes, on disk or unpacked."""

_DATA_FILE = re.compile(
    r"(?!\.|~\$|readme|licen[cs]e).*\.(csv|tsv|tab|txt|dat|psv|rdb|xls[xm]?|ods|zip|gz|"
    r"rdata|rda|rds|(geo)?json)|(?!readme|licen[cs]e|makefile)[^.]+",
    re.IGNORECASE,
)
_R_FILE = (b"RDX", b"RDA", b"X\n\0\0", b"BZh9", b"\xfd7zXZ")


def list_files(path: Path) -> list[Path]:
    """A file, or the data files in a folder."""
    if not path.is_dir():
        return [path]
    return sorted(f for f in path.iterdir() if _DATA_FILE.fullmatch(f.name) and f.is_file())


def stem_of(name: str) -> str:
    """A file's name without its extension, which stands for the station if it names none."""
    return PurePosixPath(re.sub(r"\.gz$", "", name, flags=re.IGNORECASE)).stem


def read_file(path: Path, source: str, settings: DataSettings) -> list[Table]:
    """Every table in a file. ``source`` names the file in messages."""
    try:
        _check_size(path.stat().st_size, source)
        with path.open("rb") as file:
            stream = file if file.seekable() else io.BytesIO(file.read())
            return _read(stream, source, stem_of(path.name), settings, packed=0)
    except FileNotFoundError:
        raise InputError(f"{source} does not exist (looked for {path}). Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{source} cannot be read: {error.strerror or error}. If it is open in another "
            "program, close it."
        ) from None


def _check_size(size: int, source: str) -> None:
    if size > LARGEST_FILE:
        raise InputError(
            f"{source} is over the limit of {LARGEST_FILE / 2**30:g} GB, on disk or unpacked. "
            "Split it by station or parameter."
        )


def _read(
    stream: IO[bytes], source: str, stem: str, settings: DataSettings, packed: int
) -> list[Table]:
    head = stream.read(4096)
    stream.seek(0)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{source} is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV."
        )
    if re.match(rb'\s*(\{\s*["}]|\[\s*\{)', head):
        return frames.read_json(stream, source, stem, settings)
    if not head.startswith((b"PK\3\4", b"PK\5\6", b"\x1f\x8b", *_R_FILE)):
        return read_text(stream, head, source, stem, settings)
    if packed > 1:
        raise InputError(f"{source} is an archive inside an archive. Unpack it first.")
    try:
        if head.startswith(_R_FILE):
            return frames.read_elist(stream, source, stem, settings)
        if head.startswith(b"PK"):
            return _read_zip(stream, source, stem, settings, packed)
        with gzip.open(stream) as unpacked:
            _check_size(unpacked.seek(LARGEST_FILE + 1), source)
            unpacked.seek(0)
            return _read(unpacked, source, stem, settings, packed + 1)  # type: ignore[arg-type]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries for these formats raise all kinds.
        raise InputError(
            f"{source} is damaged or incomplete ({type(error).__name__}: {error}). Download or "
            "save it again."
        ) from error


def _read_zip(
    stream: IO[bytes], source: str, stem: str, settings: DataSettings, packed: int
) -> list[Table]:
    with zipfile.ZipFile(stream) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), source)
        names = sorted(archive.namelist())
        if "xl/workbook.xml" in names:
            return frames.read_workbook(stream, source, stem, settings)
        tables = []
        for name in names:
            member = PurePosixPath(name)
            if member.suffix and _DATA_FILE.fullmatch(member.name):
                with archive.open(name) as file:
                    place = f"{source}/{name}"
                    tables += _read(file, place, stem_of(member.name), settings, packed + 1)
    if not tables:
        raise NoTable(f"{source} holds no table that wqnb reads. Save the data as CSV or .xlsx.")
    return tables
