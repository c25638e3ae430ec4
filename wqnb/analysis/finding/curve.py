"""A finding as a line through time with its band, in the record's unit."""

from dataclasses import dataclass

import numpy as np

from wqnb.analysis.finding.levels import hiding_limits
from wqnb.analysis.finding.sampling import Sampling
from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import Change
from wqnb.core.student_t.trend_model import TrendModel

_POINTS = 81


@dataclass(frozen=True, eq=False)
class Curve:
    """The typical value at each decimal time, and its confidence limits.

    Where ``hidden`` is set, the trend lies beyond a detection limit, and all three are that limit.
    """

    time: np.ndarray
    middle: np.ndarray
    low: np.ndarray
    high: np.ndarray
    hidden: np.ndarray


def _as_seen(sampling: Sampling, time: np.ndarray, lines: np.ndarray) -> Curve:
    """From the trend and its limits on the scale of the model."""
    sides, limits = hiding_limits(sampling, time, lines[0])
    lines = np.where(sides != 0, limits, lines)
    middle, low, high = np.exp(np.clip(lines, -300, 300)) if sampling.logarithmic else lines
    return Curve(time, middle, low, high, sides != 0)


def _times(sampling: Sampling) -> np.ndarray:
    return np.linspace(sampling.time[0], sampling.time[-1], _POINTS)


def fitted_curve(model: TrendModel, sampling: Sampling, confidence: float) -> Curve:
    """A model's trend. It steps with each year's laboratory, so that it follows the samples."""
    design = model.design
    year_starts = design.time[design.starts]
    changes = np.diff(model.laboratories_at(year_starts), axis=0).any(axis=1)
    turning = [model.change_point.time] if model.change_point else []
    known = [step.time for step in design.known_steps]
    breaks = np.concatenate([turning, known, year_starts[1:][changes]])
    time = np.unique(np.concatenate([_times(sampling), breaks, breaks - 1e-6]))
    level, error = model.levels(time, sampling.ends[0])
    reach = [0, *Change(0, 1, model.degrees_of_freedom).interval(confidence)]
    return _as_seen(sampling, time, level + np.outer(reach, error))


def straight_curve(change: TrendTest, level: float, sampling: Sampling) -> Curve:
    """A steady change through a level. Its band is that of the slope alone."""
    time = _times(sampling)
    start, end = sampling.ends
    lines = level + np.outer(
        [change.estimate, *change.interval], (time - (start + end) / 2) / (end - start)
    )
    lines[~np.isfinite(lines)] = np.nan
    banded = np.array([lines[0], lines[1:].min(axis=0), lines[1:].max(axis=0)])
    return _as_seen(sampling, time, banded)
