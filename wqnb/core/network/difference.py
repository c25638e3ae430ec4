"""A station less its controls, month by month, and the trend or step in that difference."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wqnb.core.jackknife import FEWEST_YEARS, Change
from wqnb.core.network.common_level import CommonLevel
from wqnb.core.network.monthly import MonthlySeries, month_text, month_time, months_spanned
from wqnb.core.student_t.design import Design
from wqnb.core.student_t.trend_model import ChangePoint, TrendModel, change_point_term
from wqnb.data import calendar
from wqnb.data.record import Years
from wqnb.data.scale import middle
from wqnb.errors import Error, FitError, InsufficientData

_FEWEST_MONTHS = 20
_FEWEST_ON_A_SIDE = 6
_FEWEST_DETECTED = 6
_LEAST_WITH_FLOW = 0.9


@dataclass(frozen=True, eq=False)
class _StepModel(TrendModel):
    """A regression whose only change is a step at a time that is given."""

    step: float = 0.0

    def trend_terms(self, time: np.ndarray) -> np.ndarray:
        return change_point_term("step", time - self.step)[:, None]


@dataclass(frozen=True, eq=False)
class Difference:
    """The months that a station shares with its controls, with their common ``level`` in each.

    ``step`` is the first month after a step. Without one, the change is a trend.
    """

    station: MonthlySeries
    level: np.ndarray
    logarithmic: bool
    first_month: int
    step: int | None
    gauged: bool

    @classmethod
    def of(
        cls,
        station: MonthlySeries,
        controls: Sequence[MonthlySeries],
        logarithmic: bool,
        first_month: int,
        step: int | None,
    ) -> "Difference":
        """The difference, or the reason that too few months are shared."""
        months = months_spanned([station])
        level = CommonLevel.of(controls, months).level[station.months - months.start]
        shared = np.isfinite(level)
        flow = station.flow[shared]
        gauged = len(np.unique(flow[flow > 0])) > 3 and np.isfinite(flow).mean() >= _LEAST_WITH_FLOW
        if gauged:
            shared &= np.isfinite(station.flow)
        difference = cls(
            station.only(shared), level[shared], logarithmic, first_month, step, bool(gauged)
        )
        difference._require_evidence()
        return difference

    def _require_evidence(self) -> None:
        months = self.station.months
        years = len(np.unique(self._named_years))
        if len(months) < _FEWEST_MONTHS or years < FEWEST_YEARS:
            raise InsufficientData(
                f"Too few data: the station and its controls share {len(months)} sampled months, "
                f"in {years} years. A comparison needs {_FEWEST_MONTHS}, in {FEWEST_YEARS} years."
            )
        detected = self.station.detected
        if detected.sum() < max(_FEWEST_DETECTED, len(months) / 10):
            raise InsufficientData(
                f"Too few data: {(~detected).sum()} of {len(months)} shared months are censored."
            )
        if self.step is None:
            return
        for side, rows in (("before", months < self.step), ("from", months >= self.step)):
            if rows.sum() < _FEWEST_ON_A_SIDE or np.ptp(months[rows]) < 12:
                raise InsufficientData(
                    f"Too few data: the station and its controls share {rows.sum()} sampled months "
                    f"{side} {month_text(self.step)}. A step needs {_FEWEST_ON_A_SIDE} on each "
                    "side, spread over more than a year."
                )
            if not detected[rows].any():
                raise InsufficientData(
                    f"Every value {side} {month_text(self.step)} is censored, so the size of a "
                    "step cannot be told."
                )

    @cached_property
    def _days(self) -> np.ndarray:
        return calendar.as_days(self.station.months.astype("datetime64[M]")) + 14

    @cached_property
    def _named_years(self) -> np.ndarray:
        return calendar.named_year(self._days, self.first_month)

    @property
    def years(self) -> Years:
        """The first and last year of the shared months."""
        return int(self._named_years[0]), int(self._named_years[-1])

    @cached_property
    def model(self) -> TrendModel:
        """The regression. Years are left out whole, and about a step they start at the step."""
        low, high = (end - self.level for end in self.station.bounds)
        columns = {
            "date": self._days.astype("datetime64[s]"),
            "low": low,
            "high": high,
            "flow": self.station.flow,
        }
        first_month = self.first_month if self.step is None else self.step % 12 + 1
        design = Design.of(pd.DataFrame(columns, copy=False), first_month, False, self.gauged)
        design = replace(design, low=low, high=high)
        if self.step is None:
            return TrendModel(design)
        return _StepModel(design, step=float(month_time(self.step - 0.5)))

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """The middles of the first and last year, or a time on either side of the step."""
        if self.step is not None:
            return float(month_time(self.step - 1)), float(month_time(self.step))
        start, end = calendar.year_span(self.years, self.first_month)
        return start + 0.5, end - 0.5

    @cached_property
    def change(self) -> Change:
        """The change in the difference."""
        change = self.model.change(*self._ends)
        if np.isnan(change.p_value):
            raise FitError("The years show no scatter, so no error can be put on the change.")
        if self.step is None:
            return change
        # With few years on one side, little is known of how much that side's years differ.
        starts = self.station.months[self.model.design.starts]
        fewer = min((starts < self.step).sum(), (starts >= self.step).sum())
        return replace(change, df=min(change.df, 3 * (fewer - 1)))

    def step_beside_drift(self) -> tuple[Change, Change] | None:
        """The step and a steady drift, fitted together. None for a trend, or if they cannot be."""
        if not isinstance(self.model, _StepModel):
            return None
        both = TrendModel(self.model.design, change_point=ChangePoint("step", self.model.step))
        try:
            return both.change(*self._ends), both.drift(*self._ends)
        except Error:
            return None

    @cached_property
    def _line(self) -> tuple[np.ndarray, np.ndarray]:
        """The fitted difference in each month at the usual season, less its mean, and its error."""
        time = self.model.design.time
        line, error = self.model.levels(time, time[0])
        return line - line.mean(), error

    def fitted(self, confidence: float) -> np.ndarray:
        """That line, and its lower and upper confidence limits."""
        line, error = self._line
        return line + np.outer([0, *Change(0, 1, self.change.df).interval(confidence)], error)

    def anomalies(self) -> tuple[np.ndarray, np.ndarray]:
        """The station and its controls, each less its mean and season."""
        design = self.model.design
        fit = self.model.fit
        seasons = design.seasons
        controls = self.level - seasons @ np.linalg.lstsq(seasons, self.level, rcond=None)[0]
        usual = seasons @ fit.coefficients[: seasons.shape[1]]
        usual += (fit.x @ fit.coefficients - usual).mean()
        return middle(design.low, design.high) - usual + controls, controls
