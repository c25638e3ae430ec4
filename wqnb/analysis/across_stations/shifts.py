"""Shifts that many stations share: their dates, sizes and stations, and what else changed then."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wqnb.analysis.across_stations.parameter_network import (
    ParameterNetwork,
    checked_records,
    networks_of,
)
from wqnb.analysis.across_stations.programme_changes import KINDS, ProgrammeChange
from wqnb.analysis.across_stations.shift_search import FoundSteps, ParameterSearch, search_networks
from wqnb.analysis.network_context import NetworkStep, ShiftDecision, size_words
from wqnb.core.jackknife import Change
from wqnb.core.network.monthly import month_text
from wqnb.core.network.steps import SHORTEST_STRETCH
from wqnb.data import formatting
from wqnb.data.display_names import parameter_in_sentence
from wqnb.data.record import Record

SAME_SHIFT = SHORTEST_STRETCH - 1
"""Dates no more months apart than this are taken for the same event."""

_CONFIDENCE = 0.9
_WINDOW = 60
_FEWEST_ON_A_SIDE = 3
_FEWEST_SHARING = 4
_LEAST_GROUP = 0.15
_LEAST_SHARE_MOVED = 0.1
_LONG_GAP = 6
SHIFT_COLUMNS = {
    "parameter": str,
    "date": "datetime64[s]",
    "kind": str,
    **dict.fromkeys(["change_percent", "change_low", "change_high", "change"], float),
    "unit": str,
    **dict.fromkeys(["lasting_percent", "lasting_change"], float),
    **dict.fromkeys(["stations", "stations_sampled"], int),
    **dict.fromkeys(["non_detects_before", "non_detects_after"], float),
    **dict.fromkeys([*KINDS, "other_parameters", "sentence", "decision", "reason"], str),
    "station_ids": str,
}


@dataclass(frozen=True)
class SharedShift:
    """A step in one parameter, after the month ``since`` and by ``month``.

    ``kind`` is ``"level"``, or ``"non-detects"`` where only their share stepped clearly, or
    ``"declared"`` for a date that only a decision names. ``stations`` share it, among the
    ``sampled`` ones that have samples on both sides. ``lasting`` is the part of the ``change``
    that stayed, which is what a finding allows for.
    """

    parameter: str
    unit: str
    logarithmic: bool
    since: int
    month: int
    kind: str
    change: Change
    lasting: Change
    stations: tuple[str, ...]
    sampled: int
    non_detects: tuple[float, float]
    programme_changes: tuple[ProgrammeChange, ...]
    other_parameters: tuple[str, ...] = ()
    decision: ShiftDecision | None = None

    def is_subject_of(self, decision: ShiftDecision) -> bool:
        """Whether a decision's date lies where this shift does."""
        return decision.month is not None and self.since < decision.month <= self.month

    @property
    def when(self) -> str:
        """Such as ``in March 2021``."""
        if self.month - self.since > _LONG_GAP:
            return f"between {month_text(self.since)} and {month_text(self.month)}"
        return f"in {month_text(self.month)}"

    def event(self, where: str = "across the network") -> str:
        """What happened, as a sentence with no full stop."""
        name = parameter_in_sentence(self.parameter)
        if self.kind != "non-detects":
            moved = size_words(self.change.estimate, self.logarithmic, self.unit)
            faded = 2 * self.lasting.estimate * self.change.estimate < self.change.estimate**2
            return f"{formatting.capital(name)} {moved} {where} {self.when}{', for a time' * faded}"
        return f"The share of non-detects in {name} {self._share_moved} {where} {self.when}"

    @property
    def _share_moved(self) -> str:
        before, after = (5 * round(20 * share) for share in self.non_detects)
        return f"{'rose' if after > before else 'fell'} from about {before}% to {after}%"

    @property
    def coincidences(self) -> list[str]:
        """What else changed then."""
        texts = [change.text for change in self.programme_changes]
        if self.kind != "non-detects" and np.ptp(self.non_detects) >= _LEAST_SHARE_MOVED:
            texts.insert(0, f"the share of non-detects {self._share_moved}")
        if self.other_parameters:
            texts.append(f"{formatting.listing(self.other_parameters, 4)} shifted too")
        return texts

    def sentence(self) -> str:
        """The shift, and what else changed then, for a reader."""
        count = len(self.stations)
        where = (
            f"at {count} stations"
            if count == self.sampled
            else f"at {count} of {self.sampled} stations"
        )
        also = f" At about that time {'; '.join(self.coincidences)}." * bool(self.coincidences)
        return f"{self.event(where)}.{also}"

    def as_step(self) -> NetworkStep:
        """The shift as its stations' findings get it, with no count of stations to keep current."""
        whole = self.lasting == self.change
        return NetworkStep(
            self.month, self.lasting, self.logarithmic, self.event(), self.decision, whole
        )

    def row(self) -> dict[str, object]:
        """Its row of the table."""
        sizes = np.array([self.change.estimate, *self.change.interval(_CONFIDENCE)])
        percents = 100 * np.expm1(sizes) if self.logarithmic else np.full(3, np.nan)
        return {
            "parameter": self.parameter,
            "date": np.datetime64(self.month, "M"),
            "kind": self.kind,
            **dict(zip(["change_percent", "change_low", "change_high"], percents, strict=True)),
            "change": np.nan if self.logarithmic else self.change.estimate,
            "unit": self.unit,
            "lasting_percent": 100 * np.expm1(self.lasting.estimate)
            if self.logarithmic
            else np.nan,
            "lasting_change": np.nan if self.logarithmic else self.lasting.estimate,
            "stations": len(self.stations),
            "stations_sampled": self.sampled,
            "non_detects_before": self.non_detects[0],
            "non_detects_after": self.non_detects[1],
            **{
                kind: "; ".join(c.text for c in self.programme_changes if c.kind == kind)
                for kind in KINDS
            },
            "other_parameters": "; ".join(self.other_parameters),
            "sentence": self.sentence(),
            "decision": self.decision.cause if self.decision else "",
            "reason": self.decision.reason if self.decision else "",
            "station_ids": "; ".join(self.stations),
        }


