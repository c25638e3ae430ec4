"""Non-detects as agencies write them, codes for no value, impossible values, and what is lost."""

import numpy as np
import pytest
from openpyxl import Workbook
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat

from tests.io.helpers import caution, offered, portal, reasons, said, sample_table, values
from tests.studies import invoke
from wqnb import read_record


def test_a_limit_with_a_minus_sign_is_a_non_detect():
    rows = sample_table(96, 0.05, parameter="ammonium", unit="mg/L")
    limits = np.repeat([0.05, 0.04], 48)
    below = rows["value"] < limits
    signed = rows.assign(value=rows["value"].mask(below, -limits))
    marked = rows.assign(value=rows["value"].mask(below, limits), remark=np.where(below, "<", ""))
    record = read_record(signed)
    assert values(record) == values(read_record(marked))
    confirmed = read_record(signed, **offered([caution(record, "minus-sign")], "minus_sign"))
    assert values(confirmed) == values(record) and not caution(confirmed, "minus-sign")
    assert read_record(signed, minus_sign="detected").samples["low"].min() == -0.05
    assert caution(read_record(signed, minus_sign="set aside"), "results-lost")


@pytest.mark.parametrize(
    ("parameter", "unit", "cautioned"),
    [("ammonium", "mg/L", True), ("Alkalinity", "mg/L", False), ("Water", "deg C", False)],
)
def test_readings_about_zero_are_not_taken_for_limits(parameter, unit, cautioned):
    readings = np.random.default_rng(0).normal(0.01, 0.02, 48).round(2)
    record = read_record(sample_table(parameter=parameter, unit=unit).assign(value=readings))
    assert record.samples["low"].tolist() == readings.tolist()
    assert bool(caution(record, "minus-sign")) == cautioned


@pytest.mark.parametrize(
    ("number_format", "numbers", "expected"),
    [
        ('[Red]"<"0.00', [0.05], ["<0.05"]),
        ('" <"0.00', [0.05], ["<0.05"]),
        ('[<=0.05]"<"0.00;0.00', [0.05, 0.06], ["<0.05", "0.06"]),
        ("[<0.1]0.000;0.0", [0.05], ["0.05"]),
        ('[>=2420]\\>0;[<1]"< "0.0;General', [2420, 0.5, 7], [">2420", "<0.5", "7"]),
        ('0.00;"<"0.00', [0.3, -0.05], ["0.3", "<0.05"]),
        ('0.00;-0.00;"<0.01"', [0.3, 0], ["0.3", "<0.01"]),
        ('_("≤"* 0.00_)', [0.05], ["<0.05"]),
        ("0.00_<", [0.05], ["0.05"]),
        ('"<"@', ["0.05"], ["<0.05"]),
    ],
)
def test_any_excel_format_that_shows_a_sign_is_heeded(tmp_path, number_format, numbers, expected):
    book = Workbook()
    book.active.append(["date", "value"])
    for day, number in enumerate(numbers, 1):
        book.active.append([f"2020-01-0{day}", number])
        book.active.cell(day + 1, 2).number_format = number_format
    book.save(tmp_path / "a.xlsx")
    assert values(read_record(tmp_path / "a.xlsx")) == expected


def test_a_sign_from_conditional_formatting_is_a_serious_caution(tmp_path):
    book = Workbook()
    book.active.append(["date", "value"])
    book.active.append(["2020-01-01", 0.05])
    style = DifferentialStyle(numFmt=NumberFormat(164, '"<"0.00'))
    rule = Rule("cellIs", operator="lessThan", formula=["0.1"], dxf=style)
    book.active.conditional_formatting.add("B2:B9", rule)
    book.save(tmp_path / "a.xlsx")
    assert caution(read_record(tmp_path / "a.xlsx"), "conditional-format").serious


