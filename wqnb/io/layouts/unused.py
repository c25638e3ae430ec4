"""No column is ignored in silence: each is used, listed, cautioned against, or asked about.

Reading stops only where the results show that going on would be wrong.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from wqnb.data.cautions import Caution
from wqnb.io.formats.cells import Column, Table, quoted_list
from wqnb.io.formats.guesses import (
    are_paired,
    guess_roles,
    holds_codes,
    holds_numbers,
    is_date,
    mostly,
    plain_words,
)
from wqnb.io.formats.headings import MAPPED
from wqnb.io.formats.questions import quoted
from wqnb.io.grouping import Results, as_frame
from wqnb.io.layouts.codes import MOST_CODES, ask_codes, lie_low, says_below_limit
from wqnb.io.layouts.numbers import MISSING
from wqnb.io.layouts.screening import BLANK
from wqnb.io.layouts.stations import station_column

_FLAG_LIKE = re.compile(
    r"stat(us|ut|o)|estado|flag|remar|qual|calidad|valid|\bq[ac]\b|\bcod|\bkode|bemerk|kenn|typ|tipo"
)
_ONE_IS_USED = ("station", "date", "parameter", "name", "unit", "attribute")
_MOST_OF_REPEATS = 0.9
_BLANK_SHARE = 0.1


def unused_columns(table: Table, also_used: set[str]) -> list[Column]:
    """The columns with cells that nothing reads, and that the settings do not set aside."""
    spare = [column for role in _ONE_IS_USED for column in table.all(role)[1:]]
    spare += [c for c in table.all("station")[:1] if c is not station_column(table)]
    return [
        column
        for column in table.columns
        if (not column.role or column in spare or (column.role == "ignore" and column.heading))
        and column.rank != MAPPED
        and column.heading not in also_used
        and any(column.levels)
        and (column.heading or not holds_codes(column))  # R's row numbers
    ]


def unused_note(headings: list[str]) -> list[str]:
    """The note that lists them. It names no file, so that a folder of like files says it once."""
    return [f"Columns that are not used: {quoted_list(headings, 20)}."] if headings else []


def check_unused(table: Table, unused: list[Column], rows: np.ndarray, read: Results) -> None:
    """Weigh what unused columns say about the results. ``rows`` has each result's row number."""
    table.notes.extend(unused_note([column.heading for column in unused]))
    suspects = [c for c in unused if not c.role and len(c.levels) > 1]
    suspects += table.all("selector")  # the rows that keep and drop leave may still differ
    coded = [c for c in table.all("status") + table.all("remark") if _has_number_codes(c)]
    typed = [c for c in table.all("activity") if len(c.levels) > 1 and max(map(len, c.levels)) < 5]
    usable = read["reason"] == ""
    if not (suspects or coded or typed) or not usable.any():
        return
    # The table gets a row for each result, so that a wide table is weighed as a long one is.
    at = np.searchsorted(table.rows, rows[usable])
    long = table.take(at)
    wanted = ("station", "parameter", "date", "low", "high", "remark")
    results = as_frame(read, wanted, usable)
    same = dict(zip(table.columns, long.columns, strict=True))
    series = results.groupby(["station", "parameter"], sort=False).ngroup().to_numpy()
    suspects = [same[column] for column in suspects]
    table.notes.extend(_on_pooling(table, long, suspects, results, series))
    flags = [c for c in suspects if _FLAG_LIKE.search(plain_words(c.heading))]
    for column in (*flags, *(same[c] for c in typed)):
        table.notes.extend(_on_blanks(column, results, series))
    remarks = long.all("remark")  # a column that only spells out their codes says nothing new
    suspects = [c for c in suspects if not any(are_paired(c, remark) for remark in remarks)]
    for column in [*suspects, *(same[c] for c in coded)]:
        table.notes.extend(_on_codes(long, column, results, series))


def once_a_column(notes: Iterable[str]) -> list[str]:
    """Notes with one caution for each unexplained column, though its codes differ between files."""
    kept: dict[str, str] = {}
    for note in notes:
        coded = isinstance(note, Caution) and note.code == "unexplained-column"
        kept.setdefault(re.split(r"['\"] \(", note)[0] if coded else note, note)
    return list(kept.values())


def _has_number_codes(column: Column) -> bool:
    return any(cell.isdigit() and cell != "0" for cell in column.levels[:MOST_CODES])


def _on_codes(
    table: Table, column: Column, results: pd.DataFrame, series: np.ndarray
) -> Iterator[Caution]:
    exact = (results["low"] == results["high"]).to_numpy()
    values = np.where(exact, results["high"], np.nan)
    cells = [cell for cell in column.levels if cell.casefold() not in MISSING]
    if column.role == "remark":  # only those that nobody has explained
        cells = [cell for cell in cells if cell in set(results["remark"].unique())]
    few = len(column.levels) <= MOST_CODES
    flag_like = few and bool(column.role or _FLAG_LIKE.search(plain_words(column.heading)))
    for cell in cells if few else ():
        marked = column.map(cell.__eq__, bool)
        least = piled = False
        if exact.all() and (len(cell) <= 3 or "<" in cell):
            least, piled = lie_low(marked, values, series)
        worded = says_below_limit(cell) and exact[marked].all() and not marked.all()
        if worded or piled or (least and flag_like and cell.isdigit()):
            raise ask_codes(table, column, cells, values, series)
    unexplained = column.map(lambda cell: _could_change_meaning(cell, few), bool) & exact
    short = flag_like and len(cells) > 1 - ("" in column.levels) and max(map(len, cells)) <= 4
    if column.role not in ("remark", "selector") and (short or unexplained.any()):
        shown = cells if short else np.unique(column.text[unexplained])
        yield Caution(
            "unexplained-column",
            f"The column {column.heading!r} ({quoted_list(sorted(shown), 4)}) is not used, and may "
            "mark values that are censored or void. Name it under [data.columns], as remark or "
            "ignore.",
        )


