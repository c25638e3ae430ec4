"""Cautions on a record that pools unlike samples: of several depths, names or places."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.data.cautions import Caution
from wqnb.data.columns import Columns
from wqnb.io.dataset.losses import counted
from wqnb.io.formats.questions import quoted
from wqnb.io.grouping import count_repeats, rows_by_group
from wqnb.io.layouts.depths import SURFACE

_FEWEST_IN_GROUP = 5
_CLEAR_RANK_DIFFERENCE = 0.2
_CLEAR_RATIO = 2.0
_NEAREST = 24
_SURFACE_WORDS = ("surf", "top", "epi", "ober", "super", "over")


def pooling_notes(used: Columns) -> list[str]:
    """What a reader should know of the groups of samples that one record holds."""
    return [*_on_depths(used), *_on_layers(used), *_on_names(used), *_on_places(used)]


def _levels_differ(used: Columns, groups: np.ndarray) -> bool:
    """Whether groups of results lie at clearly different levels, in the record or on one day."""
    values = pd.Series(used["high"])
    days = used["date"].astype("datetime64[D]")
    shared = pd.Series(groups).groupby(days).transform("nunique") > 1
    in_day = values[shared].groupby(days[shared])
    # Within a day the season and the trend drop out, so a small steady difference shows.
    for ranks, least in (
        (values.rank(pct=True), _CLEAR_RANK_DIFFERENCE),
        ((in_day.rank() - 0.5) / in_day.transform("size"), 1.5 * _CLEAR_RANK_DIFFERENCE),
    ):
        means = ranks.groupby(groups[ranks.index]).agg(["mean", "size"])
        if np.ptp(means["mean"][means["size"] >= _FEWEST_IN_GROUP].tolist() or [0]) > least:
            return True
    return False


def _on_depths(used: Columns) -> Iterator[Caution]:
    if np.isnan(used["depth"]).all():
        return
    depth = np.nan_to_num(used["depth"])  # a sample with no depth is one of surface water
    top = depth.min()
    floor = SURFACE if top <= SURFACE else top + SURFACE / 2
    if depth.max() <= floor:  # all are near the surface, but may still be profiles
        days = used["date"].astype("datetime64[D]").view(np.int64)
        if count_repeats(days) - count_repeats(days, depth) < _FEWEST_IN_GROUP:
            return
        floor = np.nanmin(used["depth"])
    deep = depth > floor
    differ = _levels_differ(used, deep)
    if differ or depth.max() > top + SURFACE:
        yield Caution(
            "pooled-depths",
            f"{deep.sum()} of {len(deep)} samples were taken deeper than {floor:g} m, down to "
            f"{depth.max():g} m, and are pooled with the rest{', though they differ' * differ}. "
            f"To use the upper ones alone, set depth = [0, {floor:g}] under [data] in study.toml.",
            serious=differ,
        )


def _on_layers(used: Columns) -> Iterator[Caution]:
    stated = used["layer"] != ""
    if not stated.any():
        return
    heading = used["layer_heading"][stated][0]
    layers = pd.unique(used["layer"][stated])
    upper = [layer for layer in layers if any(word in layer.casefold() for word in _SURFACE_WORDS)]
    lower = [layer for layer in layers if layer not in upper]
    groups = np.where(np.isin(used["layer"], lower), used["layer"], "")
    if len(set(groups)) > 1:
        differ = _levels_differ(used, groups)
        unwanted = lower if "" in groups else lower[1:]
        yield Caution(
            "pooled-depths",
            f"Samples of several layers are pooled{', though they differ' * differ}: "
            f"{counted(used['layer'][stated], '{n} {text}')}. To leave some out, set drop = "
            f"{{ {quoted(heading)} = {quoted(unwanted)} }} under [data] in study.toml.",
            serious=differ,
        )


def _on_names(used: Columns) -> Iterator[Caution]:
    """Names that the settings join, and whose values say that they are not one quantity."""
    if not used["alias"].any() and (used["basis"] == used["written_basis"]).all():
        return
    groups = rows_by_group(used["alias"], used["written_basis"], used["parts"])
    groups = [rows for rows in groups if len(rows) >= _FEWEST_IN_GROUP]
    days = used["date"].astype("datetime64[D]")
    for first, second in ((a, b) for i, a in enumerate(groups) for b in groups[i + 1 :]):
        names = " and ".join(repr(_as_written(used, rows[0])) for rows in (first, second))
        shared = np.intersect1d(days[first], days[second])
        if len(shared) >= _FEWEST_IN_GROUP:
            rows = np.concatenate([own[np.isin(days[own], shared)] for own in (first, second)])
            both = {name: used[name][rows] for name in ("high", "date")}
            if _levels_differ(both, np.isin(rows, first)):
                text = (
                    f"{names} are joined as one parameter, but differ on the {len(shared)} days "
                    "that have both. If they are parts of a total, list them under [data.sums] "
                    "instead."
                )
                yield Caution("pooled-names", text, serious=True)
                return
        elif (ratio := _ratio_at_change(used, first, second)) > _CLEAR_RATIO:
            text = (
                f"{names} are joined as one parameter, but one is about {ratio:.2g} times the "
                "other where they meet. If their bases or units differ, state each under "
                '[data.units] in study.toml, as in "mg/L as NO3".'
            )
            yield Caution("pooled-names", text, serious=True)
            return


def _as_written(used: Columns, row: int) -> str:
    name = used["parts"][row] or used["alias"][row] or used["stem"][row]
    basis = used["written_basis"][row]
    return f"{name}, as {basis}" if units.element_of(basis) else name


def _ratio_at_change(used: Columns, first: np.ndarray, second: np.ndarray) -> float:
    """The greater level over the lesser, of each group's detected values nearest the other's."""
    levels = []
    seconds = used["date"].view(np.int64)
    for own, other in ((first, second), (second, first)):
        own = own[np.argsort(np.abs(seconds[own] - np.median(seconds[other])))[:_NEAREST]]
        if used["censored"][own].mean() > 0.5 or (level := np.median(used["high"][own])) <= 0:
            return 1.0
        levels.append(level)
    return float(max(levels) / min(levels))


def _on_places(used: Columns) -> Iterator[Caution]:
    if not used["sampled_as"].any() or len(groups := rows_by_group(used["sampled_as"])) < 2:
        return
    years = used["date"].astype("datetime64[Y]")
    spans = " and ".join(
        f"{used['sampled_as'][rows[0]]} ({years[rows].min()}-{years[rows].max()})"
        for rows in sorted(groups, key=lambda rows: years[rows].min())
    )
    yield Caution(
        "station-moved",
        f"This record joins the samples of {spans}. The finding tries the move as a step, as it "
        "does a change of laboratory, so a laboratory's step in these results may be the move.",
    )
