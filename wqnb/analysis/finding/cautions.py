"""The finding's cautions: only what could change its conclusion.

One is serious if the conclusion does change when it is put to the test, or if the data
that the number leans on are not there.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wqnb.analysis.finding.context import changeover_year
from wqnb.analysis.finding.levels import SupportedChange
from wqnb.analysis.finding.sampling import Sampling
from wqnb.analysis.finding.wording import is_wide
from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import Change
from wqnb.core.student_t.selection import Selection, are_apart, clearest
from wqnb.core.student_t.trend_model import TrendModel
from wqnb.data import calendar, formatting, scale
from wqnb.data.cautions import Caution, Scope, bearing_on
from wqnb.data.censoring import limit_change
from wqnb.data.columns import column, quantile
from wqnb.data.coverage import gap_years, period_cautions
from wqnb.data.record import Record, Years
from wqnb.errors import Error

_ALLOWED_FOR = {"same-day", "estimated", "flow-floor", "flow-gap", "flow-filled"}
"""Cautions from reading that the finding's own design meets, or restates for its samples."""

_SUSPECT_OFFSET = 0.2
_STRONG_PERSISTENCE = 0.5
_SHORT_RECORD = 8
_FEWEST_AT_AN_END = 8
_FAR_OFF = 3
_BORNE_OUT = 1.28
"""In standard errors: a one-sided test at 0.10."""


def from_reading(record: Record, gauged: bool) -> list[Caution]:
    """The record's cautions that bear on its finding."""
    scopes: list[Scope] = ["values", "flow", "flux"] if gauged else ["values"]
    met = _ALLOWED_FOR | ({"no-flow"} if gauged else set())  # flow at sampling has served
    return [caution for caution in bearing_on(record.notes, *scopes) if caution.code not in met]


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
    high = column(sampling.samples, "high")
    if sampling.logarithmic and (zeros := int((high <= 0).sum())) > 0.02 * count:
        text = f"{zeros} values of zero or less are taken to lie below the least positive one."
        yield Caution("not-positive", text)


def on_result(sampling: Sampling, change: SupportedChange) -> Iterator[Caution]:
    """What censoring hides of a change, or an interval that rules out next to nothing."""
    test = change.test
    if change.is_hidden:
        yield _on_hidden_level(sampling, change)
        return
    yield from _on_censoring(sampling)
    if test.direction != "unclear" and is_wide(test):
        yield Caution("wide-interval", "The direction is clear, but the size is hardly known.")
    elif is_wide(test):
        yield Caution(
            "wide-interval", "The interval is so wide that even a large change could hide in it."
        )


def on_ends(sampling: Sampling, model: TrendModel, change: SupportedChange) -> Iterator[Caution]:
    """A trend that the samples of its first or last two years do not bear out.

    Nearly all of them must lie to one side of it: by enough to undo half of a clear change, or so
    far that the regression has discounted them as outliers. It is serious where they undo the
    whole change, or show one that an unclear finding does not.
    """
    design = model.design
    residuals = scale.middle(design.low, design.high) - model.fit.x @ model.fit.coefficients
    detected = np.isfinite(design.high - design.low)
    early, late = (max(_FEWEST_AT_AN_END, n.sum()) for n in (design.counts[:2], design.counts[-2:]))
    if change.is_hidden or len(residuals) < 2 * (early + late):
        return
    test = change.test
    for name, rows, sign in (("first", slice(early), -1), ("last", slice(-late, None), 1)):
        departure = np.median(residuals[rows])
        if (detected[rows] & (residuals[rows] * departure > 0)).mean() < 0.8:
            continue
        if test.direction == "unclear":
            serious = not test.admits(test.estimate + sign * departure)
            off_trend = serious and abs(departure) > _FAR_OFF * model.fit.scale
            effect = "so the river may have changed then"
        else:
            undone = -sign * departure / test.estimate
            serious = undone >= 1
            off_trend = undone >= 0.5
            effect = f"and show {'none' if serious else 'under half'} of the change"
        if off_trend:
            text = (
                f"Most of the {name} {len(residuals[rows])} samples, of {_span(sampling, rows)}, "
                f"lie well {'above' if departure > 0 else 'below'} the trend, {effect}."
            )
            yield Caution("end-off-trend", text, serious)


