"""What a reader sees is a list of blocks. Here they become HTML and PNG, which need no kernel."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from html import escape
from typing import TypeAlias

import pandas as pd

from wqnb.analysis.across_stations.station_comparison import StationComparison
from wqnb.analysis.finding import Finding
from wqnb.charts.chart import Chart, Panel
from wqnb.core.estimates import Result, numbers_of
from wqnb.data import formatting
from wqnb.data.cautions import cautions_in
from wqnb.data.html_output import html_notes, html_table, html_text
from wqnb.errors import Cancelled, Error, InsufficientData
from wqnb.io import write_csv


@dataclass(frozen=True)
class Markup:
    """HTML of our own making, in which users' text is already escaped."""

    html: str


Block: TypeAlias = Chart | Panel | Result | pd.DataFrame | Markup | str
"""A str is a paragraph."""

Blocks: TypeAlias = Iterator[Block]


def heading(text: str, level: int = 4, anchor: str = "") -> Markup:
    """A heading, which a link can go to if it has an anchor."""
    target = f' id="{escape(anchor)}"' if anchor else ""
    attributes = f'class="mathjax_ignore"{target} style="margin:{8 if level == 1 else 14}px 0 4px"'
    return Markup(f"<h{level} {attributes}>{escape(text)}</h{level}>")


def is_chart(block: Block) -> bool:
    """Whether a block is drawn rather than written."""
    return isinstance(block, Chart | Panel)


def folded(title: str, blocks: Iterable[Block]) -> Markup:
    """Blocks that stay out of the way until a reader opens them. Nothing, if there are none."""
    parts = []
    for block in blocks:
        if isinstance(block, Chart | Panel):
            data, text = picture(block)
            source = f"data:image/png;base64,{data}"
            parts.append(f'<img src="{source}" alt="{escape(text)}" style="max-width:100%">')
        else:
            parts.append(block_html(block))
    style = "color:#707070;cursor:pointer;margin:4px 0"
    summary = f'<summary class="mathjax_ignore" style="{style}">{escape(title)}</summary>'
    return Markup(f"<details>{summary}{''.join(parts)}</details>" if any(parts) else "")


def notes(cautions: Iterable[str]) -> Markup:
    """A list of cautions."""
    return Markup(html_notes(cautions))


def illustrated(
    result: Result, chart: Callable[[], Block], table: Block | None = None, lead: str = ""
) -> Blocks:
    """A result in the order of reading: its words, serious cautions, chart, numbers, and notes.

    ``lead`` introduces its words.
    """
    serious = [caution for caution in cautions_in(result.notes) if caution.serious]
    yield f"{lead} {result.summary()}".lstrip()
    yield notes(serious)
    yield from attempt(lambda: [chart()])
    table = numbers_of(result) if table is None else table
    if table is not None:
        yield table
    yield notes(note for note in result.notes if note not in serious)


def error_html(error: Exception) -> str:
    """An error, shown where its result would have been."""
    if isinstance(error, InsufficientData):
        return html_notes([f"{formatting.NOT_COMPUTED}. {error}"])
    text = (
        str(error)
        if isinstance(error, Error | OSError)
        else f"Unexpected {type(error).__name__}: {error}"
    )
    style = "border-left:3px solid #D55E00;padding:4px 10px;line-height:1.45"
    return f'<p class="wqnb-error mathjax_ignore" style="{style}"><b>Error.</b> {escape(text)}</p>'


def attempt(make: Callable[[], Iterable[Block]], catch: type[Exception] = Error) -> list[Block]:
    """The blocks that can be made, then the reason if the rest cannot."""
    blocks: list[Block] = []
    try:
        for block in make():
            blocks.append(block)
    except Cancelled:
        raise
    except catch as error:
        blocks.append(Markup(error_html(error)))
    return blocks


def download_link(content: bytes, name: str, text: str) -> str:
    """A link that saves a file through the browser, with no server."""
    address = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
    style = "color:var(--jp-content-link-color,#0072B2);text-decoration:underline;font-size:12px"
    return f'<a download="{escape(name)}" href="{address}" style="{style}">{escape(text)}</a>'


def csv_link(table: pd.DataFrame) -> str:
    """A link that saves a table at full precision."""
    stream = io.StringIO()
    write_csv(table.reset_index(drop=not any(table.index.names)), stream)
    return download_link(stream.getvalue().encode("utf-8-sig"), "table.csv", "Save table as CSV")


def block_html(block: Result | pd.DataFrame | Markup | str, downloads: bool = False) -> str:
    """Any block but a chart, as HTML."""
    if isinstance(block, Markup | str):
        return block.html if isinstance(block, Markup) else html_text(block)
    if isinstance(block, Finding | StationComparison):
        return block._repr_html_()
    table = numbers_of(block) if isinstance(block, Result) else block
    numbers = ""
    if table is not None and len(table):
        numbers = html_table(table, index=any(table.index.names))
        numbers += csv_link(table) if downloads else ""
    if isinstance(block, Result):
        return html_text(block.summary()) + numbers + html_notes(block.notes)
    return numbers


def picture(chart: Chart | Panel) -> tuple[str, str]:
    """A chart's PNG in base 64, and its description."""
    texts = (
        f"{member.title}. {member.y.label or 'Each row'} against {member.x.label.lower()}."
        for member in chart
    )
    return base64.b64encode(chart._repr_png_()).decode(), " ".join(texts)
