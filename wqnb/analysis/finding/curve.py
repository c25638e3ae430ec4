"""A finding as a line through time with its band, in the record's unit."""

from dataclasses import dataclass

import numpy as np

from wqnb.analysis.finding.sampling import Sampling
from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import Change
from wqnb.core.student_t.trend_model import TrendModel
from wqnb.data import calendar
from wqnb.data.columns import column

_POINTS = 41


@dataclass(frozen=True, eq=False)
class Curve:
    """The typical value at each decimal time, and its confidence limits."""

    time: np.ndarray
    middle: np.ndarray
    low: np.ndarray
    high: np.ndarray


def _in_units(time: np.ndarray, values: np.ndarray, logarithmic: bool) -> Curve:
    return Curve(time, *(np.exp(np.clip(values, -300, 300)) if logarithmic else values))


def _times(sampling: Sampling) -> np.ndarray:
    first, last = calendar.decimal_year(column(sampling.samples, "date")[[0, -1]])
    return np.linspace(first, last, _POINTS)


def fitted_curve(model: TrendModel, sampling: Sampling, confidence: float) -> Curve:
    """A model's trend. It steps with each year's laboratory, so that it follows the samples."""
    design = model.design
    year = np.repeat(np.arange(len(design.years)), design.counts)
    marks = [np.bincount(year, offset.rows) > design.counts / 2 for offset in model.offsets]
    steps = [design.time[design.starts[1:][np.diff(mark)]] for mark in marks]
    breaks = np.concatenate([[model.change_point.time] if model.change_point else [], *steps])
    time = np.unique(np.concatenate([_times(sampling), breaks, breaks - 1e-6]))
    own = year[np.clip(np.searchsorted(design.time, time, "right") - 1, 0, None)]
    level, error = model.levels(time, np.reshape([mark[own] for mark in marks], (-1, len(time))).T)
    values = level + np.outer(
        [0, *Change(0, 1, model.degrees_of_freedom).interval(confidence)], error
    )
    return _in_units(time, values, sampling.logarithmic)


def straight_curve(change: TrendTest, level: float, sampling: Sampling) -> Curve:
    """A steady change through a level. Its band is that of the slope alone."""
    time = _times(sampling)
    start, end = sampling.ends
    lines = level + np.outer(
        [change.estimate, *change.interval], (time - (start + end) / 2) / (end - start)
    )
    lines[~np.isfinite(lines)] = np.nan
    return _in_units(
        time, np.array([lines[0], lines[1:].min(axis=0), lines[1:].max(axis=0)]), change.logarithmic
    )
