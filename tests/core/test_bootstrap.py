import numpy as np
import pandas as pd
import pytest

import wqnb
from tests.shared import shared, station
from wqnb.core.wrtds.bootstrap import ChangeTest, credible_interval, is_settled
from wqnb.core.wrtds.model import WrtdsModel
from wqnb.core.wrtds.resample import draw_copies
from wqnb.data import formatting


@pytest.fixture(scope="module")
def decline():
    return wqnb.wrtds(wqnb.demo_record("sim-decline"))


def test_centre_and_spread_match_egretci():
    test = wqnb.wrtds(station("01491000")).bootstrap(2000, 2011, 600, rng=0)
    for row in pd.read_csv(shared("reference", "wrtds_bootstrap.csv")).itertuples():
        ours = getattr(test, row.quantity)
        assert ours.estimate == pytest.approx(row.estimate, rel=1e-6)
        # Three standard errors of the mean and of the spread of its 100 replicates.
        assert ours.replicates.mean() == pytest.approx(
            row.replicate_mean, abs=0.3 * row.replicate_sd
        )
        assert ours.replicates.std() == pytest.approx(row.replicate_sd, rel=3 / np.sqrt(200))


def test_the_stopping_rule_has_the_papers_examples():
    assert np.round(credible_interval(6, 10), 2).tolist() == [0.44, 0.74]
    assert np.round(credible_interval(0, 31), 3).tolist() == [0, 0.017]
    assert (np.array(credible_interval(1, 53)) // 0.001).tolist() == [7, 49]  # it truncates 0.0075
    assert [is_settled(*case, 0.9) for case in [(6, 10), (0, 30), (0, 31), (1, 45), (1, 53)]] == [
        True,
        False,
        True,
        False,
        True,
    ]


def test_the_adaptive_rule_stops_early_within_its_bounds(decline):
    test = decline.bootstrap(1996, 2020, rng=0)
    assert (test.n_replicates, test.conc.p_value, test.conc.p_is_bound) == (31, 2 / 32, True)
    assert "p < 0.062" in repr(test)
    assert decline.bootstrap(1996, 2020, rng=0, min_replicates=40).n_replicates == 40
    assert decline.bootstrap(1996, 2020, rng=0, max_replicates=20).n_replicates == 20


def test_interval_p_value_and_goal_by_hand():
    changes = np.arange(19.0) - 3.5  # as basic bootstrap estimates about a change of 5
    test = ChangeTest._of(np.array([100.0, 105]), np.c_[np.full(19, 100), 110 - changes], 0.9)
    assert test.interval == pytest.approx((-3.5, 14.5))
    assert (test.p_value, test.likelihood_up) == pytest.approx((2 * 4.5 / 20, 15.5 / 20))
    assert test.percent_interval.high == pytest.approx(100 * (1.05**2 / 0.955 - 1))
    assert test.goal_likelihood(10, percent=False) == 5 / 19
    assert test.goal_likelihood(-1) == 3 / 19


@pytest.mark.parametrize(
    ("likelihood", "expected"),
    {
        0.04: "highly unlikely",
        0.07: "very unlikely",
        0.2: "unlikely",
        0.5: "about as likely as not",
        0.66: "likely",
        0.9: "very likely",
        0.95: "highly likely",
    }.items(),
)
def test_likelihood_words(likelihood, expected):
    assert formatting.likelihood_words(likelihood) == expected


def test_blocks_keep_the_count_and_draw_every_sample_alike():
    days, rng = np.r_[np.arange(0, 3000, 60), 3000 + np.arange(40)], np.random.default_rng(0)
    copies = np.array([draw_copies(days, 200, rng) for _ in range(3000)])
    assert (copies.sum(axis=1) == len(days)).all()
    assert copies[:, 0].mean() == pytest.approx(copies[:, 25].mean(), rel=0.1)
    assert np.corrcoef(copies[:, 60], copies[:, 61])[0, 1] > 0.9  # a storm's samples stay together


def test_threads_and_bands_give_the_same_replicates(decline):
    options = {"rng": 5, "flow_window": 5}
    groups = (1997, 1999), (2015, 2019)
    one, three = (decline.bootstrap(*groups, 30, threads=n, **options) for n in (1, 3))
    assert np.array_equal(one.flux.replicates, three.flux.replicates)
    bands = decline.bands(30, **options)
    assert bands.bootstrap(*groups).flux.replicates == pytest.approx(one.flux.replicates)
    assert (one.parts["flow_low"] < one.parts["flow_high"]).all()
    annual = bands.annual()
    assert annual["fn_conc"].between(annual["fn_conc_low"], annual["fn_conc_high"]).all()


def test_a_wall_is_kept_in_every_replicate():
    fit = wqnb.wrtds(wqnb.demo_record("sim-laboratory"), wall="2008-12-31")
    low, high = fit.bootstrap(2008, 2010, 60, rng=0).conc.percent_interval
    assert 15 < low < 35 < high < 80  # the laboratories differ by 35%


def test_failed_replicates_are_counted_and_too_many_give_no_number(decline, monkeypatch):
    fit, calls = WrtdsModel.fit, iter(range(10**6))
    monkeypatch.setattr(
        WrtdsModel, "fit", lambda *args: fit(*args) * (np.nan if next(calls) % 5 == 0 else 1)
    )
    test = decline.bootstrap(1996, 2020, 20, rng=0, threads=1)
    assert (test.n_replicates, test.n_failed) == (16, 4)
    assert "4 of 20 bootstrap replicates" in repr(test)
    monkeypatch.setattr(WrtdsModel, "fit", lambda *args: fit(*args) * np.nan)
    with pytest.raises(wqnb.FitError, match="20 of 20"):
        decline.bootstrap(1996, 2020, 20, rng=0)


def test_progress_can_cancel(decline):
    def stop(done, total):
        if done == 3:
            raise wqnb.Cancelled

    with pytest.raises(wqnb.Cancelled):
        decline.bands(10_000, progress=stop, threads=2)
