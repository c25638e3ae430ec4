"""What a table holds, judged by its cells as well as its headings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Table, quoted_list
from wqnb.io.formats.guesses import (
    NUMBER_LIKE,
    date_columns,
    guess_roles,
    holds_codes,
    holds_numbers,
    holds_units,
    names_analyte,
    role_by_words,
)
from wqnb.io.formats.headings import MAPPED, key, split_unit
from wqnb.io.formats.unheaded import stated_flow_unit
from wqnb.io.layouts.dates import is_dated
from wqnb.io.layouts.numbers import MISSING
from wqnb.io.layouts.remarks import Remark, meaning
from wqnb.io.layouts.screening import screening_role

_SIGN = re.compile(r"[A-Za-z]*\s*[<>≤≥]=?")
_ENDS_AS_REMARK = re.compile(r"(code|flags?|remarks?|rmk|qual(ifier)?|status)$")
_MOST_KINDS = 30
_LESS = re.compile(r"<\s*[.,]?\d[\d.,]*$")


def kind_of(table: Table) -> str:
    """``"samples"``, ``"flow"`` or ``"stations"``: what a table appears to hold."""
    if not is_dated(table):
        ids = table.all("station")[:1]
        one_row_each = bool(ids) and len(ids[0].levels) == len(table) and not table.has("flow")
        if table.has("value", "parameter", "high"):
            return "samples"
        if one_row_each or not date_columns(table.columns):
            return "stations"
        guessed = with_flow_roles(table)
        numbers = [
            c
            for c in guessed.columns
            if (c.role == "flow" and holds_numbers(c)) or (not c.role and _measures(c))
        ]
        stated = stated_flow_unit(table.comments) or (
            any(c.heading[:7] == "column " for c in numbers) and _is_daily(guessed)
        )
        named = table.has("flow") or any(role_by_words(column) == "flow" for column in numbers)
        return "flow" if len(numbers) == 1 and (named or stated) else "samples"
    if table.has("value", "high"):
        codes = {code.zfill(5) for code in table.get("code").levels}
        daily = table.has("series", "statistic") and not table.has("parameter")
        return "flow" if daily or codes == {"00060"} else "samples"
    if not table.has("flow"):
        return "samples"
    others = [c for c in table.columns if not c.role and is_numeric(c) and not holds_codes(c)]
    daily = all(re.match(r"(X_|\d+_)+\d{5}_|\d{5}_\w*Mean", column.heading) for column in others)
    return "flow" if daily else "samples"


def _measures(column: Column) -> bool:
    return holds_numbers(column) and not holds_codes(column)


def _is_daily(table: Table) -> bool:
    """Whether a table's first two dates follow each other, in either order of day and month."""
    days = table.get("date").levels[:2]
    readings = (
        pd.to_datetime(days, dayfirst=first, format="mixed", errors="coerce")
        for first in (True, False)
    )
    return len(days) == 2 and any((b - a) == pd.Timedelta(days=1) for a, b in readings)


def with_flow_roles(table: Table) -> Table:
    """A table of flow, with roles for unknown headings where its cells leave no doubt."""
    columns = list(table.columns)
    roles = guess_roles(columns)
    if is_dated(table):  # it may have been read as one site before, and must stay so
        roles = {i: r for i, r in roles.items() if r != "station" or len(columns[i].levels) > 1}
    numbers = [i for i, c in enumerate(columns) if not c.role and _measures(c)]
    numbers = [i for i in numbers if roles.get(i) != "station"]
    if (
        len(numbers) == 1
        and not table.has("flow", "value")
        and not columns[numbers[0]].heading.isdigit()
    ):
        roles[numbers[0]] = "flow"
    wanted = {"station", "flow" if not table.has("value") else ""}
    wanted |= {"date"} if len(date_columns(columns)) == 1 and not is_dated(table) else set()
    for i, role in roles.items():
        if role in wanted:
            columns[i] = replace(columns[i], role=role)
    return replace(table, columns=columns)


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
    return "ambiguous" if len(cells) < 12 and (named or worded) else ""