def shift_table(shifts: Iterable[SharedShift]) -> pd.DataFrame:
    """Shifts as the table that users get."""
    return pd.DataFrame([s.row() for s in shifts], columns=list(SHIFT_COLUMNS)).astype(
        SHIFT_COLUMNS
    )


def _side_means(table: np.ndarray, ends: tuple[int, int, int]) -> np.ndarray:
    """Each station's mean before a position and from it on; NaN with too few values."""
    means = []
    for side in (table[:, ends[0] : ends[1]], table[:, ends[1] : ends[2]]):
        counts = np.isfinite(side).sum(axis=1)
        total = np.nansum(side, axis=1)
        means.append(np.where(counts >= _FEWEST_ON_A_SIDE, total / counts.clip(1), np.nan))
    return np.array(means)


def _part_that_moved(moves: np.ndarray, change: Change) -> tuple[np.ndarray, Change]:
    """The stations that share a step, and its size among them, from each one's own move.

    That is all of them, unless they fall into two plain groups of which one did not move, as when
    two laboratories serve a network. The step is then the difference between the groups.
    """
    count = len(moves)
    signed = moves * np.sign(change.estimate)
    fewest = max(2, round(_LEAST_GROUP * count))
    ordered = np.sort(signed.clip(*np.quantile(signed, [0.03, 0.97])))
    lower = np.arange(fewest, count - fewest + 1)
    means = ordered.cumsum()[lower - 1] / lower
    gaps = (ordered.sum() - lower * means) / (count - lower) - means
    between = gaps**2 * lower * (count - lower) / count
    best = int(between.argmax())
    scatter = np.sqrt(max(count * ordered.var() - between[best], 0) / (count - 2))
    # One normal group that is cut in two has halves 2.7 deviations apart, and more if it is small.
    plain = gaps[best] > (3.4 + 8 / count) * scatter
    if not (plain and abs(means[best]) < 0.3 * gaps[best]):
        return np.ones(count, dtype=bool), change
    error = scatter * np.sqrt(1 / lower[best] + 1 / (count - lower[best]))
    size = Change(float(gaps[best] * np.sign(change.estimate)), float(error), count - 2)
    return signed > ordered[lower[best] - 1], size


def _rounded(change: Change) -> Change:
    """With only the digits that its error supports.

    A small edit at one station then seldom changes the results of all the others.
    """
    error = float(f"{change.error:.1g}")
    places = -int(np.floor(np.log10(error / 2))) if error > 0 else 6
    return Change(round(change.estimate, places), error, change.df)


def _described(
    search: ParameterSearch, ends: tuple[int, int, int], kind: str, change: Change, lasting: Change
) -> SharedShift | None:
    """The shift at the middle one of three positions, unless too few stations share it."""
    network = search.network
    first, at, last = ends
    wide = max(at - _WINDOW, 0), at, at + _WINDOW
    before, after = _side_means(search.departures, wide)
    rows = np.flatnonzero(np.isfinite(after - before))
    sampled = len(rows)
    if sampled < _FEWEST_SHARING:
        return None
    if kind != "non-detects":
        moves = (after - before)[rows]
        moves += change.estimate - moves.mean()
        sharing, change = _part_that_moved(moves, change)
        lasting = lasting if sharing.all() else change
        rows = rows[sharing]
        typical = np.median(moves[sharing]) / (change.estimate or 1.0)
        if kind == "level" and (len(rows) < _FEWEST_SHARING or typical < 0.4):
            return None
    near = max(first, at - 24), at, min(last, at + 24)
    shares = _side_means(search.non_detects[rows][:, search.columns], near)
    shares = shares[:, np.isfinite(shares).all(axis=0)]
    share_before, share_after = shares.sum(axis=1) / max(shares.shape[1], 1)
    if kind == "non-detects" and abs(share_after - share_before) < _LEAST_SHARE_MOVED:
        return None
    since, month = map(int, search.months[at - 1 : at + 1])
    around = search.months[max(at - 1 - SAME_SHIFT, 0) : at + SAME_SHIFT + 1]
    return SharedShift(
        network.parameter,
        network.unit,
        network.logarithmic,
        since,
        month,
        kind,
        _rounded(change),
        _rounded(lasting),
        tuple(network.stations[row].station for row in rows),
        sampled,
        (float(share_before), float(share_after)),
        tuple(c for c in network.programme_changes if c.since < around[-1] and c.month > around[0]),
    )


