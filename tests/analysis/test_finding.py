"""One finding for each record. The long experiments are in benchmarks/finding.py."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wqnb
from benchmarks.finding import SHAPES, simulated
from benchmarks.rivers import RIVERS
from tests.shared import station
from tests.studies import monthly
from wqnb.analysis.analysis import analyse
from wqnb.analysis.calibration import calibration_of


def river(name="monthly", slope=0.0, seed=0, shape=None, **changes):
    design = replace(RIVERS[name], **changes)
    return simulated(design, slope, np.random.default_rng(seed), shape)


def relabelled(record, labels, factor=1.0):
    samples = record.samples
    changed = samples.assign(
        attribute=labels, low=samples["low"] * factor, high=samples["high"] * factor
    )
    return replace(record, samples=changed)


def codes(finding):
    return {caution.code: caution.serious for caution in finding.cautions}


@pytest.mark.parametrize(
    ("name", "direction", "shape", "words"),
    [
        (
            "decline",
            "down",
            "steady",
            "Total phosphorus fell by about 40% from 1996 to 2020, from 0.2",
        ),
        ("drought", "unclear", "steady", "because the river carried less water"),
        ("reversal", "unclear", "reversal", "until around 2006, and then fell by about"),
        (
            "laboratory",
            "unclear",
            "steady",
            "a step in 2009, when the laboratory or method changed",
        ),
        ("limits", "unclear", "steady", "No clear change in ammonia, 1996 to 2020: between a fall"),
        ("outliers", "unclear", "steady", "adjusted for flow and season"),
    ],
)
def test_each_demo_station_gets_its_true_finding(name, direction, shape, words):
    finding = wqnb.find_trend(wqnb.demo_record(f"sim-{name}"))
    truth = wqnb.demo_truth().loc[f"sim-{name}", "change_percent"]
    assert (finding.direction, finding.shape) == (direction, shape)
    assert finding.interval.low < truth < finding.interval.high
    assert words in finding.summary()
    assert not any(codes(finding).values())


def test_the_choptank_and_its_flux():
    record = station("01491000")
    finding = pickle.loads(pickle.dumps(wqnb.find_trend(record)))
    assert (finding.direction, finding.years, len(finding.months)) == ("up", (1980, 2011), 12)
    by_wrtds = wqnb.wrtds(record).change(1980, 2011)["change_percent"]
    assert finding.interval.low < by_wrtds["conc"] < finding.interval.high
    assert finding.flux_change_percent == pytest.approx(by_wrtds["flux"])
    assert "flux rose by about 45%" in finding.summary()
    level = np.median(record.samples["high"])
    assert finding.slope * 31 == pytest.approx(
        level * np.log1p(finding.change_percent / 100), rel=0.1
    )


@pytest.mark.parametrize("name", RIVERS)
def test_direction_interval_and_p_are_one_test(name):
    record = river(name, slope=-0.02)
    finding = wqnb.find_trend(record)
    assert finding.interval.low < finding.change_percent < finding.interval.high
    assert (
        finding.flow_adjusted == RIVERS[name].gauged == ("adjusted for flow" in finding.summary())
    )
    for level, clear in ((0.999, False), (1.001, True)):
        if 1e-9 < finding.p_value < 0.9:
            at_edge = wqnb.find_trend(record, confidence=1 - level * finding.p_value)
            assert (at_edge.direction != "unclear") == clear
            for interval in (at_edge.interval, at_edge.slope_interval):
                assert (interval.low * interval.high > 0) == clear


def test_false_alarms_are_near_a_tenth():
    found = [wqnb.find_trend(river(seed=seed, gauged=False, flow_effect=0)) for seed in range(150)]
    assert 6 <= sum(finding.direction != "unclear" for finding in found) <= 25


def test_the_method_goes_by_the_sampling_or_by_name():
    assert wqnb.find_trend(river()).method == "robust_regression"
    annual = wqnb.find_trend(river(months=((2,), (2,)), slope=-0.1, seed=1))
    assert (annual.method, annual.direction, annual.months) == ("seasonal_kendall", "down", (2,))
    record = wqnb.demo_record("sim-decline")
    named = wqnb.find_trend(record, method="wrtds")
    own = wqnb.wrtds(record).change(1996, 2020).loc["conc", "change_percent"]
    assert (named.method, named.change_percent) == ("wrtds", pytest.approx(own))
    no_stand_in = wqnb.find_trend(river("no flow"), method="wrtds")
    assert no_stand_in.direction == "unknown" and "needs daily flow" in no_stand_in.summary()
    fooled = wqnb.find_trend(wqnb.demo_record("sim-laboratory"), method="wrtds")
    assert fooled.direction == "unknown" and "laboratory" in fooled.summary()
    with pytest.raises(wqnb.InputError, match="must be one of"):
        wqnb.find_trend(record, method="best")


@pytest.mark.parametrize(
    ("truth", "shape", "year"),
    [
        ("a steady fall of 50%", "steady", None),
        ("a step of -50%", "step", 2012),
        ("a fall of 63% that levels off", "levelling off", 2008),
        ("flat, then a fall of 63%", "speeding up", 2012),
        ("a doubling and back", "reversal", 2010),
    ],
)
def test_shapes_are_named_with_their_year_and_the_net_change_is_theirs(truth, shape, year):
    finding = wqnb.find_trend(river(shape=SHAPES[truth], noise=0.12))
    assert (finding.shape, finding.shape_year) == (shape, pytest.approx(year, abs=1))
    assert year is None or f"around {finding.shape_year}" in finding.summary()
    net = np.diff(SHAPES[truth](np.array([0.025, 0.975])))[0]
    assert np.log1p(finding.change_percent / 100) == pytest.approx(net, abs=0.1)


def test_methods_that_fall_for_a_laboratory_step_say_so():
    analysis = analyse(wqnb.demo_record("sim-laboratory"), None, qwtrend={"error_model": 1})
    assert codes(analysis.headline("regression"))["laboratory-change"]
    models = {"both": ("attribute Lab B", "1996x2020")}
    modelled = replace(analysis, models=models, choice="both").headline("qwtrend")
    assert "laboratory-change" not in codes(modelled)


def test_a_mere_change_of_label_changes_no_number():
    record = river(slope=-0.02)
    later = record.samples["date"] > "2010-10-01"
    plain, labelled = map(wqnb.find_trend, (record, relabelled(record, np.where(later, "B", "A"))))
    assert (labelled.direction, labelled.interval) == ("down", plain.interval)


def test_laboratories_that_work_side_by_side_are_told_apart():
    record, rng = river(noise=0.15), np.random.default_rng(0)
    second = rng.random(240) < np.linspace(0.1, 0.9, 240)
    biased = relabelled(record, np.where(second, "<b>", "A"), np.where(second, 1.6, 1))
    assert wqnb.find_trend(relabelled(biased, "")).direction == "up"
    finding = wqnb.find_trend(biased)
    assert finding.direction == "unclear"
    assert "“&lt;b&gt;”, readings rose by about" in finding._repr_html_()


def test_a_trend_that_exists_only_under_a_laboratory_step_is_seriously_cautioned():
    record = river(slope=-0.04, noise=0.1)
    later = record.samples["date"] > "2010-10-01"
    finding = wqnb.find_trend(
        relabelled(record, np.where(later, "B", "A"), np.where(later, 1.7, 1))
    )
    assert finding.direction == "down" and "leaves out a step in 2010" in finding.summary()
    assert (finding.cautions[0].code, finding.cautions[0].serious) == ("laboratory-step", True)


def test_storm_sampling_is_not_blamed_on_the_river():
    record = river("storms added", flow_effect=1.0, noise=0.15, seed=2)
    assert (
        "because the later samples were taken at higher flows" in wqnb.find_trend(record).summary()
    )


def test_slipped_decimal_points_barely_move_it():
    record = river(noise=0.15)
    slips = np.ones(240)
    slips[[0, 5, 11]], slips[[230, 239]] = 10, 0.1
    clean, slipped = map(wqnb.find_trend, (record, relabelled(record, "", slips)))
    assert slipped.change_percent == pytest.approx(clean.change_percent, abs=1.5)


def test_a_quantity_with_no_true_zero_has_a_slope_and_no_percent():
    warming = 12 + np.arange(240) / 240 + np.random.default_rng(0).normal(0, 0.3, 240)
    celsius = wqnb.find_trend(monthly(warming, unit="deg C", parameter="water temperature"))
    fahrenheit = wqnb.find_trend(monthly(32 + 1.8 * warming, unit="deg F"))
    assert np.isnan([celsius.change_percent, *celsius.interval]).all()
    assert celsius.slope_interval.low < 0.05 < celsius.slope_interval.high
    assert fahrenheit.slope == pytest.approx(1.8 * celsius.slope)
    assert celsius.summary().startswith("Water temperature rose by about 0.8 deg C from 2001")


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (lambda: monthly(range(1, 40)), "samples in 5 years, and there are 3"),
        (lambda: monthly([2.0] * 100), "All 100 values are the same"),
        (lambda: monthly([(-np.inf, 1)] * 97 + [2, 3, 4]), "97 of the 100 values are censored"),
        (lambda: river(months=((6, 7, 8), (12, 1, 2))), "cannot be told from the seasons"),
        (lambda: monthly([1.0]).without([0]), "0 usable samples"),
    ],
)
def test_with_too_few_data_the_direction_is_unknown_and_the_reason_is_given(record, reason):
    finding = wqnb.find_trend(record())
    assert finding.direction == "unknown" and reason in finding.summary()
    assert np.isnan([finding.change_percent, finding.slope, finding.p_value]).all()


def test_a_summer_record_says_so():
    summer = wqnb.find_trend(river("summer only"))
    assert summer.months == (6, 7, 8) and "in Jun-Aug" in summer.summary()
    flux = wqnb.wrtds(river("summer only")).change(*summer.years, months=(6, 8)).loc["flux"]
    assert summer.flux_change_percent == pytest.approx(flux["change_percent"])
    assert wqnb.find_trend(river("quarterly")).months == tuple(range(1, 13))
    assert "months-changed" in codes(wqnb.find_trend(river("thinned")))


def test_the_calibrated_p_value_appears_once_calibration_has_run():
    quick = {"methods": ["regression"], "calibration": {"simulations": 20, "changes": []}}
    analysis = analyse(river(slope=-0.05), None, **quick)
    assert np.isnan(analysis.finding.calibrated_p_value)
    assert list(calibration_of(analysis).table.index) == ["regression"]
    assert analysis.finding.calibrated_p_value == 1 / 21
    assert "calibrated on simulated records like this one, p = 0.048" in analysis.finding.summary()


def test_the_comparison_shows_both_intervals_and_goes_by_the_robust_ones():
    record = river("fortnightly", seed=1, gauged=False)
    comparison = wqnb.compare_methods(record)
    row = comparison.table.loc["regression"]
    assert row["p_value"] < 0.1 < row["robust_p_value"]
    assert row["robust_low"] < row["change_low"] < row["change_high"] < row["robust_high"]
    assert comparison.agree and "find no clear change" in comparison.summary()
    assert not pd.isna(comparison.table.loc["seasonal_kendall", "robust_low"])
