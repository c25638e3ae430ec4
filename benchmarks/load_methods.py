"""Every method of loads on the thinned daily records of loads.py, and the checks of the intervals.

Run ``python -m benchmarks.load_methods [scores] [prediction] [speed]``.
"""

import sys
import time
import tracemalloc
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

import wqnb
from benchmarks.common import CHOPTANK, SHARED, markdown, report, seconds, station
from benchmarks.loads import DAYS_FOR_A_TRUE_YEAR, KG_A_DAY, PROGRAMMES, every_day, thin, windows
from wqnb.core.loads.estimators import DEFAULT_METHOD, ESTIMATORS
from wqnb.core.loads.intervals import sum_with_interval
from wqnb.core.loads.loads_result import by_method

LIMITS = ["load", "load_low", "load_high"]


def thinned_records(programmes=PROGRAMMES):
    """The records that loads.py scores with seed 0: (river, parameter, programme, days, record)."""
    files = sorted((SHARED / "data" / "daily").glob("*.csv.gz"))
    measured = pd.concat(pd.read_csv(file, parse_dates=["date"]) for file in files)
    for i, ((river, parameter), rows) in enumerate(measured.groupby(["station", "parameter"])):
        rng = np.random.default_rng([0, i])
        days = every_day(rows)
        for name, programme in PROGRAMMES.items():
            for window in list(windows(days, programme.years))[:2]:
                record = thin(window, parameter, programme, rng)
                if name in programmes:
                    yield river, parameter, name, window, record


def ratios(days, true, daily):
    """For each well-measured year, an estimate over the truth, both on the measured days."""
    years = days.year[true.index]
    ratio = daily.reindex(true.index).groupby(years).sum() / true.groupby(years).sum()
    return ratio[years.value_counts().reindex(ratio.index) >= DAYS_FOR_A_TRUE_YEAR]


def miss(table):
    """How far the truth lies from each estimate, where 1 is the end of its interval."""
    return np.log(table.load / table.true).abs() / np.log(table.load_high / table.load)


def score_record(days, record):
    """A row for each method and year, and for each method's mean over the years."""
    true = (days["mean"] * days.flow_m3s * KG_A_DAY).dropna()
    default = wqnb.loads(record)
    for method in ESTIMATORS:
        with suppress(wqnb.Error):
            loads = by_method(default, method)
            ratio = ratios(days, true, loads.daily.load)
            years = loads.annual().loc[ratio.index, LIMITS].assign(true=lambda t: t.load / ratio)  # noqa: B023
            mean = loads.mean(set(ratio.index))[LIMITS].to_frame("mean").T
            both = pd.concat([years, mean.assign(true=years.true.mean())]).rename_axis("year")
            flagged = any(caution.code == "flux-bias" for caution in loads.cautions)
            yield both.reset_index().assign(method=method, flux_bias=flagged)


def left_out(misses, rivers):
    """Coverage where each river's intervals are rescaled to hold 90% on the other rivers alone."""
    factors = {river: misses[rivers != river].quantile(0.9) for river in rivers.unique()}
    held = (misses <= rivers.map(factors)).mean()
    low, high = min(factors.values()), max(factors.values())
    print(f"Rivers left out: {held:.1%} held, with further factors of {low:.2f} to {high:.2f}\n")


