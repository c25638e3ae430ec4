"""Which stations serve as a station's controls.

The rule goes by the changes from one month to the next, after the season and any steady trend are
taken out. These show which stations share the weather, and a trend or a step cannot steer them.
"""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from wqnb.analysis.across_stations.parameter_network import ParameterNetwork, StationSeries
from wqnb.core.network.monthly import MonthlySeries, laid_out, month_number, months_of
from wqnb.data import formatting
from wqnb.data.cautions import Caution
from wqnb.data.record import Years
from wqnb.errors import InputError

MOST_CONTROLS = 8
GOOD_CORRELATION = 0.3
_FEWEST_GOOD = 3
_LEAST_COVERED = 0.6
_MOST_CENSORED = 0.5

_COPY_CORRELATION = 0.995
_COPY_RUN = 12
_ALIKE = 0.6
_SAME_WATER = 0.85
_STANDS_OUT = 0.15
_DOWNSTREAM = re.compile(r"\b(d/s|ds|down-?stream|below|blw|bl)\b", re.IGNORECASE)
_UPSTREAM = re.compile(r"\b(u/s|us|up-?stream|above|abv|ab)\b", re.IGNORECASE)
_PLACE = re.compile(r"\s(at|near|nr|d/s|u/s|above|below|(up|down)-?stream)\s|@", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Controls:
    """A station's own months in some ``years``, and its controls' in the same years.

    ``correlations`` say how well the controls' monthly changes follow the station's. ``problem``
    is why controls that were named cannot be had.
    """

    target: MonthlySeries
    years: Years
    logarithmic: bool
    unit: str
    stations: tuple[StationSeries, ...] = ()
    correlations: tuple[float, ...] = ()
    named: bool = False
    notes: tuple[str, ...] = ()
    problem: str = ""

    @property
    def are_good(self) -> bool:
        """Whether they are enough, and alike enough, to be reported though nobody asked."""
        return sum(r >= GOOD_CORRELATION for r in self.correlations) >= _FEWEST_GOOD


@lru_cache(maxsize=1)
def correlations_with(target: StationSeries, network: ParameterNetwork) -> np.ndarray:
    """For each station: how its monthly changes correlate with the target's, and in how many."""
    own = laid_out([target.series], "changes", network.months)[0]
    known = 1.0 * np.isfinite(own)
    own = np.nan_to_num(own)
    changes, squares, sampled = network.changes
    sizes = np.sqrt((squares @ known) * (sampled @ own**2))
    return np.array([changes @ own / np.maximum(sizes, 1e-100), sampled @ known])


def _is_copy(ours: np.ndarray, theirs: np.ndarray) -> bool:
    """Whether two rows of detected values are the same, but for their units, for a year or more."""
    apart = ours - theirs
    both = np.isfinite(apart)
    apart = apart[both]
    differs = np.abs(apart[1:] - apart[:-1]) > 1e-9
    if len(differs) - np.count_nonzero(differs) < _COPY_RUN - 1:
        return False
    # Coarsely rounded values agree by chance, so the run must hold many different ones.
    breaks = np.flatnonzero([True, *differs, True])
    longest = int(np.diff(breaks).argmax())
    run = ours[both][breaks[longest] : breaks[longest + 1]]
    return len(run) >= _COPY_RUN and len(np.unique(run)) >= _COPY_RUN * 0.75


def _river(station: StationSeries) -> str:
    """The river in a name such as "Oroua at Apiti", if the name has that form."""
    parts = _PLACE.split(station.name or station.station, maxsplit=1)
    return parts[0].strip().casefold() if len(parts) > 1 else ""


def _may_lie_downstream(
    target: StationSeries, other: StationSeries, correlation: float, usual: float
) -> bool:
    """Whether a control seems to carry the target's water, and nothing puts it upstream.

    Records do not say where they lie on a river, so this goes by drainage areas, by names, and by
    a correlation that is very high, or well above the ``usual`` one of the controls.
    """
    ours, theirs = (station.name or station.station for station in (target, other))
    if target.area_km2 and other.area_km2 and other.area_km2 < target.area_km2:
        return False
    # "Above the works" is upstream of "below the works", but not of every other station.
    above = _UPSTREAM.search(theirs)
    if correlation < _ALIKE or (above and theirs[above.end() :].casefold() in ours.casefold()):
        return False
    if _river(target) and _river(other):
        return _river(target) == _river(other)
    return correlation >= min(_SAME_WATER, usual + _STANDS_OUT) or bool(_DOWNSTREAM.search(theirs))


def _cautions(
    target: StationSeries, stations: list[StationSeries], fits: np.ndarray, copies: list[str]
) -> Iterator[Caution]:
    if copies:
        text = (
            f"The values at {formatting.listing(copies, 3)} are a copy of this station's, so they "
            "are not used as a control."
        )
        yield Caution("control-copy", text)
    if not stations:
        return
    usual = np.sort(fits)[(len(fits) - 1) // 2]
    pairs = zip(stations, fits, strict=True)
    if below := [s.station for s, fit in pairs if _may_lie_downstream(target, s, fit, usual)]:
        text = (
            f"{formatting.listing(below, 3)} may carry the same water as this station. A control "
            "that lies just downstream shares the station's change, and so hides it."
        )
        yield Caution("control-downstream", text)
    if fits.max() < GOOD_CORRELATION:
        text = (
            "The controls do not move with this station from month to month, so they say little "
            "of what it would have done."
        )
        yield Caution("weak-controls", text)


def _named(
    target: StationSeries, network: ParameterNetwork, names: Sequence[str]
) -> tuple[list[int], list[str]]:
    """The rows of the stations that a user names, and the ids of those that are copies instead."""
    rows = {station.station: row for row, station in enumerate(network.stations)}
    if target.station in names:
        raise InputError(f"{target.station} cannot be its own control.")
    if missing := [name for name in names if name not in rows]:
        raise InputError(
            f"There is no record of {network.parameter or 'this parameter'} at the control "
            f"{formatting.listing(map(repr, missing), 3)}. Check the spelling of its id."
        )
    ours = laid_out([target.series], "detected_values", network.months)[0]
    copies = [name for name in names if _is_copy(ours, network.detected_values[rows[name]])]
    return [rows[name] for name in dict.fromkeys(names) if name not in copies], copies


def _coverage(network: ParameterNetwork, parts: Sequence[np.ndarray]) -> np.ndarray:
    """For each station, the share that it has of the months in each of some parts."""
    shares = []
    for months in parts:
        columns = months[(months >= network.months.start) & (months < network.months.stop)]
        shares.append(network.sampled[:, columns - network.months.start].sum(axis=1) / len(months))
    return np.array(shares)


def _chosen(
    target: StationSeries, network: ParameterNetwork, parts: Sequence[np.ndarray]
) -> tuple[list[int], list[str]]:
    """The rows of up to eight stations whose monthly changes are most like the target's.

    ``parts`` are the target's months in each part of the period. A control must have most of each
    part, and have mostly detected values, unless no station does. Copies are returned apart.
    """
    fits, counts = correlations_with(target, network)
    covered = _coverage(network, parts)
    possible = (covered.max(axis=0) > 0) & (network.ids != target.station)
    whole = possible & (covered.min(axis=0) >= _LEAST_COVERED)
    # A correlation from few months may be luck, so it counts for its lower limit.
    order = np.argsort((1 / np.sqrt(counts.clip(1)) - fits).round(9), kind="stable")
    ours = laid_out([target.series], "detected_values", network.months)[0]
    copies: dict[str, None] = {}
    rows: list[int] = []
    for allowed in (whole & (network.censored_shares <= _MOST_CENSORED), whole, possible):
        for row in order[allowed[order]]:
            best = fits[rows[0]] if rows else 0
            if len(rows) == MOST_CONTROLS or (best >= GOOD_CORRELATION and fits[row] < best / 2):
                break
            # A copy to which a trend was added is no longer equal, but it moves in step.
            in_step = fits[row] > _COPY_CORRELATION and counts[row] >= _COPY_RUN
            if in_step or _is_copy(ours, network.detected_values[row]):
                copies[network.ids[row]] = None
            else:
                rows.append(row)
        if rows:
            break
    return rows, list(copies)


def controls_for(
    target: StationSeries,
    network: ParameterNetwork,
    years: Years,
    first_month: int,
    date: datetime.date | None = None,
    names: Sequence[str] = (),
) -> Controls:
    """The controls that are named, or else those that the rule chooses for a trend or a step."""
    start, stop = months_of(years, first_month)
    own = target.series.between(start, stop)
    none = Controls(own, years, network.logarithmic, network.unit, named=bool(names))
    if names:
        rows, copies = _named(target, network, names)
    elif len(own.months) and network.stations:
        cuts = 3 if date is None else [own.months.searchsorted(month_number(date))]
        parts = [part for part in np.array_split(own.months, cuts) if len(part)]
        rows, copies = _chosen(target, network, parts)
    else:
        return none
    stations = [network.stations[row] for row in rows]
    fits = correlations_with(target, network)[0, rows]
    return replace(
        none,
        stations=tuple(network.station_between(row, start, stop) for row in rows),
        correlations=tuple(fits.tolist()),
        notes=tuple(_cautions(target, stations, fits, copies)),
        problem="Its only control would be a copy of itself." if copies and not rows else "",
    )
