"""A finding's levels and sizes are those that its samples support."""

import re
from functools import cache

import numpy as np
import pytest

import wqnb
from benchmarks.finding import SHAPES
from tests.analysis.test_finding import codes, relabelled, river
from tests.shared import shared, station
from tests.studies import monthly
from wqnb.charts.spec import Line
from wqnb.report.labels import finding_size

YEARS = np.arange(240) / 12


def noisy(log_level, noise=0.2, seed=0):
    return np.exp(log_level + noise * np.random.default_rng(seed).standard_normal(240))


def reported(values, limit, **about):
    """A record in which values under the limit, which may be one for each, are non-detects."""
    pairs = zip(values, np.broadcast_to(limit, 240), strict=True)
    return monthly([v if v >= own else (-np.inf, own) for v, own in pairs], **about)


@cache
def horizons(name, parameter):
    folder = shared("data", "horizons", "samples")
    (path,) = folder.glob(f"*{name}*")
    return wqnb.find_trend(wqnb.read_record(path, parameter=parameter))


def test_the_levels_are_the_true_ones_and_give_the_change():
    finding = wqnb.find_trend(monthly(noisy(np.log(2) - 0.04 * YEARS, 0.1)))
    truth = 2 * np.exp(-0.04 * np.array([0.5, 19.5]))
    assert (finding.start_level, finding.end_level) == pytest.approx(truth, rel=0.03)
    assert finding.end_level / finding.start_level == pytest.approx(
        1 + finding.change_percent / 100
    )
    assert re.search(r"2001 to 2020, from (2|1.9) to 0.9\d? mg/L \(90%", finding.summary())


def test_levels_have_the_digits_that_show_a_small_change():
    finding = wqnb.find_trend(monthly(noisy(np.log(572) + 0.001 * YEARS, 0.005), unit="uS/cm"))
    assert re.search(r"from 57\d to 58\d uS/cm", finding.summary())


def test_past_threefold_a_rise_is_a_multiple():
    finding = wqnb.find_trend(monthly(noisy(np.log(12) / 19 * YEARS, 0.1)))
    assert finding.summary().startswith("Concentration rose to about 12 times the starting level")
    assert finding_size(finding).startswith("×12 (×1")


def test_a_fall_to_below_the_limit_is_a_bound_and_its_line_stops_there():
    finding = wqnb.find_trend(reported(noisy(np.log(300) - 0.5 * YEARS, 0.5), 4.0))
    assert finding.direction == "down" and np.isnan(finding.end_level)
    assert finding.change_percent == pytest.approx(100 * (4 / finding.start_level - 1))
    assert finding.interval == (-100, finding.change_percent)
    assert "to below the detection limit of 4 mg/L, 2001 to 2020: by at least 98%" in str(finding)
    assert codes(finding) == {"below-limit": False}
    assert finding_size(finding) == "-98% or more"
    (line,) = (one for one in wqnb.charts.finding_plot(finding).layers if isinstance(one, Line))
    assert 4 <= np.nanmin(line.y) < 5 and np.isnan(line.y[-1])


def test_a_rise_from_below_the_limit_is_a_bound():
    finding = wqnb.find_trend(reported(noisy(0.25 * YEARS, 0.4), 20.0))
    assert np.isnan(finding.start_level) and finding.interval.high == np.inf
    assert finding.change_percent == pytest.approx(100 * (finding.end_level / 20 - 1))
    assert re.search(
        r"rose from below the detection limit of 20 .* at least [56]\.\d times", str(finding)
    )


def test_below_the_limit_at_both_ends_there_is_a_direction_and_no_size():
    finding = wqnb.find_trend(reported(noisy(-0.06 * YEARS, 1.0), 1.3))
    assert (finding.direction, finding.likelihood) == ("down", "very likely down")
    assert np.isnan([finding.change_percent, finding.slope, finding.start_level]).all()
    assert "%" not in finding.summary() and "at both ends" in finding.summary()
    assert finding.likelihood_up < 0.05 and finding_size(finding) == "–"


def test_a_rise_above_the_upper_limit_is_a_bound():
    values = noisy(0.25 * YEARS, 0.4)
    finding = wqnb.find_trend(monthly([v if v < 20 else (20, np.inf) for v in values]))
    assert finding.change_percent == pytest.approx(100 * (20 / finding.start_level - 1))
    assert "above the upper limit of 20" in finding.summary() and "above-limit" in codes(finding)


def test_a_stray_high_limit_hides_no_level():
    limits = np.where(np.arange(240) % 40 == 0, 50.0, 0.01)
    finding = wqnb.find_trend(reported(noisy(-0.04 * YEARS), limits))
    assert np.isfinite([finding.start_level, finding.end_level]).all()


