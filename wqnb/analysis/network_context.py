"""What the other stations say about one record. The finding's cautions are made from this."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from pydantic import model_validator

from wqnb.core.jackknife import Change
from wqnb.core.network.monthly import month_number, month_text
from wqnb.data import calendar, formatting
from wqnb.data.cautions import Caution
from wqnb.data.columns import column
from wqnb.data.record import Record, Years
from wqnb.errors import InputError, check_choice
from wqnb.validation import SettingsTable, validate

Cause = Literal["laboratory", "real", "leave out"]
CAUSES: tuple[Cause, ...] = ("laboratory", "real", "leave out")


def _month_start(name: str, date: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(f"{str(date)[:7]}-01")
    except ValueError:
        raise InputError(f'{name} must be a month such as "2021-03", not {date!r}.') from None


class ShiftDecision(SettingsTable):
    """What an analyst has decided about a shared shift, for all of its stations at once.

    ``date`` lies in the first month at the new level. ``months`` are the first and last to leave
    out. A decision with no date says that the parameter's shared trend is real.
    """

    date: datetime.date | None = None
    cause: Cause
    months: tuple[datetime.date, datetime.date] | None = None
    reason: str = ""

    @model_validator(mode="after")
    def _is_whole(self) -> "ShiftDecision":
        if self.date is None and self.cause != "real":
            raise ValueError(f'the cause "{self.cause}" needs the date of the shift')
        if (self.months is None) == (self.cause == "leave out"):
            raise ValueError('months, the first and last, go with the cause "leave out" alone')
        if self.months and self.months[0] > self.months[1]:
            raise ValueError("the first of the months to leave out is after the last")
        return self

    @classmethod
    def of(cls, date: Any, cause: str, months: Any = None, reason: str = "") -> "ShiftDecision":
        """From arguments, in which a date may be a month such as ``"2021-03"``."""
        check_choice("cause", cause, CAUSES)
        if months is not None and (isinstance(months, str) or not isinstance(months, Iterable)):
            raise InputError(f'months must be two, such as ("2021-03", "2022-07"), not {months!r}.')
        values = {
            "date": None if date is None else _month_start("date", date),
            "cause": cause,
            "months": None
            if months is None
            else [_month_start("Each end of months", end) for end in months],
            "reason": reason,
        }
        return validate(cls, values, "the decision on a shift")

    @property
    def month(self) -> int | None:
        """The shift's month, counted from January 1970."""
        return None if self.date is None else int(month_number(self.date))

    def leaves_out(self, months: np.ndarray) -> np.ndarray:
        """Which of some months, counted from January 1970, it leaves out."""
        first, last = month_number(self.months) if self.months else (0, -1)
        return (months >= first) & (months <= last)

    @property
    def span(self) -> str:
        """The months that it leaves out, in words."""
        return " to ".join(map(month_text, month_number(self.months) if self.months else ()))

    def __str__(self) -> str:
        if self.month is None:
            return "The trend that the stations share is real"
        shift = f"shift of {month_text(self.month)}"
        if self.months:
            return f"Leave out {self.span} at every station, for the {shift}"
        return f"The shared {shift} is {'real' if self.cause == 'real' else 'the laboratory’s'}"


def size_words(estimate: float, logarithmic: bool, unit: str) -> str:
    """``rose by about 40%``, from a change in the logarithm or else in a unit."""
    verb = "rose" if estimate > 0 else "fell"
    if not logarithmic:
        unit = "units" if unit.casefold() in ("", "ph", "standard units") else unit
        return f"{verb} by about {formatting.number(float(f'{abs(estimate):.2g}'))} {unit}"
    if estimate > np.log(3):
        return f"rose to about {formatting.number(float(f'{np.exp(estimate):.2g}'))} times as much"
    percent = abs(100 * np.expm1(estimate))
    rounded = 5 * round(percent / 5) if 15 < percent < 90 else float(f"{percent:.2g}")
    return f"{verb} by about {rounded:g}%"


@dataclass(frozen=True)
class NetworkStep:
    """A shared shift as it bears on one station. ``event`` says in words what happened."""

    month: int
    change: Change
    logarithmic: bool
    event: str
    decision: ShiftDecision | None = None
    whole: bool = True
    """Whether ``change`` is the whole step, or only as much of it as lasted."""

    @property
    def time(self) -> float:
        """The start of its month in decimal years, as the samples' times are counted."""
        return float(calendar.decimal_year(first_day(self.month))) - 0.001

    @property
    def cause(self) -> str:
        """What was decided, or "" while the question is open."""
        return self.decision.cause if self.decision else ""


@dataclass(frozen=True)
class SharedTrend:
    """A change over some years that is nearly the same at all stations: their median change."""

    estimate: float
    words: str


def _no_trend(years: Years) -> None:
    return None


@dataclass(frozen=True, eq=False)
class NetworkContext:
    """What the network says about a record. With no arguments, that is nothing.

    ``decisions`` are those on the parameter's shifts. The rest needs every station's data, so it
    waits until it is wanted.
    """

    decisions: tuple[ShiftDecision, ...] = ()
    find_steps: Callable[[], Iterable[NetworkStep]] = field(default=tuple, repr=False)
    trend_over: Callable[[Years], SharedTrend | None] = field(default=_no_trend, repr=False)

    @cached_property
    def steps(self) -> tuple[NetworkStep, ...]:
        """The shared shifts that the record's station has a part in."""
        return tuple(self.find_steps())

    @property
    def laboratory_steps(self) -> tuple[NetworkStep, ...]:
        """Those that were decided to be the laboratory's."""
        if all(decision.cause != "laboratory" for decision in self.decisions):
            return ()
        return tuple(step for step in self.steps if step.cause == "laboratory")

    def fixed_to(self, periods: Iterable[Years]) -> "NetworkContext":
        """The same for some periods alone, which is small enough to send to a worker."""
        known = {years: self.trend_over(years) for years in periods}
        return NetworkContext(self.decisions, partial(tuple, self.steps), known.get)

    def supposing(self, steps: Iterable[NetworkStep]) -> "NetworkContext":
        """The same, were some of its steps decided to be the laboratory's."""
        supposed = {
            step: ShiftDecision(date=first_day(step.month), cause="laboratory") for step in steps
        }
        known = [replace(step, decision=supposed.get(step, step.decision)) for step in self.steps]
        decisions = (*self.decisions, *supposed.values())
        return NetworkContext(decisions, partial(tuple, known), self.trend_over)


NO_NETWORK = NetworkContext()


def first_day(month: int) -> datetime.date:
    """The first day of a month that is counted from January 1970."""
    return np.datetime64(month, "M").item()


def left_out_rows(record: Record, decisions: Iterable[ShiftDecision]) -> list[int]:
    """The rows of a record's samples that decisions on shared shifts leave out."""
    months = month_number(column(record.samples, "date"))
    return [
        row
        for decision in decisions
        for row in np.flatnonzero(decision.leaves_out(months)).tolist()
    ]


def without_left_out(record: Record, decisions: Iterable[ShiftDecision]) -> Record:
    """A record less the months that decisions on shared shifts leave out, with a note of each."""
    for decision in decisions:
        if rows := left_out_rows(record, [decision]):
            text = f"{len(rows)} samples of {decision.span} are left out, as at every station."
            kept = record.without(rows)
            record = replace(kept, notes=(*record.notes, Caution("months-left-out", text)))
    return record
