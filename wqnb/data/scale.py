"""The scale on which a record changes, and what its values say on that scale."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.data.cautions import Caution
from wqnb.data.censoring import face_value, is_censored
from wqnb.data.columns import column
from wqnb.data.record import Record

_NO_TRUE_ZERO = re.compile(
    r"^\W*((field|lab\w*|water)\W+)?ph(?![a-z])|(?<![a-z])(temp|w?temp\w*ratur\w*|wtemp|redox|orp|eh)"
    r"(?![a-z])|oxidation.reduction|\b(stage|water level|ga(u)?ge height|delta|langelier)\b|δ"
    r"|^p?(0001[01]|00020|0040[03])$"
)
_UNITS_WITH_NO_TRUE_ZERO = {
    "deg c",
    "deg f",
    "standard units",
    "ph",
    "mv",
    "per mil",
    "‰",
    "c",
    "f",
}
_PER_VOLUME = re.compile(r"(/|per)\s*\d*\s*([mcd]?l|m3|m³)\b")
_MOST_NEGATIVE = 0.05
_MOST_TIED = 0.1


def has_true_zero(record: Record) -> bool:
    """Whether a percent change means anything: not for pH, temperature or a signed quantity.

    A few negative values are taken for readings under the detection limit.
    """
    if _is_on_a_scale(record.parameter, record.unit):
        return False
    values = face_value(record.samples)
    positive = np.count_nonzero(values > 0)
    negative = np.count_nonzero(values < 0)
    return bool(positive and negative / len(values) <= _MOST_NEGATIVE)


@lru_cache(maxsize=4096)
def _is_on_a_scale(parameter: str, unit: str) -> bool:
    """Whether its name or unit shows that a quantity's zero is only a convention."""
    return units.mg_per_litre(unit) is None and bool(
        units.standard_unit(unit).casefold() in _UNITS_WITH_NO_TRUE_ZERO
        or _NO_TRUE_ZERO.search(parameter.casefold().replace("_", " "))
    )


def measure_name(record: Record) -> str:
    """What a record's values are called in a sentence: a concentration, or by their own name."""
    per_volume = not record.unit or _PER_VOLUME.search(record.unit.casefold())
    if (per_volume or units.mg_per_litre(record.unit)) and has_true_zero(record):
        return "concentration"
    return record.parameter or "value"


def slope_unit(record: Record) -> str:
    """The unit of a slope in a record's values."""
    return f"{record.unit or 'units'} a year"


def log_scale_cautions(record: Record, method: str) -> list[Caution]:
    """A caution for a method that has to take logarithms of a quantity with no true zero."""
    if has_true_zero(record):
        return []
    text = (
        f"{method} works on logarithms, which do not suit a quantity with no true zero. Seasonal "
        "Kendall and regression work on its own scale."
    )
    return [Caution("no-true-zero", text, serious=True)]


def bounds(samples: pd.DataFrame, logarithmic: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where each true value lies, on the log scale or its own.

    A coarsely rounded value is an interval, so that ties do not decide a size. On the log scale,
    zero and less lie below the least positive value.
    """
    low, high = column(samples, "low").copy(), column(samples, "high").copy()
    exact = ~is_censored(samples)
    least = np.min(high[high > 0], initial=np.inf)
    if step := rounding_step(high[exact]):
        rounded = exact & _on_grid(np.where(exact, high, 0), step)
        low[rounded] -= step / 2
        high[rounded] += step / 2
    if not logarithmic:
        return low, high
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(low, 0)), np.log(np.where(high > 0, high, least))


def rounding_step(values: np.ndarray) -> float:
    """The step that values are rounded to, if so many of them tie that it matters; or else 0."""
    # Arithmetic leaves 0.004 beside 0.004000000000000001, and their gap is no step.
    ordered = np.sort(values)
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > 1e-12 * np.abs(ordered))
    distinct = ordered[starts]
    counts = np.diff(starts, append=len(values))
    if len(distinct) < 2 or counts.max() < max(_MOST_TIED * len(values), 3):
        return 0.0
    common = distinct[counts >= 0.05 * counts.max()]
    gaps = np.diff(common if len(common) > 1 else distinct)
    # The commonest of the small gaps, so that one odd value does not set the step.
    step = float(np.median(gaps[gaps < 1.5 * gaps.min()]))

    return step if _on_grid(values, step).mean() > 0.5 else 0.0


def _on_grid(values: np.ndarray, step: float) -> np.ndarray:
    return np.abs(values / step - np.round(values / step)) < 0.02


def middle(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """One number for each interval, its finite end if it is open: a start, never a result."""
    return (np.where(np.isinf(low), high, low) + np.where(np.isinf(high), low, high)) / 2
