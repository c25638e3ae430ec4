"""The finding's cautions: only what could change its conclusion.

One is serious if the conclusion does change when the doubt is put to the test, or if the data
that the number leans on are not there.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wqnb.analysis.finding.context import changeover_year
from wqnb.analysis.finding.sampling import Sampling
from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import Change
from wqnb.core.student_t.design import Design
from wqnb.core.student_t.selection import Selection, are_apart, clearest
from wqnb.core.student_t.trend_model import TrendModel
from wqnb.data import calendar, formatting
from wqnb.data.cautions import Caution, bearing_on
from wqnb.data.columns import column, quantile
from wqnb.data.coverage import gap_years, period_cautions
from wqnb.data.record import Record, Years
from wqnb.errors import Error

_ALLOWED_FOR = {"same-day", "estimated", "flow-floor", "flow-gap", "flow-filled"}
"""Cautions from reading that the finding's own design meets, or restates for its samples."""

_SUSPECT_OFFSET = 0.2
_STRONG_PERSISTENCE = 0.5
_SHORT_RECORD = 8


def from_reading(record: Record, gauged: bool) -> list[Caution]:
    """The record's cautions that bear on its finding."""
    inherited = bearing_on(record.notes, "values", "flow" if gauged else "values")
    met = _ALLOWED_FOR | ({"no-flow"} if gauged else set())  # flow at sampling has served
    return [caution for caution in inherited if caution.code not in met]


def on_sampling(sampling: Sampling, asked: Years | None) -> Iterator[Caution]:
    """What the samples leave unsaid."""
    record = sampling.record
    first, last = sampling.years
    gaps = gap_years(record)
    count = len(sampling.samples)
    for caution in period_cautions(record, sampling.years, asked):
        long = caution.code == "sampling-gap" and len(gaps) > (last - first + 1) / 2
        yield Caution(caution.code, caution.text, long)
    if len(np.unique(record.sample_years)) < _SHORT_RECORD:
        yield Caution(
            "short-record", "Over so few years, a run of wet or dry ones can pass for a trend."
        )
    if sampling.months_dropped:
        yield Caution(
            "months-changed",
            f"{calendar.list_months(sampling.months_dropped)} were not sampled throughout, so the "
            "change is known only for the other months.",
        )
    if sampling.without_flow > 0 and (sampling.gauged or sampling.without_flow < count):
        yield _on_missing_flow(sampling)
    filled = 0
    if sampling.gauged and len(record.flow_filled):
        filled = sampling.samples["date"].isin(record.flow_filled).sum()
    if filled > 0.05 * count:
        text = f"The flow of {filled} of the {count} samples is filled in, not measured."
        yield Caution("flow-filled", text, filled > 0.25 * count)
    if sampling.is_coarse:
        text = "The values are so coarsely rounded that the size of any change is rough."
        yield Caution("coarse-values", text, serious=True)
    yield from _on_censoring(sampling)


def on_result(change: TrendTest) -> Iterator[Caution]:
    """An unclear finding that rules out next to nothing."""
    width = change.interval.high - change.interval.low
    if change.logarithmic and change.direction == "unclear" and width > np.log(20):
        yield Caution(
            "wide-interval", "The interval is so wide that even a large change could hide in it."
        )


def _on_missing_flow(sampling: Sampling) -> Caution:
    if sampling.gauged:
        text = f"Samples with no flow ({sampling.without_flow}) are left out."
        return Caution("samples-without-flow", text)
    count = len(sampling.samples)
    text = f"Only {count - sampling.without_flow} of the {count} samples have a flow, so flow's "
    return Caution("not-adjusted", text + "effect is not removed.")


def _on_censoring(sampling: Sampling) -> Iterator[Caution]:
    samples = sampling.samples
    years = sampling.record.sample_years
    high = column(samples, "high")
    open_ended = np.isinf(high - column(samples, "low"))
    if (share := open_ended.mean()) > 0.3:
        text = f"{share:.0%} of the values are censored, so the size of a change rests in part on "
        yield Caution("censored-share", text + "the model.", share > 0.7)
    early, late = quantile(years, [0.25, 0.75])
    ends = {"first": years <= early, "last": years >= late}
    for name, rows in ends.items():
        if share <= 0.7 and open_ended[rows].mean() > 0.8:
            text = (
                f"{open_ended[rows].mean():.0%} of the values of the {name} years, "
                f"{years[rows][0]}-{years[rows][-1]}, are censored. The level there, and so the "
                "size of the change, rests on the model."
            )
            yield Caution("censored-end", text, serious=True)
    if sampling.logarithmic and (count := int((high <= 0).sum())) > 0.02 * len(samples):
        text = f"{count} values of zero or less are taken to lie below the least positive one."
        yield Caution("not-positive", text)


