"""Which laboratory steps and which shape a record clearly shows. The trend's size plays no part."""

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

CLEAR_CHANGE_POINT = 0.0005
"""The p-value that the best of all turns must beat. About 1 straight record in 60 does."""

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
    candidates = [offset for offset in _offsets(attributes) if _is_testable(design, offset)]
    level = CLEAR_OFFSET / max(len(candidates), 1)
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
                turned := _with_change_point(model, change_point, candidates, level)
            ):
                model = turned
                break
    return Selection(model, tuple(offset for offset in candidates if offset not in model.offsets))


def _with_change_point(
    model: TrendModel, change_point: ChangePoint, candidates: list[LaboratoryOffset], level: float
) -> TrendModel | None:
    """The model with a change point and the offsets that are then clear; None if it misleads."""
    turned = placed_exactly(replace(model, change_point=change_point))
    if change_point.kind == "step":
        # A step that a change of label explains about as well is taken for the laboratory's.
        for offset in candidates:
            if offset not in model.offsets and not are_apart(turned, offset.rows):
                relabelled = model.with_offset(offset)
                if relabelled.fit.log_likelihood > turned.fit.log_likelihood - _AS_GOOD:
                    return relabelled
        if not all(are_apart(turned, offset.rows) for offset in model.offsets):
            return None
        # A drift that undoes most of a step makes a saw tooth, and inflates both.
        drift, jump = turned.fit.coefficients[-2:] * [np.ptp(model.design.time) / 10, 1]
        if drift / jump < -_MOST_UNDONE:
            return None
    turned = _with_offsets(_without_unclear(turned, level), candidates, level)
    # The bend's place was searched for, and its intervals must pay for that.
    as_step = replace(turned, change_point=ChangePoint("step", change_point.time))
    if change_point.kind == "bend" and all(
        are_apart(as_step, offset.rows) for offset in turned.offsets
    ):
        turned = replace(turned, loose=True)
    return turned if np.isfinite(turned.fit.log_likelihood) else None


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
                if (p_value := wider.bias(offset).p_value) < best[0]:
                    best = p_value, wider
    return best


def _without_unclear(model: TrendModel, level: float) -> TrendModel:
    clear = tuple(offset for offset in model.offsets if model.bias(offset).p_value < level)
    return model if clear == model.offsets else replace(model, offsets=clear)


def _offsets(attributes: np.ndarray) -> Iterator[LaboratoryOffset]:
    """Each label with all that came after it, and each label between others on its own.

    A blank or rare label counts as the one before it.
    """
    tidy = {text: " ".join(str(text).split()) for text in set(attributes)}
    if len(tidy) < 2:
        return
    codes, names = pd.factorize(np.array([tidy[text] for text in attributes], dtype=object))
    counts = np.bincount(codes)
    common = np.argsort(-counts, kind="stable")[:_MOST_LABELS]
    stated = np.isin(codes, [c for c in common if counts[c] >= _FEWEST_LABELLED and names[c]])
    if not stated.any():
        return
    latest = np.maximum.accumulate(np.where(stated, np.arange(len(codes)), -1))
    labels = np.where(latest < 0, "", names[codes[latest]])
    ordered = sorted(
        dict.fromkeys(labels), key=lambda name: np.median(np.flatnonzero(labels == name))
    )
    for position in range(1, len(ordered)):
        yield LaboratoryOffset(tuple(ordered[position:]), np.isin(labels, ordered[position:]))
        if position < len(ordered) - 1:
            yield LaboratoryOffset((ordered[position],), labels == ordered[position])


def _is_testable(design: Design, offset: LaboratoryOffset) -> bool:
    """Whether both sides have detected values, in two years or more."""
    detected = np.isfinite(design.high - design.low)
    return all(
        (detected & side).sum() >= _FEWEST_DETECTED
        and (design.by_year(1 * (detected & side)) > 0).sum() >= 2
        for side in (offset.rows, ~offset.rows)
    )
