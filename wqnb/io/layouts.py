"""What a table holds, and how a wide table of samples becomes a long one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from wqnb.io.dates import is_dated
from wqnb.io.grid import DATE_LIKE, NUMBER_LIKE
from wqnb.io.headings import MAPPED, key, split_unit
from wqnb.io.numbers import MISSING
from wqnb.io.remarks import Remark, meaning
from wqnb.io.table import Column, Table, constant

_REMARK = r"r|rmk|remarks?|remark_?code|flags?|qual|qualifier|q|cd|code|sign|lt"
_COMPANIONS = {
    "remark": _REMARK,
    "censored": "cen|cens|censored",
    "limit": "limit|lod|mdl|dl|rl",
    "unit": "units?",
}
_NUMBERED_REMARK = re.compile(rf"({_REMARK}|remarkcode)\d*")
_SIGN = re.compile(r"[A-Za-z]*\s*[<>≤≥]=?")
_NWIS_LEGEND = re.compile(r"#\s+P?(\d{5})\s+- (.+)")
_BOOKKEEPING = re.compile(r"[\W_](id|ID|Id|no|No|number|Number|cd|txt)\.?$|^Unnamed: ")
_PER_RESULT = ("value", "remark", "censored", "detected", "limit", "unit")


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
    worded = any(meaning(cell, {}) in (Remark.NOT_DETECTED, Remark.LESS) for cell in cells)
    return "doubt" if len(cells) < 12 and (named or worded) else ""


def lengthen(table: Table, dates: np.ndarray) -> tuple[Table, np.ndarray, bool]:
    """A table with one result in each row, its dates, and whether a row's results add up."""
    columns = [_recast(column) for column in table.columns]
    table = replace(table, columns=columns)
    if table.has("value", "high"):
        _refuse_doubts(table, columns)
        _refuse_pooling(table, dates, table.has("parameter", "code"))
        return table, dates, False
    if table.has("parameter"):
        raise table.needs_mapping("no column of values was found", "value")
    groups = _pair(table)
    _refuse_pooling(table, dates, False)
    summed = _is_egret_sum(table, groups)
    legend = dict(m.groups() for line in table.comments if (m := _NWIS_LEGEND.fullmatch(line)))
    labels = [_label(group, legend) for group in groups]
    if summed:
        labels = labels[:1] * len(groups)
    # The parts of a sum stay even if blank, so that a sum is never short of one unnoticed.
    filled = [group.reported for group in groups]
    rows = [np.flatnonzero(np.any(filled, axis=0) if summed else mask) for mask in filled]
    order = np.concatenate(rows)
    shared = [c.take(order) for c in columns if c.role and c.role not in _PER_RESULT]
    blank = constant("", len(table))
    for role in _PER_RESULT:
        for i in range(max(len(group.columns.get(role, ())) for group in groups)):
            parts = [[*g.columns.get(role, ()), *[blank] * (i + 1)][i] for g in groups]
            shared.append(_stack(parts, rows, role))
    for role, texts in zip(("parameter", "code", "heading_unit"), zip(*labels), strict=False):  # noqa: B905
        shared.append(_stack([constant(text, len(table)) for text in texts], rows, role))
    return replace(table, columns=shared, rows=table.rows[order]), dates[order], summed


def _recast(column: Column) -> Column:
    """Go by the cells where a heading misleads: ``Q`` may be flow or a qualifier."""
    if column.role == "flow" and column.rank != MAPPED and not is_numeric(column):
        column = replace(column, role="")
    if not column.heading and column.levels == [str(i + 1) for i in range(len(column.levels))]:
        return replace(column, role="ignore")  # R's row numbers
    return column if column.role else replace(column, role=_marks_censoring(column))


def _refuse_doubts(table: Table, columns: Sequence[Column]) -> None:
    for column in columns:
        if column.role == "doubt":
            problem = f"{column.heading!r} seems to mark censored values. Name it as one of these"
            raise table.needs_mapping(problem, "remark", "ignore")


def _refuse_pooling(table: Table, dates: np.ndarray, has_parameter: bool) -> None:
    """Refuse a table in which an unknown column seems to tell stations or parameters apart."""
    has_station = table.has("station", "name")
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
                f"{table.source} is read as one station. If {column.heading!r} names stations, "
                "say so under [data.columns]."
            )


@dataclass
class _Group:
    """A wide table's column of values, and the columns that go with it, by role."""

    value: Column
    name: str
    columns: dict[str, list[Column]] = field(default_factory=dict)

    def add(self, role: str, column: Column) -> None:
        self.columns.setdefault(role, []).append(column)

    @property
    def reported(self) -> np.ndarray:
        """True in each row that has a value or a remark."""
        columns = [self.value, *self.columns.get("remark", ())]
        cells = [c.map(lambda cell: cell.casefold() not in {*MISSING, "="}, bool) for c in columns]
        return np.logical_or.reduce(cells)


