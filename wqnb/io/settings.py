"""The ``[data]`` table of study.toml: where the files are, and what they do not say."""

import codecs
import datetime
import os
import re
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PositiveInt,
    field_validator,
    model_validator,
)

from wqnb.core.validation import Positive, Table, validate
from wqnb.data.units import flow_size
from wqnb.io.limits import MOST_ROWS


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


class Columns(Table):
    """``[data.columns]``: the headings that hold each thing, in any of the study's files."""

    station: Texts = ()
    date: Texts = ()
    time: Texts = ()
    parameter: Texts = ()
    fraction: Texts = ()
    value: Texts = ()
    value_low: Texts = ()
    unit: Texts = ()
    remark: Texts = ()
    limit: Texts = ()
    attribute: Texts = ()
    flow: Texts = ()
    name: Texts = ()
    latitude: Texts = ()
    longitude: Texts = ()
    area_km2: Texts = ()
    ignore: Texts = ()


class Gauge(Table):
    """``[data.gauges]``: the site whose daily flow, times a factor, stands for a station's."""

    gauge: str
    flow_factor: Positive = 1.0

    @model_validator(mode="before")
    @classmethod
    def _from_id(cls, value: Any) -> Any:
        return {"gauge": value} if isinstance(value, str) else value


class Limit(Table):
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


class DataSettings(Table):
    """Where a study's data are, and how to read them. docs/your-data.md describes each field."""

    samples: Texts = ()
    flow: Texts = ()
    stations: Texts = ()
    parameters: Texts = ()
    unit: str | None = None
    units: dict[str, str] = {}
    flow_unit: str | None = None
    flow_series: Texts = ()
    flow_repeats: Literal["first", "last", "mean"] | None = None
    gauges: dict[str, Gauge] = {}
    columns: Columns = Columns()
    remarks: dict[str, Meaning] = {}
    missing: Annotated[tuple[str, ...], BeforeValidator(_codes)] = ()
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

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, name: str | None) -> str | None:
        try:
            b"a".decode(name or "utf-8", "ignore")
        except LookupError:
            raise ValueError(f"{name!r} is no text encoding; try cp1252 or utf-8") from None
        return name and codecs.lookup(name).name


def make_settings(**settings: Any) -> DataSettings:
    """Settings from keywords, leaving out those that are None. A bad one is an InputError."""
    given = {key: value for key, value in settings.items() if value is not None}
    return validate(DataSettings, given, "the settings for reading")
