"""What a table holds, judged by its cells as well as its headings."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wqnb.data.cautions import Caution
from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Table
from wqnb.io.formats.headings import MAPPED, key, split_unit
from wqnb.io.formats.rows import NUMBER_LIKE
from wqnb.io.layouts.dates import is_dated
from wqnb.io.layouts.numbers import MISSING
from wqnb.io.layouts.remarks import Remark, meaning

_SIGN = re.compile(r"[A-Za-z]*\s*[<>≤≥]=?")
_LESS = re.compile(r"<\s*[.,]?\d[\d.,]*$")


def kind_of(table: Table) -> str:
    """``"samples"``, ``"flow"`` or ``"stations"``: what a table appears to hold."""
    if not is_dated(table):
        return "samples" if table.has("value", "parameter", "high") else "stations"
    if table.has("value", "high"):
        codes = {code.zfill(5) for code in table.get("code").levels}
        daily = table.has("series", "statistic") and not table.has("parameter")
        return "flow" if daily or codes == {"00060"} else "samples"
    if not table.has("flow"):
        return "samples"
    others = [c for c in table.columns if not c.role and is_numeric(c)]
    daily = all(re.match(r"(X_|\d+_)+\d{5}_|\d{5}_\w*Mean", column.heading) for column in others)
    return "flow" if daily else "samples"


def is_numeric(column: Column) -> bool:
    """Whether a column holds numbers, allowing for words such as ``ND`` or ``Ice`` among them."""
    numbers = column.map(lambda cell: bool(NUMBER_LIKE.match(cell)), bool).sum()
    words = column.map(
        lambda cell: not NUMBER_LIKE.match(cell) and meaning(cell, {}) == Remark.UNKNOWN, bool
    )
    return bool(numbers and numbers >= words.sum() / 4)


def _marks_censoring(column: Column) -> str:
    """The role of a column whose heading is unknown but whose cells mark censored values."""
    cells = {cell.casefold() for cell in column.levels} - MISSING
    if not cells or any(NUMBER_LIKE.match(cell) for cell in cells - {"0", "1"}):
        return ""
    if any(map(_SIGN.fullmatch, cells)):
        return "remark"
    named = re.search("censor|detect|below|less|bdl|lod|loq", key(column.heading))
    worded = cells & {"lt", "less than"} or any(map(is_undetected, cells))
    return "doubt" if len(cells) < 12 and (named or worded) else ""


def is_undetected(cell: str) -> bool:
    """Whether a cell says, as ``ND`` does, that nothing was detected."""
    return meaning(cell, {}) == Remark.NOT_DETECTED


def check_columns(table: Table, dates: np.ndarray) -> Table:
    """The table with roles corrected by its cells. An unknown column that matters is refused."""
    columns = [_recast(column) for column in table.columns]
    if not table.has("value", "high"):
        if table.has("parameter"):
            raise table.needs_mapping("no column of values was found", "value")
        columns = [replace(c, role="") if _is_never_detected(c, columns) else c for c in columns]
    table = replace(table, columns=columns)
    for column in columns:
        if column.role == "doubt" and table.has("value", "high"):
            raise doubt_error(table, column)
    _refuse_substitutes(table)
    _refuse_pooling(table, dates, bool(table.all("parameter") or table.all("code")))
    return table


def _recast(column: Column) -> Column:
    """Go by the cells where a heading misleads: ``Q`` may be flow or a qualifier."""
    if column.role == "flow" and column.rank != MAPPED and not is_numeric(column):
        column = replace(column, role="")
    if not column.heading and all(map(str.isdigit, column.levels)):
        return replace(column, role="ignore")  # R's row numbers
    return column if column.role else replace(column, role=_marks_censoring(column))


def _is_never_detected(column: Column, columns: Sequence[Column]) -> bool:
    """Whether a wide table's column of ``ND`` is a parameter, and not the remarks of another."""
    if column.role != "doubt" or not any(map(is_undetected, column.levels)):
        return False
    others = [key(split_unit(c.heading)[0]) for c in columns if not c.role and is_numeric(c)]
    several = len(others) > 1 or bool(split_unit(column.heading)[1])
    return several and not any(key(column.heading).startswith(name) for name in others)


def doubt_error(table: Table, column: Column) -> InputError:
    """The refusal of a column that may mark censored values."""
    problem = f"{column.heading!r} seems to mark censored values. Name it as one of these"
    return table.needs_mapping(problem, "remark", "ignore")


def _refuse_substitutes(table: Table) -> None:
    """Refuse plain values beside an unknown column that reports them as ``<0.05``."""
    known = [c for role in ("value", "remark", "censored", "detected") for c in table.all(role)]
    plain = len(known) == 1 and known[0].role == "value" and known[0].rank != MAPPED
    if plain and not any(map(_LESS.match, known[0].levels)):
        for column in table.columns:
            if not column.role and any(map(_LESS.match, column.levels)):
                problem = (
                    f"{column.heading!r} has censored values, and {known[0].heading!r} has none. "
                    "Name the one to use"
                )
                raise table.needs_mapping(problem, "value")


def _refuse_pooling(table: Table, dates: np.ndarray, has_parameter: bool) -> None:
    """Refuse a table in which an unknown column seems to tell stations or parameters apart."""
    has_station = bool(table.all("station") or table.all("name"))
    if has_station and has_parameter:
        return
    keys = {role: table.get(role).codes for role in ("station", "name", "parameter", "code")}
    rows = pd.DataFrame({"date": dates, **keys})
    repeats = rows.duplicated().sum()
    unused = [c for c in table.columns if not c.role and 1 < len(c.levels) <= len(table) / 2]
    for column in unused:
        if is_numeric(column) and not all(cell.isdigit() for cell in column.levels):
            continue
        separated = repeats - rows.assign(other=column.codes).duplicated().sum()
        if separated >= max(0.3 * len(table), 0.9 * repeats):
            problem = (
                f"{column.heading!r} tells apart rows of one date, so it may name stations or "
                "parameters that must not be pooled. Name it as one of these"
            )
            raise table.needs_mapping(problem, "station", "parameter", "ignore")
        if not has_station and not is_numeric(column):
            table.notes.append(
                Caution(
                    "pooled-stations",
                    f"{table.source} is read as one station. If {column.heading!r} names stations, "
                    "say so under [data.columns].",
                )
            )
