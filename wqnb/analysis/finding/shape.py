"""A trend's shape in a reader's terms. Each claim in it has been tested."""

from dataclasses import dataclass

from wqnb.core.jackknife import Change
from wqnb.core.student_t.trend_model import TrendModel

_CLEAR_SLOPE = 0.02
"""Stricter than the finding's own level, since the turning point was searched for."""


@dataclass(frozen=True)
class Shape:
    """``before`` and ``after`` are the changes on the two sides of a bend. A step has ``jump``,
    and ``after`` is then the drift apart from it."""

    name: str = "steady"
    time: float | None = None
    before: Change | None = None
    after: Change | None = None
    jump: Change | None = None
    since: int | None = None
    """The year of the last sample before a step, where that is years earlier."""

    @property
    def year(self) -> int | None:
        """The calendar year of the turn."""
        return None if self.time is None else int(self.time)


def is_clear(change: Change) -> bool:
    """Whether one piece of a searched shape can be called a rise or a fall."""
    return change.p_value < _CLEAR_SLOPE


def shape_of(model: TrendModel, ends: tuple[float, float]) -> Shape:
    """What a model's turn amounts to between two decimal times."""
    if model.change_point is None:
        return Shape()
    at = model.change_point.time
    if model.change_point.kind == "step":
        last = model.design.time[model.design.time < at][-1]
        since = int(last) if at - last > 1.5 else None
        return Shape("step", at, None, model.drift(*ends), model.change(at - 1e-9, at), since)
    before, after = model.change(ends[0], at), model.change(at, ends[1])
    if is_clear(before) and is_clear(after) and before.estimate * after.estimate < 0:
        return Shape("reversal", at, before, after)
    if is_clear(before) != is_clear(after):
        slowing = is_clear(before)
    else:
        slowing = abs(before.estimate) / (at - ends[0]) > abs(after.estimate) / (ends[1] - at)
    return Shape("levelling off" if slowing else "speeding up", at, before, after)
