"""Which laboratory steps and which shape a record clearly shows."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wqnb.core.student_t.change_points import best_change_points, placed_exactly
from wqnb.core.student_t.design import Design
from wqnb.core.student_t.trend_model import ChangePoint, LaboratoryOffset, TrendModel
from wqnb.errors import Error

CLEAR_OFFSET = 0.05
"""The chance of modelling a laboratory step where there is none, shared among those tried."""

CLEAR_ENLARGING_OFFSET = 0.001
"""The same for a step that makes the change larger than the samples show. A drift and an opposite
step can fit a mere swing as a saw tooth, and the drift is then reported as the river's change."""

CLEAR_CHANGE_POINT = 0.0005
"""The p-value that the best of all change points must beat. About 1 straight record in 60 does."""

_POSSIBLE_BEND = 0.02
_MOST_UNDONE = 0.6
_AS_GOOD = 4.0
"""In log likelihood. A step whose place was searched for gains about this much by chance."""

_MOST_LABELS = 8
_MOST_OFFSETS = 3
_FEWEST_LABELLED = 6
_FEWEST_DETECTED = 5


@dataclass(frozen=True, eq=False)
class Selection:
    """The model that a record supports, and the changes of label that it leaves out."""

    model: TrendModel
    passed_over: tuple[LaboratoryOffset, ...]


def select(design: Design, attributes: np.ndarray) -> Selection:
    """A straight line, with the offsets and the one change point that are clear."""
    tested = [offset for offset in _offsets(design, attributes) if _is_testable(design, offset)]
    level = CLEAR_OFFSET / max(len(tested), 1)
    candidates = tested
    model = _clear_terms(design, candidates, level)
    while unproven := [offset for offset in model.offsets if _enlarges_unproven(model, offset)]:
        candidates = [offset for offset in candidates if offset not in unproven]
        model = _clear_terms(design, candidates, level)
    return Selection(model, tuple(offset for offset in tested if offset not in model.offsets))


def _enlarges_unproven(model: TrendModel, offset: LaboratoryOffset) -> bool:
    """Whether an offset makes the change larger, on less evidence than that calls for."""
    if model.bias(offset).p_value < CLEAR_ENLARGING_OFFSET:
        return False
    ends = model.design.time[[0, -1]]
    others = tuple(other for other in model.offsets if other is not offset)
    with suppress(Error):
        plain = replace(model, offsets=others).change(*ends)
        allowed_for = model.change(*ends)
        # A true step that hides an opposite trend reverses the sign, so that is given more room.
        reversed_sign = allowed_for.estimate * plain.estimate < 0
        margin = 3 * allowed_for.error if reversed_sign else plain.error
        return abs(allowed_for.estimate) > abs(plain.estimate) + margin
    return False


def _clear_terms(design: Design, candidates: list[LaboratoryOffset], level: float) -> TrendModel:
    """The model with those of the candidates, and any change point, that are clear."""
    model = TrendModel(design)
    change_points = best_change_points(model)
    if candidates:
        # A curved trend can pass for a step, so offsets are judged beside any likely bend.
        bends = [
            f.change_point
            for f in change_points
            if f.change_point.kind == "bend" and f.p_value < _POSSIBLE_BEND
        ]
        curved = _with_offsets(
            TrendModel(design, (), bends[0]) if bends else model, candidates, level
        )
        if curved.offsets:
            model = replace(curved, change_point=None) if bends else curved
    for change_point, p_value in best_change_points(model) if model.offsets else change_points:
        with suppress(Error):
            if p_value < CLEAR_CHANGE_POINT and (
                shaped := _with_change_point(model, change_point, candidates, level)
            ):
                model = shaped
                break
    return model


def _with_change_point(
    model: TrendModel, change_point: ChangePoint, candidates: list[LaboratoryOffset], level: float
) -> TrendModel | None:
    """The model with a change point and the offsets that are then clear; None if it misleads."""
    shaped = placed_exactly(replace(model, change_point=change_point))
    if change_point.kind == "step":
        # A step that a change of label explains about as well is taken for the laboratory's.
        for offset in candidates:
            if offset not in model.offsets and not are_apart(shaped, offset.rows):
                relabelled = model.with_offset(offset)
                if relabelled.fit.log_likelihood > shaped.fit.log_likelihood - _AS_GOOD:
                    return relabelled
        if not all(are_apart(shaped, offset.rows) for offset in model.offsets):
            return None
        # A drift that undoes most of a step makes a saw tooth, and inflates both.
        drift, jump = shaped.fit.coefficients[-2:] * [np.ptp(model.design.time) / 10, 1]
        if drift / jump < -_MOST_UNDONE:
            return None
    shaped = _with_offsets(_without_unclear(shaped, level), candidates, level)
    # The bend's place was searched for, and its intervals must pay for that.
    as_step = replace(shaped, change_point=ChangePoint("step", change_point.time))
    if change_point.kind == "bend" and all(
        are_apart(as_step, offset.rows) for offset in shaped.offsets
    ):
        shaped = replace(shaped, loose=True)
    return shaped if np.isfinite(shaped.fit.log_likelihood) else None


