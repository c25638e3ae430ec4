"""Numbers and likelihoods as they are written for a reader."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from html import escape
from urllib.parse import quote

import pandas as pd

from wqnb.core.labels import heading_for
from wqnb.data.cautions import cautions_in

NO_VERDICT = "cannot be computed"
NOT_COMPUTED = "Not computed"
_NAMED_IN_CODE = ("term", "trend", "quantity", "statistic")
_PROBABILITY = re.compile(r"(calibrated )?p([, ].*)?")


def likelihood_words(likelihood: float) -> str:
    """The class of a likelihood in Hirsch, Archfield and De Cicco (2015), table 2."""
    if math.isnan(likelihood):
        return NO_VERDICT
    strength = max(likelihood, 1 - likelihood) + 1e-12
    word = "likely" if likelihood > 0.5 else "unlikely"
    if strength >= 0.95:
        return f"highly {word}"
    if strength >= 0.90:
        return f"very {word}"
    return word if likelihood >= 0.66 or likelihood <= 0.33 else "about as likely as not"


def verdict(likelihood_up: float) -> str:
    """The more likely direction with its class, such as ``downward trend is very likely``."""
    if math.isnan(likelihood_up):
        return NO_VERDICT
    if 0.33 < likelihood_up < 0.66:
        return "upward trend is about as likely as not"
    direction = "upward" if likelihood_up > 0.5 else "downward"
    return f"{direction} trend is {likelihood_words(max(likelihood_up, 1 - likelihood_up))}"


def number(value: float, digits: int = 3) -> str:
    """A number to a few significant figures, with no exponent at everyday sizes."""
    if math.isnan(value):
        return "–"
    if 10**digits <= abs(float(f"{value:.{digits}g}")) < 1e12:
        return f"{value:,.0f}"
    text = f"{value + 0.0:.{digits}g}"
    return f"{Decimal(text):f}" if 1e-7 <= abs(value) < 1 else text


def signed(value: float) -> str:
    """A change in some unit, with its sign."""
    return f"{'+' if value > 0 else ''}{number(value)}"


def percent(value: float) -> str:
    """A signed percent change."""
    return (
        "–" if math.isnan(value) else f"{value + 0.0:+,.{0 if 99.95 <= value < math.inf else 1}f}%"
    )


def supported(estimate: float, low: float, high: float) -> list[str]:
    """The sizes of an estimate and its limits, to the digits that the interval's width supports.

    No size is rounded to zero or to a fall of 100, and the estimate stays between the limits.
    """
    reach = max((w for w in (estimate - low, high - estimate) if 0 < w < math.inf), default=1.0)
    decimals = max(-math.floor(math.log10(reach / 1.5)), 0)

    def rounded(value: float) -> tuple[float, int]:
        if not math.isfinite(value) or value == 0:
            return value, 0
        places = 1 - math.floor(math.log10(abs(value))) if abs(value) > 100 else decimals
        if reach < 10.0**-places:
            places = decimals
        while places < 6 and (round(value, places) == 0 or value > -100 == round(value, places)):
            places += 1
        return round(value, places), max(places, 0)

    middle, *limits = map(rounded, (estimate, low, high))
    fives = 5 * round(estimate / 5)
    if min(estimate - low, high - estimate) > 10 and 15 < abs(estimate) < 95 and abs(fives) < 100:
        middle = fives, 0
    return [f"{abs(size):,.{places}f}" for size, places in (middle, *limits)]


def capital(text: str) -> str:
    """Text to open a sentence. A name such as pH stays as it is."""
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def shortened(text: str, most: int = 40) -> str:
    """A user's label, cut to fit in a sentence."""
    return text if len(text) <= most else f"{text[: most - 1].rstrip()}…"


def probability(value: float) -> str:
    """A p-value or q-value in a table."""
    if math.isnan(value):
        return "–"
    return "<0.0001" if value < 1e-4 else f"{value:.2g}"


