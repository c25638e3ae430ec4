"""Tables whose headings are unknown or absent. Their dates show where the data start."""

import re
from collections.abc import Sequence

from wqnb.data.units import is_unit, standard_flow_unit
from wqnb.io.formats.guesses import NUMBER_LIKE, is_date

_RUN = 3
_NO_VALUE = re.compile(
    r"(?i)(?:RINVAL|(?:missing|no.?data|fehl|lücken?)[ _]?(?:value|wert|code)?[\s:=,;]*)(-\d[\d.]*)"
)


def first_dated(rows: Sequence[Sequence[str]], first_cell: bool) -> int | None:
    """Where a run of rows starts that have a date in one column, or in the first."""
    places = [
        {i for i, cell in enumerate(cells[:1] if first_cell else cells) if is_date(cell)}
        if len(cells) > 1
        else set()
        for cells in rows
    ]
    filled = [i for i, cells in enumerate(rows) if any(cells)]
    for k, position in enumerate(filled):
        if set.intersection(*(places[i] for i in filled[k : k + _RUN])):
            return position
    return None


def heading_above(rows: Sequence[Sequence[str]], start: int) -> int | None:
    """The row that heads the data, perhaps over a row of units, if there is one."""
    width = max(i for i, cell in enumerate(rows[start]) if cell.strip()) + 1
    found = None
    for position in reversed([i for i in range(start) if any(rows[i])][-2:]):
        cells = [cell.strip() for cell in rows[position] if cell.strip()]
        plain = not any(is_date(c) or NUMBER_LIKE.match(c) or c.endswith(":") for c in cells)
        if not plain or len(rows[position]) < width or not cells or cells[0][0] == "#":
            break
        if len(cells) > 1:
            found = position
        if not any(is_unit(cell.strip("()[]")) for cell in cells):
            break
    return found


def numbered_headings(rows: Sequence[Sequence[str]]) -> list[str]:
    """``column 1`` and so on, with two to spare for flags that only later rows have."""
    return [f"column {i + 1}" for i in range(max(map(len, rows)) + 2)]


def stated_flow_unit(comments: Sequence[str]) -> str | None:
    """The unit of flow that the lines above a table give, if they give just one."""
    words = (w for line in comments for w in re.split(r"[\s,;:|*=()\[\]]+|CUNIT", line))
    found = {unit for word in words if len(word) > 2 and (unit := standard_flow_unit(word))}
    return found.pop() if len(found) == 1 else None


def stated_missing(comments: Sequence[str]) -> list[float]:
    """The numbers that the lines above a table give for "no value"."""
    return [float(code.rstrip(".")) for line in comments for code in _NO_VALUE.findall(line)]
