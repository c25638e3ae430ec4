"""The speed of each method, as a ratio to a peer in the same run."""

import time
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pymannkendall

import wqnb
from benchmarks.common import ARKANSAS, CHOPTANK, peer_fit_seconds, report, seconds, share, station
from wqnb.core.wrtds.kalman import Bridge
from wqnb.data.record import build_record
from wqnb.data.simulated.rivers import River


def whole_fit(record):
    fit = wqnb.wrtds(record)
    return fit.cross_validation, fit.daily, fit.annual()


def simulated(river):
    rng = np.random.default_rng(0)
    flow = river.daily_flow(rng)
    conc = river.sample(flow, rng)
    samples = pd.DataFrame({"date": conc.index, "low": conc.to_numpy(), "high": conc.to_numpy()})
    return build_record(samples, flow, unit="mg/L")


def kendall():
    record = simulated(River(years=(1991, 2020), samples_per_year=12))
    values = record.samples["high"].to_numpy()
    ours = seconds(lambda: wqnb.seasonal_kendall(record, serial_correlation=True), 30)
    peer = seconds(lambda: pymannkendall.correlated_seasonal_test(values, period=12))
    report(
        "Seasonal Kendall, times pymannkendall's speed",
        peer / ours,
        at_least=20,
        detail=f"{1e3 * ours:.2f} ms",
    )


def long_kendall():
    """Every flow is distinct, which is the hardest case for LOWESS."""
    rng, times = np.random.default_rng(0), []
    for count in (6_000, 60_000):
        days = pd.to_timedelta(np.sort(rng.integers(0, 30 * 365, count)), unit="D")
        flow = rng.lognormal(size=count)
        value = flow**0.3 * rng.lognormal(sigma=0.3, size=count)
        columns = {"low": value, "high": value, "flow": flow}
        record = build_record(pd.DataFrame({"date": pd.Timestamp("1990-10-01") + days, **columns}))
        test = partial(wqnb.seasonal_kendall, record, flow_adjustment="lowess")
        times.append(seconds(lambda test=test: test().estimate(), 3))
    detail = f"{times[0]:.2f} s and {times[1]:.2f} s"
    name = "Flow-adjusted Seasonal Kendall, 60,000 samples over 6,000"
    report(name, times[1] / times[0], at_most=15, detail=detail)


def wrtds():
    record = station(CHOPTANK)
    ours = seconds(lambda: whole_fit(record))
    report(
        "WRTDS, times the peer's speed",
        peer_fit_seconds() / ours,
        at_least=1000,
        detail=f"{1e3 * ours:.0f} ms",
    )
    report(
        "Arkansas over Choptank", seconds(lambda: whole_fit(station(ARKANSAS))) / ours, at_most=4
    )
    few, many = (simulated(River(years=(1991, 2020), samples_per_year=n)) for n in (20, 200))
    report(
        "Ten times the samples",
        seconds(lambda: wqnb.wrtds(many)) / seconds(lambda: wqnb.wrtds(few)),
        at_most=12,
    )
    tracemalloc.start()
    whole_fit(many)
    peak = psutil.Process().memory_info().rss + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    report("Memory with 6,000 samples, MB", peak / 1e6, at_most=500)

    fit = wqnb.wrtds(record)
    share(
        "100 replicates for two years", seconds(lambda: fit.bootstrap(1985, 2010, 100, rng=0)), 200
    )
    share("100 replicates of bands", seconds(lambda: fit.bands(100, rng=0), 2), 8)
    log_mean, scale = fit.daily["log_mean"].to_numpy(), fit.daily["scale"].to_numpy()
    report(
        "WRTDS-K over our own fit",
        seconds(lambda: Bridge.of(fit._model, 0.9).expected(log_mean, scale)) / ours,
        at_most=1,
    )
    for name, work in {
        "bands": lambda n: fit.bands(60, rng=0, threads=n),
        "test": lambda n: fit.bootstrap(1985, 2010, 500, rng=0, threads=n),
    }.items():
        one, two = (seconds(partial(work, threads), 3) for threads in (1, 2))
        report(f"Two threads over one, {name}", one / two, at_least=1.6)


def qwtrend():
    record, years, trend = station(CHOPTANK), (1981, 2010), "1981x2011"
    share(
        "QWTREND model 3 with all its starts",
        seconds(lambda: wqnb.qwtrend(record, trend, years), 2),
        60,
    )
    times = []
    for _ in range(3):
        neighbour, start = wqnb.qwtrend(record, trend, years), time.perf_counter()
        neighbour.refit(["1981x1996", "1996x2011"])
        times.append(time.perf_counter() - start)
    share("QWTREND refit from a neighbour", min(times), 150)


def calibration():
    record = station(CHOPTANK).between((1992, 2011))
    record = replace(record, flow=record.flow.loc["1991-10-01":])
    for name, changes in {
        "200 records": [],
        "200 records and the default power runs": [-10, -25, -50],
    }.items():
        start = time.perf_counter()
        wqnb.calibrate(record, rng=0, changes=changes)
        share(f"Calibration, {name}", time.perf_counter() - start, 1)


def main():
    for measure in (kendall, long_kendall, wrtds, qwtrend, calibration):
        measure()


if __name__ == "__main__":
    main()
