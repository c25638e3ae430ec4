"""The files and DataFrames that a dataset reads. Each is opened at most once."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from wqnb.data.cautions import from_json, to_json
from wqnb.errors import InputError
from wqnb.io.dataset.cache import Cache, Entry, readers_digest
from wqnb.io.formats.cells import NoTable, Table, how_to_set, quoted_list
from wqnb.io.formats.dataframes import read_frame
from wqnb.io.formats.files import file_digest, list_files, read_file, stem_of
from wqnb.io.formats.questions import needs_setting
from wqnb.io.layouts.kinds import kind_of
from wqnb.io.layouts.months import with_a_day_in_each_row
from wqnb.io.layouts.stations import with_codes_as_ids
from wqnb.io.settings import DataSettings
from wqnb.io.writing import digest

KINDS = ("samples", "flow", "stations")


@dataclass(frozen=True, eq=False)
class Source:
    """A file or DataFrame. ``named`` is false for one of several files found in a folder."""

    label: str
    content: Any
    named: bool = True

    @property
    def stem(self) -> str:
        """The file's name without its extension, or "" for a DataFrame."""
        return stem_of(self.content.name) if isinstance(self.content, Path) else ""


def list_sources(kind: str, items: Iterable[Any], base: Path) -> list[Source]:
    """The sources that paths and DataFrames stand for, without reading any."""
    found: dict[Any, Source] = {}
    for item in items:
        if isinstance(item, pd.Series) and kind == "flow":
            stated = isinstance(item.name, str) and item.name not in ("", "value")
            item = item.to_frame(item.name if stated else "flow")
        if isinstance(item, pd.DataFrame):
            found[id(item)] = Source(f"the {kind} DataFrame", item)
        elif isinstance(item, str | os.PathLike):
            label = Path(os.fspath(item).replace("\\", "/"))  # A study made on Windows opens here.
            path = base / label.expanduser()
            if not base.exists():  # a study that is yet to be made, which ".." cannot pass through
                path = Path(os.path.normpath(path))
            files = list_files(path)
            for file in files:
                name = (label / file.name if file != path else label).as_posix()
                found.setdefault(file, Source(name, file, named=len(files) == 1))
        else:
            raise InputError(f"{kind} must be a file, a folder or a DataFrame, not {item!r:.60}.")
    return list(found.values())


def _tidied(table: Table, settings: DataSettings) -> Table:
    """A table with the corrections that must come before its kind is judged."""
    return with_a_day_in_each_row(with_codes_as_ids(table), settings)


class OpenFiles:
    """Hands out the tables of one kind from a source, and keeps those of other kinds."""

    def __init__(self, settings: DataSettings, cache: Cache | None = None) -> None:
        self.settings = settings
        self.notes: list[str] = []
        self._cache = cache
        self._tables: dict[Any, list[Table]] = {}
        self._digests: dict[Path, str] = {}

    def fingerprint(self, sources: Iterable[Source]) -> str:
        """A digest of some files' names and bytes, as they were when first asked for."""
        parts = []
        for source in sources:
            if source.content not in self._digests:
                self._digests[source.content] = file_digest(source.content, source.label)
            parts.append(repr((source.label, source.named, self._digests[source.content])))
        return digest(parts)

    def remember(
        self, name: str, sources: Sequence[Source], read: Callable[[], Entry], about: str = ""
    ) -> Entry:
        """What ``read`` makes of some files: cached, while they and ``about`` are unchanged."""
        if self._cache is None:
            return read()
        settings = self.settings.model_dump_json(exclude={"parameters"})  # those are picked later
        key = digest([readers_digest(), settings, about, self.fingerprint(sources)])
        if (entry := self._cache.get(name, key)) is not None:
            self.notes += from_json(entry.facts["file notes"])
            return entry
        known = len(self.notes)
        entry = read()
        entry.facts["file notes"] = to_json(self.notes[known:])
        # A file that was saved meanwhile must not be remembered under its earlier digest.
        if all(file_digest(s.content, s.label) == self._digests[s.content] for s in sources):
            self._cache.put(name, key, entry)
        return entry

    def all(self, source: Source) -> list[Table]:
        """Every table in a source."""
        settings = self.settings.for_file(source.label)
        if not isinstance(source.content, Path):
            return [_tidied(read_frame(source.content, source.label, settings), settings)]
        if source.content not in self._tables:
            tables = read_file(source.content, source.label, settings)
            self._tables[source.content] = [_tidied(table, settings) for table in tables]
        return self._tables[source.content]

    def tables(self, source: Source, kind: str) -> list[Table]:
        """The tables of a kind. A lone table that the user named is tried whatever it seems."""
        tables = self.all(source)
        found = [table for table in tables if kind_of(table) == kind]
        if not found and kind == "flow":  # Flow may stand beside other numbers, such as stage.
            found = [table for table in tables if table.has("flow") and not table.has("value")]
        if not found and (source.named or kind == "flow") and len(tables) == 1:
            if (
                kind == "samples"
                and kind_of(tables[0]) == "flow"
                and tables[0].has("flow", "value")
            ):
                raise NoTable(f"{source.label} holds daily flow, but was given as samples.")
            found = tables
        if not found:
            self.notes.append(f"{source.label} holds no {kind} and is passed over.")
        sheets = {t.source.partition(", sheet ")[2][1:-1] for t in found} - {""}
        if len(sheets) > 1 and not self.settings.for_file(source.label).sheet:
            message = (
                f"{source.label} has {kind} on several sheets: {quoted_list(sorted(sheets))}. "
                f"Choose one, or a list of them, with {how_to_set('sheet', min(sheets))}."
            )
            raise needs_setting(message, source.label, "sheet", sorted(sheets))
        return found

    def release(self, source: Source, used: list[Table]) -> None:
        """Free the memory of tables that will not be asked for again."""
        if isinstance(source.content, Path):
            kept = [table for table in self._tables[source.content] if table not in used]
            if kept:
                self._tables[source.content] = kept
            else:
                del self._tables[source.content]