def scores():
    rows = pd.concat(
        (
            table.assign(river=river, parameter=parameter, programme=programme)
            for river, parameter, programme, days, record in thinned_records()
            for table in score_record(days, record)
        ),
        ignore_index=True,
    )
    rows["error"] = 100 * (rows.load / rows.true - 1).abs()
    rows["log_error"] = np.log(rows.load / rows.true).abs()
    rows["bias"] = 100 * (rows.load / rows.true - 1)
    rows["within_20"] = 100 * (rows.error <= 20)
    rows["holds"] = 100 * (miss(rows) <= 1)
    years = rows[rows.year != "mean"]

    def by_programme(title, table, column, statistic, digits):
        print(title)
        grid = table.pivot_table(column, "method", "programme", statistic)
        markdown(grid.reindex(index=list(ESTIMATORS), columns=list(PROGRAMMES)).round(digits))

    by_programme("Median annual error, %", years, "error", "median", 1)
    by_programme("Mean absolute log error", years, "log_error", "mean", 3)
    by_programme("Years that the 90% interval holds, %", years, "holds", "mean", 0)
    by_programme("Means that it holds, %", rows[rows.year == "mean"], "holds", "mean", 0)
    monthly = years[years.programme == "monthly, 10 years"]
    print("Monthly samples: years within 20%")
    markdown(monthly.pivot_table("within_20", "method", "parameter").round())
    own = years[years.method == DEFAULT_METHOD]
    for key in ("parameter", "river", "flux_bias"):
        statistics = {"error": "median", "bias": "median", "holds": "mean", "year": "size"}
        markdown(own.groupby(key).agg(statistics).round(1))
    left_out(miss(own), own.river)
    sums = [
        (*sum_with_interval(*group[LIMITS].to_numpy().T), group.true.sum())
        for _, group in own.groupby(["programme", "parameter", "year"])
        if len(group) > 1
    ]
    held = miss(pd.DataFrame(sums, columns=[*LIMITS, "true"])) <= 1
    print(f"Sums over rivers that the 90% interval holds: {held.mean():.1%} of {len(held)}")


def prediction():
    """WRTDS's own prediction intervals for annual flux."""
    tables = []
    programmes = ["monthly, 10 years", "with storms, 10 years"]
    for river, _, _, days, record in thinned_records(programmes):
        with suppress(wqnb.Error):
            fit = wqnb.wrtds(record)
            true = (days["mean"] * days.flow_m3s * KG_A_DAY).dropna()
            truth = (fit.annual().kalman_flux / ratios(days, true, fit.daily.kalman_flux)).dropna()
            limits = fit.prediction_intervals(rng=0).loc[truth.index]
            end = limits.flux_high.where(truth > limits.flux_median, limits.flux_low)
            share = np.log(truth / limits.flux_median) / np.log(end / limits.flux_median)
            tables.append(pd.DataFrame({"miss": share, "river": river}))
    table = pd.concat(tables, ignore_index=True)
    print(f"WRTDS's 90% intervals hold {(table.miss <= 1).mean():.1%} of {len(table)} years")
    left_out(table.miss, table.river)


def speed():
    record = station(CHOPTANK)
    fit = wqnb.wrtds(record)
    rng = np.random.default_rng(0)
    days = fit.daily.iloc[np.sort(rng.choice(len(fit.daily), 10 * len(record.samples), False))]
    values = np.exp(days.log_mean + days.scale * rng.standard_normal(len(days))).to_numpy()
    samples = {"date": days.index, "low": values, "high": values, "flow": days.flow.to_numpy()}
    dense = replace(record, samples=pd.DataFrame(samples).assign(attribute=""))

    def whole(one):
        loads = wqnb.loads(one)
        return loads.daily, loads.annual(), loads.cautions

    yardstick = seconds(lambda: wqnb.wrtds(record), clock=time.process_time)
    usual = seconds(lambda: whole(record), clock=time.process_time)
    tenfold = seconds(lambda: whole(dense), 2, time.process_time)
    report("Choptank loads, in WRTDS fits", usual / yardstick, at_most=20, detail=f"{usual:.2f} s")
    report("Ten times the samples, times the cost", tenfold / usual, at_most=15)
    tracemalloc.start()
    whole(dense)
    report("Their peak memory, MB", tracemalloc.get_traced_memory()[1] / 1e6, at_most=500)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("scores", "prediction", "speed"):
        {"scores": scores, "prediction": prediction, "speed": speed}[part]()
