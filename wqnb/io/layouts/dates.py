"""Dates as people spell them. The whole column settles the order of day and month."""

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data.calendar import as_days, day_of_month
from wqnb.data.cautions import Caution, Scope, scoped
from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Table, how_to_set, narrow
from wqnb.io.formats.guesses import NUMBER_LIKE, date_columns, is_date, mostly
from wqnb.io.formats.headings import IN_UTC
from wqnb.io.formats.questions import needs_setting
from wqnb.io.settings import DataSettings

YEARS = (1700, 2200)
"""The first and last year that a date may have."""

_MONTH_NAMES = "january february march april may june july august september october november"
_MONTHS = {
    name[:length]: number
    for number, name in enumerate([*_MONTH_NAMES.split(), "december"], 1)
    for length in (3, 4, 9)
}
_ISO = re.compile(r"(\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d)?\n|\n)*", re.ASCII)
_CLOCK = r"(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
    r"(?:(\d{4})(\d\d)(\d\d)(?:t?\d{4}(?:\d\d)?z?)?|(\d\d?)([a-z]{3})(\d{4}|\d\d)|"
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.\s]+(\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-/.,\s]+"
    rf"(\d{{1,4}}))\.?(?:[t,\s:]+{_CLOCK}\s*(?:[a-z]{{1,4}})?(?:[-+]\d\d?(?::?\d\d)?)?)?",
    re.ASCII,
)
_OFFSET = re.compile(
    r"(?i)\d:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?\s*"
    r"(?:(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?|z|utc|gmt)$|\d{12}z$|t\d{4,6}z$"
)
_ORDERS = ("dmy", "mdy", "ymd")
_NEVER = np.datetime64("NaT", "s")


def read_dates(table: Table, settings: DataSettings) -> tuple[Table, np.ndarray]:
    """The table without its lines of notes, and each row's date and time (NaT if unreadable).

    The date is the one written, unless ``time_zone`` is set and a time says which zone it is in.
    """
    column = _date_column(table)
    dates = _parse_column(table, column, settings.date_order)
    if column.role != "time" and (clocks := table.all("time")):
        seconds = clocks[0].map(_clock_seconds, "timedelta64[s]")
        dates = np.where(dates == dates.astype("datetime64[D]"), dates + seconds, dates)
    dates = _in_local_time(table, dates, settings.time_zone)
    undated = np.isnat(dates)
    if not undated.any():
        return table, dates
    rest = table.take(undated)
    numbers = sum(c.map(lambda cell: bool(NUMBER_LIKE.match(cell)), int) for c in rest.columns)
    cells = sum(c.filled.astype(int) for c in rest.columns)
    is_note = undated.copy()
    is_note[undated] = (np.asarray(numbers) == 0) | (np.asarray(cells) == 1)
    unread = undated & ~is_note & column.filled
    if undated.all() or unread.sum() > max((~undated).sum(), 2):
        raise InputError(
            f"{table.quote(column, unread if unread.any() else undated)} under {column.heading!r} "
            "is not a date that wqnb reads. Write dates with a year, month and day, such as "
            "2020-01-31; in a spreadsheet, format the column as dates."
        )
    if unread.any():
        table.notes.append(f"{table.quote(column, unread)} is not a date ({unread.sum()} in all).")
    if is_note.any():
        first = table.rows[is_note][0]
        table.notes.append(
            f"{table.source}: {is_note.sum()} lines of text, from row {first}, are not data."
        )
    return table.take(~is_note), dates[~is_note]


def utc_offsets(table: Table) -> np.ndarray:
    """The seconds by which each row's time says that it is ahead of UTC, or NaN."""
    offsets = np.full(len(table), np.nan)
    for column in table.all("time_zone")[:1]:
        offsets = column.map(lambda cell: _offset(f"0:00 {cell}"), float)
    for column in (*table.all("time")[:1], *table.all("date")[:1]):
        if IN_UTC.search(column.heading):
            offsets[:] = 0
        elif not _ISO.fullmatch("\n".join(column.levels) + "\n"):
            own = column.map(_offset, float)
            offsets = np.where(np.isnan(own), offsets, own)
    return offsets


def _offset(cell: str) -> float:
    if not (found := _OFFSET.search(cell)):
        return np.nan
    seconds = 3600 * int(found[2] or 0) + 60 * int(found[3] or 0)
    return -seconds if found[1] == "-" else seconds


