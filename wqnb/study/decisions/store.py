"""The decisions folder: one file for each station, safe for two notebooks to save to."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from filelock import FileLock, Timeout

from wqnb.analysis.network_context import ShiftDecision
from wqnb.analysis.settings import Settings
from wqnb.data import formatting
from wqnb.errors import InputError
from wqnb.io import safe_name, write_atomic
from wqnb.io.layouts.stations import evenly_spaced
from wqnb.io.writing import digest
from wqnb.study.decisions.record_decisions import ALL_STATIONS, Decisions
from wqnb.study.settings.study_file import FORMAT, parse_toml, read_toml
from wqnb.validation import SettingsTable, validate

_STATION_LINE = re.compile(r"""(?m)^\s*station\s*=\s*["']?([^"'\r\n]*)""")


class _DecisionFile(SettingsTable):
    format: int
    station: str
    parameters: dict[str, Decisions] = {}


@dataclass(frozen=True)
class _Found:
    """A file, whose it is if that can be told, and its decisions or what is wrong with it.

    Ids that differ only in their kinds of space are one station, as they are in the data.
    """

    path: Path
    station: str | None
    parameters: dict[str, Decisions]
    fault: str = ""

    @cached_property
    def fingerprint(self) -> str:
        decisions = (f"{name}{own.model_dump_json()}" for name, own in self.parameters.items())
        return digest([repr((self.station, self.fault)), *decisions])


def _check_shifts(decisions: Decisions, station: str, path: Path) -> None:
    others = decisions.changed(shifts=(), replaced=()).model_dump(exclude_defaults=True)
    if others if station == ALL_STATIONS else decisions.shifts:
        raise InputError(
            f'In {path}: decisions on shifts, and no others, belong to station = "{ALL_STATIONS}".'
        )
    if len({shift.month for shift in decisions.shifts}) < len(decisions.shifts):
        raise InputError(f"{path} has two decisions on the shift of one month. Keep one of them.")


@lru_cache(maxsize=4096)
def _examine(path: Path, content: bytes) -> _Found:
    try:
        stored = validate(_DecisionFile, parse_toml(content, path).unwrap(), str(path))
        for decisions in stored.parameters.values():
            Settings().changed(decisions.settings, str(path))
            _check_shifts(decisions, stored.station, path)
            if decisions.choice and decisions.choice.model not in decisions.models:
                raise InputError(
                    f"{path} chooses {decisions.choice.model!r}, which is not among its models."
                )
    except InputError as error:
        line = _STATION_LINE.search(content.replace(b"\0", b"").decode(errors="replace"))
        return _Found(path, evenly_spaced(line[1]) if line else None, {}, str(error))
    return _Found(path, evenly_spaced(stored.station), stored.parameters)


class DecisionFiles:
    """A study's decisions as they are now. The id inside a file, not its name, says whose it is."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "decisions"
        self._found: list[_Found] = []
        self._misnamed: list[Path] = []
        for path in sorted(self._folder.rglob("*")):
            hidden = any(part[0] in ".~" for part in path.relative_to(self._folder).parts)
            if hidden or ".toml" not in path.name.lower() or path.is_dir():
                continue
            if path.suffix.lower() != ".toml" or path.parent != self._folder:
                self._misnamed.append(path)
                continue
            try:
                self._found.append(_examine(path, path.read_bytes()))
            except OSError as error:
                self._found.append(_Found(path, None, {}, f"{path} cannot be read: {error}."))

    def _of(self, station: str) -> list[_Found]:
        """A station's files. One too damaged to say whose it is goes by its name."""
        names = safe_name(station), safe_name(f"{station} ")
        return [
            found
            for found in self._found
            if found.station == evenly_spaced(station)
            or (found.station is None and found.path.stem in names)
        ]

    def read(self, station: str) -> dict[str, Decisions]:
        """A station's saved decisions, by parameter. Files that disagree are refused."""
        files = self._of(station)
        for found in files:
            if found.fault:
                raise InputError(found.fault)
        if any(found.parameters != files[0].parameters for found in files):
            raise InputError(_several(station, files))
        return dict(files[0].parameters) if files else {}

    @cached_property
    def _on_shifts(self) -> dict[str, Decisions]:
        return self.read(ALL_STATIONS)

    def on_shifts(self, parameter: str) -> tuple[ShiftDecision, ...]:
        """The saved decisions on a parameter's shared shifts."""
        return self._on_shifts[parameter].shifts if parameter in self._on_shifts else ()

    @cached_property
    def fingerprint(self) -> str:
        """One fingerprint of every decision."""
        return digest(found.fingerprint for found in self._found)

    def path_for(self, station: str) -> Path:
        """Where to save a station's decisions: in its file, or else under a name that is free."""
        if len(files := self._of(station)) > 1:
            raise InputError(_several(station, files))
        if files:
            return files[0].path
        taken = {found.path.stem.lower() for found in self._found}  # Windows ignores case
        names = (safe_name(station + " " * spaces) for spaces in count())
        return self._folder / f"{next(name for name in names if name.lower() not in taken)}.toml"

    def notes(self, records: set[tuple[str, str]]) -> list[str]:
        """What to know of files that have no effect, or share a station, given the records."""
        notes = [
            f"{path.relative_to(self._folder.parent).as_posix()} is not read: a decisions file "
            "lies in decisions/ itself, and its name ends in .toml."
            for path in self._misnamed
        ]
        records = {(evenly_spaced(station), parameter) for station, parameter in records}
        records |= {(ALL_STATIONS, parameter) for _, parameter in records}
        stations = {station for station, _ in records}
        by_station: dict[str, list[_Found]] = {}
        for found in self._found:
            if found.station in stations:
                by_station.setdefault(found.station, []).append(found)
            elif found.fault:
                notes.append(f"The decisions in {found.path.name} are not used. {found.fault}")
            notes += [
                f"{found.path.name} has decisions on {parameter!r} at {found.station!r}, which is "
                "not in the data."
                for parameter in found.parameters
                if (found.station, parameter) not in records
            ]
        return notes + [_several(s, files) for s, files in by_station.items() if len(files) > 1]


def _several(station: str, files: list[_Found]) -> str:
    names = formatting.listing(f"“{found.path.name}”" for found in files)
    return (
        f"{len(files)} files in decisions/ are for {station}: {names}. A sync tool may have made a "
        "copy. Put the decisions that you want in one of them, and move the others out."
    )


def save_decisions(
    folder: Path, station: str, parameter: str, base: Decisions, changed: Decisions
) -> Decisions:
    """Save the changes made since ``base`` on top of what is there now. Returns what is saved."""
    (folder / "decisions").mkdir(exist_ok=True)
    try:
        with FileLock(folder / ".decisions.lock", timeout=30):
            files = DecisionFiles(folder)
            stored = files.read(station).get(parameter, Decisions())
            merged = changed.merged(base, stored)
            if merged.choice and merged.choice.model not in merged.models:
                note = f"choice: {merged.choice}"
                merged = merged.changed(choice=None, replaced=(*merged.replaced, note))
            _write(files.path_for(station), station, parameter, stored, merged)
    except Timeout:
        raise InputError("Another notebook is holding the decisions. Save again shortly.") from None
    return merged


def _write(path: Path, station: str, parameter: str, stored: Decisions, merged: Decisions) -> None:
    """Rewrite only the fields that changed, so that comments elsewhere in the file stay."""
    new = tomlkit.dumps({"format": FORMAT, "station": station})
    document: Any = read_toml(path) if path.exists() else tomlkit.parse(new)
    table = document.setdefault("parameters", tomlkit.table(True)).setdefault(
        parameter, tomlkit.table()
    )
    values = merged.model_dump(exclude_defaults=True)
    for name in Decisions.model_fields:
        if getattr(stored, name) != getattr(merged, name):
            table.pop(name, None)
            if name in values:
                table[name] = (
                    list(values[name]) if isinstance(values[name], tuple) else values[name]
                )
    write_atomic(path, tomlkit.dumps(document).encode())
