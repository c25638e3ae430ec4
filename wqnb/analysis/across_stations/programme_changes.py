"""What changed in how a parameter was measured, as far as the network's samples show it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wqnb.core.network.monthly import month_number, month_text
from wqnb.data import formatting
from wqnb.data.columns import column
from wqnb.data.record import Record

KINDS = ("limit", "rounding", "method", "sampling")
_WINDOW = 12
"""In months that have such samples. A whole year, so that the seasons do not pass for a change."""

_FEWEST_SAMPLES = 10
_LEAST_MOVED = 0.45
_LEAST_RATIO = 1.5
_MOST_LABELS = 40


@dataclass(frozen=True)
class ProgrammeChange:
    """A change after the month ``since`` and by ``month``, of one of `KINDS`."""

    kind: str
    since: int
    month: int
    text: str


def programme_changes(records: Sequence[Record]) -> list[ProgrammeChange]:
    """The changes of limit, rounding, method label and sampling that most samples share."""
    months = month_number(_joined(records, "date"))
    low = _joined(records, "low")
    high = _joined(records, "high")
    below = low == -np.inf
    exact = (low == high) & (high > 0)
    return [
        *_of_limit(months[below], high[below]),
        *_of_rounding(months[exact], high[exact]),
        *_of_method(months, _joined(records, "attribute")),
        *_of_sampling(months),
    ]


def _joined(records: Sequence[Record], name: str) -> np.ndarray:
    return np.concatenate([column(record.samples, name) for record in records])


def _either_side(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each boundary between rows, the sums over the window before it and the one after."""
    sums = np.concatenate([np.zeros_like(counts[:1]), counts.cumsum(axis=0)])
    at = np.arange(1, len(counts))
    return sums[at] - sums[(at - _WINDOW).clip(0)], sums[
        (at + _WINDOW).clip(0, len(counts))
    ] - sums[at]


def _peaks(scores: np.ndarray, least: float) -> Iterator[int]:
    scores = scores.copy()
    while len(scores) and scores[at := int(scores.argmax())] >= least:
        yield at
        scores[max(at - _WINDOW + 1, 0) : at + _WINDOW] = 0


def _turnovers(months: np.ndarray, codes: np.ndarray) -> Iterator[tuple[int, int, int, int]]:
    """Where one class of sample gives way to another: the two months, and the two classes."""
    if not len(codes) or codes.min() == codes.max():
        return
    sampled, rows = np.unique(months, return_inverse=True)
    classes = codes.max() + 1
    counts = np.bincount(rows * classes + codes, minlength=len(sampled) * classes)
    before, after = _either_side(counts.reshape(-1, classes))
    moved = after / after.sum(axis=1, keepdims=True) - before / before.sum(axis=1, keepdims=True)
    enough = np.minimum(before.sum(axis=1), after.sum(axis=1)) >= _FEWEST_SAMPLES
    for at in _peaks(np.abs(moved).sum(axis=1) / 2 * enough, _LEAST_MOVED):
        yield int(sampled[at]), int(sampled[at + 1]), moved[at].argmin(), moved[at].argmax()


def _commonest(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values as codes, and what those stand for. Rare values have the code -1."""
    codes, names = pd.factorize(values)
    common = np.argsort(-np.bincount(codes), kind="stable")[:_MOST_LABELS]
    ranks = np.full(len(names), -1)
    ranks[common] = np.arange(len(common))
    return ranks[codes], names[common]


def _of_limit(months: np.ndarray, limits: np.ndarray) -> Iterator[ProgrammeChange]:
    codes, names = _commonest(limits)
    for since, month, old, new in _turnovers(months[codes >= 0], codes[codes >= 0]):
        if max(names[[old, new]]) < _LEAST_RATIO * min(names[[old, new]]):
            continue  # a limit that is worked out anew each year moves by this little
        verb = "fell" if names[new] < names[old] else "rose"
        text = f"the usual detection limit {verb} from {names[old]:g} to {names[new]:g}"
        yield ProgrammeChange("limit", since, month, text)


def _of_rounding(months: np.ndarray, values: np.ndarray) -> Iterator[ProgrammeChange]:
    """Higher values have more figures or fewer decimals, so both of those must change."""
    distinct, rows = np.unique(values, return_inverse=True)
    magnitude = np.floor(np.log10(distinct * (1 + 1e-9))).astype(int)
    scaled = distinct[:, None] * 10.0 ** (np.arange(5) - magnitude[:, None])
    figures = (np.abs(scaled - scaled.round()) > 1e-6).sum(axis=1)
    decimals = (figures - magnitude).clip(0, 12)
    by_decimals = list(_turnovers(months, decimals[rows]))
    for since, month, old, new in _turnovers(months, figures[rows]):
        if any(abs(at - month) <= 3 and (b > a) == (new > old) for _, at, a, b in by_decimals):
            text = f"values began to be rounded more {'finely' if new > old else 'coarsely'}"
            yield ProgrammeChange("rounding", since, month, text)


def _of_method(months: np.ndarray, labels: np.ndarray) -> Iterator[ProgrammeChange]:
    codes, names = _commonest(labels)
    tidy, names = pd.factorize(np.array([" ".join(str(name).split()) for name in names], object))
    for since, month, old, new in _turnovers(months[codes >= 0], tidy[codes[codes >= 0]]):
        if names[old]:  # a label that merely begins to be filled in is no change
            was, now = (f"“{formatting.shortened(names[code], 50)}”" for code in (old, new))
            text = f"the method label changed from {was} to {now if names[new] else 'none'}"
            yield ProgrammeChange("method", since, month, text)


def _of_sampling(months: np.ndarray) -> Iterator[ProgrammeChange]:
    sampled, counts = np.unique(months, return_counts=True)
    if len(sampled) <= 2 * _WINDOW:
        return
    gaps = np.diff(sampled)
    for at in np.flatnonzero(gaps > np.quantile(gaps, 0.95) + 4).tolist():
        first, last = month_text(sampled[at] + 1), month_text(sampled[at + 1] - 1)
        text = f"nothing was sampled from {first} to {last}"
        yield ProgrammeChange("sampling", int(sampled[at]), int(sampled[at + 1]), text)
    before, after = _either_side(counts)
    ratios = np.abs(np.log(after / before))
    ratios[: _WINDOW - 1] = ratios[len(ratios) - _WINDOW + 1 :] = 0
    for at in _peaks(ratios, np.log(_LEAST_RATIO)):
        rates = (formatting.number(side[at] / _WINDOW, 2) for side in (before, after))
        text = "sampling went from about {} to {} samples a month".format(*rates)
        yield ProgrammeChange("sampling", int(sampled[at]), int(sampled[at + 1]), text)