def _in_local_time(table: Table, dates: np.ndarray, zone: str | None) -> np.ndarray:
    offsets = utc_offsets(table)
    stated = ~np.isnan(offsets) & ~np.isnat(dates)
    timed = stated & (dates != dates.astype("datetime64[D]"))
    if timed.sum() <= stated.sum() / 2:  # then midnight stands for a date that has no time
        stated = timed
    if zone and stated.any():
        utc = pd.DatetimeIndex(dates[stated] - offsets[stated].astype("timedelta64[s]"), tz="UTC")
        dates = dates.copy()
        dates[stated] = utc.tz_convert(zone).tz_localize(None).to_numpy("datetime64[s]")
        table.notes.append(f"Times that state their zone are converted to {zone}.")
    elif stated.sum() > len(table) / 2 and not offsets[stated].any():
        text = (
            "Times are in UTC, and their dates are used as written. Where the local date is "
            "another, a sample gets the flow of the wrong day. To convert them, set "
            f"{how_to_set('time_zone', 'ZONE')}, where ZONE is such as America/Chicago."
        )
        table.notes.append(scoped("flow", "utc-times", text))
    return dates


def month_number(cell: str) -> int:
    """The number of a month that is given by its number or its English name, or else 0."""
    return int(cell) if cell.isdecimal() else _MONTHS.get(cell.casefold(), 0)


def is_order_in_doubt(table: Table) -> bool:
    """Whether any date is spelled so that the order of day and month could matter."""
    dates = (
        c for c in table.columns if c.role in ("date", "end_date", "time") or not is_dated(table)
    )
    return any(re.match(r"\d\d?[-/. ]\d", cell) for column in dates for cell in column.levels)


def future_notes(dates: Any, what: str, scope: Scope = "values") -> list[str]:
    """A note on dates that have not come yet in any time zone."""
    days = as_days(dates)
    future = days[days > np.datetime64("today") + 1]
    if not len(future):
        return []
    text = (
        f"Some {what} ({len(future)}) are dated in the future, the last on {future.max()}. They "
        "are used as they stand: check the dates."
    )
    return [scoped(scope, "future-date", text, serious=True)]


def is_dated(table: Table) -> bool:
    """Whether a table has a column, or three, for dates."""
    return table.has("date", "end_date", "time") or (table.has("month") and table.has("day"))


def _date_column(table: Table) -> Column:
    start, end = table.get("date"), table.get("end_date")
    if any(end.levels):
        codes = np.where(start.filled, start.codes, end.codes + len(start.levels))
        both = replace(
            start if start.heading else end, codes=codes, levels=start.levels + end.levels
        )
        return both.take(np.arange(len(table)))
    if not start.heading and table.has("month") and table.has("day"):
        year, month, day = (table.get(role).text for role in ("year", "month", "day"))
        levels, codes = np.unique(year + "-" + month + "-" + day, return_inverse=True)
        return Column("year, month, day", codes, list(levels), "ymd")
    column = start if start.heading else table.get("time")
    only_times = not start.heading and not mostly(column, is_date, 0.1)
    if not column.heading or (only_times and date_columns(table.columns)):
        bare = table.columns[0].heading == "column 1"
        problem = "it has no row of headings" if bare else "no column of dates was found"
        if sum(c.heading.casefold() in _MONTHS for c in table.columns) == 12:
            raise InputError(
                f"{table.source} has a column for each month, which wqnb does not read. Save it "
                "with a date in each row."
            )
        raise table.needs_mapping(problem, "date")
    return column


def _parse_column(table: Table, column: Column, order: str | None) -> np.ndarray:
    dates = _all_iso(column.levels)
    if dates is None:
        order = "ymd" if column.role == "ymd" else order
        readings = np.array([_readings(cell) for cell in column.levels], dtype="datetime64[s]")
        if not order:
            _refuse_swapped(table, column, readings)
        dates = readings[:, _ORDERS.index(order) if order else _settle(table, column, readings)]
        if any(re.match(r"\d\d?\W\w+\W\d\d\b", cell) for cell in column.levels):
            table.notes.append(
                Caution(
                    "two-digit-years",
                    f"{table.source}: two-digit years are taken to be in the past.",
                )
            )
    years = dates.astype("datetime64[Y]").astype(np.int64) + 1970
    wild = ~np.isnat(dates) & ((years < YEARS[0]) | (years > YEARS[1]))
    if wild.any():
        raise InputError(
            f"{table.quote(column, wild[column.codes])} is outside the years {YEARS[0]}-{YEARS[1]} "
            "that wqnb accepts. Correct the date, or leave it blank."
        )
    return dates[column.codes]


