"""A table of text, whatever kind of file it came from.

Each column keeps its distinct cells once, so that a million rows cost little memory and each
spelling is parsed once.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wqnb.io.formats.guesses import guess_roles
from wqnb.io.formats.headings import MAPPED
from wqnb.io.formats.questions import AS_IT_IS, ROLES, Proposal, Question, Unsettled

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def narrow(cell: str) -> str:
    """A cell with ASCII in place of the full-width digits and signs of East Asian keyboards."""
    return cell if cell.isascii() else cell.translate(_FULL_WIDTH)


class Exact(str):
    """The text of a cell that was stored as a number, so that its decimal mark is not in doubt."""


@dataclass(frozen=True, eq=False)
class Column:
    """Row ``i`` holds ``levels[codes[i]]``. ``role`` is "" if the heading told us nothing."""

    heading: str
    codes: np.ndarray
    levels: list[str]
    role: str = ""
    rank: int = 0

    def map(self, function: Callable[[str], Any], dtype: Any = object) -> np.ndarray:
        """A function of each row's cell, called once for each distinct cell."""
        return self.spread([function(level) for level in self.levels], dtype)

    def spread(self, by_level: Sequence[Any], dtype: Any = object) -> np.ndarray:
        """Each row's item, from an item for each level."""
        return np.array(by_level, dtype=dtype)[self.codes]

    @property
    def text(self) -> np.ndarray:
        """Each row's cell."""
        return self.map(str)

    @property
    def filled(self) -> np.ndarray:
        """True where a cell is not blank."""
        return self.map(bool, bool)

    def cell(self, position: int) -> str:
        """The cell of one row."""
        return str(self.levels[self.codes[position]])

    def take(self, rows: np.ndarray) -> "Column":
        """The column with only these rows, and only their levels."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.levels)) > 0
        levels = [self.levels[i] for i in np.flatnonzero(used)]
        return replace(self, codes=(np.cumsum(used, dtype=np.int32) - 1)[codes], levels=levels)


def constant(text: str, length: int, role: str = "") -> Column:
    """A column with the same cell in every row."""
    return Column("", np.zeros(length, dtype=np.int32), [text], role)


def stacked(columns: Sequence[Column], rows: Sequence[np.ndarray], role: str) -> Column:
    """Some rows of each of several columns, one under the other."""
    parts = [column.take(kept) for column, kept in zip(columns, rows, strict=True)]
    starts = np.cumsum([0, *(len(part.levels) for part in parts)])
    codes = np.concatenate([part.codes + starts[i] for i, part in enumerate(parts)])
    return Column("", codes, [level for part in parts for level in part.levels], role)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns under one row of headings.

    ``source`` names the table in messages, and ``stem`` stands for its station if it names none.
    ``rows`` holds each row's number in the file. ``comments`` are the lines above the headings.
    Readers add what the user should know to ``notes``.
    """

    source: str
    stem: str
    columns: list[Column]
    rows: np.ndarray
    comments: Sequence[str] = ()
    separator: str = ""
    notes: list[str] = field(default_factory=list)
    is_foreign: bool = False
    """Whether it has no headings that we know, so that only its dates showed it to be a table."""

    def __len__(self) -> int:
        return len(self.rows)

    def all(self, role: str) -> list[Column]:
        """The columns with a role that are not wholly blank, the preferred one first."""
        found = [column for column in self.columns if column.role == role and any(column.levels)]
        return sorted(found, key=lambda column: column.rank)

    def has(self, *roles: str) -> bool:
        """Whether any heading has one of these roles, even over a blank column."""
        return any(column.role in roles for column in self.columns)

    def get(self, role: str) -> Column:
        """The preferred column with a role, or a blank one."""
        found = self.all(role)
        if len(found) > 1 and (found[0].rank == found[1].rank or role == "value"):
            first, second = found[:2]
            if (first.text != second.text).any():
                problem = f"both {first.heading!r} and {second.heading!r} could hold the {role}"
                other = "name" if role == "station" else "ignore"
                choice = {first.heading: role, second.heading: other}
                raise self.needs_mapping(f"{problem}, and only one can", proposed=choice)
        return found[0] if found else constant("", len(self), role)

    def with_roles(self, roles: Mapping[Column, str]) -> "Table":
        """The table with other roles for some of its columns."""
        columns = [replace(c, role=roles[c]) if c in roles else c for c in self.columns]
        return replace(self, columns=columns) if roles else self

    def take(self, rows: np.ndarray) -> "Table":
        """The table with only these rows."""
        return replace(self, columns=[c.take(rows) for c in self.columns], rows=self.rows[rows])

    def at(self, position: int) -> str:
        """Where a row is, for a message."""
        return f"{self.source}, row {self.rows[position]}"

    def quote(self, column: Column, rows: np.ndarray) -> str:
        """The place and cell of the first of these rows, for a message."""
        position = int(np.argmax(rows))
        return f"{self.at(position)}: {column.cell(position)[:60]!r}"

    def first_rows(self) -> tuple[tuple[str, ...], ...]:
        """The headings and a few rows, to show with a question."""
        shown = [column for column in self.columns if column.heading and any(column.levels)]
        rows = (tuple(column.cell(i) for column in shown) for i in range(min(len(self), 4)))
        return tuple(column.heading for column in shown), *rows

    def needs_mapping(
        self,
        problem: str,
        *roles: str,
        proposed: Mapping[str, str] | None = None,
        guessed: Mapping[str, str] | None = None,
    ) -> "NeedsMapping":
        """An error with the lines to add: a role for each column whose cells suggest one.

        ``proposed`` has roles by heading that overrule those. ``roles`` must be among the lines.
        ``guessed`` takes the place of what the cells suggest.
        """
        if guessed is None:
            guessed = {self.columns[i].heading: r for i, r in guess_roles(self.columns).items()}
        chosen = dict(proposed or {})
        mapping = {h: role for h, role in guessed.items() if role not in chosen.values()} | chosen
        # A line takes the place of the study's own, so it lists the columns named there too.
        for column in self.columns:
            if column.rank == MAPPED and column.role in {"remark", "ignore"} & {*mapping.values()}:
                mapping.setdefault(column.heading, column.role)
        questions = tuple(
            Question("columns", c.heading, (AS_IT_IS, *ROLES), mapping.get(c.heading, AS_IT_IS))
            for c in self.columns
            if c.heading in mapping or (c.heading and not c.role and any(c.levels))
        )
        proposal = Proposal(self.source, questions, self.first_rows())
        headings = [column.heading for column in self.columns]
        wanted = [role for role in roles if role not in mapping.values()]
        error = mapping_error(self.source, problem, headings, wanted, proposal)
        error.problem = problem
        error.wanted = roles
        error.mapping = mapping
        return error


