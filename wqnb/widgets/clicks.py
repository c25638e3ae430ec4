"""HTML whose buttons and rows reach the kernel, so that a table can be a real table."""

import json
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as ipw

from wqnb.report.blocks import Markup

# Each click is added to a hidden text box. None is lost if the kernel gets several at once.
_ON_CLICK = (
    "const target = event.target.closest('[data-act]');"
    "const relay = this.closest('.wqnb-clicks').querySelector('input[type=text]');"
    "if (target) { relay.value += `[${this.dataset.about},${target.dataset.act}]\\t`;"
    "relay.dispatchEvent(new Event('change', {bubbles: true})); }"
)


class Clickable(ipw.VBox):
    """Passes the action of whatever is clicked, as `wqnb.report.tables` wrote it, to ``act``."""

    def __init__(self, act: Callable[..., None], height: str | None = None) -> None:
        self._act, self._about = act, ""
        self._html = ipw.HTML(layout={"max_height": height, "overflow": "auto"})
        self._relay = ipw.Text(layout={"display": "none"})
        self._relay.observe(self._receive, "value")
        super().__init__([self._html, self._relay])
        self.add_class("wqnb-clicks")

    def show(self, content: Markup, about: str = "") -> None:
        """Replace what is shown. A late click on something ``about`` another thing is dropped."""
        self._about = about
        attributes = f'data-about="{escape(json.dumps(about))}" onclick="{escape(_ON_CLICK)}"'
        self._html.value = f"<div {attributes}>{content.html}</div>"

    def _receive(self, change: Any) -> None:
        for click in change.new.split("\t")[change.old.count("\t") : -1]:
            about, action = json.loads(click)
            if about == self._about:
                self._act(*action)
