import numpy as np
import pytest
from scipy import optimize, stats

from wqnb import FitError
from wqnb.core.tobit import fit_tobit, log_normal_cdf, residual_moments


def regression(seed=0, n=200):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(n), rng.normal(size=(n, 2))])
    return x, x @ [0.5, 1.0, -0.7] + 0.8 * rng.normal(size=n), rng.uniform(0.2, 1, n)


def test_uncensored_fit_is_least_squares():
    x, y, _ = regression()
    fit = fit_tobit(x, y, y)
    beta, squares, *_ = np.linalg.lstsq(x, y, rcond=None)
    assert fit.coefficients == pytest.approx(beta, rel=1e-10)
    assert fit.scale == pytest.approx(np.sqrt(squares[0] / len(y)), rel=1e-10)


def test_every_kind_of_censoring_matches_a_general_optimiser():
    x, y, weights = regression()
    low, high = y.copy(), y.copy()
    low[y < 0], high[y < 0] = -np.inf, 0
    low[y > 2], high[y > 2] = 2, np.inf
    low[abs(y - 1) < 0.3], high[abs(y - 1) < 0.3] = 0.7, 1.3
    exact = low == high

    def cost(theta):
        model = stats.norm(x @ theta[:3], np.exp(theta[3]))
        likelihood = np.where(exact, model.pdf(y), model.cdf(high) - model.cdf(low))
        return -weights @ np.log(np.maximum(likelihood, 1e-300))

    best = optimize.minimize(cost, [0.5, 1, -0.7, 0], method="BFGS")
    fit = fit_tobit(x, low, high, weights)
    assert [*fit.coefficients, np.log(fit.scale)] == pytest.approx(best.x, abs=1e-5)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-7)


def test_tails_stay_finite():
    for z in (-300.0, -36.0, -34.0, 0.0, 3.0):
        assert log_normal_cdf(z) == pytest.approx(stats.norm.logcdf(z), rel=1e-10)


def test_expected_residual_is_the_truncated_mean():
    a, b = np.array([-np.inf, 40, -1, 0.3]), np.array([-50, np.inf, 2, 0.3])
    expected = [*stats.truncnorm.mean(a[:3], b[:3]), 0.3]
    means, variances = residual_moments(a, b)
    assert means == pytest.approx(expected, rel=1e-8)
    assert variances[2:] == pytest.approx([stats.truncnorm.var(-1, 2), 0])


@pytest.mark.parametrize("case", ["collinear", "all censored", "constant"])
def test_a_fit_with_no_maximum_gives_no_number(case):
    x, y, _ = regression()
    arguments = {
        "collinear": (np.c_[x, x[:, 1]], y, y),
        "all censored": (x, np.full_like(y, -np.inf), y),
        "constant": (x, np.ones_like(y), np.ones_like(y)),
    }
    with pytest.raises(FitError):
        fit_tobit(*arguments[case])
