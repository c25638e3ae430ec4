"""A guess is tested by its result, and doing what a refusal says leads to a reading."""

import numpy as np
import pandas as pd
import pytest

from tests.io.helpers import proposed, said, sample_table, values
from wqnb import InputError, read_record
from wqnb.io import DataSettings
from wqnb.io.dataset.preview import preview


def survey(**headings):
    """Four visits to each of ten stations, under headings that wqnb does not know."""
    rows = sample_table(
        40, 20, station=np.repeat([f"K-{i}" for i in range(10)], 4), parameter="Nitrat"
    )
    rows["date"] = np.tile(rows["date"][:4], 10)
    return rows.rename(columns={"date": "Dato"} | headings)


def test_a_station_that_no_heading_suggests_is_found_by_its_cells():
    rows = survey(station="Kohde", parameter="Stof", value="Maaling")
    rows.insert(0, "Prosjekt", ["a"] * 20 + ["b"] * 20)
    text, fix = proposed(lambda: read_record(rows))
    assert fix["columns"]["station"] == "Kohde" and "at 10 stations" in text
    assert len(read_record(rows, station="K-3", **fix).samples) == 4


def test_a_sample_number_is_not_proposed_as_the_station():
    rows = survey(station="Messstellenbezeichnung", parameter="Stoff", value="Gehalt")
    rows.insert(0, "Punkt", [f"{i}" for i in range(40)])
    assert proposed(lambda: read_record(rows))[1]["columns"]["station"] == "Messstellenbezeichnung"


def test_a_guess_that_gives_small_whole_numbers_is_withdrawn():
    rows = survey(parameter="Stoff", value="Menge").assign(Ergebniswertklasse=[1, 2, 3, 2] * 10)
    text, fix = proposed(lambda: read_record(rows))
    assert fix["columns"]["value"] == "Menge" and "40 results" in text


def test_with_no_sound_guess_it_asks():
    rows = survey(station="Stationsprobe").assign(Stationsprobe=[f"P{i}" for i in range(40)])
    text, fix = proposed(lambda: read_record(rows.assign(Dato=sample_table(40)["date"])))
    assert fix["columns"]["station"] == "<heading>" and "each station had one date" in text


def test_codes_are_never_all_proposed_as_censored():
    rows = sample_table(12, remark="L", Text="unter der Bestimmungsgrenze")
    assert proposed(lambda: read_record(rows))[1] == {"remarks": {"L": "?"}}


def test_all_columns_of_codes_are_asked_about_at_once(dataset):
    text = "date,NO3,a1,TP,b1\n2020-01-01,0.1,LT,0.3,\n2020-02-01,2,,0.01,LT\n"
    _, fix = proposed(lambda: dataset(text).series)
    assert fix == {"columns": {"remark": ["a1", "b1"]}}
    assert proposed(lambda: dataset(text, columns={"remark": "a1"}).series)[1] == fix
    assert values(dataset(text, **fix).record(parameter="TP")) == ["0.3", "<0.01"]


@pytest.mark.parametrize("heading", ["NO3_Kz", "Kz"])
def test_a_sparse_column_of_non_detects_is_not_taken_for_a_parameter(dataset, heading):
    text = f"date,TP (mg/L),NO3-N (mg/L),{heading}\n2020-01-01,0.1,,ND\n2020-02-01,0.2,3,\n"
    _, fix = proposed(lambda: dataset(text).series)
    assert dataset(text, **fix).set_aside["parameter"].tolist() == ["NO3-N"]


@pytest.mark.parametrize(("cell", "mark"), [("28.700", "."), ("28,700", ",")])
def test_a_doubtful_decimal_mark_shows_both_readings(write, cell, mark):
    path = write(f"date;flow_m3s\n2020-01-01;{cell}\n")
    with pytest.raises(
        InputError, match=rf'is 28\.7 if .* and 28700 if .* Set decimal = "\{mark}"'
    ):
        preview(path, DataSettings())


@pytest.mark.parametrize(
    ("month", "day", "flags"),
    [
        ({"YEAR": [2020, 2020], "MONTH": [1, 2]}, "FLOW{}", "FLOW_SYMBOL{}"),
        ({"year": [2020, 2020], "month": ["Jan", "Feb"]}, "{}", None),
        ({"Data": ["01/01/2020", "01/02/2020"]}, "Vazao{:02}", "Vazao{:02}Status"),
        ({"month": ["2020-01", "2020-02"]}, "Day {}", "Q{}"),
    ],
)
def test_other_tables_with_a_month_in_each_row(write, month, day, flags):
    columns = {"station": "G", **month} | {
        day.format(d): [d + 0.5, d + 100.5] for d in range(1, 32)
    }
    columns |= {flags.format(d): [1, 2] for d in range(1, 32) if flags}
    path = write(pd.DataFrame(columns).to_csv(index=False))
    flow = preview(path, DataSettings(flow_unit="m3/s"))[0]["flow_m3s"]
    assert flow.tolist() == [*np.arange(1.5, 32), *np.arange(101.5, 130)]


def test_a_status_is_never_the_flow(write):
    path = write("Data,VazaoStatus,Vazao\n2020-01-01,1,7.5\n2020-01-02,2,8.5\n2020-01-03,1,9.5\n")
    assert preview(path, DataSettings(flow_unit="m3/s"), "flow")[0]["flow_m3s"][0] == 7.5


def test_counters_are_known_by_their_cells():
    rows = sample_table().rename(columns={"value": "TP"})
    dates = pd.to_datetime(rows["date"])
    rows = rows.assign(
        lfd=range(5, 53), t=(dates - dates[0]).dt.days + 400, jd=dates.dt.day_of_year
    )
    assert said(read_record(rows).notes, "not used: 'lfd', 't', 'jd'")


@pytest.mark.parametrize("heading", ["E coli count", "Total N", "N"])
def test_whole_numbers_beside_flow_are_still_samples(heading):
    rows = (
        sample_table().rename(columns={"value": "flow_m3s"}).assign(**{heading: [12, 700, 31] * 16})
    )
    assert read_record(rows).parameter == heading


@pytest.mark.parametrize("heading", ["Unnamed: 0", "X"])
def test_row_numbers_beside_flow_are_no_samples(heading):
    rows = sample_table().rename(columns={"value": "flow_m3s"}).assign(**{heading: range(48)})
    assert list(preview(rows, DataSettings())[0]) == ["station", "date", "flow_m3s"]


def test_31_numbered_compounds_are_no_days_of_a_month():
    rows = sample_table(3, **{f"PCB{number}": 0.5 for number in range(1, 32)}).drop(columns="value")
    assert values(read_record(rows, parameter="PCB28")) == ["0.5"] * 3