def _on_missing_flow(sampling: Sampling) -> Caution:
    if sampling.gauged:
        text = f"Samples with no flow ({sampling.without_flow}) are left out."
        return Caution("samples-without-flow", text)
    count = len(sampling.samples)
    text = f"Only {count - sampling.without_flow} of the {count} samples have a flow, so flow's "
    return Caution("not-adjusted", text + "effect is not removed.")


def _end_years(sampling: Sampling) -> dict[str, np.ndarray]:
    """Masks of the samples of the first and of the last quarter of the record, in whole years."""
    years = sampling.record.sample_years
    early, late = quantile(years, [0.25, 0.75])
    return {"first": years <= early, "last": years >= late}


def _span(sampling: Sampling, rows: np.ndarray | slice) -> str:
    years = sampling.record.sample_years[rows]
    return calendar.list_years(np.arange(years[0], years[-1] + 1))


def _on_censoring(sampling: Sampling) -> Iterator[Caution]:
    samples = sampling.samples
    open_ended = np.isinf(column(samples, "high") - column(samples, "low"))
    if (share := open_ended.mean()) > 0.3:
        text = f"{share:.0%} of the values are censored, so the size of a change rests in part on "
        yield Caution("censored-share", text + "the model.", share > 0.7)
    for name, rows in _end_years(sampling).items():
        if share <= 0.7 and open_ended[rows].mean() > 0.8:
            text = (
                f"{open_ended[rows].mean():.0%} of the values of the {name} years, "
                f"{_span(sampling, rows)}, are censored. The level there, and so the size of the "
                "change, rests on the model."
            )
            yield Caution("censored-end", text, serious=True)


def _on_hidden_level(sampling: Sampling, change: SupportedChange) -> Caution:
    """A level beyond a limit. The direction is checked by a count that needs no model: the share
    of the samples that lie on the measured side of that limit, at the two ends of the record."""
    ends = {"the start": change.start, "the end": change.end}
    side = change.start.side or change.end.side
    hidden = {name: level for name, level in ends.items() if level.side == side}
    low = column(sampling.samples, "low")
    high = column(sampling.samples, "high")
    open_end, closed_end = (low, high) if side < 0 else (high, low)
    censored = np.isinf(open_end)
    early, late = _end_years(sampling).values()
    # One limit must serve both ends: the widest, but for a stray few, which are not counted.
    limits = np.sort(side * closed_end[censored & (early | late)])
    stated = [side * level.stated_limit for level in hidden.values()]
    limit = min([*stated, *limits[len(limits) // 10 :][:1]])
    margin = 1e-9 * abs(limit)
    short_of_limit = side * closed_end < limit + np.where(censored, -margin, margin)
    counted = [short_of_limit[rows & ~(censored & short_of_limit)] for rows in (early, late)]
    where = "below the detection limit" if side < 0 else "above the upper limit"
    text = (
        f"The typical value at {'both ends' if len(hidden) > 1 else next(iter(hidden))} lies "
        f"{where}, so the full size of a change is not known."
    )
    borne_out = False
    if all(map(len, counted)):
        first, last = (rows.mean() for rows in counted)
        pooled = np.concatenate(counted).mean()
        error = np.sqrt(pooled * (1 - pooled) * sum(1 / len(rows) for rows in counted))
        rise = side * (first - last)
        borne_out = (rise if change.test.direction == "up" else -rise) > _BORNE_OUT * error
        text += (
            f" Of the samples, {first:.0%} {'reached' if side < 0 else 'were within'} "
            f"{formatting.significant(side * limit, 3)} in {_span(sampling, early)}, and "
            f"{last:.0%} in {_span(sampling, late)}."
        )
    if serious := change.test.direction != "unclear" and not borne_out:
        text += " That does not bear the change out, so it rests on the model."
    return Caution("below-limit" if side < 0 else "above-limit", text, serious)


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
    tied = samples.assign(low=np.where(high < common, -np.inf, low), high=np.maximum(high, common))
    tied_low, tied_high = scale.bounds(tied, sampling.logarithmic)
    if overturns(replace(model, design=replace(model.design, low=tied_low, high=tied_high))):
        said = limit_change(samples) or f"Values under {common:g} are not always reported as such."
        text = f"{said} With every value under {common:g} taken as a non-detect, the conclusion "
        yield Caution("limit-changes", text + "changes.", serious=True)
