"""Rows that are not the river's surface water, and the rows that the settings choose."""

import csv

import pandas as pd
import pytest

from tests.io.helpers import caution, offered, reasons, said, sample_table, values
from tests.shared import shared
from wqnb import InputError, read_record

TEMPLATE = {
    "Monitoring Location ID": "S1",
    "Activity Type": "Sample-Routine",
    "Activity Start Date": "2020-01-15",
    "Characteristic Name": "Phosphorus",
    "Result Detection Condition": "",
    "Result Value": "0.5",
    "Result Unit": "mg/L",
    "Result Measure Qualifier": "",
    "Result Detection/Quantitation Limit Type": "",
    "Result Detection/Quantitation Limit Measure": "",
    "Result Detection/Quantitation Limit Unit": "",
}
"""A row of the Water Quality Exchange's upload template."""
LIMIT = dict(zip(list(TEMPLATE)[-2:], ("0.02", "mg/L"), strict=True))


def wqx_codes(kind, *classes):
    with shared("reference", "wqx_codes.csv").open(encoding="utf-8") as file:
        return [
            r["code"] for r in csv.DictReader(file) if r["list"] == kind and r["class"] in classes
        ]


def template(heading, cells, **others):
    """The record of a plain sample, and then of one with each cell under a heading."""
    rows = [TEMPLATE, *(TEMPLATE | others | {heading: cell} for cell in cells)]
    return read_record(pd.DataFrame(rows))


def test_every_non_detect_of_the_exchange_is_below_the_templates_limit():
    for heading, kind in (
        ("Result Detection Condition", "detection condition"),
        ("Result Measure Qualifier", "qualifier"),
    ):
        codes = wqx_codes(kind, "Non-Detect")
        record = template(heading, codes, **LIMIT, **{"Result Value": ""})
        assert values(record) == ["0.5", *["<0.02"] * len(codes)]
        assert caution(record, "taken-as-non-detect")


def test_every_over_detect_is_above_its_limit_but_a_number_marked_e_is_an_estimate():
    upper = dict(zip(list(TEMPLATE)[-3:], ("Upper Quantitation Limit", "9", "mg/L"), strict=True))
    for heading, kind in (
        ("Result Detection Condition", "detection condition"),
        ("Result Measure Qualifier", "qualifier"),
    ):
        record = template(heading, wqx_codes(kind, "Over-Detect"), **upper, **{"Result Value": ""})
        assert set(values(record)[1:]) == {">9"}
    assert values(template("Result Measure Qualifier", ["E", "H;DL"])) == ["0.5", "0.5", "<0.5"]


def test_other_qualifiers_keep_their_value_and_suspect_ones_are_a_caution():
    passing = [code for code in wqx_codes("qualifier", "Pass") if code != "LT"]
    record = template("Result Measure Qualifier", passing)
    assert set(values(record)) == {"0.5"} and not caution(record, "unknown-remark")
    suspect = [code for code in wqx_codes("qualifier", "Suspect") if code != "R"]
    record = template("Result Measure Qualifier", suspect)
    assert values(record) == ["0.5"] * (len(suspect) + 1) and caution(record, "suspect-values")


def test_blanks_spikes_and_controls_are_set_aside_and_field_replicates_kept():
    controls = wqx_codes("activity type", "QC_blank", "QC_calibration", "QC_other")
    assert len(template("Activity Type", controls).samples) == 1
    samples = wqx_codes("activity type", "Non_QC", "QC_replicate", "Not Reviewed")
    assert len(template("Activity Type", samples).samples) == len(samples) + 1


def test_a_trace_lies_under_the_greater_of_two_limits():
    row = {"date": "2020-01-01", "value": "", "MDL": 0.01, "Quantitation limit": 0.03}
    rows = [row | {"remark": text} for text in ("Not Detected", "Detected Not Quantified")]
    assert values(read_record(pd.DataFrame(rows))) == ["<0.01", "<0.03"]


def test_a_lower_limit_is_never_taken_for_an_upper_one(dataset):
    data = dataset("date,value,Reporting limit\n2020-01-01,300,1\n2020-02-01,TNTC,1\n")
    assert reasons(data) == {"above a limit that is not given": 1}


@pytest.mark.parametrize(
    ("heading", "river", "other"),
    [
        ("Probenart", "Routine", "Negative control"),
        ("QA", "", "Matrix spike"),
        ("Source", "Surface water", "Groundwater"),
        ("Site type", "Stream", "Well"),
        ("Matrix", "SW", "GW"),
        ("Sample type", "Grab", "Positive Control"),
    ],
)
def test_controls_and_wells_are_known_by_their_cells(heading, river, other):
    rows = sample_table(**{heading: [river, river, other] * 16})
    assert len(read_record(rows).samples) == 32
    assert len(read_record(rows, keep={heading: other}).samples) == 16


