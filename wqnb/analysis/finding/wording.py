"""Changes and levels in words. The numbers carry only the digits that their intervals support."""

from dataclasses import dataclass

import numpy as np

from wqnb.analysis.finding.levels import Level
from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import Change
from wqnb.data import formatting
from wqnb.data.record import Record

_NO_UNIT = ("", "ph", "standard units")
_OF_THE_START = "the starting level"


def is_wide(change: TrendTest) -> bool:
    """Whether the limits of a change are over tenfold apart, so that its size means little."""
    return change.logarithmic and change.interval.high - change.interval.low > np.log(10)


@dataclass(frozen=True)
class Wording:
    """How the changes of one record are written: as percents, or else in its ``unit``."""

    confidence: float
    logarithmic: bool
    unit: str

    @classmethod
    def of(cls, record: Record, confidence: float, logarithmic: bool) -> "Wording":
        """For a record."""
        unit = "" if record.unit.casefold() in _NO_UNIT else record.unit
        return cls(confidence, logarithmic, unit)

    def tested(self, change: Change | TrendTest) -> TrendTest:
        """A change with its interval at this confidence."""
        if isinstance(change, TrendTest):
            return change
        return TrendTest.of(change, self.confidence, "", self.logarithmic)

    def _sizes(self, change: TrendTest) -> list[str]:
        """The estimate and its two limits, without their signs: ``40%``, or ``12 times``."""
        if not change.logarithmic:
            sizes = formatting.supported(change.estimate, *change.interval)
            return [f"{size} {self.unit or 'units'}".replace("<", "under ") for size in sizes]
        percents = change.percent, *change.percent_interval
        return [
            f"{formatting.multiple(percent)} times"
            if formatting.is_past_threefold(percent)
            else f"{size}%".replace("<", "under ")
            for percent, size in zip(percents, formatting.supported(*percents), strict=True)
        ]

    def moved(self, change: Change | TrendTest, start: str = _OF_THE_START) -> str:
        """``rose by about 40%``, or ``rose to about 12 times the starting level``."""
        change = self.tested(change)
        size = self._sizes(change)[0]
        if size.endswith("times"):
            return f"rose to about {size} {start}"
        verb = "rose" if change.estimate > 0 else "fell"
        return f"{verb} by about {size}".replace("about under", "under")

    def _noun(self, value: float, size: str, about: str = "") -> str:
        """``a fall of 8%``, or ``a rise to 4 times the starting level``."""
        if np.isinf(value):
            size = "any size"
        if size.endswith("times"):
            return f"a rise to {about}{size} {_OF_THE_START}"
        text = f"a {'rise' if value > 0 else 'fall'} of {about}{size}"
        return text.replace("about under", "under")

    def estimate(self, change: Change | TrendTest) -> str:
        """``a fall of about 16%``."""
        change = self.tested(change)
        return self._noun(change.estimate, self._sizes(change)[0], "about ")

    def limits(self, change: Change | TrendTest) -> str:
        """``90% interval 25% to 57%``, for a clear change."""
        change = self.tested(change)
        _, low, high = self._sizes(change)
        near, far = (low, high) if change.estimate > 0 else (high, low)
        level = f"{100 * self.confidence:g}% interval"
        if np.isinf(change.interval).any():
            return f"{level}: at least {near}"
        if far.endswith("times"):
            near = formatting.multiple(change.percent_interval.low)
            whose = "" if formatting.is_past_threefold(change.percent) else f" {_OF_THE_START}"
            return f"{level} {near} to {far}{whose}"
        if not change.logarithmic:
            near = near.removesuffix(f" {self.unit or 'units'}")
        return f"{level} {near} to {far}"

    def between(self, change: Change | TrendTest) -> str:
        """``between a fall of 8% and a rise of 10%``."""
        change = self.tested(change)
        low, high = map(self._noun, change.interval, self._sizes(change)[1:])
        return f"between {low} and {high}"

    def told(self, change: Change | TrendTest) -> str:
        """Any change as the predicate of a sentence, with its estimate and its interval."""
        if self.tested(change).direction == "unclear":
            estimate = self.estimate(change)
            return f"shows no clear change (estimated as {estimate}; {self.between(change)})"
        return f"{self.moved(change)} ({self.limits(change)})"

    def at_least(self, change: TrendTest) -> str:
        """``by at least 98%``: the near limit of a clear change, rounded towards no change."""
        near = min(change.interval, key=abs)
        if not change.logarithmic:
            return f"by at least {formatting.rounded_down(abs(near))} {self.unit or 'units'}"
        size = formatting.least_change(100 * np.expm1(near))
        return (
            f"to at least {size} {_OF_THE_START}"
            if size.endswith("times")
            else f"by at least {size}"
        )

    def rise(self, size: float) -> str:
        """``a rise of 25%``, from a size on the scale of the model."""
        if not self.logarithmic:
            return f"a change of {formatting.significant(size, 2)} {self.unit or 'units'}"
        percent = 100 * np.expm1(size)
        if formatting.is_past_threefold(percent):
            return f"a rise to {formatting.multiple(percent)} times {_OF_THE_START}"
        return f"a rise of {formatting.significant(percent, 2 if percent >= 10 else 1)}%"

    def amount(self, text: str) -> str:
        """A number with the unit."""
        return f"{text} {self.unit}".rstrip()

    def level(self, level: Level, with_unit: bool = True) -> str:
        """``about 300 mg/L``, or ``below the detection limit of 4 mg/L``."""
        if level.side:
            where = "below the detection limit" if level.side < 0 else "above the upper limit"
            text = f"{where} of {formatting.significant(level.stated_limit, 3)}"
        else:
            text = f"about {formatting.significant(level.measured, 2)}"
        return self.amount(text) if with_unit else text

    def from_to(self, start: Level, end: Level, blur: float = 0.0) -> str:
        """``from 0.9 to 1.3 mg/L``, with the digits that show the change; or ``near 1.1 mg/L``.

        A difference under ``blur``, on the scale of the model, is not worth a further digit.
        """
        if start.side or end.side:
            return f"from {self.level(start, with_unit=False)} to {self.level(end)}"
        blur *= end.measured if self.logarithmic else 1
        first, last = formatting.distinct(start.measured, end.measured, blur)
        if first == last:
            return f"near {self.amount(last)}"
        return f"from {first} to {self.amount(last)}"
