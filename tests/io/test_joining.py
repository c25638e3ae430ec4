"""Settings that join things: sums, bases, stations and time zones. And those with no effect."""

import numpy as np
import pandas as pd
import pytest

import wqnb
from tests.io.helpers import caution, days, reasons, said, sample_table, values
from wqnb import InputError, read_record
from wqnb.io.dataset.preview import preview
from wqnb.io.settings import DataSettings

SUM = {"TN": ["TKN", "NOx"]}


def test_a_sum_is_bounded_by_its_parts_and_yields_to_a_measured_total(dataset):
    data = dataset(
        """
        date,TKN (mg/L),NOx (ug/L),TN (mg/L)
        2020-01-01,0.1,200,
        2020-02-01,<0.2,300,
        2020-03-01,<0.2,<10,
        2020-04-01,>5,<10,
        2020-05-01,0.1,200,0.9
        2020-06-01,0.1,,
        """,
        sums=SUM,
    )
    record = data.record(parameter="TN")
    assert values(record) == ["0.3", "0.3 to 0.5", "<0.21", ">5", "0.9"]
    assert said(record.notes, "1 a part of the sum has no value")
    assert len(data.record(parameter="TKN").samples) == 6


def test_the_parts_of_a_sum_are_of_one_visit_depth_and_basis(dataset):
    data = dataset(
        """
        station,datetime,depth,parameter,value,unit
        A,2020-01-01 09:00,0,TKN,1,mg/L as N
        A,2020-01-01 15:00,0,TKN,2,mg/L as N
        A,2020-01-01 15:00,0,NOx,62.004,mg/L as NO3
        A,2020-01-01 09:05,0,NOx,0,mg/L as NO3
        A,2020-01-01 09:00,9,TKN,7,mg/L as N
        B,2020-01-01 09:00,0,NOx,5,mg/L as NO3
        """,
        sums=SUM,
    )
    record = data.record(parameter="TN")
    assert record.samples["high"].tolist() == pytest.approx([1, 16.007])
    assert (record.station, record.unit) == ("A", "mg/L as N")


def test_a_sum_knows_of_a_part_that_lost_its_limit(dataset):
    data = dataset("date,TKN,NOx\n2020-01-01,1.5,2\n2020-02-01,ND,2\n", sums=SUM, parameters="TN")
    assert "1 of the lowest" in caution(data.record(), "results-lost")
    limits = [{"limit": 0.5, "parameter": "TKN"}]
    data = dataset("date,TKN,NOx\n2020-01-01,1.5,2\n2020-02-01,ND,2\n", sums=SUM, limits=limits)
    assert values(data.record(parameter="TN")) == ["3.5", "2 to 2.5"]


def test_parts_in_unlike_units_are_not_added(dataset):
    data = dataset("date,TKN (mg/L),NOx (umol/L)\n2020-01-01,1,20\n", sums=SUM)
    assert reasons(data) == {"the parts of the sum are in units that do not convert": 1}


@pytest.mark.parametrize(
    ("written", "basis", "factor"),
    [
        ("mg/L as PO4", "P", 30.974 / 94.970),
        ("mg/L as NH4", "N", 14.007 / 18.039),
        ("mg N/L", "NO3", 62.004 / 14.007),
        ("mg/L as SiO2", "Si", 28.085 / 60.083),
        ("umol/L as NO3", "N", 1),
    ],
)
def test_a_basis_converts_by_molar_mass_and_so_do_its_limits(written, basis, factor):
    rows = pd.DataFrame({"date": ["2020-01-01", "2020-02-01"], "value": ["2", "<1"]})
    record = read_record(rows.assign(parameter="x", unit=written), basis={"x": basis})
    assert record.samples["high"].tolist() == pytest.approx([2 * factor, factor])
    assert record.unit.endswith(f"as {basis}")


def test_a_sample_that_is_given_on_two_bases_counts_once():
    as_p = sample_table(parameter="PO4", unit="mg/L as P")
    both = pd.concat([as_p, as_p.assign(value=as_p["value"] * 3.066, unit="mg/L as PO4")])
    assert values(read_record(both, basis={"PO4": "P"})) == values(read_record(as_p))


def test_joined_names_that_differ_in_level_are_a_serious_caution_with_a_true_fix():
    rows = sample_table(parameter=["Phosphate"] * 24 + ["SRP"] * 24, unit="mg/L")
    scaled = rows.assign(value=rows["value"] * np.repeat([94.970 / 30.974, 1], 24))
    names = {"SRP": ["Phosphate"]}
    assert not read_record(rows, names=names).cautions
    assert caution(read_record(scaled, names=names), "pooled-names").serious
    stated = read_record(
        scaled, names=names, units={"Phosphate": "mg/L as PO4", "SRP": "mg/L as P"}
    )
    assert stated.samples["high"].tolist() == pytest.approx(rows["value"].tolist())


def test_a_step_at_a_stations_move_is_not_taken_for_a_trend():
    rows = sample_table(192, station=["OLD"] * 96 + ["NEW"] * 96)
    rows["value"] *= np.repeat([1, 0.5], 96)
    finding = wqnb.find_trend(read_record(rows, same_station={"NEW": "OLD"}))
    assert finding.interval.low < 0 < finding.interval.high
    assert "in 2008, when the sampling site or method changed" in finding.summary()
    assert "OLD (2001-2008) and NEW (2008-2016)" in caution(finding, "station-moved")


