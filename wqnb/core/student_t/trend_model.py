"""A trend of some shape, with any steps between laboratories, fitted to a design."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from wqnb.core.jackknife import Change, jackknife_variance
from wqnb.core.student_t.design import Design
from wqnb.core.student_t.likelihood import StudentFit, fit_student
from wqnb.core.student_t.loops import DEGREES
from wqnb.core.tobit import independent_columns
from wqnb.errors import InsufficientData

ChangePointKind = Literal["step", "bend"]
_MOST_PERSISTENCE = 0.9


def change_point_term(kind: ChangePointKind, years_since: np.ndarray) -> np.ndarray:
    """1 after a step, or the decades since a bend."""
    return 1.0 * (years_since >= 0) if kind == "step" else np.maximum(years_since, 0) / 10


@dataclass(frozen=True)
class ChangePoint:
    """A departure from a straight line at a decimal time: a jump, or a change of slope."""

    kind: ChangePointKind
    time: float

    def term(self, time: np.ndarray) -> np.ndarray:
        """Its column."""
        return change_point_term(self.kind, time - self.time)


@dataclass(frozen=True, eq=False)
class LaboratoryOffset:
    """The samples of some laboratories or methods, which may read higher or lower than the rest."""

    labels: tuple[str, ...]
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class TrendModel:
    """The response on season, flow, offsets, time and any change point, in that order."""

    design: Design
    offsets: tuple[LaboratoryOffset, ...] = ()
    change_point: ChangePoint | None = None
    loose: bool = False
    """Whether a bend's place is left free. To first order that is a step there (Muggeo 2003)."""

    def trend_terms(self, time: np.ndarray) -> np.ndarray:
        """The columns that describe the river's change."""
        decades = (time - self.design.mean_time) / 10
        change_points = [] if self.change_point is None else [self.change_point.term(time)]
        if self.change_point is not None and self.loose:
            change_points.append(change_point_term("step", time - self.change_point.time))
        return np.array([decades, *change_points]).T

    @cached_property
    def slow_terms(self) -> np.ndarray:
        """The offsets and the trend: what differs from year to year."""
        marks = [offset.rows for offset in self.offsets]
        return np.column_stack([*marks, self.trend_terms(self.design.time)])

    @cached_property
    def fit(self) -> StudentFit:
        """The maximum-likelihood fit."""
        design = self.design
        x = np.column_stack([design.seasons, design.flows, self.slow_terms])
        if not independent_columns(x).all():
            raise InsufficientData("The samples cannot tell time from flow, season or laboratory.")
        return fit_student(x, design.low, design.high, design.weights)

    @cached_property
    def by_year(self) -> tuple[np.ndarray, np.ndarray]:
        """Each sampled year's mean residual, in units of the scale, and the information in it."""
        pulls = self.design.weights * self.fit.slopes.first[0]
        information = self.design.by_year(self.sample_information)
        return self.design.by_year(pulls) / information, information

    @cached_property
    def sample_information(self) -> np.ndarray:
        """What each sample says of its mean. One under a high limit says next to nothing."""
        design = self.design
        usual = (DEGREES + 1) / (DEGREES + 3)
        open_ended = np.isinf(design.high - design.low)
        slopes = self.fit.slopes
        own = np.clip(np.maximum(slopes.second[0], slopes.first[0] ** 2 / 2), 0.01, usual)
        return design.weights * np.where(open_ended, own, usual)

    @property
    def degrees_of_freedom(self) -> int:
        """The sampled years, less one for the level and one for each slow term."""
        return len(self.design.years) - 1 - self.slow_terms.shape[1]

    @cached_property
    def persistence(self) -> float:
        """The correlation of one year's residual with the next, less its bias; never negative."""
        residuals, information = self.by_year
        scores = residuals * np.sqrt(information)
        scores -= scores.mean()
        count = len(scores)
        fitted = len(scores) - self.degrees_of_freedom
        following = self.design.years[1:] == self.design.years[:-1] + 1
        raw = (scores[1:] * scores[:-1]) @ following / max(scores @ scores, 1e-300)
        unbiased = (count * raw + fitted) / max(self.degrees_of_freedom - 2, 2)
        return float(min(max(unbiased, 0), _MOST_PERSISTENCE))

    @cached_property
    def without_each_year(self) -> np.ndarray:
        """The coefficients, a row for each sampled year left out."""
        return self.fit.without_each(self.design.starts)

    def _contrast(self, slow_weights: np.ndarray) -> tuple[float, np.ndarray]:
        """A sum of the slow terms' coefficients, from all years and without each."""
        slow = slice(-len(slow_weights), None)
        estimate = self.fit.coefficients[slow] @ slow_weights
        return estimate, self.without_each_year[:, slow] @ slow_weights

    def _error(self, without_each: np.ndarray) -> np.ndarray:
        """The jackknife's, widened where neighbouring years resemble each other.

        It overstates a variance (Efron and Stein 1981), by about one part in the count of years.
        """
        factor = (1 - 1 / len(without_each)) * (1 + self.persistence)
        return np.sqrt(factor * jackknife_variance(without_each))

    def _tested(self, estimate: float, without_each: np.ndarray) -> Change:
        return Change(float(estimate), float(self._error(without_each)), self.degrees_of_freedom)

    def combination(self, weights: np.ndarray) -> Change:
        """A weighted sum of the last coefficients."""
        return self._tested(*self._contrast(weights))

    def _between(self, start: float, end: float) -> tuple[float, np.ndarray]:
        first, last = self.trend_terms(np.array([start, end]))
        return self._contrast(last - first)

    def change(self, start: float, end: float) -> Change:
        """The river's change between two decimal times. Its error includes the known steps'."""
        change = self._tested(*self._between(start, end))
        if not self.design.known_steps:
            return change
        first, last = self.trend_terms(np.array([start, end]))
        passed_on = (last - first) @ self._known_step_errors[-len(first) :]
        return replace(change, error=float(np.hypot.reduce([change.error, *passed_on])))

    @cached_property
    def _known_step_errors(self) -> np.ndarray:
        """For each known step, a column: how far the coefficients move if it is one error off."""
        design = self.design
        moves = np.array([step.error * (design.time < step.time) for step in design.known_steps])
        root = np.sqrt(self.sample_information)[:, None]
        return np.linalg.lstsq(root * self.fit.x, root * moves.T, rcond=None)[0]

    @property
    def has_laboratory_steps(self) -> bool:
        """Whether it allows for any, of its own finding or of the network's."""
        return bool(self.offsets or self.design.known_steps)

    def drift(self, start: float, end: float) -> Change:
        """The part of that which is the straight line's, without the change point."""
        weights = np.zeros(1 if self.change_point is None else 2)
        weights[0] = (end - start) / 10
        return self.combination(weights)

    def excess_over(self, other: "TrendModel", start: float, end: float) -> Change:
        """How far that change exceeds another model's of the same samples."""
        ours, theirs = self._between(start, end), other._between(start, end)
        return self._tested(ours[0] - theirs[0], ours[1] - theirs[1])

    def bias(self, offset: LaboratoryOffset) -> Change:
        """How much higher an offset's samples read. Few years on one side leave few degrees."""
        chosen = np.arange(self.slow_terms.shape[1]) == self.offsets.index(offset)
        change = self.combination(1.0 * chosen)
        fewer = min(
            (self.design.by_year(1 * rows) > 0).sum() for rows in (offset.rows, ~offset.rows)
        )
        return replace(change, df=min(change.df, 3 * (fewer - 1)))

    def laboratories_at(self, time: np.ndarray) -> np.ndarray:
        """For each time, which offsets apply: those that most of that year's samples have."""
        design = self.design
        year = np.maximum(np.searchsorted(design.time[design.starts], time, "right") - 1, 0)
        marks = [design.by_year(1 * offset.rows) > design.counts / 2 for offset in self.offsets]
        return np.reshape(marks, (-1, len(design.years))).T[year]

    def _rows(self, laboratory_time: np.ndarray, trend_terms: np.ndarray) -> np.ndarray:
        """Rows of the design at the usual flow and season."""
        rows = np.tile(self.fit.x.mean(axis=0), (len(trend_terms), 1))
        slow = np.column_stack([self.laboratories_at(laboratory_time), trend_terms])
        rows[:, -slow.shape[1] :] = slow
        return rows

    def level(self, time: np.ndarray) -> np.ndarray:
        """The trend at some times, at the usual flow and season, by the latest laboratory."""
        latest = np.full(len(time), np.inf)
        return self._rows(latest, self.trend_terms(time)) @ self.fit.coefficients

    def laboratory_shift(self, time: np.ndarray) -> np.ndarray:
        """How much higher the latest laboratory reads than that of each time."""
        own = self._rows(time, self.trend_terms(time)) @ self.fit.coefficients
        return self.level(time) - own + self.design.known_shift(time)

    def levels(self, time: np.ndarray, start: float) -> tuple[np.ndarray, np.ndarray]:
        """The trend and its error by each time's own laboratory, to be drawn from ``start``.

        The small jump of a loose bend is spread over the years before it, since it is no step.
        """
        terms = self.trend_terms(time)
        if self.change_point is not None and self.loose:
            terms[:, -1] = np.minimum((time - start) / (self.change_point.time - start), 1)
        rows = self._rows(time, terms)
        level = rows @ self.fit.coefficients - self.design.known_shift(time)
        return level, self._error(self.without_each_year @ rows.T)

    def with_offset(self, offset: LaboratoryOffset) -> "TrendModel":
        """The same model with one more offset. It is fitted once, however often it is tried."""
        if offset not in self._widened:
            self._widened[offset] = replace(self, offsets=(*self.offsets, offset))
        return self._widened[offset]

    @cached_property
    def _widened(self) -> dict[LaboratoryOffset, "TrendModel"]:
        return {}

    def as_measured(self) -> "TrendModel":
        """The same model without its terms in flow."""
        return replace(self, design=replace(self.design, flows=self.design.flows[:, :0]))
