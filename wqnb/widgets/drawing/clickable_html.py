"""HTML whose buttons and rows reach the kernel, so that a table can be a real table."""

import json
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as ipw

from wqnb.report.blocks import Markup

_FIND = "const target = event.target.closest('[data-act]'), box = this.closest('.wqnb-clicks');"
# Each click is added to a hidden text box. None is lost if the kernel gets several at once.
_SEND = (
    "{ const relay = box.querySelector('input[type=text]');"
    "relay.value += `[${this.dataset.about},${target.dataset.act}]\\t`;"
    "relay.dispatchEvent(new Event('change', {bubbles: true})); }"
)
# A browser drops a click whose element is redrawn while the button is down, as when a fit ends.
_HANDLERS = {
    "onclick": f"{_FIND} if (target) {_SEND}",
    "onmousedown": f"{_FIND} box.pressed = !event.button && target && [this, target.dataset.act];",
    "onmouseup": (
        f"{_FIND} const [drawn, act] = box.pressed || []; box.pressed = null;"
        "if (target && act === target.dataset.act && !drawn.isConnected"
        f" && drawn.dataset.about === this.dataset.about) {_SEND}"
    ),
}


class Clickable(ipw.VBox):
    """Passes the action of whatever is clicked, as `report.live_tables` wrote it, to ``act``."""

    def __init__(self, act: Callable[..., None], height: str | None = None) -> None:
        self._act = act
        self._about = ""
        self._html = ipw.HTML(layout={"max_height": height, "overflow": "auto"})
        self._relay = ipw.Text(layout={"display": "none"})
        self._relay.observe(self._receive, "value")
        super().__init__([self._html, self._relay])
        self.add_class("wqnb-clicks")

    def show(self, content: Markup, about: str = "") -> None:
        """Replace what is shown. A late click on something ``about`` another thing is dropped."""
        self._about = about
        values = {"data-about": json.dumps(about), **_HANDLERS}
        attributes = " ".join(f'{name}="{escape(value)}"' for name, value in values.items())
        self._html.value = f"<div {attributes}>{content.html}</div>"

    def _receive(self, change: Any) -> None:
        for click in change.new.split("\t")[change.old.count("\t") : -1]:
            about, action = json.loads(click)
            if about == self._about:
                self._act(*action)
