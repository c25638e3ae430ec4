"""What the results of all methods share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wqnb.core import words
from wqnb.core.interval import Interval
from wqnb.core.jackknife import Change
from wqnb.core.labels import method_title, quantity_name
from wqnb.data.cautions import Caution, cautions_in

Rng = np.random.Generator | int | None
"""A generator, a seed, or None for fresh randomness."""

Progress = Callable[[int, int], None]
"""Called with (done, total) during long work. It stops the work by raising `Cancelled`."""


def seed_from(rng: Rng) -> int:
    """A whole-number seed: the one given, or one drawn from a generator."""
    return rng if isinstance(rng, int) else int(np.random.default_rng(rng).integers(2**62))


@dataclass(frozen=True)
class Robust:
    """A change by a test that keeps its promise on untidy records. ``how`` says which test.

    The estimate and its limits are changes in the logarithm, or else in the record's unit.
    """

    estimate: float
    interval: Interval
    p_value: float
    how: str
    logarithmic: bool = True

    @classmethod
    def of(cls, change: Change, confidence: float, how: str, logarithmic: bool = True) -> "Robust":
        """From an estimate with its standard error."""
        return cls(change.estimate, change.interval(confidence), change.p_value, how, logarithmic)

    @property
    def direction(self) -> str:
        """``"up"``, ``"down"``, or ``"unclear"`` where the interval holds zero."""
        if self.interval.low > 0:
            return "up"
        return "down" if self.interval.high < 0 else "unclear"

    def _as_percent(self, change: float) -> float:
        with np.errstate(over="ignore"):
            return float(100 * np.expm1(change)) if self.logarithmic else np.nan

    @property
    def percent(self) -> float:
        """The estimate as a percent change, if it is of logarithms."""
        return self._as_percent(self.estimate)

    @property
    def percent_interval(self) -> Interval:
        """Its limits."""
        return Interval(*map(self._as_percent, self.interval))


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One method's trend in one quantity on the common scale: a row of trends.csv.

    What cannot be computed is NaN.
    """

    method: str
    quantity: str
    start: int
    end: int
    n: int
    n_censored: int
    change_percent: float
    change_low: float
    change_high: float
    confidence: float
    p_value: float
    likelihood_up: float
    p_is_bound: bool = False
    assumes_no_trend: bool = False
    notes: tuple[str, ...] = ()

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that could make it mislead, the serious ones first."""
        return cautions_in(self.notes)

    @property
    def verdict(self) -> str:
        """The likelihood of the trend's direction, in words."""
        return (
            "the model has no trend" if self.assumes_no_trend else words.verdict(self.likelihood_up)
        )

    def sentence(self) -> str:
        """The estimate as a sentence for a report."""
        what = f"{method_title(self.method)}, {quantity_name(self.quantity)}"
        subject = f"{what}, {self.start}-{self.end}"
        if self.assumes_no_trend:
            return f"{subject}: the chosen model has no trend in the river."
        size = "a change of unknown size"
        if np.isfinite(self.change_percent):
            size = words.percent(self.change_percent)
        if np.isfinite([self.change_low, self.change_high]).all():
            ends = f"{words.percent(self.change_low)} to {words.percent(self.change_high)}"
            size += f" ({100 * self.confidence:g}% interval {ends})"
        return f"{subject}: {size}; {self.verdict} ({words.p_text(self.p_value, self.p_is_bound)})."


def likelihood_up(p_value: float, direction: float) -> float:
    """The likelihood of an upward trend that a two-sided p-value and a sign imply."""
    if direction == 0 and not np.isnan(p_value):
        return 0.5
    return 1 - p_value / 2 if direction > 0 else p_value / 2


class Result:
    """Base of results: frozen dataclasses (``repr=False``) that print as words and a table."""

    notes: tuple[str, ...]

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that could make it mislead, the serious ones first."""
        return cautions_in(self.notes)

    def summary(self) -> str:
        """The finding in plain sentences."""
        raise NotImplementedError

    def _table(self) -> pd.DataFrame | None:
        """The numbers to show under the summary."""
        return None

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        table = self._table()
        numbers = "" if table is None else words.html_table(table)
        return words.html_text(self.summary()) + numbers + words.html_notes(self.notes)


def numbers_of(result: Result) -> pd.DataFrame | None:
    """The table that a result shows under its summary."""
    return result._table()
