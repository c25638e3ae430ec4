"""Numbers that cannot be what they seem: limits with a minus sign, and impossible values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wqnb.data import units
from wqnb.data.cautions import Caution
from wqnb.data.columns import Columns
from wqnb.io.dataset.parameters import OXYGEN, PH, PH_UNITS, rows_named
from wqnb.io.formats.cells import how_to_set
from wqnb.io.formats.questions import quoted
from wqnb.io.grouping import Results, mapped, repeated_text, rows_by_group
from wqnb.io.layouts.numbers import SIGNED
from wqnb.io.settings import DataSettings

IMPOSSIBLE = "impossible value"
OUTSIDE_RANGE = "outside its range in the settings"
NEGATIVE = "negative, and set aside by the settings"

_FEWEST_LIMITS = 3
_STRAY_SHARE = 0.05
_USUAL_OXYGEN = 15
"""The most, in mg/L, that cold water holds under air."""


class _Possible(NamedTuple):
    """The values that a quantity can take in a river, in one unit. "" fits any unit."""

    names: re.Pattern[str]
    unit: str
    least: float
    greatest: float


_POSSIBLE = (
    _Possible(PH, "standard units", 0, 14),
    # Water under pure oxygen holds about 40 mg/L at 25 C, so more is a percent of saturation.
    _Possible(OXYGEN, "mg/L", -1, 40),
    _Possible(re.compile(r"(?i)water.?temp|temp\w*\W+water|wtemp"), "deg C", -5, 60),
    _Possible(re.compile(r"(?i)temp(erature)?([\W_]+(deg)?[cf]\)?)?$"), "deg C", -60, 60),
    _Possible(re.compile(r"(?i).*(conduct|coli\b|coliform|enterococ)"), "", 0, np.inf),
)
_UNSTATED = {"deg C": "deg F", "mg/L": "mg/L"}
"""The unit in which values with none are judged. Fahrenheit's greatest is the more lenient."""


def read_minus_signs(results: Results, by_table: Sequence[str | None], notes: list[str]) -> None:
    """Censor the concentrations whose minus sign stands for "less than", and mark them.

    ``by_table`` has each table's ``minus_sign`` setting. Where there is none, the values decide.
    """
    high = results["high"]
    results["minus_sign"] = repeated_text("", len(high))
    negative = np.flatnonzero((high < 0) & (results["reason"] == ""))
    keys = results["parameter"][negative], results["unit"][negative]
    negative = negative[mapped(_is_never_negative, *keys, dtype=bool)]
    if not len(negative) and any(by_table):
        notes.append("minus_sign has no effect: no concentration is negative.")
    for group in rows_by_group(results["parameter"][negative]):
        rows = negative[group]
        others = (results["parameter"] == results["parameter"][rows[0]]) & ~results["censored"]
        others &= (results["unit"] == results["unit"][rows[0]]) & (high >= 0)
        judged = _are_limits(-high[rows], high[others])
        stated = np.array([choice or "" for choice in by_table])[results["table"][rows]]
        is_stated = (stated == "<") | ((stated == "") & (results["low"][rows] == -np.inf))
        limits = rows[is_stated | ((stated == "") & judged)]
        high[limits] *= -1
        results["low"][limits] = -np.inf
        results["censored"][limits] = True
        results["reason"][rows[stated == "set aside"]] = NEGATIVE
        results["minus_sign"][rows[stated == ""]] = "guessed" if judged else "in doubt"
        results["minus_sign"][rows[is_stated]] = "stated"


def _is_never_negative(name: str, unit: str) -> bool:
    per_volume = not unit or re.search(r"(?i)/\s*(\d*\s*m?l|m3|kg)\b|^[nfj]tu$", unit)
    return bool(per_volume) and not (SIGNED.search(name) or PH.match(name))


def _are_limits(sizes: np.ndarray, others: np.ndarray) -> bool:
    """Whether negative numbers are a few limits, and not readings scattered about zero.

    Readings would run on through zero and the small positive values; limits leave those empty.
    """
    if len(sizes) < _FEWEST_LIMITS or len(np.unique(sizes)) > len(sizes) / 2:
        return False
    if not len(others):
        return True
    nearer_zero = (others < sizes.min()).sum()
    return bool(nearer_zero <= len(sizes) / 10 and np.median(sizes) <= np.median(others))


