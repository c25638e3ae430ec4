"""A trend's shape in a reader's terms. Its pieces add up to the net change."""

from dataclasses import dataclass

import numpy as np

from wqnb.analysis.finding.levels import Level
from wqnb.analysis.finding.sampling import Sampling
from wqnb.core.jackknife import Change
from wqnb.core.student_t.trend_model import TrendModel

_CLEAR_SLOPE = 0.02
"""Stricter than the finding's own level, since the change point was searched for."""


@dataclass(frozen=True)
class Shape:
    """``pieces`` are the changes before and after a bend, or a step and the drift apart from it.

    ``levels`` are the trend just before and just after the change point.
    """

    name: str = "steady"
    time: float | None = None
    pieces: tuple[Change, ...] = ()
    levels: tuple[Level, ...] = ()
    since: int | None = None
    """The year of the last sample before a step, where that is years earlier."""

    @property
    def year(self) -> int | None:
        """The calendar year of the change point."""
        return None if self.time is None else int(self.time)


def is_clear(change: Change) -> bool:
    """Whether one piece of a searched shape can be called a rise or a fall."""
    return change.p_value < _CLEAR_SLOPE


def level_of(model: TrendModel, sampling: Sampling, time: float) -> Level:
    """A model's trend at a decimal time."""
    at = np.array([time])
    return Level.at(sampling, time, model.level(at)[0], model.laboratory_shift(at)[0])


def shape_of(model: TrendModel, sampling: Sampling) -> Shape:
    """What a model's change point amounts to over the period."""
    if model.change_point is None:
        return Shape()
    start, end = sampling.ends
    at = model.change_point.time
    if model.change_point.kind == "step":
        last = model.design.time[model.design.time < at][-1]
        pieces = model.change(at - 1e-9, at), model.drift(start, end)
        levels = level_of(model, sampling, last), level_of(model, sampling, at)
        return Shape("step", at, pieces, levels, int(last) if at - last > 1.5 else None)
    before, after = model.change(start, at), model.change(at, end)
    if is_clear(before) and is_clear(after) and before.estimate * after.estimate < 0:
        name = "reversal"
    elif is_clear(before) != is_clear(after):
        name = "levelling off" if is_clear(before) else "speeding up"
    else:
        slowing = abs(before.estimate) / (at - start) > abs(after.estimate) / (end - at)
        name = "levelling off" if slowing else "speeding up"
    return Shape(name, at, (before, after), (level_of(model, sampling, at),) * 2)
