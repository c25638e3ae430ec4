"""Shifts that stations share. The simulated networks' truth is what each test multiplies in."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import wqnb
from benchmarks.neighbours import with_step
from benchmarks.shifts import simulated_network
from tests.shared import shared
from wqnb.analysis.across_stations.parameter_network import ParameterNetwork
from wqnb.analysis.across_stations.shared_trend import YearlyAnomalies
from wqnb.core.network.loops import whiten
from wqnb.data.record import build_record
from wqnb.data.scale import rounding_step

DATE = "2012-04-01"


@cache
def calm(stations=12, parameters=1):
    return simulated_network(1, stations, parameters, weather=0.05)


def edited(record, **columns):
    return replace(record, samples=record.samples.assign(**columns))


def with_limit(record, limit, since):
    samples = record.samples
    below = (samples["high"] < limit) & (samples["date"] >= since)
    return edited(
        record, low=samples["low"].mask(below, -np.inf), high=samples["high"].mask(below, limit)
    )


def test_a_step_is_found_with_its_date_size_and_stations_in_its_own_parameter_alone():
    records = [with_step(r, DATE, 40) if r.parameter == "P1" else r for r in calm(12, 3)]
    (shift,) = wqnb.shared_shifts(records).itertuples()
    assert (shift.parameter, shift.date, shift.stations) == ("P1", pd.Timestamp(DATE), 12)
    assert shift.change_low < 40 < shift.change_high < 55
    assert shift.sentence.startswith("P1 rose by about") and "April 2012" in shift.sentence
    pd.testing.assert_frame_equal(
        wqnb.shared_shifts(records[::-1]), wqnb.shared_shifts(iter(records))
    )


def test_shared_weather_and_a_shared_trend_seldom_pass_for_a_shift():
    networks = (simulated_network(seed, 6, 2, trend=-0.04) for seed in range(20))
    assert sum(len(wqnb.shared_shifts(records)) > 0 for records in networks) <= 2


def test_one_stations_step_and_stations_that_join_late_are_no_shift():
    first, *others = calm(6)
    assert wqnb.shared_shifts([with_step(first, DATE, -80), *others]).empty
    high = [with_step(r, "2000-01-01", 900).between((2012, 2019)) for r in calm()[6:]]
    assert wqnb.shared_shifts([*calm()[:6], *high]).empty


def test_a_step_at_one_of_two_laboratories_names_only_its_stations():
    records = [with_step(r, DATE, 100) if i < 6 else r for i, r in enumerate(calm())]
    (shift,) = wqnb.shared_shifts(records).itertuples()
    assert (shift.station_ids, shift.stations_sampled) == ("S0; S1; S2; S3; S4; S5", 12)
    assert shift.change_percent == pytest.approx(100, abs=15)  # the mean of all stations is 41


def test_a_higher_limit_shifts_the_non_detects_and_not_the_level():
    (shift,) = wqnb.shared_shifts(
        with_limit(with_limit(r, 0.5, "2000"), 0.9, DATE) for r in calm()
    ).itertuples()
    assert (shift.kind, shift.date) == ("non-detects", pd.Timestamp(DATE))
    assert shift.non_detects_after > shift.non_detects_before + 0.2
    assert shift.change_low < 0 < shift.change_high
    assert shift.limit == "the usual detection limit rose from 0.5 to 0.9"


def test_what_else_changed_is_told():
    def changed(record):
        record = with_step(record, DATE, 60)
        late = record.samples["date"] >= DATE
        values = record.samples["high"].round(3).mask(late, record.samples["high"].round(1))
        record = edited(record, low=values, high=values, attribute=np.where(late, "FIA", "Manual"))
        return record.without(record.samples.index[record.samples["date"].between("2011-04", DATE)])

    shifts = wqnb.shared_shifts(map(changed, calm(12, 2))).set_index("parameter")
    assert shifts.loc["P0", ["rounding", "method", "sampling", "other_parameters"]].tolist() == [
        "values began to be rounded more coarsely",
        "the method label changed from “Manual” to “FIA”",
        "nothing was sampled from April 2011 to March 2012",
        "P1",
    ]


def test_a_quantity_with_no_true_zero_shifts_in_its_unit_whatever_the_stations_use():
    def temperature(record, fahrenheit):
        values = 10 + np.log(record.samples["high"]) + 0.5 * (record.samples["date"] >= DATE)
        values = 1.8 * values + 32 if fahrenheit else values
        unit = "deg F" if fahrenheit else "deg C"
        return replace(edited(record, low=values, high=values), parameter="temperature", unit=unit)

    (shift,) = wqnb.shared_shifts(temperature(r, i < 5) for i, r in enumerate(calm())).itertuples()
    assert np.isnan(shift.change_percent) and (shift.unit, shift.stations) == ("deg C", 12)
    assert shift.change == pytest.approx(0.5, abs=0.1)


def test_networks_with_nothing_to_search_give_an_empty_table_and_bad_input_an_error():
    constant = [edited(r, low=1.0, high=1.0) for r in calm(6)]
    censored = [edited(r, low=-np.inf, high=0.1) for r in calm(6)]
    short = [r.between((2005, 2006)) for r in calm(6)]
    for records in ([], calm(6)[:4], constant, censored, short):
        table = wqnb.shared_shifts(records)
        assert table.empty and {"parameter", "date", "change_percent", "stations"} <= set(table)
    with pytest.raises(wqnb.InputError, match=r"must hold Records.*not str"):
        wqnb.shared_shifts(["S1"])


def test_a_trend_is_shared_only_where_the_stations_change_alike():
    def trend_of(slopes):
        records = []
        for record, slope in zip(calm(), slopes, strict=True):
            values = record.samples["high"] * np.exp(slope * (record.sample_years - 2005))
            records.append(edited(record, low=values, high=values))
        return YearlyAnomalies.of(ParameterNetwork.of(records), 1).shared_trend((2005, 2019))

    assert trend_of([-0.05] * 12).estimate == pytest.approx(-0.05 * 14, abs=0.08)
    assert trend_of([-0.08] * 7 + [0.02] * 5) is None
    assert trend_of([0] * 12) is None


def test_the_filter_whitens_as_the_covariances_cholesky_factor_does():
    rng = np.random.default_rng(0)
    months = np.sort(rng.choice(60, 30, replace=False))
    white = rng.uniform(0.5, 2, 30)
    table = rng.standard_normal((30, 3))
    covariance = np.diag(white) + 0.7 / (1 - 0.8**2) * 0.8 ** np.abs(months[:, None] - months)
    expected = np.linalg.solve(np.linalg.cholesky(covariance), table)
    assert whiten(months, table, white, 0.8, 0.7) == pytest.approx(np.linalg.slogdet(covariance)[1])
    np.testing.assert_allclose(table, expected, atol=1e-10)


def test_the_mississippis_ammonium_drops_at_all_eight_tributaries_after_its_gap():
    samples = pd.read_csv(shared("data", "mississippi", "samples.csv.gz"))
    samples["high"] = samples["value"]
    samples["low"] = samples["value"].mask(samples["remark"] == "<", -np.inf)
    samples["date"] = pd.to_datetime(samples["date"])
    groups = samples.groupby(["station", "parameter", "unit"])
    shifts = wqnb.shared_shifts(
        build_record(rows[["date", "low", "high"]], station=station, parameter=name, unit=unit)
        for (station, name, unit), rows in groups
    )
    (shift,) = shifts.query("parameter == 'ammonium' and '2002' < date < '2006'").itertuples()
    assert shift.stations == 8 and shift.change_percent < -30 and "from 0.02" in shift.limit


def test_values_that_differ_by_the_dust_of_arithmetic_show_no_rounding_step():
    values = np.repeat([0.002, 0.004, 0.004 * (1 + 2e-16) + 1e-18, 0.006], 10)
    assert rounding_step(values) == pytest.approx(0.002)
