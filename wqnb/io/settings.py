"""The ``[data]`` table of study.toml: where the files are, and what they do not say."""

import codecs
import datetime
import os
import re
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BeforeValidator,
    NonNegativeInt,
    PositiveInt,
    field_validator,
    model_validator,
)

from wqnb.data.units import flow_size, standard_basis
from wqnb.io.limits import MOST_ROWS
from wqnb.validation import Positive, SettingsTable, validate


def _listed(value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(os.fspath(item) if isinstance(item, os.PathLike) else item for item in items)


def _codes(value: Any) -> Any:
    return tuple(str(item) for item in _listed(value))


Texts = Annotated[tuple[str, ...], BeforeValidator(_listed)]
"""One text or a list of them."""


def _meaning(text: str) -> str:
    if not re.fullmatch(r"[<>]\s*(\d+\.?\d*|\.\d+)?|detected|set aside", text.strip()):
        raise ValueError('write "<", ">", "detected", "set aside", or a limit such as ">800"')
    return text.strip()


Meaning = Annotated[str, AfterValidator(_meaning)]


def _headings(value: Any) -> Any:
    return tuple(f"#{item}" if type(item) is int else item for item in _listed(value))


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] <= ends[1]:
        raise ValueError("write the lower end first, as in [0, 1]")
    return ends


Range = Annotated[tuple[float, float], AfterValidator(_ascending)]
"""The least and the greatest of some numbers. Both are inside it."""

Codes = Annotated[tuple[str, ...], BeforeValidator(_codes)]
"""Cells, each given as text or as a number."""

Headings = Annotated[tuple[str, ...], BeforeValidator(_headings)]
"""Columns, each by its heading or by its position from 1."""


class Columns(SettingsTable):
    """``[data.columns]``: the columns that hold each thing, in any of the study's files."""

    station: Headings = ()
    date: Headings = ()
    time: Headings = ()
    parameter: Headings = ()
    fraction: Headings = ()
    value: Headings = ()
    value_low: Headings = ()
    unit: Headings = ()
    remark: Headings = ()
    limit: Headings = ()
    attribute: Headings = ()
    depth: Headings = ()
    flow: Headings = ()
    name: Headings = ()
    latitude: Headings = ()
    longitude: Headings = ()
    area_km2: Headings = ()
    ignore: Headings = ()


class Gauge(SettingsTable):
    """``[data.gauges]``: the site whose daily flow, times a factor, stands for a station's."""

    gauge: str
    flow_factor: Positive = 1.0

    @model_validator(mode="before")
    @classmethod
    def _from_id(cls, value: Any) -> Any:
        return {"gauge": value} if isinstance(value, str) else value


class Limit(SettingsTable):
    """``[[data.limits]]``: values at or below ``limit`` in this period are ``<limit``."""

    limit: Positive
    unit: str | None = None
    start: datetime.date | None = None
    end: datetime.date | None = None
    station: str | None = None
    parameter: str | None = None

    @model_validator(mode="after")
    def _in_order(self) -> "Limit":
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start, {self.start}, is after end, {self.end}")
        return self


class Reading(SettingsTable):
    """How to read files. docs/your-data.md describes each field."""

    parameters: Texts = ()
    names: dict[str, Texts] = {}
    exclude_stations: Texts = ()
    keep: dict[str, Codes] = {}
    drop: dict[str, Codes] = {}
    depth: Range | None = None
    time_zone: str | None = None
    skip_lines: NonNegativeInt = 0
    headings: Texts = ()
    unit: str | None = None
    units: dict[str, str] = {}
    flow_unit: str | None = None
    flow_series: Texts = ()
    flow_repeats: Literal["first", "last", "mean"] | None = None
    columns: Columns = Columns()
    remarks: dict[str, Meaning] = {}
    missing: Codes = ()
    minus_sign: Literal["<", "detected", "set aside"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: Texts = ()
    limits: tuple[Limit, ...] = ()
    max_rows: PositiveInt = MOST_ROWS

    @field_validator("flow_unit")
    @classmethod
    def _is_flow_unit(cls, unit: str | None) -> str | None:
        if unit is not None:
            flow_size(unit)
        return unit

    @field_validator("time_zone")
    @classmethod
    def _is_time_zone(cls, name: str | None) -> str | None:
        try:
            return None if name is None else ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError('write a name such as "America/Los_Angeles"') from None

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, name: str | None) -> str | None:
        try:
            b"a".decode(name or "utf-8", "ignore")
        except LookupError:
            raise ValueError(f"{name!r} is no text encoding; try cp1252 or utf-8") from None
        return name and codecs.lookup(name).name


class FileSettings(Reading):
    """``[[data.files]]``: settings for the files that ``path`` names or matches.

    ``station`` and ``parameter`` are for a file that has no column for them.
    """

    path: Texts
    station: str | None = None
    parameter: str | None = None

    def applies_to(self, label: str) -> bool:
        """Whether a file, or a folder above it, ends in one of the paths or patterns."""
        file = PurePosixPath(label.casefold())
        patterns = [path.casefold().replace("\\", "/").rstrip("/") or "." for path in self.path]
        return any(
            f"/{place}".endswith(f"/{PurePosixPath(pattern)}")
            or (pattern != "." and place.match(pattern))
            for pattern in patterns
            for place in (file, *file.parents[:-1])
        )


class DataSettings(Reading):
    """Where a study's data are, and how to read them."""

    samples: Texts = ()
    flow: Texts = ()
    stations: Texts = ()
    gauges: dict[str, Gauge] = {}
    same_station: dict[str, Texts] = {}
    sums: dict[str, Texts] = {}
    basis: dict[str, Annotated[str, AfterValidator(standard_basis)]] = {}
    ranges: dict[str, Range] = {}
    files: tuple[FileSettings, ...] = ()

    @field_validator("same_station")
    @classmethod
    def _has_each_id_once(cls, joined: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        ids = [station for new, olds in joined.items() for station in {new, *olds}]
        if twice := sorted({station for station in ids if ids.count(station) > 1}):
            raise ValueError(f"{twice[0]!r} is given twice: list all of a site's ids under one")
        return joined

    @field_validator("sums")
    @classmethod
    def _has_parts(cls, sums: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for name, parts in sums.items():
            if len(parts) < 2 or len({text.casefold() for text in (name, *parts)}) <= len(parts):
                raise ValueError(f"give {name!r} two or more parts, each once, and not itself")
        return sums

    def own_to(self, label: str) -> FileSettings:
        """Only what ``[[data.files]]`` says of a file. Later entries win."""
        values: dict[str, Any] = {"path": label}
        for entry in self.files:
            if entry.applies_to(label):
                values = _overlaid(values, entry.model_dump(exclude_unset=True))
        return FileSettings(**values)

    def for_file(self, label: str) -> "DataSettings":
        """The settings in force for one file."""
        if not any(entry.applies_to(label) for entry in self.files):
            return self
        own = self.own_to(label).model_dump(exclude_unset=True, include=set(Reading.model_fields))
        return DataSettings(**_overlaid(self.model_dump(exclude_unset=True), own))


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    tables = {k: base[k] | v for k, v in changes.items() if isinstance(v, dict) and k in base}
    return base | changes | tables


def make_settings(**settings: Any) -> DataSettings:
    """Settings from keywords, leaving out those that are None. A bad one is an InputError."""
    given = {key: value for key, value in settings.items() if value is not None}
    return validate(DataSettings, given, "the settings for reading")
