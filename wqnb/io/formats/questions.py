"""What reading could not settle, as questions with proposed answers that become settings."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wqnb.errors import InputError

UNANSWERED = "?"
AS_IT_IS = "leave as it is"
ROLES = (
    *("station", "name", "date", "time", "parameter", "fraction", "value", "unit", "remark"),
    *("limit", "attribute", "depth", "flow", "ignore"),
)
MEANINGS = ("<", ">", "detected", "set aside")


@dataclass(frozen=True)
class Question:
    """What a column holds, what a code means, or what a setting of ``[data]`` should be."""

    table: str
    """``"columns"``, ``"remarks"``, or "" for a setting."""
    subject: str
    options: tuple[str, ...]
    proposed: str = UNANSWERED

    @property
    def prompt(self) -> str:
        """The question, for a person."""
        forms = {"columns": "{!r} holds", "remarks": "The code {!r} means", "": "Set {} to"}
        return forms[self.table].format(self.subject[:60])


@dataclass(frozen=True)
class Proposal:
    """The questions about one file, with its headings and first rows to answer them by."""

    source: str
    questions: tuple[Question, ...]
    first_rows: tuple[tuple[str, ...], ...] = ()

    def settings(self, answers: Sequence[str] | None = None) -> dict[str, Any]:
        """The part of ``[data]`` that these answers make, or else the proposed ones."""
        data: dict[str, Any] = {}
        answers = answers or [question.proposed for question in self.questions]
        for question, answer in zip(self.questions, answers, strict=True):
            if question.table == "columns" and answer not in (AS_IT_IS, UNANSWERED):
                data.setdefault("columns", {}).setdefault(answer, []).append(question.subject)
            elif question.table == "remarks":
                data.setdefault("remarks", {})[question.subject] = answer
            elif not question.table:
                data[question.subject] = answer
        return data

    def lines(self) -> str:
        """The proposed settings as lines of study.toml, indented."""
        lines = []
        for table, values in self.settings().items():
            lines.append(f"[data.{table}]")
            for name, value in values.items():
                one = value[0] if isinstance(value, list) and len(value) == 1 else value
                lines.append(f"{name if table == 'columns' else quoted(name)} = {quoted(one)}")
        return "".join(f"\n    {line}" for line in lines)

    def preview(self) -> str:
        """The first rows as lines of text, cut to the width of a terminal."""
        rows = [[re.sub(r"\s", " ", cell)[:22] for cell in row] for row in self.first_rows]
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip()[:150] for row in rows)
        return "\n".join(f"  | {line}" for line in lines)


class Unsettled(InputError):
    """A file could mean several things. ``proposal`` holds the questions that would settle it."""

    proposal: Proposal | None = None

    @classmethod
    def asking(cls, message: str, proposal: Proposal) -> "Unsettled":
        """The error with its questions."""
        error = cls(message)
        error.proposal = proposal
        return error


def needs_setting(message: str, source: str, name: str, options: Sequence[str]) -> Unsettled:
    """An error that one setting of ``[data]`` would settle. No answer is proposed."""
    return Unsettled.asking(message, Proposal(source, (Question("", name, tuple(options)),)))


def quoted(value: Any) -> str:
    """Text, or a list of texts, as TOML."""
    return json.dumps(value, ensure_ascii=False)


def with_answers(data: Mapping[str, Any], added: Mapping[str, Any]) -> dict[str, Any]:
    """A ``[data]`` table with further settings. A column keeps only the role given last."""
    merged = dict(data) | dict(added)
    if "remarks" in added:
        merged["remarks"] = {**data.get("remarks", {}), **added["remarks"]}
    if "columns" in added:
        moved = {heading for headings in added["columns"].values() for heading in headings}
        kept = {r: [h for h in hs if h not in moved] for r, hs in data.get("columns", {}).items()}
        for role, headings in added["columns"].items():
            kept[role] = [*kept.get(role, ()), *headings]
        merged["columns"] = {role: headings for role, headings in kept.items() if headings}
    return merged