def on_model(sampling: Sampling, selection: Selection, confidence: float) -> Iterator[Caution]:
    """What the conclusion owes to the model: each is tried the other way."""
    model = selection.model
    found = model.change(*sampling.ends)

    def direction(change: Change) -> str:
        return TrendTest.of(change, confidence, "").direction

    def overturns(other: TrendModel) -> bool:
        """Whether another model concludes otherwise, and by more than a borderline wobble."""
        change = other.change(*sampling.ends)
        moved = abs(change.estimate - found.estimate) > 1.5 * found.error
        return moved and direction(change) != direction(found)

    with suppress(Error):
        if model.offsets:
            yield from _on_modelled_step(
                found, replace(model, offsets=()).change(*sampling.ends), confidence
            )
    if not all(are_apart(model, offset.rows) for offset in selection.passed_over):
        text = (
            "The laboratory or method changed at about the time of the step, and may be its cause."
        )
        yield Caution("laboratory-change", text, serious=True)
    with suppress(Error):
        p_value, wider = clearest(model, selection.passed_over)
        if p_value < _SUSPECT_OFFSET and direction(found) != "unclear" and overturns(wider):
            year = changeover_year(wider, wider.offsets[-1])
            yield Caution(
                "laboratory-change",
                f"The laboratory or method changed{f' in {year}' if year else ''}. Its step is not "
                f"clear enough to model ({formatting.p_text(p_value)}), but it could account for "
                "the change.",
                serious=p_value < 0.1,
            )
    with suppress(Error):
        yield from _on_limits(sampling, model, overturns)
    if model.persistence > _STRONG_PERSISTENCE and direction(found) != "unclear":
        swung = replace(found, error=found.error / np.sqrt(1 - model.persistence))
        if direction(swung) == "unclear":
            yield Caution(
                "slow-swings",
                "The record swings over several years at a time, and the change could be part of "
                "such a swing.",
            )


def _on_modelled_step(found: Change, unadjusted: Change, confidence: float) -> Iterator[Caution]:
    """Whether a step is rightly put down to the laboratory cannot be told from the record."""
    ours, other = (TrendTest.of(change, confidence, "").direction for change in (found, unadjusted))
    if abs(found.estimate - unadjusted.estimate) < found.error:
        return
    if ours != "unclear" and (ours != other or abs(found.estimate) > abs(unadjusted.estimate)):
        text = (
            "Much of this change appears only once the step is put down to the laboratory. If the "
            "step was the river's own, the finding is wrong."
        )
        yield Caution("laboratory-step", text, serious=True)
    else:
        text = (
            "A real change in the river at the time of the laboratory's step would be hidden by "
            "it. Duplicate samples from the changeover would settle that."
        )
        yield Caution("laboratory-step", text)


def _on_limits(
    sampling: Sampling, model: TrendModel, overturns: Callable[[TrendModel], bool]
) -> Iterator[Caution]:
    """A detection limit that moves, and whether the conclusion survives one common limit."""
    samples = sampling.samples
    low, high = column(samples, "low"), column(samples, "high")
    below = low == -np.inf
    limits = high[below]
    if len(limits) < max(4, 0.05 * len(samples)):
        return
    common = np.quantile(limits, 0.9, method="lower")
    lower = ~below & (high < common)
    if lower.mean() < 0.05:
        return
    early = lower[: len(samples) // 2].mean() < lower[len(samples) // 2 :].mean()
    tied = samples.assign(low=np.where(high < common, -np.inf, low), high=np.maximum(high, common))
    design = Design.of(tied, sampling.record.first_month, sampling.logarithmic, sampling.gauged)
    text = (
        f"The detection limit {'fell from' if early else 'rose to'} {common:g} during the period."
    )
    if overturns(replace(model, design=design)):
        text += " With every value held to that limit, the conclusion changes."
        yield Caution("limit-changes", text, serious=True)
    else:
        yield Caution("limit-changes", f"{text} The finding treats limits as limits.")