def is_undetected(cell: str) -> bool:
    """Whether a cell says, as ``ND`` does, that nothing was detected."""
    return meaning(cell, {}) == Remark.NOT_DETECTED


def check_columns(table: Table, declared: Mapping[str, str]) -> Table:
    """The table with roles corrected by its cells, and by the codes that the settings explain."""
    columns = _with_units([_recast(column, declared) for column in table.columns])
    if not table.has("value", "high"):
        if table.has("parameter"):
            raise table.needs_mapping("no column of values was found", "value")
        columns = [replace(c, role="") if _is_never_detected(c, columns) else c for c in columns]
    table = replace(table, columns=columns)
    if table.has("ambiguous") and table.has("value", "high"):
        raise ambiguous_columns_error(table, [c for c in columns if c.role == "ambiguous"])
    _refuse_substitutes(table)
    return table


def _recast(column: Column, declared: Mapping[str, str]) -> Column:
    """Go by the cells where a heading misleads: ``Q`` may be flow or a qualifier."""
    if column.role == "flow" and column.rank != MAPPED and not is_numeric(column):
        column = replace(column, role="")
    if not column.heading and all(map(str.isdigit, column.levels)):
        return replace(column, role="ignore")  # R's row numbers
    if column.role in ("", "status") and len(column.levels) <= _MOST_KINDS:
        cells = [cell for cell in column.levels if cell.casefold() not in MISSING]
        if len(column.levels) > 1 and cells and all(cell in declared for cell in cells):
            return replace(column, role="remark")
        if not column.role and (role := screening_role(column)):
            return replace(column, role=role)
    return column if column.role else replace(column, role=_marks_censoring(column))


def _with_units(columns: list[Column]) -> list[Column]:
    """Give a column of units to the limits or flows that it is named after or follows."""
    roles = {column.role for column in columns}
    for i, column in enumerate(columns):
        if column.role or len(column.levels) > _MOST_KINDS or not holds_units(column):
            continue
        named = [
            c for c in columns if c.role and c.heading and key(c.heading) in key(column.heading)
        ]
        owner = next((c.role for c in (*named, columns[i - 1]) if c.role in ("limit", "flow")), "")
        role = f"{owner}_unit" if owner else "unit" if "value" in roles else ""
        if role not in roles:
            columns[i] = replace(column, role=role)
            roles.add(role)
    return columns


def _is_never_detected(column: Column, columns: Sequence[Column]) -> bool:
    """Whether a wide table's column of ``ND`` is a parameter, and not the remarks of another."""
    if column.role != "ambiguous" or not any(map(is_undetected, column.levels)):
        return False
    if _ENDS_AS_REMARK.search(key(column.heading)):
        return False
    others = {c: key(split_unit(c.heading)[0]) for c in columns if not c.role and is_numeric(c)}
    if any(key(column.heading).startswith(name) for name in others.values()):
        return False
    if split_unit(column.heading)[1]:
        return True
    # Remarks stand in some rows only: in place of another column's values, or under its name.
    stem = key(re.split(r"[\s_]", column.heading)[0])
    fills_gaps = not names_analyte(column.heading) and any(
        not c.filled[column.filled].any() for c in others
    )
    is_named_after = len(stem) > 1 and any(name.startswith(stem) for name in others.values())
    return len(others) > 1 and (bool(column.filled.all()) or not (fills_gaps or is_named_after))


def ambiguous_columns_error(table: Table, columns: Sequence[Column]) -> InputError:
    """The refusal of columns that may mark censored values. It asks about all of them at once."""
    headings = [column.heading for column in columns]
    problem = (
        f"{quoted_list(headings)} {'seems' if len(headings) == 1 else 'seem'} to mark censored "
        "values. If one does not, list it under ignore"
    )
    return table.needs_mapping(problem, proposed=dict.fromkeys(headings, "remark"))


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
                raise table.needs_mapping(problem, proposed={column.heading: "value"})