def are_apart(model: TrendModel, rows: np.ndarray) -> bool:
    """Whether a model's step, if it has one, differs from some rows by over a year's samples."""
    if model.change_point is None or model.change_point.kind != "step":
        return True
    differing = (model.change_point.term(model.design.time) != rows).sum()
    return bool(differing > 1.5 * len(rows) / len(model.design.years))


def _with_offsets(
    model: TrendModel, candidates: list[LaboratoryOffset], level: float
) -> TrendModel:
    """Add the clearest offset, for as long as one is clear."""
    while len(model.offsets) < _MOST_OFFSETS and model.degrees_of_freedom > 3:
        p_value, wider = clearest(model, candidates)
        if p_value >= level:
            break
        model = wider
    return model


def clearest(model: TrendModel, candidates: Iterable[LaboratoryOffset]) -> tuple[float, TrendModel]:
    """The least p-value of an offset that could be added to a model, and the model with it."""
    best = 1.0, model
    for offset in candidates:
        if offset not in model.offsets and are_apart(model, offset.rows):
            with suppress(Error):
                wider = model.with_offset(offset)
                if _is_estimable(wider) and (p_value := wider.bias(offset).p_value) < best[0]:
                    best = p_value, wider
    return best


def _is_estimable(model: TrendModel) -> bool:
    """Whether each group of samples that the offsets tell apart has detected values."""
    detected = np.isfinite(model.design.high - model.design.low)
    group = sum(offset.rows * 2**place for place, offset in enumerate(model.offsets))
    return bool((np.bincount(group, detected)[np.unique(group)] >= _FEWEST_DETECTED).all())


def _without_unclear(model: TrendModel, level: float) -> TrendModel:
    clear = tuple(offset for offset in model.offsets if model.bias(offset).p_value < level)
    return model if clear == model.offsets else replace(model, offsets=clear)


def _offsets(design: Design, attributes: np.ndarray) -> Iterator[LaboratoryOffset]:
    """Each label with all that came after it, and each label between others on its own."""
    labels = _labels_in_force(design, attributes)
    ordered = sorted(
        dict.fromkeys(labels), key=lambda name: np.median(np.flatnonzero(labels == name))
    )
    for position in range(1, len(ordered)):
        yield LaboratoryOffset(tuple(ordered[position:]), np.isin(labels, ordered[position:]))
        if position < len(ordered) - 1:
            yield LaboratoryOffset((ordered[position],), labels == ordered[position])


def _labels_in_force(design: Design, attributes: np.ndarray) -> np.ndarray:
    """The laboratory or method of each sample, as far as the labels show that it changed.

    A blank or rare label counts as the one before it. A label that first appears after a year or
    more of blanks does too, because the record then shows only when labels began to be filled in.
    """
    tidy = {text: " ".join(str(text).split()) for text in set(attributes)}
    if len(tidy) < 2:
        return attributes[:0]
    codes, names = pd.factorize(np.array([tidy[text] for text in attributes], dtype=object))
    counts = np.bincount(codes)
    common = np.argsort(-counts, kind="stable")[:_MOST_LABELS]
    usable = [code for code in common if counts[code] >= _FEWEST_LABELLED and names[code]]
    stated = np.flatnonzero(np.isin(codes, usable))
    if not len(stated):
        return attributes[:0]
    blank = (names == "")[codes]
    counted_as = np.arange(len(names))
    first_uses = np.sort(np.unique(codes[stated], return_index=True)[1])[1:]
    for before, first in zip(stated[first_uses - 1], stated[first_uses], strict=True):
        unlabelled = design.time[before:first][blank[before:first]]
        if len(unlabelled) and np.ptp(unlabelled) >= 1:
            counted_as[codes[first]] = counted_as[codes[before]]
    latest = stated[np.maximum(np.searchsorted(stated, np.arange(len(codes)), "right") - 1, 0)]
    return names[counted_as[codes[latest]]]


def _is_testable(design: Design, offset: LaboratoryOffset) -> bool:
    """Whether both sides have detected values: in two years or more, and near where they meet.

    Among values that are all under the limit a step cannot be seen, only inferred from the trend.
    """
    detected = np.isfinite(design.high - design.low)
    two_years = max(2 * len(detected) // len(design.years), 2 * _FEWEST_DETECTED)
    changes = np.cumsum(np.diff(offset.rows, prepend=offset.rows[0]))
    rows = np.arange(len(changes))
    near = (
        changes[np.minimum(rows + two_years, rows[-1])] > changes[np.maximum(rows - two_years, 0)]
    )
    return all(
        (detected & side & near).sum() >= max(_FEWEST_DETECTED, (side & near).sum() / 3)
        and (design.by_year(1 * (detected & side)) > 0).sum() >= 2
        for side in (offset.rows, ~offset.rows)
    )
