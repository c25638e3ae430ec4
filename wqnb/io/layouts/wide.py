"""Wide tables, with a column for each parameter, made long."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wqnb.io.formats.cells import Column, Table, constant
from wqnb.io.formats.guesses import DATE_LIKE
from wqnb.io.formats.headings import inner_unit, key, split_unit
from wqnb.io.layouts.kinds import ambiguous_column_error, is_numeric, is_undetected
from wqnb.io.layouts.numbers import MISSING
from wqnb.io.layouts.remarks import Remark, meaning
from wqnb.io.limits import check_rows
from wqnb.io.settings import DataSettings

_REMARK = r"r|rmk|remarks?|remark_?code|flags?|qual|qualifier|q|code|sign|lt"
_COMPANIONS = {
    "remark": f"{_REMARK}|(?<=_)cd",
    "censored": "cen|cens|censored",
    "limit": "limit|lod|mdl|dl|rl",
    "unit": "units?",
}
_NUMBERED_REMARK = re.compile(rf"({_REMARK})\d*")
_CODED = re.compile(r"[pP]?_?(\d{5})")
_NWIS_LEGEND = re.compile(r"#\s+P?(\d{5})\s+- (.+)")
_BOOKKEEPING = re.compile(r"[\W_](id|ID|Id|no|No|number|Number)\.?$|^Unnamed: ")
_CALENDAR = re.compile(
    r"(sample|water|dec|decimal|julian)?(year|yr|month|mon|week|day|hour|season|quarter)|wy|doy"
    r"|dayofyear|jahr|monat|tag|annee|mois|jour|ano|mes|dia|jaar|maand"
)
_PER_RESULT = ("value", "remark", "censored", "detected", "limit", "unit")


class LongTable(NamedTuple):
    """A table with one result in each row, and their dates."""

    table: Table
    dates: np.ndarray
    summed: bool = False
    """Whether the results that came from one row add up."""
    headings: frozenset[str] = frozenset()
    """Those of the wide table's columns that went into results."""


