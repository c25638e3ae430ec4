"""The network report: every station's trend, for each parameter and method."""

from collections.abc import Iterable, Iterator
from functools import partial
from html import escape
from typing import Any
from urllib.parse import quote

import ipywidgets as ipw
import pandas as pd

from wqnb.charts.comparison import forest, station_map
from wqnb.core import words
from wqnb.core.results import METHODS, QUANTITIES
from wqnb.errors import check_choice
from wqnb.study.network import Network
from wqnb.widgets.blocks import Block, attempt, heading
from wqnb.widgets.chart import BlockBox
from wqnb.widgets.component import LABELLED, WRAP, Displayed
from wqnb.widgets.map import StationMap

_SORTS = {
    "likelihood": "likelihood_up",
    "change": "change_percent",
    "q-value": "q_value",
    "station": "station",
}
_FALSE_DISCOVERY_RATE = 0.1


class NetworkView(Displayed):
    """One part of the network report, from ``study.network()``.

    ``part`` is ``"attention"``, ``"stations"`` (map, forest plot and table), ``"region"`` or
    ``"agreement"``.
    """

    def __init__(self, network: Network, part: str = "stations") -> None:
        check_choice("part", part, ("attention", "stations", "region", "agreement"))
        self._network, self._part = network, part
        super().__init__()

    def _build(self) -> None:
        self._box = BlockBox()
        self.children = [self._box]
        self.add_class("wqnb-network")
        if self._part != "stations":
            self._box.show(list(self._static()))
            return
        trends = self._network.trends
        options = {
            "Parameter": self._network.parameters,
            "Method": [(METHODS[method], method) for method in trends["method"].unique()],
            "Sort by": list(_SORTS.items()),
        }
        self._choices = [
            ipw.Dropdown(options=o, description=name, style=LABELLED) for name, o in options.items()
        ]
        places, self._link = trends.drop_duplicates("station").set_index("station"), ipw.HTML()
        self._map = (
            StationMap(places, self._offer_link) if places["latitude"].notna().any() else None
        )
        self.children = [
            ipw.HBox(self._choices, layout=WRAP),
            *filter(None, [self._map]),
            self._link,
            self._box,
        ]
        for choice in self._choices:
            choice.observe(self._guarded(self._draw), "value")
        self._draw()

    def _offer_link(self, station: str) -> None:
        path = self._network.notebook(station)
        self._link.value = (
            f'<a href="{quote(path)}"><u>Open the notebook of {escape(station)}</u></a>'
            if path
            else ""
        )

    def _draw(self, _: Any = None) -> None:
        parameter, method, order = (choice.value for choice in self._choices)
        if self._map is not None:
            self._map.show(self._network.headlines(parameter, method).set_index("station"))
        self._box.show(attempt(lambda: self._stations(parameter, method, order, with_map=False)))

    def _linked(self, stations: Iterable[str]) -> list[object]:
        return [words.Link(s, path) if (path := self._network.notebook(s)) else s for s in stations]

    def _stations(self, parameter: str, method: str, order: str, with_map: bool) -> Iterator[Block]:
        rows = self._network.headlines(parameter, method).sort_values(order, kind="stable")
        tested, by_station = rows.dropna(subset="p_value"), rows.set_index("station")
        clear = tested[tested["q_value"] < _FALSE_DISCOVERY_RATE]
        if tested.empty:
            yield f"None of the {len(rows)} stations could be tested. The last section says why."
            return
        up = (clear["likelihood_up"] > 0.5).sum()
        yield (
            f"{len(tested)} of {len(rows)} stations could be tested. With false discoveries "
            "held to "
            f"{_FALSE_DISCOVERY_RATE:.0%}, there is a rise at {up} and a fall at {len(clear) - up}."
        )
        if with_map and rows["latitude"].notna().any():
            yield station_map(by_station, f"{parameter}: {METHODS[method]}")
        title = f"Change in {parameter} at each station: {METHODS[method]}"
        ordered, level = by_station.sort_values("change_percent"), tested["confidence"].iloc[0]
        yield from attempt(lambda: [forest(ordered, title, level)])
        yield self._table(rows)

    def _table(self, rows: pd.DataFrame) -> pd.DataFrame:
        ok = rows["status"] == "ok"
        columns = {
            "station": self._linked(rows["station"]),
            "name": rows["name"],
            "years": (rows["start"].astype(str) + "-" + rows["end"].astype(str)).where(ok, ""),
            "of": rows["quantity"].map(QUANTITIES).where(ok, ""),
            **{
                name: rows[f"change_{part}"].round(1)
                for name, part in (("change (%)", "percent"), ("low", "low"), ("high", "high"))
            },
            "likelihood up": rows["likelihood_up"].round(3).clip(0.001, 0.999),
            "p": rows["p_value"],
            "q": rows["q_value"],
            "verdict": rows["verdict"].where(ok, rows["status"]),
        }
        table = pd.DataFrame(columns)
        return table if rows["name"].fillna("").any() else table.drop(columns="name")

    def _static(self) -> Iterator[Block]:
        network = self._network
        if self._part == "attention":
            table = network.attention()
            yield (
                table.assign(station=self._linked(table["station"]))
                if len(table)
                else "Nothing needs attention."
            )
        elif self._part == "agreement":
            yield (
                table
                if len(table := network.agreement())
                else "No record has results from two methods."
            )
        for parameter in network.parameters if self._part in ("region", "stations") else ():
            yield heading(parameter, 3)
            if self._part == "region":
                yield from attempt(partial(self._region, parameter))
                continue
            for method in network.headlines(parameter)["method"].unique():
                yield heading(METHODS[method])
                yield from self._stations(parameter, method, "likelihood_up", with_map=True)

    def _region(self, parameter: str) -> list[Block]:
        return [self._network.regional_kendall(parameter)]
