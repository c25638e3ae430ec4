"""Tables of daily flow with a month in each row and a column for each day, made long."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from wqnb.data.calendar import day_of_month
from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Table, stacked
from wqnb.io.formats.guesses import (
    holds_codes,
    holds_numbers,
    is_date,
    mostly,
    plain_words,
    role_by_words,
)
from wqnb.io.formats.headings import MAPPED
from wqnb.io.layouts.dates import month_number, read_dates
from wqnb.io.settings import DataSettings

_DAY_HEADING = re.compile(r"(\D*)(\d\d?)(?!\d)(.*)")
_MONTH_CELL = re.compile(r"(\d{4})[-/.]?(\d\d?)|(\d\d?)[-/.](\d{4})")
_YEAR = re.compile(r"year|yr|ano|annee|jahr|jaar|anno")
_MONTH = re.compile(r"month|mon?|mes|mois|monat|maand|mese")
_DAYS = range(1, 32)


def with_a_day_in_each_row(table: Table, settings: DataSettings) -> Table:
    """A table that has a column for each day of the month as one of dates and flows.

    Any other table is returned as it is.
    """
    families: dict[tuple[str, str], dict[int, Column]] = defaultdict(dict)
    for column in table.columns if len(table.columns) > len(_DAYS) else ():
        found = _DAY_HEADING.fullmatch(column.heading)
        if found and found[1] != "column ":
            families[found[1], found[3]][int(found[2])] = column
    whole = {name: days for name, days in families.items() if set(days) == set(_DAYS)}
    measured = [
        n for n, days in whole.items() if holds_numbers(days[1]) and not holds_codes(days[1])
    ]
    if not measured:
        return table
    # A status may have any heading, but it has few distinct cells beside the flows.
    name = max(measured, key=lambda name: sum(len(c.levels) for c in whole[name].values()))
    by_day = {column for days in whole.values() for column in days.values()}
    rest = replace(table, columns=[column for column in table.columns if column not in by_day])
    months, dating = _months(rest, settings)
    if not dating and role_by_words(whole[name][1]) == "flow":
        raise InputError(
            f"{table.source} has a month in each row and a column for each day, but no column was "
            "found that gives the month. Head its columns year and month."
        )
    if not dating:  # the columns may be those of 31 sites or compounds
        return table
    days = months.astype("datetime64[D]") + np.arange(len(_DAYS))[:, np.newaxis]
    rows = [np.flatnonzero(same) for same in days.astype("datetime64[M]") == months]
    order = np.concatenate(rows)
    dates = np.concatenate([days[i, kept] for i, kept in enumerate(rows)])
    levels, codes = np.unique(dates, return_inverse=True)
    heading = " ".join(filter(None, (part.strip(" _.") for part in name))) or "flow"
    flows = stacked([whole[name][day] for day in _DAYS], rows, "flow")
    columns = [
        *(column.take(order) for column in rest.columns if column not in dating),
        Column("date", codes, np.datetime_as_string(levels).tolist(), "date"),
        replace(flows, heading=heading, rank=MAPPED),
    ]
    others = "".join(
        f" Those like {days[1].heading!r} are not."
        for days in whole.values()
        if days is not whole[name]
    )
    table.notes.append(
        f"{table.source} has a month in each row. The columns from {whole[name][1].heading!r} to "
        f"{whole[name][31].heading!r} are used as its daily flows.{others}"
    )
    return replace(table, columns=columns, rows=table.rows[order])


def _months(table: Table, settings: DataSettings) -> tuple[np.ndarray, list[Column]]:
    """The month of each row, NaT for a line of notes, and the columns that say it, if any do."""
    years = [c for c in table.columns if _YEAR.fullmatch(plain_words(c.heading))]
    months = [c for c in table.columns if _MONTH.fullmatch(plain_words(c.heading))]
    if years and months:
        texts = years[0].text + "-" + months[0].map(lambda cell: str(month_number(cell)))
        return _parsed(texts), [years[0], months[0]]
    for column in (*table.all("date"), *months, *table.all("")):
        if mostly(column, is_date):
            alone = replace(
                table, columns=[replace(column, role="date")], rows=np.arange(len(table))
            )
            dated, dates = read_dates(alone, _with_first_days(column, settings))
            if (day_of_month(dates[~np.isnat(dates)]) != 1).any():
                break
            found = np.full(len(table), np.datetime64("NaT"), "datetime64[M]")
            found[dated.rows] = dates
            return found, [column]
        if mostly(column, _MONTH_CELL.fullmatch):
            return _parsed(column.map(_year_first)), [column]
    return np.array([]), []


def _with_first_days(column: Column, settings: DataSettings) -> DataSettings:
    """The settings, with the order of day and month that makes every date the first of a month."""
    patterns = {"dmy": r"0?1\W\d\d?\W\d", "mdy": r"\d\d?\W0?1\W\d"}
    dates = list(filter(is_date, column.levels))
    fits = [order for order, first in patterns.items() if all(re.match(first, d) for d in dates)]
    order = settings.date_order or (fits[0] if fits else None)
    return settings.model_copy(update={"date_order": order})


def _year_first(cell: str) -> str:
    found = _MONTH_CELL.fullmatch(cell)
    return f"{found[1] or found[4]}-{found[2] or found[3]}" if found else ""


def _parsed(texts: np.ndarray) -> np.ndarray:
    months = pd.to_datetime(texts, format="%Y-%m", errors="coerce")
    return months.to_numpy().astype("datetime64[M]")
