"""Safe names, safe spreadsheets, and the exports."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import wqnb
from tests.studies import monthly
from wqnb import InputError, read_record
from wqnb.io import export_egret, export_qwtrend, safe_name, write_atomic, write_csv, write_excel

FORMULAS = ["=1+1", "+A1", "-1+2", "@SUM(A1)", "'=1"]


def test_safe_names():
    ordinary = ["01491000", "USGS-01491000", "sim-plain", "NA", "1E5", "A1"]
    odd = ["a1", "a/b", "a_b", "a\\b", "..", ".", "CON", "con.txt", "{x}", "", "é", "x" * 300, "a."]
    ids = ordinary + odd + FORMULAS
    names = [safe_name(station, ids) for station in ids]
    assert names[: len(ordinary)] == ordinary
    assert len({name.lower() for name in names}) == len(ids)
    assert all(
        re.fullmatch(r"\w[\w.~-]{0,63}", name, re.ASCII) and name[-1] != "." for name in names
    )
    assert "CON" not in {name.upper().split(".")[0] for name in names}


def test_formulas_stay_text_in_csv_and_read_back():
    ids = [*FORMULAS, "01491000", "-5"]
    text = io.StringIO()
    write_csv(pd.DataFrame({"station": ids, "date": "2020-01-01", "value": -0.5}), text)
    cells = [line.split(",") for line in text.getvalue().splitlines()[1:]]
    assert [row[0] for row in cells] == [f"'{f}" for f in FORMULAS] + ["01491000", "-5"]
    frame = pd.DataFrame(cells, columns=["station", "date", "value"])
    assert [read_record(frame, station=station).station for station in ids] == ids


def test_formulas_stay_text_in_excel(tmp_path):
    table = pd.DataFrame({"=id": ["=1+1", "01491000", "#N/A"], "x": [-1.5, np.nan, np.inf]})
    write_excel({"a/b": table}, tmp_path / "out.xlsx")
    sheet = load_workbook(tmp_path / "out.xlsx")["a_b"]
    assert list(sheet.values) == [("=id", "x"), ("=1+1", -1.5), ("01491000", None), ("#N/A", "inf")]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


def test_a_failed_write_leaves_the_old_file_and_nothing_else(write, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError

    path = write("old")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(OSError):
        write_atomic(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.fixture(params=["Phosphorus, total", "concentration"])
def record(dataset, request):
    samples = f"""
        station,date,parameter,value,value_low,unit,attribute
        A,2020-01-01,"{request.param}",0.07,,ug/L,MPCA
        A,2020-01-02,"{request.param}",<0.05,,ug/L,
        A,2020-01-03,"{request.param}",0.3,0.1,ug/L,USGS
        """
    return dataset(samples, "date,flow_cfs\n2020-01-01,7.6\n2020-01-02,0\n2020-01-03,1e3").record()


def test_egret_files_read_back(record, tmp_path):
    samples, _, flow = export_egret(record, tmp_path / "out")
    back = read_record(samples, flow)
    pd.testing.assert_frame_equal(
        back.samples, record.samples.assign(attribute=""), check_exact=True, check_dtype=False
    )
    assert back.unit == "ug/L"


def test_qwtrend_files_read_back(record, tmp_path):
    samples, flow = export_qwtrend(record, tmp_path / "out")
    assert samples.read_text().splitlines()[1:3] == [
        "2020-01-01,0.07,MPCA=,",
        "2020-01-02,0.05, <,",
    ]
    assert len(flow.read_text().splitlines()) == 1 + 366
    back = read_record(samples, flow, flow_unit="cfs")
    pd.testing.assert_frame_equal(back.samples, record.samples, check_exact=True)


@pytest.mark.parametrize("export", [export_egret, export_qwtrend])
def test_right_censored_values_are_refused_by_name(dataset, tmp_path, export):
    with pytest.raises(InputError, match=r"right-censored.*>2400"):
        export(dataset("date,value\n2020-01-01,>2400\n").record(), tmp_path)


def test_a_hash_in_a_name_or_unit_does_not_start_a_comment_for_egret(tmp_path):
    record = monthly([3, 5, 8], unit="#/100mL", parameter="E. coli #2", name="Drain #4")
    wqnb.export_egret(record, tmp_path)
    samples, info = (pd.read_csv(tmp_path / f"{n}.csv", comment="#") for n in ("Sample", "INFO"))
    assert samples["E. coli #2 (#/100mL)"].tolist() == [3, 5, 8]
    names = info.loc[0, ["station.nm", "param.nm", "param.units"]].tolist()
    assert names == ["Drain #4", "E. coli #2", "#/100mL"]
