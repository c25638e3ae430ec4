"""Samples made ready for the regression. Its terms follow from how the river was sampled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wqnb.core.tobit import independent_columns
from wqnb.data import calendar, scale
from wqnb.data.columns import column, quantile

_NEIGHBOUR_DAYS = 6
_SAMPLES_A_TERM = 25


@dataclass(frozen=True)
class KnownStep:
    """A laboratory's step at a decimal time, whose size and its error come from other stations."""

    time: float
    size: float
    error: float


@dataclass(frozen=True, eq=False)
class Design:
    """The response, and the terms that are no part of the trend. All are in time order.

    ``starts`` holds the first row of each sampled year. ``seasons`` includes the intercept.
    """

    time: np.ndarray
    years: np.ndarray
    starts: np.ndarray
    low: np.ndarray
    high: np.ndarray
    weights: np.ndarray
    seasons: np.ndarray
    flows: np.ndarray
    antecedent_flow: bool = False
    """Whether ``flows`` end with the flows of the time before each sample."""

    known_steps: tuple[KnownStep, ...] = ()
    """The response is as the laboratory after the last of these would read it."""

    @classmethod
    def of(cls, samples: pd.DataFrame, first_month: int, logarithmic: bool, flow: bool) -> "Design":
        """From samples that all have a flow, if ``flow`` is set."""
        days = calendar.as_days(column(samples, "date"))
        time = calendar.decimal_year(days)
        years, starts = np.unique(calendar.named_year(days, first_month), return_index=True)
        low, high = scale.bounds(samples, logarithmic)
        # Samples within a week of each other, as in a storm, share the weight of one.
        reach = np.searchsorted(days, days + _NEIGHBOUR_DAYS, "right")
        weights = 1 / (reach - np.searchsorted(days, days - _NEIGHBOUR_DAYS))
        worth = weights[np.isfinite(high - low)].sum()
        seasons = _season_terms(time, len(np.unique(calendar.month(days))), worth)
        flows = _flow_terms(column(samples, "flow"), worth) if flow else []
        basis = orthonormal(np.column_stack([*seasons, *flows]))
        split = independent_columns(np.column_stack(seasons)).sum()
        return cls(time, years, starts, low, high, weights, basis[:, :split], basis[:, split:])

    def known_shift(self, time: np.ndarray) -> np.ndarray:
        """How much higher the latest laboratory is known to read than that of each time."""
        return sum((step.size * (time < step.time) for step in self.known_steps), 0 * time)

    def with_known_steps(self, steps: Sequence[KnownStep]) -> "Design":
        """A design that has none, with its earlier samples moved by these."""
        design = replace(self, known_steps=tuple(steps))
        shift = design.known_shift(self.time)
        return replace(design, low=self.low + shift, high=self.high + shift)

    @cached_property
    def mean_time(self) -> float:
        """The samples' mean decimal time."""
        return float(self.time.mean())

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of samples in each sampled year."""
        return np.diff(self.starts, append=len(self.time))

    def by_year(self, values: np.ndarray) -> np.ndarray:
        """The sum over each sampled year of each sample's value, or row of values."""
        return np.add.reduceat(values, self.starts)


def _season_terms(time: np.ndarray, months: int, worth: float) -> list[np.ndarray]:
    """The intercept, and as many of two annual waves as the months and the samples can carry."""
    waves = 2 if months >= 6 and worth >= 2 * _SAMPLES_A_TERM else 1 if months >= 3 else 0
    angles = [2 * np.pi * k * time for k in range(1, waves + 1) if worth >= 16]
    if months == 2:  # they may lie far apart, but they cannot carry a wave
        phase = np.exp(2j * np.pi * time)
        return [np.ones(len(time)), (phase / phase[0]).real]
    return [np.ones(len(time)), *map(np.sin, angles), *map(np.cos, angles)]


def _flow_terms(flow: np.ndarray, worth: float) -> list[np.ndarray]:
    """A natural spline in ln Q. Still or reversed water has a level of its own instead."""
    running = flow > 0
    log_flow = np.log(np.maximum(flow, flow[running].min()))
    count = int(min(max(worth // _SAMPLES_A_TERM, 1), 3))
    knots = np.unique(quantile(log_flow[running], np.linspace(0.05, 0.95, count + 1)))
    cubes = np.maximum(log_flow - knots[:, None], 0) ** 3
    ramps = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return [log_flow, *(ramps[:-1] - ramps[-1:]), 1.0 * ~running]


def orthonormal(x: np.ndarray) -> np.ndarray:
    """Columns of unit size that span the same space, in the same order, less the needless ones."""
    return np.linalg.qr(x[:, independent_columns(x)])[0] * np.sqrt(len(x))
