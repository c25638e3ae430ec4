"""The station picker."""

from collections.abc import Iterable
from html import escape
from typing import Any

import ipywidgets as ipw
import pandas as pd
import traitlets

from wqnb.report.blocks import Block, heading
from wqnb.report.labels import coverage_html, station_title
from wqnb.widgets.component import LABELLED, WRAP, Component, button
from wqnb.widgets.map import StationMap

_MOST_LISTED = 200


class StationPicker(Component):
    """Chooses the station (``value``) and ``parameter``: by search, in turn, or on a map."""

    value = traitlets.Unicode()
    parameter = traitlets.Unicode()

    def _build(self) -> None:
        state = self.state
        alone = pd.DataFrame(
            {"name": state.record.name, "latitude": float("nan")}, index=[state.station]
        )
        self._stations = state.study.stations if state.study else alone
        self._labels = (self._stations.index.to_series() + " " + self._stations["name"]).str.strip()
        self._matches = self._labels
        self._drawn: tuple[str, str] | None = None
        self._search = ipw.Text(placeholder="Search by name or number", layout={"width": "190px"})
        self._station = ipw.Dropdown(layout={"width": "320px"})
        self._parameter = ipw.Dropdown(
            description="Parameter", style=LABELLED, layout={"width": "260px"}
        )
        self._count, self._title = ipw.HTML(), ipw.HTML()
        steps = [
            button(label, self._guarded(lambda step=step: self._step(step)), f"{word} station")
            for label, step, word in (("◀", -1, "Previous"), ("▶", 1, "Next"))
        ]
        self._search.observe(self._guarded(self._filter), "value")
        self._station.observe(self._on_user(self._choose), "value")
        self.observe(self._on_user(self._choose), "value")
        for owner, name in ((self._parameter, "value"), (self, "parameter")):
            owner.observe(self._on_user(lambda name: self._choose(state.station, name)), name)
        self.children = [
            self._title,
            ipw.HBox(
                [self._search, self._station, *steps, self._parameter, self._count], layout=WRAP
            ),
        ]
        self._map: StationMap | None = None
        if self._stations["latitude"].notna().any():
            self._folder = ipw.Accordion([ipw.VBox()], titles=["Map"])
            self._folder.observe(self._guarded(self._draw_map), "selected_index")
            self.children = [*self.children, self._folder]
        self.add_class("wqnb-picker")

    def _choose(self, station: str, parameter: str | None = None) -> None:
        try:
            self.state.select(station, parameter)
        finally:  # on an error the controls go back to the record in view
            self._on_state(None)

    def _filter(self, _: Any) -> None:
        self._matches = self._labels
        for word in self._search.value.split():
            self._matches = self._matches[self._matches.str.contains(word, case=False, regex=False)]
        if len(self._matches) == 1 and self._matches.index[0] != self.state.station:
            self._choose(self._matches.index[0])
        self._on_state(None)

    def _step(self, step: int) -> None:
        ids = self._matches.index
        if len(ids) and self.state.study:
            here = ids.get_loc(self.state.station) + step if self.state.station in ids else 0
            self._choose(ids[here % len(ids)])

    def _refresh(self) -> None:
        state = self.state
        self.value, self.parameter = state.station, state.parameter
        listed = dict(self._matches.iloc[:_MOST_LISTED].items()) | {
            state.station: self._labels[state.station]
        }
        self._station.options = [(label, station) for station, label in listed.items()]
        self._parameter.options = state.parameters
        self._station.value, self._parameter.value = state.station, state.parameter
        hint = "; search to list the rest" if len(self._matches) > _MOST_LISTED else ""
        self._count.value = f"{len(self._matches)} of {len(self._labels)} stations{hint}"
        record = state.record
        self._title.value = (
            f'{heading(station_title(record), 3).html}<div class="mathjax_ignore" '
            'style="display:flex;gap:16px;align-items:flex-end">'
            f'<span>{escape(repr(record))}</span><div style="width:180px">'
            f"{coverage_html(record, record.years, 16)}</div></div>"
        )
        if self._map is not None:
            self._draw_map()

    def _draw_map(self, _: Any = None) -> None:
        """Colour each station by its finding in the last run."""
        state = self.state
        if state.study is None or self._drawn == (state.station, state.parameter):
            return
        if self._map is None:
            self._findings = state.study.findings().query("period == 'record'")
            self._map = StationMap(
                self._stations.assign(direction="unknown"), self._guarded(self._choose)
            )
            self._folder.children[0].children = [self._map]
        rows = self._findings[self._findings["parameter"] == state.parameter].set_index("station")
        about = f"{state.parameter}, as found in the last run:"
        self._map.show(self._stations.assign(direction=rows["direction"]), state.station, about)
        self._drawn = (state.station, state.parameter)

    def _static(self) -> Iterable[Block]:
        yield heading(station_title(self.state.record), 1)