def test_a_joined_station_has_the_flow_and_details_of_both_ids():
    dates = ["2020-01-01", "2020-01-02"]
    rows = pd.DataFrame({"station": ["OLD", "NEW"], "date": dates})
    listed = pd.DataFrame({"station": ["OLD"], "area_km2": [7]})
    record = read_record(
        rows.assign(value=1),
        rows.assign(flow_m3s=[3, 4]),
        stations=listed,
        same_station={"NEW": "OLD"},
    )
    assert (record.samples["flow"].tolist(), record.area_km2) == ([3, 4], 7)


@pytest.mark.parametrize(
    "columns",
    [
        {"date": ["2020-07-01T14:30:00Z"]},
        {"date": [pd.Timestamp("2020-07-01 14:30", tz="UTC")]},
        {"date": ["2020-07-01 16:30+02:00"]},
        {"datetime_utc": ["2020-07-01 14:30"]},
        {"date": ["2020-07-01"], "time (UTC)": ["14:30"]},
        {"date": ["2020-07-01"], "time": ["14:30"], "time zone": ["UTC"]},
    ],
)
def test_a_time_that_states_its_zone_is_converted(columns):
    rows = pd.DataFrame(columns).assign(value=1)
    assert days(read_record(rows)) == ["2020-07-01"]
    assert days(read_record(rows, time_zone="Pacific/Auckland")) == ["2020-07-02"]


def test_a_date_that_is_stamped_midnight_utc_stays_on_its_day():
    rows = pd.DataFrame({"date": ["2020-07-01T00:00:00Z", "2020-07-02T00:00:00Z"], "value": 1})
    assert days(read_record(rows, time_zone="America/Denver")) == ["2020-07-01", "2020-07-02"]
    assert not read_record(rows).cautions


def test_readings_run_across_midnight_and_their_days_are_local():
    times = ["01T00:00", "01T18:00", "02T06:00", "02T07:00", "03T00:00"]
    flow = pd.DataFrame(
        {"date": [f"2020-06-{time}Z" for time in times], "flow_m3s": [2, 2, 6, 6, 6]}
    )
    table, _ = preview(flow, DataSettings())
    assert table["flow_m3s"].tolist() == pytest.approx(
        [(18 * 2 + 6 * 3) / 24, (6 * 5 + 18 * 6) / 24, 6]
    )
    table, _ = preview(flow, DataSettings(time_zone="America/Denver"))
    assert table["date"].iloc[0] == pd.Timestamp("2020-05-31")


def test_two_loggers_at_the_same_times_are_not_averaged():
    times = pd.date_range("2020-01-01", periods=8, freq="6h").repeat(2)
    with pytest.raises(InputError, match="given as both"):
        preview(pd.DataFrame({"date": times, "flow_m3s": [1, 9] * 8}), DataSettings())


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"keep": {"Layer": "Surface"}}, "'Layer'"),
        ({"drop": {"station": "Z"}}, "'Z'"),
        ({"depth": [0, 1]}, "no column gives depths"),
        ({"time_zone": "Europe/Oslo"}, "time_zone"),
        ({"same_station": {"A": "Z"}}, "'Z'"),
        ({"sums": {"TN": ["TP", "NOx"]}}, "'NOx'"),
        ({"basis": {"NOx": "N"}}, "'NOx'"),
        ({"ranges": {"pH": [4, 10]}}, "'pH'"),
        ({"minus_sign": "<"}, "minus_sign"),
        ({"names": {"TP": "Ptot"}}, "'Ptot'"),
        ({"columns": {"limit": "NWG"}}, '"NWG"'),
        ({"remarks": {"L": "<"}}, "'L'"),
        ({"missing": [-9]}, "'-9'"),
        ({"unit": "ug/L"}, "ug/L"),
        ({"units": {"TP": "ug/L"}}, "'TP'"),
        ({"date_order": "dmy"}, "date_order"),
        ({"sheet": "Data"}, "sheet"),
        ({"flow_unit": "cfs"}, "flow_unit"),
        ({"flow_series": "Q2"}, "'Q2'"),
        ({"flow_repeats": "mean"}, "flow_repeats"),
        ({"limits": [{"limit": 1, "start": "2030-01-01"}]}, "covers no result"),
        ({"files": [{"path": "samples.csv", "parameter": "TN"}]}, "names its parameters"),
    ],
)
def test_a_setting_that_has_no_effect_says_so(dataset, settings, words):
    text = "station,date,parameter,value,unit\nA,2020-01-01,TP,1,mg/L\n"
    (note,) = dataset(text, **settings).notes
    assert words in note


def test_a_setting_that_only_the_flow_needs_is_not_called_idle(dataset):
    settings = {
        "columns": {"flow": "Abfl"},
        "missing": [-1],
        "date_order": "dmy",
        "flow_unit": "cfs",
    }
    assert not dataset("date,value\n2020-01-01,1\n", "date,Abfl\n01/02/2020,-1\n", **settings).notes


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"time_zone": "Pacific time"}, "America/Los_Angeles"),
        ({"same_station": {"A": "B", "B": "C"}}, "'B' is given twice"),
        ({"sums": {"TN": ["TN", "NOx"]}}, "two or more parts"),
        ({"basis": {"TP": "phosphoric"}}, "no basis that converts"),
    ],
)
def test_a_setting_that_cannot_hold_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        read_record(sample_table(), **settings)
