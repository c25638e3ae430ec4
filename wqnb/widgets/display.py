"""Blocks as a notebook's ordinary outputs, which need no kernel."""

from collections.abc import Iterable
from typing import Any

from IPython.display import display

from wqnb.charts import Chart, Panel
from wqnb.report.blocks import Block, block_html, folded, picture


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
    if html := folded(f"Static copy, as first shown: {about}", blocks).html:
        display({"text/html": html}, raw=True)