@pytest.mark.parametrize(
    "headings",
    [
        ("NO3Flag", "TPFlag"),
        ("FlagNO3", "FlagTP"),
        ("NO3 status", "TP status"),
    ],
)
def test_a_code_column_goes_with_the_parameter_that_it_is_named_after(dataset, headings):
    rows = "2020-01-01,0.1,0.02,ND,\n2020-02-01,2,0.01,,ND\n"
    data = dataset(f"date,NO3-N (mg/L),TP (mg/L),{','.join(headings)}\n{rows}")
    assert [values(data.record(parameter=name)) for name in ("NO3-N", "TP")] == [
        ["<0.1", "2"],
        ["0.02", "<0.01"],
    ]


def test_a_code_stays_a_value_where_the_quantity_can_be_negative_and_the_note_says_so(dataset):
    text = "date,TP,Air temp\n2020-01-01,-9,-9\n2020-02-01,0.2,-7.5\n"
    data = dataset(text)
    assert values(data.record(parameter="Air temp")) == ["-9", "-7.5"]
    assert said(data.notes, "missing under 'TP'. It is kept under 'Air temp'")
    redox = dataset("date,TP,ORP\n2020-01-01,-999,-150\n2020-02-01,0.2,20\n")
    assert values(redox.record(parameter="TP")) == ["0.2"]


@pytest.mark.parametrize(
    ("parameter", "unit", "usual", "odd", "is_impossible"),
    [
        ("Field pH", "", 7.5, 76, True),
        ("pH", "mV", 7.5, -40, False),
        ("pH-adjusted ammonia", "ug/L", 7.5, 76, False),
        ("DO", "mg/L", 9, 98, True),
        ("DO", "", 9, 98, True),
        ("DO", "", 90, 98, False),
        ("Temp_C", "", 12, 250, True),
        ("DO", "%", 90, 160, False),
        ("Chemical oxygen demand", "mg/L", 9, 98, False),
        ("Temperature, water", "deg C", 12, 125, True),
        ("Water temperature", "deg F", 55, 85, False),
        ("Specific conductance", "uS/cm", 300, -310, True),
    ],
)
def test_an_impossible_value_is_set_aside_for_a_decision(
    parameter, unit, usual, odd, is_impossible
):
    rows = sample_table(3, parameter=parameter, unit=unit).assign(value=[usual, usual, odd])
    record = read_record(rows)
    assert (odd not in record.samples["high"].tolist()) == is_impossible
    assert bool(caution(record, "impossible-values")) == is_impossible


def test_a_lost_row_with_no_basis_or_fraction_counts_against_its_series(dataset):
    data = dataset(
        portal("Total,,0.2,mg/l as P,,", ",Not Detected,,,,"), parameters="Phosphorus, total, as P"
    )
    assert caution(data.record(), "results-lost").serious


def test_rejected_results_are_a_loss_only_if_they_are_the_extremes():
    rows = sample_table()
    highest = rows.assign(remark=np.where(rows["value"].rank() > 44, "R", ""))
    assert "4 of the highest" in caution(read_record(highest), "results-lost")
    assert not read_record(rows.assign(remark=["R", "", "", ""] * 12)).cautions


def test_a_blank_value_beside_an_unknown_code_is_a_loss():
    rows = sample_table(flag=["", "XQ"] * 24).astype({"value": object})
    rows.loc[rows["flag"] == "XQ", "value"] = ""
    lost = caution(read_record(rows), "set-aside")
    assert lost.serious and "'XQ'" in lost


def test_a_series_that_is_wholly_lost_is_named_and_check_explains_its_station(write, dataset):
    text = "station,date,parameter,value\nA,2020-01-01,TP,1\nB,2020-01-01,Lead,ND\n"
    data = dataset(text)
    assert said(data.notes, "no record of 'Lead at B'")
    assert reasons(data) == {"non-detect with no limit": 1}
    folder = write('format = 1\n[data]\nsamples = "samples.csv"\n', "study.toml").parent
    assert "Every row of B was set aside" in invoke("check", folder, "--station", "B", status=2)
