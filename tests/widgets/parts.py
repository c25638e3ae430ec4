"""Reading and pressing widgets with no browser."""

import json

import ipywidgets as ipw

from wqnb.widgets.drawing.clickable_html import Clickable


def inside(widget, kind=ipw.Widget):
    found = [widget] if isinstance(widget, kind) else []
    return found + [
        part for child in getattr(widget, "children", ()) for part in inside(child, kind)
    ]


def text(widget):
    return " ".join(part.value for part in inside(widget, ipw.HTML) if "<style>" not in part.value)


def press(widget, label):
    next(part for part in inside(widget, ipw.Button) if part.description == label).click()


def click(widget, *action, about=None):
    """What the browser sends for a click in a live table."""
    (table,) = inside(widget, Clickable)
    table._relay.value += json.dumps([about or table._about, action]) + "\t"