class NoTable(Unsettled):
    """There is nothing here that looks like the table wanted."""


class NeedsMapping(NoTable):
    """A table cannot be read until the settings say what some of its columns hold.

    ``mapping`` has the proposed role of each heading. ``wanted`` are the roles that the table
    cannot do without.
    """

    problem: str
    wanted: tuple[str, ...]
    mapping: dict[str, str]


def mapping_error(
    source: str,
    problem: str,
    headings: Sequence[str],
    roles: Sequence[str],
    proposal: Proposal | None = None,
) -> NeedsMapping:
    """An error that shows the columns found and the lines to add to study.toml."""
    lines = (proposal and proposal.lines()) or "\n    [data.columns]"
    lines += "".join(f'\n    {role} = "<heading>"' for role in roles)
    error = NeedsMapping(
        f"{source}: {problem}. The columns are: {quoted_list(headings, 40)}.\n"
        "Check these lines against the file, and add them to study.toml (or use columns= in "
        f"Python, or --column ROLE=HEADING in wqnb read):{lines}"
    )
    error.proposal = proposal
    return error


def quoted_list(names: Any, most: int = 12) -> str:
    """Names in a message, cut short if there are many."""
    names = [repr(str(name)[:100]) for name in names]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def how_to_set(name: str, value: str) -> str:
    """The words that tell a user how to give a setting."""
    option = name.replace("_", "-")
    typed = f'"{value}"' if re.search(r"[<>\s]", value) else value
    return f'{name} = "{value}" under [data] in study.toml (--{option} {typed} in wqnb read)'
