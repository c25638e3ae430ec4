"""Unsaved decisions, kept in .drafts/ so that a restart loses none. No result obeys them.

Each open workbench or notebook has a file of its own, so none overwrites another's.
"""

import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import tomlkit

from wqnb.errors import InputError
from wqnb.io import write_atomic
from wqnb.study.decisions.record_decisions import Decisions
from wqnb.study.settings.study_file import FORMAT, read_toml
from wqnb.validation import SettingsTable, validate

Key = tuple[str, str]
"""A station and a parameter."""

_FOLDER = ".drafts"
_PATIENCE = 0.3


class _Record(SettingsTable):
    station: str
    parameter: str
    saved: Decisions = Decisions()
    current: Decisions = Decisions()


class _File(SettingsTable):
    format: int
    records: tuple[_Record, ...]


@dataclass(frozen=True)
class Draft:
    """For each record, its decisions as they were saved and as they then stood."""

    path: Path
    written: datetime
    records: Mapping[Key, tuple[Decisions, Decisions]]


def new_draft_path(folder: Path) -> Path:
    """A file in a study that nothing else will write to."""
    return folder / _FOLDER / f"{uuid.uuid4().hex[:12]}.toml"


def write_draft(path: Path, records: Mapping[Key, tuple[Decisions, Decisions]]) -> None:
    """Replace a draft. One with no records is removed."""
    if not records:
        path.unlink(missing_ok=True)
        return
    entries = tuple(
        _Record(station=station, parameter=parameter, saved=saved, current=current)
        for (station, parameter), (saved, current) in records.items()
    )
    content = _File(format=FORMAT, records=entries).model_dump(exclude_defaults=True)
    write_atomic(path, tomlkit.dumps(content).encode(), _PATIENCE)


def read_drafts(folder: Path) -> list[Draft]:
    """A study's drafts, the oldest first. A file that cannot be read is left as it is."""
    drafts = []
    for path in (folder / _FOLDER).glob("*.toml"):
        with suppress(InputError, OSError):
            stored = validate(_File, read_toml(path).unwrap(), str(path))
            records = {(r.station, r.parameter): (r.saved, r.current) for r in stored.records}
            drafts.append(Draft(path, datetime.fromtimestamp(path.stat().st_mtime), records))
    return sorted(drafts, key=lambda draft: draft.written)
