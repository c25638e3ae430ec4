"""A record's state, and Mann-Kendall on months, against SciPy and a council's published results."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wqnb
from tests.shared import shared
from tests.studies import monthly
from wqnb.core.status.distribution import KaplanMeier
from wqnb.data.censoring import is_censored
from wqnb.io import Dataset, DataSettings

INF = np.inf


@cache
def council():
    return Dataset(DataSettings(samples=str(shared("data", "horizons", "samples"))), shared())


def published(name):
    for row in pd.read_csv(shared("reference", name)).itertuples():
        yield row, replace(council().record(row.station, row.parameter), first_month=7)


def test_the_councils_trends_are_reproduced():
    same = []
    for row, record in published("horizons_trends.csv"):
        years = 2026 - row.years, 2025
        if row.seasonal:
            test = wqnb.seasonal_kendall(record, years, serial_correlation=False)
        else:
            test = wqnb.mann_kendall(record, years)
        same.append(abs(stats.norm.cdf(-test.z) - row.likelihood_down) < 1e-6)
    assert np.mean(same) >= 0.95


def test_the_councils_status_is_reproduced():
    same = []
    for row, record in published("horizons_status.csv"):
        s = wqnb.status(record, (row.start, row.end))
        if not is_censored(s.record.samples).any():
            ours = np.array([s.median, s.mean, s.percentile(95), s.percent_above(260)])
            theirs = np.array([row.median, row.mean, row.percentile_95, row.percent_above_260])
            same.append(np.isclose(ours, theirs, rtol=1e-6)[~np.isnan(theirs)].all())
    assert len(same) > 300 and np.mean(same) >= 0.98


def test_mann_kendall_is_scipys_on_the_months():
    values = np.random.default_rng(0).normal(10 + np.arange(70) / 30, 1).round(1)
    values[20] = np.nan
    kept, time = ~np.isnan(values), np.arange(70) / 12
    test = wqnb.mann_kendall(monthly(values).without([20]))
    assert test.slope == pytest.approx(stats.theilslopes(values[kept], time[kept]).slope)
    assert test.p_value == pytest.approx(
        stats.kendalltau(time[kept], values[kept]).pvalue, rel=0.05
    )
    assert test.years == (2001, 2006) and test.summary().startswith("Mann-Kendall")
    assert test.line().diff().iloc[-1] == pytest.approx(6 * test.slope)
    assert test.estimate().slope == pytest.approx(test.slope, rel=0.05)


@pytest.mark.parametrize("side", [1, -1])
def test_kaplan_meier_is_scipys(side):
    rng = np.random.default_rng(1)
    values, limits = rng.lognormal(0, 1, 80).round(1), rng.choice([0.5, 1.0, 2.0], 80)
    censored = side * values > side * limits
    seen = np.where(censored, limits, values)
    open_end = np.where(censored, side * INF, seen)
    curve = KaplanMeier.of(*((seen, open_end) if side == 1 else (open_end, seen)))
    theirs = stats.ecdf(stats.CensoredData.right_censored(side * seen, censored))
    at = curve.levels
    expected = theirs.cdf.evaluate(at) if side == 1 else theirs.sf.evaluate(-at - 1e-9)
    assert curve.shares == pytest.approx(expected)


def test_censored_values_give_estimates_or_bounds_and_are_never_substituted():
    values = np.random.default_rng(2).lognormal(0, 0.8, 60)
    whole = wqnb.status(monthly(values))
    assert whole.percentile(95) == pytest.approx(np.percentile(values, 95, method="hazen"))
    some = wqnb.status(monthly([(-INF, 0.6) if v < 0.6 else v for v in values]))
    assert (some.median, some.median.method) == (whole.median, "samples")
    assert some.mean == pytest.approx(whole.mean, rel=0.02) and "order" in some.mean.method
    mixed = [(-INF, 2) if v < 2 and i % 3 == 0 else v for i, v in enumerate(values)]
    median = wqnb.status(monthly(mixed)).median
    assert median.method == "Kaplan-Meier" and median == pytest.approx(whole.median, rel=0.2)
    most = wqnb.status(monthly([(-INF, 2) if v < 2 else v for v in values]))
    assert np.isnan([most.median, most.mean, most.percent_above(1)]).all()
    assert most.median.bounds == (0, 2) and "median was 0 to 2 mg/L" in most.summary()
    topped = wqnb.status(monthly([(3, INF) if v > 3 else v for v in values]))
    assert np.isnan(topped.mean) and topped.mean.interval.high == INF
    assert topped.percent_above(3) == whole.percent_above(3)
    assert pickle.loads(pickle.dumps(topped.median)).interval == topped.median.interval


def test_intervals_hold_the_truth_for_correlated_months():
    rng, held = np.random.default_rng(3), []
    truths = 1, np.exp(0.6**2 / 2), np.exp(0.6 * 1.6449), 100 * stats.norm.sf(np.log(1.5) / 0.6)
    for _ in range(200):
        noise = rng.standard_normal(61)
        s = wqnb.status(monthly(np.exp(0.6 * (0.9 * noise[1:] + 0.436 * noise[:-1]))))
        found = s.median, s.mean, s.percentile(95), s.percent_above(1.5)
        held.append(
            [f.interval.low <= t <= f.interval.high for f, t in zip(found, truths, strict=True)]
        )
    assert (np.mean(held, axis=0) > 0.86).all()


def test_the_latest_five_years_leave_out_one_that_has_barely_begun():
    assert wqnb.status(monthly(np.arange(1.0, 100))).years == (2004, 2008)
    assert wqnb.status(monthly(np.arange(1.0, 108))).years == (2005, 2009)