def _shifts_of(found: FoundSteps, declared: Sequence[int]) -> list[SharedShift]:
    """One parameter's shifts. A month that is ``declared`` takes the place of a shift near it."""
    search = found.search
    kinds = {at: "level" if at in found.level else "non-detects" for at in found.positions}
    pinned = {int(at) for at in search.months.searchsorted(declared)} - {0, len(search.months)}
    for at in sorted(pinned - kinds.keys()):
        near = [other for other in kinds if abs(other - at) <= SAME_SHIFT and other not in pinned]
        kinds[at] = kinds.pop(near[0]) if near else "declared"
    steps = sorted(kinds)
    ends = [0, *steps, len(search.months)]
    shifts = []
    sizes = search.adjusted.sizes(steps)
    lasting = search.adjusted.lasting_sizes(steps, sizes) if steps else []
    for i, at in enumerate(steps):
        around = ends[i], at, ends[i + 2]
        shift = _described(search, around, kinds[at], sizes[i], lasting[i])
        if shift is None and at in pinned:
            shift = _described(search, around, "declared", sizes[i], lasting[i])
        shifts += [shift] if shift and shift.month in search.reported else []
    return shifts


def shifts_among(
    networks: Sequence[ParameterNetwork], declared: Mapping[str, Sequence[int]]
) -> list[SharedShift]:
    """The shifts of every parameter, with any in the months that are ``declared`` for it."""
    shifts = [
        shift
        for own in search_networks(networks)
        for shift in _shifts_of(own, declared.get(own.search.network.parameter, ()))
    ]
    shifts.sort(key=lambda shift: (shift.parameter, shift.month))

    def with_others(shift: SharedShift) -> SharedShift:
        near = (other for other in shifts if abs(other.month - shift.month) <= SAME_SHIFT)
        names = dict.fromkeys(o.parameter for o in near if o.parameter != shift.parameter)
        return replace(shift, other_parameters=tuple(names))

    return list(map(with_others, shifts))


def shared_shifts(records: Iterable[Record]) -> pd.DataFrame:
    """Find the dates on which a parameter stepped up or down at many stations at once.

    Such a shift is often a new laboratory, method or meter. A drought or a regional ban is shared
    too, so the table lists what else changed then, and leaves the cause to you.

    Parameters
    ----------
    records : iterable of Record
        Any stations and parameters. Give all the parameters that you have: each helps to tell
        the weather from a shift in the others. A parameter is searched if it has five stations,
        and 30 months in which three or more of them were sampled.

    Returns
    -------
    DataFrame
        A row for each shift, by parameter and date.

        - ``parameter``, and ``date``, the first day of the first month at the new level.
        - ``kind``: ``"level"``, or ``"non-detects"`` where only their share stepped clearly.
        - ``change_percent``, with its 90% limits ``change_low`` and ``change_high``. Where a
          percent means nothing, as for pH, these are NaN and ``change`` is in ``unit``.
        - ``lasting_percent`` or ``lasting_change``: the same size, or the part of it that stayed
          where several steps one way crept back between them.
        - ``stations``: how many share it, of the ``stations_sampled`` on both sides of the date.
          ``station_ids`` names them.
        - ``non_detects_before`` and ``non_detects_after``: their share over up to two years.
        - ``limit``, ``rounding``, ``method``, ``sampling`` and ``other_parameters``: what else
          changed within five months, in words.
        - ``sentence``, and a study's ``decision`` with its ``reason``.

    See Also
    --------
    compare_stations : The change at one station beyond that of its neighbours.
    Study.decide_shift : Say what caused a shift, for all of its stations at once.

    Notes
    -----
    Each month's common level is the stations' robust mean departure from their own means and
    seasons. The part of it that flow and the other parameters explain is weather, and is taken out.
    Steps in the rest are fitted beside a straight trend, under autocorrelated noise, and kept where
    they pay a penalty on the likelihood. The share of non-detects is searched in the same way.

    References
    ----------
    Box, G.E.P., and Tiao, G.C. (1975). Intervention analysis with applications to economic and
    environmental problems. Journal of the American Statistical Association 70, 70-79.

    Menne, M.J., and Williams, C.N. (2009). Homogenization of temperature series via pairwise
    comparisons. Journal of Climate 22, 1700-1717.

    Examples
    --------
    >>> import wqnb
    >>> wqnb.shared_shifts([wqnb.demo_record("sim-decline")]).empty  # one station is no network
    True
    """
    networks = networks_of(checked_records("records", records))
    return shift_table(shifts_among(networks, {}))
