"""A guess is tested by its result: a table is read under a mapping before that is proposed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wqnb.errors import InputError
from wqnb.io.formats.cells import NeedsMapping, Table, quoted_list
from wqnb.io.formats.guesses import guess_roles, holds_numbers
from wqnb.io.formats.headings import MAPPED
from wqnb.io.formats.questions import UNANSWERED, Unsettled
from wqnb.io.grouping import Results, count_repeats, group_numbers
from wqnb.io.layouts.samples import read_samples
from wqnb.io.settings import DataSettings

_MOST_TRIALS = 8
_MOST_ROWS = 200_000
_FEWEST_TO_TELL = 8
_MOST_IN_A_DAY = 300
"""More results than a logger gives of one parameter at five-minute steps."""
_GREATEST_COUNT = 30


class _Fault(NamedTuple):
    """What is unsound in a reading, and the role whose column is to blame."""

    role: str
    why: str


def read_or_propose(table: Table, settings: DataSettings, unnamed_station: str) -> Results:
    """A table's results. If its columns must be named first, the error says what comes of that."""
    try:
        return read_samples(table, settings, unnamed_station)
    except NeedsMapping as error:
        raise _tested(error, table, settings) from None


def _tested(error: NeedsMapping, table: Table, settings: DataSettings) -> NeedsMapping:
    """The error again, with the first mapping that reads soundly, or with the roles left open."""
    tried = table.take(np.arange(_MOST_ROWS)) if len(table) > _MOST_ROWS else table
    mapping = error.mapping
    refuted: dict[tuple[str, str], str] = {}
    outcome = ""
    for _ in range(_MOST_TRIALS):
        try:
            mapping, results = _read_under(tried, mapping, settings)
        except InputError:  # it turns on an answer that only the user has
            break
        fault = _fault(tried, results)
        blamed = [(h, role) for h, role in mapping.items() if fault and role == fault.role]
        if fault is None or not blamed:
            outcome = f". Under the lines below, it gives {_summary(results)}"
            if fault and fault.role == "station" and not tried.has("station", "name"):
                refuted["", fault.role] = fault.why
            break
        refuted |= dict.fromkeys(blamed, fault.why)
        mapping = {h: role for h, role in mapping.items() if role not in (fault.role, "ignore")}
        others = guess_roles(_under(tried, mapping).columns, refuted)
        mapping |= {tried.columns[i].heading: r for i, r in others.items() if r == fault.role}
    open_roles = {role: why for (_, role), why in refuted.items() if role not in mapping.values()}
    if open_roles:
        outcome = "".join(
            f". The guess at the {role} failed, as {why}" for role, why in open_roles.items()
        )
    wanted = dict.fromkeys([*error.wanted, *open_roles])
    return table.needs_mapping(error.problem + outcome, *wanted, guessed=mapping)


def _under(table: Table, mapping: dict[str, str]) -> Table:
    """The table as it is read once ``[data.columns]`` has these roles, with no notes yet."""
    overruled = set(mapping.values()) - {"remark"}
    columns = [
        replace(c, role=mapping[c.heading], rank=MAPPED)
        if c.heading in mapping
        else replace(c, role="ignore" if c.role in overruled else c.role)
        for c in table.columns
    ]
    return replace(table, columns=columns, notes=[])


def _read_under(
    table: Table, mapping: dict[str, str], settings: DataSettings
) -> tuple[dict[str, str], Results]:
    """The results under a mapping, and the mapping with any further columns that it calls for.

    Questions on codes are answered as they would be proposed, so that their effect is seen too.
    """
    with_codes = mapping
    for _ in range(_MOST_TRIALS):
        try:
            return mapping, read_samples(_under(table, with_codes), settings, table.stem)
        except NeedsMapping as error:
            added = {h: role for h, role in error.mapping.items() if h not in with_codes}
            if not added:
                raise
            mapping = mapping | added
            with_codes = with_codes | added
        except Unsettled as error:
            answers = error.proposal.settings() if error.proposal else {}
            if "remarks" not in answers:
                raise
            codes = {c: "detected" if m == UNANSWERED else m for c, m in answers["remarks"].items()}
            settings = settings.model_copy(update={"remarks": settings.remarks | codes})
            with_codes = with_codes | dict.fromkeys(
                answers.get("columns", {}).get("remark", ()), "remark"
            )
    raise InputError(f"{table.source} raises more questions than a trial can answer.")


def _fault(table: Table, results: Results) -> _Fault | None:
    usable = results["reason"] == ""
    if usable.sum() < len(usable) / 10 and np.isnan(results["high"]).mean() > 0.9:
        return _Fault("value", "hardly a row had a number")
    if usable.sum() < _FEWEST_TO_TELL:
        return None
    station, parameter, low, high = (
        results[name][usable] for name in ("station", "parameter", "low", "high")
    )
    days = results["date"][usable].astype("datetime64[D]").view(np.int64)
    if (low != high).all():
        return _Fault("remark", "every value was censored")
    whole = (high == np.round(high)).all() and 0 <= high.min() <= high.max() <= _GREATEST_COUNT
    decimals = (c for c in table.columns if not c.role and holds_numbers(c))
    if whole and any(not cell.isdigit() for c in decimals for cell in c.levels if cell):
        return _Fault("value", "the values were all small whole numbers")
    if len(pd.unique(station)) >= _FEWEST_TO_TELL and count_repeats(station) == count_repeats(
        station, days
    ):
        return _Fault("station", "each station had one date")
    if (most := np.bincount(group_numbers(station, parameter, days)).max()) > _MOST_IN_A_DAY:
        return _Fault("station", f"{most} results fell on one day at one station")
    if not count_repeats(parameter):
        return _Fault("parameter", "each parameter had one result")
    return None


def _summary(results: Results) -> str:
    usable = results["reason"] == ""
    if not usable.any():
        return f"no usable result ({quoted_list(pd.unique(results['reason']), 3)})"
    station, parameter, date, low, high = (
        results[name][usable] for name in ("station", "parameter", "date", "low", "high")
    )
    values = np.where(np.isfinite(high), high, low)
    stations = pd.unique(station)
    places = f"{len(stations)} stations" if len(stations) > 1 else "one station"
    first, last = np.datetime_as_string([date.min(), date.max()], "D")
    return (
        f"{len(values)} results of {quoted_list(pd.unique(parameter), 3)} at {places} "
        f"({quoted_list(stations, 2)}), dated {first} to {last}, with values from "
        f"{values.min():g} to {values.max():g}; {(low != high).sum()} censored and "
        f"{(~usable).sum()} set aside"
    )
