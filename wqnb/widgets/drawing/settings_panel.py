"""The controls for a section's settings."""

import datetime
from collections.abc import Callable, Sequence
from functools import partial, reduce
from html import escape
from typing import Any

import ipywidgets as ipw

from wqnb.analysis.settings import Settings
from wqnb.errors import InputError
from wqnb.report.blocks import error_html
from wqnb.report.section import Control
from wqnb.widgets.drawing.component import show_if

_WORDS = {None: "not set", True: "yes", False: "no"}


class SettingsPanel(ipw.GridBox):
    """Controls, made when ``toggle`` first opens them. ``change`` gets nested changes of settings.

    An entry that is refused is marked, and its error takes the place of its help.
    """

    children: Any

    def __init__(
        self, controls: Sequence[Control], change: Callable[[dict[str, Any]], None]
    ) -> None:
        columns = {"grid_template_columns": "150px 170px 1fr", "align_items": "center"}
        super().__init__(layout=columns | {"display": "none"})
        self._controls = controls
        self._change = change
        self._showing = False
        self._inputs: dict[Control, Any] = {}
        self._helps: dict[Control, ipw.HTML] = {}
        self.toggle = ipw.ToggleButton(description="Settings", layout={"width": "auto"})
        self.toggle.layout.margin = "2px 2px 2px auto"
        self.toggle.observe(lambda _: self.show(self._settings), "value")
        self.add_class("wqnb-settings")

    def show(self, settings: Settings) -> None:
        """Make the controls say what these settings do."""
        self._settings = settings
        self._showing = True
        show_if(self, self.toggle.value)
        if self.toggle.value and not self._inputs:
            self._inputs = {control: self._input(control) for control in self._controls}
            self._helps = {control: ipw.HTML() for control in self._controls}
            self.children = [
                widget
                for control, field in self._inputs.items()
                for widget in (ipw.Label(control.label), field, self._helps[control])
            ]
        for control, field in self._inputs.items():
            self._mark_sound(control)
            value: Any = reduce(getattr, control.path.split("."), settings)
            if isinstance(control.options, str):
                field.value = " ".join(
                    map(str, value if isinstance(value, tuple) else filter(None, [value]))
                )
            else:
                choices = list(control.options)
                if value not in choices:
                    choices.append(value)
                field.options = [
                    (_WORDS[c] if c is None or isinstance(c, bool) else str(c), (c,))
                    for c in choices
                ]
                field.index = choices.index(value)
        self._showing = False

    def _input(self, control: Control) -> ipw.Widget:
        field = ipw.Dropdown()
        if isinstance(control.options, str):
            field = ipw.Text(
                continuous_update=False,
                placeholder="YYYY-MM-DD" if control.options.startswith("date") else "",
            )
        field.layout.width = "160px"
        field.observe(partial(self._enter, control), "value")
        return field

    def _enter(self, control: Control, event: Any) -> None:
        if self._showing:
            return
        try:
            self._change(_nested(control, event.new))
        except Exception as error:
            self._inputs[control].add_class("wqnb-invalid")
            self._helps[control].value = error_html(error)
        else:
            self._mark_sound(control)

    def _mark_sound(self, control: Control) -> None:
        self._inputs[control].remove_class("wqnb-invalid")
        self._helps[control].value = f'<span style="opacity:.75">{escape(control.help)}</span>'


def _nested(control: Control, entry: Any) -> dict[str, Any]:
    """A control's entry as a change of settings."""
    value: Any = entry[0] if isinstance(entry, tuple) else None
    if isinstance(entry, str):
        read: Any = float if control.options == "numbers" else datetime.date.fromisoformat
        try:
            value = [read(word) for word in entry.split()]
        except ValueError:
            form = "numbers" if control.options == "numbers" else "dates as 2005-09-30"
            raise InputError(f"{entry!r} is not used: write {form}. {control.help}") from None
        if control.options == "date" and len(value) > 1:
            raise InputError(f"{entry!r} is not used: give one date.")
        value = next(iter(value), None) if control.options == "date" else value
    for key in reversed(control.path.split(".")):
        value = {key: value}
    return value
