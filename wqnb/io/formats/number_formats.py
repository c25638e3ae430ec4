"""What an Excel number format shows that the cell's number does not: leading zeros, or a ``<``.

A format has up to four sections, parted by semicolons. Without conditions they serve positive
numbers, negative numbers, zero and text. With conditions, such as ``[<=0.05]``, the first section
whose condition holds serves, or else the first that has none.
"""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from wqnb.io.formats.cells import Exact, narrow
from wqnb.io.formats.dataframes import typed_cell_text

_ZEROS = re.compile("00+")
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)|.', re.DOTALL)
_CONDITION = re.compile(r"\[\s*(<=|>=|<>|<|>|=)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_SIGNS = {"<": "<", "≤": "<", ">": ">", "≥": ">"}
_NOT_DETECTED = re.compile(r"(?i)n\.?d\.?|b\.?d\.?l\.?")


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    words: str
    """The text that it shows beside the number, or in place of it."""
    shows_number: bool

    @property
    def sign(self) -> str:
        """``<``, ``>``, or "" if it shows neither."""
        return next((_SIGNS[mark] for mark in self.words if mark in _SIGNS), "")


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    sections = []
    for tokens in parts[:3]:
        found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
        places = [token for token in tokens if token.casefold() in ("0", "#", "?", "general", "@")]
        words = "".join(_literal(token) for token in tokens if token not in places)
        sections.append(
            _Section(found and (found[1], float(found[2])), narrow(words), bool(places))
        )
    return sections


def _literal(token: str) -> str:
    if token.startswith("[$"):  # a currency symbol, which may be any text
        return token[2:-1].partition("-")[0]
    return "" if token[0] in "[_*" else token.strip('"').removeprefix("\\")


def _section_for(number: float, sections: list[_Section]) -> _Section:
    if any(section.condition for section in sections):
        for section in sections:
            if not section.condition or _COMPARISONS[section.condition[0]](
                number, section.condition[1]
            ):
                return section
        return _Section(None, "", True)
    place = 0 if number > 0 else 1 if number < 0 else 2
    return sections[place] if place < len(sections) else sections[0]


def carries_meaning(number_format: str) -> bool:
    """Whether a format can show what `shown` reports."""
    signed = (s.sign or _NOT_DETECTED.fullmatch(s.words.strip()) for s in _sections(number_format))
    return bool(_ZEROS.fullmatch(number_format)) or any(signed)


def shown(number: float, number_format: str) -> str:
    """A number, with the leading zeros or the ``<`` that only its format shows."""
    text = typed_cell_text(number)
    if _ZEROS.fullmatch(number_format) and text.isdigit():
        return text.zfill(len(number_format))
    sections = _sections(number_format)
    section = _section_for(number, sections)
    if not section.shows_number and (
        section.sign or _NOT_DETECTED.fullmatch(section.words.strip())
    ):
        if re.search("[A-Za-z0-9]", section.words):
            return section.words.strip()  # such as "<0.05", in place of a zero
    elif not section.sign:
        return text
    # A section of its own shows a negative number without its minus: -0.05 stands for <0.05.
    return Exact(section.sign + (text.removeprefix("-") if len(sections) > 1 else text))


def shown_text(text: str, number_format: str) -> str:
    """A cell of text, with the ``<`` that a format such as ``"<"@`` puts before a number in it."""
    section = _sections(number_format.rpartition(";")[2])[0]
    return section.sign + text if "@" in number_format and text[:1].isdigit() else text
