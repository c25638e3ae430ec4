"""The network report."""

from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd

from wqnb.analysis.network import fair_directions, fair_p_values
from wqnb.charts.comparison import direction, forest, station_map
from wqnb.core import words
from wqnb.core.labels import method_title, quantity_name
from wqnb.report import summary
from wqnb.report.blocks import Blocks, attempt, heading
from wqnb.study.network import Network

_FALSE_DISCOVERY_RATE = 0.1


def _linked(network: Network, stations: Iterable[str]) -> list[object]:
    return [words.Link(s, path) if (path := network.notebook(s)) else s for s in stations]


def findings_of(network: Network, parameter: str, period: str) -> pd.DataFrame:
    """The rows of the findings for one parameter and period."""
    rows = network.findings
    return rows[(rows["parameter"] == parameter) & (rows["period"] == period)]


def findings(network: Network, parameter: str, order: str, with_map: bool, period: str) -> Blocks:
    """Every station's finding for one parameter and period."""
    rows = findings_of(network, parameter, period).sort_values(order, kind="stable")
    yield from _overview(rows, parameter, "the finding", with_map)
    columns = {
        "station": _linked(network, rows["station"]),
        "finding": rows["sentence"],
        "q": rows["q_value"].map(words.probability),
        "caution": rows["cautions"].where(rows["serious"], ""),
    }
    yield pd.DataFrame(columns)


def trends(network: Network, parameter: str, method: str, order: str, with_map: bool) -> Blocks:
    """Every station's trend in one parameter by one method, under its robust test."""
    rows = with_directions(network.headlines(parameter, method)).sort_values(order, kind="stable")
    rows = rows.assign(p_value=fair_p_values(rows))
    tried = rows["robust_method"].fillna("") != ""
    for end in ("low", "high"):
        rows[f"change_{end}"] = rows.pop(f"robust_{end}").where(tried, rows[f"change_{end}"])
    yield from _overview(rows, parameter, method_title(method), with_map)
    if rows["p_value"].notna().any():
        yield _table(network, rows)


def with_directions(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of trends.csv with the ``direction`` of their robust tests."""
    return rows.assign(direction=fair_directions(rows, rows["confidence"]))


def _overview(rows: pd.DataFrame, parameter: str, source: str, with_map: bool) -> Blocks:
    tested, by_station = rows.dropna(subset="p_value"), rows.set_index("station")
    if tested.empty:
        yield f"None of the {len(rows)} stations could be tested. The last section says why."
        return
    counts = tested["direction"].value_counts()
    sure = tested.loc[tested["q_value"] < _FALSE_DISCOVERY_RATE, "direction"].value_counts()
    yield (
        f"{len(tested)} of {len(rows)} stations could be tested. There is a rise at "
        f"{counts.get('up', 0)} and a fall at {counts.get('down', 0)}. With false discoveries held "
        f"to {_FALSE_DISCOVERY_RATE:.0%}, a rise at {sure.get('up', 0)} and a fall at "
        f"{sure.get('down', 0)}."
    )
    if with_map and rows["latitude"].notna().any():
        yield station_map(by_station, f"{parameter}: {source}")
    if rows["change_percent"].notna().any():
        title = f"Change in {parameter} at each station: {source}"
        yield forest(by_station.sort_values("change_percent"), title, tested["confidence"].iloc[0])


def _table(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    ok = rows["status"] == "ok"
    columns = {
        "station": _linked(network, rows["station"]),
        "name": rows["name"],
        "years": (rows["start"].astype(str) + "-" + rows["end"].astype(str)).where(ok, ""),
        "of": rows["quantity"].map(quantity_name).where(ok, ""),
        **{
            name: rows[f"change_{part}"].round(1)
            for name, part in (("change (%)", "percent"), ("low", "low"), ("high", "high"))
        },
        "robust p": rows["p_value"].map(words.probability),
        "q": rows["q_value"].map(words.probability),
        "finds": pd.Series(direction(rows), rows.index).str.lower().where(ok, rows["status"]),
    }
    table = pd.DataFrame(columns)
    return table if rows["name"].fillna("").any() else table.drop(columns="name")


def _stations(network: Network) -> Blocks:
    for parameter in network.parameters:
        yield heading(parameter, 3)
        if len(network.findings):
            yield from findings(network, parameter, "change_percent", True, network.periods[0])
            continue
        for method in network.headlines(parameter)["method"].unique():  # as version 0.1.0 left it
            yield heading(method_title(method))
            yield from trends(network, parameter, method, "change_percent", with_map=True)


def _attention(network: Network) -> Blocks:
    table = network.attention()
    if table.empty:
        yield "Nothing needs attention."
    else:
        yield table.assign(station=_linked(network, table["station"]))


def _region(network: Network) -> Blocks:
    def test(parameter: str) -> Blocks:
        yield network.regional_kendall(parameter)

    for parameter in network.parameters:
        yield heading(parameter, 3)
        yield from attempt(partial(test, parameter))


def _agreement(network: Network) -> Blocks:
    table = network.agreement()
    yield "No record has results from two methods." if table.empty else table


PARTS: dict[str, Callable[[Network], Blocks]] = {
    "summary": summary.summary,
    "status": summary.status,
    "attention": _attention,
    "stations": _stations,
    "region": _region,
    "agreement": _agreement,
}