def _on_blanks(column: Column, results: pd.DataFrame, series: np.ndarray) -> Iterator[Caution]:
    """Codes of samples that hold next to nothing beside the rest, as blanks do."""
    if len(column.levels) > MOST_CODES or not any(cell[:1].isalpha() for cell in column.levels):
        return
    shares = results["high"] / results["high"].groupby(series).transform("median")
    by_code = shares[shares >= 0].groupby(column.codes[shares >= 0]).agg(["median", "size"])
    low = by_code.index[(by_code["median"] < _BLANK_SHARE) & (by_code["size"] >= 3)]
    if codes := [column.levels[i] for i in low if column.levels[i][:1].isalpha()]:
        yield Caution(
            "pooled-results",
            f"Rows with {quoted_list(codes)} under {column.heading!r} have under a tenth of the "
            "usual values, as blanks would. To leave them out, set drop = "
            f"{{ {quoted(column.heading)} = {quoted(codes)} }} under [data]; if they are samples, "
            "list the column under ignore.",
            serious=True,
        )


def _could_change_meaning(cell: str, few: bool) -> bool:
    said = BLANK.search(cell) or says_below_limit(cell) or (few and re.search(r"<(?!\w+>)", cell))
    return bool(said)


def _on_pooling(
    whole: Table, table: Table, suspects: list[Column], results: pd.DataFrame, series: np.ndarray
) -> Iterator[Caution]:
    """Unused columns that tell stations or parameters apart, which must not be pooled."""
    lacking = ["station"] * (not station_column(whole).heading)
    lacking += ["parameter"] * (not (whole.all("parameter") or whole.all("code")))
    days = pd.DataFrame({"series": series, "date": results["date"].to_numpy()})
    repeats = days.duplicated().sum()
    grouping = [
        column
        for column in suspects
        if len(column.levels) <= len(whole) * 0.67
        and not mostly(column, is_date)
        and (not holds_numbers(column) or _could_label(column))
    ]

    def told_apart(columns: list[Column]) -> int:
        others = {str(i): column.codes for i, column in enumerate(columns)}
        return int(repeats - days.assign(**others).duplicated().sum())

    telling = [c for c in grouping if repeats and told_apart([c]) >= max(0.3 * repeats, 1)]
    anonymous = [
        replace(c, role="")
        if c.heading and c in whole.all("station") and "station" in lacking
        else c
        for c in whole.columns
    ]
    guessed = {whole.columns[i].heading: role for i, role in guess_roles(anonymous).items()}
    named = [
        c
        for c in grouping
        if guessed.get(c.heading) in lacking and guessed[c.heading] == "parameter"
    ]
    pooled = told_apart(telling) >= max(0.3 * len(table), _MOST_OF_REPEATS * repeats)
    if lacking and (pooled or (named and whole.has("value"))):
        roles = {c.heading: guessed.get(c.heading, "") for c in (*telling, *named)}
        spare = [role for role in lacking if role not in guessed.values()]
        for column in sorted(telling, key=lambda c: (-told_apart([c]), len(c.levels))):
            roles[column.heading] = roles[column.heading] or (spare.pop(0) if spare else "ignore")
        problem = (
            f"{quoted_list(roles)} {'tells' if len(roles) == 1 else 'tell'} apart rows that would "
            "be pooled, and may name stations or parameters. If not, list it under ignore"
        )
        raise replace(whole, columns=anonymous).needs_mapping(problem, proposed=roles)
    if telling and told_apart(telling) >= max(0.1 * len(table), _MOST_OF_REPEATS * repeats):
        yield Caution(
            "pooled-results",
            f"{quoted_list(c.heading for c in telling)} tells apart results of one station, "
            "parameter and time, which are pooled. If they are not replicates, name it under "
            "[data.columns], as fraction or station, or choose rows by it with keep; if they are, "
            "name it as ignore.",
            serious=_levels_differ(telling[0], results, series),
        )
    for column in grouping:
        if (
            not column.role
            and "station" in lacking
            and not holds_numbers(column)
            and column not in telling
        ):
            yield Caution(
                "pooled-stations",
                f"{whole.source} is read as one station. If {column.heading!r} names stations, set "
                f"station = {quoted(column.heading)} under [data.columns].",
                serious=guessed.get(column.heading) == "station",
            )


def _could_label(column: Column) -> bool:
    """Whether numbers are ids, or so few that they name places, as distances from a bank do."""
    return len(column.levels) <= MOST_CODES or all(map(str.isdigit, column.levels))


def _levels_differ(column: Column, results: pd.DataFrame, series: np.ndarray) -> bool:
    """Whether a column's groups of results lie at clearly different levels."""
    ranks = results["high"].groupby(series).rank(pct=True)
    groups = ranks.groupby(column.codes).agg(["mean", "size"]).query("size >= 5")["mean"]
    return bool(groups.max() - groups.min() > 0.2)
