"""Parameters that are the sum of others, as total nitrogen is of Kjeldahl nitrogen and nitrate."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.data.columns import Columns, rows_of
from wqnb.io.dataset.parameters import rows_named
from wqnb.io.formats.cells import quoted_list
from wqnb.io.grouping import Results, among, joined, repeated_text, rows_by_group
from wqnb.io.layouts.samples import NO_LOWER_LIMIT, NO_UPPER_LIMIT, PART_MISSING, sum_of_bounds
from wqnb.io.settings import DataSettings

UNLIKE_PARTS = "the parts of the sum are in units that do not convert"


def with_sums(results: Results, settings: DataSettings, notes: list[str]) -> Results:
    """The results, and a sum for each visit that has its parts but no measured total.

    It adds ``parts``, which names the parts of a result that is a sum.
    """
    results["parts"] = repeated_text("", len(results["date"]))
    for name, parts in settings.sums.items():
        usable = results["reason"] == ""
        unbounded = among(results["reason"], (NO_LOWER_LIMIT, NO_UPPER_LIMIT))
        part_of = np.full(len(usable), -1)
        for number, part in enumerate((*parts, name)):
            # A part that lost its limit is a sum lost, and at the same end of the values.
            counts = usable | (unbounded & (number < len(parts)))
            part_of[rows_named(part, results) & counts] = number
        if absent := [part for number, part in enumerate(parts) if number not in part_of]:
            notes.append(
                f"[data.sums] has no effect on {name!r}: no samples are of {quoted_list(absent)}."
            )
            continue
        rows = np.flatnonzero(part_of >= 0)
        totals = results["parameter"][part_of == len(parts)]
        total = pd.Series(totals).mode()[0] if len(totals) else name
        stations = (rows[group] for group in rows_by_group(results["station"][rows]))
        found = (_at_station(rows_of(results, own), part_of[own], parts, total) for own in stations)
        if sums := [table for table in found if table is not None]:
            results = joined([results, *sums])
        else:
            notes.append(
                f"[data.sums] has no effect on {name!r}: no visit has all its parts and no total."
            )
    return results


def _at_station(
    rows: Columns, part_of: np.ndarray, parts: Sequence[str], name: str
) -> Results | None:
    """The sums of one station. ``part_of`` has each row's part, and one more for a total."""
    if not set(range(len(parts))) <= set(part_of):
        return None
    # Of a part that is given on two bases or in two kinds of unit, the commonest series serves.
    for part in range(len(parts)):
        usual = pd.Series(rows["parameter"][part_of == part]).mode()[0]
        part_of = np.where((part_of == part) & (rows["parameter"] != usual), -1, part_of)
    visits = list(_visits(rows, part_of, len(parts)))
    if not visits:
        return None
    measured = np.flatnonzero(rows["parameter"] == name)
    model = measured[0] if len(measured) else int(np.argmax(part_of == 0))
    unit = units.split_basis(rows["unit"][model])[0]
    basis = rows["basis"][model] if len(measured) else ""
    bases = set(rows["basis"][(part_of >= 0) & (part_of < len(parts))]) - {""}
    if not basis and bases:  # a total of nitrogen or phosphorus is one of the element
        basis = units.element_of(min(bases)) or min(bases)
    sums = dict(rows_of(rows, [visit[0] for visit in visits]))
    for i, visit in enumerate(visits):
        low, high = (
            np.array([_converted(rows, end, row, unit, basis) for row in visit])
            for end in ("low", "high")
        )
        if rows["reason"][visit].any():
            sums["reason"][i] = max(rows["reason"][visit])
        elif len(visit) < len(parts) or np.isnan(high).any():
            sums["reason"][i] = PART_MISSING if len(visit) < len(parts) else UNLIKE_PARTS
        else:
            sums["low"][i], sums["high"][i] = sum_of_bounds(low, high)
        for mark in ("provisional", "estimated"):
            sums[mark][i] = rows[mark][visit].any()
    label = (
        rows["unit"][model] if len(measured) else f"{unit} as {basis}" if unit and basis else unit
    )
    same = {"parameter": name, "stem": rows["stem"][model] if len(measured) else name}
    same |= {"unit": label, "written": unit, "basis": basis, "written_basis": basis}
    same |= {"code": rows["code"][model] if len(measured) else "", "parts": " + ".join(parts)}
    same |= dict.fromkeys(("alias", "remark", "minus_sign"), "")
    sums |= {column: repeated_text(text, len(visits)) for column, text in same.items()}
    sums |= {mark: np.zeros(len(visits), dtype=bool) for mark in ("declared", "basis_guessed")}
    return sums | {"censored": sums["low"] != sums["high"], "limit": np.full(len(visits), np.nan)}


def _visits(rows: Columns, part_of: np.ndarray, count: int) -> Iterator[list[int]]:
    """The rows to add up: parts of one day and depth, matched by their times or else in order.

    A day that has only some of the parts gives a list that is short.
    """
    days = rows["date"].astype("datetime64[D]").view(np.int64)
    for day in rows_by_group(days, rows["depth"], rows["layer"]):
        day = day[part_of[day] >= 0]
        if not len(day) or count in part_of[day]:
            continue
        waiting = sorted(day.tolist(), key=rows["date"].__getitem__)
        complete = False
        for times in (rows["date"], days):
            lined_up: dict[Any, list[list[int]]] = defaultdict(lambda: [[] for _ in range(count)])
            for row in waiting:
                lined_up[times[row]][part_of[row]].append(row)
            for visit in (v for queues in lined_up.values() for v in zip(*queues, strict=False)):
                waiting = [row for row in waiting if row not in visit]
                complete = True
                yield list(visit)
        if not complete:
            yield waiting[:1]


def _converted(rows: Columns, end: str, row: int, unit: str, basis: str) -> float:
    own = units.split_basis(rows["unit"][row])[0]
    factor = units.basis_factor(own, rows["basis"][row] or basis, basis)
    return units.convert(float(rows[end][row]), own, unit) * factor
