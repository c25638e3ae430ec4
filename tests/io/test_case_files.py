"""The files of tests/cases/files, and others like them. Each fix that is suggested is applied."""

import re
import sys
import tomllib
from pathlib import Path
from textwrap import dedent

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import wqnb
from tests.io.helpers import reasons, said, values
from tests.studies import invoke
from wqnb.cli import main
from wqnb.data.censoring import limits_in_force
from wqnb.data.units import CFS
from wqnb.io import Dataset, DataSettings
from wqnb.io.dataset.preview import preview
from wqnb.io.formats.questions import with_answers

FILES = Path(__file__).resolve().parents[1] / "cases" / "files"


def opened(*files, **settings):
    return Dataset(DataSettings(samples=[str(file) for file in files], **settings), FILES)


def suggested(file, **settings):
    """The lines that a refusal offers, read as study.toml would be."""
    with pytest.raises(wqnb.InputError) as refusal:
        len(opened(file, **settings).series)
    text = str(refusal.value)
    return tomllib.loads(dedent(text[text.index("\n    [data.") :]))["data"]


def suggested_line(notes, name):
    """A setting that a note offers in its text."""
    line = next(m[0] for note in notes if (m := re.search(rf"{name} = \[.*?\]", note)))
    return tomllib.loads(line)


def counts(dataset):
    return dataset.series.set_index(["station", "parameter"])["n"].to_dict()


def monthly_rows(count=48, **columns):
    rng = np.random.default_rng(0)
    dates = pd.date_range("2001-01-15", periods=count, freq="30D").strftime("%Y-%m-%d")
    return pd.DataFrame({"date": dates, "value": rng.lognormal(0, 0.5, count).round(3), **columns})


def test_pooled_stations_and_parameters_are_named_together():
    fixed = opened("id_column_pools.csv", **suggested("id_column_pools.csv"))
    assert len(counts(fixed)) == 4 and set(fixed.stations.index) == {"P-1", "P-2"}
    half = {"columns": {"station": "point.notation"}}
    assert suggested("id_column_pools.csv", **half) == {
        "columns": {"parameter": "determinand.prefLabel"}
    }


def test_codes_that_mark_non_detects_are_asked_about():
    fix = suggested("status_codes.csv")
    assert fix["remarks"] == {"0": "?", "1": "detected", "2": "<"}
    fix["remarks"]["0"] = "set aside"
    assert values(opened("status_codes.csv", **fix).record()) == ["0.31", "<0.05", "0.42"]
    columns = suggested("french_remark_code.csv")
    record = opened(
        "french_remark_code.csv", **columns, **suggested("french_remark_code.csv", **columns)
    ).record()
    assert values(record) == ["12.5", "<1", "9.1"] and record.unit == "mg/L as NO3"
    del columns["columns"]["remark"]
    assert "<" in suggested("french_remark_code.csv", **columns)["remarks"].values()


def test_a_pile_under_one_code_stops_and_a_harmless_code_only_cautions(write):
    table = monthly_rows(Kz=["a", "b", "a", "a"] * 12)
    path = write(
        table.assign(value=table["value"].mask(table["Kz"] == "b", 0.5)).to_csv(index=False)
    )
    fix = suggested(path)
    assert fix == {"columns": {"remark": "Kz"}, "remarks": {"a": "detected", "b": "<"}}
    assert opened(path, **fix).series["n_censored"].item() == 12
    path = write(monthly_rows(96, QA_code=[600, 500, 600] * 32).to_csv(index=False))
    finding = wqnb.find_trend(opened(path).record())
    assert "unexplained-column" in {caution.code for caution in finding.cautions}
    assert not said(opened(path, columns={"ignore": "QA_code"}).notes, "QA_code")


def test_a_column_that_splits_a_named_series_is_a_serious_caution(write):
    rows = monthly_rows(station="A", parameter="P", unit="mg/L", Anteil="gesamt")
    both = pd.concat([rows, rows.assign(Anteil="gelöst", value=rows["value"] / 5)])
    path = write(both.to_csv(index=False))
    assert opened(path).record().cautions[0].code == "pooled-results"
    assert len(opened(path, columns={"fraction": "Anteil"}).series) == 2