def _all_iso(cells: list[str]) -> np.ndarray | None:
    try:
        plain = _ISO.fullmatch("\n".join(cells) + "\n")
        return np.array(cells, dtype="datetime64[s]") if plain else None
    except ValueError:
        return None


def _refuse_swapped(table: Table, column: Column, readings: np.ndarray) -> None:
    """Refuse the mark of a spreadsheet that opened dates in the wrong order.

    It converts those that it can, with day and month swapped, and leaves the others as text.
    """
    converted = np.array([bool(re.match(r"\d{4}-", cell)) for cell in column.levels])
    valid = ~np.isnat(readings[:, :2])
    left = ~converted & valid.any(axis=1)
    early = converted.sum() > 2 and (day_of_month(readings[converted, 0]) <= 12).all()
    if early and left.any() and not valid[left].all(axis=1).any():
        raise InputError(
            f"{table.quote(column, left[column.codes])} is spelled unlike the dates that fall on "
            "days 1-12, so a spreadsheet has probably swapped their day and month. Import the "
            f"original again. If the dates are right, set {how_to_set('date_order', 'dmy')} or mdy."
        )


def _settle(table: Table, column: Column, readings: np.ndarray) -> int:
    """The one order that reads every date that any order reads."""
    valid = ~np.isnat(readings)
    fits = np.flatnonzero(valid[valid.any(axis=1)].all(axis=0))
    fix = f"{how_to_set('date_order', 'dmy')}, or mdy or ymd"
    if not len(fits):
        best = valid.sum(axis=0).argmax()
        odd = valid.any(axis=1) & ~valid[:, best]
        usual = valid[:, best] & ~valid[:, valid[odd][0].argmax()]
        raise InputError(
            f"{table.quote(column, odd[column.codes])} has its day and month in another order than "
            f"{column.levels[usual.argmax()]!r}. Correct it, or set {fix}."
        )
    doubtful = valid.any(axis=1) & (readings[:, fits] != readings[:, fits[:1]]).any(axis=1)
    if doubtful.any():
        message = (
            f"{table.quote(column, doubtful[column.codes])} could be read with day, month and year "
            f"in more than one order, and no date in the column settles it. Set {fix}."
        )
        raise needs_setting(message, table.source, "date_order", [_ORDERS[i] for i in fits])
    return int(fits[0])


def _readings(cell: str) -> list[np.datetime64]:
    """A cell's date in each order. A spelling that shows its own order gives three alike."""
    found = _DATE.fullmatch(" ".join(narrow(cell).lower().split()))
    if not found:
        return [_NEVER] * 3
    a, b, c = (part for part in found.groups()[:9] if part)
    seconds = _seconds(*found.groups()[9:]) if found[10] else 0
    if a.isalpha():
        return [_date(c, a, b, seconds)] * 3
    if len(a) == 4:
        return [_date(a, b, c, seconds)] * 3
    if b.isalpha():
        return [_date(c, b, a, seconds)] * 3
    return [_date(c, b, a, seconds), _date(c, a, b, seconds), _date(a, b, c, seconds)]


def _date(year: str, month: str, day: str, seconds: int) -> np.datetime64:
    try:
        number = int(year)
        if len(year) == 2:
            number += 2000 if 2000 + number <= datetime.date.today().year else 1900
        date = datetime.date(number, _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return _NEVER
    return np.datetime64(date, "s") + seconds if len(year) in (2, 4) else _NEVER


def _seconds(hour: str, minute: str, second: str | None = None, half: str | None = None) -> int:
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    return min(hours * 3600 + int(minute) * 60 + int(second or 0), 86399)


def _clock_seconds(cell: str) -> int:
    found = re.search(_CLOCK, cell.lower(), re.ASCII) or re.fullmatch(r"(\d\d?)(\d\d)", cell)
    return _seconds(*found.groups()) if found else 0
