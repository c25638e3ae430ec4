"""Each record knows what it lost: the rows set aside, and whether that could bias a result."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from wqnb.data.cautions import Caution
from wqnb.data.columns import Columns
from wqnb.io.dataset.plausibility import IMPOSSIBLE, NEGATIVE, impossible_notes
from wqnb.io.dataset.series import NO_UNIT
from wqnb.io.dataset.sums import UNLIKE_PARTS
from wqnb.io.formats.cells import quoted_list
from wqnb.io.formats.questions import quoted
from wqnb.io.grouping import among, rows_by_group
from wqnb.io.layouts.samples import (
    NO_LOWER_LIMIT,
    NO_UPPER_LIMIT,
    ONLY_A_REMARK,
    PART_MISSING,
    REJECTED,
    UNDATED,
    UNREADABLE,
)
from wqnb.io.layouts.screening import LEFT_OUT

LOST = (
    *(UNREADABLE, NO_LOWER_LIMIT, NO_UPPER_LIMIT, ONLY_A_REMARK, UNDATED, NO_UNIT),
    *(PART_MISSING, UNLIKE_PARTS),
)
"""Blanks and sediment are rightly left out. These were results, and seldom typical ones."""

_SERIOUS_SHARE = 0.05
_TAIL = 0.1
_FEWEST_IN_TAIL = 3


def rows_of_record(at_station: Columns, name: str) -> np.ndarray:
    """The positions of a record's rows among those of its station.

    A lost result often has no unit, basis or fraction, and so a shorter name than its series. It
    counts against each series that it could belong to.
    """
    names = at_station["parameter"]
    own = names == name
    for other in set(names[at_station["lost"]]):
        if name.startswith(f"{other},") and not at_station["usable"][names == other].any():
            own |= (names == other) & at_station["lost"]
    return np.flatnonzero(own)


def loss_notes(rows: Columns) -> list[str]:
    """The count of a record's rows that are set aside, and what their loss could do."""
    usable = rows["reason"] == ""
    reasons = rows["reason"][~usable].tolist()
    if not reasons:
        return []
    text = f"{len(reasons)} of {len(usable)} rows are set aside: {counted(reasons, '{n} {text}')}."
    text += "".join(f" {remedy}" for remedy in _remedies(rows))
    lost = sum(map(reasons.count, LOST))
    serious = NO_UPPER_LIMIT in reasons or lost > _SERIOUS_SHARE * usable.sum()
    counts = Caution("set-aside", text, serious) if lost else text
    return [*_extremes_lost(rows), counts, *impossible_notes(rows)]


def _remedies(rows: Columns) -> Iterator[str]:
    """The settings that would keep a record's lost results. A sum's are those of its parts."""
    if rows["parts"].any():
        return
    if NO_UPPER_LIMIT in rows["reason"]:
        code = quoted(rows["remark"][rows["reason"] == NO_UPPER_LIMIT][0])
        yield (
            f"To keep those above a limit, give it under [data.remarks] in study.toml, as {code} = "
            '">800" would for a limit of 800.'
        )
    if NO_LOWER_LIMIT in rows["reason"]:
        name = quoted(rows["parameter"][rows["reason"] == NO_LOWER_LIMIT][0])
        yield (
            f"To keep the non-detects, give their limit, with parameter = {name}, under "
            "[[data.limits]] in study.toml."
        )
    if ONLY_A_REMARK in rows["reason"]:
        codes = np.unique(rows["remark"][rows["reason"] == ONLY_A_REMARK])
        yield f"Say what {quoted_list(codes, 4)} means under [data.remarks] in study.toml."


def _extremes_lost(rows: Columns) -> list[Caution]:
    reason = rows["reason"]
    used = np.sort(rows["high"][reason == ""])
    lowest = (reason == NO_LOWER_LIMIT) | (reason == NEGATIVE)
    highest = reason == NO_UPPER_LIMIT
    for cause in (REJECTED, LEFT_OUT, UNDATED, NO_UNIT):
        own = reason == cause
        if own.sum() < _FEWEST_IN_TAIL:
            continue
        # Rows that the settings leave out, as of another layer, are meant to differ in level.
        by_level = cause in (REJECTED, UNDATED) and not np.isnan(rows["high"][own]).any()
        place = np.searchsorted(used, rows["high"][own]).mean() / len(used) if by_level else 0.5
        lowest |= own & (place < _TAIL or (rows["low"][own] == -np.inf).mean() > 0.5)
        highest |= own & (place > 1 - _TAIL or (rows["high"][own] == np.inf).mean() > 0.5)
    ends = {"lowest": int(lowest.sum()), "highest": int(highest.sum())}
    if not any(ends.values()):
        return []
    which = " and ".join(f"{count} of the {end}" for end, count in ends.items() if count)
    effect = "vary too little"
    if not all(ends.values()):
        effect = "read too high" if ends["lowest"] else "read too low"
    text = (
        f"{which} results could not be used. Taken alone, the other {len(used)} {effect}, and a "
        "change may look smaller than it is."
    )
    serious = ends["highest"] > 0 or ends["lowest"] > _SERIOUS_SHARE * len(used)
    return [Caution("results-lost", text, serious)]


def lost_records(results: Columns) -> list[str]:
    """A note on the series that have no record, since every result of theirs was lost."""
    reason = results["reason"]
    lost = among(reason, (*LOST, IMPOSSIBLE))
    if not lost.any():
        return []
    series = rows_by_group(results["station"], results["stem"])
    gone = [rows[lost[rows]] for rows in series if lost[rows].any() and reason[rows].all()]
    names = [f"{results['stem'][rows[0]]} at {results['station'][rows[0]]}" for rows in gone]
    if not names:
        return []
    causes = counted(reason[np.concatenate(gone)], "{n} {text}")
    return [f"There is no record of {quoted_list(names, 5)}, as no row can be used: {causes}."]


def counted(texts: Iterable[str], form: str) -> str:
    """The commonest texts, each with its count ``n``, in a form such as ``"{n} {text}"``."""
    counts = Counter(texts).most_common()
    parts = [form.format(text=text, n=n) for text, n in counts[:8]]
    if len(counts) > 8:
        parts.append(f"{sum(n for _, n in counts[8:])} others")
    return "; ".join(parts)