def test_a_table_in_an_unknown_language_gets_a_true_proposal(write):
    path = write(
        """
        Havaintopaikka;Näytteenottoaika;Suure;Lippu;Tulos;Yksikkö
        Aura 54;14.01.2020;Kokonaisfosfori;;120;µg/l
        Aura 54;14.01.2020;Ammoniumtyppi;<;5;µg/l
        Aura 54;18.02.2020;Kokonaisfosfori;;98,5;µg/l
        """
    )
    fixed = opened(path, **suggested(path))
    assert values(fixed.record("Aura 54", "Kokonaisfosfori")) == ["120", "98.5"]
    assert values(fixed.record("Aura 54", "Ammoniumtyppi")) == ["<5"]


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("limit_unit.csv", ["0.004", "<0.0005"]),
        ("limit_basis.csv", ["0.4", "<0.03", "0.3"]),
        ("blank_column.csv", ["0.9"]),
        ("two_units.csv", ["52", "61", "47"]),
        ("nbsp_station.csv", ["0.2", "0.3"]),
        ("minus9.csv", ["0.21", "0.25", "0.19"]),
    ],
)
def test_one_series_with_the_right_values(file, expected):
    assert values(opened(file).record()) == expected


def test_a_missing_code_is_named_and_a_real_negative_is_kept(write):
    data = opened("minus9.csv")
    assert data.record().samples["flow"].iloc[0] == pytest.approx(120 * CFS)
    assert not opened("minus9.csv", **suggested_line(data.notes, "missing")).record().cautions
    cold = write("date,air\n2020-01-01,-9\n2020-01-02,-6.5\n2020-01-03,2\n")
    assert values(opened(cold).record()) == ["-9", "-6.5", "2"]


def test_units_that_convert_exactly_make_one_series():
    data = opened("split_units.csv")
    assert {p: values(data.record(parameter=p)) for p in data.series["parameter"]} == {
        "Conductance": ["410", "430", "450"],
        "Temperature": ["5", "5"],
        "pH": ["7.1", "7.2", "7.3"],
    }


def test_one_line_joins_a_renamed_column_and_one_leaves_out_a_station():
    files = "renamed_early.csv", "renamed_late.csv"
    names = suggested_line(opened(*files).notes, '"NO23"')
    assert counts(opened(*files, names=names)) == {("AL01", "NO23"): 4}
    data = opened("name_and_code.csv")
    assert data.stations.loc["AL01", "name"] == "Alder R @ Mill"
    data = opened("name_and_code.csv", **suggested_line(data.notes, "exclude_stations"))
    assert list(data.stations.index) == ["AL01"]
    assert reasons(data) == {"left out by the settings": 1}


def test_units_come_from_headings_and_the_rest_are_asked_for_by_name():
    data = opened("heading_units.csv", unit="mg/L")
    assert sorted(data.series["unit"]) == ["", "mg/L", "mg/L as P", "ug/L"]
    assert said(data.result_notes(), '"Cond_umho" = "<unit>" under [data.units]')
    assert said(data.notes, "not used: 'Month'") and data.record(parameter="TKN").unit == "mg/L"
    known = opened("heading_units.csv", units={"SRP, mg/L, as P": "mg/L", "Cond_umho": "uS/cm"})
    assert known.record(parameter="SRP, mg/L, as P").parameter == "SRP, mg/L, as P"


@pytest.mark.parametrize(
    ("file", "settings", "expected"),
    [
        ("keyvalue_preamble_flow.csv", {}, [3.1, 3.25, np.nan, 2.95, 2.8]),
        ("state_daily_flow.txt", {}, [140 * CFS, 150 * CFS, 155 * CFS]),
        ("headerless_semicolon_flow.csv", {}, [12.5, 13.1, np.nan, 11.9]),
        ("zrxp_flow.dat", {"flow_unit": "m3/s"}, [2.55, np.nan, 2.45]),
    ],
)
def test_flow_with_no_known_headings(file, settings, expected):
    table, notes = preview(FILES / file, DataSettings(**settings))
    assert list(table["flow_m3s"]) == pytest.approx(expected, nan_ok=True)
    assert said(notes, "taken to hold flow. If it does not, give --as samples")
    samples = pd.DataFrame({"date": [table["date"].iloc[0]], "TP (mg/L)": [1.0]})
    record = wqnb.read_record(samples, FILES / file, **settings)
    assert record.samples["flow"].item() == pytest.approx(expected[0])