def _pair(table: Table) -> list[_Group]:
    """Find the columns of values, and give each its remarks, limits and units."""
    free = [c for c in table.columns if c.role in ("", "doubt", *_PER_RESULT)]
    by_name = {
        name.casefold(): column
        for column in free
        for name in (split_unit(column.heading)[0], column.heading)
        if not column.role
    }
    owners = {c: found for c in free if (found := _owner(c, by_name))}
    owned = {owner for owner, _, _ in owners.values()}
    groups = {
        c: _Group(c, c.heading, {"value": [c]})
        for c in free
        if not c.role and c not in owners and c.heading and (c in owned or _holds_results(c))
    }
    if not groups:
        raise table.needs_mapping("no column of values was found", "value")
    for column, (owner, role, name) in owners.items():
        if owner in groups:
            groups[owner].add(role, column)
            groups[owner].name = name
    loose = [c for c in free if c not in owners and c not in groups]
    _refuse_doubts(table, [c for c in loose if not _is_remark(c)])
    _pair_by_position(table, list(groups.values()), [c for c in loose if _is_remark(c)])
    for column in loose:
        if column.role == "unit" or (len(groups) == 1 and column.role in _PER_RESULT[2:]):
            for group in groups.values():
                group.add(column.role, column)
        elif column.role in ("censored", "detected"):
            problem = f"it is not clear which of the values {column.heading!r} belongs to"
            raise table.needs_mapping(problem, "value", "ignore")
    return list(groups.values())


def _holds_results(column: Column) -> bool:
    undetected = any(meaning(cell, {}) == Remark.NOT_DETECTED for cell in column.levels)
    when = any(DATE_LIKE.match(cell) or re.match(r"\d+:\d", cell) for cell in column.levels)
    bookkeeping = when or _is_remark(column) or _BOOKKEEPING.search(column.heading)
    return not bookkeeping and (undetected or is_numeric(column))


def _is_remark(column: Column) -> bool:
    return column.role == "remark" or bool(_NUMBERED_REMARK.fullmatch(key(column.heading)))


def _owner(column: Column, by_name: dict[str, Column]) -> tuple[Column, str, str] | None:
    """The values that a heading such as ``R_TP`` or ``TP_flag`` goes with, its role, their name."""
    heading = column.heading.casefold()
    if heading[:1] == "r" and (owner := by_name.get("p" + heading[1:])) and not is_numeric(column):
        return owner, "remark", owner.heading[1:].lstrip("_.")
    for role, words in _COMPANIONS.items():
        for pattern in (rf"(?:{words})[\W_]+(.+)", rf"(.+?)[\W_]+(?:{words})\)?"):
            found = re.fullmatch(pattern, heading)
            if found and (owner := by_name.get(found[1])):
                return owner, role, owner.heading
    return None


def _pair_by_position(table: Table, groups: list[_Group], remarks: list[Column]) -> None:
    """Give remark columns with plain headings to the values after them, or to those before."""
    place = {column: i for i, column in enumerate(table.columns)}
    at = {place[group.value]: group for group in groups}
    sides = [side for side in (1, -1) if all(place[c] + side in at for c in remarks)]
    for column in remarks:
        if len(groups) == 1:
            groups[0].add("remark", column)
        elif len(sides) == 1:
            at[place[column] + sides[0]].add("remark", column)
        elif any(meaning(cell, {}) > Remark.UNKNOWN for cell in column.levels):
            problem = (
                f"it is not clear which of the values the remarks under {column.heading!r} belong "
                f"to. Rename the column after them, as in {groups[0].name + '_remark'!r}, or "
                "choose one column of values"
            )
            raise table.needs_mapping(problem, "value", "ignore")


def _is_egret_sum(table: Table, groups: list[_Group]) -> bool:
    """Whether this is EGRET's file of several remark and value pairs, which it adds up."""
    if len(groups) < 2 or len(table.columns) != 2 * len(groups) + 1:
        return False
    if not all(group.columns.get("remark") == [c] for group, c in zip(groups, table.columns[1::2])):  # noqa: B905
        return False
    names = [split_unit(group.name) for group in groups]
    first, unit = names[0]
    numbered = all(pair == (f"{first}{i}", unit) for i, pair in enumerate(names[1:], 2))
    if not numbered and key(table.columns[0].heading) != "cdate":
        return False
    table.notes.append(
        f"{table.source}: the {len(groups)} values in each row are added up, as EGRET does. A "
        "sum with a censored part is an interval."
    )
    return True


def _label(group: _Group, legend: dict[str, str]) -> tuple[str, str, str]:
    """The parameter, code and unit of a column of values."""
    coded = re.fullmatch(r"[pP]?_?(\d{5})", group.name)
    if not coded:
        name, unit = split_unit(group.name)
        return name, "", unit
    name, unit = split_unit(legend.get(coded[1], coded[1]))
    head, _, tail = legend.get(coded[1], "").rpartition(", ")
    if head and tail[:1].islower():
        name, unit = head, tail
    return name, coded[1], unit


def _stack(columns: Sequence[Column], rows: Sequence[np.ndarray], role: str) -> Column:
    parts = [column.take(kept) for column, kept in zip(columns, rows, strict=True)]
    starts = np.cumsum([0, *(len(part.levels) for part in parts)])
    codes = np.concatenate([part.codes + starts[i] for i, part in enumerate(parts)])
    return Column("", codes, [level for part in parts for level in part.levels], role)
