"""Censoring, units, and the rows that are set aside."""

import pytest

from tests.io.helpers import portal, reasons, said, values
from wqnb import InputError


@pytest.mark.parametrize("result", ["", "0", "0.025"])
def test_not_detected_is_below_its_limit(dataset, result):
    data = dataset(portal(f"Total,Not Detected,{result},mg/l,0.05,mg/l"))
    assert values(data.record()) == ["<0.05"]


def test_not_detected_keeps_a_number_above_its_limit(dataset):
    assert values(dataset(portal("Total,Not Detected,0.1,mg/l,20,ug/l")).record()) == ["<0.1"]


@pytest.mark.parametrize("result", ["", "0"])
def test_not_detected_with_no_limit_is_set_aside(dataset, result):
    data = dataset(portal("Total,,0.2,mg/l,,", f"Total,Not Detected,{result},mg/l,,"))
    assert reasons(data) == {"non-detect with no limit": 1}
    assert said(data.record().notes, "1 of 2 rows are set aside: 1 non-detect with no limit")


@pytest.mark.parametrize("limit", ["40,ug/L", "40 ug/L,"])
def test_a_limit_is_converted_by_its_own_unit_and_stays_in_the_series(dataset, limit):
    detected = ["Total,,0.2,mg/l as P,,"] * 2
    record = dataset(portal(*detected, f"Total,Not Detected,,,{limit}")).record()
    assert (values(record), record.unit) == (["0.2", "0.2", "<0.04"], "mg/L")


def test_conversion_keeps_ties(dataset):
    results = [f"Total,,{v},mg/L,," for v in (0.05, 0.07, 0.029, 1)]
    record = dataset(portal(*results, *(f"Total,,{v},µg/l,," for v in (50, 70, 29)))).record()
    assert record.samples["high"].tolist() == [0.05, 0.07, 0.029, 1, 0.05, 0.07, 0.029]
    assert said(record.notes, "3 values in ug/L are converted to mg/L")


def test_basis_fraction_and_solids_are_never_pooled(dataset):
    kinds = ["Total,,1,mg/l as P", "Total,,3,mg/l as PO4", "Dissolved,,1,mg/l as P"]
    data = dataset(portal(*(f"{kind},," for kind in [*kinds, "Total,,900,mg/kg as P"])))
    assert data.series["n"].tolist() == [1, 1, 1, 1]
    assert said(data.record(parameter="phosphorus, total, as p").notes, "Kept apart")
    with pytest.raises(InputError, match=r"4 parameters fit.*'Phosphorus, total, as PO4'"):
        data.record()


def test_bases_in_our_own_layout_are_kept_apart(dataset):
    data = dataset("""
        date,parameter,value,unit
        2020-01-01,nitrate,1,mg N/L
        2020-01-02,Nitrate,1,mg/L as N
        2020-01-03,nitrate,4.4,mg/l NO3
        """)
    assert data.parameters["n"].to_dict() == {"nitrate, as N": 2, "nitrate, as NO3": 1}


def test_a_blank_unit_joins_a_series_only_if_that_has_one_unit(dataset):
    text = "date,value,unit\n2020-01-01,30,ug/L\n2020-01-02,<5,\n"
    record = dataset(text, unit="mg/L").record()
    assert (values(record), record.unit) == (["30", "<5"], "ug/L")
    assert reasons(dataset(text + "2020-01-03,1,mg/L\n")) == {
        "no unit, in a series that has several": 1
    }


def test_units_from_the_settings(dataset):
    text = "date,Copper,Chloride\n2020-01-01,3,40\n"
    assert said(dataset(text).record(parameter="copper").notes, "no flux")
    data = dataset(text, unit="mg/L", units={"copper": "ug/l"})
    assert data.series["unit"].tolist() == ["mg/L", "ug/L"]
    assert said(dataset(text, units={"Coper": "ug/l"}).notes, "names 'Coper'")


def test_field_measurements_are_kept_and_blanks_and_sediment_are_counted(dataset):
    result = "Total,,0.2,mg/l,,"
    data = dataset(
        portal(result, activity="Field Msr/Obs")
        + portal(result, activity="Quality Control Sample-Field Blank", headings=False)
        + portal(result, result, medium="Sediment", headings=False)
    )
    assert values(data.record()) == ["0.2"]
    assert list(reasons(data).values()) == [1, 2]