@pytest.mark.parametrize("heading", ["Sample type", "QC"])
def test_an_unknown_code_whose_values_are_those_of_blanks_is_a_serious_caution(heading):
    rows = sample_table(**{heading: ["N", "N", "RB"] * 16})
    rows.loc[rows[heading] == "RB", "value"] /= 50
    pooled = caution(read_record(rows), "pooled-results")
    assert pooled.serious and not read_record(rows, **offered([pooled], "drop")).cautions


def test_a_control_site_is_a_river():
    assert len(read_record(sample_table(**{"Site type": ["Control", "Impact"] * 24})).samples) == 48


def profiles(heading, upper, lower):
    surface = sample_table(
        level=9, station="A", parameter="oxygen", unit="mg/L", **{heading: upper}
    )
    bottom = surface[24:].assign(value=surface["value"] * 0.8, **{heading: lower})
    return pd.concat([surface, bottom])


@pytest.mark.parametrize(
    ("heading", "upper", "lower", "setting"),
    [
        ("Sample depth (ft)", 2, 30, "depth"),
        ("Tiefe", "0,5", "7,5", "depth"),
        ("Depth", "", "6 m", "depth"),
        ("Depth (cm)", 10, 90, "depth"),
        ("Depth", "Surface", "Bottom", "drop"),
        ("ActivityRelativeDepthName", "", "Near Bottom", "drop"),
        ("Horizon", "top", "bottom", "drop"),
    ],
)
def test_depths_and_layers_are_never_pooled_in_silence(heading, upper, lower, setting):
    rows = profiles(heading, upper, lower)
    pooled = caution(read_record(rows), "pooled-depths")
    assert pooled.serious
    surface = read_record(rows, **offered([pooled], setting))
    assert surface.samples["high"].tolist() == rows["value"][:48].tolist() and not surface.cautions


def test_the_caution_on_depths_is_only_on_the_records_that_have_them():
    rows = profiles("depth_m", 0.5, 8)
    rows = pd.concat([rows, rows[:48].assign(station="B", depth_m=[0.1, 0.3, 1.0] * 16)])
    assert not read_record(rows, station="B").cautions


def test_a_depth_in_a_wide_table_is_a_parameter_unless_it_makes_profiles():
    wide = profiles("Depth (m)", 0.5, 8).rename(columns={"value": "DO (mg/L)"})
    wide = wide.drop(columns=["parameter", "unit"])
    assert caution(read_record(wide), "pooled-depths").serious
    assert len(read_record(wide[:48], parameter="Depth (m)").samples) == 48


def test_a_numeric_column_of_unknown_heading_that_makes_profiles_is_a_caution():
    rows = profiles("z", 0.5, 7.5)
    assert caution(read_record(rows), "pooled-results").serious
    assert not read_record(rows, keep={"z": "0.50"}).cautions


def test_keep_and_drop_choose_by_any_column_and_count_what_they_leave(dataset):
    rows = [TEMPLATE | {"Project ID": project} for project in ("Trend", "Storm", "trend")]
    text = pd.DataFrame(rows).to_csv(index=False)
    for setting in ({"keep": {"project id": "Trend"}}, {"drop": {"Project ID": ["Storm"]}}):
        aside = dataset(text, **setting).set_aside
        assert aside.values.tolist() == [["S1", "Phosphorus", "left out by the settings", 1]]
    wide = "date,TP,grade,flag\n2020-01-01,0.1,600,\n2020-02-01,0.2,100,L\n"
    assert values(dataset(wide, drop={"grade": 100}).record()) == ["0.1"]


def test_drop_applies_to_flow_but_a_choice_of_stations_does_not(dataset):
    flow = (
        "station,date,flow_m3s,grade\n"
        + "G,2020-01-01,1,ok\nG,2020-01-01,9,bad\nA,2020-01-01,5,ok\n"
    )
    settings = {"drop": {"grade": "bad"}, "keep": {"station": "A"}, "gauges": {"A": "G"}}
    data = dataset("station,date,value\nA,2020-01-01,2\n", flow, **settings)
    assert data.record().flow.tolist() == [1] and not said(data.notes, "no file has")


def test_a_list_of_stations_can_show_wells_and_ids_under_any_heading():
    samples = sample_table(station=["S1", "S2"] * 24)
    listed = pd.DataFrame({"site": ["a", "b"], "ref": ["S1", "S2"], "type": ["River", "Well"]})
    record = read_record(samples, station="S1", stations=listed)
    assert offered(record.notes, "exclude_stations") == {"exclude_stations": ["S2"]}
    unmatched = read_record(samples, station="S1", stations=listed.drop(columns="ref"))
    assert said(unmatched.notes, "No sampled station")
    merged = pd.DataFrame({"site": ["S1", "S1"], "lat": [50, 51]})
    assert said(read_record(samples, station="S1", stations=merged).notes, "rows that differ")


def test_a_range_of_depths_must_be_in_order():
    with pytest.raises(InputError, match="lower end first"):
        read_record(sample_table(), depth=[1, 0])
