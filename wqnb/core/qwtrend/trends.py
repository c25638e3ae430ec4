"""The four kinds of trend (eqs. 9 to 12), and how each is written as text."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from wqnb.data import calendar, formatting
from wqnb.errors import InputError


@dataclass(frozen=True)
class _Stretch:
    start: float
    end: float

    def __post_init__(self) -> None:
        numbers = all(isinstance(at, Real) and math.isfinite(at) for at in (self.start, self.end))
        if not numbers or self.start >= self.end:
            raise InputError(
                f"A trend runs from one decimal year to a later one, not {self.start!r} to "
                f"{self.end!r}."
            )

    def __str__(self) -> str:
        return f"{self.start:.10g}x{self.end:.10g}"


class Monotonic(_Stretch):
    """A QWTREND trend: a gradual change between two times. As text, ``1985x2000``.

    Parameters
    ----------
    start, end : float
        Decimal years: 1985 is the start of 1985, so ``Monotonic(1985, 2000)`` covers 1985-1999.

    See Also
    --------
    Step : An abrupt change.

    Notes
    -----
    With u the share of the time from start to end that has passed, the term is -0.5 + 1.5 u - 0.5
    u^3 (Vecchia and Nustad 2020, eq. 9). It is steepest at first, and constant before the start and
    after the end. Its coefficient is the whole change in log10 concentration.

    Examples
    --------
    >>> str(Monotonic(1985, 2000))
    '1985x2000'
    """

    def _values(self, time: np.ndarray, attribute: np.ndarray) -> np.ndarray:
        share = np.clip((time - self.start) / (self.end - self.start), 0, 1)
        return -0.5 + 1.5 * share - 0.5 * share**3


class Step(_Stretch):
    """A QWTREND trend: a shift in the river between two times. As text, ``step 1985x2000``.

    Parameters
    ----------
    start, end : float
        Decimal years: 1985 is the start of 1985. For a shift that lasts, ``end`` must be the year
        after the last one analysed, or later.

    See Also
    --------
    AttributeStep : A shift in the samples and not in the river.

    Notes
    -----
    The term is 0.5 from start to end, and -0.5 at other times. Its coefficient is the size of the
    shift in log10 concentration.

    Examples
    --------
    >>> str(Step(2009, 2021))
    'step 2009x2021'
    """

    def __str__(self) -> str:
        return f"step {super().__str__()}"

    def _values(self, time: np.ndarray, attribute: np.ndarray) -> np.ndarray:
        return ((time >= self.start) & (time <= self.end)) - 0.5


@dataclass(frozen=True)
class AttributeStep:
    """A QWTREND trend: a bias in the samples with one attribute. As text, ``attribute MPCA``.

    Parameters
    ----------
    attribute : str
        A value of the samples' ``attribute`` column, such as a laboratory or a method.

    See Also
    --------
    Step : A shift in the river.

    Notes
    -----
    The term is 0.5 for the samples with the attribute, and -0.5 for the others. It describes the
    samples and not the river, so annual values and exceedances leave it out.

    Examples
    --------
    >>> str(AttributeStep("Lab B"))
    'attribute Lab B'
    """

    attribute: str

    def __str__(self) -> str:
        return f"attribute {self.attribute}"

    def _values(self, time: np.ndarray, attribute: np.ndarray) -> np.ndarray:
        return (attribute == self.attribute) - 0.5


@dataclass(frozen=True, eq=False)
class UserTrend:
    """A QWTREND trend that follows your own series, such as the area under crops.

    Parameters
    ----------
    name : str
        What to call it in tables.
    series : Series
        Values by date or decimal year. They are interpolated linearly, and must reach to within a
        year of both ends of the period.

    Notes
    -----
    Its coefficient is the change in log10 concentration for one unit of the series. It has no form
    as text, so a study cannot store one.

    Examples
    --------
    >>> import pandas as pd
    >>> str(UserTrend("cropland", pd.Series([0.30, 0.45], index=[1996.0, 2020.0])))
    'cropland'
    """

    name: str
    series: pd.Series = field(repr=False)

    def __str__(self) -> str:
        return self.name

    def _values(self, time: np.ndarray, attribute: np.ndarray) -> np.ndarray:
        known = self.series.dropna().sort_index()
        dated = isinstance(known.index, pd.DatetimeIndex)
        at = calendar.decimal_year(known.index) if dated else known.index.to_numpy(dtype=float)
        if len(at) == 0 or at[0] > time.min() + 1 or at[-1] < time.max() - 1:
            raise InputError(
                f"The trend {self.name!r} must have values from {time.min():.0f} to "
                f"{time.max():.0f}: extend it, or shorten the period."
            )
        return np.interp(time, at, known.to_numpy(dtype=float))


Trend = Monotonic | Step | AttributeStep | UserTrend

_STRETCH = re.compile(r"(step\s+)?(\d+(?:\.\d+)?)\s*x\s*(\d+(?:\.\d+)?)", re.IGNORECASE)


def parse_trends(trends: Iterable[Trend | str] | Trend | str) -> tuple[Trend, ...]:
    """Trends from objects or their text."""
    return tuple(map(_parse, [trends] if isinstance(trends, Trend | str) else trends))


def _parse(trend: Trend | str) -> Trend:
    if isinstance(trend, Trend):
        return trend
    if str(trend).startswith("attribute "):
        return AttributeStep(trend.removeprefix("attribute "))
    if match := _STRETCH.fullmatch(str(trend).strip()):
        return (Step if match[1] else Monotonic)(float(match[2]), float(match[3]))
    raise InputError(
        f'{trend!r} is not a trend. Write "1985x2000", "step 1985x2000" or "attribute NAME".'
    )


def describe(trends: Iterable[Trend | str]) -> str:
    """A model's trends as one line of text."""
    return " + ".join(map(str, trends)) or "no trend"


def years_text(trend: Monotonic | Step) -> str:
    """A trend's years as a slider shows them, both included: 1990x2000 is 1990-1999."""
    start, end = trend.start, trend.end
    if start % 1 or end % 1:
        return f"{start:.10g} to {end:.10g}"
    return f"{start:.0f}" if end - start == 1 else f"{start:.0f}-{end - 1:.0f}"


def in_words(*trends: Trend) -> str:
    """A model's trends for a reader."""

    def one(trend: Trend) -> str:
        if isinstance(trend, Monotonic | Step):
            return f"a {'step' if isinstance(trend, Step) else 'trend'} over {years_text(trend)}"
        return f"a step for {trend.attribute}" if isinstance(trend, AttributeStep) else trend.name

    return formatting.listing(map(one, trends)) or "no trend"
