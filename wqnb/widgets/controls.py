"""The controls for a section's settings."""

import datetime
from collections.abc import Callable, Sequence
from functools import partial, reduce
from html import escape
from typing import Any

import ipywidgets as ipw

from wqnb.analysis.settings import Settings
from wqnb.errors import InputError
from wqnb.report.section import Control

_WORDS = {None: "not set", True: "yes", False: "no"}


class SettingsPanel(ipw.Accordion):
    """Folded controls, made when first opened. ``change`` gets nested changes of settings."""

    def __init__(
        self, controls: Sequence[Control], change: Callable[[Callable[[], dict[str, Any]]], None]
    ) -> None:
        super().__init__(
            [
                ipw.GridBox(
                    layout={"grid_template_columns": "150px 170px 1fr", "align_items": "center"}
                )
            ],
            titles=["Settings"],
        )
        self._controls, self._change, self._showing = controls, change, False
        self._inputs: dict[Control, Any] = {}
        self.observe(lambda _: self.show(self._settings), "selected_index")

    def show(self, settings: Settings) -> None:
        """Make the controls say what these settings do."""
        self._settings, self._showing = settings, True
        if self.selected_index is not None and not self._inputs:
            self._inputs = {control: self._input(control) for control in self._controls}
            self.children[0].children = [
                widget
                for control, field in self._inputs.items()
                for widget in (
                    ipw.Label(control.label),
                    field,
                    ipw.HTML(f'<span style="opacity:.75">{escape(control.help)}</span>'),
                )
            ]
        for control, field in self._inputs.items():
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
        field.observe(
            lambda event: (
                None if self._showing else self._change(partial(_nested, control, event.new))
            ),
            "value",
        )
        return field


def _nested(control: Control, entry: Any) -> dict[str, Any]:
    """A control's entry as a change of settings."""
    value: Any = entry[0] if isinstance(entry, tuple) else None
    if isinstance(entry, str):
        read: Any = float if control.options == "numbers" else datetime.date.fromisoformat
        try:
            value = [read(word) for word in entry.split()]
        except ValueError:
            raise InputError(f"{control.label}: cannot read {entry!r}. {control.help}") from None
        value = next(iter(value), None) if control.options == "date" else value
    for key in reversed(control.path.split(".")):
        value = {key: value}
    return value