def lengthen(table: Table, dates: np.ndarray, settings: DataSettings) -> LongTable:
    """A long or wide table as a long one."""
    if table.has("value", "high"):
        return LongTable(table, dates)
    groups = _pair(table)
    summed = _is_egret_sum(table, groups)
    legend = {m[1]: m[2] for line in table.comments if (m := _NWIS_LEGEND.fullmatch(line))}
    labels = [_label(group, legend) for group in groups]
    for i, group in enumerate(groups):  # a study that knows a heading as a name keeps that name
        if group.name in settings.units:
            labels[i] = group.name, labels[i][1], ""
    if summed:
        labels = [min(labels)] * len(groups)
    # The parts of a sum stay even if blank, so that a sum is never short of one unnoticed.
    filled = [group.reported for group in groups]
    rows = [np.flatnonzero(np.any(filled, axis=0) if summed else mask) for mask in filled]
    check_rows(sum(map(len, rows)), table.source, settings.max_rows, "results")
    order = np.concatenate(rows)
    shared = [c.take(order) for c in table.columns if c.role and c.role not in _PER_RESULT]
    blank = constant("", len(table))
    for role in _PER_RESULT:
        for i in range(max(len(group.columns.get(role, ())) for group in groups)):
            parts = [[*g.columns.get(role, ()), *[blank] * (i + 1)][i] for g in groups]
            shared.append(_stack(parts, rows, role))
    for role, texts in zip(
        ("parameter", "code", "heading_unit"), zip(*labels, strict=True), strict=True
    ):
        shared.append(_stack([constant(text, len(table)) for text in texts], rows, role))
    used = frozenset(c.heading for g in groups for part in g.columns.values() for c in part)
    return LongTable(
        replace(table, columns=shared, rows=table.rows[order]), dates[order], summed, used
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
    free = [c for c in table.columns if c.role in ("", "ambiguous", *_PER_RESULT)]
    by_name = {
        name.casefold(): column
        for column in free
        for name in (split_unit(column.heading)[0], column.heading)
        if not column.role
    }
    owners = {c: found for c in free if (found := _owner(c, by_name))}
    owned = {owner for owner, _, _ in owners.values()}
    unclaimed = [c for c in free if not c.role and c not in owners and c.heading]
    # In NWIS's tables, every column without a parameter code describes the sample.
    coded = [c for c in unclaimed if _CODED.fullmatch(c.heading)]
    if table.has("medium_code", "activity_code") and coded:
        unclaimed = coded
    groups = {
        c: _Group(c, c.heading, {"value": [c]})
        for c in unclaimed
        if c in owned or _holds_results(c)
    }
    if not groups:
        raise table.needs_mapping("no column of values was found", "value")
    for column, (owner, role, name) in owners.items():
        if owner in groups:
            groups[owner].add(role, column)
            groups[owner].name = name
    loose = [c for c in free if c not in owners and c not in groups]
    for column in loose:
        if column.role == "ambiguous" and not _is_remark(column):
            raise ambiguous_column_error(table, column)
    _pair_by_position(table, list(groups.values()), [c for c in loose if _is_remark(c)])
    for column in loose:
        if column.role == "unit" or (len(groups) == 1 and column.role in _PER_RESULT[2:]):
            for group in groups.values():
                group.add(column.role, column)
        elif column.role in ("censored", "detected"):
            problem = f"it is not clear which of the values {column.heading!r} belongs to"
            raise table.needs_mapping(problem, "value")
    return list(groups.values())


def _holds_results(column: Column) -> bool:
    undetected = any(map(is_undetected, column.levels))
    when = any(DATE_LIKE.match(cell) or re.match(r"\d+:\d", cell) for cell in column.levels)
    bookkeeping = when or _is_remark(column) or _BOOKKEEPING.search(column.heading)
    bookkeeping = bookkeeping or _CALENDAR.fullmatch(key(column.heading))
    return not bookkeeping and (undetected or is_numeric(column))


def _is_remark(column: Column) -> bool:
    return column.role == "remark" or _is_numbered(column)


def _is_numbered(column: Column) -> bool:
    return bool(_NUMBERED_REMARK.fullmatch(key(column.heading)))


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
    remarks = [group.columns.get("remark", []) for group in groups]
    if len(groups) < 2 or not all(len(found) == 1 and _is_numbered(found[0]) for found in remarks):
        return False
    (first, unit), *rest = sorted(split_unit(group.name.casefold()) for group in groups)
    numbered = set(rest) == {(f"{first}{i + 2}", unit) for i in range(len(rest))}
    if not numbered and key(table.get("date").heading) != "cdate":
        return False
    table.notes.append(
        f"{table.source}: the {len(groups)} values in each row are added up, as EGRET does. A "
        "sum with a censored part is an interval."
    )
    return True


def _label(group: _Group, legend: dict[str, str]) -> tuple[str, str, str]:
    """The parameter, code and unit of a column of values."""
    coded = _CODED.fullmatch(group.name)
    if not coded:
        name, unit = split_unit(group.name)
        return name, "", unit or inner_unit(name)[1]
    name, unit = split_unit(legend.get(coded[1], coded[1]))
    head, _, tail = legend.get(coded[1], "").rpartition(", ")
    if head and tail[:1].islower():
        name = head
        unit = tail
    return name, coded[1], unit


def _stack(columns: Sequence[Column], rows: Sequence[np.ndarray], role: str) -> Column:
    parts = [column.take(kept) for column, kept in zip(columns, rows, strict=True)]
    starts = np.cumsum([0, *(len(part.levels) for part in parts)])
    codes = np.concatenate([part.codes + starts[i] for i, part in enumerate(parts)])
    return Column("", codes, [level for part in parts for level in part.levels], role)