def minus_sign_notes(used: Columns) -> list[str]:
    """What was made of the negative concentrations of one record, or of several."""
    marks = used["minus_sign"]
    if not marks.any():
        return []
    notes: list[str] = []
    if count := (marks == "stated").sum():
        notes.append(f"{count} values with a minus sign are read as below that limit.")
    if count := (marks == "guessed").sum():
        text = (
            f"{count} values with a minus sign are read as non-detects, such as "
            f"<{used['high'][marks == 'guessed'][0]:g}, since they repeat a few numbers as limits "
            f"do. To confirm that, set {how_to_set('minus_sign', '<')}; or else set it to "
            '"detected" or "set aside".'
        )
        notes.append(Caution("minus-sign", text))
    if (count := (marks == "in doubt").sum()) > _STRAY_SHARE * len(marks):
        text = (
            f"{count} of {len(marks)} values are negative, and are used as they stand. If a minus "
            f"sign marks a detection limit, set {how_to_set('minus_sign', '<')}; if they are "
            'readings, set it to "detected".'
        )
        sizes = -used["high"][marks == "in doubt"]
        reach_zero = ((used["high"] >= 0) & (used["high"] < np.median(sizes))).any()
        notes.append(
            Caution("minus-sign", text, serious=not reach_zero or len(set(sizes)) <= count / 3)
        )
    return notes


def possible_range(name: str, unit: str) -> tuple[float, float]:
    """The least and greatest value that a parameter can have in a river, in a unit."""
    stated = bool(unit)
    for kind in (kind for kind in _POSSIBLE if kind.names.match(name)):
        if not kind.unit or (kind.names is PH and (not unit or PH_UNITS.fullmatch(unit))):
            return kind.least, kind.greatest
        unit = unit or _UNSTATED.get(kind.unit, "")
        if units.family(unit) == units.family(kind.unit):
            least, greatest = (units.convert(end, kind.unit, unit) for end in kind[2:])
            return (least if stated else min(least, kind.least)), greatest
    return -np.inf, np.inf


def set_aside_impossible(results: Results, settings: DataSettings, notes: list[str]) -> None:
    """Set aside what lies outside a parameter's range: that in the settings, or the possible."""
    usable = results["reason"] == ""
    undecided = usable.copy()

    def outside(least: np.ndarray | float, greatest: np.ndarray | float) -> np.ndarray:
        return (results["high"] < least) | (results["low"] > greatest)

    for name, ends in settings.ranges.items():
        rows = rows_named(name, results)
        if not rows.any():
            notes.append(f"[data.ranges] names {name!r}, which is no parameter's name.")
        results["reason"][rows & usable & outside(*ends)] = OUTSIDE_RANGE
        undecided &= ~rows
    ranges = mapped(possible_range, results["parameter"], results["unit"], dtype=float)
    found = np.flatnonzero(undecided & outside(*ranges.T))
    for group in rows_by_group(results["station"][found], results["parameter"][found]):
        rows = found[group]
        name = results["parameter"][rows[0]]
        if OXYGEN.match(name) and not results["unit"][rows[0]]:  # it may all be in percent
            own = (results["station"] == results["station"][rows[0]]) & (
                results["parameter"] == name
            )
            if np.median(results["high"][own & usable]) > _USUAL_OXYGEN:
                continue
        results["reason"][rows] = IMPOSSIBLE


def impossible_notes(rows: Columns) -> list[str]:
    """The decision that the impossible values of one series call for."""
    found = np.flatnonzero(rows["reason"] == IMPOSSIBLE)
    if not len(found):
        return []
    name = rows["parameter"][found[0]]
    least, greatest = possible_range(name, rows["unit"][found[0]])
    values = np.where(np.isfinite(rows["high"]), rows["high"], rows["low"])
    days = np.datetime_as_string(rows["date"][found[:3]], "D")
    shown = ", ".join(f"{values[row]:g} on {day}" for row, day in zip(found, days, strict=False))
    count = "1 value is" if len(found) == 1 else f"{len(found)} values are"
    text = (
        f"{count} impossible in a river, and not used: {shown}{', …' * (len(found) > 3)}. Correct "
        f"the file, or confirm the range with {quoted(name)} = [{least:g}, {greatest:g}] under "
        "[data.ranges] in study.toml. A wider range keeps true values."
    )
    return [Caution("impossible-values", text, serious=len(found) > _STRAY_SHARE * len(values))]
