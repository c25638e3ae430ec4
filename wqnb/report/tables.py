"""Tables whose cells hold pictures and controls as well as text."""

import base64
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from wqnb.report.blocks import Markup

Cell = Markup | str
_CHOSEN = "background:#56B4E933"


@dataclass(frozen=True)
class Row:
    """``action`` is what a click on it asks for, in a live table."""

    cells: Sequence[Cell]
    chosen: bool = False
    action: Sequence[object] = ()


def acting(*action: object) -> str:
    """The attribute by which a click on an element of a live table asks for something."""
    return f'data-act="{escape(json.dumps(action))}"'


def press(label: str, *action: object, pressed: bool = False) -> Markup:
    """A button in a live table."""
    state = f'aria-pressed="{"true" if pressed else "false"}"'
    return Markup(f'<button type="button" {state} {acting(*action)}>{escape(label)}</button>')


def table(headings: Sequence[Cell], rows: Iterable[Row], numeric: Iterable[int] = ()) -> Markup:
    """A table. The columns at the ``numeric`` positions are set to the right."""
    right = set(numeric)

    def cells(tag: str, values: Sequence[Cell]) -> str:
        written = []
        for position, value in enumerate(values):
            style = "text-align:right" if position in right else "text-align:left"
            if position in right and tag == "td":
                style += ";white-space:nowrap"
            style += ";padding:2px 6px;line-height:1.3;border-bottom:1px solid #8884"
            content = value.html if isinstance(value, Markup) else escape(value)
            written.append(f'<{tag} style="{style}">{content}</{tag}>')
        return "".join(written)

    body = "".join(
        f'<tr style="{_CHOSEN if row.chosen else ""}" {acting(*row.action) if row.action else ""}>'
        f"{cells('td', row.cells)}</tr>"
        for row in rows
    )
    style = "border-collapse:collapse;font-size:12.5px;width:100%;table-layout:auto"
    return Markup(
        f'<table class="mathjax_ignore" style="{style}"><thead><tr>{cells("th", headings)}</tr>'
        f"</thead><tbody>{body}</tbody></table>"
    )


def small_line(values: np.ndarray, reach: float, description: str) -> Markup:
    """A small picture of evenly spaced values, on a scale of ``reach`` either side of zero."""
    x, y = np.linspace(2, 78, len(values)), 14 - 12 * values / reach
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))
    picture = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="80" height="28">'
        f'<polyline points="{points}" fill="none" stroke="#D55E00" stroke-width="2"/></svg>'
    )
    source = f"data:image/svg+xml;base64,{base64.b64encode(picture.encode()).decode()}"
    size = 'width="80" height="28" style="display:block;margin:0;max-width:none"'
    return Markup(f'<img src="{source}" alt="{escape(description)}" {size}>')
