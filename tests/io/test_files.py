"""The ways of saving a file, and of damaging one."""

import datetime
import gzip
import io
import zipfile

import pytest
from openpyxl import Workbook

from tests.io.helpers import days, said, values
from wqnb import InputError, read_record

CLEAN = "station,date,value,unit\nRío,2020-01-31,<0.5,µg/L\nRío,2020-02-01,1250.5,µg/L\n"


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "cr": CLEAN.replace("\n", "\r").encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "tabs": CLEAN.replace(",", "\t").replace("1250", "1,250"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "title and notes": f"River data, 2020\nDate:,2021-05-05\n\n{CLEAN}\n,,,\nNote: a, b",
    "comments": f'# a "comment\n{CLEAN}# end',
    "two files joined": CLEAN.replace("\nRío,2020-02", "\nstation,date,value,unit\nRío,2020-02"),
    "full-width": CLEAN.replace("1250", "１２５０"),  # noqa: RUF001
    "zip": zipped(data=CLEAN, readme="Hello"),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("name", SAVED)
def test_ways_of_saving(write, name):
    record = read_record(write(SAVED[name]))
    assert (record.station, record.unit) == ("Río", "ug/L")
    assert (days(record), values(record)) == (["2020-01-31", "2020-02-01"], ["<0.5", "1250.5"])


def test_other_scripts_need_their_encoding(write):
    path = write("station,date,value\nВолга,2020-01-01,1\n", encoding="cp1251")  # noqa: RUF001
    with pytest.raises(InputError, match="encoding = "):
        read_record(path)
    assert read_record(path, encoding="cp1251").station == "Волга"


@pytest.mark.parametrize(
    "date",
    [
        *("1999/1/31", "19990131", "31.01.1999", "1/31/99", "31-Jan-99", "31JAN1999"),
        *("January 31, 1999", "31 January 1999", "1999-01-31T23:30:00-08:00", "1/31/1999 1:05 PM"),
    ],
)
def test_date_spellings(write, date):
    assert days(read_record(write(f"date;value\n{date};1\n"))) == ["1999-01-31"]


def test_the_whole_column_settles_day_and_month(write):
    text = "date,value\n01/02/2020,1\n"
    with pytest.raises(InputError, match=r"row 2: '01/02/2020'.*date_order"):
        read_record(write(text))
    assert days(read_record(write(text), date_order="mdy")) == ["2020-01-02"]
    assert days(read_record(write(text + "13/02/2020,1\n")))[0] == "2020-02-01"
    with pytest.raises(InputError, match="another order"):
        read_record(write(text + "13/02/2020,1\n02/13/2020,1\n"))


@pytest.mark.parametrize("number", ["1,234", "1.234"])
def test_a_doubtful_decimal_mark_is_refused(write, number):
    path = write(f"date;value\n2020-01-01;{number}\n2020-01-02;7\n")
    with pytest.raises(InputError, match=r"row 2.*decimal"):
        read_record(path)
    assert values(read_record(path, decimal=number[1]))[0] == "1.234"


ROWS = "date,value,unit\n" + "2020-01-01,0.25,mg/L\n" * 8
DAMAGED = {
    "is empty": "",
    "is a web page": "<!DOCTYPE html><html>Service unavailable</html>",
    "is JSON, but": '{"error": "too many requests"}',
    "no rows of data": "date,value\n",
    "no row of headings": "2020-01-01,1\n2020-01-02,2\n",
    "row 10: 4 cells stand under 3": ROWS + "2020-01-02,0,25,mg/L\n",
    "row 2: a quotation mark": ROWS.replace("mg/L", '"mg/L', 1),
    "row 10: the file stops": ROWS + "2020-01-02,0.2",
    "outside the years": ROWS + "9999-12-31,1,mg/L\n",
    "is not a date": "date,value\n43831,1\n43832,1\n",
    "swapped": "date,value\n2020-01-02,1\n2020-05-03,1\n2020-09-04,1\n13/04/2020,1\n",
    "is damaged": zipped(data=ROWS)[:60],
    "is not text": b"\x89PNG\r\n\x1a\n\0\0\0",
    "damaged or incomplete": b"\xd0\xcf\x11\xe0\xa1\xb1",
}


@pytest.mark.parametrize("message", DAMAGED)
def test_damage_is_named(write, message):
    with pytest.raises(InputError, match=f"samples.csv.*{message}"):
        read_record(write(DAMAGED[message]))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_record(tmp_path / "nothing.csv")


def test_what_systems_leave_in_a_folder_is_passed_over(write):
    for name in ("Icon\r", "Icon", "._a.csv", "~$a.xlsx", "desktop.ini"):
        write(b"", f"data/{name}")
    assert len(read_record(write(CLEAN, "data/a.csv").parent).samples) == 2


def test_a_date_in_the_future_is_noted(write):
    record = read_record(write("date,value\n2020-01-01,1\n2102-01-01,2\n"))
    assert said(record.notes, "samples (1) are dated in the future, the last on 2102-01-01")


def test_provisional_and_estimated_values_are_counted(write):
    samples = "date,value,remark,status\n2020-01-01,E1,,Accepted\n2020-01-02,2,J,Provisional\n"
    codes = enumerate(["A", "A:e", "P", "P:e", "P"], 1)
    flow = "site_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n" + "".join(
        f"1\t2020-01-0{day}\t5\t{code}\n" for day, code in codes
    )
    notes = read_record(write(samples + "2020-01-03,3,P,\n"), write(flow, "flow.rdb")).notes
    for words in ("1 of 3 values are provisional", "2 of 3 values are marked as estimated"):
        assert said(notes, words)
    for words in ("3 of 5 daily flows are provisional", "2 of 5 daily flows are marked as est"):
        assert said(notes, words)


@pytest.mark.parametrize("row", [10, 3000, 5999])
def test_large_files_are_read_and_checked_like_small_ones(write, row):
    lines = ["station,date,value,note", *(f'007,2020-01-01,{i},"a, b"' for i in range(6000))]

    def with_line(line):
        return read_record(write("\n".join([*lines[:row], line, *lines[row:]])))

    for harmless in ("", "# comment", lines[0], '007,2020-01-01,,"two\nlines"'):
        record = with_line(harmless)
        assert (record.station, record.samples["high"].tolist()) == ("007", list(range(6000)))
    assert said(with_line("007,2020-01-01,x1,").notes, f"row {row + 1}: 'x1'")
    with pytest.raises(InputError, match=f"row {row + 1}: 5 cells"):
        with_line("007,2020-01-01,0,5,c")


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_workbook_with_formats_and_its_own_flow(tmp_path):
    path, day = tmp_path / "book.xlsx", datetime.date(2020, 1, 2)
    book = workbook(
        path,
        Samples=[
            ["Title"],
            ["site", "date", "TP (mg/L)"],
            [1491000, day, 1.234],
            [1491000, day, 5],
        ],
        Flow=[["site", "date", "flow_m3s"], ["01491000", day, 7]],
    )
    for cell in ("A3", "A4"):
        book["Samples"][cell].number_format = "00000000"
    book["Samples"]["C4"].number_format = '"<"0.0'
    book.save(path)
    record = read_record(path, decimal=",")
    assert (record.station, values(record), record.flow.tolist()) == (
        "01491000",
        ["1.234", "<5"],
        [7],
    )


def test_several_sheets_of_samples_need_a_choice(tmp_path):
    path = tmp_path / "book.xlsx"
    workbook(
        path, **{name: [["date", "TP"], ["2020-01-01", len(name)]] for name in ("Raw", "Clean")}
    )
    with pytest.raises(InputError, match="'Clean', 'Raw'"):
        read_record(path)
    assert values(read_record(path, sheet="clean")) == ["5"]
    assert values(read_record(path, station="Raw", sheet=["Raw", "Clean"])) == ["3"]
