"""A station against controls. The simulated networks' truth is what each test multiplies in."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wqnb
from benchmarks.neighbours import with_fall, with_step
from benchmarks.shifts import simulated_network

DATE = "2012-04-01"
TARGET, *OTHERS = simulated_network(2, 14, weather=0.4)
FALL = 100 * np.expm1(-0.03 * 14)


def with_values(record, values, **about):
    return replace(record, samples=record.samples.assign(low=values, high=values), **about)


def codes(result):
    return {caution.code for caution in result.cautions}


def test_a_trend_and_a_step_beyond_the_controls_are_measured():
    trend = wqnb.compare_stations(with_fall(TARGET), OTHERS)
    assert (trend.direction, trend.years, len(trend.controls)) == ("down", (2005, 2019), 8)
    assert trend.interval.low < FALL < trend.interval.high and trend.p_value < 0.01
    assert "not the station's own trend" in trend.summary()
    step = wqnb.compare_stations(with_step(TARGET, DATE, -30), OTHERS, date=DATE)
    assert (step.direction, step.date) == ("down", datetime.date(2012, 4, 1))
    assert step.interval.low < -30 < step.interval.high
    assert wqnb.compare_stations(TARGET, OTHERS, date=DATE).direction == "unclear"


def test_what_all_stations_share_cancels_and_cannot_steer_the_choice():
    plain = wqnb.compare_stations(TARGET, OTHERS)
    alike = wqnb.compare_stations(with_fall(TARGET), map(with_fall, OTHERS))
    assert alike.change_percent == pytest.approx(plain.change_percent, abs=1)
    assert set(wqnb.compare_stations(with_fall(TARGET), OTHERS).controls) == set(plain.controls)
    assert wqnb.compare_stations(TARGET, map(with_fall, OTHERS)).direction == "up"


def test_controls_are_those_that_share_the_weather_unless_they_are_named():
    strangers = [replace(r, station=f"far {r.station}") for r in simulated_network(3, 6)]
    everyone = [TARGET, *strangers, *OTHERS[:3], replace(OTHERS[4], parameter="other")]
    assert sorted(wqnb.compare_stations(TARGET, everyone).controls) == ["S1", "S2", "S3"]
    named = wqnb.compare_stations(TARGET, everyone, controls="far S1")
    assert named.controls == ("far S1",) and "weak-controls" in codes(named)
    assert wqnb.compare_stations(TARGET, strangers[1]).change_percent == named.change_percent


def test_units_make_no_difference():
    micrograms = [with_values(r, 1000 * r.samples["high"], unit="ug/L") for r in OTHERS]
    assert wqnb.compare_stations(TARGET, micrograms).interval == pytest.approx(
        wqnb.compare_stations(TARGET, OTHERS).interval
    )

    def temperature(record, unit):
        values = 10 + np.log(record.samples["high"])
        values = 1.8 * values + 32 if unit == "deg F" else values
        return with_values(record, values, parameter="temperature", unit=unit)

    warmer = temperature(with_step(TARGET, DATE, 100 * np.expm1(0.5)), "deg C")
    found = wqnb.compare_stations(warmer, [temperature(r, "deg F") for r in OTHERS], date=DATE)
    assert np.isnan(found.change_percent) and "deg C" in found.summary()
    assert found.change_interval.low < 0.5 < found.change_interval.high


def test_a_detection_limit_that_falls_is_no_change_at_the_station_or_at_its_controls():
    def censored(record):
        samples = record.samples
        limit = samples["high"].median()
        below = (samples["high"] < limit) & (samples["date"] < DATE)
        ends = {
            "low": samples["low"].mask(below, -np.inf),
            "high": samples["high"].mask(below, limit),
        }
        return replace(record, samples=samples.assign(**ends))

    plain = wqnb.compare_stations(TARGET, OTHERS, date=DATE).change_percent
    for target, others in ((censored(TARGET), OTHERS), (TARGET, map(censored, OTHERS))):
        found = wqnb.compare_stations(target, others, date=DATE)
        assert found.change_percent == pytest.approx(plain, abs=6)  # limits as values give 17


def test_a_copy_is_no_control_and_one_just_downstream_is_warned_of():
    copy = with_values(TARGET, 1000 * TARGET.samples["high"], station="copy", unit="ug/L")
    for target in (TARGET, with_fall(TARGET)):
        found = wqnb.compare_stations(target, [copy, *OTHERS])
        assert "copy" not in found.controls and "control-copy" in codes(found)
    assert wqnb.compare_stations(TARGET, copy, controls="copy").direction == "unknown"
    noise = np.random.default_rng(0).lognormal(0, 0.12, len(TARGET.samples))
    below = with_values(TARGET, noise * TARGET.samples["high"], station="bridge")
    assert "control-downstream" in codes(wqnb.compare_stations(TARGET, [below, *OTHERS]))
    assert "control-downstream" not in codes(wqnb.compare_stations(TARGET, OTHERS))
    upstream = wqnb.compare_stations(replace(TARGET, area_km2=90), replace(below, area_km2=80))
    assert upstream.controls == ("bridge",) and "control-downstream" not in codes(upstream)


def test_a_drift_is_not_passed_off_as_a_step():
    found = wqnb.compare_stations(with_fall(with_fall(TARGET)), OTHERS, date=DATE)
    assert [caution.code for caution in found.cautions if caution.serious] == ["drifting-apart"]


@pytest.mark.parametrize(
    ("others", "options", "reason"),
    [
        ([], {}, "no other station"),
        ([r.between((2005, 2007)) for r in OTHERS], {}, "in 3 years"),
        (OTHERS, {"date": "2019-06-01"}, "from June 2019"),
        (OTHERS, {"date": "1990-01-01"}, "0 sampled months before January 1990"),
        (OTHERS, {"years": (1980, 1990)}, "over 1980-1990"),
    ],
)
def test_too_few_shared_months_give_no_number_and_the_reason(others, options, reason):
    found = wqnb.compare_stations(TARGET, others, **options)
    assert found.direction == "unknown" and reason in found.summary()
    assert np.isnan([found.change_percent, *found.interval, found.p_value]).all()
    with pytest.raises(wqnb.InsufficientData, match=reason):
        wqnb.charts.controls_plot(found)


def test_the_period_is_cut_to_the_years_that_are_shared():
    found = wqnb.compare_stations(TARGET, [r.between((2010, 2019)) for r in OTHERS])
    assert found.years == (2010, 2019) and "period-cut" in codes(found)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"record": pd.DataFrame()}, "needs a Record"),
        ({"others": ["S1"]}, "must hold Records"),
        ({"date": "spring"}, "date must be a date"),
        ({"confidence": 90}, "confidence"),
        ({"controls": ["S99"]}, "'S99'"),
        ({"controls": ["S0"]}, "its own control"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(wqnb.InputError, match=message):
        wqnb.compare_stations(**{"record": TARGET, "others": OTHERS} | arguments)


def test_the_chart_shows_the_two_series_and_a_line_that_steps_by_the_estimate():
    found = wqnb.compare_stations(with_step(TARGET, DATE, -30), OTHERS, date=DATE)
    both, difference = wqnb.charts.controls_plot(found)
    layers = {layer.label: layer for chart in (both, difference) for layer in chart.layers}
    np.testing.assert_allclose(layers["S0"].y - layers["Controls"].y, layers["Month"].y)
    assert 100 * np.expm1(layers["Step"].y[-1] - layers["Step"].y[0]) == pytest.approx(
        found.change_percent
    )
    assert (
        "<script>"
        not in wqnb.compare_stations(TARGET, replace(OTHERS[0], station="<script>"))._repr_html_()
    )
