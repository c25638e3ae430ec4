"""What else the regression sees in a record: laboratory steps, and the part that flow plays."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from wqnb.analysis.finding.sampling import Sampling
from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import Change
from wqnb.core.student_t.trend_model import LaboratoryOffset, TrendModel
from wqnb.data import calendar
from wqnb.data.columns import column
from wqnb.errors import Error

_CLEAN_SPLIT = 0.1
_CLEAR_FLOW_EFFECT = 0.1


@dataclass(frozen=True)
class LaboratoryStep:
    """``year`` is when the labels changed, or None if the laboratories ran side by side."""

    change: Change
    labels: tuple[str, ...]
    year: int | None


@dataclass(frozen=True)
class AsMeasured:
    """The change as measured, where flow makes it differ, and why."""

    change: Change
    because: str


def changeover_year(model: TrendModel, offset: LaboratoryOffset) -> int | None:
    """The calendar year in which an offset's labels took over, if they did so at one time."""
    rows = offset.rows
    misplaced = np.cumsum(rows) - rows + np.cumsum(~rows[::-1])[::-1]
    if misplaced.min() > _CLEAN_SPLIT * min(rows.sum(), (~rows).sum()):
        return None
    return int(model.design.time[misplaced.argmin()])


def laboratory_steps(model: TrendModel) -> list[LaboratoryStep]:
    """A model's laboratory steps, in the order of their years."""
    found = [
        LaboratoryStep(model.bias(o), o.labels, changeover_year(model, o)) for o in model.offsets
    ]
    return sorted(found, key=lambda step: step.year or 0)


def as_measured(sampling: Sampling, model: TrendModel, confidence: float) -> AsMeasured | None:
    """The change as measured, where flow clearly moves it by enough to matter."""
    if not sampling.gauged:
        return None
    with suppress(Error):
        plain = model.as_measured()
        change = plain.change(*sampling.ends)
        adjusted = model.change(*sampling.ends)
        excess = plain.excess_over(model, *sampling.ends)
        low, high = adjusted.interval(confidence)
        directions = {TrendTest.of(one, confidence, "").direction for one in (change, adjusted)}
        matters = not low <= change.estimate <= high or (
            len(directions) > 1 and abs(excess.estimate) > adjusted.error
        )
        if matters and directions != {"unclear"} and excess.p_value < _CLEAR_FLOW_EFFECT:
            return AsMeasured(change, _cause(sampling))
    return None


def _cause(sampling: Sampling) -> str:
    """Whether the river's flow changed, or only the flows at which it was sampled."""
    samples = sampling.samples
    daily = sampling.record.flow
    at_samples = column(samples, "flow")
    ordered = np.sort(at_samples)

    def drift(dates: object, flow: np.ndarray) -> float:
        """The trend in the flow's rank among the samples' flows."""
        return np.polyfit(calendar.decimal_year(dates) - 2000, np.searchsorted(ordered, flow), 1)[0]

    sampled = drift(samples["date"], at_samples)
    if daily is not None:
        days = daily.loc[samples["date"].iloc[0] : samples["date"].iloc[-1]].dropna()
        days = days[np.isin(calendar.month(days.index), sampling.months)]
        if len(days) > 365 and drift(days.index, days.to_numpy()) * sampled > sampled**2 / 2:
            return f"the river carried {'more' if sampled > 0 else 'less'} water"
    return f"the later samples were taken at {'higher' if sampled > 0 else 'lower'} flows"
