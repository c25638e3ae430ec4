from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import wqnb
from tests.shared import published, shared, station
from tests.studies import monthly
from wqnb.core.regression import trend
from wqnb.core.regression.autoregression import fit_autoregressive
from wqnb.data.calendar import decimal_year
from wqnb.data.simulated.rivers import autoregression

# R's arima, on the same days, with optim.control = list(reltol = 1e-13). At its default of 1e-8 it
# stops at a lower likelihood, with the flow trends that regression.csv holds.
CONVERGED_FLOW_CHANGE = {"sim-plain": -0.07469039, "01491000": -0.1025383}


@pytest.mark.parametrize("name", CONVERGED_FLOW_CHANGE)
def test_matches_r(name, monkeypatch):
    table = pd.read_csv(shared("reference", "regression.csv"), dtype={"station": str})
    expected = table[table["station"] == name].set_index("trend")
    years = int(expected["start"].iloc[0]), int(expected["end"].iloc[0])
    ours = wqnb.regression_trend(station(name), years).trends
    assert ours.loc["flow", "log_change"] == pytest.approx(CONVERGED_FLOW_CHANGE[name], abs=1e-4)
    assert ours["standard_error"].to_numpy() == pytest.approx(
        expected["standard_error"].to_numpy(), rel=0.03
    )

    # Given the table's own flow trend, every other formula gives the table's numbers.
    fit, scale = (
        trend.fit_flow_trend,
        expected.loc["flow", "log_change"] / ours.loc["flow", "log_change"],
    )
    monkeypatch.setattr(
        trend, "fit_flow_trend", lambda *a: replace(fit(*a), slope=fit(*a).slope * scale)
    )
    ours = wqnb.regression_trend(station(name), years).trends
    for column, tolerance in (("log_change", 1e-5), ("percent_per_year", 1e-3), ("p_value", 5e-3)):
        assert ours[column].to_numpy() == pytest.approx(expected[column].to_numpy(), abs=tolerance)


def test_white_river_matches_loadest():
    fit = wqnb.regression_trend(published("white_river"), flow_degree=1, time_degree=1)
    terms = fit.coefficients.loc[["log_flow", "time", "sine", "cosine"]].round(4)
    assert terms["estimate"].tolist() == [0.8007, -0.9432, 0.6485, -0.9413]
    assert terms["standard_error"].tolist() == [0.3561, 0.5333, 0.3617, 0.4083]
    assert round(fit.variance, 2) == 1.76


def test_the_flow_model_is_exact_maximum_likelihood():
    x = np.c_[np.ones(150), np.arange(150) / 150]
    y = x @ [1, 2] + autoregression(0.85, np.random.default_rng(0).standard_normal(150))
    best = sm.tsa.SARIMAX(y, x, order=(3, 0, 0)).fit(
        method="powell", xtol=1e-9, ftol=1e-14, maxiter=500, disp=False
    )
    assert fit_autoregressive([np.c_[x, y]], 3)[0] == pytest.approx(best.params[:2], abs=1e-4)


def test_estimator_test_and_unit_trend_match_statsmodels():
    record = wqnb.demo_record("sim-outliers")
    t, q = decimal_year(record.samples["date"]) - 2008, np.log(record.samples["flow"].to_numpy())
    x = np.c_[t**0, q, q**2, t, t**2, np.sin(2 * np.pi * t), np.cos(2 * np.pi * t)]
    ols, fit = (
        sm.OLS(np.log(record.samples["high"].to_numpy()), x).fit(),
        wqnb.regression_trend(replace(record, flow=None)),
    )
    assert fit.estimator_test.p_value == pytest.approx(float(ols.f_test(np.eye(7)[3:5]).pvalue))
    start, row = (
        np.array([1, q.mean(), q.mean() ** 2, t[0], t[0] ** 2, 0, 0]),
        fit.trends.loc["flow_adjusted"],
    )
    level = np.exp(start @ ols.params - start @ ols.cov_params() @ start / 2)
    assert row["unit_trend"] == pytest.approx(level * np.expm1(row["log_change"]) / np.ptp(t))


def test_less_flow_data_gives_fewer_trends():
    record = wqnb.demo_record()
    at_sampling = replace(record, flow=None)
    none = replace(at_sampling, samples=record.samples.assign(flow=np.nan))
    assert list(wqnb.regression_trend(at_sampling).trends.index) == ["flow_adjusted"]
    assert list(wqnb.regression_trend(none).trends.index) == ["concentration"]
    assert "load" not in wqnb.regression_trend(replace(record, unit="pH")).trends.index
    assert "residuals are correlated" in repr(wqnb.regression_trend(record))


def test_a_step_counts_as_trend_and_a_predictor_does_not():
    record = wqnb.demo_record("sim-laboratory")
    stepped = wqnb.regression_trend(record, time_degree=0, steps=["2009-01-01"])
    assert stepped.trends.loc["flow_adjusted", "change_percent"] == pytest.approx(35, abs=6)
    lab = pd.Series(
        1.0 * (record.samples["attribute"] == "Lab B").to_numpy(), index=record.samples["date"]
    )
    explained = wqnb.regression_trend(record, predictors={"lab": lab})
    assert explained.trends.loc["flow_adjusted", "change_percent"] == pytest.approx(0, abs=15)
    with pytest.raises(wqnb.InputError, match=r"lab is constant.*repeats"):
        wqnb.regression_trend(record, steps=["2009-01-01"], predictors={"lab": lab})


def test_right_censoring_mirrors_left_censoring():
    values = np.exp(np.random.default_rng(1).normal(size=120) + np.arange(120) / 100)
    left = wqnb.regression_trend(monthly([(-np.inf, 1) if v < 1 else v for v in values]))
    right = wqnb.regression_trend(monthly([(1, np.inf) if v < 1 else 1 / v for v in values]))
    assert right.coefficients["estimate"].to_numpy() == pytest.approx(
        -left.coefficients["estimate"].to_numpy()
    )


def test_the_1982_regression_tests():
    table = np.random.default_rng(2).normal(size=(6, 12)) + np.arange(6)[:, None] / 5
    record = monthly(table.ravel())
    line, linear = (
        stats.linregress(np.arange(72) / 12, table.ravel()),
        wqnb.linear_trend_test(record),
    )
    assert (linear.slope, linear.p_value) == pytest.approx((line.slope, line.pvalue))
    slope = np.polyfit(np.repeat(np.arange(6), 12), stats.zscore(table).ravel(), 1)[0]
    seasonal = wqnb.seasonal_regression_test(record)
    assert (seasonal.statistic, seasonal.df) == (pytest.approx(np.sqrt(6 * 5 * 7) * slope), 12)
