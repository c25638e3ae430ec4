"""Seasonal Kendall with an interval that allows for serial correlation and flow adjustment.

It departs from the papers in three ways. The flow curve and the trend are fitted in turn, on
logarithms, so that the curve does not swallow part of the trend. The covariance between seasons
comes from detrended values, and is read against Student's t. And the slope, its limits and p all
come from one function: S, as it stands once a trial slope is removed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from wqnb.core.estimates import TrendTest
from wqnb.core.interval import Interval
from wqnb.core.jackknife import require_years
from wqnb.core.kendall import ranks
from wqnb.core.kendall.loops import fill_signs, slope_leaving
from wqnb.core.kendall.lowess import lowess
from wqnb.core.kendall.seasons import SeasonTable, tabulate
from wqnb.data import calendar, scale
from wqnb.data.columns import column
from wqnb.errors import InsufficientData

_TURNS = 2
_CURVE_TERMS = 4


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The least and the greatest slope that each pair of years in a season allows."""

    cells: SeasonTable
    present: np.ndarray
    least: np.ndarray
    greatest: np.ndarray

    @classmethod
    def of(cls, cells: SeasonTable) -> "_Pairs":
        early, late = ranks.year_pairs(cells.low.shape[1])
        least = (cells.low[:, late] - cells.high[:, early]) / (late - early)
        greatest = (cells.high[:, late] - cells.low[:, early]) / (late - early)
        present = ~np.isnan(least)
        return cls(cells, present, least[present], greatest[present])

    def signs(self, slope: float) -> np.ndarray:
        """Each pair's sign with a slope removed. Between rounded values it passes smoothly."""
        signs = np.empty(len(self.least))
        fill_signs(self.least, self.greatest, slope, signs)
        return signs

    @cached_property
    def _reach(self) -> float:
        ends = np.concatenate([self.least, self.greatest])
        return float(1.01 * np.abs(ends[np.isfinite(ends)]).max(initial=0) + 1e-12)

    def slope_at(self, score: float) -> float:
        """The slope whose removal leaves this S; infinite if none does."""
        room = np.empty(len(self.least))
        return slope_leaving(self.least, self.greatest, score, self._reach, room)

    def slope(self) -> float:
        """The middle of the slopes that leave S at zero."""
        return (self.slope_at(0.5) + self.slope_at(-0.5)) / 2

    def variance(self, slope: float) -> float:
        """The variance of S, with the covariance of the seasons once a slope is removed."""
        seasons, years = self.cells.low.shape
        upper = np.zeros(self.present.shape)
        upper[self.present] = self.signs(slope)
        signs = np.zeros((seasons, years, years))
        signs[:, *ranks.year_pairs(years)] = upper
        return float(ranks.covariance(signs - signs.transpose(0, 2, 1)).sum())


def robust_kendall(
    samples: pd.DataFrame,
    first_month: int,
    seasons: int,
    *,
    logarithmic: bool,
    flow_adjusted: bool,
    confidence: float,
) -> TrendTest:
    """The change from the first year to the last. If ``flow_adjusted``, all need a flow."""
    dates = calendar.as_days(column(samples, "date"))
    low, high = scale.bounds(samples, logarithmic)
    require_years(years := len(np.unique(calendar.named_year(dates, first_month))))

    def fitted(curve: np.ndarray | float) -> tuple[_Pairs, float]:
        pairs = _Pairs.of(
            tabulate(dates, low - curve, high - curve, seasons, "median", first_month)
        )
        if len(pairs.least) < 3 or not np.isfinite(slope := pairs.slope()):
            raise InsufficientData("Too few data: too few pairs of values have a certain order.")
        return pairs, slope

    if not flow_adjusted:
        pairs, slope = fitted(0.0)
        inflation = 1.0
    else:
        flow = column(samples, "flow")
        time = calendar.decimal_year(dates)
        log_flow = np.log(np.maximum(flow, flow[flow > 0].min()))
        values = scale.middle(low, high)
        pairs, slope = fitted(lowess(log_flow, values))
        for _ in range(_TURNS):
            pairs, slope = fitted(lowess(log_flow, values - slope * (time - time.mean())))
        inflation = _cost_of_curve(log_flow, time)
    # Only the covariance between seasons is estimated: a lone season's variance is known.
    sampled = pairs.cells.present.any(axis=1).sum()
    estimated = (sampled - 1) / sampled
    df = (years - 2) / max(estimated, 1e-6)
    spread = np.sqrt(pairs.variance(slope) * inflation * (1 + 2 * estimated / (years - 2)))
    if not spread > 1e-6:
        raise InsufficientData("Too few data: nearly all pairs of values tie.")
    reach = special.stdtrit(df, 0.5 + confidence / 2) * spread + 1  # 1 is for continuity
    score = max(abs(pairs.signs(0.0).sum()) - 1, 0)
    span = pairs.cells.years[1] - pairs.cells.years[0]
    how = "Seasonal Kendall on logarithms" if logarithmic else "Seasonal Kendall"
    if flow_adjusted:
        how += ", with LOWESS on flow fitted in turn"
    return TrendTest(
        estimate=slope * span,
        interval=Interval(pairs.slope_at(reach) * span, pairs.slope_at(-reach) * span),
        p_value=float(2 * special.stdtr(df, -score / spread)),
        how=f"{how}; covariance of detrended seasons",
        logarithmic=logarithmic,
    )


def _cost_of_curve(log_flow: np.ndarray, time: np.ndarray) -> float:
    """What fitting the curve adds to the variance, by its terms and by flow's likeness to time."""
    cubic = np.vander((log_flow - log_flow.mean()) / (log_flow.std() or 1), _CURVE_TERMS)
    apart = time - cubic @ np.linalg.lstsq(cubic, time, rcond=None)[0]
    return float(time.var() / apart.var() * len(time) / (len(time) - _CURVE_TERMS))
