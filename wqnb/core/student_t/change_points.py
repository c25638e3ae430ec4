"""The search for a step or a bend in a trend.

It is a score test on annual means, so that one odd year cannot pass for a change of shape.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from wqnb.core.student_t.trend_model import (
    ChangePoint,
    ChangePointKind,
    TrendModel,
    change_point_term,
)

FEWEST_YEARS = 8
_YEARS_A_SIDE: dict[ChangePointKind, int] = {"step": 2, "bend": 3}
_DETECTED_A_SIDE = 5
_SPACING = 0.25


class Candidate(NamedTuple):
    """The best change point, with a p-value that makes no allowance for the search."""

    change_point: ChangePoint
    p_value: float


def best_change_points(model: TrendModel) -> list[Candidate]:
    """The best step and the best bend to add to a straight model, the better first."""
    design = model.design
    if len(design.years) < FEWEST_YEARS or model.degrees_of_freedom < 5:
        return []
    residuals, information = model.by_year
    shares = model.sample_information / np.repeat(information, design.counts)
    between_years = max(np.mean(residuals**2 - 1 / information), 0)
    root_weights = (between_years + 1 / information) ** -0.5

    def annual(columns: np.ndarray) -> np.ndarray:
        return design.by_year(columns * shares[:, None]) * root_weights[:, None]

    basis = np.linalg.qr(annual(np.column_stack([np.ones(len(shares)), model.slow_terms])))[0]
    left = residuals * root_weights
    left -= basis @ (basis.T @ left)
    found = []
    for kind, times in _candidates(model).items():
        terms = annual(change_point_term(kind, design.time[:, None] - times))
        new = terms - basis @ (basis.T @ terms)
        sizes = (new**2).sum(axis=0)
        gains = np.where(sizes > 1e-3 * (terms**2).sum(axis=0), (left @ new) ** 2, 0) / (
            sizes + 1e-300
        )
        best = int(gains.argmax())
        df = model.degrees_of_freedom - 1
        ratio = gains[best] / max(left @ left - gains[best], 1e-12) * df
        found.append(
            Candidate(ChangePoint(kind, float(times[best])), float(special.fdtrc(1, df, ratio)))
        )
    return sorted(found, key=lambda one: one.p_value)


def _candidates(model: TrendModel) -> dict[ChangePointKind, np.ndarray]:
    """For each kind, every quarter with enough years and detected values on both sides."""
    design = model.design
    detected = design.time[np.isfinite(design.high - design.low)]
    if len(detected) < 2 * _DETECTED_A_SIDE:
        return {}
    candidates = {}
    for kind, years in _YEARS_A_SIDE.items():
        first = max(design.time[design.starts[years] - 1], detected[_DETECTED_A_SIDE - 1])
        last = min(design.time[design.starts[-years]], detected[-_DETECTED_A_SIDE])
        if first < last:
            candidates[kind] = np.arange(last, first, -_SPACING)
    return candidates


def placed_exactly(model: TrendModel) -> TrendModel:
    """A model with its step moved to the sample, within a year, that fits it best."""
    change_point = model.change_point
    time = model.design.time
    if change_point is None or change_point.kind != "step":
        return model
    size = model.fit.coefficients[-1]
    after = change_point.term(time)
    as_before, as_after = (model.fit.likelihoods(size * (side - after)) for side in (0, 1))
    gains = np.cumsum((as_after - as_before)[::-1])[::-1]
    near = np.flatnonzero(np.abs(time - change_point.time) <= 1)
    if not len(near):  # it lies in a gap
        near = np.flatnonzero(after)[:1]
    return replace(model, change_point=ChangePoint("step", float(time[near[gains[near].argmax()]])))
