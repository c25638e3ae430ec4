"""Tables whose cells hold pictures and controls as well as text."""

import base64
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from wqnb.report.blocks import Markup

Cell = Markup | str
_CHOSEN = "background:#56B4E933;"
_LINE_PIXELS = 16
_CELL = f"padding:2px 6px;line-height:{_LINE_PIXELS}px;border-bottom:1px solid #8884"
_HELD_ROW = f"height:calc(var(--lines) * {_LINE_PIXELS}px + 7px)"
_HELD_TEXT = (
    "display:-webkit-box;-webkit-box-orient:vertical;-webkit-line-clamp:var(--lines);"
    "overflow:hidden;overflow-wrap:anywhere;min-width:9em"
)


@dataclass(frozen=True)
class TableRow:
    """A row, whose last cell spans any columns that are left.

    In a live table, ``action`` is what a click on it asks for. With ``lines`` it keeps that height,
    and its last text takes the spare width, so that no control moves from under the mouse. A style
    sheet may add ``--more-lines`` in a narrow window.
    """

    cells: Sequence[Cell]
    chosen: bool = False
    action: Sequence[object] = ()
    lines: int = 0


def acting(*action: object) -> str:
    """The attribute by which a click on an element of a live table asks for something."""
    return f'data-act="{escape(json.dumps(action))}"'


def press(label: str, *action: object, pressed: bool = False) -> Markup:
    """A button in a live table."""
    state = f'aria-pressed="{"true" if pressed else "false"}"'
    return Markup(f'<button type="button" {state} {acting(*action)}>{escape(label)}</button>')


def table(
    headings: Sequence[Cell], rows: Iterable[TableRow], numeric: Iterable[int] = ()
) -> Markup:
    """A table. The columns at the ``numeric`` positions are set to the right."""
    right = set(numeric)

    def cells(tag: str, values: Sequence[Cell], held: bool = False) -> str:
        written = []
        for position, value in enumerate(values):
            content = value.html if isinstance(value, Markup) else escape(value)
            is_last = position == len(values) - 1
            span = len(headings) - position if is_last else 1
            is_number = position in right and span == 1
            style = f"text-align:{'right' if is_number else 'left'};{_CELL}"
            if held and is_last and isinstance(value, str):
                content = f'<div style="{_HELD_TEXT}" title="{content}">{content}</div>'
                style += ";width:100%"
            elif held or (is_number and tag == "td"):
                style += ";white-space:nowrap"
            spanning = f' colspan="{span}"' if span > 1 else ""
            written.append(f'<{tag}{spanning} style="{style}">{content}</{tag}>')
        return "".join(written)

    body = ""
    for row in rows:
        style = _CHOSEN if row.chosen else ""
        if row.lines:
            style += f"--lines:calc({row.lines} + var(--more-lines, 0));{_HELD_ROW}"
        body += f'<tr style="{style}" {acting(*row.action) if row.action else ""}>'
        body += f"{cells('td', row.cells, row.lines > 0)}</tr>"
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
