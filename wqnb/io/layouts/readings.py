"""Daily mean flow from a logger's readings, each weighted by the time that it stands for."""

import numpy as np
import pandas as pd

from wqnb.io.grouping import count_repeats, rows_by_group

WEIGHTED = "weighted by time."
"""How the note on such daily means ends."""

_DAY = 86400
_MOST_CONFLICTS = 0.01
"""The share of times that may have two flows, as the hour does in which the clocks go back."""


def are_readings(listed: pd.DataFrame) -> bool:
    """Whether flows with a ``day`` and a ``time`` are one logger's, with several in a day."""
    known = listed[listed["flow"].notna()]
    day, time, flow = (known[name].to_numpy() for name in ("day", "time", "flow"))
    at_one_time = count_repeats(time)
    conflicts = at_one_time - count_repeats(time, flow)
    return count_repeats(day) > at_one_time and conflicts <= _MOST_CONFLICTS * len(known)


def daily_means(listed: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The readings as a row for each day, and the count of days that they cover under half of.

    Flow is taken to run straight from each reading to the next, across midnight too, unless they
    are over a day apart. Readings at even steps through a whole day give their plain mean.
    """
    readings = listed.dropna(subset="flow").groupby("time")["flow"].mean()
    seconds = readings.index.to_numpy("datetime64[s]").astype(np.int64)
    flows = readings.to_numpy()
    means = {}
    partial = 0
    for rows in rows_by_group(seconds // _DAY):
        midnight = seconds[rows[0]] // _DAY * _DAY
        steps = np.diff(seconds[rows])
        day = np.datetime64(int(midnight), "s")
        if (steps * len(rows) == _DAY).all():
            means[day] = flows[rows].mean()
            continue
        first, last = rows[0], rows[-1]
        first -= first > 0 and seconds[first] - seconds[first - 1] <= _DAY
        last += last + 1 < len(seconds) and seconds[last + 1] - seconds[last] <= _DAY
        times = np.concatenate([[midnight], seconds[rows], [midnight + _DAY]])
        line = np.interp(times, seconds[first : last + 1], flows[first : last + 1])
        means[day] = np.diff(times) @ (line[1:] + line[:-1]) / 2 / _DAY
        partial += min(seconds[last], times[-1]) - max(seconds[first], midnight) < _DAY / 2
    rules = {"row": "first", "provisional": "any", "estimated": "any"}
    days = listed.groupby("day").agg(rules).assign(flow=pd.Series(means))
    return days.reset_index().assign(time=days.index), int(partial)
