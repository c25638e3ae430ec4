"""What this version of wqnb reads differently from the one that made a study's stored results.

A run keeps no copy of the samples, so the counts in its stored rows stand in for them.
"""

from collections.abc import Iterator

from wqnb.data import calendar
from wqnb.data.censoring import is_censored
from wqnb.data.record import Record
from wqnb.errors import Error
from wqnb.io.layouts.readings import WEIGHTED
from wqnb.study.exact_version import exact_version
from wqnb.study.results.outcomes import Outcome
from wqnb.study.study import Study

_MOST_LISTED = 20


def reading_changes(study: Study, outcomes: list[Outcome]) -> list[str]:
    """Lines for a run to print, on the outcomes that another version made. There may be none."""
    stations = study.stations.index
    changes = [
        f"  {change}"
        for outcome in outcomes
        if outcome.made_from.get("wqnb version") != exact_version() and outcome.station in stations
        for change in _at_station(study, outcome)
    ]
    if not changes:
        return []
    rest = [f"  ... and {len(changes) - _MOST_LISTED} more."] * (len(changes) > _MOST_LISTED)
    heading = (
        "These records read differently than when another version of wqnb last ran them. "
        "wqnb check --all has their notes, and docs/upgrading.md the reasons."
    )
    return [heading, *changes[:_MOST_LISTED], *rest]


def _at_station(study: Study, outcome: Outcome) -> Iterator[str]:
    station = outcome.station
    before = list(dict.fromkeys(row["parameter"] for row in outcome.trends))
    was_plain_mean = outcome.made_from.get("wqnb version") in ("0.1.0", "0.2.0")
    now = study.parameters(station)
    yield from (f"{name} at {station} is no longer a record." for name in before if name not in now)
    for name in now:
        if name not in before:
            yield f"{name} at {station} is a new record."
            continue
        try:
            record = study.record(station, name)
        except Error:  # the run reports that
            continue
        if change := _change_in_counts(record, outcome):
            yield f"{name} at {station}: {change}"
        elif was_plain_mean and any(note.endswith(WEIGHTED) for note in record.notes):
            yield f"{name} at {station}: its daily flow is weighted by time."


def _change_in_counts(record: Record, outcome: Outcome) -> str:
    """How the samples of the longest stored period differ in number, or "" if they do not."""
    counts = [
        (row["start"], row["end"], row["n"], row["n_censored"])
        for row in (*outcome.findings, *outcome.trends)
        if row["parameter"] == record.parameter
        and all(isinstance(row.get(key), int) for key in ("start", "end", "n", "n_censored"))
    ]
    if not counts:
        return ""
    first, last, n, n_censored = max(counts, key=lambda row: (row[2], row[1] - row[0]))
    samples = record.samples[calendar.within(record.sample_years, (first, last))]
    found = len(samples), int(is_censored(samples).sum())
    if (first, last, *found) in counts:
        return ""
    return (
        f"{found[0]} samples in {first}-{last}, {found[1]} of them censored; there were {n} and "
        f"{n_censored}."
    )
