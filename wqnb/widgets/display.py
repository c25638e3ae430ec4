"""Blocks as a notebook's ordinary outputs, which need no kernel."""

from collections.abc import Iterable
from html import escape
from typing import Any

from IPython.display import display

from wqnb.charts import Chart, Panel
from wqnb.report.blocks import Block, block_html, picture


def show_static(blocks: Iterable[Block]) -> None:
    """Display blocks as a notebook's ordinary outputs."""
    pending = ""
    for block in (*blocks, None):
        if block is not None and not isinstance(block, Chart | Panel):
            pending += block_html(block)
            continue
        if pending:
            display({"text/html": f"<div>{pending}</div>"}, raw=True)
        pending = ""
        if block is not None:
            data, text = picture(block)
            metadata: dict[str, Any] = {"image/png": {"alt": text}}
            display({"image/png": data, "text/plain": text}, metadata=metadata, raw=True)


def show_folded(blocks: Iterable[Block], about: str) -> None:
    """Display blocks folded away. Unlike the widget above them, they survive saving."""
    parts = []
    for block in blocks:
        if isinstance(block, Chart | Panel):
            data, text = picture(block)
            parts.append(
                f'<img src="data:image/png;base64,{data}" alt="{escape(text)}" '
                'style="max-width:100%">'
            )
        else:
            parts.append(block_html(block))
    if parts:
        summary = (
            '<summary class="mathjax_ignore" style="color:#808080">Static copy, as first shown: '
            f"{escape(about)}</summary>"
        )
        display({"text/html": f"<details>{summary}{''.join(parts)}</details>"}, raw=True)