def test_any_table_can_be_described_file_by_file(write, tmp_path):
    write("site,date,parameter,value,unit\nA,2020-01-02,nitrate,2,mg/L\n", "data/new.csv")
    write("Made on,2019-01-01\ndate,value\n\n7|03/04/2010|500\n8|03/05/2010|-1\n", "data/old/a.txt")
    old = {"path": "old/*.txt", "skip_lines": 2, "columns": {"date": 2, "value": 3, "ignore": 1}}
    old |= {"station": "A", "parameter": "nitrate", "unit": "ug/L", "date_order": "dmy"}
    files = [old, {"path": "old", "missing": ["-1"]}, {"path": "gone.csv"}]
    data = Dataset(DataSettings(samples=["data", "data/old"], files=files), tmp_path)
    record = data.record()
    assert (values(record), record.unit) == (["500", "2000"], "ug/L")
    assert record.samples["date"].iloc[0] == pd.Timestamp("2010-04-03")
    assert said(data.notes, '["gone.csv"], which fits no file')
    bare = write("2020-01-14,<,0.05\n2020-02-18,,0.3\n")
    for fix in suggested(bare), {"headings": ["date", "remark", "value"]}:
        assert values(opened(bare, **fix).record()) == ["<0.05", "0.3"]


def test_the_limits_of_detected_samples_can_be_supplied(write):
    path = write(
        "date,value,unit,MDL\n2020-01-01,<1,mg/L,1\n2020-02-01,3,mg/L,2\n2020-03-01,4,mg/L,\n"
    )
    assert list(limits_in_force(opened(path).record().samples, False)[0]) == [1, 2, 1]
    declared = opened(path, limits=[{"limit": 2.5, "start": "2020-03-01"}]).record()
    assert list(limits_in_force(declared.samples, False)[0]) == [1, 2, 2.5]


def test_further_columns_of_the_stations_file_are_kept(write):
    stations = write("station,lat,lon,catchment\nElm,50,1,007\n", "stations.csv")
    assert opened("limit_unit.csv", stations=stations).stations.loc["Elm", "catchment"] == "007"


def test_init_shows_rows_and_takes_answers(tmp_path, monkeypatch):
    file = FILES / "status_codes.csv"
    printed = invoke("init", tmp_path / "pasted", "--samples", file, status=2)
    assert "| 2010-03-18  0.05  2" in printed and '"2" = "<"' in printed
    monkeypatch.setattr(sys.modules["wqnb.cli.init"], "_can_ask", lambda: True)
    command = ["init", str(tmp_path / "asked"), "--samples", str(file)]
    assert CliRunner().invoke(main, command, input="\nset aside\n\n\n").exit_code == 0
    record = wqnb.open_study(tmp_path / "asked").record("status_codes")
    assert values(record) == ["0.31", "<0.05", "0.42"]


def test_an_answer_overrules_an_earlier_one():
    first = {"columns": {"station": ["a"], "value": ["b"]}, "unit": "mg/L"}
    merged = with_answers(first, {"columns": {"ignore": ["a"]}})
    assert merged == {"columns": {"value": ["b"], "ignore": ["a"]}, "unit": "mg/L"}


def test_the_upload_page_asks_by_dropdown(tmp_path):
    from wqnb.widgets.tabs.start_screen import StartScreen

    studies, content = [], (FILES / "french_remark_code.csv").read_bytes()
    screen = StartScreen(tmp_path, studies.append)
    upload = {"name": "fr.csv", "type": "", "size": 1, "content": memoryview(content)}
    screen._uploads["samples"].value = [upload | {"last_modified": pd.Timestamp.now()}]
    for expected in ("remark", "<"):
        assert screen._go.disabled and expected in [a.value for a in screen._questions.answers]
        screen._questions.confirm.click()
    screen._go.click()
    assert values(studies[0].record("09990001")) == ["12.5", "<1", "9.1"]
