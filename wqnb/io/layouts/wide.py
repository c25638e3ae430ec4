"""Wide tables, with a column for each parameter, made long."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Table, constant, stacked
from wqnb.io.formats.guesses import DATE_LIKE, holds_codes, names_analyte
from wqnb.io.formats.headings import inner_unit, key, split_unit
from wqnb.io.layouts.codes import MOST_CODES
from wqnb.io.layouts.kinds import ambiguous_columns_error, is_numeric, is_undetected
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
_JOINED_REMARK = r"(?:remark|qual|qualifier)?code|flags?|remarks?|rmk|qual|qualifier|status"
_JOINED_COMPANIONS = {"remark": _JOINED_REMARK, "limit": "lod|mdl|loq", "unit": "units?"}
_NUMBERED_REMARK = re.compile(rf"({_REMARK})\d*")
_CODED = re.compile(r"[pP]?_?(\d{5})")
_NWIS_LEGEND = re.compile(r"#\s+P?(\d{5})\s+- (.+)")
_BOOKKEEPING = re.compile(r"[\W_](id|ID|Id|no|No|number|Number)\.?$|^Unnamed: ")
_CALENDAR = re.compile(
    r"(sample|water|dec|decimal|julian)?(year|yr|month|mon|week|day|hour|season|quarter)|wy|doy"
    r"|dayofyear|jahr|monat|tag|annee|mois|jour|ano|mes|dia|jaar|maand"
)
_COUNTER = re.compile(r"index|idx|row(no|number|id)?|record|obs|seq(uence)?|(days|years)since.*")
_FEWEST_TO_TELL = 8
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
    groups = _pair(table, dates)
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
            shared.append(stacked(parts, rows, role))
    for role, texts in zip(
        ("parameter", "code", "heading_unit"), zip(*labels, strict=True), strict=True
    ):
        shared.append(stacked([constant(text, len(table)) for text in texts], rows, role))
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


def _pair(table: Table, dates: np.ndarray) -> list[_Group]:
    """Find the columns of values, and give each its remarks, limits and units."""
    free = [c for c in table.columns if c.role in ("", "ambiguous", *_PER_RESULT)]
    by_name = {
        name.casefold(): column
        for column in free
        for name in (split_unit(column.heading)[0], column.heading)
        if not column.role
    }
    owners = {c: found for c in free if (found := _owner(c, by_name))}
    for column in free:
        if column not in owners and (found := _owner_by_stem(column, by_name, owners)):
            owners[column] = found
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
    measured = {c: group for c, group in groups.items() if not _keeps_count(c, dates)}
    groups = measured or groups
    if not groups:
        raise table.needs_mapping("no column of values was found", "value")
    for column, (owner, role, name) in owners.items():
        if owner in groups:
            groups[owner].add(role, column)
            groups[owner].name = name
    loose = [c for c in free if c not in owners and c not in groups]
    if doubtful := [c for c in loose if c.role == "ambiguous" and not _is_remark(c)]:
        raise ambiguous_columns_error(table, doubtful)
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


def _keeps_count(column: Column, dates: np.ndarray) -> bool:
    """Whether a column numbers the rows or the days, or holds codes."""
    if _COUNTER.fullmatch(key(column.heading)) or holds_codes(column):
        return True
    named = inner_unit(column.heading)[1] or names_analyte(column.heading)
    if named or split_unit(column.heading)[1] or len(column.levels) < _FEWEST_TO_TELL:
        return False
    if not all(re.fullmatch(r"\d+(\.\d+)?", cell) for cell in column.levels):
        return False
    numbers = column.map(float, float)
    numbers = numbers[~np.isnat(dates)]
    days = dates[~np.isnat(dates)].astype("datetime64[D]")
    clocks = (days, days - days.astype("datetime64[Y]"))
    return any(np.ptp(numbers - clock.astype(np.int64)) <= 1 < np.ptp(numbers) for clock in clocks)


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


def _owner_by_stem(
    column: Column, by_name: dict[str, Column], companions: Collection[Column]
) -> tuple[Column, str, str] | None:
    """The same for a heading that runs its words together or shortens the name, as ``NH4Code``.

    The stem must be the name of one column of values, or the start of only one's name.
    """
    heading = key(column.heading)
    stems = [
        (role, found[1])
        for role, words in _JOINED_COMPANIONS.items()
        for pattern in (rf"(.+?)(?:{words})", rf"(?:{words})(.+)")
        if (found := re.fullmatch(pattern, heading))
    ]
    if not stems and column.role == "remark":  # its cells or the settings say what it is
        stems = [("remark", key(word)) for word in re.split(r"[\s_]+", column.heading)]
    for role, stem in stems:
        if role == "remark" and len(column.levels) > MOST_CODES and is_numeric(column):
            continue
        names = {c: key(split_unit(c.heading)[0]) for c in by_name.values() if c is not column}
        names = {c: n for c, n in names.items() if c not in companions and n.startswith(stem)}
        alike = [c for c in names if _holds_results(c) or not any(c.levels)]
        exact = [c for c in alike if names[c] == stem]
        if len(owners := exact or (alike if len(stem) > 1 else [])) == 1:
            return owners[0], role, owners[0].heading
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
                "to. Rename it after that column, as TP_remark is after TP. If they belong to "
                "none, list it under ignore"
            )
            raise InputError(f"{table.source}: {problem} in [data.columns].")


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