@pytest.mark.parametrize(
    "name", [name for name in SHAPES if "steady" not in name and name != "none"]
)
def test_the_pieces_of_a_shape_multiply_to_its_total(name):
    finding = wqnb.find_trend(river(shape=lambda t: SHAPES[name](t) + 0.3 * t, noise=0.1))
    sentence = next(s for s in finding.summary().split(". ") if f"{finding.shape_year}" in s)
    pieces = re.findall(r"(rose|fell) by about (\d+)%", sentence)
    product = np.prod([1 + int(size) / (100 if verb == "rose" else -100) for verb, size in pieces])
    assert len(pieces) == 2
    assert product == pytest.approx(1 + finding.change_percent / 100, rel=0.06)


def test_a_fall_that_speeds_up_says_so():
    finding = wqnb.find_trend(monthly(noisy(-0.04 * YEARS - 0.1 * np.maximum(YEARS - 14, 0), 0.1)))
    assert re.search(r"and then fell by about \d+%, more quickly\.", finding.summary())


@pytest.mark.parametrize("earlier", ["", "Old"])
def test_a_label_that_begins_to_be_filled_in_changes_no_number(earlier):
    record = river(noise=0.15)
    labels = np.select([YEARS < 3, YEARS < 10], [earlier, ""], "New")
    stepped = relabelled(record, labels, np.where(YEARS < 10, 1, 1.8))
    labelled, plain = map(wqnb.find_trend, (stepped, relabelled(stepped, "")))
    assert labelled.interval == plain.interval and "laboratory" not in str(labelled)


def test_a_method_that_is_chosen_for_muddy_days_and_takes_over_is_cautioned():
    tube = np.random.default_rng(1).random(240) < np.where(YEARS < 14, 0.05, 0.8)
    record = monthly(noisy(np.where(tube, -1.5, 0)))
    finding = wqnb.find_trend(relabelled(record, np.where(tube, "Tube", "")))
    assert finding.direction == "down" and codes(finding)["laboratory-mix"]
    assert "Without its samples, it shows no clear change" in finding.summary()
    falling = relabelled(monthly(noisy(-0.05 * YEARS)), np.where(tube, "Tube", ""))
    assert codes(wqnb.find_trend(falling)) == {}


def test_no_laboratory_step_is_seen_among_values_that_are_all_below_the_limit():
    values = noisy(np.where(YEARS < 6, 0, -4.0))
    record = reported(values, np.where(YEARS < 15, 0.1, 0.001))
    finding = wqnb.find_trend(relabelled(record, np.where(YEARS < 10, "A", "B")))
    assert "leaves out a step" not in finding.summary()
    assert finding.end_level == pytest.approx(np.exp(-4), rel=0.2)


def test_one_limit_with_detections_under_it_has_not_changed():
    values = noisy(-0.03 * YEARS, 0.6)
    record = reported(values, np.where(np.arange(240) % 2, 0.6, 0.0))
    assert "limit-changes" not in codes(wqnb.find_trend(record))


def test_the_susquehannas_limit_fell_from_where_it_began():
    (caution,) = (c for c in wqnb.find_trend(station("01578310")).cautions if "limit" in c.code)
    assert "falls during the record, from about 0.01 to 0.004" in caution


def wound_down(log_level):
    """Sixteen years of monthly samples, and four years of two samples each."""
    dropped = np.flatnonzero((YEARS >= 16) & (np.arange(240) % 6 > 0))
    return monthly(noisy(log_level, 0.1)).without(dropped)


def test_a_change_that_the_last_samples_do_not_show_is_cautioned():
    late = np.where(YEARS < 18.3, 0.05 * YEARS, -2.0 * (np.arange(240) % 3))
    finding = wqnb.find_trend(monthly(noisy(late, 0.1)))
    assert finding.direction == "up" and codes(finding)["end-off-trend"]
    finding = wqnb.find_trend(wound_down(np.where(YEARS < 16, 0, -1.5)))
    assert finding.direction == "unclear" and codes(finding)["end-off-trend"]


def test_a_change_that_rests_on_a_thin_end_is_cautioned_and_a_steady_one_is_not():
    finding = wqnb.find_trend(wound_down(np.where(YEARS < 16, 0, -0.4)))
    assert finding.direction == "down" and codes(finding)["thin-end"]
    assert codes(wqnb.find_trend(wound_down(0.05 * YEARS))) == {}


@pytest.mark.parametrize(
    ("name", "parameter", "least", "most"),
    [
        ("dsWinstonePulp", "E. coli", -99, -90),
        ("usRiverlands", "Dissolved Reactive Phosphorus", 700, 1400),
    ],
)
def test_real_sizes_are_those_of_their_samples(name, parameter, least, most):
    assert least < horizons(name, parameter).change_percent < most
