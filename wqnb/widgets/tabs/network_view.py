"""The network report: every station's finding for each parameter, and each method's trend."""

from collections.abc import Iterator
from functools import partial
from html import escape
from typing import Any
from urllib.parse import quote

import ipywidgets as ipw

from wqnb.data.display_names import method_title
from wqnb.errors import check_choice
from wqnb.report.across_stations.network_report import (
    PARTS,
    findings_of,
    station_findings,
    trends,
    with_directions,
)
from wqnb.report.across_stations.site_summary import period_title
from wqnb.report.blocks import Block, attempt
from wqnb.study.results.network import Network
from wqnb.widgets.drawing.chart_view import BlockBox
from wqnb.widgets.drawing.component import LABELLED, WRAP, Displayed
from wqnb.widgets.drawing.station_map import StationMap

_SORTS = {
    "change": "change_percent",
    "q-value": "q_value",
    "station": "station",
}


class NetworkView(Displayed):
    """One part of the network report, from the study's last run.

    Parameters
    ----------
    network : Network
        From ``study.network()``.
    part : str, default "stations"
        ``"summary"`` (the counts of improving sites), ``"shifts"`` (those that stations share),
        ``"comparisons"`` (with controls), ``"status"`` (the criteria), ``"stations"``
        (map, forest plot and table), ``"region"`` (the regional Kendall test), ``"agreement"``
        (between methods) or ``"attention"`` (what needs a look).
    """

    def __init__(self, network: Network, part: str = "stations") -> None:
        check_choice("part", part, PARTS)
        self._network = network
        self._part = part
        super().__init__()

    def _build(self) -> None:
        self._box = BlockBox()
        self.children = [self._box]
        self.add_class("wqnb-network")
        if self._part != "stations":
            self._box.show(list(self._static()))
            return
        table = self._network.trends
        methods = [(method_title(method), method) for method in table["method"].unique()]
        options = {
            "Parameter": self._network.parameters,
            "Show": [("The finding", ""), *methods] if len(self._network.findings) else methods,
            "Sort by": list(_SORTS.items()),
            "Period": [(period_title(period), period) for period in self._network.periods],
        }
        self._choices = [
            ipw.Dropdown(options=o, description=name, style=LABELLED) for name, o in options.items()
        ]
        places = table.drop_duplicates("station").set_index("station")
        self._link = ipw.HTML()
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
        parameter, method, order, period = (choice.value for choice in self._choices)
        network = self._network
        self._choices[-1].disabled = bool(method)
        if method:
            rows = with_directions(network.headlines(parameter, method))
            blocks = partial(trends, network, parameter, method, order, with_map=False)
        else:
            rows = findings_of(network, parameter, period)
            blocks = partial(station_findings, network, parameter, order, False, period)
        if self._map is not None:
            self._map.show(rows.set_index("station"))
        self._box.show(attempt(blocks))

    def _static(self) -> Iterator[Block]:
        return PARTS[self._part](self._network)