def p_text(p_value: float, below: bool = False) -> str:
    """``p = 0.012``, or ``p < 0.02`` where the value is only a bound or is very small."""
    if math.isnan(p_value):
        return f"p {NO_VERDICT}"
    if p_value < 1e-4:
        return "p < 0.0001"
    return f"p {'<' if below else '='} {p_value:.2g}"


@dataclass(frozen=True)
class Link:
    """A table cell that links to a file by its relative path."""

    text: str
    path: str
    anchor: str = ""

    def __str__(self) -> str:
        return self.text


def listing(items: Iterable[object], most: int = 99) -> str:
    """``a, b and c``, cut short after ``most``."""
    names = list(map(str, items))
    if len(names) > most:
        names[most:] = [f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def html_table(table: pd.DataFrame, index: bool = True, verbatim: bool = False) -> str:
    """A table as HTML. Text is escaped, and styles are inline, which untrusted notebooks keep.

    Names from the code become a reader's words, unless the table is a user's own: ``verbatim``.
    """
    if index:
        if table.index.name in _NAMED_IN_CODE:
            table = table.rename(index=lambda name: heading_for(str(name)))
        table = table.reset_index(names=[name or "" for name in table.index.names])
    sides = ["right" if dtype.kind in "iuf" else "left" for dtype in table.dtypes]
    if not verbatim:
        table = _for_readers(table)

    def row(tag: str, values: Iterable[object]) -> str:
        cells = (
            f'<{tag} style="text-align:{side};padding:3px 8px;line-height:1.3;'
            f'border-bottom:1px solid #8884;white-space:{_wrapping(value)}">'
            f"{_cell_html(value)}</{tag}>"
            for side, value in zip(sides, values, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(row("td", values) for values in table.itertuples(index=False))
    return (
        '<div class="mathjax_ignore" style="overflow-x:auto"><table style="border-collapse:'
        f'collapse;margin:6px 0;table-layout:auto"><thead>{row("th", table.columns)}</thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _for_readers(table: pd.DataFrame) -> pd.DataFrame:
    table = table.rename(columns=lambda name: heading_for(str(name)))
    for position, (name, column) in enumerate(table.items()):
        if column.dtype.kind == "f" and _PROBABILITY.fullmatch(name):
            table.isetitem(position, column.map(probability))
        elif column.dtype.kind == "f" and name.startswith("likelihood"):
            table.isetitem(position, column.map(chance))
        elif column.dtype.kind == "b":
            table.isetitem(position, column.map({True: "yes", False: "no"}))
    return table


def chance(share: float) -> str:
    """A likelihood as a percent, which is never rounded to a certainty."""
    if math.isnan(share):
        return "–"
    return ">99%" if share > 0.99 else "<1%" if share < 0.01 else f"{share:.0%}"


def _wrapping(value: object) -> str:
    return "normal" if " " in cell_text(value) else "nowrap"


def _cell_html(value: object) -> str:
    if isinstance(value, Link):
        target = escape(quote(value.path) + (value.anchor and f"#{value.anchor}"))
        return f'<a href="{target}">{escape(value.text)}</a>'
    return escape(cell_text(value))


def cell_text(value: object) -> str:
    """One value of a table as text."""
    if value is None or value is pd.NA or value is pd.NaT:
        return "–"
    if isinstance(value, float):
        return number(value)
    return f"{value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else str(value)


def html_text(text: str) -> str:
    """A paragraph in which markup and dollar signs stay text."""
    return f'<p class="mathjax_ignore" style="line-height:1.45;margin:6px 0">{escape(text)}</p>'


def html_notes(notes: Iterable[str]) -> str:
    """Notes as a marked list, each once, with serious cautions first."""
    notes = dict.fromkeys(notes)
    serious = [caution for caution in cautions_in(notes) if caution.serious]
    items = "".join(f"<li><b>Caution.</b> {escape(caution)}</li>" for caution in serious)
    items += "".join(f"<li>{escape(note)}</li>" for note in notes if note not in serious)
    style = "border-left:3px solid #E69F00;margin:6px 0;padding-left:26px;line-height:1.45"
    return f'<ul class="mathjax_ignore" style="{style}">{items}</ul>' if items else ""
