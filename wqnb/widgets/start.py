"""The workbench's start, where there is no study yet: the demo, or uploaded files."""

import re
import tempfile
from collections.abc import Callable
from itertools import chain, count
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from wqnb.analysis.methods import METHODS
from wqnb.core.labels import method_title
from wqnb.data import units
from wqnb.errors import InputError
from wqnb.io import safe_name, write_atomic
from wqnb.io.formats.questions import Unsettled, with_answers
from wqnb.report.blocks import Block, heading, notes
from wqnb.study import Study, create_study, open_study
from wqnb.study.demo import create_demo
from wqnb.study.study import workspace_of
from wqnb.widgets.chart import BlockBox
from wqnb.widgets.component import LABELLED, WRAP, Displayed, button
from wqnb.widgets.questions import Questions

_PROMPTS = {"samples": "Samples", "flow": "Daily flow", "stations": "Stations"}
_PROBLEM = re.compile(r" (?:The columns are:|Set \w+ =|Say what each|If it marks none|Choose one)")
"""Where a message turns from the problem to study.toml, which the dropdowns stand in for."""


class StartScreen(Displayed):
    """Makes a study in a new folder under ``home``, and hands it to ``on_study``."""

    def __init__(self, home: Path, on_study: Callable[[Study], None]) -> None:
        self._home, self._on_study = home, on_study
        super().__init__()

    def _build(self) -> None:
        self._uploads = {
            kind: ipw.FileUpload(description=label, multiple=True)
            for kind, label in _PROMPTS.items()
        }
        self._options = {
            "flow_unit": ipw.Dropdown(
                options=[("as the file says", None), *((u, u) for u in units.FLOW_UNITS)],
                description="Flow unit",
                style=LABELLED,
            ),
            "unit": ipw.Text(
                description="Unit",
                placeholder="as the file says",
                continuous_update=False,
                style=LABELLED,
            ),
            "date_order": ipw.Dropdown(
                options=[("as the file shows", None), ("day first", "dmy"), ("month first", "mdy")],
                description="Dates",
                style=LABELLED,
            ),
        }
        self._understood, self._questions = BlockBox(), Questions(self._guarded_answer)
        self._answered: dict[str, Any] = {}
        self._go = button(
            "Go on with these files",
            self._guarded(self._accept),
            button_style="primary",
            disabled=True,
        )
        for control in (*self._uploads.values(), *self._options.values()):
            control.observe(self._guarded(self._preview), "value")
        self.children = [
            ipw.HTML(
                heading("Start a study", 3).html
                + (
                    "Try a simulated network, or upload your own files as they are. Only "
                    "samples are needed."
                )
            ),
            ipw.HBox(
                [
                    button("Open the demo", self._guarded(self._demo), button_style="info"),
                    *self._uploads.values(),
                ],
                layout=WRAP,
            ),
            ipw.HBox(list(self._options.values()), layout=WRAP),
            self._questions,
            self._understood,
            self._go,
        ]
        self.add_class("wqnb-start")

    def _demo(self) -> None:
        self._on_study(create_demo(self._home / "wqnb-demo"))

    def _write(self, folder: Path) -> Study:
        data: dict[str, Any] = {
            name: control.value for name, control in self._options.items() if control.value
        }
        for kind, upload in self._uploads.items():
            for file in upload.value:
                name = Path(file["name"].replace("\\", "/"))
                path = f"data/{kind}/{safe_name(name.stem)}.{safe_name(name.suffix[1:] or 'txt')}"
                write_atomic(folder / path, bytes(file["content"]))
                data.setdefault(kind, []).append(path)
        if "samples" not in data:
            raise InputError("Upload a file of samples too.")
        create_study(folder, with_answers(self._answered, data))
        return open_study(folder)

    def _guarded_answer(self, settings: dict[str, Any]) -> None:
        self._answered = with_answers(self._answered, settings)
        self._guarded(self._preview)(None)

    def _preview(self, change: Any) -> None:
        if change and change["owner"] is self._uploads["samples"]:
            self._answered = {}  # they were about other files
        self._go.disabled = True
        self._understood.show([])
        self._questions.clear()
        try:
            self._show_reading()
        except Unsettled as error:
            if not error.proposal or not error.proposal.questions:
                raise
            self._questions.ask(_PROBLEM.split(str(error))[0], error.proposal)

    def _show_reading(self) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            study = self._write(Path(scratch))
            for station, parameter in study.series[["station", "parameter"]].to_numpy()[:1]:
                study.record(station, parameter)  # a question about the flow comes up now
            table = study.check().drop(columns="notes")
            errors = table.pop("error")
            for method in table.columns.intersection(list(METHODS)):
                table[method] = table[method].map(
                    lambda verdict: "yes" if verdict == "yes" else "no"
                )
            blocks: list[Block] = [
                f"Records found: {len(table)}.",
                table.head(40).rename(columns={name: method_title(name) for name in METHODS}),
            ]
            self._understood.show(
                [
                    *blocks,
                    workspace_of(study).data.set_aside.head(20),
                    notes([*filter(None, errors), *study.notes]),
                ]
            )
        self._go.disabled = bool(errors.astype(bool).all())

    def _accept(self) -> None:
        numbered = (f"my-study-{number}" for number in count(2))
        names = (self._home / name for name in chain(["my-study"], numbered))
        self._on_study(self._write(next(folder for folder in names if not folder.exists())))
