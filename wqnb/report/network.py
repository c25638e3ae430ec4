"""The network report."""

from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd

from wqnb.charts.comparison import forest, station_map
from wqnb.core import words
from wqnb.core.labels import method_title, quantity_name
from wqnb.report.blocks import Blocks, attempt, heading
from wqnb.study.network import Network

_FALSE_DISCOVERY_RATE = 0.1


def _linked(network: Network, stations: Iterable[str]) -> list[object]:
    return [words.Link(s, path) if (path := network.notebook(s)) else s for s in stations]


def trends(network: Network, parameter: str, method: str, order: str, with_map: bool) -> Blocks:
    """Every station's trend in one parameter by one method."""
    rows = network.headlines(parameter, method).sort_values(order, kind="stable")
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
        yield station_map(by_station, f"{parameter}: {method_title(method)}")
    title = f"Change in {parameter} at each station: {method_title(method)}"
    ordered, level = by_station.sort_values("change_percent"), tested["confidence"].iloc[0]
    yield from attempt(lambda: [forest(ordered, title, level)])
    yield _table(network, rows)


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
        "likelihood up": rows["likelihood_up"].round(3).clip(0.001, 0.999),
        "p": rows["p_value"],
        "q": rows["q_value"],
        "verdict": rows["verdict"].where(ok, rows["status"]),
    }
    table = pd.DataFrame(columns)
    return table if rows["name"].fillna("").any() else table.drop(columns="name")


def _stations(network: Network) -> Blocks:
    for parameter in network.parameters:
        yield heading(parameter, 3)
        for method in network.headlines(parameter)["method"].unique():
            yield heading(method_title(method))
            yield from trends(network, parameter, method, "likelihood_up", with_map=True)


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
    "attention": _attention,
    "stations": _stations,
    "region": _region,
    "agreement": _agreement,
}