@pytest.mark.parametrize(
    ("remark", "value", "expected"),
    [
        ("E", "0.02", "0.02"),
        ("", "E0.02", "0.02"),
        ("J", "0.02", "0.02"),
        (">", "2400", ">2400"),
        ("", ">2400", ">2400"),
        ("", "< 0.05", "<0.05"),
        ("", "≤0.05", "<0.05"),
        ("", "0.05 U", "<0.05"),
        ("U", "0.05", "<0.05"),
        ("H; U", "0.05", "<0.05"),
        ("nd", "0.05", "<0.05"),
        ("BDL.", "0.05", "<0.05"),
        ("\uff22\uff24\uff2c", "0.05", "<0.05"),
        ("", "0.01-", "-0.01"),
        ("Below detection limit", "0.05", "<0.05"),
        ("sampled below city limits", "0.05", "0.05"),
        ("<b>storm</b>", "0.05", "0.05"),
        ("", "0", "0"),
        ("", "-0.01", "-0.01"),
        ("", "1e-05", "1e-05"),
    ],
)
def test_remarks(dataset, remark, value, expected):
    assert values(dataset(f"date,remark,value\n2020-01-01,{remark},{value}").record()) == [expected]


def test_an_unknown_remark_is_noted_and_a_doubtful_one_is_refused(dataset):
    text = "date,flag,value\n2020-01-01,H,1\n2020-01-02,L,2\n"
    with pytest.raises(InputError, match=r"(?s)row 3: 'L'.*\[data.remarks\]"):
        dataset(text).record()
    record = dataset(text, remarks={"L": "<"}).record()
    assert values(record) == ["1", "<2"]
    assert said(record.notes, "'H' (1)")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("censored", ("FALSE", "TRUE")), ("detect_flag", ("Y", "N")), ("Vorzeichen", ("", "<"))],
)
def test_other_marks_of_censoring(dataset, heading, cells):
    text = f"date,value,{heading}\n2020-01-01,1,{cells[0]}\n2020-01-02,2,{cells[1]}\n"
    assert values(dataset(text).record()) == ["1", "<2"]


@pytest.mark.parametrize(("heading", "cell"), [("Kz", "ND"), ("is_below", "1"), ("Text", "<4")])
def test_censoring_in_an_unknown_column_is_never_passed_over(dataset, heading, cell):
    with pytest.raises(InputError, match=heading):
        dataset(f"date,value,{heading}\n2020-01-01,1,\n2020-01-02,2,{cell}\n").record()


def test_every_row_is_used_or_set_aside(dataset):
    data = dataset("""
        station,date,parameter,remark,value,value_low
        A,2020-01-01,TP,,0.3,0.1
        A,2020-01-02,TP,,about 3,
        A,2020-01-03,TP,,NA,
        A,2020-02-30,TP,,1,
        ,2020-01-05,TP,,1,
        A,2020-01-06,,,1,
        A,2020-01-07,TP,R,1,
        A,2020-01-08,TP,,1,2
        A,2020-01-09,TP,,-9999,
        A,2020-01-10,TP,>,<1,
        """)
    assert values(data.record()) == ["0.1 to 0.3"]
    assert data.set_aside["n"].sum() == 9
    assert said(data.notes, "samples.csv, row 3: 'about 3' is not a number")
    assert said(data.notes, "samples.csv, row 5: '2020-02-30' is not a date")


def test_substituted_limits_are_noted_and_can_be_declared(dataset):
    rows = [f"{2000 + i}-06-01,{0.01 * i if i % 3 else 0.004:.3f}\n" for i in range(18)]
    text = "date,TP (mg/L)\n" + "".join(rows)
    assert said(dataset(text).record().notes, "may have been substituted")
    limit = {"limit": 4, "unit": "ug/L", "end": "2006-06-01", "parameter": "tp"}
    record = dataset(text, limits=[limit]).record()
    assert values(record)[::3] == ["<0.004"] * 3 + ["0.004"] * 3
    with pytest.raises(InputError, match="fits no samples"):
        dataset(text, limits=[{"limit": 1, "station": "elsewhere"}]).record()


def test_storm_samples_are_all_kept_in_time_order(dataset):
    rows = "".join(f"2020-01-01,{hour}:00,{hour}\n" for hour in range(20, 0, -1))
    record = dataset("date,time,value\n" + rows).record()
    assert record.samples["high"].tolist() == list(range(1, 21))
    assert said(record.notes, "19 samples share a day")
