"""The three ways to a workbook's cells must agree."""

import datetime
import zipfile

import pytest
import xlwt
from openpyxl import Workbook

from tests.io.helpers import said, values
from tests.shared import shared
from wqnb import InputError, read_record
from wqnb.io import DataSettings
from wqnb.io.formats import files, workbooks

NOON = datetime.datetime(2020, 1, 31, 12, 10)
ROWS = [
    [],
    [None, "River data"],
    [None, "site", "date", "time", "value", "unit", "censored"],
    [None, 410252073314801, NOON, None, 1.234, "mg/L", False],
    [None, 410252073314801, datetime.date(2020, 2, 1), datetime.time(9, 30), 1, "mg/L", True],
    [None, 410252073314801, datetime.date(2020, 2, 2), None, "<0.5", "mg/L", None],
]


def xlsx(path, rows=ROWS, **cells):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(path)
    return path


def xls(path, rows=ROWS, formats=()):
    book, formats = xlwt.Workbook(), dict(formats)
    sheet = book.add_sheet("Sheet")
    dated = {datetime.datetime: "yyyy-mm-dd h:mm", datetime.date: "d/m/yy", datetime.time: "h:mm"}
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            shown = formats.get((i, j)) or dated.get(type(value), "General")
            sheet.write(i, j, value, xlwt.easyxf(num_format_str=shown))
    book.save(path)
    return path


def cells(path):
    (table,) = files.read_file(path, "book", DataSettings())
    return table.rows.tolist(), {column.heading: column.text.tolist() for column in table.columns}


def test_calamine_openpyxl_and_xlrd_give_the_same_cells(tmp_path, monkeypatch):
    path = xlsx(tmp_path / "book.xlsx")
    with zipfile.ZipFile(path) as archive:
        assert workbooks._is_plain(archive)
    rows, quick = cells(path)
    assert (rows, quick["site"][0], quick["date"][0]) == ([4, 5, 6], "410252073314801", str(NOON))
    assert values(read_record(path)) == ["1.234", "<1", "<0.5"]
    assert cells(xls(tmp_path / "book.xls")) == (rows, quick)
    monkeypatch.setattr(workbooks, "_is_plain", lambda _: False)
    slow = cells(path)[1]
    assert slow.pop("date")[0] == quick.pop("date")[0]
    assert slow == quick


def test_a_real_workbook_reads_the_same_both_ways(monkeypatch):
    path = shared("data", "horizons", "samples", "HautapuatAlabasters_93c7b0554c.xlsx")
    quick = cells(path)
    monkeypatch.setattr(workbooks, "_is_plain", lambda _: False)
    assert cells(path) == quick
    assert len(quick[0]) == 2726


def test_the_formats_of_an_old_workbook_count(tmp_path):
    rows = [["site", "date", "TP (mg/L)"], [1491000, NOON, 5]]
    record = read_record(xls(tmp_path / "a.xls", rows, {(1, 0): "00000000", (1, 2): '"<"0.0'}))
    assert (record.station, values(record)) == ("01491000", ["<5"])


def test_an_error_cell_is_named_and_a_far_cell_costs_no_memory(tmp_path):
    assert said(read_record(xlsx(tmp_path / "a.xlsx", E4="#DIV/0!")).notes, "'#DIV/0!' is not a")
    far = xlsx(tmp_path / "b.xlsx", XFD20000="stray")
    with zipfile.ZipFile(far) as archive:
        assert not workbooks._is_plain(archive)
    assert len(read_record(far).samples) == 3


@pytest.mark.parametrize("place", ["A1048576", "Z1048576", "XFD1048576", "Z100000"])
def test_a_stray_cell_far_below_the_table_costs_no_memory(tmp_path, place):
    path = xlsx(tmp_path / "far.xlsx", **{place: "stray"})
    with zipfile.ZipFile(path) as archive, path.open("rb") as stream:
        assert not workbooks._is_plain(archive)  # calamine would hold the whole rectangle
        (sheet,) = workbooks._formatted_sheets(stream)
        assert len(list(sheet.rows())) == len(ROWS) + 2
    assert values(read_record(path)) == ["1.234", "<1", "<0.5"]


def test_a_password_is_named(write):
    locked = b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le")
    with pytest.raises(InputError, match="password"):
        read_record(write(locked, "book.xlsx"))
