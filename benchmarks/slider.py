"""Kernel time for one step of the period slider, and for a picker of 2,000 stations."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import wqnb
from benchmarks.common import CHOPTANK, report, seconds, station
from wqnb import widgets
from wqnb.study import create_study


def slider(views):
    """The median time of a step to a period not seen before, charts included."""
    state = widgets.State(station(CHOPTANK))
    period, shown = widgets.TrendPeriodSlider(state), [view(state) for view in views]
    for view in shown:
        view.wait()
    times = []
    for first in range(1981, 1996):
        start = time.perf_counter()
        period.value = first, 2011
        times.append(time.perf_counter() - start)
    for view in shown:
        view.close()
    return 1e3 * np.median(times)


def workbench(tab):
    """The same for the finding and its line in the workbench, with a tab open."""
    bench = widgets.Workbench(station(CHOPTANK))
    bench.open_tab(tab)
    bench.wait()
    times = []
    for first in range(1981, 1996):
        start = time.perf_counter()
        bench.slider.value = first, 2011
        times.append(time.perf_counter() - start)
    bench.close()
    return 1e3 * np.median(times)


def picker():
    rng, ids = np.random.default_rng(0), [f"{n:08d}" for n in range(2000)]
    dates = pd.date_range("2000-01-01", periods=40, freq="QS")
    samples = pd.MultiIndex.from_product([ids, dates], names=["station", "date"]).to_frame()
    places = {"latitude": rng.uniform(30, 48, 2000), "longitude": rng.uniform(-120, -75, 2000)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        samples = samples.assign(parameter="nitrate", value=rng.random(len(samples)), unit="mg/L")
        samples.to_csv(folder / "samples.csv", index=False)
        pd.DataFrame({"station": ids, "name": "Simulated", **places}).to_csv(
            folder / "stations.csv", index=False
        )
        create_study(folder, {"samples": "samples.csv", "stations": "stations.csv"})
        widget = widgets.StationPicker(wqnb.open_study(folder))
        widget._show_map.value = True
        report(
            "Next of 2,000 stations, with the map, ms",
            1e3 * seconds(lambda: widget._step(1)),
            at_most=200,
        )


def main():
    for tab in ("Evidence", "Data", "Outliers", "Kendall", "WRTDS", "QWTREND", "Regression"):
        report(f"A step in the workbench, with {tab} open, ms", workbench(tab), at_most=100)
    views = widgets.KendallView, widgets.RegressionView, widgets.WrtdsView
    others = (
        widgets.Findings,
        widgets.DataView,
        widgets.OutlierFlagger,
        widgets.ModelComparisonTable,
    )
    print(f"A step with every view of a station notebook open: {slider(views + others):.0f} ms")
    picker()


if __name__ == "__main__":
    main()
