"""The numerics behind the finding and the robust intervals."""

import numpy as np
import pytest
from scipy import optimize, stats

import wqnb
from tests.shared import station
from tests.studies import monthly
from wqnb.core.jackknife import jackknife
from wqnb.core.kendall.robust_test import robust_kendall
from wqnb.core.regression.robust_test import robust_regression_trend
from wqnb.core.student_t.likelihood import DEGREES, fit_student
from wqnb.core.wrtds import robust_test as wrtds_robust
from wqnb.data import calendar, formatting


def censored_problem(count=240):
    rng = np.random.default_rng(0)
    x = np.c_[np.ones(count), np.linspace(-1, 1, count), rng.standard_normal(count)]
    y = x @ [0, 0.5, 1] + 0.6 * rng.standard_t(3, count)
    low = np.select([y < -1, y > 1.5, np.abs(y) < 0.2], [-np.inf, 1.5, -0.2], y)
    high = np.select([y < -1, y > 1.5, np.abs(y) < 0.2], [-1, np.inf, 0.2], y)
    return x, low, high, rng.uniform(0.5, 1, count)


def test_the_fit_is_scipys_maximum_with_every_kind_of_censoring():
    x, low, high, weights = censored_problem()

    def minus_log_likelihood(theta):
        errors = stats.t(DEGREES, x @ theta[:-1], np.exp(theta[-1]))
        chance = np.where(low == high, errors.pdf(high), errors.cdf(high) - errors.cdf(low))
        return -weights @ np.log(chance)

    best, fit = (
        optimize.minimize(minus_log_likelihood, np.zeros(4)),
        fit_student(x, low, high, weights),
    )
    assert [*fit.coefficients, np.log(fit.scale)] == pytest.approx(best.x, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize(("count", "size"), [(240, 12), (30, 6)])
def test_leaving_out_a_year_by_one_step_is_close_to_refitting(count, size):
    x, low, high, weights = censored_problem(count)
    quick = fit_student(x, low, high, weights).without_each(np.arange(0, count, size))[:, 1]
    kept = [np.arange(count) // size != year for year in range(count // size)]
    exact = [fit_student(x[k], low[k], high[k], weights[k]).coefficients[1] for k in kept]
    assert np.std(quick) == pytest.approx(np.std(exact), rel=0.1)


def test_the_jackknife_of_a_mean_is_its_standard_error():
    values = np.random.default_rng(0).standard_normal(12)
    change = jackknife(values.mean(), (values.sum() - values) / 11)
    assert (change.error, change.df) == (pytest.approx(stats.sem(values)), 6)
    assert np.abs(change.interval(1 - change.p_value)).min() == pytest.approx(0, abs=1e-9)


def test_regressions_jackknife_is_that_of_the_method_itself():
    record = wqnb.demo_record("sim-decline")
    fit = wqnb.regression_trend(record, time_degree=1, flow_trend=False, confidence=0.9)
    span, slopes = np.ptp(calendar.decimal_year(record.samples["date"])), []
    for year in range(1996, 2021):
        rest = record.without(np.flatnonzero(record.sample_years == year))
        refit = wqnb.regression_trend(rest, time_degree=1, flow_trend=False)
        slopes.append(refit.coefficients.loc["time", "estimate"] * span)
    robust = robust_regression_trend(fit)
    reach = stats.t.ppf(0.95, 12.5) * np.std(slopes) * np.sqrt(24)
    assert robust.interval.high - robust.estimate == pytest.approx(reach)


def test_wrtds_on_four_times_a_year_has_the_spread_of_sixteen(monkeypatch):
    fit = wqnb.wrtds(station("01491000"))
    quick = wrtds_robust.robust_wrtds(fit, (1980, 2011), 0.9)
    monkeypatch.setattr(wrtds_robust, "_quarterly", lambda maps: maps)
    for name, full in wrtds_robust.robust_wrtds(fit, (1980, 2011), 0.9).items():
        assert np.ptp(quick[name].interval) == pytest.approx(np.ptp(full.interval), rel=0.05)
    percents = [change.percent for change in quick.values()]
    assert percents == pytest.approx(fit.change(1980, 2011)["change_percent"].tolist())


def test_robust_kendall_is_the_plain_test_on_one_season_and_sens_slope():
    logs = np.cumsum(np.random.default_rng(1).standard_normal(20)) / 5
    samples = monthly(np.exp(np.repeat(logs, 12))).samples.iloc[::12]
    found = robust_kendall(samples, 10, 1, logarithmic=True, flow_adjusted=False, confidence=0.9)
    assert found.estimate / 19 == pytest.approx(stats.theilslopes(logs).slope, abs=1e-6)
    plain = wqnb.seasonal_kendall(monthly(np.exp(np.repeat(logs, 12))), seasons=1)
    assert found.p_value == pytest.approx(plain.p_value, rel=1e-4)


@pytest.mark.parametrize(
    ("numbers", "written"),
    [
        ((41.2, 25.3, 57.4), ["40", "25", "57"]),
        ((-8.26, -11.4, -5.02), ["8", "11", "5"]),
        ((5.3, 0.31, 10.6), ["5", "0.3", "11"]),
        ((-99.62, -99.97, -96.8), ["99.6", "99.97", "97"]),
        ((563.0, 304.9, 1023.0), ["560", "300", "1,000"]),
        ((8.7, 0.000004, 18.2), ["9", "<0.1", "18"]),
        ((1.04, 0.951, 1.129), ["1.04", "0.95", "1.13"]),
    ],
)
def test_numbers_get_the_digits_that_their_interval_supports(numbers, written):
    assert formatting.supported(*numbers) == written
