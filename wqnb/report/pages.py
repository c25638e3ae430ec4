"""results/html: the notebooks as pages with their code hidden. They need no network or server."""

import json
import re
import threading
from collections.abc import Iterator, Mapping
from functools import cache
from html import escape, unescape
from typing import Any

import nbformat

from wqnb import __version__
from wqnb.data.formatting import NOT_COMPUTED

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 1180px;
  margin: 0 auto; padding: 0 20px 60px; }
nav { padding: 8px 0; border-bottom: 1px solid #ddd; } nav a { margin-right: 18px; }
a { color: #0072B2; } img { max-width: 100%; } table { font-size: 13px; } th { cursor: pointer; }
h1 { font-size: 24px; } h2 { font-size: 20px; margin: 28px 0 6px; border-bottom: 1px solid #ddd; }
.evidence ul { font-size: 13px; }
pre { white-space: pre-wrap; font-size: 13px; }
.anchor-link, .prompt { display: none; } footer { color: #666; margin-top: 40px; font-size: 13px; }
@media print {
  body { font-size: 11px; padding: 0; } nav, details, .evidence, footer span { display: none; }
  img { max-height: 55mm; } img, table, p, li { break-inside: avoid; }
  h1 { font-size: 18px; } h3, h4 { break-after: avoid; } footer { margin-top: 6px; font-size: 9px; }
  /* A notebook's outputs carry their screen sizes inline. */
  p, ul { font-size: 1em !important; line-height: 1.25 !important; margin: 3px 0 !important; }
  ul { padding-left: 16px !important; } th, td { padding: 1px 4px !important; }
  table { font-size: 9px !important; line-height: 1.1; }
  .many { font-size: 10px; columns: 2; column-gap: 14px; }
  .many h1, .many .contents { column-span: all; } .many img, .many .further { display: none; }
  .many h3 { margin: 6px 0 0 !important; font-size: 11px; line-height: 1.2; }
}
"""
_SORT_TABLES = """
document.addEventListener("click", ({ target }) => {
  if (!target.matches("thead th") || target.closest("[data-own-sort]")) return;
  const body = target.closest("table").tBodies[0];
  const sign = (target.dataset.sign = target.dataset.sign === "1" ? -1 : 1);
  const text = (row) => row.cells[target.cellIndex].textContent;
  const number = (row) => Number(text(row).split("%")[0].replaceAll(",", "") || NaN);
  body.append(...[...body.rows].sort((a, b) => isNaN(number(a)) - isNaN(number(b))
    || sign * (number(a) - number(b) || text(a).localeCompare(text(b)))));
});
"""


def page(title: str, body: str, root: str, style: str = "") -> bytes:
    """A whole page. ``root`` leads from it to results/html."""
    links = (
        f'<a href="{root}index.html">All stations</a><a href="{root}network.html">Network '
        "report</a>"
    )
    return (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><style>{_STYLE}{style}</style></head><body><nav>{links}'
        f"</nav>{body}"
        f"<footer>Made by wqnb {__version__}. "
        "<span>Click a table's heading to sort it.</span></footer>"
        f"<script>{_SORT_TABLES}</script></body></html>"
    ).encode()


_HEAD = b'<head><meta charset="utf-8">'
_STAMP = re.compile(rb'<meta name="wqnb" content="([^"]*)">')
_NOTICE = (
    '<p role="alert" style="border:2px solid #D55E00;background:#FDF1E7;padding:10px">'
    "<b>Out of date.</b> {}</p>"
)
_TOP = re.compile(rb'<body>(?:<p role="alert"[^>]*><b>Out of date\.</b> ([^<]*)</p>)?(?=<nav>)')


def with_stamp(page: bytes, made_from: Mapping[str, str]) -> bytes:
    """A page that records, unseen, the fingerprints of what it was made from."""
    stamp = f'<meta name="wqnb" content="{escape(json.dumps(dict(made_from)))}">'
    return page.replace(_HEAD, _HEAD + stamp.encode(), 1)


def stamp_and_notice(start: bytes) -> tuple[dict[str, str], str] | None:
    """Both, from the start of a page. None if the page is not wqnb's.

    Pages of 0.2.0 and before have no stamp, and give an empty one.
    """
    if (top := _TOP.search(start)) is None:
        return None
    stamp = _STAMP.search(start, 0, top.start())
    made_from = dict(json.loads(unescape(stamp[1].decode()))) if stamp else {}
    return made_from, unescape((top[1] or b"").decode())


def with_notice(page: bytes, notice: str) -> bytes:
    """A page that says at its top why it is out of date, or says nothing if ``notice`` is ""."""
    shown = _NOTICE.format(escape(notice)) if notice else ""
    return _TOP.sub(lambda _: f"<body>{shown}".encode(), page, count=1)


_MOST_PRINTED_CHARTS = 4
_CONVERTING = threading.Lock()


@cache
def _exporter() -> Any:
    from nbconvert import HTMLExporter

    hidden = dict.fromkeys(["exclude_input", "exclude_input_prompt", "exclude_output_prompt"], True)
    return HTMLExporter(template_name="basic", **hidden)


def _plain_output(output: Any) -> str | None:
    data = output.get("data", {})
    if data.keys() == {"text/html"}:
        return data["text/html"]
    if data.keys() == {"image/png", "text/plain"} and "alt" in output.metadata.get("image/png", ()):
        text = escape(output.metadata["image/png"]["alt"])
        return f'<div><img src="data:image/png;base64,{data["image/png"]}" alt="{text}"></div>'
    return None


def _cell_html(cell: Any) -> str:
    """A cell without its code. nbconvert takes a second to load, so it gets only the unusual."""
    import mistune  # a run that has nothing to do makes no page

    if cell.cell_type == "markdown" and not re.search(r"[$\\|!]|<\S", cell.source):
        return str(mistune.html(cell.source))
    if cell.cell_type == "code":
        outputs = list(map(_plain_output, cell.outputs))
        if None not in outputs:
            return "".join(filter(None, outputs))
    with _CONVERTING:
        return _exporter().from_notebook_node(nbformat.v4.new_notebook(cells=[cell]))[0]


def _without_echoes(parts: list[str]) -> Iterator[str]:
    """Where two views of one method give the same reason for having nothing, one is enough."""
    last = ""
    for part in parts:
        yield "" if part == last and NOT_COMPUTED in part else part
        last = part or last


def notebook_page(notebook: Any, title: str, root: str) -> bytes:
    """An executed notebook as a page. ``root`` leads from it to results/html."""
    tags = [cell.metadata.get("tags", ()) for cell in notebook.cells]
    parts = [
        "" if "notebook-only" in own else _cell_html(cell)
        for cell, own in zip(notebook.cells, tags, strict=True)
    ]
    parts = list(_without_echoes(parts))
    split = next((i for i, own in enumerate(tags) if "evidence" in own), None)
    body = "".join(parts[:split])
    if split is not None:  # a printed station keeps to its findings, and to few charts
        many = "many" if body.count("<img") > _MOST_PRINTED_CHARTS else ""
        body = (
            f'<div class="{many}">{body}</div><div class="evidence">{"".join(parts[split:])}</div>'
        )
    body = re.sub(r'<a href="notebooks/([^"#]+)\.ipynb([#"])', r'<a href="stations/\1.html\2', body)
    return page(title, body, root)
